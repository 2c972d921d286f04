"""Holds the problem that was solved. A plan keeps it, so that it can be checked with no map."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from pcarp_gis.instance.closures import Closures
from pcarp_solver import Instance, Network
from pcarp_solver.arrays import IntArray, owners


@dataclass(frozen=True, eq=False)
class SolvedModel:
    """The solver's instance, with what links it to a plan's layers."""

    instance: Instance
    task_ids: tuple[str, ...]
    """This is the `task` in the layers of each task of the instance."""
    drive_ticks: IntArray
    """This is the true time to drive each arc. The network's own costs also keep trucks out of some arcs."""
    arc_way: IntArray
    arc_shape: IntArray
    """These are the `fingerprints` of each arc's line, in the driving direction."""
    cost: int
    """This is the solution's cost, as the search reported it."""
    closures: Closures | None = None


def fingerprints(lines: Any) -> IntArray:
    """Return a number for each line, which changes when a point moves or the line is reversed."""
    points, owner = shapely.get_coordinates(lines, return_index=True)
    x, y = np.rint(points * 1e7).astype(np.int64).T
    position = np.arange(len(owner)) - np.searchsorted(owner, owner) + 1
    checksums = np.zeros(len(lines), np.int64)
    np.add.at(checksums, owner, (x * 1_000_003 + y) * position)
    return checksums


def turn_index(network: Network, origins: IntArray, targets: IntArray) -> IntArray:
    """Return the index of each move among the network's turns, or -1 if it is not allowed."""
    arcs = len(network.cost)
    allowed = owners(network.first) * arcs + network.successor
    order = np.argsort(allowed, kind="stable")
    moves = origins.astype(np.int64) * arcs + targets
    found = order[np.minimum(np.searchsorted(allowed, moves, sorter=order), len(order) - 1)]
    return np.where(allowed[found] == moves, found, -1)
