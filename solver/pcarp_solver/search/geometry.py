"""Where tasks lie relative to each other, and how to cut them into compact cells."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from pcarp_solver.arrays import FloatArray, IntArray, IntMatrix
from pcarp_solver.model.choices import either_way
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import kinds_of, streams_of
from pcarp_solver.paths.dijkstra import UNREACHABLE, costs_from
from pcarp_solver.paths.turn_graph import TurnGraph
from pcarp_solver.search.params import TUNING

LANDMARKS = 10
"""The number of landmarks from which tasks are placed."""
CELL_TASKS = 48
"""The local order keeps cells of about this many tasks together."""


def embed(instance: Instance, graph: TurnGraph) -> FloatArray:
    """Return a point for each task, from its distances to landmarks that are far apart.

    Unlike a map, this knows where a river separates two streets, and it needs no coordinates."""
    arcs = instance.tasks.arcs
    both_ways = either_way(arcs)
    columns, source, nearest = [], kinds_of(instance).depots[0], np.full(len(arcs), UNREACHABLE)
    for _ in range(LANDMARKS):
        costs = costs_from(graph, source)[both_ways].min(axis=1)
        costs[(both_ways == source).any(axis=1)] = 0
        columns.append(np.minimum(costs, np.quantile(costs, 0.995, method="lower")))
        nearest = np.minimum(nearest, columns[-1])
        source = int(arcs[nearest.argmax(), 0])
    points = _standardised(np.column_stack(columns))
    if instance.zones is not None:
        points = np.column_stack([points, _standardised(instance.zones.points)])
    return np.asarray(points @ np.linalg.eigh(points.T @ points)[1][:, -4:])


def _standardised(points: FloatArray | IntMatrix) -> FloatArray:
    """Return the points about their centre, at a mean squared distance of 1."""
    centred = points - points.mean(axis=0)
    return np.asarray(centred / (np.sqrt((centred**2).sum(axis=1).mean()) or 1.0))


def recursive_bisection(
    points: FloatArray, weights: FloatArray, shares: FloatArray, rng: np.random.Generator | None = None
) -> list[IntArray]:
    """Return the indexes of compact cells whose weights are in the ratio of `shares`.

    Cuts run across the longest axis or, given `rng`, across a random one that leans towards it."""

    def bisect(members: IntArray, shares: FloatArray) -> list[IntArray]:
        if len(shares) == 1 or len(members) == 0:
            return [members] * len(shares)
        half, centred = len(shares) // 2, points[members] - points[members].mean(axis=0)
        if rng is None:
            along = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1]
        else:
            along = centred @ rng.normal(size=centred.shape[1])
        members = members[np.argsort(along, kind="stable")]
        passed = np.cumsum(weights[members]) - weights[members] / 2
        cut = np.searchsorted(passed, weights[members].sum() * shares[:half].sum() / shares.sum())
        return bisect(members[:cut], shares[:half]) + bisect(members[cut:], shares[half:])

    return bisect(np.arange(len(points)), shares)


def local_order(points: FloatArray) -> IntArray:
    """Return an order in which neighbours are mostly close together, which suits the processor's cache."""
    return np.concatenate(
        recursive_bisection(points, np.ones(len(points)), np.ones(1 + len(points) // CELL_TASKS))
    )


def within_streams(instance: Instance, others: Callable[[IntArray], IntMatrix]) -> IntMatrix:
    """Return some other tasks of each task's stream, padded with -1.

    `others` is given the tasks of one stream, and returns places among those."""
    streams = streams_of(instance)
    found = [(own, others(own)) for own in (np.flatnonzero(streams == each) for each in np.unique(streams))]
    table = np.full((len(streams), max(places.shape[1] for _, places in found)), -1)
    for own, places in found:
        table[own, : places.shape[1]] = np.append(own, -1)[places]
    return table


def adjacent_tasks(instance: Instance) -> IntMatrix:
    """Return the tasks that should share each task's day and round, padded with -1. It is symmetric."""
    if (zones := instance.zones) is None:
        return np.empty((len(instance.tasks), 0), np.int64)
    return within_streams(instance, lambda own: _adjacent(zones.points[own]))


def _adjacent(points: FloatArray) -> IntMatrix:
    """Return each point's nearest others, and those to which it is one of the nearest."""
    if (count := len(points)) < 2:
        return np.empty((count, 0), np.int64)
    # The two sides of a street lie on one point, so look as much further.
    wanted = round(TUNING.adjacent_tasks * count / len(np.unique(points, axis=0)))
    other = KDTree(points).query(points, k=min(count, min(wanted, 2 * TUNING.adjacent_tasks) + 1))[1]
    task = np.broadcast_to(np.arange(count)[:, None], other.shape)
    pairs = np.concatenate([task * count + other, other * count + task])
    task, other = np.divmod(np.unique(pairs[np.tile(task != other, (2, 1))]), count)
    rank = np.arange(len(task)) - np.searchsorted(task, task)
    adjacent = np.full((count, rank.max() + 1), -1)
    adjacent[task, rank] = other
    return adjacent
