"""This module finds the turns that the shape of the streets allows, and the kind of each."""

import numpy as np

from pcarp_adapters.osm.map_data import MapData
from pcarp_adapters.osm.tags.access import ROUNDABOUTS
from pcarp_adapters.osm.tags.highways import NOT_ROADS, street_name
from pcarp_adapters.request import DrivingSide
from pcarp_adapters.streets.segments import Segments, opposite
from pcarp_adapters.streets.turns.line_graph import Avoid, LineGraph, mask_of, matching_indices
from pcarp_adapters.streets.turns.via_sequences import TurnRule
from pcarp_adapters.streets.types import Turn
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

STRAIGHT_DEGREES = 35
FORK_DEGREES = 20
"""Another way on is a fork's other arm if it bends no more than this beyond the truck's."""
HAIRPIN_DEGREES = 150
GAP_M = 30
"""Two turns make one U-turn across a central reservation that is at most this wide."""


class Junctions:
    """The junctions of a map give its first line graph, which has one arc for each link."""

    def __init__(self, data: MapData, segments: Segments, driving_side: DrivingSide) -> None:
        self.segments, self.driving_side = segments, driving_side
        way = np.repeat(segments.way, 2)
        names: dict[str | int, int] = {}
        keys = (street_name(each.tags) or each.id for each in data.ways)
        self.street = np.array([names.setdefault(key, len(names)) for key in keys])[way]
        self.roundabout = np.array([each.tags.get("junction") in ROUNDABOUTS for each in data.ways])[way]
        self.road = np.array([each.tags["highway"] not in NOT_ROADS for each in data.ways])[way]
        self.opposite = opposite(np.arange(len(way)))
        self.oneway = segments.oneway_allows != segments.oneway_allows[self.opposite]

    def turns(self) -> LineGraph:
        """Return the line graph of all the turns, before restrictions are applied."""
        segments, nodes = self.segments, self.segments.pairs.nodes
        links = np.flatnonzero(segments.open)
        arriving, leaving = matching_indices(segments.head[links], segments.tail[links])
        source, target = links[arriving], links[leaving]
        back = segments.second_node[target] == segments.second_node[self.opposite[source]]
        kept = back | ~segments.permissions.blocked[segments.head[source]]
        source, target, back = source[kept], target[kept], back[kept]
        node = segments.head[source]

        usable = segments.open | segments.open[self.opposite]
        left_degrees = self._turn_angle(source, target)
        # A road may bend as sharply as it likes where there is no choice, or where it simply carries on.
        two_way = ~self.oneway[source] & ~self.oneway[target]
        carries_on = two_way & (self.street[source] == self.street[target])
        no_choice = (self._degree(usable)[node] < 3) | (self.roundabout[source] & self.roundabout[target])
        hairpin = (np.abs(left_degrees) > HAIRPIN_DEGREES) & ~carries_on & ~no_choice & ~back
        no_way_on = ~mask_of(len(segments.open), source[~back])[source]
        dead_end = no_way_on & (segments.permissions.blocked[node] | ~nodes.at_map_edge[node])
        on_main_road = mask_of(len(nodes), segments.tail[usable & segments.main])
        quiet_junction = ((self._degree(usable & self.road) >= 3) & ~on_main_road)[node]
        circle = segments.permissions.turning_place[node]

        fork = self._forks(source, target, np.where(back | no_choice, np.nan, left_degrees))
        cases = [
            (back & circle, Turn.TURNING_CIRCLE),
            (back & quiet_junction & ~dead_end, Turn.U_TURN),
            (back, Turn.DEAD_END),
            (hairpin, Turn.HAIRPIN),
            (fork > 0, Turn.KEEP_LEFT),
            (fork < 0, Turn.KEEP_RIGHT),
            (no_choice | ~(np.abs(left_degrees) > STRAIGHT_DEGREES), Turn.STRAIGHT),
            ((left_degrees > 0) == (self.driving_side == "left"), Turn.KERB),
        ]
        kind = np.select([case for case, _ in cases], [int(turn) for _, turn in cases], int(Turn.ACROSS))
        avoid = np.full(len(source), int(Avoid.NONE))
        avoid[back & ~(circle | dead_end | quiet_junction)] |= Avoid.NO_PLACE_TO_TURN
        avoid[hairpin & (segments.main[source] | segments.main[target])] |= Avoid.MAIN_ROAD_HAIRPIN
        return LineGraph(np.arange(len(segments.open)), source, target, kind, avoid)

    def gap_u_turns(self, graph: LineGraph) -> list[TurnRule]:
        """Return a rule for each U-turn through a gap between the two carriageways of a road."""
        segments = self.segments
        short = (np.repeat(segments.length_m, 2) <= GAP_M) & ~self.roundabout
        carriageway = self.oneway & ~self.roundabout
        into = graph.with_turns(carriageway[graph.source] & short[graph.target])
        out = graph.with_turns(short[graph.source] & carriageway[graph.target])
        entering, leaving = matching_indices(into.target, out.source)
        start, gap, end = into.source[entering], into.target[entering], out.target[leaving]
        first_bend, second_bend = self._turn_angle(start, gap), self._turn_angle(gap, end)
        within = _wrapped(segments.bearing_in[gap] - segments.bearing_out[gap])
        main = segments.main[start] & segments.main[end]
        found = (
            (np.abs(first_bend + within + second_bend) > HAIRPIN_DEGREES)
            & (np.maximum(np.abs(first_bend), np.abs(second_bend)) <= HAIRPIN_DEGREES)
            & (main | (self.street[start] == self.street[end]))
            & (segments.way[start // 2] != segments.way[gap // 2])
        )
        return [
            TurnRule(tuple(path), Avoid.MAIN_ROAD_HAIRPIN if on_main else Avoid.NONE, hairpin=True)
            for *path, on_main in np.column_stack([start, gap, end, main])[found].tolist()
        ]

    def _forks(self, source: IntArray, target: IntArray, left_degrees: FloatArray) -> IntArray:
        """Return 1 for each turn into the left arm of a fork, -1 for the right arm, and 0 for others."""
        ahead = np.flatnonzero(np.abs(left_degrees) <= STRAIGHT_DEGREES)
        position, other = matching_indices(source[ahead], source)
        own, same_street = ahead[position], self.street[source] == self.street[target]
        bend, other_bend = np.abs(left_degrees[own]), np.abs(left_degrees[other])
        rival = (other_bend < bend + FORK_DEGREES) & ~(
            same_street[own] & ~same_street[other] & (bend < other_bend)
        )
        to_the_right = mask_of(len(source), own[rival & (left_degrees[other] < left_degrees[own])])
        to_the_left = mask_of(len(source), own[rival & (left_degrees[other] > left_degrees[own])])
        return np.select([to_the_right & ~to_the_left, to_the_left & ~to_the_right], [1, -1], 0)

    def _degree(self, links: BoolArray) -> IntArray:
        """Count each node's arms among these links, and add the streets that were not loaded."""
        return np.asarray(self.segments.arms(links) + self.segments.pairs.nodes.missing_streets)

    def _turn_angle(self, source: IntArray, target: IntArray) -> FloatArray:
        """Return the angle of each turn, in degrees to the left."""
        return _wrapped(self.segments.bearing_out[target] - self.segments.bearing_in[source])


def _wrapped(degrees: FloatArray) -> FloatArray:
    return (degrees + 180) % 360 - 180
