"""Dask's executor, with a message for each way in which it would wait for ever."""

import asyncio
import logging
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from concurrent.futures import Executor, Future
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.pool import ThreadPool
from typing import Any

from pcarp_adapters.errors import InputError, ServiceError
from pcarp_gis import version

CONNECT_S = 4.0
"""How long the scheduler may take to answer."""
JOIN_S = 4.0
"""How long the first worker may take to join the scheduler."""
OUTAGE_S = 30.0
"""How long a run waits for a cluster that has lost its scheduler or its last worker."""


class ClusterLost(ServiceError):
    """The cluster can do no more work at all, as opposed to one job that it could not do."""


class Cluster(Executor):
    """Submits jobs to Dask's executor, and cancels them all if the cluster stays out of reach.

    A job travels with all its arguments, and the scheduler keeps it until it is done. So workers need no
    shared disk, and if one dies, another repeats its job.
    """

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._executor = client.get_executor(pure=False)
        self._pending: set[Future[Any]] = set()
        self._closed = threading.Event()
        self._missing = "its scheduler"
        """What the cluster has lost, if jobs are cancelled. Dask itself only notices a lost scheduler."""
        self.failure: str | None = None
        """A sentence, with no full stop, that says why the first job that failed did so."""
        self.max_workers = self._count_threads() or 1
        """How many jobs can run at once, as last counted."""
        threading.Thread(target=self._watch, name="pcarp-cluster", daemon=True).start()

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        """Start a job, and return Dask's future for it."""
        # As bytes, or Dask would walk through every tuple and take some strings for its own keys.
        call = pickle.dumps((function, args, kwargs), pickle.HIGHEST_PROTOCOL)
        try:
            future: Future[Any] = self._executor.submit(_run_pickled, call)
        except Exception as error:  # A closed client or executor refuses in several ways.
            raise self._lost_error() from error
        self._pending.add(future)
        future.add_done_callback(self._pending.discard)
        future.add_done_callback(self.error_of)  # This sets `failure`.
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Cancel the jobs that are left, and stop watching the cluster. The cluster itself goes on."""
        self._closed.set()
        self._cancel_jobs()

    def error_of(self, future: Future[Any]) -> BaseException | None:
        """Return why a finished job failed, in words for the user if the cluster is at fault, or None."""
        from distributed import KilledWorker

        if future.cancelled():
            return self._lost_error()
        error = future.exception()
        if isinstance(error, KilledWorker):
            died = f"Every worker at {self._address} that took up a job died"
            self.failure = self.failure or died
            return ServiceError(f"{died}. See the workers' logs; they may need more memory.")
        if error is not None:
            self.failure = self.failure or f"A job at {self._address} ended in {type(error).__name__}"
        return error

    def _lost_error(self) -> ClusterLost:
        lost = f"The Dask cluster at {self._address} has lost {self._missing}"
        self.failure = self.failure or lost
        return ClusterLost(
            f"{lost}. Start it and run the command again, "
            "or leave out search.scheduler to work on this computer."
        )

    def _count_threads(self) -> int | None:
        """Return the number of threads on all workers, or None if the scheduler does not answer."""
        try:
            return int(sum(self._client.nthreads(callback_timeout=CONNECT_S).values()))
        except Exception:  # A broken connection is reported in many ways.
            return None

    def _watch(self) -> None:
        """Count the workers every second, and cancel all jobs once there has been none for too long."""
        last_seen = time.monotonic()
        while not self._closed.wait(min(1.0, OUTAGE_S)):
            if threads := self._count_threads():
                self.max_workers, last_seen = threads, time.monotonic()
            elif time.monotonic() - last_seen > OUTAGE_S:
                self._missing = "its scheduler" if threads is None else "all its workers"
                self._cancel_jobs()

    def _cancel_jobs(self) -> None:
        with suppress(Exception):  # A client that has lost its scheduler has cancelled them already.
            self._executor.shutdown(wait=False)
        # Dask never ends the future of a job whose result it was just fetching.
        for future in futures.wait(self._pending.copy(), timeout=1).not_done:
            with suppress(futures.InvalidStateError):
                future.set_exception(self._lost_error())


@contextmanager
def open_cluster(address: str | None) -> Iterator[Cluster | None]:
    """Connect to the Dask scheduler at an address. With no address, yield None: the work stays here."""
    if not address:
        yield None
        return
    try:
        import dask
        import distributed
    except ImportError as error:
        raise InputError(
            "search.scheduler needs Dask, which is not installed. Install pcarp-gis with its `cluster` extra "
            '(in its folder: pip install ".[cluster]"), or leave out search.scheduler.'
        ) from error

    with ExitStack() as stack:
        # Dask logs a traceback for each failure that we put in a sentence.
        for logger in map(logging.getLogger, ("distributed", "tornado.application")):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        stack.enter_context(dask.config.set({"distributed.admin.large-graph-warning-threshold": "10GB"}))
        client = _connect(distributed, address)
        stack.callback(_disconnect, client)
        _check_workers(client, address)
        yield stack.enter_context(Cluster(client, address))


def _connect(distributed: Any, address: str) -> Any:
    """Return a Dask client for the scheduler at an address."""

    # A client's timeout leaves out the handshake, so it would wait for ever on a port that does not answer.
    async def check_identity() -> None:
        security = distributed.Security().get_connection_args("client")
        async with distributed.rpc(address, timeout=CONNECT_S, connection_args=security) as peer:
            if (await peer.identity())["type"] != "Scheduler":
                raise OSError("a Dask process, but not a scheduler")

    try:
        # In a thread, because a notebook already runs an event loop, and a DNS look-up cannot be cancelled.
        with ThreadPool(1) as pool:
            check = pool.apply_async(asyncio.run, [asyncio.wait_for(check_identity(), CONNECT_S)])
            check.get(timeout=CONNECT_S + 1)
        return distributed.Client(address, timeout=CONNECT_S, set_as_default=False, name="pcarp")
    except ValueError as error:
        raise InputError(
            f'search.scheduler: Dask cannot use the address "{address}" ({error}). '
            'Give the one that `dask scheduler` prints, such as "tcp://host:8786".'
        ) from error
    except Exception as error:  # A port with something else behind it fails in many ways.
        raise ServiceError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, "
            "correct search.scheduler, or leave it out to work on this computer."
        ) from error


def _disconnect(client: Any) -> None:
    with suppress(OSError):  # The results are in, so a scheduler that has gone does no harm.
        client.close(timeout=CONNECT_S)


def _check_workers(client: Any, address: str) -> None:
    """Refuse a cluster that has no workers, or a worker with another version of pcarp-gis."""
    try:
        client.wait_for_workers(1, timeout=JOIN_S)
    except OSError as error:
        raise ServiceError(
            f"The Dask scheduler at {address} has no workers. Start some with `dask worker {address}`."
        ) from error
    ours, versions = _installed_version(), {}
    with suppress(OSError):  # Workers that are too busy to answer are trusted.
        versions = client.run(_installed_version, on_error="return", callback_timeout=CONNECT_S)
    for worker, theirs in versions.items():
        # A worker that has just died gives an OSError, and the scheduler will drop it.
        if theirs != ours and not isinstance(theirs, OSError):
            found = f"has pcarp-gis {theirs}" if isinstance(theirs, str) else "cannot load pcarp-gis"
            raise ServiceError(f"The Dask worker at {worker} {found}. Install version {ours} there.")


def _installed_version() -> str:
    return version.__version__


def _run_pickled(call: bytes) -> Any:
    function, args, kwargs = pickle.loads(call)
    return function(*args, **kwargs)
