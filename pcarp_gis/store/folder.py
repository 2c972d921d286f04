"""Replacing the files of a plan folder so that nothing is lost.

The new files are written to a hidden staging folder inside it. One rename then marks them as complete, and
only after that do they take the place of the old ones; if that is cut short, the next command finishes it.
A manifest of checksums tells our own files from those that a user added or changed, which are always kept.
"""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Callable, Collection, Iterable
from itertools import count
from pathlib import Path
from typing import Any

from pcarp_adapters.errors import InputError
from pcarp_gis.store.lock import in_use_error, write_lock
from pcarp_gis.version import refuse_newer
from pcarp_solver.interrupts import held_back

FORMAT = 1
MANIFEST = "data/files.json"
STAGING_PREFIX, STAGED = ".pcarp-writing-", ".pcarp-whole"


def replace_files(
    folder: Path, write: Callable[[Path], None], keep: Collection[str] = (), flush: bool = True
) -> list[str]:
    """Replace our files in a folder, except those in `keep`, with the files that `write` makes.

    Returns a warning for each of the user's files that had to be renamed. Many small files that can be made
    again are written faster with no `flush`.
    """
    with write_lock(folder):
        warnings = _write_staged(folder, write, keep, flush)
        return warnings + finish_replacing(folder)


def _write_staged(
    folder: Path, write: Callable[[Path], None], keep: Collection[str], flush: bool
) -> list[str]:
    """Write the new files and their manifest to a staging folder, and mark it as complete."""
    stage = folder / f"{STAGING_PREFIX}{uuid.uuid4().hex[:8]}"
    try:
        warnings = finish_replacing(folder)
        for abandoned in folder.glob(f"{STAGING_PREFIX}*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        manifest = stage / MANIFEST
        manifest.parent.mkdir(parents=True)
        manifest.touch()
        write(stage)
        if not manifest.exists():
            # On a drive with no locks, another command has removed our staging folder.
            raise in_use_error(folder)
        files = {name: _checksum(stage / name) for name in _file_names(stage) if name != MANIFEST}
        files |= {name: checksum for name, checksum in read_manifest(folder).items() if name in keep}
        listing = {"format": FORMAT, "files": dict(sorted(files.items()))}
        manifest.write_text(json.dumps(listing, indent=1), encoding="utf-8")
        for name in _file_names(stage) if flush else [MANIFEST]:
            _flush(stage / name)
        stage.rename(folder / STAGED)
    except BaseException as error:
        shutil.rmtree(stage, ignore_errors=True)
        if isinstance(error, OSError):
            raise InputError(
                f"{folder}: the plan cannot be written ({error.strerror or error}). Nothing in the "
                "folder was changed. Free some space, or choose another folder."
            ) from error
        raise
    return warnings


def finish_replacing(folder: Path) -> list[str]:
    """Move a complete new plan into place, if one is waiting. This is safe to repeat from any point."""
    staged = folder / STAGED
    if not staged.is_dir():
        return []
    try:
        # Ctrl-C waits until the end, so that it cannot leave old and new files mixed.
        with write_lock(folder), held_back(patience=1000) as presses:
            warnings = _move_into_place(staged, folder) if (staged / MANIFEST).exists() else []
            shutil.rmtree(staged)
    except OSError as error:
        raise InputError(
            f"{error.filename2 or error.filename}: cannot be replaced ({error.strerror}). The new plan is "
            f'safe. Close the programs that have its files open, then run: pcarp export "{folder}"'
        ) from error
    if presses.count:
        raise KeyboardInterrupt
    return warnings


def read_manifest(folder: Path) -> dict[str, str]:
    """Return the checksum of each file that we wrote in a folder, by its relative path."""
    files, base = read_optional_table(folder / MANIFEST, "files", FORMAT), folder.resolve()
    return {name: checksum for name, checksum in files.items() if _lies_inside(str(name), base)}


def changed_files(folder: Path, names: Iterable[str]) -> list[str]:
    """Return those of the named files that we wrote, and that have been changed since."""
    ours = read_manifest(folder)
    present = (name for name in names if name in ours and (folder / name).exists())
    return [name for name in present if _checksum(folder / name) != ours[name]]


def is_unchanged(folder: Path, name: str) -> bool:
    """Return whether a file is there as we wrote it."""
    checksum = read_manifest(folder).get(name)
    return checksum is not None and _has_checksum(folder / name, checksum)


def read_optional_table(path: Path, key: str, newest: int) -> dict[str, Any]:
    """Return the table under `key` in one of our JSON files, or an empty one if it is missing or damaged."""
    try:
        content = json.loads(path.read_bytes())
        refuse_newer(content["format"], newest, str(path))
        return dict(content[key])
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _move_into_place(staged: Path, folder: Path) -> list[str]:
    """Move the staged files into the folder, remove our outdated ones, and return warnings."""
    old, new = read_manifest(folder), read_manifest(staged)
    waiting = [name for name in _file_names(staged) if name != MANIFEST]
    # All the reading comes first, so that old and new files lie side by side as briefly as possible.
    untouched = {
        name for name in {*old, *waiting} if _has_checksum(folder / name, old.get(name), new.get(name))
    }
    warnings = []
    for name in waiting:
        target = folder / name
        if name not in untouched and os.path.lexists(target):
            aside = _rename_aside(target)
            warnings.append(f"{target} was changed or added by you, and is kept as {aside.name}.")
        if target.parent.is_file():
            aside = _rename_aside(target.parent)
            warnings.append(f"{target.parent} was in the way, and is kept as {aside.name}.")
        target.parent.mkdir(parents=True, exist_ok=True)
        (staged / name).replace(target)
    for name in sorted(old.keys() - new.keys()):
        if name in untouched:
            (folder / name).unlink()
        elif os.path.lexists(folder / name):
            aside = _rename_aside(folder / name)
            warnings.append(
                f"{folder / name} was changed by you, is not in the new plan, and is kept as {aside.name}."
            )
    (folder / MANIFEST).parent.mkdir(exist_ok=True)
    (staged / MANIFEST).replace(folder / MANIFEST)
    return warnings


def _rename_aside(path: Path) -> Path:
    """Give a file the first free name such as `index.kept-1.html`, and return its new path."""
    names = (path.with_name(f"{path.stem}.kept-{number}{path.suffix}") for number in count(1))
    aside = path.rename(next(name for name in names if not os.path.lexists(name)))
    for companion in _journal_files(path):
        companion.rename(aside.with_name(aside.name + companion.name.removeprefix(path.name)))
    return aside


def _journal_files(path: Path) -> list[Path]:
    """Return the files that hold a GeoPackage's latest edits while QGIS has it open."""
    companions = (path.with_name(path.name + ending) for ending in ("-wal", "-shm", "-journal"))
    return [companion for companion in companions if companion.exists()]


def _has_checksum(path: Path, *checksums: str | None) -> bool:
    """Return whether a path is a plain file, with no edits waiting in a journal, and one of the checksums."""
    if not path.is_file() or path.is_symlink() or _journal_files(path):
        return False
    return _checksum(path) in checksums


def _lies_inside(name: str, base: Path) -> bool:
    """Return whether a name stays inside a resolved folder. Someone else's manifest might name others."""
    return "\0" not in name and Path(os.path.normpath(base / name)).is_relative_to(base)


def _file_names(folder: Path) -> Iterable[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _flush(path: Path) -> None:
    """Force a new file onto the disk, so that a power cut cannot leave it empty once the old one is gone."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())
