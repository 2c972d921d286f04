"""One long anneal of a week, in passes. Each pass deals the rounds into parts afresh, and improves them side
by side at the same temperature."""

import math
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace

from pcarp_solver.arrays import IntArray
from pcarp_solver.memetic.annealer import Annealer, Outcome, Spell
from pcarp_solver.memetic.parts import Part, divide, improve_part
from pcarp_solver.memetic.recut import fewer_trips
from pcarp_solver.memetic.run import Run
from pcarp_solver.memetic.terrain import Terrain
from pcarp_solver.memetic.tuning import X, Prices, Tuning
from pcarp_solver.memetic.week import Costed, Week

PART_VISITS = 700
PART_ROUNDS = 6
MOST_PART_VISITS = 2500


def cool(run: Run, week: Week, fleet: IntArray, tuning: Tuning, end: float) -> Iterator[Costed]:
    """Cool until `end` of the budget. Yields each pass's best feasible week or, with none, its last week."""
    start, prices, visits = run.budget.fraction, tuning.prices, len(week.stop)
    schedule, span = Spell(tuning.hot, tuning.cold), max(end - start, 1e-9)
    steps, succeeded = run.steps_until(end), False
    if run.terrain:
        passes = max(steps / max(X.get("ps", 40_000), X.get("pv", 20) * visits), min(30, steps / (4 * visits)), 1)
    else:
        passes = max(steps / (X.get("cv", 400) * visits), min(30, steps / (130 * visits)), 1)
    while (now := run.budget.fraction) < end:
        until = now + (end - now) / max(1, round(passes * (end - now) / span))
        hot, cold = (schedule.temperature((fraction - start) / span) for fraction in (now, until))
        if now < start + 0.7 * span:
            week = fewer_trips(run.instance, week, X.get("over", 1.0))
        if run.terrain:
            outcomes = _shared_pass(run, run.terrain, week, fleet, tuning, prices, (hot, cold, until))
        else:
            outcomes = _separate_pass(run, week, fleet, tuning, prices, (hot, cold, until))
        current = Costed.join([outcome.current for outcome in outcomes])
        week, prices = current.week, Prices.mean([outcome.prices for outcome in outcomes])
        if X.get("logp"): print(round(now, 2), len(outcomes), sum(o.steps for o in outcomes), current.cost, current.overtime, current.overload, sum(o.best is None for o in outcomes), (week.tip >= 0).sum(), prices)
        best = Costed.join([outcome.best or outcome.current for outcome in outcomes])
        if not (succeeded := succeeded or best.feasible) and now > start + 0.2 * span:
            week = best.week  # parts that fit stay so, until all fit at once
        yield best
        if until >= end - 1e-9:
            return


def _shared_pass(
    run: Run, terrain: Terrain, week: Week, fleet: IntArray, tuning: Tuning, prices: Prices, stage: tuple[float, float, float]
) -> list[Outcome]:
    """A part per thread, all reading one matrix."""
    count = X.get("parts", max(1, min(run.workers, int(week.ends.sum()) // 2)))
    parts = divide(run, week, fleet, count)
    turns = math.ceil(len(parts) / run.workers)

    def improve(part: tuple[Week, IntArray], seed: int, spell: Spell) -> Outcome:
        annealer = Annealer(terrain, *part, tuning, prices, seed)
        return annealer.run(spell if turns > 1 else replace(spell, seconds=run.spell(*stage).seconds), run.stopped)

    spells = [run.spell(*stage, len(part.stop) / len(week.stop), turns) for part, _ in parts]
    outcomes = list(run.pool.map(improve, parts, [run.seed() for _ in parts], spells))
    run.spend(sum(outcome.steps for outcome in outcomes))
    return outcomes


def _separate_pass(
    run: Run, week: Week, fleet: IntArray, tuning: Tuning, prices: Prices, stage: tuple[float, float, float]
) -> list[Outcome]:
    """Many small parts, each with its own matrix. Those for which no time is left stay as they are."""
    rounds = int(week.ends.sum())
    size = min(MOST_PART_VISITS, max(X.get("part", PART_VISITS), X.get("pr", PART_ROUNDS) * len(week.stop) / rounds))
    count = max(1, min(max(run.workers, round(len(week.stop) / size)), rounds // 2))
    parts = divide(run, week, fleet, count - count % run.workers if count > run.workers else count)
    spells = [run.spell(*stage, len(part.stop) / len(week.stop)) for part, _ in parts]
    executor, local = (run.options.executor, ()) if run.options.executor else (run.pool, (run.stopped,))
    running: dict[Future[Outcome], tuple[int, Part]] = {}
    outcomes: dict[int, Outcome] = {}

    def collect(until_running: int) -> None:
        while len(running) > until_running:
            for future in wait(running, 0.1, FIRST_COMPLETED).done:
                (index, part), outcome = running.pop(future), future.result()
                best = outcome.best and part.restored(run, outcome.best)
                outcomes[index] = replace(outcome, current=part.restored(run, outcome.current), best=best)
                steps.append(outcome.steps)
            run.spend(0)

    steps: list[int] = []
    for index, (rows, part_fleet) in enumerate(parts):
        collect(run.workers - 1)
        if run.budget.exhausted:
            outcomes[index] = _untouched(run, rows, prices)
            continue
        turns = math.ceil((len(parts) - index) / run.workers)
        part = Part.of(run, rows)
        spell = replace(spells[index], seconds=run.spell(*stage, turns=turns).seconds)
        future = executor.submit(improve_part, part, part_fleet, tuning, prices, run.seed(), spell, *local)
        running[future] = index, part
    collect(0)
    run.spend(sum(steps))
    return [outcomes[index] for index in range(len(parts))]


def _untouched(run: Run, week: Week, prices: Prices) -> Outcome:
    return Outcome(run.yards.costed(run.instance, week), None, prices, 0)
