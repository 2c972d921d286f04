"""The assignment of given rounds to the rounds of a fleet, as an anneal begins."""

from typing import NamedTuple, Self

import numpy as np

from pcarp_solver.arrays import BoolArray, IntArray, IntMatrix
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import fleet_of, is_mixed, kinds_of, may_serve
from pcarp_solver.routes import Routes
from pcarp_solver.search.annealing.params import ANNEALING


class RoundAssignment(NamedTuple):
    """The day and kind of each round of an anneal, in day order, and where the given rounds go."""

    day: IntArray
    kind: IntArray
    is_extra: BoolArray
    """Whether a round is beyond the fleet. No other could take its visits; the search tries to empty it."""
    place: IntArray
    """The round of the anneal that each given round becomes, or -1 if it is broken up."""

    @classmethod
    def of(cls, instance: Instance, routes: Routes, fleet: IntMatrix, fixed: BoolArray) -> Self:
        """Place the given rounds. Those that are `fixed` keep their trucks.

        Where a kind has too many rounds on a day, its smallest get other trucks, or else are broken up."""
        kinds, day, kind = kinds_of(instance), routes.day[routes.ends], routes.kind[routes.ends]
        order = np.lexsort((-np.bincount(routes.round), ~fixed))
        if kinds.is_priced and len(kinds) > 1:
            beyond = np.maximum(fleet_of(instance, day, kind) - fleet, 0).sum(axis=1, keepdims=True)
            fleet = np.minimum(fleet, fleet_of(instance, day, kind) + beyond + ANNEALING.idle_trucks)
        rank = _ranks(day * len(kinds) + kind, order)
        kept, extra = rank < fleet[day, kind], np.zeros_like(fleet)
        if not kept.all() and is_mixed(instance):
            _reassign(instance, routes, fleet, order, fixed, kind, kept, extra)
            rank = _ranks(np.where(kept, day * len(kinds) + kind, -1), order)
        counts = (fleet + extra).ravel()
        cell, first = np.repeat(np.arange(len(counts)), counts), np.cumsum(counts) - counts
        is_extra = np.arange(len(cell)) - first[cell] >= fleet.ravel()[cell]
        place = np.where(kept, first[day * len(kinds) + kind] + rank, -1)
        return cls(cell // len(kinds), cell % len(kinds), is_extra, place)


def _ranks(labels: IntArray, order: IntArray) -> IntArray:
    """Return the place of each item among those with its label, in that order."""
    order, ranks = order[np.argsort(labels[order], kind="stable")], np.empty(len(labels), np.int64)
    ranks[order] = np.arange(len(labels)) - np.searchsorted(labels[order], labels[order])
    return ranks


def _reassign(
    instance: Instance,
    routes: Routes,
    fleet: IntMatrix,
    order: IntArray,
    fixed: BoolArray,
    kind: IntArray,
    kept: BoolArray,
    extra: IntMatrix,
) -> None:
    """Find trucks for the rounds that are not yet `kept`, by changing `kind`, `kept` and `extra`."""
    day, stream, allowed = routes.day[routes.ends], routes.streams(instance), may_serve(instance)
    idle, payload = fleet - fleet_of(instance, day[kept], kind[kept]), kinds_of(instance).table["payload"]
    for at in order[~kept[order]]:
        able = allowed[routes.task[routes.round == at]]
        receivers = kind[kept & (day == day[at]) & (stream == stream[at])]
        if (free := able.all(axis=0) & (idle[day[at]] > 0)).any() and not fixed[at]:
            kind[at], kept[at] = np.argmax(free * payload), True
            idle[day[at], kind[at]] -= 1
        elif fixed[at] or not able[:, receivers].any(axis=1).all():
            kept[at] = True
            extra[day[at], kind[at]] += 1
