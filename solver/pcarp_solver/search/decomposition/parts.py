"""A few neighbouring rounds as a job of their own, for a thread here or a worker elsewhere."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix
from pcarp_solver.model.instance import Instance, Network
from pcarp_solver.paths.dijkstra import Gaps
from pcarp_solver.routes import Candidate, Routes
from pcarp_solver.search.annealing.annealer import Annealer, Cooling, Outcome
from pcarp_solver.search.annealing.neighbours import Neighbourhood
from pcarp_solver.search.context import Context
from pcarp_solver.search.districts import cells
from pcarp_solver.search.params import PARTS
from pcarp_solver.search.subinstance import renumbered, subinstance
from pcarp_solver.search.tuning import Penalties, Tuning


def _part_count(context: Context, routes: Routes) -> int:
    """Small parts pay even on one thread: they fit the cache, and each finds its own way to feasibility."""
    rounds, visits = int(routes.ends.sum()), len(routes.location)
    if visits < PARTS.fewest_shared_visits:
        return 1
    size = min(PARTS.most_visits, max(PARTS.visits, PARTS.rounds * visits / rounds))
    return max(1, min(context.workers * max(1, round(visits / size / context.workers)), rounds // 2))


def divide(context: Context, routes: Routes, fleet: IntArray) -> list[tuple[Routes, IntArray]]:
    """Groups of neighbouring rounds, different each time, each with its share of the fleet."""
    if (count := _part_count(context, routes)) == 1:
        return [(routes, fleet)]
    round_, days = routes.round, len(fleet)
    sizes = np.bincount(round_)
    centres = np.add.reduceat(context.points[routes.location >> 1], np.cumsum(sizes) - sizes) / sizes[:, None]
    # A long round passes many others. Moving its centre towards one of its visits lets it meet them all.
    visit = np.cumsum(sizes) - 1 - context.rng.integers(sizes)
    centres += context.rng.random((len(sizes), 1)) * (context.points[routes.location[visit] >> 1] - centres)
    groups = cells(centres, sizes.astype(float), np.ones(count), context.rng)
    parts = [routes.rows(np.isin(round_, group)) for group in groups if len(group)]
    fleets = np.array([part.fleet(days) for part in parts])
    for day, spare in enumerate(np.maximum(fleet - fleets.sum(axis=0), 0)):
        takers = (context.rng.integers(len(parts)) + np.arange(spare)) % len(parts)
        fleets[:, day] += np.bincount(takers, minlength=len(parts))
    for day, excess in enumerate(np.maximum(fleets.sum(axis=0) - fleet, 0)):
        for _ in range(excess):
            most = (fleets[:, day] + context.rng.random(len(parts))).argmax()
            fleets[most, day] -= fleets[most, day] > 1
    return list(zip(parts, fleets, strict=True))


@dataclass(frozen=True, eq=False)
class Part:
    """The tasks of some rounds, and of their groups, renumbered from 0. With no matrix, it travels light."""

    chosen: IntArray
    instance: Instance
    find_gaps: Callable[[], Gaps]
    adjacent: IntMatrix
    routes: Routes

    @classmethod
    def of(cls, context: Context, routes: Routes) -> Self:
        tasks = context.instance.tasks
        chosen = np.flatnonzero(np.isin(tasks.group, tasks.group[routes.location >> 1]))
        number = np.full(len(tasks) + 1, -1)
        number[chosen] = np.arange(len(chosen))
        instance, adjacent = subinstance(context.instance, chosen), number[context.adjacent[chosen]]
        no_turns = np.empty(0, np.int32)
        instance = replace(instance, network=Network(instance.network.cost, no_turns, no_turns, no_turns))
        routes = renumbered(routes, tasks, instance.tasks, number)
        return cls(chosen, instance, context.gap_finder(instance), adjacent, routes)

    def restored(self, context: Context, candidate: Candidate) -> Candidate:
        """Routes of this part, in the whole instance's numbers."""
        routes = renumbered(candidate.routes, self.instance.tasks, context.instance.tasks, self.chosen)
        return replace(candidate, routes=routes)


def improve_part(
    part: Part,
    fleet: IntArray,
    tuning: Tuning,
    penalties: Penalties,
    seed: int,
    cooling: Cooling,
    stopped: Callable[[], bool],
) -> Outcome:
    """The time that the part's matrix takes counts against the cooling."""
    started = time.perf_counter()
    neighbours = Neighbourhood.of(part.instance, part.find_gaps(), part.adjacent)
    cooling = replace(cooling, seconds=cooling.seconds - (time.perf_counter() - started))
    return Annealer(neighbours, part.routes, fleet, tuning, penalties, seed).run(cooling, stopped)
