"""This module holds the vertices of many lines as arrays, and closes the small gaps between lines."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import shapely
from scipy.spatial import KDTree

from pcarp_adapters.geodesy import METRES_PER_DEGREE, Shapes
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray
from pcarp_solver.links import components

DECIMALS = 7
"""Coordinates have as many decimals as OSM's, which is about a centimetre."""
NODE_GAP_M = 15
"""An end that touches nothing is moved this far at most, to another end with its node number."""


@dataclass(frozen=True, eq=False)
class Vertices:
    """These are the vertices of some lines, line by line and in each line's order."""

    lon_lat: FloatArray
    line: IntArray
    metres_per_degree: FloatArray

    @classmethod
    def of(cls, lines: Shapes) -> Self:
        lon_lat, line = shapely.get_coordinates(lines, return_index=True)
        scale = METRES_PER_DEGREE * np.array([math.cos(math.radians(lon_lat[:, 1].mean())), 1])
        return cls(lon_lat.round(DECIMALS), line, scale)

    @cached_property
    def xy(self) -> FloatArray:
        """Return coordinates in metres, which are good for short distances."""
        return self.lon_lat * self.metres_per_degree

    @cached_property
    def lines(self) -> Shapes:
        """Return the lines in metres."""
        return np.asarray(shapely.linestrings(self.xy, indices=self.line))

    @cached_property
    def ends(self) -> IntArray:
        """Return the first and the last vertex of each line in turn."""
        first = np.flatnonzero(np.diff(self.line, prepend=-1))
        return np.column_stack([first, np.append(first[1:], len(self.line)) - 1]).ravel()

    @cached_property
    def point(self) -> IntArray:
        """Return a number for each vertex, which is the same for those at one position."""
        return np.unique(self.lon_lat[:, 0] + 1j * self.lon_lat[:, 1], return_inverse=True)[1]

    @cached_property
    def is_alone(self) -> BoolArray:
        """Return whether each vertex is the only one at its position."""
        return np.asarray(np.bincount(self.point)[self.point] == 1)

    def with_near_ends_joined(self, within_m: float) -> Self:
        """Return the vertices with the ends that are this near to each other at one position."""
        one, other = KDTree(self.xy[self.ends]).query_pairs(within_m, output_type="ndarray").T
        return self._with_ends_joined(one, other)

    def with_numbered_ends_joined(self, numbers: IntArray) -> Self:
        """Return the vertices with each lone end moved to a near end that has the same number."""
        one, other = KDTree(self.xy[self.ends]).query_pairs(NODE_GAP_M, output_type="ndarray").T
        point, is_alone = self.point[self.ends], self.is_alone[self.ends]
        same = (numbers[one] == numbers[other]) & (numbers[one] >= 0) & (is_alone[one] | is_alone[other])
        # The halves of a line that was split may both keep its numbers. Neither may shrink to a point.
        apart = (point[one ^ 1] != point[other]) & (point[other ^ 1] != point[one])
        return self._with_ends_joined(one[same & apart], other[same & apart])

    def _with_ends_joined(self, one: IntArray, other: IntArray) -> Self:
        """Move these pairs of ends to one position, which is where most vertices already are."""
        point, count = self.point, int(self.point.max()) + 1
        cluster = components(count, point[self.ends[one]], point[self.ends[other]])[point]
        order = np.lexsort((point, -np.bincount(point)[point], cluster))
        leader = order[np.searchsorted(cluster[order], cluster)]
        return replace(self, lon_lat=self.lon_lat[leader])

    def with_ends_on_lines(self, within_m: float) -> Self:
        """Return the vertices with each lone end that is this near to another line made a vertex of it."""
        lone = self.ends[self.is_alone[self.ends]]
        end, line = nearest_other_lines(self, lone, within_m)
        if not len(end):
            return self
        lon_lat = self.lon_lat.copy()
        along_m = np.append(0, np.cumsum(np.hypot(*np.diff(self.xy, axis=0).T)))
        first, last = self.ends[2 * line], self.ends[2 * line + 1]
        offset_m = shapely.line_locate_point(self.lines[line], shapely.points(self.xy[end]))
        at_m = along_m[first] + offset_m
        after = np.clip(np.searchsorted(along_m, at_m), first + 1, last)
        nearer = np.where(at_m - along_m[after - 1] < along_m[after] - at_m, after - 1, after)
        has_vertex = np.abs(along_m[nearer] - at_m) <= within_m
        on_line = shapely.get_coordinates(shapely.line_interpolate_point(self.lines[line], offset_m))
        added = (on_line / self.metres_per_degree).round(DECIMALS)
        lon_lat[end] = np.where(has_vertex[:, None], self.lon_lat[nearer], added)
        new = np.flatnonzero(~has_vertex)[np.argsort(at_m[~has_vertex])]
        return replace(
            self,
            lon_lat=np.insert(lon_lat, after[new], added[new], axis=0),
            line=np.insert(self.line, after[new], line[new]),
        )


def nearest_other_lines(vertices: Vertices, chosen: IntArray, within_m: float) -> tuple[IntArray, IntArray]:
    """Return those of the chosen vertices that have another line this near, and the nearest such line."""
    points = shapely.points(vertices.xy[chosen])
    index, line = shapely.STRtree(vertices.lines).query(points, "dwithin", within_m)
    is_other = vertices.line[chosen[index]] != line
    index, line = index[is_other], line[is_other]
    order = np.lexsort((line, shapely.distance(points[index], vertices.lines[line]), index))
    nearest = order[np.unique(index[order], return_index=True)[1]]
    return chosen[index[nearest]], line[nearest]
