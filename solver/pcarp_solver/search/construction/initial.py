"""First districts, built with no matrix: compact cells, each toured nearest first and cut by SPLIT."""

from dataclasses import replace

import numpy as np

from pcarp_solver.arrays import FloatArray, IntArray
from pcarp_solver.genetic.split_dp import split_sequence
from pcarp_solver.model.instance import Instance
from pcarp_solver.routes import Routes
from pcarp_solver.search.construction.day_assignment import Workload
from pcarp_solver.search.construction.nearest_neighbour import nearest_first
from pcarp_solver.search.context import Context
from pcarp_solver.search.districts import cells
from pcarp_solver.search.params import FLEET, PARTS
from pcarp_solver.search.recut import fewer_trips


def draft(context: Context) -> Routes:
    """Routes that keep every payload and shift, with as many rounds as that takes."""
    workload = Workload.of(context.instance, context.sites)
    choice, districts = workload.choices(context.points), []
    for day in range(context.instance.days):
        usage = workload.usage[choice, day]
        count = 1 + int(min(np.count_nonzero(usage) / PARTS.draft_visits, usage.sum() / PARTS.rounds))
        districts += _cells(context, context.instance, usage, choice, day, count)
    return Routes.join(districts)


def even_rounds(context: Context, workload: Workload, fleet: IntArray, varied: bool = False) -> Routes:
    """`fleet[day]` compact rounds of equal work on each day. They may break their limits.

    The days are cut along the town's longest axis or, if `varied`, differently each time."""
    choice, rounds = workload.choices(context.points, fleet, context.rng if varied else None), []
    for day in range(context.instance.days):
        rounds += even_day(context, workload.usage[choice, day], choice, day, max(1, int(fleet[day])))
    return fewer_trips(context.instance, Routes.join(rounds), FLEET.overfill)


def even_day(context: Context, usage: FloatArray, choice: IntArray, day: int, count: int) -> list[Routes]:
    """So many rounds of equal work, with any number of trips, for the tasks that have a `usage`."""
    return _cells(context, unlimited(context.instance), usage, choice, day, count)


def unlimited(instance: Instance) -> Instance:
    """One round can serve all of a day."""
    return replace(instance, shift=None, max_trips=None, vehicles=None)


def _cells(
    context: Context, instance: Instance, usage: FloatArray, choice: IntArray, day: int, count: int
) -> list[Routes]:
    due = np.flatnonzero(usage)
    parts = cells(context.points[due], usage[due], np.ones(count))
    return [toured(context, instance, due[part], choice, day) for part in parts if len(part)]


def toured(context: Context, instance: Instance, tasks: IntArray, choice: IntArray, day: int) -> Routes:
    """Some tasks, nearest first. `choice` is per task of the whole instance."""
    locations = (2 * tasks[:, None] + np.arange(2)).ravel()
    arcs = context.arcs[locations]
    order, link = nearest_first(context.graph, arcs, int(context.sites.outward[0, arcs].argmin()))
    return cut(context, instance, locations[order], choice[locations[order] >> 1], link, day)


def cut(
    context: Context, instance: Instance, locations: IntArray, chosen: IntArray, link: IntArray, day: int
) -> Routes:
    """SPLIT's trips and rounds for visits in this order, within the limits of `instance`."""
    arcs, sites = context.arcs[locations], context.sites
    tip, ends = split_sequence(
        instance,
        demand=instance.tasks.demand[chosen, day],
        service=instance.tasks.service[chosen, day],
        link=link,
        from_depot=sites.outward[0, arcs],
        from_tip=sites.outward[1:, arcs],
        to_tip=sites.to_tip[:, arcs],
        tip_to_depot=sites.homeward,
        fleet=instance.vehicles or 0,
    )
    days = np.full(len(locations), day)
    return Routes(locations, chosen, days, link.astype(np.int64), tip.astype(np.int64), ends, 0 * days)
