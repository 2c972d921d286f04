"""Reads the map's `population` tags, for the places that lie wholly within the area."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from pcarp_adapters.names import fold
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.street_lines import StreetLines

MIN_COVERED_SHARE = 0.9
"""At least this share of a place must lie in the area."""
MARGIN_M = 1_000
"""A place may reach this far beyond the last street of a file, with no home there."""
TOWN_PER_KM2, MAX_PER_KM2 = 3_000, 60_000


@dataclass(frozen=True)
class CountedPlace:
    """A place whose population the map gives."""

    name: str
    persons: float
    shape: BaseGeometry
    """The shape is in metres."""
    is_bounded: bool = True
    """This is false for a town that is mapped as a point. Its shape is then a disc of its likely size."""


def populations(streets: Streets, lines: StreetLines) -> list[CountedPlace]:
    """Return the places with a population: the area itself, or else separate boundaries and towns in it."""
    places = streets.surroundings.places.to_crs(streets.crs)
    places = places.assign(
        name=places["name"].fillna(""), persons=places["population"].map(_persons).astype(float)
    )
    towns, outlines = places[(places.area == 0) & (places["persons"] > 0)], places[places.area > 0]
    hull = shapely.GeometryCollection(list(lines.shapes[streets.segments["inside"]])).convex_hull
    area = hull.buffer(MARGIN_M)
    if streets.boundary is not None:
        area = lines.project(gpd.GeoSeries([streets.boundary], crs=4326))[0]

    def persons_of(name: str, stated: float, shape: BaseGeometry) -> float:
        """Return a boundary's population. With no figure of its own, it has that of the town of its name."""
        namesakes = towns[(towns["name"].map(fold) == fold(name)) & towns.intersects(shape)]
        return stated if stated > 0 or namesakes.empty else float(namesakes["persons"].max())

    if (
        streets.boundary is not None
        and (total := persons_of(streets.name, _persons(streets.population), area)) > 0
    ):
        return [CountedPlace(streets.name, total, area.buffer(1))]
    found: list[CountedPlace] = []
    for place in outlines.assign(size=outlines.area).sort_values("size", ascending=False).itertuples():
        shape, persons = place.geometry, persons_of(place.name, place.persons, place.geometry)
        apart = all((shape & other.shape).area < (1 - MIN_COVERED_SHARE) * shape.area for other in found)
        if (
            persons > 0
            and apart
            and (shape & area).area >= MIN_COVERED_SHARE * shape.area
            and not _is_clipped(shape, streets)
        ):
            found.append(CountedPlace(place.name, persons, shape))
    elsewhere = towns[~towns.intersects(shapely.union_all([bounded.shape for bounded in found]))]
    return [*found, *_whole_towns(elsewhere, area if streets.boundary is not None else hull, streets)]


def _is_clipped(shape: BaseGeometry, streets: Streets) -> bool:
    """Return whether the file has only some of a place's streets, although it has the whole boundary."""
    return (
        streets.boundary is None
        and shapely.contains_xy(shape.buffer(-MARGIN_M / 4), *streets.edge.T).sum() > 2
    )


def _whole_towns(towns: pd.DataFrame, area: BaseGeometry, streets: Streets) -> Iterator[CountedPlace]:
    """Yield the towns that fit in the area. A town is taken to be round, and denser the larger it is."""
    for town in towns.itertuples():
        km2 = town.persons / (TOWN_PER_KM2 * max(1, town.persons / 50_000) ** 0.25)
        disc = town.geometry.buffer(1000 * np.sqrt(km2 / np.pi))
        # Beyond a file's last street there may be sea or fields, unless roads run off the map there.
        nothing_beyond = streets.boundary is None and not shapely.contains_xy(disc, *streets.edge.T).any()
        fits = (
            area.distance(town.geometry) < MARGIN_M / 4
            and town.persons < MAX_PER_KM2 * area.buffer(50).area / 1e6
        )
        if fits and (nothing_beyond or (disc & area).area >= MIN_COVERED_SHARE * disc.area):
            yield CountedPlace(town.name, town.persons, disc, is_bounded=False)


def _persons(text: object) -> float:
    """Return the number in a tag such as `8,331`, `8 331` or `8331 (2011)`, or 0 for anything else."""
    figure = (
        re.match(r"\W{0,2}(\d{1,3}(?:[,.' ]\d{3})+(?!\d)|\d{1,9})", text) if isinstance(text, str) else None
    )
    return float(re.sub(r"\D", "", figure[1])) if figure else 0.0
