"""Whole routes from given ones: every visit once, on allowed days and on its pinned truck."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from pcarp_solver.arrays import BoolArray, IntArray, IntMatrix, as_bits, bit_table
from pcarp_solver.model.choices import choice_owners, choice_rows, days_served, leading_choices, subinstance
from pcarp_solver.model.kinds import is_mixed, kinds_of, may_serve, streams_of, tip_takes, unlimited
from pcarp_solver.paths.dijkstra import UNREACHABLE
from pcarp_solver.routes import Routes
from pcarp_solver.search.annealing.state import PINNED
from pcarp_solver.search.construction.layout import (
    nearest_neighbour_tour,
    split_tour,
    update_links,
    usual_kinds,
)
from pcarp_solver.search.construction.workload import Workload
from pcarp_solver.search.context import Context
from pcarp_solver.search.reference import Reference, breaks_pin
from pcarp_solver.search.trips import OVERFILL, fewer_trips
from pcarp_solver.search.trucks import without_clashes

_ORDER = np.dtype(
    [(name, np.int64) for name in ("round", "place", "location", "day", "truck", "kind", "trip", "tip")]
)
"""A visit, by its round and its place there. Several may share a place."""


def complete_routes(context: Context, reference: Reference, given: Routes, workload: Workload) -> Routes:
    """Make given routes whole. Visits that are missing or wrong join the nearest round of their day.

    No trip is overloaded, but a round may be too long or make too many trips."""
    instance, task = context.instance, given.task
    choice = _choices(context, days_served(instance.tasks, task, given.day + 1), workload)
    due = bit_table(instance.tasks.choice_days[choice], instance.days).astype(bool)
    is_right = due[task, given.day] & ~breaks_pin(given, reference.table)
    kind_of: dict[int, int] = {}
    if is_mixed(instance):
        kind_of = _kinds_for_pins(context, reference, given, due)
        given = given._replace(
            kind=np.array(
                [kind_of.get(*each) for each in zip(given.truck, given.kind, strict=True)], np.int64
            )
        )
        is_right = _on_right_trucks(context, reference, given, due, kind_of)
    right = np.flatnonzero(is_right)
    right = np.sort(right[np.unique((task * instance.days + given.day)[right], return_index=True)[1]])
    due[task[right], given.day[right]] = False

    trip, kept = given.trip, np.empty(len(right), _ORDER)
    columns = (given.round, np.arange(len(task)), given.location, given.day, given.truck, given.kind, trip)
    for name, column in zip(_ORDER.names or (), (*columns, given.tip[given.tip >= 0][trip]), strict=True):
        kept[name] = column[right]
    visits = _with_missing(context, reference, kept, kind_of, *np.nonzero(due))
    visits = visits[np.lexsort((visits["place"], visits["round"]))]

    location, day, ends = visits["location"], visits["day"], np.diff(visits["round"], append=-1) != 0
    tip = np.where(ends | (np.diff(visits["trip"], append=-1) != 0), visits["tip"], -1)
    link = np.zeros_like(day)
    routes = Routes(location, choice[location >> 1], day, link, tip, ends, visits["truck"], visits["kind"])
    routes = without_clashes(instance, update_links(context, routes), reference.table)
    lost = breaks_pin(routes, reference.table)
    reference.release(routes.task[lost], routes.day[lost])
    return Routes.join([_with_valid_trips(context, reference, each, choice) for each in routes.each_round()])


def _pins(reference: Reference, due: BoolArray) -> IntMatrix:
    """Return the truck that each visit which is `due` is pinned to, or 0, by task and day."""
    return np.where(due & (reference.table["moving"] == PINNED), reference.table["truck"], 0)


def _kinds_for_pins(context: Context, reference: Reference, given: Routes, due: BoolArray) -> dict[int, int]:
    """Return the kind of each truck number. It stays, unless another may serve more of the truck's pins."""
    pins, allowed, kinds = _pins(reference, due), may_serve(context.instance), kinds_of(context.instance)
    kind_of = dict(
        zip(given.truck[given.truck > 0].tolist(), given.kind[given.truck > 0].tolist(), strict=True)
    )
    for number in np.setdiff1d(pins, 0).tolist():
        order = np.append(kind_of.get(number, kinds.roomiest[0]), kinds.roomiest)
        task, day = np.nonzero(pins == number)
        kind_of[number] = int(order[(allowed[task] & kinds.works[day]).sum(axis=0)[order].argmax()])
    return kind_of


def _on_right_trucks(
    context: Context, reference: Reference, given: Routes, due: BoolArray, kind_of: dict[int, int]
) -> BoolArray:
    """Tell which visits may stay on their rounds, and release the pins that cannot hold.

    A round carries the stream that most of its pins have, or else most of its visits."""
    instance, pins, task = context.instance, _pins(reference, due), given.task
    allowed, works, stream = may_serve(instance), kinds_of(instance).works, streams_of(instance)
    is_right = due[task, given.day] & allowed[task, given.kind] & works[given.day, given.kind]
    votes = np.zeros((np.count_nonzero(given.ends), stream.max() + 1))
    np.add.at(votes, (given.round, stream[task]), is_right)
    for day in range(instance.days):
        for number in np.setdiff1d(pins[:, day], 0).tolist():
            own = np.flatnonzero(pins[:, day] == number)
            able = allowed[own, kind_of[number]] & works[day, kind_of[number]]
            carried = np.bincount(stream[own], able).argmax()
            reference.release(own[~able | (stream[own] != carried)], np.array(day))
            votes[(given.day[given.ends] == day) & (given.truck[given.ends] == number), carried] = np.inf
    return np.asarray(
        is_right & (stream[task] == votes.argmax(axis=1)[given.round]) & ~breaks_pin(given, reference.table)
    )


def _choices(context: Context, given: IntArray, workload: Workload) -> IntArray:
    """Return each task's choice. `given` has its present days, as bits.

    A group keeps what it can of them, or else does as it prefers, or else as its nearest neighbours do."""
    tasks, dated = context.instance.tasks, np.flatnonzero(given)
    owner, first = choice_owners(tasks), tasks.first_choice
    beside = given[dated[_nearest(context, np.arange(len(tasks)), dated)]] if len(dated) else given
    leading = leading_choices(tasks)

    def best(*costs: IntArray) -> IntArray:
        of_groups = [np.bincount(leading, each, len(owner))[leading] for each in reversed(costs)]
        return np.asarray(np.lexsort((*of_groups, owner))[first[:-1]])

    def lacking(days: IntArray) -> IntArray:
        return np.asarray(np.bitwise_count(days[owner] & ~tasks.choice_days))

    choice = best(lacking(given), tasks.choice_cost, lacking(beside))
    if tasks.pins is None:
        return choice
    return best(lacking(_days_for_pins(context, choice, workload)), lacking(tasks.choice_days[choice]))


def _days_for_pins(context: Context, choice: IntArray, workload: Workload) -> IntArray:
    """Return new days for pinned tasks, as bits, with 0 for any days.

    A truck moves some pins to its other days, where they overfill one or ask for two streams on it."""
    instance, tasks = context.instance, context.instance.tasks
    pins, days = np.asarray(tasks.pins), np.zeros(len(tasks), np.int64)
    for truck in np.setdiff1d(pins[np.diff(tasks.first_choice) > 1], 0):
        own = np.flatnonzero((pins == truck).any(axis=1))
        usage = (workload.usage[choice[own]] * (pins[own] == truck)) @ kinds_of(instance).recurs.T
        streams = [len(np.unique(streams_of(instance)[own[today > 0]])) for today in usage.T]
        if usage.sum(axis=0).max() > 1 or max(streams) > 1:
            part, rows = subinstance(instance, own), choice_rows(tasks, own)[0]
            part = replace(part, tasks=replace(part.tasks, choice_cost=1 - np.isin(rows, choice)))
            share = replace(Workload.of(part, context.budget), usage=workload.usage[rows])
            kinds = kinds_of(part)
            kind = kinds.roomiest[may_serve(part).sum(axis=0)[kinds.roomiest].argmax()]
            if schedule := share.model.schedule(
                kinds.by_type(np.bincount([kind], minlength=len(kinds))), 1.0
            ):
                days[own] = part.tasks.choice_days[share.choices(schedule.shares, context.points[own])]
    return days


def _with_missing(
    context: Context,
    reference: Reference,
    kept: np.ndarray,
    kind_of: dict[int, int],
    task: IntArray,
    day: IntArray,
) -> np.ndarray:
    """Add visits. Each follows the nearest of its day on a truck that can take it, or begins a round."""
    entry = reference.table[task, day]
    stream = streams_of(context.instance)
    allowed = may_serve(context.instance)
    truck = np.where(entry["moving"] == PINNED, entry["truck"], 0)
    kinds = as_bits(allowed[task])
    keys = np.array([truck, day, stream[task], -kinds])
    # Pins first, so that their rounds can take the rest.
    for key in np.unique(keys, axis=1).T[::-1]:
        (number, today, carried, _), joining = key.tolist(), task[(key == keys.T).all(axis=1)]
        can_take = (stream[kept["location"] >> 1] == carried) & allowed[joining[0], kept["kind"]]
        receivers = kept[can_take & (kept["day"] == today) & ((kept["truck"] == number) | (number == 0))]
        if len(receivers):
            added = receivers[_nearest(context, joining, receivers["location"] >> 1)]
        else:
            added = np.zeros(len(joining), _ORDER)
            added["round"], added["day"], added["truck"] = kept["round"].max(initial=0) + 1, today, number
            added["kind"] = kind_of[number] if number in kind_of else usual_kinds(context)[today, joining[0]]
        added["location"] = 2 * joining
        kept = np.append(kept, added)
    return kept


def _nearest(context: Context, tasks: IntArray, among: IntArray) -> IntArray:
    """Return, for each task, the place of the nearest in `among`: by road if a neighbour is there."""
    place = np.full(len(context.points) + 1, -1)
    place[among] = np.arange(len(among))
    by_road = place[context.nearest[tasks]]
    by_road = by_road[np.arange(len(tasks)), (by_road >= 0).argmax(axis=1)]
    straight: IntArray = KDTree(context.points[among]).query(context.points[tasks])[1]
    return np.where(by_road >= 0, by_road, straight)


def _with_valid_trips(context: Context, reference: Reference, round_: Routes, choice: IntArray) -> Routes:
    """Return a round with new tip visits if it needs them, and in a new order if that pays."""
    instance, day, kind = unlimited(context.instance), int(round_.day[0]), int(round_.kind[0])
    figures, truck = round_.figures(instance, context.sites), round_.truck
    is_refused = not tip_takes(instance)[kind, round_.streams(instance)[0], figures.tip].all()
    if figures.overloads.any() or round_.link.max() >= UNREACHABLE or is_refused:
        round_ = split_tour(context, instance, round_.location, round_.choice, round_.link, day, kind)
    options = [round_, nearest_neighbour_tour(context, instance, round_.task, choice, day, kind)]
    return min(
        (each._replace(truck=truck) for each in options),
        key=lambda each: each.figures(instance, context.sites).prices.sum() + reference.prices(each).sum(),
    )


def drop_needless_trips(context: Context, routes: Routes) -> Routes:
    """Take away the trips that a round may not make, or that a long one makes for a last few streets."""
    over = (routes.excess(context.instance, context.sites) > 0)[routes.round]
    parts = ((routes.rows(over), OVERFILL), (routes.rows(~over), 1e-9))
    return Routes.join([fewer_trips(context.instance, rows, fill) for rows, fill in parts if len(rows.day)])
