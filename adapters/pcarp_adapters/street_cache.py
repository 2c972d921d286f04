"""Keeps maps and networks that have been prepared, so that a second run on a town starts at once."""

import hashlib
import logging
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

from pcarp_adapters.cache import cache_folder, write_whole
from pcarp_adapters.opening_times import this_monday

Value = TypeVar("Value")
log = logging.getLogger(__name__)

MAX_BYTES = 1_000_000_000
"""Beyond this, the entries that have gone unused longest are removed."""
HASHED_BYTES = 64_000_000
LIBRARIES = ("geopandas", "numpy", "opening-hours-py", "pandas", "pyproj", "shapely")


def remembered(key: object, prepare: Callable[[], Value]) -> Value:
    """The value kept under this key, or else a fresh one. A cache that fails is only slower."""
    digest = hashlib.sha256(_code_version())
    pickler = pickle.Pickler(_Sink(digest.update))
    pickler.fast = True  # Equal keys must give equal bytes, whether or not they share objects.
    pickler.dump((key, this_monday()))  # Closures with dates begin and end.
    path = cache_folder() / "streets" / f"{digest.hexdigest()[:32]}.pickle"
    # A damaged pickle can raise anything.
    with suppress(Exception):
        if _is_ours(path):
            kept: Value = pickle.loads(path.read_bytes())
            with suppress(OSError):
                path.touch()
            log.info("Using %s from the cache", path)
            return kept
    value = prepare()
    with suppress(OSError):
        write_whole(path, pickle.dumps(value, pickle.HIGHEST_PROTOCOL))
        _trim(path.parent)
    return value


def fingerprint(path: Path) -> tuple[object, ...]:
    """Changes whenever the file does. Only a large one is judged by its date."""
    status, digest = path.stat(), hashlib.sha256()
    with path.open("rb") as file:
        while file.tell() < HASHED_BYTES and (chunk := file.read(1 << 20)):
            digest.update(chunk)
    return path.name, digest.digest(), status.st_size, status.st_size > HASHED_BYTES and status.st_mtime_ns


class _Sink:
    def __init__(self, write: Callable[[bytes], object]) -> None:
        self.write = write


@cache
def _code_version() -> bytes:
    digest = hashlib.sha256(repr([sys.version_info[:2], *map(version, LIBRARIES)]).encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.digest()


def _is_ours(path: Path) -> bool:
    """Loading a pickle runs code, so in a shared cache another user's entry is not trusted."""
    return sys.platform == "win32" or path.stat().st_uid == os.getuid()


def _trim(folder: Path) -> None:
    total = 0
    for entry in sorted(folder.glob("*.pickle"), key=lambda entry: -entry.stat().st_mtime_ns):
        total += entry.stat().st_size
        if total > MAX_BYTES:
            entry.unlink(missing_ok=True)
