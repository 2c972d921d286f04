"""Paths that libosmium can open. On Windows it fails on any letter outside ASCII, as in `Jürgen`."""

import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

SHARED_FOLDERS = ("PUBLIC", "ProgramData")
"""The variables that name folders of Windows in which every user may write."""


def scratch_root() -> str:
    """The temporary folder, or else one with a plain name."""
    folders = [tempfile.gettempdir(), *(os.environ.get(name, "") for name in SHARED_FOLDERS), "/tmp"]
    return next((each for each in folders if each.isascii() and os.access(each, os.W_OK)), folders[0])


def narrow_path(path: Path, scratch: Path) -> Path:
    """The file itself, or else a link to it or a copy of it in `scratch`."""
    path, alias = path.resolve(), scratch / "extract"
    if str(path).isascii():
        return path
    for link in (alias.symlink_to, alias.hardlink_to):
        with suppress(OSError):
            link(path)
            return alias
    return shutil.copyfile(path, alias)
