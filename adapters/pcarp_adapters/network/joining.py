"""This module decides where the lines of a street layer join: by node numbers, by levels, or by points.

Each vertex gets a level, and the vertices that have one position and one level are one node.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.network.vertices import DECIMALS, Vertices
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

UNKNOWN = -1
"""An end with this level or number joins whatever is at its position."""
ID_PERIOD = 30_000_000
"""Node ids repeat every three degrees, which keeps them to the 15 digits that a spreadsheet holds."""


class Joined(NamedTuple):
    """These are the vertices of a layer's lines, with the node of each."""

    vertices: Vertices
    node: IntArray
    """A node's id comes from its position, so it stays the same when other lines change."""
    misnumbered: IntArray
    """These vertices are ends whose node number belongs to another place."""


def join_by_points(lines: Shapes, highways: Sequence[str], snap_m: float) -> Joined:
    """Join lines where they share a vertex, or where one ends on another.

    A street that crosses a motorway does so by a bridge, even if the two share a vertex.
    """
    vertices = _snapped(Vertices.of(lines), snap_m)
    highway = pd.Series(highways)
    is_motorway = (highway == "motorway").to_numpy()[vertices.line]
    is_ordinary = ~is_motorway & ~highway.str.endswith("_link").to_numpy(bool)[vertices.line]
    is_above = is_ordinary & (_arms(vertices, is_motorway) >= 2) & (_arms(vertices, is_ordinary) >= 2)
    return Joined(vertices, _node_ids(vertices, is_above.astype(int)), np.zeros(0, int))


def join_by_levels(lines: Shapes, levels: IntArray, snap_m: float) -> Joined:
    """Join lines where they share a point on one level. `levels` has a code for each end in turn."""
    vertices = _snapped(Vertices.of(lines), snap_m)
    start, end = levels[::2], levels[1::2]
    # Between the ends of a ramp, the level is not known.
    level = np.where(start == end, start, _own_levels(vertices, levels))[vertices.line]
    level[vertices.ends] = levels
    return Joined(vertices, _node_ids(vertices, level), np.zeros(0, int))


def join_by_numbers(lines: Shapes, numbers: IntArray, snap_m: float) -> Joined:
    """Join the ends that have one node number. `numbers` has a code for each end in turn, or `UNKNOWN`.

    Numbers go stale when lines are split or turned round. A number holds only at the place where it is used
    most, and elsewhere the end joins what it touches.
    """
    vertices = _snapped(Vertices.of(lines).with_numbered_ends_joined(numbers), snap_m)
    ends = pd.DataFrame({"number": numbers, "point": vertices.point[vertices.ends]})
    uses = ends.groupby(["number", "point"])["point"].transform("size")
    is_most = uses == uses.groupby(numbers).transform("max")
    holds = (is_most & (is_most.groupby(numbers).transform("sum") == uses)).to_numpy()
    # A dead end's number is used once, so it shows nothing if the line's other number is wrong.
    holds = holds & ((uses > 1).to_numpy() | holds[np.arange(len(holds)) ^ 1])
    level = _own_levels(vertices, numbers)[vertices.line]
    level[vertices.ends] = np.where(holds, numbers, UNKNOWN)
    misnumbered = vertices.ends[~holds & (numbers != UNKNOWN)]
    return Joined(vertices, _node_ids(vertices, _with_unknown_joined(vertices, level)), misnumbered)


def position_ids(lon_lat: FloatArray) -> IntArray:
    """Return the id of the first node at each position."""
    east, north = (np.rint(lon_lat * 10**DECIMALS).astype(np.int64) % ID_PERIOD).T
    return np.asarray(east * ID_PERIOD + north + 1)


def _snapped(vertices: Vertices, snap_m: float) -> Vertices:
    return vertices.with_near_ends_joined(snap_m).with_ends_on_lines(snap_m)


def _own_levels(vertices: Vertices, codes: IntArray) -> IntArray:
    """Return a level for each line that is above all `codes`, and that only a copy of the line shares."""
    return np.asarray(codes.max() + 1 + pd.factorize(shapely.to_wkb(shapely.normalize(vertices.lines)))[0])


def _arms(vertices: Vertices, chosen: BoolArray) -> IntArray:
    """Count, at each vertex, the directions in which the chosen vertices' lines leave its position."""
    point, count = vertices.point, len(vertices.point)
    step = np.flatnonzero((np.diff(vertices.line) == 0) & chosen[1:] & (np.diff(point) != 0))
    arms = np.unique(np.r_[point[step] * count + point[step + 1], point[step + 1] * count + point[step]])
    return np.bincount(arms // count, minlength=count)[point]


def _with_unknown_joined(vertices: Vertices, level: IntArray) -> IntArray:
    """Return the levels with the commonest one at each position in place of `UNKNOWN`."""
    known = pd.DataFrame({"point": vertices.point, "level": level})[level != UNKNOWN]
    counts = known.groupby(["point", "level"]).size().sort_values(ascending=False, kind="stable")
    commonest = counts.reset_index().drop_duplicates("point").set_index("point")["level"]
    return np.where(level == UNKNOWN, commonest.reindex(vertices.point, fill_value=UNKNOWN), level)


def _node_ids(vertices: Vertices, level: IntArray) -> IntArray:
    """Return the id of each vertex's node. Further nodes at one position have negative ids."""
    span = int(level.max()) + 2
    keys, node = np.unique(vertices.point * span + level + 1, return_inverse=True)
    rank = (np.arange(len(keys)) - np.searchsorted(keys // span, keys // span))[node]
    ids = position_ids(vertices.lon_lat)
    return np.where(rank == 0, ids, -(ids + (rank - 1) * ID_PERIOD * 1000))
