"""This module caches prepared maps and networks, so that a second run on a town starts at once.

`joblib.Memory` is not used: it unpickles in pure Python, which takes eight times as long on a town's streets.
"""

import hashlib
import io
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


def cached(key: object, compute: Callable[[], Value]) -> Value:
    """Return the value that is cached under a key, or else compute and cache it.

    A cache that cannot be read or written only makes this slower.
    """
    pickled_key = io.BytesIO()
    pickler = pickle.Pickler(pickled_key)
    pickler.fast = True  # Equal keys must give equal bytes, whether or not they share objects.
    pickler.dump((key, this_monday()))  # Closures with dates begin and end.
    digest = hashlib.sha256(_code_version() + pickled_key.getvalue())
    path = cache_folder() / "streets" / f"{digest.hexdigest()[:32]}.pickle"
    # A damaged pickle can raise anything.
    with suppress(Exception):
        if _is_owned_by_user(path):
            stored: Value = pickle.loads(path.read_bytes())
            with suppress(OSError):
                path.touch()
            log.info("Using %s from the cache", path)
            return stored
    value = compute()
    with suppress(OSError):
        write_whole(path, pickle.dumps(value, pickle.HIGHEST_PROTOCOL))
        _evict_oldest(path.parent)
    return value


def fingerprint(path: Path) -> tuple[object, ...]:
    """Return a key that changes whenever the file does. Only a large file is also judged by its date."""
    status, digest = path.stat(), hashlib.sha256()
    with path.open("rb") as file:
        while file.tell() < HASHED_BYTES and (chunk := file.read(1 << 20)):
            digest.update(chunk)
    modified = status.st_mtime_ns if status.st_size > HASHED_BYTES else None
    return path.name, digest.digest(), status.st_size, modified


@cache
def _code_version() -> bytes:
    """Return a hash of this package's source, and of the versions of the libraries that it uses."""
    digest = hashlib.sha256(repr([sys.version_info[:2], *map(version, LIBRARIES)]).encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.digest()


def _is_owned_by_user(path: Path) -> bool:
    """Return whether a file is the user's own. Loading another user's pickle could run their code."""
    return sys.platform == "win32" or path.stat().st_uid == os.getuid()


def _evict_oldest(folder: Path) -> None:
    total = 0
    for entry in sorted(folder.glob("*.pickle"), key=lambda entry: -entry.stat().st_mtime_ns):
        total += entry.stat().st_size
        if total > MAX_BYTES:
            entry.unlink(missing_ok=True)
