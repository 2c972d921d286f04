"""First districts, built with no matrix: compact cells, each toured nearest first and cut by SPLIT."""

import numpy as np

from pcarp_solver.alone import round_trips
from pcarp_solver.arrays import FloatArray, IntArray, IntMatrix
from pcarp_solver.genetic.split_dp import split_sequence
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import bulk, is_mixed, kinds_of, may_serve, streams_of, unlimited
from pcarp_solver.paths.dijkstra import UNREACHABLE
from pcarp_solver.routes import Routes
from pcarp_solver.search.construction.day_assignment import Workload
from pcarp_solver.search.construction.depots import at_best_depots
from pcarp_solver.search.construction.nearest_neighbour import nearest_first
from pcarp_solver.search.context import Context
from pcarp_solver.search.districts import cells
from pcarp_solver.search.params import FLEET, PARTS
from pcarp_solver.search.recut import fewer_trips
from pcarp_solver.timing import PAST, hours_of, timetable_of


def draft(context: Context) -> Routes:
    """Routes that keep every payload and shift, with as many rounds as that takes.
    They may miss their hours."""
    instance, workload = context.instance, Workload.of(context.instance, context.sites)
    choice, districts = workload.week(context.points).choice, []
    kind, stream = usual_kinds(context), streams_of(instance)
    for day in range(instance.days):
        for truck, carried in (
            np.unique([kind, stream], axis=1).T.tolist() if is_mixed(instance) else [(0, 0)]
        ):
            usage = workload.usage[choice, day] * ((kind == truck) & (stream == carried))
            count = 1 + int(min(np.count_nonzero(usage) / PARTS.draft_visits, usage.sum() / PARTS.rounds))
            districts += _cells(context, instance, usage, choice, day, count, truck)
    return Routes.join(districts)


def usual_kinds(context: Context) -> IntArray:
    """Per task, the roomiest type that may serve it, at its nearest depot."""
    instance, kinds = context.instance, kinds_of(context.instance)
    if len(kinds) == 1:
        return np.zeros(len(instance.tasks), np.int64)
    away = np.array([round_trips(instance, sites).min(axis=1) for sites in context.sites]).T
    place = np.argsort(kinds.roomiest)[kinds.first_of_type][kinds.table["truck_type"]]
    return np.asarray(
        np.where(may_serve(instance) & (away < UNREACHABLE), place * UNREACHABLE + away, PAST).argmin(axis=1)
    )


def even_rounds(context: Context, workload: Workload, fleet: IntMatrix, varied: bool = False) -> Routes:
    """The fleet's rounds, compact and equally full. They may break their limits.

    The days are cut along the town's longest axis or, if `varied`, differently each time."""
    week, rounds = workload.week(context.points, fleet, context.rng if varied else None), []
    streams = streams_of(context.instance)
    for day, stream in np.ndindex(week.rounds.shape[:2]):
        tasks = np.flatnonzero(workload.usage[week.choice, day] * (streams == stream))
        rounds += even_day(context, workload, tasks, week.choice, day, week.rounds[day, stream])
    return at_best_depots(context, fewer_trips(context.instance, Routes.join(rounds), FLEET.overfill))


def even_day(
    context: Context, workload: Workload, tasks: IntArray, choice: IntArray, day: int, counts: IntArray
) -> list[Routes]:
    """Some tasks of one stream on `counts[type]` rounds of equal work, with any number of trips.

    The tasks with the least choice of truck are shared out first. If they have none, they get one more."""
    sorts, counts, usage = workload.sorts, counts.copy(), workload.usage[choice, day]
    room, work = counts.astype(float), np.zeros((len(counts), len(usage)))
    for sort in sorted(
        set(sorts.of_task[tasks].tolist()), key=lambda sort: np.isfinite(sorts.slowness[sort]).sum()
    ):
        own, speed = tasks[sorts.of_task[tasks] == sort], 1 / sorts.slowness[sort]
        if not (counts * speed).any():
            counts[speed.argmax()] = room[speed.argmax()] = 1
        able = np.flatnonzero(counts * speed)
        shares = np.maximum(room[able], 1e-3) * speed[able]
        for at, cell in zip(able, cells(context.points[own], usage[own], shares), strict=True):
            work[at, own[cell]] = usage[own[cell]] / speed[at]
        room = counts - work.sum(axis=1)
    free, kinds = unlimited(context.instance), kinds_of(context.instance).first_of_type.tolist()
    return [
        round_
        for at in np.flatnonzero(counts)
        for round_ in _cells(context, free, work[at], choice, day, counts[at], kinds[at])
    ]


def _cells(
    context: Context, instance: Instance, usage: FloatArray, choice: IntArray, day: int, count: int, kind: int
) -> list[Routes]:
    due = np.flatnonzero(usage)
    parts = cells(context.points[due], usage[due], np.ones(count))
    return [toured(context, instance, due[part], choice, day, kind) for part in parts if len(part)]


def toured(
    context: Context, instance: Instance, tasks: IntArray, choice: IntArray, day: int, kind: int
) -> Routes:
    """Some tasks, nearest first, from the one whose hours end first. `choice` is per task of the instance."""
    locations, sites = (2 * tasks[:, None] + np.arange(2)).ravel(), context.sites[kind]
    if len(context.graphs) > 1:  # This truck may be able to drive only one of a task's directions.
        locations ^= sites.round_trip[context.arcs[locations]] >= UNREACHABLE
    arcs = context.arcs[locations]
    start = np.lexsort(
        (sites.outward[0, arcs], np.repeat(_deadlines(context.instance, tasks, day, kind), 2))
    )[0]
    order, link = nearest_first(context.graph_of(kind), arcs, int(start))
    return cut(context, instance, locations[order], choice[locations[order] >> 1], link, day, kind)


def _deadlines(instance: Instance, tasks: IntArray, day: int, kind: int) -> IntArray:
    """When their hours end, or else the shift."""
    timetable = timetable_of(instance)
    hours = hours_of(instance, tasks, day)
    truck = kinds_of(instance).table[kind]
    closes = np.append(timetable.closes, PAST)[np.where(hours < 0, -1, timetable.first[hours + 1] - 1)]
    return np.asarray(np.minimum(closes, truck["start"] + truck["shift"]))


def cut(
    context: Context,
    instance: Instance,
    locations: IntArray,
    chosen: IntArray,
    link: IntArray,
    day: int,
    kind: int,
) -> Routes:
    """SPLIT's trips and rounds for visits in this order, within the payload and shift of `instance`."""
    arcs, stream = context.arcs[locations], int(streams_of(instance)[locations[0] >> 1])
    sites = context.sites[kind].for_stream(instance.tips, stream)
    tip, ends = split_sequence(
        kinds_of(instance).table[kind],
        demand=bulk(instance, kind, chosen, day),
        service=instance.tasks.service[chosen, day],
        link=link,
        from_depot=sites.outward[0, arcs],
        from_tip=sites.outward[1:, arcs],
        to_tip=sites.to_tip[:, arcs],
        tip_to_depot=sites.homeward,
        fleet=instance.vehicles or 0,
    )
    days = np.full(len(locations), day)
    return Routes(
        locations, chosen, days, link.astype(np.int64), tip.astype(np.int64), ends, 0 * days, 0 * days + kind
    )
