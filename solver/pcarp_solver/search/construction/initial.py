"""First districts, built with no matrix: compact cells, each toured nearest first and cut by SPLIT."""

from dataclasses import replace

import numpy as np

from pcarp_solver.arrays import IntArray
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
        districts += _day(context, context.instance, workload, choice, day, count)
    return Routes.join(districts)


def even_rounds(context: Context, workload: Workload, fleet: IntArray) -> Routes:
    """`fleet[day]` compact rounds of equal work on each day. They may run over the shift."""
    choice, districts = workload.choices(context.points, fleet), []
    unlimited = replace(context.instance, shift=None, max_trips=None, vehicles=None)
    for day in range(context.instance.days):
        districts += _day(context, unlimited, workload, choice, day, max(1, int(fleet[day])))
    return fewer_trips(context.instance, Routes.join(districts), FLEET.overfill)


def _day(
    context: Context, instance: Instance, workload: Workload, choice: IntArray, day: int, count: int
) -> list[Routes]:
    due = np.flatnonzero(workload.usage[choice, day])
    parts = cells(context.points[due], workload.usage[choice[due], day], np.ones(count))
    return [_cell(context, instance, due[part], choice, day) for part in parts if len(part)]


def _cell(context: Context, instance: Instance, tasks: IntArray, choice: IntArray, day: int) -> Routes:
    locations, sites = (2 * tasks[:, None] + np.arange(2)).ravel(), context.sites
    arcs = context.arcs[locations]
    order, link = nearest_first(context.graph, arcs, int(sites.outward[0, arcs].argmin()))
    locations, arcs = locations[order], arcs[order]
    chosen = choice[locations >> 1]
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
    return Routes(
        locations, chosen, np.full(len(locations), day), link.astype(np.int64), tip.astype(np.int64), ends
    )
