"""Running a study's scenarios on this computer's threads or on a cluster, and collecting their plans."""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import joblib

from pcarp_adapters.errors import InputError, ServiceError
from pcarp_adapters.messages import counted
from pcarp_gis.cluster import Cluster, ClusterLost, open_cluster
from pcarp_gis.progress import SILENT, Progress
from pcarp_gis.scenario.sections import Scenario, SearchSection
from pcarp_gis.sweep.cases import Case, cases
from pcarp_gis.sweep.inputs import Inputs
from pcarp_gis.sweep.job import plan_job
from pcarp_gis.sweep.study import Study, StudyFolder
from pcarp_solver import Status

POLL_S = 0.2
"""The longest single wait. Short waits let Ctrl-C through on Windows, and put new workers to use."""


def sweep(
    scenario: Scenario,
    vary: Sequence[str],
    folder: Path,
    *,
    refresh: bool = False,
    progress: Progress = SILENT,
) -> Study:
    """Plan every combination of the `KEY=A,B,C` texts in `vary` that `folder` does not hold yet."""
    all_cases = cases(scenario, vary)
    if all(isinstance(case.scenario, InputError) for case in all_cases):
        raise InputError(str(all_cases[0].scenario))
    study = StudyFolder(folder, all_cases, scenario.credit, progress)
    try:
        with _open_workers(scenario.search) as workers:
            _Runner(study, all_cases, workers, progress).run(Inputs(progress, refresh))
    except KeyboardInterrupt:
        return study.write(interrupted=True)
    messages = [str(error) for error in study.errors.values() if isinstance(error, InputError)]
    if len(messages) == len(all_cases) and len(set(messages)) == 1:
        raise InputError(messages[0])  # The fault is in the scenario itself, whatever is varied.
    return study.write()


class _LocalThreads(Progress):
    """Runs jobs on this computer, as `Cluster` does on others.

    Only the main thread hears Ctrl-C, so the jobs report their progress here, which stops them."""

    def __init__(self, count: int) -> None:
        self.max_workers = count
        self._pool = ThreadPoolExecutor(count, "pcarp-sweep")
        self._stopped = threading.Event()

    def submit(self, function: Any, job: Any) -> Future[bytes]:
        return self._pool.submit(function, job, self)

    def error_of(self, future: Future[bytes]) -> BaseException | None:
        return future.exception()

    def shutdown(self) -> None:
        self._stopped.set()
        self._pool.shutdown(wait=False, cancel_futures=True)

    def stage(self, text: str) -> None:
        self._raise_if_stopped()

    def search(self, status: Status) -> None:
        self._raise_if_stopped()

    def _raise_if_stopped(self) -> None:
        if self._stopped.is_set():
            raise InterruptedError


@contextmanager
def _open_workers(search: SearchSection) -> Iterator[Cluster | _LocalThreads]:
    with open_cluster(search.scheduler) as cluster:
        if cluster is not None:
            yield cluster
            return
    threads = _LocalThreads(search.threads or joblib.cpu_count())
    try:
        yield threads
    finally:
        threads.shutdown()


class _Pending(NamedTuple):
    """A case that has a valid scenario, and no plan yet."""

    case: Case
    scenario: Scenario
    fingerprint: str


class _Runner:
    """Keeps one scenario on each worker. More would fill the memory, and could queue behind a slow one."""

    def __init__(
        self, study: StudyFolder, cases: list[Case], workers: Cluster | _LocalThreads, progress: Progress
    ) -> None:
        self._study = study
        self._cases = cases
        self._workers = workers
        self._progress = progress
        self._running: dict[Future[bytes], _Pending] = {}

    def run(self, inputs: Inputs) -> None:
        """Plan and store each case that the study does not hold yet."""
        total = len(self._cases)
        self._progress.stage(f"Planning {total} scenarios, up to {self._workers.max_workers} at a time")
        waiting = [pending for case in self._cases if (pending := self._to_plan(case, inputs))]
        if resumed := self._study.finished - len(self._study.errors):
            self._progress.note(f"{resumed} of {total} scenarios are unchanged since an earlier run.")
        try:
            for pending in waiting:
                self._start(pending, inputs)
            while self._running:
                wait(self._running, POLL_S, FIRST_COMPLETED)
                self._collect()
        except (KeyboardInterrupt, ServiceError):
            self._store_finished_plans()
            raise

    def _to_plan(self, case: Case, inputs: Inputs) -> _Pending | None:
        """Return a case for planning, or None if it is invalid or an earlier run has planned it."""
        try:
            if isinstance(case.scenario, InputError):
                raise case.scenario
            pending = _Pending(case, case.scenario, inputs.fingerprint(case.scenario))
            return None if self._study.resume(*pending) else pending
        except InputError as error:
            self._fail(case, error)
            return None

    def _start(self, pending: _Pending, inputs: Inputs) -> None:
        """Wait for a free worker, and give it a case."""
        try:
            job = inputs.job(pending.scenario)
        except InputError as error:
            self._fail(pending.case, error)
            return
        while len(self._unfinished()) >= self._workers.max_workers:
            wait(self._unfinished(), POLL_S, FIRST_COMPLETED)
        # The worker gets its next scenario before we spend time on storing its last.
        self._running[self._workers.submit(plan_job, job)] = pending
        self._collect()

    def _unfinished(self) -> list[Future[bytes]]:
        return [future for future in self._running if not future.done()]

    def _finished(self) -> list[Future[bytes]]:
        return [future for future in self._running if future.done()]

    def _collect(self) -> None:
        """Store the plan or the error of each job that has ended."""
        for future in self._finished():
            error = self._workers.error_of(future)
            if error is None:
                self._store(future)
            elif isinstance(error, ClusterLost):
                raise error
            else:
                self._fail(self._running.pop(future).case, error)

    def _store_finished_plans(self) -> None:
        for future in self._finished():
            if self._workers.error_of(future) is None:
                self._store(future)

    def _store(self, future: Future[bytes]) -> None:
        summary = self._study.add(*self._running[future], future.result())
        # The job is dropped only now, so that a plan is stored again if Ctrl-C cut its writing short.
        case = self._running.pop(future).case
        outcome = f"{counted(summary['vehicles'], 'truck')}, {summary['hours']:,.1f} hours"
        if not summary["feasible"]:
            outcome += "; it breaks a limit"
        self._report(case, outcome)

    def _fail(self, case: Case, error: BaseException) -> None:
        # The traceback is dropped, since its frames hold a whole town.
        self._study.errors[case] = error.with_traceback(None)
        self._report(case, "no plan")

    def _report(self, case: Case, outcome: str) -> None:
        self._progress.note(f"[{self._study.finished}/{len(self._cases)}] {case}: {outcome}")
