"""Periodic instances made from gdb by the recipe of the paper's section 5.1."""

from itertools import combinations

import numpy as np

from pcarp_adapters.benchmarks import Listing
from pcarp_solver import Calendar, Instance, InstanceBuilder, Task
from pcarp_solver.model.calendar import Combination, to_bits

WEEK = Calendar(days=7, working=(1, 2, 3, 4, 5))


def periodic_instance(listing: Listing, payload: int, seed: int) -> Instance:
    """Each demand becomes a daily production, and a service costs the edge's cost for each day waited."""
    rng = np.random.default_rng(seed)
    builder = InstanceBuilder(WEEK)
    for link in listing.links:
        days = _draw_combinations(link.demand, payload, rng)
        task = Task(production=link.demand, service=0, service_per_day=link.cost, combinations=days)
        builder.add_edge(link.tail, link.head, link.cost, task)
    return builder.build(listing.depot, payload)


def _draw_combinations(production: int, payload: int, rng: np.random.Generator) -> list[Combination]:
    """A random frequency, and a random non-empty set of its combinations, among those that fit a load."""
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
    subset = rng.integers(1, 2 ** len(fitting))
    return [days for index, days in enumerate(fitting) if subset >> index & 1]
