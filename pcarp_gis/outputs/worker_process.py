"""Work done by another Python process, since threads cannot share the drawing of pages.

`multiprocessing` would run a user's script again in each new process, unless that script guards against it.
"""

import ctypes
import logging
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

log = logging.getLogger(__name__)

_PROGRAM = "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); pickle.load(sys.stdin.buffer)()"


@contextmanager
def meanwhile(job: Callable[[], None]) -> Iterator[None]:
    """Run a job while the block runs. If it fails there, it is run here, where a fault of its own shows."""
    process = _started(job)
    try:
        yield
        done = process is not None and process.wait() == 0
    finally:
        if process:
            process.kill()
            process.wait()
    if not done:
        log.info("Another process could not do its share, so this one does it")
        job()


def _started(job: Callable[[], None]) -> "subprocess.Popen[bytes] | None":
    if not Path(sys.executable or "").name.lower().startswith("python"):
        return None  # Python is running inside another program.
    _return_free_memory()
    try:
        with tempfile.TemporaryFile() as orders:
            pickle.dump(sys.path, orders)
            pickle.dump(job, orders)
            orders.seek(0)
            quiet = subprocess.DEVNULL
            return subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM], stdin=orders, stdout=quiet, stderr=quiet
            )
    except OSError:
        return None


def _return_free_memory() -> None:
    """GNU's C library holds on to what a city's search has freed, about as much as a new process needs."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # It is another C library.
            ctypes.CDLL(None).malloc_trim(0)
