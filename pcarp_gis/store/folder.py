"""Replacing the files of a plan folder so that nothing is lost.

The new files are written to a hidden folder inside it. One rename then marks them as whole, and only
after that do they take the place of the old ones; if that is cut short, the next command finishes it.
A list of checksums tells our own files from those that a user added or changed, which always survive.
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
from pcarp_gis.store.lock import in_use, sole_writer
from pcarp_gis.version import refuse_newer
from pcarp_solver.interrupts import held_back

FORMAT = 1
MANIFEST = "data/files.json"
WRITING, WHOLE = ".pcarp-writing-", ".pcarp-whole"


def replace_files(folder: Path, write: Callable[[Path], None], keep: Collection[str] = ()) -> list[str]:
    """Put what `write` makes in place of our earlier files, other than `keep`.

    Returns a warning for each file of the user's that had to step aside.
    """
    with sole_writer(folder):
        warnings = _write_aside(folder, write, keep)
        return warnings + finish_replacing(folder)


def _write_aside(folder: Path, write: Callable[[Path], None], keep: Collection[str]) -> list[str]:
    stage = folder / f"{WRITING}{uuid.uuid4().hex[:8]}"
    try:
        warnings = finish_replacing(folder)
        for abandoned in folder.glob(f"{WRITING}*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        manifest = stage / MANIFEST
        manifest.parent.mkdir(parents=True)
        manifest.touch()
        write(stage)
        if not manifest.exists():
            raise in_use(folder)  # On a drive with no locks.
        files = {name: _checksum(stage / name) for name in _names(stage) if name != MANIFEST}
        files |= {name: checksum for name, checksum in own_files(folder).items() if name in keep}
        listing = {"format": FORMAT, "files": dict(sorted(files.items()))}
        manifest.write_text(json.dumps(listing, indent=1), encoding="utf-8")
        for name in _names(stage):
            _flush(stage / name)
        stage.rename(folder / WHOLE)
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
    """Move a whole new plan into place, if one is waiting. Safe to repeat from any point."""
    whole = folder / WHOLE
    if not whole.is_dir():
        return []
    try:
        with sole_writer(folder), held_back(patience=1000) as presses:
            warnings = _move_in(whole, folder) if (whole / MANIFEST).exists() else []
            shutil.rmtree(whole)
    except OSError as error:
        raise InputError(
            f"{error.filename2 or error.filename}: cannot be replaced ({error.strerror}). The new plan is "
            f'safe. Close the programs that have its files open, then run: pcarp export "{folder}"'
        ) from error
    if presses.count:
        raise KeyboardInterrupt
    return warnings


def own_files(folder: Path) -> dict[str, str]:
    """The checksum of each file as we wrote it."""
    files = read_listing(folder / MANIFEST, "files", FORMAT)
    return {name: checksum for name, checksum in files.items() if _lies_inside(str(name), folder)}


def changed_files(folder: Path, names: Iterable[str]) -> list[str]:
    """Those of our files that are no longer as we wrote them."""
    ours = own_files(folder)
    present = (name for name in names if name in ours and (folder / name).exists())
    return [name for name in present if _checksum(folder / name) != ours[name]]


def is_unchanged(folder: Path, name: str) -> bool:
    """Return whether a file is there as we wrote it."""
    checksum = own_files(folder).get(name)
    return checksum is not None and _is_ours(folder / name, checksum)


def read_listing(path: Path, key: str, newest: int) -> dict[str, Any]:
    """A table of our own that can be done without. It is empty if its file is missing or damaged."""
    try:
        content = json.loads(path.read_bytes())
        refuse_newer(content["format"], newest, str(path))
        return dict(content[key])
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _move_in(whole: Path, folder: Path) -> list[str]:
    old, new = own_files(folder), own_files(whole)
    waiting = [name for name in _names(whole) if name != MANIFEST]
    # All the reading comes first, so that old and new files lie side by side for as short a time as can be.
    untouched = {name for name in {*old, *waiting} if _is_ours(folder / name, old.get(name), new.get(name))}
    warnings = []
    for name in waiting:
        target = folder / name
        if name not in untouched and os.path.lexists(target):
            aside = _step_aside(target)
            warnings.append(f"{target} held changes or was not ours, and is kept as {aside.name}.")
        if target.parent.is_file():
            warnings.append(
                f"{target.parent} was in the way, and is kept as {_step_aside(target.parent).name}."
            )
        target.parent.mkdir(parents=True, exist_ok=True)
        (whole / name).replace(target)
    for name in sorted(old.keys() - new.keys()):
        if name in untouched:
            (folder / name).unlink()
        elif os.path.lexists(folder / name):
            aside = _step_aside(folder / name)
            warnings.append(
                f"{folder / name} held changes, is not in the new plan, and is kept as {aside.name}."
            )
    (folder / MANIFEST).parent.mkdir(exist_ok=True)
    (whole / MANIFEST).replace(folder / MANIFEST)
    return warnings


def _step_aside(path: Path) -> Path:
    names = (path.with_name(f"{path.stem}.kept-{number}{path.suffix}") for number in count(1))
    aside = path.rename(next(name for name in names if not os.path.lexists(name)))
    for companion in _journals(path):
        companion.rename(aside.with_name(aside.name + companion.name.removeprefix(path.name)))
    return aside


def _journals(path: Path) -> list[Path]:
    """While QGIS has a GeoPackage open, its latest edits lie in these files."""
    companions = (path.with_name(path.name + ending) for ending in ("-wal", "-shm", "-journal"))
    return [companion for companion in companions if companion.exists()]


def _is_ours(path: Path, *checksums: str | None) -> bool:
    return path.is_file() and not path.is_symlink() and not _journals(path) and _checksum(path) in checksums


def _lies_inside(name: str, folder: Path) -> bool:
    """A list that came with someone else's plan must not name files elsewhere."""
    base = folder.resolve()
    return "\0" not in name and Path(os.path.normpath(base / name)).is_relative_to(base)


def _names(folder: Path) -> Iterable[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _flush(path: Path) -> None:
    """So that a power cut cannot leave a new file empty once the old one is gone."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())
