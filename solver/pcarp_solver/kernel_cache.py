"""The folder in which compiled kernels are kept. If it is damaged or read-only, they are compiled again."""

import hashlib
import os
import pickle
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numba
import platformdirs

numba_config: Any = numba.config
"""numba makes its settings at run time, so no stub has them."""


def _cache_folder() -> Path:
    """Return a folder for this version of the kernels.

    numba notices a change only in a kernel's own file, not in those of its callees or constants, so the
    name covers every file of the solver. An install may be read-only, so it lies in the user's cache.
    """
    digest = hashlib.sha256(f"{numba.__version__} {numba_config.BOUNDSCHECK}".encode())
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("pcarp-gis", False) / "kernels"
    folder = Path(root) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        _delete_incomplete_files(folder)
    except OSError:
        return Path(tempfile.mkdtemp(prefix="pcarp-kernels-"))
    return folder


def _delete_incomplete_files(folder: Path) -> None:
    """Delete the files that a power cut has left unfinished, on which numba would fail in every run.

    numba's index and data files are pickles, and a whole pickle ends with `STOP`.
    """
    for path in folder.rglob("*.nb[ic]"):
        with path.open("rb") as file:
            file.seek(max(0, path.stat().st_size - 1))
            is_whole = file.read() == pickle.STOP
        if not is_whole:
            path.unlink(missing_ok=True)


CACHE_FOLDER = _cache_folder()


@contextmanager
def own_cache_folder() -> Iterator[None]:
    """Make numba keep the kernels that are defined inside in `CACHE_FOLDER`, and no other package's."""
    previous = numba_config.CACHE_DIR
    numba_config.CACHE_DIR = str(CACHE_FOLDER)
    try:
        yield
    finally:
        numba_config.CACHE_DIR = previous
