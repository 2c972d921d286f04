"""First weeks, built with no matrix: compact cells, each toured nearest first and cut by SPLIT."""

from dataclasses import replace

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.genetic.split_dp import split_sequence
from pcarp_solver.model.instance import Instance
from pcarp_solver.search.construction.day_assignment import Workload
from pcarp_solver.search.construction.nearest_neighbour import nearest_first
from pcarp_solver.search.context import Run
from pcarp_solver.search.districts import cells
from pcarp_solver.search.recut import fewer_trips
from pcarp_solver.search.routes import Week

DRAFT_CELL_VISITS = 1000
DRAFT_CELL_ROUNDS = 6
OVERFILL = 1.06  # a load that a round sheds more cheaply than it would make another trip


def draft(run: Run) -> Week:
    """A week that keeps every payload and shift, with as many rounds as that takes."""
    workload = Workload.of(run.instance, run.yards)
    choice, weeks = workload.choices(run.points), []
    for day in range(run.instance.days):
        usage = workload.usage[choice, day]
        count = 1 + int(min(np.count_nonzero(usage) / DRAFT_CELL_VISITS, usage.sum() / DRAFT_CELL_ROUNDS))
        weeks += _day(run, run.instance, workload, choice, day, count)
    return Week.join(weeks)


def even_rounds(run: Run, workload: Workload, fleet: IntArray) -> Week:
    """`fleet[day]` compact rounds of equal work on each day. They may run over the shift."""
    choice, weeks = workload.choices(run.points, fleet), []
    unlimited = replace(run.instance, shift=None, max_trips=None, vehicles=None)
    for day in range(run.instance.days):
        weeks += _day(run, unlimited, workload, choice, day, max(1, int(fleet[day])))
    return fewer_trips(run.instance, Week.join(weeks), OVERFILL)


def _day(
    run: Run, instance: Instance, workload: Workload, choice: IntArray, day: int, count: int
) -> list[Week]:
    due = np.flatnonzero(workload.usage[choice, day])
    parts = cells(run.points[due], workload.usage[choice[due], day], np.ones(count))
    return [_cell(run, instance, due[part], choice, day) for part in parts if len(part)]


def _cell(run: Run, instance: Instance, tasks: IntArray, choice: IntArray, day: int) -> Week:
    stops, yards = (2 * tasks[:, None] + np.arange(2)).ravel(), run.yards
    order, link = nearest_first(run.graph, run.arcs[stops], int(yards.outward[0, stops].argmin()))
    stops = stops[order]
    chosen = choice[stops >> 1]
    tip, ends = split_sequence(
        instance,
        demand=instance.tasks.demand[chosen, day],
        service=instance.tasks.service[chosen, day],
        link=link,
        from_depot=yards.outward[0, stops],
        from_tip=yards.outward[1:, stops],
        to_tip=yards.inward[1:, stops],
        tip_to_depot=yards.homeward,
        fleet=instance.vehicles or 0,
    )
    return Week(stops, chosen, np.full(len(stops), day), link.astype(np.int64), tip.astype(np.int64), ends)
