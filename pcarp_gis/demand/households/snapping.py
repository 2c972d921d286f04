"""Snaps each home to the street that it fronts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.names import StreetNames
from pcarp_adapters.osm.tags.highways import FAST, FERRY
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.households.homes import points_of
from pcarp_gis.demand.street_lines import StreetLines, cheapest
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

HOME_STREETS = ("residential", "living_street")
THROUGH_STREETS = ("primary", "secondary", "tertiary", "unclassified", "road")
MOTORWAYS = ("motorway", "motorway_link")

REACH_M = 150
"""A home can be this far from its street, or as far as the walking limit if that is longer."""
NAMED_M = 50
"""The street in a home's address can be this much further away than the nearest street."""
FURTHEST_NAMED_M = 400
CORNER_M = 8
"""A street that is only this much further could as well be a home's own."""
# Penalties: a home fronts such a way only if it is this much nearer than an ordinary street.
OUTSIDE_M, RAMP_OR_BRIDGE_M, LANE_M, DRIVEWAY_M = 8, 30, 50, 120
KERB_M = 3
CLEAR_M = 40
"""Most homes are this near to their street, and most streets are further from any obstacle."""
SPAN_M = 50
"""No bin is collected on a longer bridge, or in a longer tunnel."""


@dataclass(frozen=True, eq=False)
class Snapper:
    """Finds the street segment that a point fronts. Its arrays have one value per segment."""

    lines: StreetLines
    names: StreetNames
    is_street: BoolArray
    """This marks public streets and named lanes, but not motorways, driveways, yards or tracks."""
    penalty_m: FloatArray
    """This is added to the distance of an unlikely frontage. It is infinite where no home can front."""
    obstacles: shapely.STRtree
    """These are the rivers, railways and motorways, which no bin is carried across."""
    walk_m: float

    @classmethod
    def of(cls, streets: Streets, walk_m: float) -> Self:
        segments, lines = streets.segments, StreetLines.of(streets.segments, crs=streets.crs)
        highway, named = segments["highway"], segments["name"].notna() & ~segments["square"]
        lane = highway.isin(["service", "track", "pedestrian"])
        ordinary = highway.isin(HOME_STREETS + THROUGH_STREETS)
        fast = highway.isin(MOTORWAYS) | segments["motorroad"]
        is_street = ~highway.isin([*MOTORWAYS, FERRY]) & (~lane | (named & (highway != "track")))
        driveway = (highway == "track") | segments["service"].isin(["driveway", "parking_aisle"])
        off_the_ground = segments["bridge"] | segments["tunnel"]
        no_stopping = off_the_ground & ((segments["length_m"] > SPAN_M) | highway.isin(FAST))
        penalties = {
            np.inf: fast | no_stopping | (highway == FERRY) | (segments["square"] & segments["closed"]),
            DRIVEWAY_M: lane & ~named & driveway,
            LANE_M: lane & ~is_street,
            RAMP_OR_BRIDGE_M: ~(ordinary | lane) | off_the_ground | segments["roundabout"],
            OUTSIDE_M: ~segments["inside"],
        }
        penalty_m = np.select([where.to_numpy(bool) for where in penalties.values()], list(penalties), 0.0)
        obstacles = [
            *lines.project(streets.surroundings.obstacles.geometry),
            *lines.shapes[fast & ~off_the_ground],
        ]
        names = StreetNames(segments["names"], lines.shapes, segments["inside"].to_numpy(bool))
        return cls(lines, names, is_street.to_numpy(bool), penalty_m, shapely.STRtree(obstacles), walk_m)

    @property
    def reach_m(self) -> float:
        return max(REACH_M, self.walk_m)

    def attach(self, homes: pd.DataFrame, given: bool = False) -> pd.DataFrame:
        """Return the homes, each on the street in its address if that is near, or else on the nearest.

        Points that the user has `given` go to their street however near another is, and to a lane if they
        are on it.
        """
        points = points_of(homes)
        segment, distance_m = self.nearest(points, np.ones(len(self.lines), bool), self.reach_m, given)
        limit_m = np.minimum(distance_m + (np.inf if given else NAMED_M), self.reach_m)
        named = self.named(homes, limit_m, segment)
        segment = np.where(named >= 0, named, segment)
        return homes.assign(segment=segment, left=self.is_left(segment, points))

    def named(self, homes: pd.DataFrame, within_m: FloatArray, likely: IntArray) -> IntArray:
        """Return the nearest segment of the street in each home's address, or -1.

        A home keeps its `likely` segment if that has exactly the name.
        """
        code, streets = pd.factorize(homes["street"].to_numpy(object))

        def pairs(find: Callable[[str], IntArray]) -> IntArray:
            """Return one code for each pair of a name and a segment that `find` gives for it."""
            found = [number * len(self.lines) + find(street) for number, street in enumerate(streets)]
            return np.concatenate([np.zeros(0, int), *found])

        exact, similar = pairs(self.names.spelt), pairs(self.names.alike)
        segment = np.where((likely >= 0) & np.isin(code * len(self.lines) + likely, exact), likely, -1)
        other = np.flatnonzero((segment < 0) & np.isin(code, similar // len(self.lines)))
        points = points_of(homes[["x", "y"]].iloc[other])
        home, line = self.lines.tree.query(points, "dwithin", within_m[other])
        pair = code[other[home]] * len(self.lines) + line
        fits = np.isin(pair, similar) & np.isfinite(self.penalty_m[line])
        home, line, inexact = home[fits], line[fits], ~np.isin(pair[fits], exact)
        cost_m = shapely.distance(points[home], self.lines.shapes[line]) + self.penalty_m[line]
        # Two segments are equally near where they meet, so the index breaks the tie.
        best = cheapest(home, inexact.astype(int), cost_m, line)
        segment[other[home[best]]] = line[best]
        return segment

    def serve_named_streets(self, homes: pd.DataFrame, possible: pd.DataFrame) -> pd.DataFrame:
        """Move homes to the street in their address, however near another is, if it would be left empty.

        If no home has that address, the street gets the `possible` home that has it.
        """
        both = pd.concat([homes, possible[~possible["street"].isin(homes["street"])]], ignore_index=True)
        segment = both["segment"].to_numpy(copy=True)
        taken = np.isin(np.arange(len(self.lines)), segment)
        empty = [street for street in both["street"].unique() if not taken[self.names.alike(street)].any()]
        misplaced = np.flatnonzero(both["street"].isin(empty))
        named = self.named(
            both.iloc[misplaced], np.full(len(misplaced), FURTHEST_NAMED_M), np.full(len(misplaced), -1)
        )
        segment[misplaced[named >= 0]] = named[named >= 0]
        return self._moved(both, segment)[(both.index < len(homes)) | (segment >= 0)]

    def share_corners(self, homes: pd.DataFrame) -> pd.DataFrame:
        """Move a corner house with no address to an empty street, so none is left out on a guess."""
        segment = homes["segment"].to_numpy(copy=True)
        unaddressed = np.flatnonzero((segment >= 0) & (homes["street"] == "").to_numpy())
        points, counts = points_of(homes), np.bincount(segment[segment >= 0], minlength=len(self.lines))
        empty = np.flatnonzero((counts == 0) & (self.penalty_m == 0))
        own_m = shapely.distance(points[unaddressed], self.lines.shapes[segment[unaddressed]])
        home, line = shapely.STRtree(self.lines.shapes[empty]).query(
            points[unaddressed], "dwithin", own_m + CORNER_M
        )
        clear = ~self._is_cut_off(points[unaddressed[home]], empty[line])
        home, line = home[clear], line[clear]
        further_m = shapely.distance(points[unaddressed[home]], self.lines.shapes[empty[line]]) - own_m[home]
        order = np.lexsort((line, home, further_m))
        for corner_home, empty_segment in zip(
            unaddressed[home[order]].tolist(), empty[line[order]].tolist(), strict=True
        ):
            if counts[empty_segment] == 0 and counts[segment[corner_home]] > 1:
                counts[segment[corner_home]] -= 1
                segment[corner_home], counts[empty_segment] = empty_segment, 1
        return self._moved(homes, segment)

    def nearest(
        self, points: Shapes, among: BoolArray, within_m: float, given: bool = False
    ) -> tuple[IntArray, FloatArray]:
        """Return the best segment in a straight walk from each point, and its distance; or -1 and inf."""

        def cost_of(metres: FloatArray, penalty_m: FloatArray | float) -> FloatArray:
            return metres + (np.minimum(penalty_m, np.maximum(metres, KERB_M)) if given else penalty_m)

        among = among & np.isfinite(self.penalty_m)
        segment, distance_m = self.lines.nearest(points, among & (self.penalty_m == 0), within_m)
        cost_m = distance_m.copy()
        for penalty_m in np.unique(self.penalty_m[among & (self.penalty_m > 0)]):
            # Only a line within this distance can cost less than the best so far.
            reach_m = np.minimum(np.maximum(cost_m - penalty_m, cost_m / 2 if given else 0), within_m)
            lines, undecided = (
                np.flatnonzero(among & (self.penalty_m == penalty_m)),
                np.flatnonzero(reach_m > 0),
            )
            home, line = shapely.STRtree(self.lines.shapes[lines]).query(
                points[undecided], "dwithin", reach_m[undecided]
            )
            home, line = undecided[home], lines[line]
            metres = shapely.distance(points[home], self.lines.shapes[line])
            best = cheapest(home, metres, line)
            best = best[cost_of(metres[best], penalty_m) < cost_m[home[best]]]
            segment[home[best]], distance_m[home[best]] = line[best], metres[best]
            cost_m[home[best]] = cost_of(metres[best], penalty_m)

        found = np.flatnonzero(segment >= 0)
        cut_off = found[self._is_cut_off(points[found], segment[found])]
        segment[cut_off], distance_m[cut_off] = -1, np.inf
        home, line = self.lines.tree.query(points[cut_off], "dwithin", within_m)
        clear = among[line] & ~self._is_cut_off(points[cut_off[home]], line)
        home, line = cut_off[home[clear]], line[clear]
        metres = shapely.distance(points[home], self.lines.shapes[line])
        best = cheapest(home, cost_of(metres, self.penalty_m[line]), line)
        segment[home[best]], distance_m[home[best]] = line[best], metres[best]
        return segment, distance_m

    def is_left(self, segment: IntArray, points: Shapes) -> BoolArray:
        left = np.zeros(len(points), bool)
        left[segment >= 0] = self.lines.is_left(segment[segment >= 0], points[segment >= 0])
        return left

    @cached_property
    def _obstacle_m(self) -> FloatArray:
        """Return how near each segment may be to an obstacle. A shorter walk to it crosses none."""
        near = self.lines.tree.query(self.obstacles.geometries, "dwithin", CLEAR_M)[1]
        return np.where(np.isin(np.arange(len(self.lines)), near), 0.0, CLEAR_M)

    def _is_cut_off(self, points: Shapes, line: IntArray) -> BoolArray:
        """Return whether an obstacle lies between each point and its segment."""
        xy = shapely.get_coordinates(points)
        kerbs = self.lines.at(line, self.lines.along_m(line, xy))
        doubtful = np.flatnonzero(np.hypot(*(xy - kerbs).T) > self._obstacle_m[line])
        walks = shapely.linestrings(np.stack([xy[doubtful], kerbs[doubtful]], axis=1))
        crossed = doubtful[self.obstacles.query(walks, "crosses")[0]]
        return np.isin(np.arange(len(points)), crossed)

    def _moved(self, homes: pd.DataFrame, segment: IntArray) -> pd.DataFrame:
        moved = np.where(segment != homes["segment"], segment, -1)
        left = np.where(moved >= 0, self.is_left(moved, points_of(homes)), homes["left"])
        return homes.assign(segment=segment, left=left)
