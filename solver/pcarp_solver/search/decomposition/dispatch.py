"""Subproblems as jobs, run side by side on threads or on an executor's workers."""

import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, replace

from pcarp_solver.arrays import IntArray
from pcarp_solver.model.choices import days_served
from pcarp_solver.model.kinds import kinds_of, with_longer_shifts
from pcarp_solver.routes import Candidate, Routes
from pcarp_solver.search.annealing.annealer import Annealer, Cooling, Outcome
from pcarp_solver.search.annealing.neighbours import Neighbourhood
from pcarp_solver.search.context import Context
from pcarp_solver.search.decomposition.partition import Group, fill
from pcarp_solver.search.decomposition.subproblem import Subproblem
from pcarp_solver.search.tuning import Penalties, Tuning

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Job:
    """Everything that a worker needs to improve one subproblem."""

    subproblem: Subproblem
    tuning: Tuning
    penalties: Penalties
    seed: int
    cooling: Cooling
    stopped: Callable[[], bool]


@dataclass(frozen=True, eq=False)
class _Running:
    """A job that has been submitted."""

    group: int
    job: Job
    is_remote: bool


Method = Callable[[Job, Neighbourhood], Outcome]


def anneal(job: Job, neighbours: Neighbourhood) -> Outcome:
    """Anneal a subproblem once."""
    routes, fleet = job.subproblem.routes, job.subproblem.fleet
    return Annealer(neighbours, routes, fleet, job.tuning, job.penalties, job.seed).run(
        job.cooling, job.stopped
    )


def run_job(method: Method, job: Job) -> Outcome:
    """Apply a method to a subproblem. The time that its matrix takes counts against the cooling."""
    started = time.perf_counter()
    neighbours = job.subproblem.neighbours()
    cooling = replace(job.cooling, seconds=job.cooling.seconds - (time.perf_counter() - started))
    outcome = method(replace(job, cooling=cooling), neighbours)

    def restored(candidate: Candidate) -> Candidate:
        return replace(candidate, routes=job.subproblem.restored(candidate.routes))

    return replace(outcome, current=restored(outcome.current), best=outcome.best and restored(outcome.best))


def never() -> bool:
    """Stand in for `stopped` on a remote worker, which cannot be told to stop."""
    return False


@dataclass(frozen=True, eq=False)
class Pass:
    """One turn of a method over some or all of a plan's rounds. It takes all of the budget that is left."""

    method: Method
    tuning: Tuning
    penalties: Penalties
    hot: float
    cold: float
    shift_tolerance: float = 0.0
    """A subproblem's rounds may run over the shift up to this many times their mean, to share the excess."""

    def over(self, context: Context, plan: Routes, groups: list[Group]) -> list[Outcome]:
        """Improve each group. Only as many subproblems exist as can run at once, which saves memory."""
        started = time.perf_counter()
        days = days_served(context.instance.tasks, plan.task, plan.day + 1)
        sizes, seeds = [len(group.routes.location) for group in groups], [context.seed() for _ in groups]
        running: dict[Future[Outcome], _Running] = {}
        outcomes: dict[int, Outcome] = {}
        for index, group in enumerate(groups):
            self._collect(context, running, outcomes, context.slots - 1)
            if context.budget.exhausted:
                unchanged = Candidate.of(context.instance, context.sites, group.routes)
                outcomes[index] = Outcome(unchanged, None, self.penalties, 0)
                continue
            subproblem = self._subproblem(context, group, days)
            turns = math.ceil((len(groups) - index) / context.workers)
            cooling = context.cooling(self.hot, self.cold, sizes[index] / sum(sizes), turns)
            job = Job(subproblem, self.tuning, self.penalties, seeds[index], cooling, context.stopped)
            future = self._submit(context, job)
            running[future] = _Running(index, job, is_remote=context.executor is not None)
        self._collect(context, running, outcomes, 0)
        context.count(outcomes.values())
        context.annealing_seconds += time.perf_counter() - started
        return [outcomes[index] for index in range(len(groups))]

    def _subproblem(self, context: Context, group: Group, days: IntArray) -> Subproblem:
        """Cut a group's subproblem out, with longer shifts if it may share its excess."""
        subproblem = Subproblem.of(context, group.routes, group.fleet, days, self.tuning)
        if not (self.shift_tolerance and kinds_of(context.instance).have_shifts):
            return subproblem
        factor = fill(context, group.routes, group.fleet) * self.shift_tolerance
        if factor <= 1:
            return subproblem
        return replace(subproblem, instance=with_longer_shifts(subproblem.instance, factor))

    def _submit(self, context: Context, job: Job) -> Future[Outcome]:
        """Send a job to the executor or, if there is none or it fails, to a thread."""
        if context.executor:
            try:
                return context.executor.submit(run_job, self.method, replace(job, stopped=never))
            except Exception as error:
                _go_local(context, error)
        return context.pool.submit(run_job, self.method, job)

    def _collect(
        self,
        context: Context,
        running: dict[Future[Outcome], _Running],
        outcomes: dict[int, Outcome],
        still_running: int,
    ) -> None:
        """Wait for jobs to end. One that fails elsewhere runs again here, where its own fault would show."""
        while len(running) > still_running:
            for future in context.wait_for_any(running):
                ended = running.pop(future)
                try:
                    outcomes[ended.group] = future.result()
                except Exception as error:
                    if not ended.is_remote:
                        raise
                    _go_local(context, error)
                    outcomes[ended.group] = run_job(self.method, ended.job)
                    context.budget.excused += max(0.0, -context.budget.seconds_left)


def _go_local(context: Context, error: Exception) -> None:
    """Stop using an executor that has failed."""
    if context.executor:
        log.warning("The workers failed (%s). The search goes on in local threads.", type(error).__name__)
        context.executor = None
