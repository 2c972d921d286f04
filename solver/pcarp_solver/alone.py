"""Rounds that make a single visit. They show which kinds of truck can make that visit at all."""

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
    """Return the least cost of driving to each task in each direction, tipping, and driving home."""
    return np.asarray(_round_trips_by_tip(instance, sites).min(axis=1))


def _round_trips_by_tip(instance: Instance, sites: SiteCosts) -> IntArray:
    """Return the cost of the round trip for each task, tip and direction."""
    arcs, streams = either_way(instance.tasks.arcs), streams_of(instance)
    costs = sites.outward[0, arcs] + sites.to_tip[:, arcs] + sites.homeward[:, None, None]
    for at, tip in enumerate(instance.tips):
        if tip.streams is not None:
            costs[at, ~np.isin(streams, tip.streams)] = UNREACHABLE
    return np.asarray(costs.transpose(1, 0, 2))


class LoneRounds(NamedTuple):
    """The quickest round for each of some visits, on one kind of truck."""

    fits: BoolArray
    """Whether the truck can carry the visit's loads."""
    time: IntArray
    """The duration of the quickest round, if all time windows are ignored."""
    timely: IntArray
    """The duration of the quickest round that keeps all hours and days off, or else more than any shift."""
    turned: BoolArray
    """Whether that round serves the task in its second direction."""
    tip: IntArray
    """The tip at which that round unloads."""

    @classmethod
    def of(
        cls, instance: Instance, sites: SiteCosts, kind: int, task: IntArray, choice: IntArray, day: IntArray
    ) -> Self:
        """Work out the rounds for visits that are given by their task, choice and day."""
        kinds = kinds_of(instance)
        limits = np.minimum(kinds.limits, kinds.day_limits)[kind]
        fits = (all_loads(instance, choice, day) <= limits).all(axis=1)

        # Option `2 * tip + direction` is one way to make the round.
        options = _round_trips_by_tip(instance, sites).reshape(len(instance.tasks), -1)
        driving, best = options.min(axis=1)[task], options.argmin(axis=1)[task]
        service = instance.tasks.service[choice, day].astype(np.int64)
        time = np.where(driving < UNREACHABLE, driving + service + kinds.table["round_cost"][kind], PAST)

        tips_have_hours = any(tip.has_hours for tip in instance.tips)
        timed = np.flatnonzero(timed_tasks(instance)[task] | tips_have_hours)
        timely = time.copy()
        if len(timed):
            times = _times_within_windows(instance, sites, kind, task[timed], day[timed], service[timed])
            timely[timed], best[timed] = times.min(axis=0), times.argmin(axis=0)
        timely[~kinds.works[day, kind]] = PAST
        tip, direction = np.divmod(best, 2)
        return cls(fits, time, timely, direction == 1, tip)


def _times_within_windows(
    instance: Instance, sites: SiteCosts, kind: int, task: IntArray, day: IntArray, service: IntArray
) -> IntMatrix:
    """Return the duration of each visit's round, with a row for each tip and direction."""
    timetable, count, stream = timetable_of(instance), len(task), streams_of(instance)[task]
    records = kinds_of(instance).table[np.full(count, kind)]

    def three_stops(*at_task_tip_and_depot: IntArray | int) -> IntArray:
        return np.column_stack([np.broadcast_to(each, count) for each in at_task_tip_and_depot]).ravel()

    rows = []
    for at, tip in enumerate(instance.tips):
        hours = three_stops(hours_of(instance, task, day), timetable.of_tip[day, at], ANY_TIME)
        is_accepted = True if tip.streams is None else np.isin(stream, tip.streams)
        for arc in either_way(instance.tasks.arcs)[task].T:
            drive = three_stops(sites.outward[0, arc], sites.to_tip[at, arc] - tip.cost, sites.homeward[at])
            stops = Stops(drive, three_stops(service, tip.cost, 0), hours, 3 * np.arange(count + 1))
            time, late = round_times(timetable, records, stops)
            is_reachable = drive.reshape(-1, 3).max(axis=1) < UNREACHABLE
            rows.append(np.where(is_accepted & is_reachable & (late == 0), time, PAST))
    return np.array(rows)
