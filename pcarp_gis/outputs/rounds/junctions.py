"""Junctions as a driver sees them: the ways on, and the one that needs no telling."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.osm.tags.highways import NOT_ROADS
from pcarp_adapters.streets.segments import BEARING_M
from pcarp_adapters.streets.turns.junctions import STRAIGHT_DEGREES
from pcarp_gis.outputs.polylines import Frame, Polylines
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.wording import plain

BEND_DEGREES = 60
"""A street that keeps its name may bend this much at a junction, and still be the obvious way."""
CLEAR_DEGREES = 20
"""A way is clearly straighter than one that bends this much more."""
UNNAMED_KINDS = ("service", "track", "living_street", "ferry")
_COMPLEX = np.array([1, 1j])


class Road(NamedTuple):
    """What a driver can tell of a road. Only one with no name has a `kind`, of the `UNNAMED_KINDS` or ""."""

    name: str
    kind: str = ""


class WayOn(NamedTuple):
    bend: float
    """In degrees to the right."""
    road: Road
    is_roundabout: bool
    arm: int


class JunctionView(NamedTuple):
    ways: list[WayOn]
    """From left to right, without the way back."""
    obvious: WayOn | None
    """On a roundabout, the way round."""


class JunctionViews:
    """An *arm* is one end of a road, seen from its node. Roads that are drawn on top of each other share it.

    A leg `leaves` by one arm, and `arrives` by another."""

    def __init__(self, plan: PlanData, frame: Frame, legs: Polylines) -> None:
        # A drive or a track that the truck may not use is no way on. A closed street still looks like one.
        roads = plan.roads
        roads = roads[~(roads["closed"].fillna(False) & roads["highway"].isin([*NOT_ROADS, "service"]))]
        shapes = frame.shapes(roads.geometry)
        lines = Polylines.chained([_whole_roads(legs, shapes), Polylines.of(shapes)])
        table = pd.concat([each[["street", "highway", "roundabout"]] for each in (plan.routes, roads)])
        point, _ = pd.factorize(lines.points @ _COMPLEX)
        begin, end = lines.first[:-1], lines.first[1:] - 1
        node, second = point[np.append(begin, end)], point[np.append(begin + 1, end - 1)]
        _, sample, arm = np.unique(node * len(point) + second, return_index=True, return_inverse=True)
        line, at_end = sample % len(lines), sample >= len(lines)

        flow = np.append(np.ones(len(legs)), roads["flow"].fillna(0).to_numpy(int))
        is_open = np.bincount(arm, np.append(flow >= 0, flow <= 0) & np.tile(lines.lengths > 0, 2)) > 0
        two_way = is_open[arm[: len(lines)]] & is_open[arm[len(lines) :]]
        ahead, _ = lines.at(line, np.where(at_end, lines.lengths[line] - BEARING_M, BEARING_M))
        east, south = (ahead - lines.points[np.where(at_end, end[line], begin[line])]).T

        self.leaves, self.arrives = arm[: len(legs)], arm[len(lines) :][: len(legs)]
        self.bearing: list[float] = np.degrees(np.arctan2(east, -south)).tolist()
        self.is_roundabout = (table["roundabout"].fillna(False).to_numpy(bool) & ~two_way)[line]
        self.road = roads_of(table.iloc[line])
        first, last = (np.searchsorted(node[sample], node[sample], side) for side in ("left", "right"))
        self.arms = last - first
        """Per arm, how many its node has."""
        self._first: list[int] = first.tolist()
        self._is_open: list[bool] = is_open.tolist()
        self._keeps_left, self._known = plan.driving_side == "left", dict[int, JunctionView]()

    def after(self, came: int) -> JunctionView:
        """For a truck that arrives by an arm."""
        if came not in self._known:
            first, heading = self._first[came], self.bearing[came] + 180
            ways = sorted(
                WayOn((self.bearing[arm] - heading + 180) % 360 - 180, self.road[arm], is_round, arm)
                for arm, is_round in enumerate(self.is_roundabout[first : first + self.arms[came]], first)
                if arm != came and self._is_open[arm]
            )
            self._known[came] = JunctionView(ways, self._obvious(came, ways))
        return self._known[came]

    def _obvious(self, came: int, ways: list[WayOn]) -> WayOn | None:
        if around := [way for way in ways if way.is_roundabout]:
            return around[-1 if self._keeps_left else 0]
        if not ways or self.is_roundabout[came]:
            return None
        if self.arms[came] == 2:
            return ways[0]
        own, (way, *others) = self.road[came], sorted(ways, key=lambda way: abs(way.bend))
        keeps_name = bool(own.name) and way.road == own
        if abs(way.bend) > (BEND_DEGREES if keeps_name else STRAIGHT_DEGREES):
            return None
        if own.name and not keeps_name and any(other.road == own for other in others):
            return None
        close = [other for other in others if abs(other.bend) < abs(way.bend) + CLEAR_DEGREES]
        is_slip = keeps_name and abs(way.bend) <= STRAIGHT_DEGREES and all(each.road != own for each in close)
        return way if is_slip or not close else None


def _whole_roads(legs: Polylines, roads: Shapes) -> Polylines:
    """Replace each leg that stops short in a dead end by its whole road, so that the two share their arms."""
    ends = np.stack([legs.points[legs.first[:-1]], legs.points[legs.first[1:] - 1]]) @ _COMPLEX
    nodes = np.stack([shapely.get_coordinates(shapely.get_point(roads, end)) for end in (0, -1)]) @ _COMPLEX
    short = np.flatnonzero(~np.isin(ends, nodes).all(axis=0))
    middles = shapely.points(legs.at(short, legs.lengths[short] / 2)[0])
    road = shapely.STRtree(roads).nearest(middles)
    is_along = (nodes[:, road] == ends[:, short]).any(axis=0)
    whole = Polylines.of(np.where(is_along, roads[road], shapely.reverse(roads[road])))
    order = np.arange(len(legs))
    order[short] = len(legs) + np.arange(len(short))
    return Polylines.chained([legs, whole]).take(order)


def roads_of(layer: pd.DataFrame) -> list[Road]:
    return list(map(_road, layer["street"].tolist(), layer["highway"].tolist()))


@lru_cache(maxsize=1 << 14)
def _road(street: str | None, highway: str | None) -> Road:
    name = plain(street)
    return Road(name, str(highway) if not name and highway in UNNAMED_KINDS else "")
