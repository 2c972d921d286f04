"""Which kind of truck could make each visit, on a round with nothing else to do."""

from typing import NamedTuple, Self

import numpy as np

from pcarp_solver.arrays import BoolArray, IntArray, IntMatrix
from pcarp_solver.model.choices import either_way
from pcarp_solver.model.instance import ANY_TIME, Instance
from pcarp_solver.model.kinds import all_loads, kinds_of, streams_of
from pcarp_solver.paths.dijkstra import UNREACHABLE
from pcarp_solver.paths.site_costs import SiteCosts
from pcarp_solver.timing import PAST, Stops, hours_of, round_times, timed_tasks, timetable_of


def round_trips(instance: Instance, sites: SiteCosts) -> IntMatrix:
    """Per task and direction, the least driving and tipping of a round to it, with a tip for its stream."""
    return np.asarray(_by_tip(instance, sites).min(axis=1))


def _by_tip(instance: Instance, sites: SiteCosts) -> IntArray:
    """Per task, tip and direction."""
    arcs, streams = either_way(instance.tasks.arcs), streams_of(instance)
    costs = sites.outward[0, arcs] + sites.to_tip[:, arcs] + sites.homeward[:, None, None]
    for at, tip in enumerate(instance.tips):
        if tip.streams is not None:
            costs[at, ~np.isin(streams, tip.streams)] = UNREACHABLE
    return np.asarray(costs.transpose(1, 0, 2))


class LoneRounds(NamedTuple):
    """Per visit, for one kind of truck."""

    fits: BoolArray
    """Whether the truck can carry it."""
    time: IntArray
    """Of the quickest round, whatever the hours."""
    timely: IntArray
    """Of the quickest that keeps them, which is more than any shift if none does."""
    turned: BoolArray
    tip: IntArray
    """With `turned`: how that round goes."""

    @classmethod
    def of(
        cls, instance: Instance, sites: SiteCosts, kind: int, task: IntArray, choice: IntArray, day: IntArray
    ) -> Self:
        kinds, service = kinds_of(instance), instance.tasks.service[choice, day].astype(np.int64)
        fits = (all_loads(instance, choice, day) <= np.minimum(kinds.limits, kinds.day_limits)[kind]).all(
            axis=1
        )
        ways = _by_tip(instance, sites).reshape(len(instance.tasks), -1)
        driving, way = ways.min(axis=1)[task], ways.argmin(axis=1)[task]
        time = np.where(driving < UNREACHABLE, driving + service + kinds.table["round_cost"][kind], PAST)
        tips_have_hours = any(tip.open is not None for tip in instance.tips)
        timed = np.flatnonzero(timed_tasks(instance)[task] | tips_have_hours)
        timely = time.copy()
        if len(timed):
            times = _timely(instance, sites, kind, task[timed], day[timed], service[timed])
            timely[timed], way[timed] = times.min(axis=0), times.argmin(axis=0)
        return cls(fits, time, timely, way % 2 == 1, way // 2)


def _timely(
    instance: Instance, sites: SiteCosts, kind: int, task: IntArray, day: IntArray, service: IntArray
) -> IntMatrix:
    """With a row for each tip and direction."""
    timetable, count, stream = timetable_of(instance), len(task), streams_of(instance)[task]
    records, rows = kinds_of(instance).table[np.full(count, kind)], []

    def in_turn(*columns: IntArray | int) -> IntArray:
        return np.column_stack([np.broadcast_to(column, count) for column in columns]).ravel()

    for at, tip in enumerate(instance.tips):
        hours = in_turn(hours_of(instance, task, day), timetable.of_tip[at], ANY_TIME)
        takes = True if tip.streams is None else np.isin(stream, tip.streams)
        for arc in either_way(instance.tasks.arcs)[task].T:
            drive = in_turn(sites.outward[0, arc], sites.to_tip[at, arc] - tip.cost, sites.homeward[at])
            stops = Stops(drive, in_turn(service, tip.cost, 0), hours, 3 * np.arange(count + 1))
            time, late = round_times(timetable, records, stops)
            rows.append(
                np.where(takes & (late == 0) & (drive.reshape(-1, 3).max(axis=1) < UNREACHABLE), time, PAST)
            )
    return np.array(rows)
