"""Finds the dead ends, and the places in them where a truck can turn round or must reverse."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pcarp_adapters.osm.map_data import MapData
from pcarp_adapters.osm.tags.highways import FERRY, is_square
from pcarp_adapters.osm.tags.verdict import Fit
from pcarp_adapters.request import Truck
from pcarp_adapters.streets.map_edge import ends_at_the_edge
from pcarp_adapters.streets.permissions import Closure
from pcarp_adapters.streets.segments import Segments
from pcarp_adapters.streets.turns.line_graph import LineGraph, flags
from pcarp_adapters.streets.types import TURNS_BACK, Turn
from pcarp_solver.arrays import BoolArray, IntArray

NOT_FOR_TURNING = ("pedestrian", "busway", FERRY)


@dataclass(frozen=True, eq=False)
class TurningPlaces:
    """The dead ends of one truck. A course leads into one if the truck can only come back along it."""

    data: MapData
    segments: Segments
    truck: Truck
    graph: LineGraph
    """The arcs that the truck can reach from its depot, and leave again."""
    may_turn_back: BoolArray
    """Per course, whether no restriction bans turning round at its end."""
    sites: IntArray
    """The nodes of the depot and the tips."""

    def entrances(self) -> IntArray:
        """Return the nodes in dead ends that have a side entrance, so that segments can be cut there."""
        pairs = self.segments.pairs
        in_dead_end = flags(len(self.segments), self._courses // 2)[self.segments.of_pair]
        return np.flatnonzero((pairs.touching(in_dead_end) > 0) & (self._entrances_at > 0))

    def turns(self) -> LineGraph:
        """Return the graph in which the truck can turn round, or reverse, after each piece of a dead end."""
        graph, inward = self.graph, flags(len(self.may_turn_back), self._courses)
        source = np.flatnonzero(inward[graph.course])
        courses, first_arc = np.unique(graph.course, return_index=True)
        replaced = inward[graph.course[graph.source]] & np.isin(graph.kind, TURNS_BACK)
        back = np.zeros(len(graph), int)
        back[source] = first_arc[np.searchsorted(courses, graph.course[source] ^ 1)]
        # A turn that is already there may lead to a copy, which remembers a restriction.
        is_opposite = graph.course[graph.target] == graph.course[graph.source] ^ 1
        back[graph.source[replaced & is_opposite]] = graph.target[replaced & is_opposite]
        node = self.segments.head[graph.course[source]]
        kinds = {
            Turn.REVERSE: ~self._has_room[node],
            Turn.TURNING_CIRCLE: self.segments.allowed.turning_place[node],
            Turn.ENTRANCE: self._streets_at[node] < 3,
            Turn.LAST_JUNCTION: np.isin(source, self._onward.source),
        }
        kind = np.select(list(kinds.values()), [int(turn) for turn in kinds], int(Turn.DEAD_END))
        return graph.with_turns(~replaced).extended(np.zeros(0, int), source, back[source], kind)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The table that `Access.dead_ends` describes."""
        segments, courses = self.segments, self._courses
        length_m, end = segments.length_m[courses // 2], segments.head[courses]
        has_room, previous = self._has_room[end], self._previous()
        depth_m, to_room_m = np.zeros(len(courses)), np.where(has_room, 0, np.inf)
        at_edge = ends_at_the_edge(self.data, segments.pairs, segments.allowed.main)[end] & ~has_room
        is_through, levels = self._is_entered_from_behind(), _levels(previous)
        for rows in levels:
            depth_m[rows] = np.where(has_room[previous[rows]], 0, (depth_m + length_m)[previous[rows]])
        for rows in reversed(levels):
            np.minimum.at(to_room_m, previous[rows], to_room_m[rows] + length_m[rows])
            for flag in (at_edge, is_through):
                flag[previous[rows][flag[rows]]] = True
        columns = {
            "forward": courses % 2 == 0,
            "previous": np.where(previous >= 0, courses[previous] // 2, -1),
            "depth_m": depth_m,
            "to_room_m": to_room_m,
            "at_edge": at_edge,
            "is_through": is_through,
        }
        return pd.DataFrame(columns, index=courses // 2)

    @cached_property
    def _onward(self) -> LineGraph:
        return self.graph.with_turns(~np.isin(self.graph.kind, TURNS_BACK))

    @cached_property
    def _courses(self) -> IntArray:
        """The courses that lead into dead ends, in rising order. No junction of a main road lies in one."""
        course, count = self.graph.course, len(self.may_turn_back)
        head = self.segments.head[course]
        at_site = np.isin(head, self.sites)
        main_junction = (self.segments.pairs.touching(self.segments.allowed.main) > 0) & (
            self._streets_at >= 3
        )
        is_busy = (main_junction & ~self.segments.allowed.turning_place)[head]
        must_go_on = self._has_room[head] & (is_busy | ~self.may_turn_back[course])
        leads_on = self._onward.leading_to((self._onward.circuits() >= 0) | at_site | must_go_on)
        steps = np.full(count, np.inf)
        np.minimum.at(steps, course, self.graph.steps_from(np.isin(self.segments.tail[course], self.sites)))
        steps_back = steps[np.arange(count) ^ 1]
        is_inward = (steps < steps_back) & np.isfinite(steps_back)
        return np.flatnonzero(is_inward & ~flags(count, course[leads_on]))

    def _previous(self) -> IntArray:
        """Per course of a dead end, the place of the one before it; -1 if it is entered from elsewhere."""
        place = np.full(len(self.may_turn_back), -1)
        place[self._courses] = np.arange(len(self._courses))
        source, target = (
            place[self.graph.course[arcs]] for arcs in (self._onward.source, self._onward.target)
        )
        previous, within = np.full(len(self._courses), -1), (source >= 0) & (target >= 0)
        previous[target[within]] = source[within]
        return previous

    def _is_entered_from_behind(self) -> BoolArray:
        """Per course of a dead end, whether a street that is no part of it leads into its far end."""
        outward = flags(len(self.may_turn_back), self._courses ^ 1)
        source, target = self.graph.course[self._onward.source], self.graph.course[self._onward.target]
        return np.isin(self._courses ^ 1, target[~outward[source]])

    @cached_property
    def _is_reached(self) -> BoolArray:
        return flags(len(self.segments), self.graph.course // 2)

    @cached_property
    def _streets_at(self) -> IntArray:
        """Per node, the number of arms that the truck drives along."""
        return self.segments.arms(np.repeat(self._is_reached, 2))

    @cached_property
    def _entrances_at(self) -> IntArray:
        """Per node, the number of other arms that the truck can back into, whoever may use them."""
        segments, allowed = self.segments, self.segments.allowed
        for_vehicles = np.array(
            [way.tags["highway"] not in NOT_FOR_TURNING and not is_square(way.tags) for way in self.data.ways]
        )
        fits = (allowed.fit[segments.first] == Fit.YES) & (allowed.closure[segments.first] != Closure.EDIT)
        fits &= for_vehicles[segments.way] & (segments.length_m >= self.truck.length_m)
        return segments.arms(np.repeat(self._is_reached | fits, 2)) - self._streets_at

    @cached_property
    def _has_room(self) -> BoolArray:
        """Per node, whether a truck can turn round there."""
        allowed = self.segments.allowed
        is_junction = (self._streets_at + self._entrances_at >= 3) & ~allowed.blocked
        return np.asarray(is_junction | allowed.turning_place)


def _levels(previous: IntArray) -> list[IntArray]:
    """Group the places of a forest by their distance from its roots, which are left out."""
    levels, is_last = list[IntArray](), previous < 0
    while (is_last := (previous >= 0) & is_last[previous]).any():
        levels.append(np.flatnonzero(is_last))
    return levels
