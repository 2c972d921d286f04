"""This module locates the folder in which pcarp keeps what it can download or compute again."""

import os
import uuid
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """Return `PCARP_CACHE_DIR`, or else the user's cache folder. It may not exist yet."""
    chosen = os.environ.get("PCARP_CACHE_DIR")
    if chosen:
        return Path(chosen).expanduser()
    return platformdirs.user_cache_path("pcarp-gis", appauthor=False)


def write_whole(path: Path, content: bytes, mode: int = 0o600) -> None:
    """Write a file so that other processes, and a run after a crash, see all of it or none of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        temporary.touch(mode, exist_ok=False)
        temporary.write_bytes(content)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
