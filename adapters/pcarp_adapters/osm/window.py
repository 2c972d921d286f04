"""This module decides how much of the map to load, and checks that the depot and tips are near the area."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import EARTH, buffered
from pcarp_adapters.request import Site

MARGIN_M = 2_000
"""Streets are loaded this far beyond the boundary: the way into a street may lie outside."""
HOMES_MARGIN_M = 200
MAX_SITE_KM = 150
MAX_SPAN_KM = 800


def loading_window(
    boundary: BaseGeometry, sites: Sequence[Site], name: str, margin_m: float = MARGIN_M
) -> BaseGeometry:
    """Return a convex polygon around the boundary and the sites. Messages call the area `name`."""
    check_span(boundary, name)
    check_sites(boundary, sites, name)
    points = shapely.points(np.reshape([(site.lon, site.lat) for site in sites], (-1, 2)))
    hull = shapely.convex_hull(shapely.GeometryCollection([boundary, *points]))
    check_span(hull, name)
    return shapely.clip_by_rect(buffered(hull, margin_m), -180, -90, 180, 90)


def check_span(shape: BaseGeometry, name: str) -> None:
    """Raise `InputError` if a shape is too wide, or crosses the antimeridian."""
    west, south, east, north = shape.bounds
    if east - west > 180:
        raise InputError(
            f"{name}: the area lies across the antimeridian (longitude 180°), which is not supported. "
            "Plan each side by itself, with a boundary polygon for each."
        )
    span_km = EARTH.inv(west, south, east, north)[2] / 1000
    if span_km > MAX_SPAN_KM:
        raise InputError(
            f"{name}: the area is {span_km:,.0f} km across, and the limit is {MAX_SPAN_KM} km. "
            "Name one town with `place`, or give a `boundary`."
        )


def check_sites(area: BaseGeometry, sites: Sequence[Site], name: str) -> None:
    """Raise `InputError` if a site is too far from the area."""
    for site in sites:
        distance_km = _distance_km(area, site.lat, site.lon)
        if distance_km <= MAX_SITE_KM:
            continue
        fault = (
            f"is {distance_km:,.0f} km from {name}"
            if math.isfinite(distance_km)
            else "is not a place on Earth"
        )
        remedy = (
            "Are lat and lon swapped?"
            if looks_swapped(area, site)
            else f"Give its lat and lon in degrees, within {MAX_SITE_KM} km of the area."
        )
        raise InputError(f"{site_label(site)} {fault}. {remedy}")


def looks_swapped(area: BaseGeometry, site: Site) -> bool:
    """Return whether a site would be much nearer to the area with its lat and lon swapped."""
    swapped_km = _distance_km(area, site.lon, site.lat)
    return swapped_km <= MAX_SITE_KM and swapped_km < _distance_km(area, site.lat, site.lon) / 2


def site_label(site: Site) -> str:
    """Return a site's origin and position, to begin a message."""
    return f"{site.origin or site.name}: {site.lat:.7g}, {site.lon:.7g}"


def _distance_km(area: BaseGeometry, lat: float, lon: float) -> float:
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        return math.inf
    nearest = shapely.shortest_line(area, shapely.Point(lon, lat)).coords[0]
    return float(EARTH.inv(nearest[0], nearest[1], lon, lat)[2]) / 1000
