"""Downloading a town: the same `MapData` as an extract gives."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from shapely.geometry.base import BaseGeometry

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import area_km2, widened
from pcarp_adapters.osm.map_data import MapData
from pcarp_adapters.osm.online.overpass import features_in, streets_in
from pcarp_adapters.osm.online.places import find_place
from pcarp_adapters.osm.online.replies import Replies
from pcarp_adapters.osm.online.servers import Notify
from pcarp_adapters.osm.surroundings import surroundings_of
from pcarp_adapters.osm.window import HOMES_MARGIN_M, MARGIN_M, loading_window
from pcarp_adapters.request import Site

MAX_AREA_KM2 = 2_500
"""London has 1,600 km²."""
MAX_WINDOW_KM2 = 10_000
STALE_DAYS = 180
USE_AN_EXTRACT = "Download an extract of the region (see download.geofabrik.de) and give it with --osm FILE."


def download(
    place: str | None,
    boundary: BaseGeometry | None,
    sites: Sequence[Site] = (),
    margin_m: float = MARGIN_M,
    *,
    refresh: bool = False,
    notify: Notify = lambda _: None,
) -> MapData:
    """The map of a place, out to its depot and tips. With a `boundary`, the name is not looked up.

    Replies come from the cache unless `refresh` is set. `notify` gets what the user should read at once.
    """
    replies = Replies(refresh, notify)
    name = described = place or "the area"
    alternatives, population = "", None
    warnings = []
    if boundary is None:
        found = find_place(place or "", replies)
        boundary, name, described = found.match.geometry, found.match.name, found.match.full_name
        alternatives, population = found.alternatives, found.match.population
        notify(f"Found {found.match}.")
        if alternatives:
            warnings.append(f'"{place}" was taken to be {found.match}. {alternatives}')

    if (size_km2 := area_km2(boundary)) > MAX_AREA_KM2:
        raise InputError(
            f"{described} covers {size_km2:,.0f} km², and a download may cover {MAX_AREA_KM2:,}. "
            f"{USE_AN_EXTRACT} {alternatives}".rstrip()
        )
    window = loading_window(boundary, sites, name, margin_m)
    if (size_km2 := area_km2(window)) > MAX_WINDOW_KM2:
        raise InputError(
            f"{described}, with its outlying parts, depot and tips, spreads over {size_km2:,.0f} km², and a "
            f"download may spread over {MAX_WINDOW_KM2:,}. {USE_AN_EXTRACT}"
        )

    streets = streets_in(window, name, replies)
    features = features_in(widened(boundary, HOMES_MARGIN_M), replies)
    downloaded = min(streets.downloaded, features.downloaded)
    age = f"The map of {name} was downloaded on {downloaded}. Add --refresh for today's."
    if (date.today() - downloaded).days > STALE_DAYS:
        warnings.append(age)
    elif streets.from_cache or features.from_cache:
        notify(age)

    return replace(
        streets.value.streets,
        surroundings=surroundings_of(features.value, streets.value.relations, boundary),
        boundary=boundary,
        window=window,
        margin_m=margin_m,
        is_download=True,
        population=population,
        warnings=(*warnings, *streets.value.streets.warnings),
    )


def widen(
    town: MapData,
    sites: Sequence[Site],
    margin_m: float,
    *,
    refresh: bool = False,
    notify: Notify = lambda _: None,
) -> MapData:
    """A downloaded town with the streets of a wider margin, unless that is more than may be downloaded."""
    window = loading_window(town.boundary, sites, town.name, margin_m)
    if area_km2(window) > MAX_WINDOW_KM2:
        return town
    around = f"{town.name} and {margin_m / 1000:g} km around it"
    wider = streets_in(window, around, Replies(refresh, notify)).value.streets
    return replace(
        town,
        ways=wider.ways,
        locations=wider.locations,
        node_tags=wider.node_tags,
        restrictions=wider.restrictions,
        window=window,
        margin_m=margin_m,
    )
