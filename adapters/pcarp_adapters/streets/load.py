"""This module loads the streets of an area for its trucks, whatever the source of the map."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import polygons_in
from pcarp_adapters.network.layer import StreetLayer
from pcarp_adapters.network.mapping import layer_map
from pcarp_adapters.osm.map_data import MapData
from pcarp_adapters.osm.online.town import download, download_wider
from pcarp_adapters.osm.read.extract import read_extract
from pcarp_adapters.osm.read.formats import MapFile, identify
from pcarp_adapters.osm.read.osmnx_graph import graph_map, read_graphml
from pcarp_adapters.osm.window import MARGIN_M
from pcarp_adapters.request import AccessEdit, Area, Site, Truck
from pcarp_adapters.street_cache import cached, fingerprint
from pcarp_adapters.streets.build import build_streets
from pcarp_adapters.streets.sites import BeyondWindowError
from pcarp_adapters.streets.types import Streets
from pcarp_adapters.tables.positions import read_polygons

log = logging.getLogger(__name__)

MARGINS_M = (MARGIN_M, 8_000, 25_000)
"""The map is read again with a wider margin while streets inside may be reached from further out.

A public server is not asked for the last.
"""


def load_streets(
    area: Area,
    trucks: Sequence[Truck],
    depots: Sequence[Site] = (),
    tips: Sequence[Site] = (),
    edits: Sequence[AccessEdit] = (),
    notify: Callable[[str], None] = lambda _: None,
) -> Streets:
    """Return the streets of an area, from a graph, the user's own lines, an extract or a download.

    The `trucks` differ in size. Each must use some depot, and each site must be used by one of them. `notify`
    gets what the user should read at once, such as what an outside service is asked.
    """
    boundary = _own_boundary(area.boundary)
    sites = [*depots, *tips]
    margins_m = (area.margin_m,) if area.margin_m else MARGINS_M

    def build(data: MapData) -> Streets:
        log.info("Finding the turns of %d ways in %s", len(data.ways), data.source)
        return build_streets(data, trucks, depots, tips, edits, area.driving_side)

    def from_file(file: MapFile) -> Streets:
        if file.format == "graphml":
            return build(read_graphml(file, area.place, boundary))
        return _build_with_enough_margin(
            build, partial(read_extract, file, area.place, boundary, sites), margins_m
        )

    if area.graph is not None:
        return build(graph_map(area.graph, area.place, boundary))
    if area.network is not None:
        read = partial(layer_map, StreetLayer.read(area.network), area.network, area.place, boundary, sites)
        return _build_with_enough_margin(build, read, margins_m)
    if area.osm is not None:
        file = identify(area.osm)
        request = (
            replace(area, osm=None, boundary=boundary),
            list(trucks),
            list(depots),
            list(tips),
            list(edits),
        )
        return cached((fingerprint(area.osm), request), lambda: from_file(file))
    if not area.place and boundary is None:
        raise InputError("No area is given. Name a `place`, or give an `osm` extract or a `boundary`.")
    town = download(area.place, boundary, sites, margins_m[0], refresh=area.refresh, notify=notify)

    def with_margin(margin_m: float) -> MapData:
        if margin_m == town.margin_m:
            return town
        return download_wider(town, sites, margin_m, refresh=area.refresh, notify=notify)

    return _build_with_enough_margin(build, with_margin, margins_m[:2])


def _build_with_enough_margin(
    build: Callable[[MapData], Streets], read: Callable[[float], MapData], margins_m: Sequence[float]
) -> Streets:
    """Build the streets with the first margin that is wide enough, or else with the last."""
    for margin_m in margins_m[:-1]:
        with suppress(BeyondWindowError):
            streets = build(read(margin_m))
            if not streets.needs_wider_map:
                return streets
    return build(read(margins_m[-1]))


def _own_boundary(given: Path | BaseGeometry | None) -> BaseGeometry | None:
    if given is None:
        return None
    if isinstance(given, Path):
        return read_polygons(given)
    shape = polygons_in(given)
    if shape.is_empty or not shapely.box(-180, -90, 180, 90).covers(shape):
        raise InputError("The boundary must be a polygon in degrees of longitude and latitude (EPSG:4326).")
    return shape
