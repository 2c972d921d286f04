"""The lock that lets only one command at a time write to a plan folder."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from pcarp_adapters.cache import cache_folder
from pcarp_adapters.errors import InputError

LOCK = ".pcarp-lock"


def in_use_error(folder: Path) -> InputError:
    return InputError(
        f"{folder}: another command is writing a plan here. Wait until it ends, or choose another folder."
    )


def reserve(folder: Path) -> AbstractContextManager[None]:
    """Keep this user's other commands from planning for the folder.

    The lock's file is in the cache, so that a command that fails on bad input leaves no folder behind."""
    name = hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:32]
    return _lock(cache_folder() / "locks" / name, folder)


def write_lock(folder: Path) -> AbstractContextManager[None]:
    """Make the folder, and keep all other commands from writing to it. Calls may be nested."""
    return _lock(folder.resolve() / LOCK, folder)


@contextmanager
def _lock(file: Path, folder: Path) -> Iterator[None]:
    """Hold the lock on a file. It is never deleted, or two commands could each lock a file of that name."""
    lock = FileLock(file, blocking=False, is_singleton=True)
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise in_use_error(folder) from None
    except (OSError, NotImplementedError):
        pass  # Some network drives have no locks. If the folder cannot be written, the writer will say so.
    try:
        yield
    finally:
        lock.release()
