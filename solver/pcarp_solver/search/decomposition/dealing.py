"""Which rounds are improved together."""

from collections.abc import Sequence

import numpy as np

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray, IntMatrix
from pcarp_solver.model.kinds import may_serve, streams_of
from pcarp_solver.routes import Routes
from pcarp_solver.search.context import Context
from pcarp_solver.search.districts import cells
from pcarp_solver.search.params import PARTS

Hand = tuple[Routes, IntMatrix]
"""Some rounds, and their share of the fleet."""


def round_centres(context: Context, routes: Routes) -> FloatArray:
    """A long round passes many others. Moving its centre towards one of its visits lets it meet them all."""
    sizes = np.bincount(routes.round)
    centres = np.add.reduceat(context.points[routes.location >> 1], np.cumsum(sizes) - sizes) / sizes[:, None]
    visit = np.cumsum(sizes) - 1 - context.rng.integers(sizes)
    towards = context.points[routes.location[visit] >> 1] - centres
    return np.asarray(centres + context.rng.random((len(sizes), 1)) * towards)


def outwards_from(round_: int, centres: FloatArray, among: BoolArray) -> IntArray:
    """A round, and then the others `among` which it is, nearest first."""
    distance = np.linalg.norm(centres - centres[round_], axis=1)
    distance[round_] = -1
    return np.flatnonzero(among)[np.argsort(distance[among])]


def stand_ins(context: Context, routes: Routes) -> BoolArray:
    """Per round and kind of truck, whether that kind may serve all of the round's tasks."""
    sizes = np.bincount(routes.round)
    allowed = may_serve(context.instance)[routes.location >> 1]
    return np.asarray(np.logical_and.reduceat(allowed, np.cumsum(sizes) - sizes))


def _part_count(context: Context, routes: Routes, least_visits: int, least_rounds: float) -> int:
    """Small parts pay even on one thread: they fit the cache, and each finds its own way to feasibility."""
    rounds, visits = int(routes.ends.sum()), len(routes.location)
    if visits < PARTS.fewest_shared_visits:
        return 1
    # Each stream needs as many neighbours of its own as a single one would.
    streams = 1 + int(streams_of(context.instance).max())
    size = min(PARTS.most_visits, streams * max(least_visits, least_rounds * visits / rounds))
    return max(1, min(context.workers * max(1, round(visits / size / context.workers)), rounds // 2))


def divide(context: Context, routes: Routes, fleet: IntMatrix, visits: int, rounds: float) -> list[Hand]:
    """All rounds, in groups of neighbours that differ each time and have about so many visits or rounds."""
    if (count := _part_count(context, routes, visits, rounds)) == 1:
        return [(routes, fleet)]
    sizes = np.bincount(routes.round).astype(float)
    centres = round_centres(context, routes)
    if context.instance.tasks.truck_types is not None:
        special = ~stand_ins(context, routes)[:, np.unique(routes.kind)].all(axis=1)
        if special.any() and context.rng.random() < PARTS.by_kind_share:
            # They are few and far apart, so they would seldom meet.
            centres[special] = centres[context.rng.choice(np.flatnonzero(special))]
    return _hands(context, routes, cells(centres, sizes, np.ones(count), context.rng), fleet)


def days_stand_alone(context: Context, routes: Routes) -> bool:
    """Whether neighbours on other days are mostly the same streets again, and each day can fill a part.

    A part of one day then reaches further, though its tasks cannot change their days."""
    visits = len(routes.location)
    return visits > 1.5 * len(context.instance.tasks) and visits > PARTS.whole_visits * len(
        np.unique(routes.day)
    )


def divide_by_day(
    context: Context, routes: Routes, fleet: IntMatrix, visits: int, rounds: float
) -> list[Hand]:
    """Like `divide`, with one day in each group."""
    days = np.arange(len(fleet))[:, None]
    return [
        hand
        for day in np.unique(routes.day)
        for hand in divide(context, routes.rows(routes.day == day), fleet * (days == day), visits, rounds)
    ]


def around_excess(
    context: Context, routes: Routes, fleet: IntMatrix, rounds: int
) -> tuple[list[Hand], Routes]:
    """Groups about the rounds that break a limit, and the rounds that are left.

    A group has at least so many `rounds`, and reaches out until it has room for twice its excess."""
    instance, round_ = context.instance, routes.round
    sizes, centres = np.bincount(round_), round_centres(context, routes)
    excess, room = routes.excess(instance, context.sites), routes.room(instance, context.sites)
    free, groups = np.ones(len(sizes), bool), []
    day, any_day = routes.day[routes.ends], not days_stand_alone(context, routes)
    stream, able = routes.streams(instance), stand_ins(context, routes)
    for worst in np.argsort(-excess)[: np.count_nonzero(excess)]:
        if free[worst]:
            near = outwards_from(worst, centres, free & (any_day | (day == day[worst])))
            unable = ~able[worst, routes.kind[routes.ends][near]]
            if unable.any() and context.rng.random() < PARTS.by_kind_share:
                near = near[np.argsort(unable, kind="stable")]
            helps = stream[near] == stream[worst]
            enough = (np.cumsum((room - 2 * excess)[near] * helps) > 0) & (np.cumsum(helps) >= rounds)
            enough[-1] = True
            most = np.searchsorted(np.cumsum(sizes[near]), PARTS.most_visits * (2 if context.gaps else 0.5))
            groups.append(near[: 1 + min(int(enough.argmax()), int(most))])
            free[groups[-1]] = False
    rest = routes.rows(free[round_])
    return _hands(context, routes, groups, fleet - rest.fleet(instance)), rest


def _hands(context: Context, routes: Routes, groups: Sequence[IntArray], fleet: IntMatrix) -> list[Hand]:
    """Idle trucks are dealt out in turn. Rounds beyond the fleet are taken from those who have most."""
    round_ = routes.round
    parts = [routes.rows(np.isin(round_, group)) for group in groups if len(group)]
    fleets = np.array([part.fleet(context.instance).ravel() for part in parts])
    for cell, spare in enumerate(np.maximum(fleet.ravel() - fleets.sum(axis=0), 0)):
        takers = (context.rng.integers(len(parts)) + np.arange(spare)) % len(parts)
        fleets[:, cell] += np.bincount(takers, minlength=len(parts))
    for cell, excess in enumerate(np.maximum(fleets.sum(axis=0) - fleet.ravel(), 0)):
        for _ in range(excess):
            most = (fleets[:, cell] + context.rng.random(len(parts))).argmax()
            today = fleets[most].reshape(fleet.shape)[cell // fleet.shape[1]]
            fleets[most, cell] -= today.sum() > 1
    return list(zip(parts, fleets.reshape(-1, *fleet.shape), strict=True))
