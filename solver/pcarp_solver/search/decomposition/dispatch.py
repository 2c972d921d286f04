"""Parts as jobs, run side by side on threads or on an executor's workers."""

import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, replace
from typing import NamedTuple

from pcarp_solver.arrays import IntArray, IntMatrix
from pcarp_solver.model.choices import days_served
from pcarp_solver.model.kinds import kinds_of, with_longer_shifts
from pcarp_solver.routes import Candidate, Routes
from pcarp_solver.search.annealing.annealer import Annealer, Cooling, Outcome
from pcarp_solver.search.annealing.neighbours import Neighbourhood
from pcarp_solver.search.context import Context
from pcarp_solver.search.decomposition.dealing import Hand
from pcarp_solver.search.decomposition.parts import Part
from pcarp_solver.search.pace import Stage
from pcarp_solver.search.tuning import Penalties, Tuning

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class PartJob:
    part: Part
    fleet: IntMatrix
    tuning: Tuning
    penalties: Penalties
    seed: int
    cooling: Cooling
    stopped: Callable[[], bool]


class Sent(NamedTuple):
    """A job that is running."""

    hand: int
    job: PartJob
    elsewhere: bool


Method = Callable[[PartJob, Neighbourhood], Outcome]


def anneal_part(job: PartJob, neighbours: Neighbourhood) -> Outcome:
    annealer = Annealer(neighbours, job.part.routes, job.fleet, job.tuning, job.penalties, job.seed)
    return annealer.run(job.cooling, job.stopped)


def run_job(method: Method, job: PartJob) -> Outcome:
    """The time that the part's matrix takes counts against the cooling."""
    started = time.perf_counter()
    neighbours = job.part.neighbours()
    cooling = replace(job.cooling, seconds=job.cooling.seconds - (time.perf_counter() - started))
    outcome = method(replace(job, cooling=cooling), neighbours)

    def restored(candidate: Candidate) -> Candidate:
        return replace(candidate, routes=job.part.restored(candidate.routes))

    return replace(outcome, current=restored(outcome.current), best=outcome.best and restored(outcome.best))


@dataclass(frozen=True, eq=False)
class Pass:
    """One turn of a method over some or all of a week's rounds."""

    method: Method
    tuning: Tuning
    penalties: Penalties
    stage: Stage
    leeway: float = 0.0
    """A part's rounds may run over the shift up to this many times their mean, to share the excess."""

    def over(self, context: Context, week: Routes, hands: list[Hand]) -> list[Outcome]:
        """Only as many parts exist at a time as can run at once. Those left with no time stay as they are."""
        days = days_served(context.instance.tasks, week.location >> 1, week.day + 1)
        sizes, seeds = [len(routes.location) for routes, _ in hands], [context.seed() for _ in hands]
        running: dict[Future[Outcome], Sent] = {}
        outcomes: dict[int, Outcome] = {}
        for index, (routes, fleet) in enumerate(hands):
            self._collect(context, running, outcomes, context.slots - 1)
            if context.budget.exhausted:
                unchanged = Candidate.of(context.instance, context.sites, routes)
                outcomes[index] = Outcome(unchanged, None, self.penalties, 0)
                continue
            part = self._part(context, routes, fleet, days)
            turns = math.ceil((len(hands) - index) / context.workers)
            cooling = context.cooling(self.stage, sizes[index] / sum(sizes), turns)
            job = PartJob(part, fleet, self.tuning, self.penalties, seeds[index], cooling, context.stopped)
            future = self._submit(context, job)
            running[future] = Sent(index, job, elsewhere=context.executor is not None)
        self._collect(context, running, outcomes, 0)
        context.count(outcomes.values())
        return [outcomes[index] for index in range(len(hands))]

    def _part(self, context: Context, routes: Routes, fleet: IntMatrix, days: IntArray) -> Part:
        part = Part.of(context, routes, fleet, days, self.tuning)
        if not (self.leeway and kinds_of(context.instance).have_shifts):
            return part
        figures = routes.figures(context.instance, context.sites)
        factor = figures.busy.sum() / figures.kinds["shift"].sum() * self.leeway
        return replace(part, instance=with_longer_shifts(part.instance, factor)) if factor > 1 else part

    def _submit(self, context: Context, job: PartJob) -> Future[Outcome]:
        if context.executor:
            try:  # A worker elsewhere cannot be told to stop.
                return context.executor.submit(run_job, self.method, replace(job, stopped=bool))
            except Exception as error:
                _go_local(context, error)
        return context.pool.submit(run_job, self.method, job)

    def _collect(
        self,
        context: Context,
        running: dict[Future[Outcome], Sent],
        outcomes: dict[int, Outcome],
        still_running: int,
    ) -> None:
        """A job that fails elsewhere is run again here, where a fault of its own would show."""
        while len(running) > still_running:
            for future in context.first_done(running):
                index, job, elsewhere = running.pop(future)
                try:
                    outcomes[index] = future.result()
                except Exception as error:
                    if not elsewhere:
                        raise
                    _go_local(context, error)
                    outcomes[index] = run_job(self.method, job)
                    late = -context.budget.left_until(self.stage.until)[0]
                    context.budget.excused += max(0.0, late)


def _go_local(context: Context, error: Exception) -> None:
    if context.executor:
        log.warning("The workers failed (%s). The search goes on in local threads.", type(error).__name__)
        context.executor = None
