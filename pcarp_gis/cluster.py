"""A Dask cluster as a `concurrent.futures.Executor` that fails with a message instead of waiting for ever."""

import asyncio
import logging
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, ParamSpec, TypeVar

from pcarp_adapters.errors import InputError, ServiceError
from pcarp_gis import version

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

CONNECT_S = 4.0
"""How long the scheduler may take to answer."""
JOIN_S = 4.0
"""How long a first worker may take to join it."""
OUTAGE_S = 30.0
"""How long a run waits for a cluster that has lost its scheduler or its last worker."""


class ClusterLost(ServiceError):
    """The cluster can do no more work at all, as opposed to one job that it could not do."""


class ClusterExecutor(Executor):
    """Runs calls on Dask workers.

    A call travels with all its arguments and the scheduler keeps it until it is done, so workers need no
    shared disk, and another one repeats the work of one that dies.
    """

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._dask = client.get_executor(pure=False)
        self._pending: set[Future[Any]] = set()
        self._lost: ClusterLost | None = None
        self.failure: str | None = None
        """What first kept the cluster from finishing a call, as the start of a sentence."""
        self._closed = threading.Event()
        self.max_workers = self._count_threads() or 1
        """How many calls can run at once, as last counted."""
        threading.Thread(target=self._watch, name="pcarp-cluster", daemon=True).start()

    def submit(
        self, function: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Result]:
        """Start a call. Its future raises `ServiceError` if the cluster cannot finish it."""
        future: Future[Result] = Future()
        self._pending.add(future)
        future.add_done_callback(self._pending.discard)
        if not self._lost:
            # As bytes, or Dask would walk through every tuple and take some strings for its own keys.
            call = pickle.dumps((function, args, kwargs), pickle.HIGHEST_PROTOCOL)
            try:
                remote = self._dask.submit(_run, call)
            except Exception:
                self._give_up("its scheduler")
            else:
                remote.add_done_callback(lambda done: self._pass_on(done, future))
                future.add_done_callback(lambda _: _withdraw(remote, future))
        if self._lost:
            _fail(future, self._lost)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Stop watching the cluster, which itself goes on running."""
        if cancel_futures:
            for future in self._pending.copy():
                future.cancel()
        if wait:
            futures.wait(self._pending.copy())
        self._closed.set()

    def _pass_on(self, remote: Future[Any], future: Future[Any]) -> None:
        from distributed import KilledWorker

        if future.done():
            return
        if remote.cancelled():
            self._give_up("its scheduler")
        elif isinstance(remote.exception(), KilledWorker):
            died = f"Every worker at {self._address} that took up a job died"
            self.failure = self.failure or died
            _fail(future, ServiceError(f"{died}. See the workers' logs; they may need more memory."))
        elif error := remote.exception():
            self.failure = self.failure or f"A job at {self._address} ended in {type(error).__name__}"
            _fail(future, error)
        else:
            with suppress(InvalidStateError):
                future.set_result(remote.result())

    def _count_threads(self) -> int | None:
        """None if the scheduler does not say."""
        try:
            threads = self._client.sync(self._client.scheduler.ncores, callback_timeout=CONNECT_S)
        except Exception:  # A broken connection is reported in many ways.
            return None
        return int(sum(threads.values()))

    def _watch(self) -> None:
        last_seen = time.monotonic()
        while not self._closed.wait(min(1.0, OUTAGE_S)):
            if threads := self._count_threads():
                self.max_workers, last_seen = threads, time.monotonic()
            elif time.monotonic() - last_seen > OUTAGE_S:
                self._give_up("its scheduler" if threads is None else "all its workers")
                return

    def _give_up(self, what: str) -> None:
        lost = f"The Dask cluster at {self._address} has lost {what}"
        self.failure = self.failure or lost
        self._lost = self._lost or ClusterLost(
            f"{lost}. Bring it back and run the command again, "
            "or leave out search.scheduler to work on this computer."
        )
        for future in self._pending.copy():
            _fail(future, self._lost)


@contextmanager
def executor(scheduler: str | None) -> Iterator[ClusterExecutor | None]:
    """The cluster behind a scheduler's address, or None if the work is to stay on this computer."""
    if not scheduler:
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
        stack.enter_context(_silenced("distributed", "tornado.application"))
        stack.enter_context(dask.config.set({"distributed.admin.large-graph-warning-threshold": "10GB"}))
        client = _connect(distributed, scheduler)
        stack.callback(_disconnect, client)
        _check_workers(client, scheduler)
        cluster = ClusterExecutor(client, scheduler)
        stack.callback(cluster.shutdown, wait=False, cancel_futures=True)
        yield cluster


def _connect(distributed: Any, address: str) -> Any:
    try:
        _knock(distributed, address)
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


def _knock(distributed: Any, address: str) -> None:
    """A Client's timeout leaves out the handshake, so a port that stays mute would hold it for ever."""

    async def ask() -> None:
        security = distributed.Security().get_connection_args("client")
        async with distributed.rpc(address, timeout=CONNECT_S, connection_args=security) as peer:
            if (await peer.identity())["type"] != "Scheduler":
                raise OSError("a Dask process, but not a scheduler")

    def attempt() -> None:
        try:
            answered.set_result(asyncio.run(asyncio.wait_for(ask(), CONNECT_S)))
        except Exception as error:
            answered.set_exception(error)

    # In a thread, because a notebook already runs an event loop, and a look-up in DNS cannot be cancelled.
    answered: Future[None] = Future()
    threading.Thread(target=attempt, name="pcarp-knock", daemon=True).start()
    answered.result(timeout=CONNECT_S + 1)


def _disconnect(client: Any) -> None:
    with suppress(OSError):  # The results are in; a scheduler that has gone needs no goodbye.
        client.close(timeout=CONNECT_S)


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=JOIN_S)
    except OSError as error:
        raise ServiceError(
            f"The Dask scheduler at {address} has no workers. Start some with `dask worker {address}`."
        ) from error
    ours, versions = _version(), {}
    with suppress(OSError):  # Workers too busy to answer get the benefit of the doubt.
        versions = client.run(_version, on_error="return", callback_timeout=CONNECT_S)
    for worker, theirs in versions.items():
        # One that has just died is the scheduler's to deal with.
        if theirs != ours and not isinstance(theirs, OSError):
            found = f"has pcarp-gis {theirs}" if isinstance(theirs, str) else "cannot load pcarp-gis"
            raise ServiceError(f"The Dask worker at {worker} {found}. Install version {ours} there.")


def _version() -> str:
    return version.__version__


def _run(call: bytes) -> Any:
    function, args, kwargs = pickle.loads(call)
    return function(*args, **kwargs)


def _fail(future: Future[Any], error: BaseException) -> None:
    with suppress(InvalidStateError):  # It has just been finished or cancelled.
        future.set_exception(error)


def _withdraw(remote: Future[Any], future: Future[Any]) -> None:
    if future.cancelled():
        future.set_running_or_notify_cancel()
        with suppress(Exception):  # With the scheduler gone, there is nothing to withdraw.
            remote.cancel()


@contextmanager
def _silenced(*names: str) -> Iterator[None]:
    """Dask logs a traceback for each failure that we put in a sentence."""
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
