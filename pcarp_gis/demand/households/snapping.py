"""Which street a home fronts, and where its bin goes when the truck cannot come there."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.street_lines import StreetLines, cheapest
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

HOME_STREETS = ("residential", "living_street")
THROUGH_STREETS = ("primary", "secondary", "tertiary", "unclassified", "road")
MOTORWAYS = ("motorway", "motorway_link")

REACH_M = 150
"""How far a home can be from its own street, unless the walking limit is longer."""
NAMED_M = 50
"""How much further than the nearest street the one in its address can be."""
CORNER_M = 8
"""A street that is only this much further could as well be a home's own."""
# Handicaps: a home fronts such a way only if it is this much nearer than an ordinary street.
AWKWARD_M, LANE_M, DRIVE_M = 30, 50, 120


@dataclass(frozen=True, eq=False)
class Snapper:
    lines: StreetLines
    is_street: BoolArray
    """Public streets and named lanes, as against motorways, drives, yards and tracks."""
    handicap_m: FloatArray
    """Infinite where no home can front."""
    walk_m: float

    @classmethod
    def of(cls, streets: Streets, walk_m: float) -> Self:
        segments = streets.segments
        highway, named = segments["highway"], segments["name"].notna()
        lane = highway.isin(["service", "track", "pedestrian"])
        ordinary = highway.isin(HOME_STREETS + THROUGH_STREETS)
        is_street = ~highway.isin(MOTORWAYS) & (~lane | (named & (highway != "track")))
        drive = (highway == "track") | segments["service"].isin(["driveway", "parking_aisle"])
        awkward = segments[["bridge", "tunnel", "roundabout"]].any(axis=1)
        handicaps = {
            np.inf: highway.isin(MOTORWAYS) | (segments["tunnel"] & (segments["length_m"] > 50)),
            DRIVE_M: lane & ~named & drive,
            LANE_M: (lane & ~is_street) | ~segments["inside"],
            AWKWARD_M: ~(ordinary | lane) | awkward,
        }
        handicap_m = np.select([where.to_numpy(bool) for where in handicaps.values()], list(handicaps), 0.0)
        return cls(StreetLines.of(segments, crs=streets.crs), is_street.to_numpy(bool), handicap_m, walk_m)

    @property
    def reach_m(self) -> float:
        return max(REACH_M, self.walk_m)

    def attach(self, homes: pd.DataFrame) -> pd.DataFrame:
        """Gives each home the street in its address if that is near, or else the nearest."""
        points = _points(homes)
        segment, distance_m = self._nearest(points, np.ones(len(self.lines), bool), self.reach_m)
        keys = homes["key"].to_numpy()
        other = np.flatnonzero((segment >= 0) & (keys != "") & (keys != self.lines.key[segment]))
        limit_m = np.minimum(distance_m[other] + NAMED_M, self.reach_m)
        home, line = self.lines.tree.query(points[other], "dwithin", limit_m)
        named = (keys[other[home]] == self.lines.key[line]) & np.isfinite(self.handicap_m[line])
        home, line = other[home[named]], line[named]
        cost_m = shapely.distance(points[home], self.lines.shapes[line]) + self.handicap_m[line]
        best = cheapest(home, cost_m, line)  # Two segments are equally near where they meet.
        segment[home[best]] = line[best]
        return homes.assign(segment=segment, left=self._left(segment, points))

    def share_corners(self, homes: pd.DataFrame) -> pd.DataFrame:
        """A corner house with no address may use either street, so a street is not left out on that guess."""
        segment = homes["segment"].to_numpy(copy=True)
        free = np.flatnonzero((segment >= 0) & (homes["key"] == "").to_numpy())
        points, counts = _points(homes), np.bincount(segment[segment >= 0], minlength=len(self.lines))
        empty = np.flatnonzero((counts == 0) & (self.handicap_m == 0))
        own_m = shapely.distance(points[free], self.lines.shapes[segment[free]])
        home, line = shapely.STRtree(self.lines.shapes[empty]).query(
            points[free], "dwithin", own_m + CORNER_M
        )
        further_m = shapely.distance(points[free[home]], self.lines.shapes[empty[line]]) - own_m[home]
        order = np.lexsort((line, home, further_m))
        for one, other in zip(free[home[order]].tolist(), empty[line[order]].tolist(), strict=True):
            if counts[other] == 0 and counts[segment[one]] > 1:
                counts[segment[one]] -= 1
                segment[one], counts[other] = other, 1
        moved = np.where(segment != homes["segment"], segment, -1)
        return homes.assign(
            segment=segment, left=np.where(moved >= 0, self._left(moved, points), homes["left"])
        )

    def walk(self, homes: pd.DataFrame, stranded: BoolArray, collected: BoolArray) -> pd.DataFrame:
        """Moves the homes of `stranded` segments to the nearest `collected` one within the walking limit."""
        segment, left = homes["segment"].to_numpy(copy=True), homes["left"].to_numpy(copy=True)
        walkers = np.flatnonzero((segment >= 0) & stranded[segment])
        points = _points(homes.iloc[walkers])
        goal, _ = self._nearest(points, collected, self.walk_m)
        arrives = goal >= 0
        segment[walkers[arrives]], left[walkers[arrives]] = goal[arrives], self._left(goal, points)[arrives]
        return homes.assign(segment=segment, left=left)

    def _nearest(self, points: Shapes, among: BoolArray, within_m: float) -> tuple[IntArray, FloatArray]:
        segment, distance_m = np.full(len(points), -1), np.full(len(points), np.inf)
        cost_m = distance_m.copy()
        for handicap_m in np.unique(self.handicap_m[np.isfinite(self.handicap_m)]):
            open_ = np.flatnonzero(cost_m > handicap_m)
            line, metres = self.lines.nearest(
                points[open_], among & (self.handicap_m == handicap_m), within_m
            )
            wins = metres + handicap_m < cost_m[open_]
            won = open_[wins]
            segment[won], distance_m[won], cost_m[won] = line[wins], metres[wins], metres[wins] + handicap_m
        return segment, distance_m

    def _left(self, segment: IntArray, points: Shapes) -> BoolArray:
        left = np.zeros(len(points), bool)
        left[segment >= 0] = self.lines.is_left(segment[segment >= 0], points[segment >= 0])
        return left


def _points(homes: pd.DataFrame) -> Shapes:
    return np.asarray(shapely.points(homes[["x", "y"]].to_numpy(float)))
