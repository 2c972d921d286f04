"""Downloading a town: the same `MapData` as an extract gives."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from shapely.geometry.base import BaseGeometry

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import area_km2, widened
from pcarp_adapters.osm.elements import assemble_map
from pcarp_adapters.osm.map_data import MapData
from pcarp_adapters.osm.online.overpass import homes_in, streets_in
from pcarp_adapters.osm.online.places import find_place
from pcarp_adapters.osm.online.replies import Replies
from pcarp_adapters.osm.online.servers import Notify
from pcarp_adapters.osm.window import HOMES_MARGIN_M, loading_window
from pcarp_adapters.request import Site

MAX_AREA_KM2 = 2_500
"""The most that osmnx puts in one query. London has 1,600 km²."""
MAX_WINDOW_KM2 = 10_000
STALE_DAYS = 180
USE_AN_EXTRACT = "Download an extract of the region (see download.geofabrik.de) and give it with --osm FILE."


def download(
    place: str | None,
    boundary: BaseGeometry | None,
    sites: Sequence[Site] = (),
    *,
    refresh: bool = False,
    notify: Notify = lambda _: None,
) -> MapData:
    """The map of a place, out to its depot and tips. With a `boundary`, the name is not looked up.

    Replies come from the cache unless `refresh` is set. `notify` gets what the user should read at once.
    """
    replies = Replies(refresh, notify)
    name = described = place or "the area"
    alternatives = ""
    warnings = []
    if boundary is None:
        found = find_place(place or "", replies)
        boundary, name, described = found.match.geometry, found.match.name, found.match.full_name
        alternatives = found.alternatives
        notify(f"Found {found.match}.")
        if alternatives:
            warnings.append(f'"{place}" was taken to be {found.match}. {alternatives}')

    if (size_km2 := area_km2(boundary)) > MAX_AREA_KM2:
        raise InputError(
            f"{described} covers {size_km2:,.0f} km², and a download may cover {MAX_AREA_KM2:,}. "
            f"{USE_AN_EXTRACT} {alternatives}".rstrip()
        )
    window = loading_window(boundary, sites, name)
    if (size_km2 := area_km2(window)) > MAX_WINDOW_KM2:
        raise InputError(
            f"{described}, with its outlying parts, depot and tips, spreads over {size_km2:,.0f} km², and a "
            f"download may spread over {MAX_WINDOW_KM2:,}. {USE_AN_EXTRACT}"
        )

    dated = streets_in(window, name, replies), homes_in(widened(boundary, HOMES_MARGIN_M), replies)
    downloaded = min(each.downloaded for each in dated)
    age = f"The map of {name} was downloaded on {downloaded}. Add --refresh for today's."
    if (date.today() - downloaded).days > STALE_DAYS:
        warnings.append(age)
    elif any(each.from_cache for each in dated):
        notify(age)

    streets, homes = (each.value for each in dated)
    return assemble_map(
        name,
        homes.locations | streets.locations,
        homes.tagged_nodes + streets.tagged_nodes,
        homes.ways + streets.ways,
        homes.relations + streets.relations,
        name=name,
        boundary=boundary,
        window=window,
        warnings=tuple(warnings),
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
    streets = streets_in(window, around, Replies(refresh, notify)).value
    wider = assemble_map(
        town.source, streets.locations, streets.tagged_nodes, streets.ways, streets.relations, name=town.name
    )
    return replace(
        town,
        ways=wider.ways,
        locations=wider.locations,
        node_tags=wider.node_tags,
        restrictions=wider.restrictions,
        window=window,
    )
