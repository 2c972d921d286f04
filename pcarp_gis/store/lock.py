"""One writer at a time in a plan folder."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from pcarp_adapters.cache import cache_folder
from pcarp_adapters.errors import InputError

LOCK = ".pcarp-lock"


def in_use(folder: Path) -> InputError:
    return InputError(
        f"{folder}: another command is writing a plan here. Wait until it ends, or choose another folder."
    )


@contextmanager
def reserved(folder: Path) -> Iterator[None]:
    """Keep this user's other commands from planning for the folder. Nothing is written there yet."""
    name = hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:32]
    with _locked(cache_folder() / "locks" / name, folder):
        yield


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Make the folder, and keep everyone's commands out of it. It may be nested."""
    made = [path for path in (folder.absolute(), *folder.absolute().parents) if not path.exists()]
    try:
        with _locked(folder.resolve() / LOCK, folder):
            yield
    finally:
        with suppress(OSError):
            for path in made:
                path.rmdir()  # Only if nothing was written.


@contextmanager
def _locked(file: Path, folder: Path) -> Iterator[None]:
    """A killed command holds no lock."""
    lock = FileLock(file, blocking=False, is_singleton=True)
    outermost = not lock.is_locked
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise in_use(folder) from None
    except (OSError, NotImplementedError):
        pass  # Some network drives have no locks. If the folder cannot be written, the writer will say so.
    try:
        yield
    finally:
        lock.release()
        if outermost:
            with suppress(OSError):
                file.unlink(missing_ok=True)
