"""Finds where a bin goes if the truck cannot reach its home: along streets and paths to the nearest kerb."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pcarp_adapters.osm.tags.highways import FERRY
from pcarp_adapters.reasons import Why
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.households.homes import points_of
from pcarp_gis.demand.households.snapping import MOTORWAYS, Snapper
from pcarp_gis.demand.street_lines import cheapest
from pcarp_solver.arrays import BoolArray, IntArray

BESIDE_M = 40
"""A home this near a street is taken to have a way to it, though none is mapped."""


class Walks:
    """Moves bins from `stranded` segments to the nearest segment that is `collected`.

    Those that the edits send to the mouth of a dead end go along its streets, however far that is.
    """

    def __init__(self, streets: Streets, snapper: Snapper, stranded: BoolArray, collected: BoolArray) -> None:
        to_mouth = stranded & (streets.segments["reason_code"] == Why.BINS_AT_MOUTH).to_numpy()
        self._walks = [_WalkingNetwork(streets, snapper, stranded, collected, by_paths=True)]
        if to_mouth.any():
            any_distance = replace(snapper, walk_m=np.finfo(float).max)
            self._walks.insert(0, _WalkingNetwork(streets, any_distance, to_mouth, collected, by_paths=False))

    def to_kerbs(self, homes: pd.DataFrame) -> pd.DataFrame:
        """Return the homes, with those on stranded segments moved to a kerb within the walking limit.

        `bin_x` and `bin_y` are where a bin's walk meets its kerb, or else the home's own place.
        """
        homes = homes.assign(bin_x=homes["x"], bin_y=homes["y"])
        for walk in self._walks:
            homes = walk.to_kerbs(homes)
        return homes


class _WalkingNetwork:
    """A graph of the points along streets and paths, each with its nearest `collected` segment."""

    def __init__(
        self, streets: Streets, snapper: Snapper, stranded: BoolArray, collected: BoolArray, by_paths: bool
    ) -> None:
        segments, lines = streets.segments, snapper.lines
        self._snapper, self._stranded = snapper, stranded
        on_the_ground = ~(segments["bridge"] | segments["tunnel"]).to_numpy()
        self._kerbs = collected & on_the_ground & np.isfinite(snapper.penalty_m)

        paths = lines.project(streets.surroundings.paths.geometry)
        xy, self._line = shapely.get_coordinates(np.concatenate([lines.shapes, paths]), return_index=True)
        # As complex numbers, equal points get the same node in one pass.
        self._node, nodes = pd.factorize(xy[:, 0] + 1j * xy[:, 1])
        self._node_xy = np.column_stack([nodes.real, nodes.imag])
        same_line = np.diff(self._line) == 0
        metres = np.where(same_line, np.hypot(*np.diff(xy, axis=0).T), 0)
        self._along_m = np.append(0, np.cumsum(metres))

        barred = np.flatnonzero(segments["highway"].isin([*MOTORWAYS, FERRY]) | segments["motorroad"])
        links = pd.DataFrame({"a": self._node[:-1], "b": self._node[1:], "m": metres + 1e-3})
        allowed = by_paths | np.isin(self._line[:-1], np.flatnonzero(stranded | collected))
        links = links[same_line & allowed & ~np.isin(self._line[:-1], barred)].drop_duplicates(["a", "b"])
        matrix = csr_array((links["m"], (links["a"], links["b"])), shape=(len(nodes),) * 2)
        at_kerb = np.isin(self._line, np.flatnonzero(self._kerbs))
        self._kerbs_at = pd.DataFrame({"goal": self._node[at_kerb], "kerb": self._line[at_kerb]})
        self._metres, self._goal = np.full(len(nodes), np.inf), np.full(len(nodes), -1)
        if at_kerb.any():
            self._metres, _, self._goal = dijkstra(
                matrix,
                directed=False,
                indices=np.unique(self._node[at_kerb]),
                return_predecessors=True,
                limit=snapper.walk_m,
                min_only=True,
            )

    def to_kerbs(self, homes: pd.DataFrame) -> pd.DataFrame:
        snapper = self._snapper
        segment, left = homes["segment"].to_numpy(copy=True), homes["left"].to_numpy(copy=True)
        walkers = np.flatnonzero((segment >= 0) & self._stranded[segment])
        points, front = points_of(homes.iloc[walkers]), segment[walkers]
        lived_on = np.isin(np.arange(len(snapper.lines)), segment)
        along, mouth = self._along_the_way(points, front, lived_on)
        beside, _ = snapper.nearest(points, self._kerbs, min(BESIDE_M, snapper.walk_m))
        # A home on a street leaves by that street. One that is merely near a drive or a car park need not.
        straight = (along < 0) | ((beside >= 0) & ~snapper.is_street[front])
        goal = np.where(straight, beside, along)
        bins = homes[["bin_x", "bin_y"]].to_numpy(float, copy=True)
        bins[walkers[~straight]] = self._node_xy[mouth[~straight]]
        arrives = goal >= 0
        segment[walkers[arrives]] = goal[arrives]
        left[walkers[arrives]] = snapper.is_left(goal, points)[arrives]
        return homes.assign(segment=segment, left=left, bin_x=bins[:, 0], bin_y=bins[:, 1])

    def _along_the_way(
        self, points: np.ndarray, front: IntArray, lived_on: BoolArray
    ) -> tuple[IntArray, IntArray]:
        """Return the segment that each home's bin is walked to, or -1, and the node where it arrives."""
        snapper = self._snapper
        first, end = np.searchsorted(self._line, front), np.searchsorted(self._line, front, "right")
        at_m = self._along_m[first] + shapely.line_locate_point(snapper.lines.shapes[front], points)
        ahead = np.clip(np.searchsorted(self._along_m, at_m), first + 1, end - 1)
        either = np.column_stack([ahead - 1, ahead])
        walk_m = np.abs(self._along_m[either] - at_m[:, None]) + self._metres[self._node[either]]
        goal = self._goal[self._node[either[np.arange(len(front)), walk_m.argmin(axis=1)]]]
        reached = pd.DataFrame({"home": np.arange(len(front)), "goal": goal})[
            walk_m.min(axis=1) <= snapper.walk_m
        ]

        # Where several segments meet at the mouth, one that the truck serves anyway comes first.
        home, kerb = reached.merge(self._kerbs_at)[["home", "kerb"]].to_numpy(int).T
        cost_m = shapely.distance(points[home], snapper.lines.shapes[kerb]) + snapper.penalty_m[kerb]
        best, kerbs = cheapest(home, (~lived_on[kerb]).astype(int), cost_m, kerb), np.full(len(front), -1)
        kerbs[home[best]] = kerb[best]
        return kerbs, goal
