"""This module describes a request for a town's streets: the area, the truck, its sites and the edits."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

from shapely import LineString
from shapely.geometry.base import BaseGeometry

from pcarp_adapters.weekly import ALWAYS, Minutes

DrivingSide: TypeAlias = Literal["left", "right"]
DeadEndEdit: TypeAlias = Literal["turn", "mouth"]
TagSource: TypeAlias = str | tuple[str, ...] | Mapping[str, Mapping[str, str]]
"""A tag comes from a column, from several columns joined by spaces, or from a table of a column's values."""


@dataclass(frozen=True)
class Network:
    """A network is the user's own layer of street lines, with the columns that describe them."""

    path: Path
    tags: Mapping[str, TagSource] | None = None
    """These columns give the OSM tags. With None, they are recognised by their names and values."""
    nodes: tuple[str, ...] | None = None
    levels: tuple[str, ...] | None = None
    """Two columns hold the node numbers, or else the levels, at the start and the end of each line."""
    house_numbers: tuple[str, ...] | None = None
    """Four columns hold the first and last house number on the left, and then on the right."""
    snap_m: float = 0.02
    """An end this near to another line touches it. The default allows for rounded coordinates."""
    crs: str | None = None
    sheet: str | None = None
    """This layer is read from a file that holds several."""


@dataclass(frozen=True)
class Area:
    """An area says where the map comes from, and which part of it is served."""

    place: str | None = None
    """The name is looked up online. With `osm`, it is the name of a boundary in that file."""
    osm: Path | None = None
    """The file is an extract, or GraphML saved by osmnx."""
    graph: Any = None
    """An osmnx graph can be given in place of `osm`."""
    boundary: Path | BaseGeometry | None = None
    """The user's own polygon is a GIS layer, or a shape in EPSG:4326."""
    driving_side: DrivingSide | None = None
    refresh: bool = False
    """If this is set, the map is downloaded again even if it is in the cache."""
    margin_m: float | None = None
    """Streets are loaded this far around the area. By default the margin grows as needed."""
    network: Network | None = None
    """The user's own street lines can be given in place of `osm`."""


@dataclass(frozen=True)
class Truck:
    """A truck has the size, weight and working hours that decide which streets it may use."""

    weight_t: float = 26.0
    width_m: float = 2.52
    height_m: float = 3.55
    length_m: float = 10.56
    on_duty: Minutes = ALWAYS
    """The truck may be on the road at these times of the week."""
    keeps_hours: bool = True
    """This tells whether its rounds are timed to streets' hours. If not, it avoids such streets."""

    @property
    def axle_load_t(self) -> float:
        """Return the load on the drive axle: two thirds of the weight, up to the usual legal limit."""
        return min(11.5, self.weight_t * 2 / 3)

    @property
    def bogie_load_t(self) -> float:
        """Return the load on the rear axles together."""
        return min(19.0, self.weight_t * 3 / 4)


@dataclass(frozen=True)
class Site:
    """A site is a depot or tip, at the position that the user gave."""

    name: str
    lat: float
    lon: float
    origin: str = ""
    """Messages use this to say where the site was given, as in `scenario.toml, [depot]`."""
    trucks: tuple[Truck, ...] | None = None
    """These trucks must be able to reach the site. None stands for all trucks."""


@dataclass(frozen=True)
class AccessEdit:
    """An edit by the planner opens or closes a stretch of street to the truck.

    The stretch is `osm_way` between the two nodes. Where the map no longer has those, it is whatever runs
    along `line`. With neither nodes nor line it is the whole way, and with no way either, every way named
    `street` within the boundary.
    """

    open: bool
    osm_way: int | None = None
    from_node: int | None = None
    to_node: int | None = None
    line: LineString | None = None
    origin: str = ""
    """Messages use this to say where the edit was given, as in `streets.gpkg, row 12`."""
    street: str | None = None
    dead_end: DeadEndEdit | None = None
    """This replaces `open`: the truck can turn at the end, or the bins are brought to the mouth."""

    @property
    def goes_by_name(self) -> bool:
        """Return whether the edit identifies its street by name alone."""
        return all(each is None for each in (self.osm_way, self.from_node, self.to_node, self.line))
