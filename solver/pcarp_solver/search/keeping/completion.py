"""Whole routes from given ones: every visit once, on allowed days and on its pinned truck."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from pcarp_solver.arrays import IntArray
from pcarp_solver.model.choices import choice_owners, days_served, group_leaders, working_days
from pcarp_solver.paths.dijkstra import UNREACHABLE, path_costs
from pcarp_solver.routes import Routes
from pcarp_solver.search.construction.day_assignment import Workload
from pcarp_solver.search.construction.initial import cut, toured, unlimited
from pcarp_solver.search.context import Context
from pcarp_solver.search.habits import PINNED, Habits, off_their_pins, pinned
from pcarp_solver.search.params import FLEET
from pcarp_solver.search.recut import fewer_trips
from pcarp_solver.search.subinstance import choice_rows, subinstance

_ORDER = np.dtype(
    [(name, np.int64) for name in ("round", "place", "location", "day", "truck", "trip", "tip")]
)
"""A visit, by its round and its place there. Several may share a place."""


def completed(context: Context, habits: Habits, given: Routes, workload: Workload) -> Routes:
    """Visits that are missing or wrong join the nearest round of their day. No trip is overloaded, but a
    round may be too long or make too many."""
    instance, task = context.instance, given.location >> 1
    choice = _choices(context, days_served(instance.tasks, task, given.day + 1), workload)
    due = (instance.tasks.choice_days[choice, None] >> np.arange(instance.days) & 1).astype(bool)
    right = np.flatnonzero(due[task, given.day] & ~off_their_pins(given, habits.table))
    right = np.sort(right[np.unique((task * instance.days + given.day)[right], return_index=True)[1]])
    due[task[right], given.day[right]] = False

    trip, kept = given.trip, np.empty(len(right), _ORDER)
    columns = (given.round, np.arange(len(task)), given.location, given.day, given.truck, trip)
    for name, column in zip(_ORDER.names or (), (*columns, given.tip[given.tip >= 0][trip]), strict=True):
        kept[name] = column[right]
    visits = _with_missing(context, habits, kept, *np.nonzero(due))
    visits = visits[np.lexsort((visits["place"], visits["round"]))]

    location, day, ends = visits["location"], visits["day"], np.diff(visits["round"], append=-1) != 0
    tip = np.where(ends | (np.diff(visits["trip"], append=-1) != 0), visits["tip"], -1)
    routes = Routes(location, choice[location >> 1], day, 0 * day, tip, ends, visits["truck"])
    routes = routes._replace(link=links(context, routes))
    return Routes.join([_drivable(context, habits, each, choice) for each in routes.each_round()])


def links(context: Context, routes: Routes) -> IntArray:
    """The path to each visit from the one before in its round, also across a tip visit."""
    arcs, within = context.arcs[routes.location], ~np.roll(routes.ends, 1)
    link = np.zeros(len(arcs), np.int64)
    link[within] = path_costs(context.graph, np.roll(arcs, 1)[within], arcs[within])
    return link


def _choices(context: Context, given: IntArray, workload: Workload) -> IntArray:
    """Per task. `given` has its days as bits: a group keeps what it can of them, or else does as it prefers,
    or else as its nearest neighbours do."""
    tasks, dated = context.instance.tasks, np.flatnonzero(given)
    owner, first = choice_owners(tasks), tasks.first_choice
    beside = given[dated[_nearest(context, np.arange(len(tasks)), dated)]] if len(dated) else given
    leading = first[group_leaders(tasks)][owner] + np.arange(len(owner)) - first[owner]

    def best(*demerits: IntArray) -> IntArray:
        of_groups = [np.bincount(leading, each, len(owner))[leading] for each in reversed(demerits)]
        return np.asarray(np.lexsort((*of_groups, owner))[first[:-1]])

    def lacking(days: IntArray) -> IntArray:
        return np.asarray(np.bitwise_count(days[owner] & ~tasks.choice_days))

    choice = best(lacking(given), tasks.choice_cost, lacking(beside))
    if tasks.pins is None:
        return choice
    return best(lacking(_days_for_pins(context, choice, workload)), lacking(tasks.choice_days[choice]))


def _days_for_pins(context: Context, choice: IntArray, workload: Workload) -> IntArray:
    """Per task, as bits; 0 for any. A truck whose pins overfill one of its days moves some to its others."""
    instance, tasks = context.instance, context.instance.tasks
    pins, days = np.asarray(tasks.pins), np.zeros(len(tasks), np.int64)
    for truck in np.setdiff1d(pins[np.diff(tasks.first_choice) > 1], 0):
        own = np.flatnonzero((pins == truck).any(axis=1))
        if (workload.usage[choice[own]] * (pins[own] == truck)).sum(axis=0).max() > 1:
            part, rows = subinstance(instance, own), choice_rows(tasks, own)[0]
            part = replace(part, tasks=replace(part.tasks, choice_cost=1 - np.isin(rows, choice)))
            share = replace(Workload.of(part, context.sites), usage=workload.usage[rows])
            days[own] = part.tasks.choice_days[share.choices(context.points[own], working_days(part))]
    return days


def _with_missing(
    context: Context, habits: Habits, kept: np.ndarray, task: IntArray, day: IntArray
) -> np.ndarray:
    """Each follows the nearest visit of its day, and of its truck if it is pinned, or begins a round."""
    habit = habits.table[task, day]
    truck = np.where(habit["moving"] == PINNED, habit["truck"], 0)
    # Pins first, so that their rounds can take the rest.
    for number, today in sorted(set(zip(truck.tolist(), day.tolist(), strict=True)), reverse=True):
        joining = task[(truck == number) & (day == today)]
        hosts = kept[(kept["day"] == today) & ((kept["truck"] == number) | (number == 0))]
        if len(hosts):
            added = hosts[_nearest(context, joining, hosts["location"] >> 1)]
        else:
            added = np.zeros(len(joining), _ORDER)
            added["round"], added["day"], added["truck"] = kept["round"].max(initial=0) + 1, today, number
        added["location"] = 2 * joining
        kept = np.append(kept, added)
    return kept


def _nearest(context: Context, tasks: IntArray, among: IntArray) -> IntArray:
    """For each task, a place in `among`: by road if one of its neighbours is there."""
    place = np.full(len(context.points) + 1, -1)
    place[among] = np.arange(len(among))
    by_road = place[context.nearest[tasks]]
    by_road = by_road[np.arange(len(tasks)), (by_road >= 0).argmax(axis=1)]
    straight: IntArray = KDTree(context.points[among]).query(context.points[tasks])[1]
    return np.where(by_road >= 0, by_road, straight)


def _drivable(context: Context, habits: Habits, round_: Routes, choice: IntArray) -> Routes:
    """With new tip visits if it needs them, and in a new order if that pays."""
    instance, day, truck = unlimited(context.instance), int(round_.day[0]), round_.truck
    if round_.overloads(instance).any() or round_.link.max() >= UNREACHABLE:
        round_ = cut(context, instance, round_.location, round_.choice, round_.link, day)
    options = [round_, toured(context, instance, round_.location >> 1, choice, day)]
    return min(
        (each._replace(truck=truck) for each in options),
        key=lambda each: each.durations(instance, context.sites).sum() + habits.prices(each).sum(),
    )


def within_trips(context: Context, routes: Routes) -> Routes:
    """No round makes more trips than it may, and one that is too long makes none for a last few streets."""
    over = (routes.excess(context.instance, context.sites) > 0)[routes.round]
    parts = ((routes.rows(over), FLEET.overfill), (routes.rows(~over), 1e-9))
    return Routes.join([fewer_trips(context.instance, rows, fill) for rows, fill in parts if len(rows.day)])


def without_rounds(habits: Habits, routes: Routes, trucks: int) -> Routes:
    """Each day keeps so many rounds: those with pins, and then the longest."""
    round_, days = routes.round, routes.day[routes.ends]
    has_pins = np.bincount(round_, pinned(routes, habits.table)) > 0
    order = np.lexsort((-np.bincount(round_, routes.work(habits.instance)), ~has_pins, days))
    rank = np.arange(len(days)) - np.searchsorted(days[order], days[order])
    return routes.rows(np.isin(round_, order[rank < trucks]) | has_pins[round_])


def shed(context: Context, habits: Habits, routes: Routes) -> Routes:
    """With no search, a round that breaks a limit passes its last streets on to new ones. Its pins stay."""
    choice, over = routes.choices(context.instance), routes.excess(context.instance, context.sites) > 0
    rounds = zip(routes.each_round(), over, strict=True)
    return Routes.join([_pieces(context, habits, one, choice) if is_over else one for one, is_over in rounds])


def _pieces(context: Context, habits: Habits, round_: Routes, choice: IntArray) -> Routes:
    """The round cut into several. The one with its pins keeps its truck."""
    instance, day, fixed = context.instance, int(round_.day[0]), pinned(round_, habits.table)
    link = links(context, round_)
    pieces = cut(context, replace(instance, vehicles=None), round_.location, round_.choice, link, day)
    host = pieces.round == pieces.round[fixed.argmax()]
    if (fixed & ~host).any():  # The cuts fell between its pins.
        task = round_.location >> 1
        own = fewer_trips(instance, toured(context, unlimited(instance), task[fixed], choice, day), 1e-9)
        rest = [toured(context, instance, task[~fixed], choice, day)] if not fixed.all() else []
        pieces, host = Routes.join([own, *rest]), np.arange(len(task)) < fixed.sum()
    return pieces._replace(truck=round_.truck * host)
