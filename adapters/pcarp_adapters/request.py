"""What is asked for to get a town's streets: the area, the truck, its sites and the planner's edits."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

from shapely import LineString
from shapely.geometry.base import BaseGeometry

from pcarp_adapters.weekly import ALWAYS, Minutes

DrivingSide: TypeAlias = Literal["left", "right"]
DeadEndEdit: TypeAlias = Literal["turn", "mouth"]


@dataclass(frozen=True)
class Area:
    """Where the map comes from, and which part of it is served."""

    place: str | None = None
    """Looked up online; with `osm`, the name of a boundary in that file."""
    osm: Path | None = None
    """An extract, or GraphML saved by osmnx."""
    graph: Any = None
    """An osmnx graph, in place of `osm`."""
    boundary: Path | BaseGeometry | None = None
    """The user's own polygon: a GIS layer, or a shape in EPSG:4326."""
    driving_side: DrivingSide | None = None
    refresh: bool = False
    """Download again, even if the replies are cached."""
    margin_m: float | None = None
    """How far around the area streets are loaded. By default it grows as needed."""


@dataclass(frozen=True)
class Truck:
    weight_t: float = 26.0
    width_m: float = 2.52
    height_m: float = 3.55
    length_m: float = 10.56
    on_duty: Minutes = ALWAYS
    """When it may be out."""
    keeps_hours: bool = True
    """Whether its rounds are timed to streets' hours. If not, it keeps out of streets that have any."""

    @property
    def axle_load_t(self) -> float:
        """The drive axle bears about two thirds of a laden truck, up to the usual legal limit."""
        return min(11.5, self.weight_t * 2 / 3)

    @property
    def bogie_load_t(self) -> float:
        """On the rear axles together."""
        return min(19.0, self.weight_t * 3 / 4)


@dataclass(frozen=True)
class Site:
    """A depot or tip where the user put it."""

    name: str
    lat: float
    lon: float
    origin: str = ""
    """Where it was given, for messages: `scenario.toml, [depot]`."""
    trucks: tuple[Truck, ...] | None = None
    """Those that must be able to reach it; None for all."""


@dataclass(frozen=True)
class AccessEdit:
    """The planner's word that a stretch of street is open or closed to the truck.

    The stretch is `osm_way` between the two nodes. Where the map no longer has those, it is whatever
    runs along `line`. With neither nodes nor line it is the whole way, and with no way either, every way
    named `street` within the boundary.
    """

    open: bool
    osm_way: int | None = None
    from_node: int | None = None
    to_node: int | None = None
    line: LineString | None = None
    origin: str = ""
    """Where it was given, for messages: `streets.gpkg, row 12`."""
    street: str | None = None
    dead_end: DeadEndEdit | None = None
    """In place of `open`: the truck can turn at its end, or its bins are brought to its mouth."""

    @property
    def goes_by_name(self) -> bool:
        return all(each is None for each in (self.osm_way, self.from_node, self.to_node, self.line))
