"""Raw map data: what an extract, a saved graph and a download all yield."""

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
"""The tags kept of buildings and address points, each as a column of text."""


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
    """`n`, `w` or `r`."""
    ref: int
    role: str


class Relation(NamedTuple):
    id: int
    members: Sequence[Member]
    tags: Tags


class Feature(NamedTuple):
    """A node, way or relation as a shape."""

    type: str
    """`n`, `w` or `r`."""
    id: int
    tags: Tags
    shape: BaseGeometry


class Surroundings(NamedTuple):
    """What lies between the streets, in the area and a little beyond. Each layer has an `osm_id`."""

    buildings: gpd.GeoDataFrame
    """Footprints (a point where a building is mapped as a node), with `BUILDING_KEYS`."""
    addresses: gpd.GeoDataFrame
    """Address points that are not buildings themselves, with the same columns."""
    landuse: gpd.GeoDataFrame
    """Built-up land, with `landuse`."""
    paths: gpd.GeoDataFrame
    """Lines along which a bin can be wheeled."""
    obstacles: gpd.GeoDataFrame
    """Lines that nobody crosses with a bin: rivers, railways and the like."""
    places: gpd.GeoDataFrame
    """Settlements as points and their boundaries as polygons, with `name`, `place` and `population`."""
    amenities: gpd.GeoDataFrame
    """Schools and the like, as points or as their grounds, with `amenity`."""


@dataclass(frozen=True, eq=False)
class MapData:
    """Streets and homes as they are mapped, before any truck is considered. Coordinates are EPSG:4326."""

    source: str
    """What messages call the data: a file's name, or the place that was downloaded."""
    name: str
    """What pages call the area."""
    ways: Sequence[Way]
    """The streets. A saved graph can yield several pieces with one id."""
    locations: Mapping[int, LonLat]
    """Of the streets' nodes. A clipped extract lacks some."""
    node_tags: Mapping[int, Tags]
    restrictions: Sequence[Relation]
    surroundings: Surroundings
    boundary: BaseGeometry | None = None
    """What is to be served; None for all of the data."""
    window: BaseGeometry | None = None
    """Every street with a node in here was loaded; None if nothing was left out."""
    margin_m: float | None = None
    """How far `window` reaches beyond the area and the sites."""
    extent: BaseGeometry | None = None
    """The box that the file says it was cut out with."""
    is_download: bool = False
    """Then the streets go on beyond the window, as they may not in a file."""
    population: str | None = None
    """As it is tagged on the boundary."""
    lost_streets: Mapping[int, int] = field(default_factory=dict)
    """How many of a node's streets are missing, where the source tells (a saved graph does)."""
    warnings: tuple[str, ...] = ()
