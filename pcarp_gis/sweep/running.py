"""Handing a study's scenarios to this computer's threads or to a cluster, and taking in their plans."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from pcarp_adapters.errors import InputError, ServiceError
from pcarp_adapters.messages import counted
from pcarp_gis import cluster
from pcarp_gis.progress import SILENT, Progress
from pcarp_gis.scenario.sections import Scenario, SearchSection
from pcarp_gis.sweep.cases import Case, cases
from pcarp_gis.sweep.inputs import Inputs
from pcarp_gis.sweep.job import Job, plan_job
from pcarp_gis.sweep.study import Study, StudyFolder
from pcarp_solver import Status
from pcarp_solver.cores import usable_cores
from pcarp_solver.interrupts import held_back

POLL_S = 0.2
"""Waiting in slices lets Ctrl-C through on Windows, and puts workers that have just joined to use."""


class Workers(NamedTuple):
    start: Callable[[Job], Future[bytes]]
    slots: Callable[[], int]


class Pending(NamedTuple):
    case: Case
    scenario: Scenario
    fingerprint: str


def sweep(
    scenario: Scenario,
    vary: Sequence[str],
    folder: Path,
    *,
    refresh: bool = False,
    progress: Progress = SILENT,
) -> Study:
    """Plan every combination of the `KEY=A,B,C` texts in `vary` that `folder` does not hold yet."""
    every_case = cases(scenario, vary)
    if all(isinstance(case.scenario, InputError) for case in every_case):
        raise InputError(str(every_case[0].scenario))
    study = StudyFolder(folder, every_case, progress)
    try:
        with _workers(scenario.search) as workers:
            _Run(study, len(every_case), workers, progress).through(every_case, Inputs(progress, refresh))
    except KeyboardInterrupt:
        return study.write(interrupted=True)
    complaints = [str(error) for error in study.errors.values() if isinstance(error, InputError)]
    if len(complaints) == len(every_case) and len(set(complaints)) == 1:
        raise InputError(complaints[0])  # It is the scenario's own fault, whatever is varied.
    return study.write()


class _Run:
    """Keeps one scenario on each worker. More would fill memory, and could queue behind a slow one."""

    def __init__(self, study: StudyFolder, total: int, workers: Workers, progress: Progress) -> None:
        self._study = study
        self._total = total
        self._workers = workers
        self._progress = progress
        self._running: dict[Future[bytes], Pending] = {}

    def through(self, every_case: list[Case], inputs: Inputs) -> None:
        self._progress.stage(f"Planning {self._total} scenarios, up to {self._workers.slots()} at a time")
        waiting = [pending for case in every_case if (pending := self._pending(case, inputs))]
        if resumed := self._study.finished - len(self._study.errors):
            self._progress.note(f"{resumed} of {self._total} scenarios are unchanged since an earlier run.")
        try:
            for pending in waiting:
                self._start(pending, inputs)
            while self._running:
                wait(self._running, POLL_S, FIRST_COMPLETED)
                self._take_in()
        except (KeyboardInterrupt, ServiceError):
            self._take_in(only_plans=True)
            raise

    def _pending(self, case: Case, inputs: Inputs) -> Pending | None:
        try:
            if isinstance(case.scenario, InputError):
                raise case.scenario
            pending = Pending(case, case.scenario, inputs.fingerprint(case.scenario))
            return None if self._study.resume(*pending) else pending
        except InputError as error:
            self._fail(case, error)
            return None

    def _start(self, pending: Pending, inputs: Inputs) -> None:
        try:
            job = inputs.job(pending.scenario)
        except InputError as error:
            self._fail(pending.case, error)
            return
        while len(busy := [future for future in self._running if not future.done()]) >= self._workers.slots():
            wait(busy, POLL_S, FIRST_COMPLETED)
        # The worker gets its next scenario before we spend time on storing its last.
        self._running[self._workers.start(job)] = pending
        self._take_in()

    def _take_in(self, only_plans: bool = False) -> None:
        for future in [future for future in self._running if future.done()]:
            error = future.exception()
            if error is None:
                self._store(future)
            elif only_plans:
                continue
            elif isinstance(error, cluster.ClusterLost):
                raise error
            else:
                self._fail(self._running.pop(future).case, error)

    def _store(self, future: Future[bytes]) -> None:
        with held_back(patience=1) as presses:
            pending = self._running.pop(future)
            summary = self._study.add(*pending, future.result())
        limits = "" if summary["feasible"] else "; it breaks a limit"
        self._say(
            pending.case, f"{counted(summary['vehicles'], 'truck')}, {summary['hours']:,.1f} hours{limits}"
        )
        if presses.count:
            raise KeyboardInterrupt

    def _fail(self, case: Case, error: BaseException) -> None:
        # Without its frames, which hold a whole town.
        self._study.errors[case] = error.with_traceback(None)
        self._say(case, "no plan")

    def _say(self, case: Case, outcome: str) -> None:
        self._progress.note(f"[{self._study.finished}/{self._total}] {case}: {outcome}")


class _Stoppable(Progress):
    """Only the main thread hears Ctrl-C, so the others are told when they next report."""

    def __init__(self) -> None:
        self.stop = threading.Event()

    def stage(self, text: str) -> None:
        if self.stop.is_set():
            raise InterruptedError

    def search(self, status: Status) -> None:
        self.stage("")


@contextmanager
def _workers(search: SearchSection) -> Iterator[Workers]:
    with cluster.executor(search.scheduler) as remote:
        if remote is not None:
            yield Workers(lambda job: remote.submit(plan_job, job), lambda: remote.max_workers)
            return
    count = search.threads or usable_cores()
    threads, stoppable = ThreadPoolExecutor(count, "pcarp-sweep"), _Stoppable()
    try:
        yield Workers(lambda job: threads.submit(plan_job, job, stoppable), lambda: count)
    finally:
        stoppable.stop.set()
        threads.shutdown(wait=False, cancel_futures=True)
