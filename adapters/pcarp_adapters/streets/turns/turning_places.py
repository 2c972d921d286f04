"""This module finds the dead ends, and the places in them where a truck can turn round or must reverse."""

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
from pcarp_adapters.streets.segments import Segments, opposite
from pcarp_adapters.streets.turns.line_graph import LineGraph, mask_of
from pcarp_adapters.streets.types import TURNS_BACK, Turn
from pcarp_solver.arrays import BoolArray, IntArray

NOT_FOR_TURNING = ("pedestrian", "busway", FERRY)


@dataclass(frozen=True, eq=False)
class TurningPlaces:
    """These are the dead ends of one truck. A link leads into one if the truck can only come back."""

    data: MapData
    segments: Segments
    truck: Truck
    graph: LineGraph
    """The graph has the arcs that the truck can reach from its depot, and leave again."""
    may_turn_back: BoolArray
    """For each link, this tells whether no restriction bans turning round at its end."""
    sites: IntArray
    """These are the nodes of the depot and the tips."""

    def entrances(self) -> IntArray:
        """Return the nodes in dead ends that have a side entrance, so that segments can be cut there."""
        pairs = self.segments.pairs
        in_dead_end = mask_of(len(self.segments), self._inward_links // 2)[self.segments.of_pair]
        return np.flatnonzero((pairs.touching(in_dead_end) > 0) & (self._entrances_at > 0))

    def turns(self) -> LineGraph:
        """Return the graph in which the truck can turn round, or reverse, after each piece of a dead end."""
        graph, inward = self.graph, mask_of(len(self.may_turn_back), self._inward_links)
        source = np.flatnonzero(inward[graph.link])
        links, first_arc = np.unique(graph.link, return_index=True)
        replaced = inward[graph.link[graph.source]] & np.isin(graph.kind, TURNS_BACK)
        back = np.zeros(len(graph), int)
        back[source] = first_arc[np.searchsorted(links, opposite(graph.link[source]))]
        # A turn that is already there may lead to a copy, which remembers a restriction.
        is_opposite = graph.link[graph.target] == opposite(graph.link[graph.source])
        back[graph.source[replaced & is_opposite]] = graph.target[replaced & is_opposite]
        node = self.segments.head[graph.link[source]]
        kinds = {
            Turn.REVERSE: ~self._has_room[node],
            Turn.TURNING_CIRCLE: self.segments.permissions.turning_place[node],
            Turn.ENTRANCE: self._streets_at[node] < 3,
            Turn.LAST_JUNCTION: np.isin(source, self._without_u_turns.source),
        }
        kind = np.select(list(kinds.values()), [int(turn) for turn in kinds], int(Turn.DEAD_END))
        return graph.with_turns(~replaced).extended(np.zeros(0, int), source, back[source], kind)

    @cached_property
    def table(self) -> pd.DataFrame:
        """Return the table that `Access.dead_ends` describes."""
        segments, links = self.segments, self._inward_links
        length_m, end = segments.length_m[links // 2], segments.head[links]
        has_room, previous = self._has_room[end], self._previous_rows()
        depth_m, to_room_m = np.zeros(len(links)), np.where(has_room, 0, np.inf)
        at_edge = ends_at_the_edge(self.data, segments.pairs, segments.permissions.main)[end] & ~has_room
        is_through = self._is_entered_from_behind()
        levels = _levels(previous)
        for rows in levels:
            depth_m[rows] = np.where(has_room[previous[rows]], 0, (depth_m + length_m)[previous[rows]])
        for rows in reversed(levels):
            np.minimum.at(to_room_m, previous[rows], to_room_m[rows] + length_m[rows])
            for flag in (at_edge, is_through):
                flag[previous[rows][flag[rows]]] = True
        columns = {
            "forward": links % 2 == 0,
            "previous": np.where(previous >= 0, links[previous] // 2, -1),
            "depth_m": depth_m,
            "to_room_m": to_room_m,
            "at_edge": at_edge,
            "is_through": is_through,
        }
        return pd.DataFrame(columns, index=links // 2)

    @cached_property
    def _without_u_turns(self) -> LineGraph:
        return self.graph.with_turns(~np.isin(self.graph.kind, TURNS_BACK))

    @cached_property
    def _inward_links(self) -> IntArray:
        """Return the links that lead into dead ends, in rising order.

        No junction of a main road lies in a dead end.
        """
        link, count = self.graph.link, len(self.may_turn_back)
        head = self.segments.head[link]
        at_site = np.isin(head, self.sites)
        on_main_road = self.segments.pairs.touching(self.segments.permissions.main) > 0
        main_junction = on_main_road & (self._streets_at >= 3)
        is_busy = (main_junction & ~self.segments.permissions.turning_place)[head]
        must_go_on = self._has_room[head] & (is_busy | ~self.may_turn_back[link])
        leads_on = self._without_u_turns.leading_to(
            (self._without_u_turns.cyclic_components() >= 0) | at_site | must_go_on
        )
        steps = np.full(count, np.inf)
        np.minimum.at(steps, link, self.graph.steps_from(np.isin(self.segments.tail[link], self.sites)))
        steps_back = steps[opposite(np.arange(count))]
        is_inward = (steps < steps_back) & np.isfinite(steps_back)
        return np.flatnonzero(is_inward & ~mask_of(count, link[leads_on]))

    def _previous_rows(self) -> IntArray:
        """Return the row of the link before each inward link, or -1 at a dead end's mouth."""
        row = np.full(len(self.may_turn_back), -1)
        row[self._inward_links] = np.arange(len(self._inward_links))
        source, target = (
            row[self.graph.link[arcs]]
            for arcs in (self._without_u_turns.source, self._without_u_turns.target)
        )
        previous, within = np.full(len(self._inward_links), -1), (source >= 0) & (target >= 0)
        previous[target[within]] = source[within]
        return previous

    def _is_entered_from_behind(self) -> BoolArray:
        """Return whether another street leads into each inward link's far end."""
        outward = mask_of(len(self.may_turn_back), opposite(self._inward_links))
        source, target = (
            self.graph.link[self._without_u_turns.source],
            self.graph.link[self._without_u_turns.target],
        )
        return np.isin(opposite(self._inward_links), target[~outward[source]])

    @cached_property
    def _is_reached(self) -> BoolArray:
        return mask_of(len(self.segments), self.graph.link // 2)

    @cached_property
    def _streets_at(self) -> IntArray:
        """Count, for each node, the arms that the truck drives along."""
        return self.segments.arms(np.repeat(self._is_reached, 2))

    @cached_property
    def _entrances_at(self) -> IntArray:
        """Count, for each node, the other arms that the truck can reverse into, even if private."""
        segments, permissions = self.segments, self.segments.permissions
        for_vehicles = np.array(
            [way.tags["highway"] not in NOT_FOR_TURNING and not is_square(way.tags) for way in self.data.ways]
        )
        fits = (permissions.fit[segments.first] == Fit.YES) & (
            permissions.closure[segments.first] != Closure.EDIT
        )
        fits &= for_vehicles[segments.way] & (segments.length_m >= self.truck.length_m)
        return segments.arms(np.repeat(self._is_reached | fits, 2)) - self._streets_at

    @cached_property
    def _has_room(self) -> BoolArray:
        """Return whether a truck can turn round at each node."""
        permissions = self.segments.permissions
        is_junction = (self._streets_at + self._entrances_at >= 3) & ~permissions.blocked
        return np.asarray(is_junction | permissions.turning_place)


def _levels(previous: IntArray) -> list[IntArray]:
    """Group the vertices of a forest by their depth, without the roots. `previous` gives their parents."""
    levels: list[IntArray] = []
    in_level = previous < 0
    while True:
        in_level = (previous >= 0) & in_level[previous]
        if not in_level.any():
            return levels
        levels.append(np.flatnonzero(in_level))
