"""This module defines the streets of an area as a fleet's trucks can use them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
from shapely.geometry.base import BaseGeometry

from pcarp_adapters.geodesy import Shapes, line_parts
from pcarp_adapters.osm.map_data import Surroundings
from pcarp_adapters.reasons import REASON_COLUMNS
from pcarp_adapters.request import DrivingSide, Truck
from pcarp_adapters.weekly import Minutes
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

UNREACHED = (*REASON_COLUMNS, "cause")
"""These columns of `Streets.segments` say why a truck cannot get there."""


@dataclass(frozen=True)
class PlacedSite:
    """A placed site is a depot or tip on the network. Sites on one node share one loop."""

    name: str
    lat: float
    lon: float
    node: int
    arc: int


class Turn(IntEnum):
    """A turn is the kind of manoeuvre by which a truck goes from one arc to the next."""

    STRAIGHT = 0
    KERB = 1
    """The truck turns to the kerb side, which is right where traffic keeps right."""
    ACROSS = 2
    DEAD_END = 3
    """The truck turns round at a junction or a yard from which there is no way on."""
    U_TURN = 4
    """The truck goes back along the same street, at a junction."""
    YARD = 5
    """The truck enters or leaves the depot or a tip."""
    TURNING_CIRCLE = 6
    HAIRPIN = 7
    """The truck makes a U-turn into another street, or into the other carriageway."""
    KEEP_LEFT = 8
    """The truck goes straight on by the left arm of a fork."""
    KEEP_RIGHT = 9
    REVERSE = 10
    """The truck stops in a dead end, and reverses as far as the last place to turn."""
    ENTRANCE = 11
    """The truck turns round in a dead end by reversing into a side entrance."""
    LAST_JUNCTION = 12
    """The truck turns round at a junction from which only dead ends lead on."""
    SIDE_ROAD = 13
    """The truck turns round by driving its own length into a dead end, and reversing out."""


TURNS_BACK = (
    *(Turn.DEAD_END, Turn.U_TURN, Turn.TURNING_CIRCLE),
    *(Turn.REVERSE, Turn.ENTRANCE, Turn.LAST_JUNCTION, Turn.SIDE_ROAD),
)
"""After these turns, a truck goes back the way that it came."""


class Arcs(NamedTuple):
    """An arc is a segment in one direction, or the loop of a site.

    Several arcs can lie on one segment in one direction: they differ in where the truck may go next.
    """

    segment: IntArray
    """The segment is -1 for a loop."""
    forward: BoolArray
    """This tells whether the arc runs along its segment's line."""
    begin: FloatArray
    end: FloatArray
    """An arc covers its line from the fraction `begin` to `end`. Only those in dead ends cover a part."""

    @classmethod
    def of(cls, link: IntArray) -> Self:
        """Return arcs that cover whole segments."""
        return cls((link // 2).astype(np.int32), link % 2 == 0, np.zeros(len(link)), np.ones(len(link)))

    @property
    def share(self) -> FloatArray:
        """Return the fraction of its segment that each arc covers."""
        return self.end - self.begin


class Turns(NamedTuple):
    """Arc `a` may be followed by `successor[first[a]:first[a + 1]]`, in rising order."""

    first: IntArray
    successor: IntArray
    kind: IntArray
    """Each value is a `Turn`."""

    @classmethod
    def of(cls, source: IntArray, target: IntArray, kind: IntArray, arcs: int) -> Self:
        """Return the turns from `source` to `target` in a graph with this number of arcs."""
        order = np.lexsort((target, source))
        first = np.searchsorted(source[order], np.arange(arcs + 1))
        return cls(first.astype(np.int32), target[order].astype(np.int32), kind[order].astype(np.int8))


class Access(NamedTuple):
    """An access says what one size of truck can do. The arcs that have turns are strongly connected."""

    truck: Truck
    turns: Turns
    stop_only: BoolArray
    """For each arc, this tells whether it is only served or stopped at, and never driven through."""
    shut: dict[int, Minutes]
    """This maps each arc that has hours to the times at which it is closed."""
    behind: IntArray
    """Arcs that lie together behind streets with hours share a number here. The others have -1."""
    reasons: np.ndarray
    """Each segment has a row with the `UNREACHED` columns for this truck."""
    dead_ends: pd.DataFrame
    """This table has a row for each segment that the truck can only come back along, by its number.

    | column | meaning |
    |---|---|
    | `forward` | whether its line runs from the near end to the far end |
    | `previous` | the segment before it in the dead end, or -1 |
    | `depth_m` | how far the truck reverses from its near end |
    | `to_room_m` | how far on from its far end the truck can turn round; infinite if nowhere |
    | `at_edge` | whether it leads to a road that stops only at the edge of the map |
    | `is_through` | whether the truck can drive through it the other way, from a one-way street |
    """

    @property
    def reaches(self) -> BoolArray:
        """Return whether the truck can reach each arc."""
        return np.asarray(np.diff(self.turns.first) > 0)


@dataclass(frozen=True, eq=False)
class Streets:
    """The streets of an area are its segments, with the arcs, turns and sites of a fleet's trucks."""

    segments: gpd.GeoDataFrame
    """Each row is a piece of one way, in the way's node order and in EPSG:4326. Rows are numbered from 0.

    The parts of a segment that `Reversing` has cut keep the `from_node`, `to_node` and `nodes` of the whole.

    | column | meaning |
    |---|---|
    | `osm_way`, `from_node`, `to_node`, `nodes` | OSM ids; `nodes` is a tuple with one id per point |
    | `name`, `highway`, `service` | tags; `name` falls back on `ref`; None where missing |
    | `names` | a tuple of all that it is called, in any language |
    | `length_m`, `lanes`, `width_m`, `maxspeed_kmh` | NaN where not mapped |
    | `inside` | within the boundary |
    | `oneway` | the truck may use it in one direction only |
    | `flow` | what one-way rules allow: 1 along the line, -1 against it, 0 both |
    | `divided` | one carriageway of two |
    | `bridge`, `tunnel`, `roundabout`, `square`, `motorroad`, `destination_only` | flags |
    | `closed` | the street itself admits none of the trucks, by its tags or by an edit |
    | `forward_arc`, `backward_arc` | the arc on which to serve it in that direction, or -1 |
    | `reason`, `reason_code`, `reason_arguments` | why it has neither; otherwise "" |
    | `cause` | the first thing that cuts it off from the depot: the same text for all that lies behind that |
    """
    arcs: Arcs
    sizes: tuple[Access, ...]
    """The sizes of truck are in the order given, as the depots are."""
    depots: tuple[PlacedSite, ...]
    tips: tuple[PlacedSite, ...]
    """The tips are in the order given. There are none if none was given."""
    surroundings: Surroundings
    boundary: BaseGeometry | None
    crs: pyproj.CRS
    """This projection is in metres, and suits the area."""
    driving_side: DrivingSide
    country: str | None
    """The country is an ISO 3166 code, such as `GB`."""
    name: str
    needs_wider_map: bool = False
    """This tells whether roads beyond the loaded window might reach some street inside."""
    population: str | None = None
    """The population is the text of the boundary's tag."""
    edge: FloatArray = field(default_factory=lambda: np.zeros((0, 2)))
    """Roads run off the map at these points, in `crs`."""
    faults: gpd.GeoDataFrame | None = None
    """This has a point for each fault in the user's own street lines. It is None for other sources."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def arc_length_m(self) -> FloatArray:
        """Return the length of each arc, which is 0 for a loop."""
        return np.asarray(np.append(self.segments["length_m"], 0)[self.arcs.segment] * self.arcs.share)

    @cached_property
    def arc_lines(self) -> Shapes:
        """Return each arc's part of its segment's line, in that line's direction. A loop has None."""
        arcs, whole = self.arcs, self.segments.geometry.to_numpy()
        lines, is_part = np.append(whole, [None])[arcs.segment], arcs.share < 1
        keys = np.column_stack([arcs.segment, arcs.begin, arcs.end])[is_part]
        parts, part = np.unique(keys, axis=0, return_inverse=True)
        lines[is_part] = line_parts(whole[parts[:, 0].astype(int)], parts[:, 1], parts[:, 2])[part.ravel()]
        return np.asarray(lines)

    def for_sizes(self, sizes: Iterable[int]) -> Self:
        """Return the streets with the segments as only some sizes of truck can reach them."""
        chosen = [self.sizes[size] for size in sorted(set(sizes))]
        return self if len(chosen) == len(self.sizes) else self.reached_by(chosen)

    def reached_by(self, chosen: Sequence[Access]) -> Self:
        """Return the streets with the arcs and reasons of the segments as these trucks find them."""
        reaches = np.append(np.any([access.reaches for access in chosen], axis=0), False)
        arcs = {
            name: self.segments[name].where(reaches[self.segments[name]], -1)
            for name in ("forward_arc", "backward_arc")
        }
        return replace(self, segments=self.segments.assign(**arcs, **smallest_truck_reasons(chosen)))


def smallest_truck_reasons(sizes: Iterable[Access]) -> dict[str, "pd.Series[Any]"]:
    """Return the smallest truck's `Access.reasons`, where none of the trucks reaches a segment."""
    smallest, *others = sorted(sizes, key=lambda access: (access.truck.weight_t, access.truck.width_m))
    reached = np.any([access.reasons[:, 0] == "" for access in (smallest, *others)], axis=0)
    columns = np.where(reached[:, None], "", smallest.reasons).T
    return {name: pd.Series(cells, dtype=object) for name, cells in zip(UNREACHED, columns, strict=True)}
