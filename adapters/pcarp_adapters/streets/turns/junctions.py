"""The turns that the shape of the streets allows, and the kind of each."""

import numpy as np

from pcarp_adapters.osm.map_data import MapData
from pcarp_adapters.osm.tags.access import ROUNDABOUTS
from pcarp_adapters.osm.tags.highways import NOT_ROADS, street_name
from pcarp_adapters.request import DrivingSide
from pcarp_adapters.streets.segments import Segments
from pcarp_adapters.streets.turns.line_graph import Hold, LineGraph, flags, pairs_sharing
from pcarp_adapters.streets.turns.via_sequences import TurnRule
from pcarp_adapters.streets.types import Turn
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

STRAIGHT_DEGREES = 35
FORK_DEGREES = 20
"""Another way on is a fork's other arm if it bends no more than this beyond the truck's."""
HAIRPIN_DEGREES = 150
GAP_M = 30
"""The widest central reservation across which two turns make one U-turn."""


class Junctions:
    """Its arcs are the courses of the segments, with the same numbers."""

    def __init__(self, data: MapData, segments: Segments, driving_side: DrivingSide) -> None:
        self.segments, self.driving_side = segments, driving_side
        way = np.repeat(segments.way, 2)
        names: dict[str | int, int] = {}
        keys = (street_name(w.tags) or w.id for w in data.ways)
        self.street = np.array([names.setdefault(key, len(names)) for key in keys])[way]
        self.roundabout = np.array([w.tags.get("junction") in ROUNDABOUTS for w in data.ways])[way]
        self.road = np.array([w.tags["highway"] not in NOT_ROADS for w in data.ways])[way]
        self.opposite = np.arange(len(way)) ^ 1
        self.oneway = segments.lawful != segments.lawful[self.opposite]

    def turns(self) -> LineGraph:
        segments, nodes = self.segments, self.segments.pairs.nodes
        courses = np.flatnonzero(segments.open)
        arriving, leaving = pairs_sharing(segments.head[courses], segments.tail[courses])
        source, target = courses[arriving], courses[leaving]
        back = segments.second_node[target] == segments.second_node[source ^ 1]
        kept = back | ~segments.allowed.blocked[segments.head[source]]
        source, target, back = source[kept], target[kept], back[kept]
        node = segments.head[source]

        usable = segments.open | segments.open[self.opposite]
        left = self._bend(source, target)
        # A road may bend as sharply as it likes where there is no choice, or where it simply carries on.
        two_way = ~self.oneway[source] & ~self.oneway[target]
        carries_on = two_way & (self.street[source] == self.street[target])
        no_choice = (self._arms(usable)[node] < 3) | (self.roundabout[source] & self.roundabout[target])
        hairpin = (np.abs(left) > HAIRPIN_DEGREES) & ~carries_on & ~no_choice & ~back
        no_way_on = ~flags(len(segments.open), source[~back])[source]
        dead_end = no_way_on & (segments.allowed.blocked[node] | ~nodes.cut[node])
        on_main_road = flags(len(nodes), segments.tail[usable & segments.main])
        quiet_junction = ((self._arms(usable & self.road) >= 3) & ~on_main_road)[node]
        circle = segments.allowed.turning_place[node]

        fork = self._forks(source, target, np.where(back | no_choice, np.nan, left))
        cases = [
            (back & circle, Turn.TURNING_CIRCLE),
            (back & quiet_junction & ~dead_end, Turn.U_TURN),
            (back, Turn.DEAD_END),
            (hairpin, Turn.HAIRPIN),
            (fork > 0, Turn.KEEP_LEFT),
            (fork < 0, Turn.KEEP_RIGHT),
            (no_choice | ~(np.abs(left) > STRAIGHT_DEGREES), Turn.STRAIGHT),
            ((left > 0) == (self.driving_side == "left"), Turn.KERB),
        ]
        kind = np.select([case for case, _ in cases], [int(turn) for _, turn in cases], int(Turn.ACROSS))
        hold = (back & ~(circle | dead_end | quiet_junction)) * int(Hold.NO_PLACE_TO_TURN)
        hold |= (hairpin & (segments.main[source] | segments.main[target])) * int(Hold.MAIN_ROAD_HAIRPIN)
        return LineGraph(np.arange(len(segments.open)), source, target, kind, hold)

    def gap_u_turns(self, graph: LineGraph) -> list[TurnRule]:
        """Off one carriageway, through a gap in the central reservation, and back along the other."""
        segments = self.segments
        short = (np.repeat(segments.length_m, 2) <= GAP_M) & ~self.roundabout
        carriageway = self.oneway & ~self.roundabout
        into = graph.with_turns(carriageway[graph.source] & short[graph.target])
        out = graph.with_turns(short[graph.source] & carriageway[graph.target])
        entering, leaving = pairs_sharing(into.target, out.source)
        start, gap, end = into.source[entering], into.target[entering], out.target[leaving]
        first_bend, second_bend = self._bend(start, gap), self._bend(gap, end)
        within = _wrapped(segments.bearing_in[gap] - segments.bearing_out[gap])
        main = segments.main[start] & segments.main[end]
        found = (
            (np.abs(first_bend + within + second_bend) > HAIRPIN_DEGREES)
            & (np.maximum(np.abs(first_bend), np.abs(second_bend)) <= HAIRPIN_DEGREES)
            & (main | (self.street[start] == self.street[end]))
            & (segments.way[start // 2] != segments.way[gap // 2])
        )
        return [
            TurnRule((a, b, c), Hold.MAIN_ROAD_HAIRPIN if on_main else Hold.NONE, hairpin=True)
            for a, b, c, on_main in np.column_stack([start, gap, end, main])[found].tolist()
        ]

    def _forks(self, source: IntArray, target: IntArray, left: FloatArray) -> IntArray:
        """Per turn: 1 for the left arm of a fork, -1 for the right, and 0 where "straight on" is clear."""
        ahead = np.flatnonzero(np.abs(left) <= STRAIGHT_DEGREES)
        position, other = pairs_sharing(source[ahead], source)
        own, stays = ahead[position], self.street[source] == self.street[target]
        bend, other_bend = np.abs(left[own]), np.abs(left[other])
        rival = (other_bend < bend + FORK_DEGREES) & ~(stays[own] & ~stays[other] & (bend < other_bend))
        to_the_right, to_the_left = (
            flags(len(source), own[rival & (sign * (left[own] - left[other]) > 0)]) for sign in (1, -1)
        )
        return np.asarray(to_the_right.astype(int) - to_the_left)

    def _arms(self, courses: BoolArray) -> IntArray:
        """Return, per node, the arms among these courses, with the streets that were not loaded."""
        return np.asarray(self.segments.arms(courses) + self.segments.pairs.nodes.lost_streets)

    def _bend(self, source: IntArray, target: IntArray) -> FloatArray:
        """In degrees to the left."""
        return _wrapped(self.segments.bearing_out[target] - self.segments.bearing_in[source])


def _wrapped(degrees: FloatArray) -> FloatArray:
    return (degrees + 180) % 360 - 180
