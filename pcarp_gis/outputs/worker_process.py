"""Pages are drawn in worker processes, since the GIL keeps threads from sharing that work.

`multiprocessing` would run a user's script again in each new process, unless that script guards against it.
joblib starts helper processes that take time and stay in memory after the work is done.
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

_WORKER_CODE = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); pickle.load(sys.stdin.buffer)()"
)


@contextmanager
def run_in_worker_process(job: Callable[[], None]) -> Iterator[None]:
    """Run a job in another process while the block runs.

    If that process fails, the job is run again here, so that an error in the job itself is raised.
    """
    process = _start_worker(job)
    try:
        yield
        done = process is not None and process.wait() == 0
    finally:
        if process:
            process.kill()
            process.wait()
    if not done:
        log.info("A worker process failed, so the main process does its work")
        job()


def _start_worker(job: Callable[[], None]) -> "subprocess.Popen[bytes] | None":
    """Start a Python process that runs the job. Return None if that is not possible."""
    if not Path(sys.executable or "").name.lower().startswith("python"):
        return None  # Python is running inside another program.
    _return_free_memory()
    try:
        with tempfile.TemporaryFile() as pickled_job:
            pickle.dump(sys.path, pickled_job)
            pickle.dump(job, pickled_job)
            pickled_job.seek(0)
            quiet = subprocess.DEVNULL
            return subprocess.Popen(
                [sys.executable, "-P", "-c", _WORKER_CODE], stdin=pickled_job, stdout=quiet, stderr=quiet
            )
    except OSError:
        return None


def _return_free_memory() -> None:
    """Give freed memory back to the system. After a city's search, glibc holds as much as a worker needs."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # It is another C library.
            ctypes.CDLL(None).malloc_trim(0)
