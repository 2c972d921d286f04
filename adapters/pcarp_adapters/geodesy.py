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


def line_parts(lines: Shapes, begin: NDArray[Any], end: NDArray[Any]) -> Shapes:
    """Return the part of each line in degrees that lies between two shares of its length on the ground."""
    if not len(lines):
        return lines
    points, owner = shapely.get_coordinates(lines, return_index=True)
    edge_m = np.asarray(EARTH.inv(*points[:-1].T.tolist(), *points[1:].T.tolist())[2])
    # All lines are laid end to end, a metre apart, so that one interpolation finds every cut.
    along_m = np.append(0, np.cumsum(np.where(np.diff(owner) == 0, edge_m, 1)))
    numbers = np.arange(len(lines))
    start_m, finish_m = (
        along_m[np.searchsorted(owner, numbers)],
        along_m[np.searchsorted(owner, numbers + 1) - 1],
    )
    begin_m, end_m = ((1 - share) * start_m + share * finish_m for share in (begin, end))
    inner = (along_m > begin_m[owner]) & (along_m < end_m[owner])
    cuts = np.column_stack([np.interp(np.append(begin_m, end_m), along_m, axis) for axis in points.T])
    points = np.concatenate([cuts[: len(lines)], points[inner], cuts[len(lines) :]])
    owner = np.concatenate([numbers, owner[inner], numbers])
    order = np.argsort(owner, kind="stable")
    return np.asarray(shapely.linestrings(points[order], indices=owner[order]))
