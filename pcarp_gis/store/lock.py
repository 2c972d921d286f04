"""One writer at a time in a plan folder."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from pcarp_adapters.errors import InputError

LOCK = ".pcarp-lock"


def in_use(folder: Path) -> InputError:
    return InputError(
        f"{folder}: another command is writing a plan here. Wait until it ends, or choose another folder."
    )


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Make the folder and keep other commands out. It may be nested, and a killed command holds no lock."""
    made = [path for path in (folder.absolute(), *folder.absolute().parents) if not path.exists()]
    lock = FileLock(folder.resolve() / LOCK, blocking=False, is_singleton=True)
    outermost = not lock.is_locked
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise in_use(folder) from None
    except (OSError, NotImplementedError):
        pass  # Some network drives have no locks. If the folder cannot be written, the writer will say so.
    try:
        yield
    finally:
        lock.release()
        with suppress(OSError):
            if outermost:
                (folder / LOCK).unlink(missing_ok=True)
            for path in made:
                path.rmdir()  # Only if nothing was written.
