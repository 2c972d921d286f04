"""This module measures and cuts shapes whose coordinates are degrees of longitude and latitude."""

import math
from typing import Any, TypeAlias

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

Shapes: TypeAlias = NDArray[Any]
"""This is an array of shapely's geometries."""
WGS84 = "EPSG:4326"
EARTH = pyproj.Geod(ellps="WGS84")
METRES_PER_DEGREE = 111_320


def buffered(shape: BaseGeometry, metres: float) -> BaseGeometry:
    """Return a shape in degrees with a buffer of about this distance around it."""
    lon_lat_scale = np.array([max(0.01, math.cos(math.radians(shape.centroid.y))), 1])
    scaled = shapely.transform(shape, lambda points: points * lon_lat_scale)
    grown = scaled.buffer(metres / METRES_PER_DEGREE, quad_segs=4)
    return shapely.transform(grown, lambda points: points / lon_lat_scale)


def area_km2(geometry: BaseGeometry) -> float:
    """Return the area of polygons whose coordinates are longitude and latitude."""
    parts = [orient(part) for part in shapely.get_parts(geometry) if part.area]
    return sum(abs(EARTH.geometry_area_perimeter(part)[0]) for part in parts) / 1e6


def polygons_in(shapes: Any) -> BaseGeometry:
    """Return the union of the polygons in one shape or many, made valid. It is empty if there are none."""
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shapes)))
    return shapely.union_all(parts[shapely.get_dimensions(parts) == 2])


def utm_zone(lon: float, lat: float) -> CRS:
    """Return the UTM projection of the zone in which a point lies."""
    zone = int((lon + 180) // 6) % 60 + 1
    return CRS.from_epsg((32600 if lat >= 0 else 32700) + zone)


class _LinearReference:
    """This measures along many lines in degrees, as if they were laid end to end.

    The lines are one metre apart, so that one binary search serves them all.
    """

    def __init__(self, lines: Shapes) -> None:
        self.points, self.line_index = shapely.get_coordinates(lines, return_index=True)
        edge_m = np.asarray(EARTH.inv(*self.points[:-1].T.tolist(), *self.points[1:].T.tolist())[2])
        within_line = np.diff(self.line_index) == 0
        self.along_m = np.append(0, np.cumsum(np.where(within_line, edge_m, 1)))
        first = np.searchsorted(self.line_index, np.arange(len(lines) + 1))
        self._start_m, self._finish_m = self.along_m[first[:-1]], self.along_m[first[1:] - 1]

    def at(self, fraction: NDArray[Any]) -> NDArray[Any]:
        """Return the measure at a fraction of each line's length."""
        return np.asarray((1 - fraction) * self._start_m + fraction * self._finish_m)


def line_parts(lines: Shapes, begin: NDArray[Any], end: NDArray[Any]) -> Shapes:
    """Return the part of each line in degrees between two fractions of its length on the ground."""
    if not len(lines):
        return lines
    reference, numbers = _LinearReference(lines), np.arange(len(lines))
    begin_m, end_m, along_m = reference.at(begin), reference.at(end), reference.along_m
    inner = (along_m > begin_m[reference.line_index] + 1e-3) & (along_m < end_m[reference.line_index] - 1e-3)
    cuts = np.column_stack(
        [np.interp(np.append(begin_m, end_m), along_m, axis) for axis in reference.points.T]
    )
    points = np.concatenate([cuts[: len(lines)], reference.points[inner], cuts[len(lines) :]])
    line_index = np.concatenate([numbers, reference.line_index[inner], numbers])
    order = np.argsort(line_index, kind="stable")
    return np.asarray(shapely.linestrings(points[order], indices=line_index[order]))


def past_last_point_m(lines: Shapes, metres: NDArray[Any]) -> NDArray[Any]:
    """Return the distance from the last vertex to the point that is `metres` along each line."""
    if not len(lines):
        return metres
    reference = _LinearReference(lines)
    at_m = reference.at(np.zeros(len(lines))) + metres
    return np.asarray(at_m - reference.along_m[np.searchsorted(reference.along_m, at_m, "right") - 1])
