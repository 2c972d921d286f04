"""Routes from nothing, built with no matrix: compact cells, each toured nearest first and cut by SPLIT."""

import numpy as np

from pcarp_solver.alone import round_trips
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray, IntMatrix
from pcarp_solver.genetic.split_dp import split_sequence
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import bulk, kinds_of, may_serve, streams_of, unlimited
from pcarp_solver.paths.dijkstra import UNREACHABLE, path_costs
from pcarp_solver.routes import Routes
from pcarp_solver.search.construction.depots import at_best_depots
from pcarp_solver.search.construction.nearest_neighbour import nearest_first
from pcarp_solver.search.construction.workload import Workload
from pcarp_solver.search.context import Context
from pcarp_solver.search.geometry import recursive_bisection
from pcarp_solver.search.params import DECOMPOSITION
from pcarp_solver.search.trips import OVERFILL, fewer_trips
from pcarp_solver.timing import PAST, hours_of, timetable_of


def rough_routes(context: Context) -> Routes:
    """Return rough routes on which the work can be measured. They keep every payload and shift."""
    instance, workload = context.instance, Workload.of(context.instance, context.budget)
    choice, districts = workload.choices(workload.model.even_shares(), context.points), []
    stream = streams_of(instance)
    for day, kind in enumerate(usual_kinds(context)):
        for truck, carried in np.unique([kind, stream], axis=1).T.tolist():
            usage = workload.usage[choice, day] * ((kind == truck) & (stream == carried))
            count = 1 + int(
                min(np.count_nonzero(usage) / DECOMPOSITION.visits, usage.sum() / DECOMPOSITION.rounds)
            )
            districts += _tour_cells(context, instance, usage, choice, day, count, truck)
    return Routes.join(districts)


def usual_kinds(context: Context) -> IntMatrix:
    """Return, by day and task, the roomiest type that may serve it then, at its nearest depot."""
    instance, kinds = context.instance, kinds_of(context.instance)
    if len(kinds) == 1:
        return np.zeros((instance.days, len(instance.tasks)), np.int64)
    away = np.array([round_trips(instance, sites).min(axis=1) for sites in context.sites]).T
    place = np.argsort(kinds.roomiest)[kinds.first_of_type][kinds.table["truck_type"]]
    rank = np.where(may_serve(instance) & (away < UNREACHABLE), place * UNREACHABLE + away, PAST)
    return np.array([np.where(works, rank, PAST).argmin(axis=1) for works in kinds.works])


def even_rounds(context: Context, workload: Workload, choice: IntArray, rounds: IntArray) -> Routes:
    """Lay out compact and equally full `rounds`, per day, stream and type. They may break their limits."""
    streams, laid_out = streams_of(context.instance), []
    for day, stream in np.ndindex(rounds.shape[:2]):
        if len(tasks := np.flatnonzero(workload.usage[choice, day] * (streams == stream))):
            laid_out += _even_day(context, workload, tasks, choice, day, rounds[day, stream])
    return at_best_depots(context, fewer_trips(context.instance, Routes.join(laid_out), OVERFILL))


def _even_day(
    context: Context, workload: Workload, tasks: IntArray, choice: IntArray, day: int, counts: IntArray
) -> list[Routes]:
    """Put some tasks of one stream on `counts[type]` rounds of equal work, with any number of trips.

    The tasks with the least choice of truck are shared out first. If they have none, they get one more."""
    classes, counts, usage = workload.classes, counts.copy(), workload.usage[choice, day]
    room, work = counts.astype(float), np.zeros((len(counts), len(usage)))
    kinds = kinds_of(context.instance).first_of_type.tolist()
    works = kinds_of(context.instance).works[day, kinds]
    for each in sorted(
        set(classes.of_task[tasks].tolist()),
        key=lambda each: np.isfinite(classes.relative_rounds[each]).sum(),
    ):
        own, speed = tasks[classes.of_task[tasks] == each], works / classes.relative_rounds[each]
        if not (counts * speed).any():
            counts[speed.argmax()] = room[speed.argmax()] = 1
        able = np.flatnonzero(counts * speed)
        shares = np.maximum(room[able], 1e-3) * speed[able]
        for at, cell in zip(able, recursive_bisection(context.points[own], usage[own], shares), strict=True):
            work[at, own[cell]] = usage[own[cell]] / speed[at]
        room = counts - work.sum(axis=1)
    free = unlimited(context.instance)
    return [
        round_
        for at in np.flatnonzero(counts)
        for round_ in _tour_cells(context, free, work[at], choice, day, counts[at], kinds[at])
    ]


def _tour_cells(
    context: Context, instance: Instance, usage: FloatArray, choice: IntArray, day: int, count: int, kind: int
) -> list[Routes]:
    """Divide the tasks with any `usage` into so many compact cells of equal work, and tour each."""
    due = np.flatnonzero(usage)
    parts = recursive_bisection(context.points[due], usage[due], np.ones(count))
    return [
        nearest_neighbour_tour(context, instance, due[part], choice, day, kind) for part in parts if len(part)
    ]


def nearest_neighbour_tour(
    context: Context, instance: Instance, tasks: IntArray, choice: IntArray, day: int, kind: int
) -> Routes:
    """Tour some tasks nearest first, from the one whose hours end first. `choice` is for all tasks."""
    locations, sites = (2 * tasks[:, None] + np.arange(2)).ravel(), context.sites[kind]
    if len(context.graphs) > 1:  # This truck may be able to drive only one of a task's directions.
        locations ^= sites.round_trip[context.arcs[locations]] >= UNREACHABLE
    arcs = context.arcs[locations]
    start = np.lexsort(
        (sites.outward[0, arcs], np.repeat(_deadlines(context.instance, tasks, day, kind), 2))
    )[0]
    order, link = nearest_first(context.graph_of(kind), arcs, int(start))
    return split_tour(context, instance, locations[order], choice[locations[order] >> 1], link, day, kind)


def _deadlines(instance: Instance, tasks: IntArray, day: int, kind: int) -> IntArray:
    """Return when each task's hours end, or else the shift."""
    timetable = timetable_of(instance)
    hours = hours_of(instance, tasks, day)
    truck = kinds_of(instance).table[kind]
    closes = np.append(timetable.closes, PAST)[np.where(hours < 0, -1, timetable.first[hours + 1] - 1)]
    return np.asarray(np.minimum(closes, truck["start"] + truck["shift"]))


def split_tour(
    context: Context,
    instance: Instance,
    locations: IntArray,
    chosen: IntArray,
    link: IntArray,
    day: int,
    kind: int,
) -> Routes:
    """Cut visits in this order into trips and rounds by SPLIT, within the limits of `instance`."""
    arcs, stream = context.arcs[locations], int(streams_of(instance)[locations[0] >> 1])
    sites = context.sites[kind].for_stream(instance.tips, stream, day)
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
        location=locations,
        choice=chosen,
        day=days,
        link=link.astype(np.int64),
        tip=tip.astype(np.int64),
        ends=ends,
        truck=np.zeros_like(days),
        kind=np.full_like(days, kind),
    )


def update_links(context: Context, routes: Routes, stale: BoolArray | bool = True) -> Routes:
    """Measure the path to each `stale` visit from the one before in its round, also across a tip visit."""
    arcs, within = context.arcs[routes.location], ~np.roll(routes.ends, 1) & stale
    link = np.where(stale, 0, routes.link).astype(np.int64)
    network = kinds_of(context.instance).table["network"][routes.kind]
    for at, graph in enumerate(context.graphs):
        if (own := within & (network == at)).any():
            link[own] = path_costs(graph, np.roll(arcs, 1)[own], arcs[own])
    return routes._replace(link=link)
