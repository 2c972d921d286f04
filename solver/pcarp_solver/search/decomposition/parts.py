"""A few neighbouring rounds as a job of their own, for a thread here or a worker elsewhere."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix
from pcarp_solver.model.instance import Instance, Network
from pcarp_solver.paths.dijkstra import Gaps
from pcarp_solver.search.annealing.annealer import Annealer, Outcome, Spell
from pcarp_solver.search.annealing.neighbours import Terrain
from pcarp_solver.search.context import Run
from pcarp_solver.search.districts import cells
from pcarp_solver.search.routes import Costed, Week
from pcarp_solver.search.subinstance import renumbered, subset
from pcarp_solver.search.tuning import Prices, Tuning

PART_VISITS, PART_ROUNDS, MOST_PART_VISITS = 700, 6, 2500
FEWEST_SHARED_VISITS = 300
"""Workers share one anneal only from this size. Below it, a part could not change its tasks' days."""


def _part_count(run: Run, week: Week) -> int:
    """Small parts pay even on one thread: they fit the cache, and each finds its own way to feasibility."""
    rounds, visits = int(week.ends.sum()), len(week.stop)
    if visits < FEWEST_SHARED_VISITS:
        return 1
    size = min(MOST_PART_VISITS, max(PART_VISITS, PART_ROUNDS * visits / rounds))
    return max(1, min(run.workers * max(1, round(visits / size / run.workers)), rounds // 2))


def divide(run: Run, week: Week, fleet: IntArray) -> list[tuple[Week, IntArray]]:
    """Groups of neighbouring rounds, different each time, each with its share of the fleet."""
    if (count := _part_count(run, week)) == 1:
        return [(week, fleet)]
    round_, days = week.round, len(fleet)
    sizes = np.bincount(round_)
    centres = np.add.reduceat(run.points[week.stop >> 1], np.cumsum(sizes) - sizes) / sizes[:, None]
    # A long round passes many others. Moving its centre towards one of its visits lets it meet them all.
    visit = np.cumsum(sizes) - 1 - run.rng.integers(sizes)
    centres += run.rng.random((len(sizes), 1)) * (run.points[week.stop[visit] >> 1] - centres)
    groups = cells(centres, sizes.astype(float), np.ones(count), run.rng)
    weeks = [week.rows(np.isin(round_, group)) for group in groups if len(group)]
    fleets = np.array([part.fleet(days) for part in weeks])
    for day, spare in enumerate(np.maximum(fleet - fleets.sum(axis=0), 0)):
        fleets[:, day] += np.bincount(
            (run.rng.integers(len(weeks)) + np.arange(spare)) % len(weeks), None, len(weeks)
        )
    for day, excess in enumerate(np.maximum(fleets.sum(axis=0) - fleet, 0)):
        for _ in range(excess):
            most = (fleets[:, day] + run.rng.random(len(weeks))).argmax()
            fleets[most, day] -= fleets[most, day] > 1
    return list(zip(weeks, fleets, strict=True))


@dataclass(frozen=True, eq=False)
class Part:
    """The tasks of some rounds, and of their groups, renumbered from 0. With no matrix, it travels light."""

    chosen: IntArray
    instance: Instance
    find_gaps: Callable[[], Gaps]
    adjacent: IntMatrix
    week: Week

    @classmethod
    def of(cls, run: Run, week: Week) -> Self:
        tasks = run.instance.tasks
        chosen = np.flatnonzero(np.isin(tasks.group, tasks.group[week.stop >> 1]))
        number = np.full(len(tasks) + 1, -1)
        number[chosen] = np.arange(len(chosen))
        instance, adjacent = subset(run.instance, chosen), number[run.adjacent[chosen]]
        no_turns = np.empty(0, np.int32)
        instance = replace(instance, network=Network(instance.network.cost, no_turns, no_turns, no_turns))
        week = renumbered(week, tasks, instance.tasks, number)
        return cls(chosen, instance, run.gap_finder(instance), adjacent, week)

    def restored(self, run: Run, costed: Costed) -> Costed:
        """A week of this part, in the whole instance's numbers."""
        return replace(
            costed, week=renumbered(costed.week, self.instance.tasks, run.instance.tasks, self.chosen)
        )


def improve_part(
    part: Part,
    fleet: IntArray,
    tuning: Tuning,
    prices: Prices,
    seed: int,
    spell: Spell,
    stopped: Callable[[], bool],
) -> Outcome:
    """The time that the part's matrix takes counts against the spell."""
    started = time.perf_counter()
    terrain = Terrain.of(part.instance, part.find_gaps(), part.adjacent)
    spell = replace(spell, seconds=spell.seconds - (time.perf_counter() - started))
    return Annealer(terrain, part.week, fleet, tuning, prices, seed).run(spell, stopped)
