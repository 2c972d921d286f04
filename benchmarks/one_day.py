"""A real town as a one-day problem that a vehicle routing solver can state exactly."""

import numpy as np

import pcarp_gis
from benchmarks.plans.scenarios import town_tables
from pcarp_solver import Instance, Tasks, Tip


def one_day_instance(town: str, limit: int | None) -> Instance:
    """The week's waste in one day, from the `limit` tasks nearest the middle of the town.

    Each round is one load: depot, streets, tip, depot. There is no shift, break or tipping time, and no
    limit on the fleet, so all that can be saved is driving and turning.
    """
    week = pcarp_gis.plan(town_tables(town), iterations=1)._model.instance
    assert week.zones is not None
    points = week.zones.points
    kept = np.sort(np.argsort(np.hypot(*(points - np.median(points, axis=0)).T), kind="stable")[:limit])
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
