"""This module downloads a town, and gives the same `MapData` as an extract does."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from shapely.geometry.base import BaseGeometry

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import area_km2, buffered
from pcarp_adapters.osm.map_data import MapData
from pcarp_adapters.osm.online.download_cache import DownloadCache
from pcarp_adapters.osm.online.overpass import download_features, download_streets
from pcarp_adapters.osm.online.places import find_place
from pcarp_adapters.osm.online.servers import Notify
from pcarp_adapters.osm.surroundings import surroundings_of
from pcarp_adapters.osm.window import HOMES_MARGIN_M, MARGIN_M, loading_window
from pcarp_adapters.request import Site

MAX_AREA_KM2 = 2_500
"""This is enough for London, which covers 1,600 km²."""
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
    """Download the map of a place, out to its depot and tips.

    With a `boundary`, the name is not looked up. The data comes from the cache unless `refresh` is set.
    `notify` gets what the user should read at once.
    """
    cache = DownloadCache(refresh, notify)
    name = full_name = place or "the area"
    alternatives, population = "", None
    warnings = []
    if boundary is None:
        found = find_place(place or "", cache)
        boundary, name, full_name = found.match.geometry, found.match.name, found.match.full_name
        alternatives, population = found.alternatives, found.match.population
        notify(f"Found {found.match}.")
        if alternatives:
            warnings.append(f'"{place}" was taken to be {found.match}. {alternatives}')

    if (size_km2 := area_km2(boundary)) > MAX_AREA_KM2:
        raise InputError(
            f"{full_name} covers {size_km2:,.0f} km², and a download may cover {MAX_AREA_KM2:,}. "
            f"{USE_AN_EXTRACT} {alternatives}".rstrip()
        )
    window = loading_window(boundary, sites, name, margin_m)
    if (size_km2 := area_km2(window)) > MAX_WINDOW_KM2:
        raise InputError(
            f"{full_name}, with its outlying parts, depot and tips, spreads over {size_km2:,.0f} km², and a "
            f"download may spread over {MAX_WINDOW_KM2:,}. {USE_AN_EXTRACT}"
        )

    streets = download_streets(window, name, cache)
    features = download_features(buffered(boundary, HOMES_MARGIN_M), cache)
    downloaded = min(streets.downloaded, features.downloaded)
    date_notice = f"The map of {name} was downloaded on {downloaded}. Add --refresh for today's."
    if (date.today() - downloaded).days > STALE_DAYS:
        warnings.append(date_notice)
    elif streets.from_cache or features.from_cache:
        notify(date_notice)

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


def download_wider(
    town: MapData,
    sites: Sequence[Site],
    margin_m: float,
    *,
    refresh: bool = False,
    notify: Notify = lambda _: None,
) -> MapData:
    """Return a downloaded town with the streets of a wider margin, if so much may be downloaded."""
    window = loading_window(town.boundary, sites, town.name, margin_m)
    if area_km2(window) > MAX_WINDOW_KM2:
        return town
    wider_name = f"{town.name} and {margin_m / 1000:g} km around it"
    wider = download_streets(window, wider_name, DownloadCache(refresh, notify)).value.streets
    return replace(
        town,
        ways=wider.ways,
        locations=wider.locations,
        node_tags=wider.node_tags,
        restrictions=wider.restrictions,
        window=window,
        margin_m=margin_m,
    )
