"""Shapes in degrees of longitude and latitude, and their sizes on the ground."""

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
"""An array of shapely's geometries."""
WGS84 = "EPSG:4326"
EARTH = pyproj.Geod(ellps="WGS84")


METRES_PER_DEGREE = 111_320


def widened(shape: BaseGeometry, metres: float) -> BaseGeometry:
    """A shape in degrees, grown by about this distance."""
    squeeze = np.array([max(0.01, math.cos(math.radians(shape.centroid.y))), 1])
    flat = shapely.transform(shape, lambda points: points * squeeze)
    grown = flat.buffer(metres / METRES_PER_DEGREE, quad_segs=4)
    return shapely.transform(grown, lambda points: points / squeeze)


def area_km2(geometry: BaseGeometry) -> float:
    """The area of polygons in longitude and latitude."""
    parts = [orient(part) for part in shapely.get_parts(geometry) if part.area]
    return sum(abs(EARTH.geometry_area_perimeter(part)[0]) for part in parts) / 1e6


def polygons_in(shapes: Any) -> BaseGeometry:
    """The polygons among one shape or many, mended and joined. It is empty if there are none."""
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shapes)))
    return shapely.union_all(parts[shapely.get_dimensions(parts) == 2])


def utm_zone(lon: float, lat: float) -> CRS:
    """A projection in metres for the land around a point."""
    return CRS.from_epsg((32601 if lat >= 0 else 32701) + int((lon + 180) // 6) % 60)


class _Ruler:
    """Lines in degrees, laid end to end and a metre apart, so that one search serves them all."""

    def __init__(self, lines: Shapes) -> None:
        self.points, self.owner = shapely.get_coordinates(lines, return_index=True)
        edge_m = np.asarray(EARTH.inv(*self.points[:-1].T.tolist(), *self.points[1:].T.tolist())[2])
        self.along_m = np.append(0, np.cumsum(np.where(np.diff(self.owner) == 0, edge_m, 1)))
        first = np.searchsorted(self.owner, np.arange(len(lines) + 1))
        self._start_m, self._finish_m = self.along_m[first[:-1]], self.along_m[first[1:] - 1]

    def at(self, share: NDArray[Any]) -> NDArray[Any]:
        """Return the position that a share of each line's length has on the ruler."""
        return np.asarray((1 - share) * self._start_m + share * self._finish_m)


def line_parts(lines: Shapes, begin: NDArray[Any], end: NDArray[Any]) -> Shapes:
    """Return the part of each line in degrees that lies between two shares of its length on the ground."""
    if not len(lines):
        return lines
    ruler, numbers = _Ruler(lines), np.arange(len(lines))
    begin_m, end_m, along_m = ruler.at(begin), ruler.at(end), ruler.along_m
    inner = (along_m > begin_m[ruler.owner] + 1e-3) & (along_m < end_m[ruler.owner] - 1e-3)
    cuts = np.column_stack([np.interp(np.append(begin_m, end_m), along_m, axis) for axis in ruler.points.T])
    points = np.concatenate([cuts[: len(lines)], ruler.points[inner], cuts[len(lines) :]])
    owner = np.concatenate([numbers, ruler.owner[inner], numbers])
    order = np.argsort(owner, kind="stable")
    return np.asarray(shapely.linestrings(points[order], indices=owner[order]))


def past_last_point_m(lines: Shapes, metres: NDArray[Any]) -> NDArray[Any]:
    """Return how far a place that is so many metres along each line lies past the last point before it."""
    if not len(lines):
        return metres
    ruler = _Ruler(lines)
    at_m = ruler.at(np.zeros(len(lines))) + metres
    return np.asarray(at_m - ruler.along_m[np.searchsorted(ruler.along_m, at_m, "right") - 1])
