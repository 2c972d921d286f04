"""An instance as the kernels see it: flat arrays, with every shortest path worked out.

A *location* is something that a truck drives to. Task `t` has locations `2 * t` and `2 * t + 1`, one per
direction, so `location >> 1` is its task and `location ^ 1` its other direction. Both locations of an
arc-task stand for its one arc. Then come the first depot, the tips and any other depots. A *gap* is the cost
of the shortest path between two locations. Days count from 0 here.
"""

from typing import NamedTuple

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix
from pcarp_solver.jit import inline_kernel
from pcarp_solver.model.choices import either_way
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import NO_LIMIT, bulk, kinds_of
from pcarp_solver.paths.dijkstra import Gaps

NEVER = 1 << 60
"""A cost above that of any solution."""


class FlatInstance(NamedTuple):
    """The fields of `Instance` and `Tasks`, with one type each so that kernels compile once."""

    gaps: IntMatrix
    """The matrix of shortest paths, which is the paper's D.

    Locations with the same turns out share a row, and those with the same turns in share a column. Where
    trucks have several networks, each network has all the rows, one block below the other.
    """
    row: IntArray
    column: IntArray
    first_choice: IntArray
    choice_days: IntArray
    demand: IntMatrix
    service: IntMatrix
    choice_cost: IntArray
    sibling: IntArray
    """The next task of each task's group. The tasks of a group form a cycle."""
    tip_cost: IntArray
    depot: int
    """The depot's location. Tip `k` is location `depot + 1 + k`."""
    days: int
    payload: int
    """The payload of the first kind of truck. SPLIT uses it, with the next three fields of the same kind."""
    shift: int
    max_trips: int
    round_cost: int
    vehicles: int
    """The size of the fixed fleet for F2, or 0 for F1."""


@inline_kernel
def gap(flat: FlatInstance, origin: int, target: int) -> int:
    """Return the cost of the shortest path between two locations, with turns and without their own arcs."""
    return int(flat.gaps[flat.row[origin], flat.column[target]])


@inline_kernel
def best_tip(flat: FlatInstance, row: int, column: int) -> tuple[int, int]:
    """Return the least cost of going from a row of the gaps to a column by way of a tip, and that tip."""
    least, best = NEVER, 0
    for tip in range(len(flat.tip_cost)):
        site = flat.depot + 1 + tip
        cost = flat.gaps[row, flat.column[site]] + flat.tip_cost[tip] + flat.gaps[flat.row[site], column]
        if cost < least:
            least, best = cost, tip
    return least, best


@inline_kernel
def way_home(flat: FlatInstance, location: int) -> tuple[int, int]:
    """Return the least cost of tipping and ending the round after a location, and that tip."""
    return best_tip(flat, flat.row[location], flat.column[flat.depot])


@inline_kernel
def group_choice_cost(flat: FlatInstance, task: int, offset: int) -> int:
    """Return the penalty on choice number `offset`, summed over a task's whole group."""
    cost, other = flat.choice_cost[flat.first_choice[task] + offset], flat.sibling[task]
    while other != task:
        cost += flat.choice_cost[flat.first_choice[other] + offset]
        other = flat.sibling[other]
    return int(cost)


def location_arcs(instance: Instance) -> IntArray:
    """Return the arc of each location."""
    both_ways = either_way(instance.tasks.arcs).ravel()
    first, *others = kinds_of(instance).depots
    return np.append(both_ways, [first, *(tip.arc for tip in instance.tips), *others]).astype(np.int32)


def sibling_rings(group: IntArray) -> IntArray:
    """Return `FlatInstance.sibling`, given the group of each task."""
    order = np.argsort(group, kind="stable")
    starts = np.flatnonzero(np.diff(group[order], prepend=group.min() - 1))
    following = np.arange(1, len(order) + 1)
    following[np.append(starts[1:], len(order)) - 1] = starts
    sibling = np.empty(len(order), np.int32)
    sibling[order] = order[following]
    return sibling


def flatten(instance: Instance, gaps: Gaps) -> FlatInstance:
    """Join an instance with the gaps between its `location_arcs`."""
    tasks, kind = instance.tasks, kinds_of(instance).table[0]
    usable_share = 1.0
    if tasks.loads is not None:  # SPLIT sees only the demand, and another load may fill the truck sooner.
        usable_share = (tasks.demand.sum() + 1) / (bulk(instance, 0, slice(None)).sum() + 1)
    return FlatInstance(
        gaps=gaps.matrix,
        row=gaps.row,
        column=gaps.column,
        first_choice=np.array(tasks.first_choice, np.int32),
        choice_days=np.array(tasks.choice_days, np.int64),
        demand=np.array(tasks.demand, np.int32, order="C"),
        service=np.array(tasks.service, np.int32, order="C"),
        choice_cost=np.array(tasks.choice_cost, np.int64),
        sibling=sibling_rings(tasks.group),
        tip_cost=np.array([tip.cost for tip in instance.tips], np.int64),
        depot=2 * len(tasks),
        days=int(instance.days),
        payload=int(kind["payload"] * usable_share),
        shift=int(kind["shift"]),
        max_trips=int(kind["max_trips"] if kind["max_trips"] < NO_LIMIT else len(tasks)),
        round_cost=int(kind["round_cost"]),
        vehicles=int(instance.vehicles or 0),
    )
