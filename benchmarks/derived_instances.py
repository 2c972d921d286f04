"""Make the instances that have no file of their own: periodic ones from gdb, and one day of a town."""

from itertools import combinations

import numpy as np

from pcarp_adapters.benchmarks import Listing
from pcarp_solver import Calendar, Instance, InstanceBuilder, Task, Tasks, Tip
from pcarp_solver.model.calendar import Combination, to_bits

WEEK = Calendar(days=7, working=(1, 2, 3, 4, 5))


def periodic_instance(listing: Listing, payload: int, seed: int) -> Instance:
    """Return a week made from a gdb file by the recipe of the paper's section 5.1.

    Each demand becomes a daily production, and a service costs the edge's cost for each day waited.
    """
    rng = np.random.default_rng(seed)
    builder = InstanceBuilder(WEEK)
    for link in listing.links:
        days = _draw_combinations(link.demand, payload, rng)
        task = Task(production=link.demand, service=0, service_per_day=link.cost, combinations=days)
        builder.add_edge(link.tail, link.head, link.cost, task)
    return builder.build(listing.depot, payload)


def _draw_combinations(production: int, payload: int, rng: np.random.Generator) -> list[Combination]:
    """Return a random, non-empty set of combinations that fit a load, all of one random frequency."""
    by_frequency = [
        [
            days
            for days in combinations(WEEK.working_days, frequency)
            if WEEK.accumulated(to_bits([days]), production).max() <= payload
        ]
        for frequency in range(1, 6)
    ]
    possible = [fitting for fitting in by_frequency if fitting]
    fitting = possible[rng.integers(len(possible))]
    chosen_bits = rng.integers(1, 2 ** len(fitting))
    return [days for index, days in enumerate(fitting) if chosen_bits & (1 << index)]


def one_day_instance(town: str, limit: int | None) -> Instance:
    """Return a town's week as one day, in a form that a vehicle routing solver can state exactly.

    Only the `limit` tasks nearest the middle of the town are kept.

    Each round is one load: depot, streets, tip, depot. There is no shift, break or tipping time, and no
    limit on the fleet, so all that can be saved is driving and turning.
    """
    # Imported here, because their libraries would add to the peak memory of every other run.
    import pcarp_gis
    from benchmarks.plans.scenarios import town_tables

    week = pcarp_gis.plan(town_tables(town), iterations=1)._model.instance
    assert week.zones is not None
    points = week.zones.points
    offsets = points - np.median(points, axis=0)
    nearest_first = np.argsort(np.hypot(offsets[:, 0], offsets[:, 1]), kind="stable")
    kept = np.sort(nearest_first[:limit])
    rows, count = week.tasks.first_choice[kept], len(kept)
    tasks = Tasks(
        arcs=week.tasks.arcs[kept],
        first_choice=np.arange(count + 1),
        choice_days=np.ones(count, np.int64),
        demand=week.tasks.demand[rows].max(axis=1, keepdims=True),
        service=week.tasks.service[rows].max(axis=1, keepdims=True),
        choice_cost=np.zeros(count, np.int64),
        group=np.arange(count),
    )
    tips = tuple(Tip(tip.arc) for tip in week.tips)
    return Instance(week.network, tasks, 1, week.depot, tips, week.payload, vehicles=count)
