"""The one folder in which pcarp keeps what it can fetch or work out again."""

import os
import uuid
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """`PCARP_CACHE_DIR`, or else the user's cache folder. It may not exist yet."""
    chosen = os.environ.get("PCARP_CACHE_DIR")
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("pcarp-gis", False)


def write_whole(path: Path, content: bytes, mode: int = 0o600) -> None:
    """Write a file so that other processes, and a run after a crash, see all of it or none of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        draft.touch(mode, exist_ok=False)
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
