"""One long anneal of a week, in passes. Each pass deals the rounds into parts afresh, and improves them side
by side at the same temperature."""

import math
from collections.abc import Iterator
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from pcarp_solver.arrays import IntArray
from pcarp_solver.search.annealing.annealer import Annealer, Outcome, Spell
from pcarp_solver.search.annealing.neighbours import Terrain
from pcarp_solver.search.context import Run, Stage
from pcarp_solver.search.decomposition.parts import Part, divide, improve_part
from pcarp_solver.search.decomposition.preferences import with_steering
from pcarp_solver.search.recut import fewer_trips
from pcarp_solver.search.routes import Costed, Week
from pcarp_solver.search.tuning import Prices, Tuning

ENOUGH_PASSES = 30


def cool(run: Run, week: Week, fleet: IntArray, tuning: Tuning, end: float) -> Iterator[Costed]:
    """Cool until `end` of the budget. Yields each pass's best feasible week or, with none, its last week."""
    start, prices, succeeded = run.budget.fraction, tuning.prices, False
    schedule, span = Spell(tuning.hot, tuning.cold), max(end - start, 1e-9)
    passes, until = _pass_count(run, len(week.stop), end), start
    while until < end - 1e-9 and (now := run.budget.fraction) < end:
        until, done = now + (end - now) / max(1, round(passes * (end - now) / span)), (now - start) / span
        stage = Stage(schedule.temperature(done), schedule.temperature((until - start) / span), until)
        parts = divide(run, fewer_trips(run.instance, week, 1.0) if done < 0.7 else week, fleet)
        if run.terrain:
            outcomes = _on_one_matrix(run, run.terrain, parts, tuning, prices, stage)
        else:
            outcomes = _on_own_matrices(run, parts, tuning, prices, stage)
        prices = Prices.mean([outcome.prices for outcome in outcomes])
        best = Costed.join([outcome.best or outcome.current for outcome in outcomes])
        succeeded = succeeded or best.feasible
        # Until all parts have fitted at once, those that do fit are held on to.
        week = Week.join([each.current.week for each in outcomes]) if succeeded or done < 0.2 else best.week
        yield with_steering(run, tuning, best) if tuning.has_preferences and len(parts) > 1 else best


def _pass_count(run: Run, visits: int, end: float) -> float:
    """Setting a pass up costs about one step per visit, or twenty where each part needs its own matrix."""
    steps = run.steps_until(end)
    usual, least = (max(40, 40_000 / visits), 4) if run.terrain else (400, 70)
    return max(1, steps / (usual * visits), min(ENOUGH_PASSES, steps / (least * visits)))


def _shares(parts: list[tuple[Week, IntArray]]) -> list[float]:
    visits = sum(len(week.stop) for week, _ in parts)
    return [len(week.stop) / visits for week, _ in parts]


def _on_one_matrix(
    run: Run,
    terrain: Terrain,
    parts: list[tuple[Week, IntArray]],
    tuning: Tuning,
    prices: Prices,
    stage: Stage,
) -> list[Outcome]:
    def improve(index: int, share: float, seed: int) -> Outcome:
        spell = run.spell(stage, share, math.ceil((len(parts) - index) / run.workers))
        return Annealer(terrain, *parts[index], tuning, prices, seed).run(spell, run.stopped)

    return run.side_by_side(partial(improve, *job, run.seed()) for job in enumerate(_shares(parts)))


def _on_own_matrices(
    run: Run, parts: list[tuple[Week, IntArray]], tuning: Tuning, prices: Prices, stage: Stage
) -> list[Outcome]:
    """Only as many parts exist at a time as there are workers. Those left with no time stay as they are."""
    executor, stopped = (run.options.executor, bool) if run.options.executor else (run.pool, run.stopped)
    running: dict[Future[Outcome], tuple[int, Part]] = {}
    outcomes: dict[int, Outcome] = {}

    def collect(still_running: int) -> None:
        while len(running) > still_running:
            for future in run.first_done(running):
                (index, part), outcome = running.pop(future), future.result()
                best = outcome.best and part.restored(run, outcome.best)
                outcomes[index] = replace(outcome, current=part.restored(run, outcome.current), best=best)

    for index, ((week, fleet), share) in enumerate(zip(parts, _shares(parts), strict=True)):
        if run.budget.exhausted:
            outcomes[index] = Outcome(run.yards.costed(run.instance, week), None, prices, 0)
            continue
        part = Part.of(run, week)
        collect(run.workers - 1)
        spell = run.spell(stage, share, math.ceil((len(parts) - index) / run.workers))
        job = executor.submit(improve_part, part, fleet, tuning, prices, run.seed(), spell, stopped)
        running[job] = index, part
    collect(0)
    run.count(outcomes.values())
    return [outcomes[index] for index in range(len(parts))]
