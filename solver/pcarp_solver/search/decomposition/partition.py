"""Which rounds are improved together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray, IntMatrix
from pcarp_solver.model.kinds import kinds_of, may_serve, streams_of
from pcarp_solver.routes import Routes
from pcarp_solver.search.context import Context
from pcarp_solver.search.geometry import recursive_bisection
from pcarp_solver.search.params import DECOMPOSITION


@dataclass(frozen=True, eq=False)
class Group:
    """Some rounds of a plan, and their share of the fleet."""

    routes: Routes
    fleet: IntMatrix


def fill(context: Context, routes: Routes, fleet: IntMatrix) -> float:
    """Return the time that some routes take with no waits, divided by all the shifts of a fleet."""
    shifts = fleet.sum(axis=0) @ kinds_of(context.instance).table["shift"]
    return float(routes.figures(context.instance, context.sites).busy.sum() / shifts)


def partition(context: Context, routes: Routes, fleet: IntMatrix, visits: int, rounds: float) -> list[Group]:
    """Divide all rounds into groups of neighbours, with about so many visits and at least so many rounds.

    The groups differ each time."""
    if (count := _group_count(context, routes, visits, rounds)) == 1:
        return [Group(routes, fleet)]
    sizes = np.bincount(routes.round).astype(float)
    centres = _round_centres(context, routes)
    if context.instance.tasks.truck_types is not None:
        special = ~_able_kinds(context, routes)[:, np.unique(routes.kind)].all(axis=1)
        if special.any() and context.rng.random() < DECOMPOSITION.grouped_share:
            # They are few and far apart, so they would seldom meet.
            centres[special] = centres[context.rng.choice(np.flatnonzero(special))]
    return _with_fleets(
        context, routes, recursive_bisection(centres, sizes, np.ones(count), context.rng), fleet
    )


def partition_for_annealing(context: Context, routes: Routes, fleet: IntMatrix) -> list[Group]:
    """Divide all rounds for one pass. Where days share their streets, a group often has only one day."""
    size = DECOMPOSITION.visits, DECOMPOSITION.rounds
    if not (_days_stand_alone(context, routes) and context.rng.random() < DECOMPOSITION.grouped_share):
        return partition(context, routes, fleet, *size)
    days = np.arange(len(fleet))[:, None]
    return [
        group
        for day in np.unique(routes.day)
        for group in partition(context, routes.rows(routes.day == day), fleet * (days == day), *size)
    ]


def around_excess(
    context: Context, routes: Routes, fleet: IntMatrix, rounds: int, spared: float
) -> tuple[list[Group], Routes]:
    """Return groups around the rounds that break a limit, and the rounds that are left.

    A group has at least so many `rounds`, and reaches out until it has room for twice its excess. The fullest
    rounds within their limits, a fraction `spared` of all, join no group."""
    instance, round_ = context.instance, routes.round
    sizes, centres = np.bincount(round_), _round_centres(context, routes)
    excess, room = routes.excess(instance, context.sites), routes.room(instance, context.sites)
    free, groups = (excess > 0) | (room >= np.quantile(room, spared)), []
    day, any_day = routes.day[routes.ends], not _days_stand_alone(context, routes)
    stream, able = routes.streams(instance), _able_kinds(context, routes)
    most_visits = DECOMPOSITION.most_visits * (2 if context.gaps else 0.5)
    for worst in np.argsort(-excess)[: np.count_nonzero(excess)]:
        if free[worst]:
            near = _outwards_from(worst, centres, free & (any_day | (day == day[worst])))
            unable = ~able[worst, routes.kind[routes.ends][near]]
            if unable.any() and context.rng.random() < DECOMPOSITION.grouped_share:
                near = near[np.argsort(unable, kind="stable")]
            helps = stream[near] == stream[worst]
            enough = (np.cumsum((room - 2 * excess)[near] * helps) > 0) & (np.cumsum(helps) >= rounds)
            enough[-1] = True
            most = np.searchsorted(np.cumsum(sizes[near]), most_visits)
            groups.append(near[: 1 + min(int(enough.argmax()), int(most))])
            free[groups[-1]] = False
    rest = routes.rows(~np.isin(round_, np.concatenate(groups)))
    return _with_fleets(context, routes, groups, fleet - rest.fleet(instance)), rest


def _round_centres(context: Context, routes: Routes) -> FloatArray:
    """Return each round's centre, moved towards one of its visits, so that it meets all that it passes."""
    sizes = np.bincount(routes.round)
    centres = np.add.reduceat(context.points[routes.task], np.cumsum(sizes) - sizes) / sizes[:, None]
    visit = np.cumsum(sizes) - 1 - context.rng.integers(sizes)
    towards = context.points[routes.task[visit]] - centres
    return np.asarray(centres + context.rng.random((len(sizes), 1)) * towards)


def _outwards_from(round_: int, centres: FloatArray, among: BoolArray) -> IntArray:
    """Return a round, and then the others `among` which it is, nearest first."""
    distance = np.linalg.norm(centres - centres[round_], axis=1)
    distance[round_] = -1
    return np.flatnonzero(among)[np.argsort(distance[among])]


def _able_kinds(context: Context, routes: Routes) -> BoolArray:
    """Return, per round and kind of truck, whether that kind may serve all of the round's tasks."""
    sizes = np.bincount(routes.round)
    allowed = may_serve(context.instance)[routes.task]
    return np.asarray(np.logical_and.reduceat(allowed, np.cumsum(sizes) - sizes))


def _group_count(context: Context, routes: Routes, least_visits: int, least_rounds: float) -> int:
    """Return the number of groups. Small ones pay even on one thread: they fit in the cache."""
    rounds, visits = int(routes.ends.sum()), len(routes.location)
    if 2 * visits < DECOMPOSITION.visits:  # A smaller group could not change its tasks' days.
        return 1
    # Each stream needs as many neighbours of its own as a single one would.
    streams = 1 + int(streams_of(context.instance).max())
    size = min(DECOMPOSITION.most_visits, streams * max(least_visits, least_rounds * visits / rounds))
    return max(1, min(context.workers * max(1, round(visits / size / context.workers)), rounds // 2))


def _days_stand_alone(context: Context, routes: Routes) -> bool:
    """Tell whether neighbours on other days are mostly the same streets, and each day can fill a group.

    A group of one day then reaches further, though its tasks cannot change their days."""
    visits, days = len(routes.location), len(np.unique(routes.day))
    return visits > 1.5 * len(context.instance.tasks) and visits > DECOMPOSITION.small_visits * days


def _with_fleets(
    context: Context, routes: Routes, groups: Sequence[IntArray], fleet: IntMatrix
) -> list[Group]:
    """Share a fleet out. Idle trucks go to the groups in turn, and the shortest rounds lose theirs first."""
    instance, round_ = context.instance, routes.round
    groups = [group for group in groups if len(group)]
    parts = [routes.rows(np.isin(round_, group)) for group in groups]
    fleets = np.array([part.fleet(instance) for part in parts])
    for (day, kind), idle in np.ndenumerate(fleet - fleets.sum(axis=0)):
        if idle > 0:
            takers = (context.rng.integers(len(parts)) + np.arange(idle)) % len(parts)
            fleets[:, day, kind] += np.bincount(takers, minlength=len(parts))
    if (surplus := fleets.sum(axis=0) - fleet).max() > 0:
        members, owners = np.concatenate(groups), np.repeat(np.arange(len(groups)), list(map(len, groups)))
        days, kinds = routes.day[routes.ends][members], routes.kind[routes.ends][members]
        for at in np.argsort(np.bincount(round_, routes.work(instance))[members]):
            if surplus[days[at], kinds[at]] > 0 and fleets[owners[at], days[at]].sum() > 1:
                surplus[days[at], kinds[at]] -= 1
                fleets[owners[at], days[at], kinds[at]] -= 1
    return list(map(Group, parts, fleets))
