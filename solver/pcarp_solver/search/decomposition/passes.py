"""One long anneal, in passes.

Each pass deals the rounds into parts afresh, and improves them side by side at the same temperature.
"""

import math
from collections.abc import Iterator
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from pcarp_solver.arrays import IntArray
from pcarp_solver.routes import Candidate, Routes
from pcarp_solver.search.annealing.annealer import Annealer, Cooling, Outcome
from pcarp_solver.search.annealing.neighbours import Neighbourhood
from pcarp_solver.search.context import Context, Stage
from pcarp_solver.search.decomposition.parts import Part, divide, improve_part
from pcarp_solver.search.decomposition.preferences import with_preferences
from pcarp_solver.search.params import PARTS
from pcarp_solver.search.recut import fewer_trips
from pcarp_solver.search.tuning import Penalties, Tuning


def cool(
    context: Context, routes: Routes, fleet: IntArray, tuning: Tuning, end: float
) -> Iterator[Candidate]:
    """Cool until `end` of the budget. Yields each pass's best feasible routes or, with none, its last."""
    start, penalties, succeeded = context.budget.fraction, tuning.penalties, False
    schedule, span = Cooling(tuning.hot, tuning.cold), max(end - start, 1e-9)
    passes, until = _pass_count(context, len(routes.location), end), start
    while until < end - 1e-9 and (now := context.budget.fraction) < end:
        until, done = now + (end - now) / max(1, round(passes * (end - now) / span)), (now - start) / span
        stage = Stage(schedule.temperature(done), schedule.temperature((until - start) / span), until)
        parts = divide(context, fewer_trips(context.instance, routes, 1.0) if done < 0.7 else routes, fleet)
        if context.neighbours:
            outcomes = _on_one_matrix(context, context.neighbours, parts, tuning, penalties, stage)
        else:
            outcomes = _on_own_matrices(context, parts, tuning, penalties, stage)
        penalties = Penalties.mean([outcome.penalties for outcome in outcomes])
        best = Candidate.join([outcome.best or outcome.current for outcome in outcomes])
        succeeded = succeeded or best.feasible
        # Until all parts have fitted at once, those that do fit are held on to.
        moving_on = succeeded or done < 0.2
        routes = Routes.join([each.current.routes for each in outcomes]) if moving_on else best.routes
        yield with_preferences(context, tuning, best) if tuning.has_preferences and len(parts) > 1 else best


def _pass_count(context: Context, visits: int, end: float) -> float:
    """Setting a pass up costs about one move per visit, or twenty where each part needs its own matrix."""
    moves = context.moves_until(end)
    usual, least = (max(40, 40_000 / visits), 4) if context.neighbours else (400, 70)
    return max(1, moves / (usual * visits), min(PARTS.enough_passes, moves / (least * visits)))


def _shares(parts: list[tuple[Routes, IntArray]]) -> list[float]:
    visits = sum(len(routes.location) for routes, _ in parts)
    return [len(routes.location) / visits for routes, _ in parts]


def _on_one_matrix(
    context: Context,
    neighbours: Neighbourhood,
    parts: list[tuple[Routes, IntArray]],
    tuning: Tuning,
    penalties: Penalties,
    stage: Stage,
) -> list[Outcome]:
    def improve(index: int, share: float, seed: int) -> Outcome:
        cooling = context.cooling(stage, share, math.ceil((len(parts) - index) / context.workers))
        return Annealer(neighbours, *parts[index], tuning, penalties, seed).run(cooling, context.stopped)

    return context.side_by_side(partial(improve, *job, context.seed()) for job in enumerate(_shares(parts)))


def _on_own_matrices(
    context: Context, parts: list[tuple[Routes, IntArray]], tuning: Tuning, penalties: Penalties, stage: Stage
) -> list[Outcome]:
    """Only as many parts exist at a time as can run at once. Those left with no time stay as they are."""
    executor = context.options.executor or context.pool
    stopped = bool if context.options.executor else context.stopped  # A worker elsewhere cannot be told.
    running: dict[Future[Outcome], tuple[int, Part]] = {}
    outcomes: dict[int, Outcome] = {}

    def collect(still_running: int) -> None:
        while len(running) > still_running:
            for future in context.first_done(running):
                (index, part), outcome = running.pop(future), future.result()
                best = outcome.best and part.restored(context, outcome.best)
                outcomes[index] = replace(outcome, current=part.restored(context, outcome.current), best=best)

    for index, ((routes, fleet), share) in enumerate(zip(parts, _shares(parts), strict=True)):
        if context.budget.exhausted:
            outcomes[index] = Outcome(
                Candidate.of(context.instance, context.sites, routes), None, penalties, 0
            )
            continue
        part = Part.of(context, routes)
        collect(context.options.slots - 1)
        cooling = context.cooling(stage, share, math.ceil((len(parts) - index) / context.workers))
        job = executor.submit(improve_part, part, fleet, tuning, penalties, context.seed(), cooling, stopped)
        running[job] = index, part
    collect(0)
    context.count(outcomes.values())
    return [outcomes[index] for index in range(len(parts))]
