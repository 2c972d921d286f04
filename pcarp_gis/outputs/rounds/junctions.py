"""A junction is modelled as a driver sees it: its exits, and the obvious one that needs no instruction."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.osm.tags.highways import NOT_ROADS
from pcarp_adapters.streets.segments import BEARING_M
from pcarp_adapters.streets.turns.junctions import STRAIGHT_DEGREES
from pcarp_gis.outputs.polylines import Polylines, Projection, as_complex
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.wording import plain

BEND_DEGREES = 60
"""A street that keeps its name may bend this much at a junction, and still be the obvious exit."""
CLEAR_DEGREES = 20
"""An exit is clearly straighter than one that bends this much more."""
UNNAMED_KINDS = ("service", "track", "living_street", "ferry")


class Road(NamedTuple):
    """A driver knows a road by its name. An unnamed one has a `kind`: one of `UNNAMED_KINDS`, or ""."""

    name: str
    kind: str = ""


class Exit(NamedTuple):
    """An exit is a road by which a truck can leave a junction."""

    bend: float
    """The angle is in degrees to the right of straight ahead."""
    road: Road
    is_roundabout: bool
    arm: int


class Junction(NamedTuple):
    exits: list[Exit]
    """The exits are ordered from left to right, without the way back."""
    obvious: Exit | None
    """A driver takes this exit with no instruction. On a roundabout, it is the way round."""


class Junctions:
    """This holds all junctions of a plan, as arrays with an entry for each arm.

    An arm is one end of a road, seen from its node. Roads that are drawn on top of each other share it. A leg
    `leaves` a node by one arm, and `arrives` at the next by another.
    """

    def __init__(self, plan: PlanData, projection: Projection, legs: Polylines) -> None:
        # A driveway or a track that the truck may not use is no exit. A closed street still looks like one.
        roads = plan.roads
        roads = roads[~(roads["closed"].fillna(False) & roads["highway"].isin([*NOT_ROADS, "service"]))]
        shapes = projection.shapes(roads.geometry)
        lines = Polylines.concatenate([_whole_roads(legs, shapes), Polylines.from_shapes(shapes)])
        table = pd.concat([each[["street", "highway", "roundabout"]] for each in (plan.routes, roads)])
        point, _ = pd.factorize(as_complex(lines.points))
        begin, end = lines.starts[:-1], lines.starts[1:] - 1
        node, second = point[np.append(begin, end)], point[np.append(begin + 1, end - 1)]
        # An arm is identified by its node and the next point along it.
        _, sample, arm = np.unique(node * len(point) + second, return_index=True, return_inverse=True)
        line, at_end = sample % len(lines), sample >= len(lines)

        flow = np.append(np.ones(len(legs)), roads["flow"].fillna(0).to_numpy(int))
        is_open = np.bincount(arm, np.append(flow >= 0, flow <= 0) & np.tile(lines.lengths > 0, 2)) > 0
        two_way = is_open[arm[: len(lines)]] & is_open[arm[len(lines) :]]
        ahead, _ = lines.interpolate(line, np.where(at_end, lines.lengths[line] - BEARING_M, BEARING_M))
        east, south = (ahead - lines.points[np.where(at_end, end[line], begin[line])]).T

        self.leaves, self.arrives = arm[: len(legs)], arm[len(lines) :][: len(legs)]
        self.bearing: list[float] = np.degrees(np.arctan2(east, -south)).tolist()
        self.is_roundabout = (table["roundabout"].fillna(False).to_numpy(bool) & ~two_way)[line]
        self.road = roads_of(table.iloc[line])
        first, last = (np.searchsorted(node[sample], node[sample], side) for side in ("left", "right"))
        self.arm_count = last - first
        """This is the number of arms at each arm's node."""
        self._first: list[int] = first.tolist()
        self._is_open: list[bool] = is_open.tolist()
        self._keeps_left = plan.driving_side == "left"
        self._cache: dict[int, Junction] = {}

    def seen_from(self, arrival: int) -> Junction:
        """Return the junction as a truck sees it that arrives by this arm."""
        if arrival not in self._cache:
            first, heading = self._first[arrival], self.bearing[arrival] + 180
            exits = sorted(
                Exit((self.bearing[arm] - heading + 180) % 360 - 180, self.road[arm], is_roundabout, arm)
                for arm, is_roundabout in enumerate(
                    self.is_roundabout[first : first + self.arm_count[arrival]], first
                )
                if arm != arrival and self._is_open[arm]
            )
            self._cache[arrival] = Junction(exits, self._obvious(arrival, exits))
        return self._cache[arrival]

    def _obvious(self, arrival: int, exits: list[Exit]) -> Exit | None:
        """Return the exit that a driver takes with no instruction, or None if there is doubt."""
        if around := [exit_ for exit_ in exits if exit_.is_roundabout]:
            return around[-1 if self._keeps_left else 0]
        if not exits or self.is_roundabout[arrival]:
            return None
        if self.arm_count[arrival] == 2:
            return exits[0]
        current_road = self.road[arrival]
        exit_, *others = sorted(exits, key=lambda exit_: abs(exit_.bend))
        keeps_name = bool(current_road.name) and exit_.road == current_road
        if abs(exit_.bend) > (BEND_DEGREES if keeps_name else STRAIGHT_DEGREES):
            return None
        if current_road.name and not keeps_name and any(other.road == current_road for other in others):
            return None
        close = [other for other in others if abs(other.bend) < abs(exit_.bend) + CLEAR_DEGREES]
        passes_slip_road = (
            keeps_name
            and abs(exit_.bend) <= STRAIGHT_DEGREES
            and all(each.road != current_road for each in close)
        )
        return exit_ if passes_slip_road or not close else None


def _whole_roads(legs: Polylines, roads: Shapes) -> Polylines:
    """Replace each leg that stops short in a dead end by its whole road, so that the two share their arms."""
    ends = as_complex(np.stack([legs.points[legs.starts[:-1]], legs.points[legs.starts[1:] - 1]]))
    nodes = as_complex(np.stack([shapely.get_coordinates(shapely.get_point(roads, end)) for end in (0, -1)]))
    short = np.flatnonzero(~np.isin(ends, nodes).all(axis=0))
    middles = shapely.points(legs.interpolate(short, legs.lengths[short] / 2)[0])
    road = shapely.STRtree(roads).nearest(middles)
    is_along = (nodes[:, road] == ends[:, short]).any(axis=0)
    whole = Polylines.from_shapes(np.where(is_along, roads[road], shapely.reverse(roads[road])))
    order = np.arange(len(legs))
    order[short] = len(legs) + np.arange(len(short))
    return Polylines.concatenate([legs, whole]).take(order)


def roads_of(layer: pd.DataFrame) -> list[Road]:
    return list(map(_road, layer["street"].tolist(), layer["highway"].tolist()))


@lru_cache(maxsize=1 << 14)
def _road(street: str | None, highway: str | None) -> Road:
    name = plain(street)
    return Road(name, str(highway) if not name and highway in UNNAMED_KINDS else "")
