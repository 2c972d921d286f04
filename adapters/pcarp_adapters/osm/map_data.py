"""This module defines the raw map data that an extract, a saved graph and a download all give."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import geopandas as gpd
from shapely.geometry.base import BaseGeometry

Tags: TypeAlias = Mapping[str, str]
LonLat: TypeAlias = tuple[float, float]

BUILDING_KEYS = (
    "building", "building:levels", "building:flats", "building:units", "building:use",
    "roof:levels", "height", "addr:interpolation",
    "addr:street", "addr:place", "addr:housenumber", "addr:housename", "addr:flats", "addr:unit",
    "amenity", "shop", "office", "craft", "tourism", "leisure", "man_made", "power", "entrance",
)  # fmt: skip
"""These tags of buildings and address points are kept, each as a column of text."""


class Node(NamedTuple):
    id: int
    lon: float
    lat: float
    tags: Tags


class Way(NamedTuple):
    id: int
    nodes: Sequence[int]
    tags: Tags


class Member(NamedTuple):
    type: str
    """The type is `n` for a node, `w` for a way, or `r` for a relation."""
    ref: int
    role: str


class Relation(NamedTuple):
    id: int
    members: Sequence[Member]
    tags: Tags


class Feature(NamedTuple):
    """A feature is a node, way or relation with its shape."""

    type: str
    """The type is `n` for a node, `w` for a way, or `r` for a relation."""
    id: int
    tags: Tags
    shape: BaseGeometry


class Surroundings(NamedTuple):
    """These layers hold what lies between the streets, in the area and a little beyond.

    Each layer has the column `osm_id`.
    """

    buildings: gpd.GeoDataFrame
    """Buildings are footprints, or points where they are mapped as nodes, with `BUILDING_KEYS`."""
    addresses: gpd.GeoDataFrame
    """Addresses are the points that are not buildings themselves, with `BUILDING_KEYS`."""
    landuse: gpd.GeoDataFrame
    """This layer holds built-up land, with the column `landuse`."""
    paths: gpd.GeoDataFrame
    """Paths are the lines along which a bin can be wheeled."""
    obstacles: gpd.GeoDataFrame
    """Obstacles are the lines that nobody crosses with a bin, such as rivers and railways."""
    places: gpd.GeoDataFrame
    """Places are settlements' points and boundaries, with `name`, `place` and `population`."""
    amenities: gpd.GeoDataFrame
    """Amenities are schools and the like, as points or grounds, with the column `amenity`."""


@dataclass(frozen=True, eq=False)
class MapData:
    """A map holds streets and homes as they are mapped, in EPSG:4326, before any truck is considered."""

    source: str
    """Messages call the data by this name: that of a file, or of the place that was downloaded."""
    name: str
    """Pages call the area by this name."""
    ways: Sequence[Way]
    """The ways are the streets. A graph can give several pieces with one id."""
    locations: Mapping[int, LonLat]
    """These are the locations of the streets' nodes. A clipped extract lacks some."""
    node_tags: Mapping[int, Tags]
    restrictions: Sequence[Relation]
    surroundings: Surroundings
    boundary: BaseGeometry | None = None
    """The boundary encloses what is to be served. With None, all of the data is served."""
    window: BaseGeometry | None = None
    """Every street with a node in the window was loaded. It is None if nothing was left out."""
    margin_m: float | None = None
    """The window reaches this far beyond the area and the sites."""
    extent: BaseGeometry | None = None
    """The file's header says that it was cut out with this box."""
    is_download: bool = False
    """The streets of a download go on beyond the window, which those of a file may not."""
    population: str | None = None
    """The population is the text of the boundary's tag."""
    missing_streets: Mapping[int, int] = field(default_factory=dict)
    """This counts the streets that are missing at each node, if the source is a saved graph."""
    faults: gpd.GeoDataFrame | None = None
    """This has a point for each fault in the user's own street lines. It is None for other sources."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
