"""The streets of an area as one truck can use them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pyproj
from shapely.geometry.base import BaseGeometry

from pcarp_adapters.messages import some_of
from pcarp_adapters.osm.map_data import Surroundings
from pcarp_adapters.request import DrivingSide
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class PlacedSite:
    """A depot or tip on the network. Sites on one node share one loop."""

    name: str
    lat: float
    lon: float
    node: int
    arc: int


class Turn(IntEnum):
    STRAIGHT = 0
    KERB = 1
    """To the kerb side: right where traffic keeps right."""
    ACROSS = 2
    DEAD_END = 3
    """Turning round where there is no way on."""
    U_TURN = 4
    """Back along the same street, at a junction."""
    YARD = 5
    """Into or out of the depot or a tip."""
    TURNING_CIRCLE = 6
    HAIRPIN = 7
    """A U-turn into another street, or into the other carriageway."""
    KEEP_LEFT = 8
    """Straight on, where the road forks."""
    KEEP_RIGHT = 9


U_TURNS = frozenset({Turn.DEAD_END, Turn.U_TURN, Turn.TURNING_CIRCLE, Turn.HAIRPIN})


class Arcs(NamedTuple):
    """Segments in one direction, and the sites' loops. Each can be reached from each.

    Several arcs can lie on one segment in one direction: they differ in where the truck may go next.
    """

    segment: IntArray
    """-1 for a loop."""
    forward: BoolArray
    """Whether it runs along the segment's line."""
    stop_only: BoolArray
    """Whether it is there to be served or stopped at, and never driven through."""


class Turns(NamedTuple):
    """Arc `a` may be followed by `successor[first[a]:first[a + 1]]`, in rising order."""

    first: IntArray
    successor: IntArray
    kind: IntArray
    """Each a `Turn`."""


@dataclass(frozen=True, eq=False)
class Streets:
    segments: gpd.GeoDataFrame
    """One row per piece of one way, numbered from 0, in the way's node order, in EPSG:4326.

    | column | meaning |
    |---|---|
    | `osm_way`, `from_node`, `to_node`, `nodes` | OSM ids; `nodes` is a tuple with one id per point |
    | `name`, `highway`, `service` | tags; `name` falls back on `ref`; None where missing |
    | `names` | a tuple of all that it is called, in any language |
    | `length_m`, `lanes`, `width_m`, `maxspeed_kmh` | NaN where not mapped |
    | `inside` | within the boundary |
    | `oneway` | the truck may use it in one direction only |
    | `divided` | one carriageway of two |
    | `bridge`, `tunnel`, `roundabout`, `square`, `motorroad`, `destination_only` | flags |
    | `timed_closure` | the tag that closes it at times, or "" |
    | `doubt` | the tag that leaves it open whether the truck can pass, or "" |
    | `closed` | the street itself does not admit the truck, by its tags or by an edit |
    | `forward_arc`, `backward_arc` | the arc on which to serve it in that direction, or -1 |
    | `reason` | why it has neither, in plain words; otherwise "" |
    | `cause` | the first thing that cuts it off from the depot: the same text for all that lies behind that |
    """
    arcs: Arcs
    turns: Turns
    depot: PlacedSite
    tips: tuple[PlacedSite, ...]
    """In the order given; empty if none was."""
    surroundings: Surroundings
    boundary: BaseGeometry | None
    crs: pyproj.CRS
    """A projection in metres that suits the area."""
    driving_side: DrivingSide
    country: str | None
    """ISO 3166 code, such as `GB`."""
    name: str
    needs_wider_map: bool = False
    """Whether some street inside might be reached by roads beyond the loaded window."""
    population: str | None = None
    """As it is tagged on the boundary."""
    edge: FloatArray = field(default_factory=lambda: np.zeros((0, 2)))
    """Points in `crs` at which a road runs off the map."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def route_warnings(self, used_segments: Iterable[int]) -> tuple[str, ...]:
        """They name the streets in use that are closed at times, or that the truck may not pass."""
        used = self.segments.iloc[sorted(set(used_segments))]
        names = used["name"].fillna("way " + used["osm_way"].astype(str))
        leads = {
            "timed_closure": "The plan uses streets that are closed at times; check the hours",
            "doubt": "The plan needs streets that the truck may not be able to pass. Check them on site, and "
            "then open or close them in the edits",
        }
        return tuple(
            f"{lead}: {some_of(dict.fromkeys((names + ' (' + used[column] + ')')[used[column] != '']), 10)}."
            for column, lead in leads.items()
            if (used[column] != "").any()
        )
