"""Where compiled kernels are kept. A cache that is damaged or cannot be written only costs time."""

import hashlib
import os
import pickle
import tempfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import caching, config

CHECKSUM_BYTES = 4
untyped_config: Any = config
"""numba makes its settings at run time, so no stub has them."""
CacheFiles: Any = caching.IndexDataCacheFile


def _cache_folder() -> Path:
    """A folder for this version of the kernels.

    numba notices a change only in a kernel's own file, not in those of its callees or constants, so the
    name covers every file of the solver. An install may be read-only, so it lies in the user's cache.
    """
    digest = hashlib.sha256(f"{numba.__version__} {untyped_config.BOUNDSCHECK}".encode())
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("pcarp-gis", False) / "kernels"
    folder = Path(root) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="pcarp-kernels-"))
    return folder


CACHE_FOLDER = _cache_folder()


class _CheckedFiles(CacheFiles):  # type: ignore[misc]
    """A power cut leaves files empty, cut short or with zeros inside, and numba would run what is left."""

    def save(self, key: object, data: object) -> None:
        with suppress(OSError):
            super().save(key, data)

    def _dump(self, value: object) -> bytes:
        content: bytes = super()._dump(value)
        return content + zlib.crc32(content).to_bytes(CHECKSUM_BYTES)

    def _load_index(self) -> Any:
        with suppress(Exception):  # A damaged pickle can raise anything.
            return super()._load_index()
        return {}

    def _load_data(self, name: str) -> Any:
        whole = Path(self._data_path(name)).read_bytes()
        content, checksum = whole[:-CHECKSUM_BYTES], whole[-CHECKSUM_BYTES:]
        return pickle.loads(content) if zlib.crc32(content).to_bytes(CHECKSUM_BYTES) == checksum else None


def keep_compiled(dispatcher: Any) -> None:
    """Have a kernel's machine code kept in `CACHE_FOLDER`."""
    # numba reads this setting now; other packages' kernels must not see ours.
    previous, untyped_config.CACHE_DIR = untyped_config.CACHE_DIR, str(CACHE_FOLDER)
    try:
        dispatcher.enable_caching()
    finally:
        untyped_config.CACHE_DIR = previous
    dispatcher._cache._cache_file.__class__ = _CheckedFiles
