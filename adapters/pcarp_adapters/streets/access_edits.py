"""This module opens and closes streets, and marks dead ends, as the planner says, whatever their tags."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_adapters.names import StreetNames
from pcarp_adapters.osm.map_data import MapData
from pcarp_adapters.osm.tags.highways import all_names, way_label
from pcarp_adapters.osm.tags.verdict import Fit
from pcarp_adapters.request import AccessEdit
from pcarp_adapters.streets.node_pairs import NodePairs
from pcarp_adapters.streets.permissions import Closure, Permissions
from pcarp_solver.arrays import BoolArray, IntArray
from pcarp_solver.links import components

MATCH_TOLERANCE_M = 5
"""A street may have been redrawn this far away, and still be the one that was edited."""


def apply_edits(
    permissions: Permissions, edits: Sequence[AccessEdit], data: MapData, pairs: NodePairs
) -> Permissions:
    """Return the permissions after the planner's edits. Later edits override earlier ones."""
    if not edits:
        return permissions
    opened, closed = np.zeros((2, len(pairs)), dtype=bool)
    finder = _StretchFinder(data, pairs)
    not_found, warnings, dead_ends = [], [], []
    for edit in edits:
        found = finder.stretch(edit)
        if not len(found):
            not_found.append(_origin(edit))
        elif edit.dead_end:
            dead_ends.append((edit, found))
        else:
            opened[found], closed[found] = edit.open, not edit.open
    if not_found:
        warnings.append(
            "These edits open, close or mark a street that is not on this map, and were skipped: "
            f"{some_of(not_found)}."
        )

    edited = permissions.with_opened(opened, pairs).at_all_hours(opened).with_closed(closed, Closure.EDIT)
    if too_small := list(dict.fromkeys(_lifted_limits(permissions, edited, data, pairs))):
        warnings.append(
            f"The edits open what the map says the truck does not fit: {some_of(too_small)}. "
            "Check on site that it does, or plan with a smaller truck."
        )
    edited = replace(edited, warnings=tuple(warnings))
    return _with_dead_ends(edited, dead_ends, pairs) if dead_ends else edited


def _with_dead_ends(
    permissions: Permissions, edits: Sequence[tuple[AccessEdit, IntArray]], pairs: NodePairs
) -> Permissions:
    """Apply the edits that mark dead ends, each of which comes with its node pairs.

    An edit from a layer that no longer fits the map is only reported.
    """
    dead_ends = _MarkedDeadEnds(pairs, permissions)
    turning_nodes: list[int] = []
    bins_at_mouth = np.zeros(len(pairs), bool)
    skipped = []
    for edit, marked in edits:
        if edit.dead_end == "turn":
            nodes = dead_ends.last_nodes(marked)
            turning_nodes += nodes
            fits = bool(nodes)
        else:
            behind = dead_ends.whole_dead_ends(marked)
            bins_at_mouth |= behind
            fits = bool(behind.any())
        if not fits and edit.goes_by_name:
            raise InputError(f"{_origin(edit)}: this street is no open dead end. Clear its dead_end.")
        if not fits:
            skipped.append(_origin(edit))
    edited = permissions.with_turning_places(turning_nodes).with_closed(bins_at_mouth, Closure.BINS_AT_MOUTH)
    if not skipped:
        return edited
    warning = (
        "These edits fill in dead_end for a street that is no open dead end, and were skipped: "
        f"{some_of(skipped)}. For a turning place, mark the last piece of the street."
    )
    return replace(edited, warnings=(*permissions.warnings, warning))


def _origin(edit: AccessEdit) -> str:
    return edit.origin or edit.street or f"way {edit.osm_way}"


def _lifted_limits(before: Permissions, after: Permissions, data: MapData, pairs: NodePairs) -> Iterator[str]:
    """Describe each way and node that the edits open although the truck does not fit."""
    for pair in np.flatnonzero((before.fit == Fit.NO) & ~after.closed):
        yield f"{way_label(data.ways[pairs.way[pair]])} has {before.reason[pair]}"
    for node in np.flatnonzero((before.node_fit == Fit.NO) & ~after.blocked):
        yield f"node {pairs.nodes.id[node]} has {before.node_reason[node]}"


class _StretchFinder:
    """The finder matches edits to the map: by name, by OSM ids, or by geometry."""

    def __init__(self, data: MapData, pairs: NodePairs) -> None:
        self.ways, self.pairs = data.ways, pairs
        self.osm_way = np.array([way.id for way in data.ways])[pairs.way]

    def stretch(self, edit: AccessEdit) -> IntArray:
        """Return the node pairs that an edit refers to."""
        if edit.goes_by_name:
            return self.names.require_one(edit.street or "", _origin(edit), self.osm_way)
        of_way = np.flatnonzero(self.osm_way == edit.osm_way)
        if edit.from_node is None and edit.to_node is None and edit.line is None:
            return of_way
        tails, heads = (self.pairs.nodes.id[end[of_way]] for end in (self.pairs.tail, self.pairs.head))
        for start, end in ((edit.from_node, edit.to_node), (edit.to_node, edit.from_node)):
            spans = [
                (last - first, first, last)
                for first in np.flatnonzero(tails == start)
                for last in np.flatnonzero(heads == end)
                if first <= last
            ]
            if spans:
                _, first, last = min(spans)
                return of_way[first : last + 1]
        return of_way[:0] if edit.line is None else self._along(edit.line, edit.osm_way)

    @cached_property
    def names(self) -> StreetNames:
        of_way = [all_names(way.tags) for way in self.ways]
        return StreetNames([of_way[way] for way in self.pairs.way], self.pairs.lines, self.pairs.inside)

    @cached_property
    def _lines(self) -> shapely.STRtree:
        return shapely.STRtree(self.pairs.lines)

    def _along(self, line_in_degrees: shapely.LineString, osm_way: int | None) -> IntArray:
        """Return the node pairs that run along a line, and prefer those of `osm_way`."""
        line = shapely.transform(line_in_degrees, self.pairs.nodes.projection.transform, interleaved=False)
        if line.is_empty or not np.isfinite(line.length):
            return np.empty(0, dtype=int)
        corridor = line.buffer(MATCH_TOLERANCE_M, cap_style="flat")
        near: IntArray = self._lines.query(corridor, "intersects")
        overlap = shapely.intersection(self._lines.geometries[near], corridor)
        ends = [shapely.line_locate_point(line, shapely.get_point(overlap, end)) for end in (0, -1)]
        # A side street may end within the corridor too, but it covers no distance along the line.
        covered_m = np.nan_to_num(np.abs(ends[1] - ends[0]))
        found = near[covered_m > 0.7 * np.minimum(self.pairs.length_m[near], line.length)]
        same_way = self.osm_way[found] == osm_way
        return np.asarray(found[same_way] if same_way.any() else found)


class _MarkedDeadEnds:
    """This finds the whole of a dead end from any piece of it that the planner has marked.

    A chain is a stretch of two-way street with no junction or barrier along it.
    """

    def __init__(self, pairs: NodePairs, permissions: Permissions) -> None:
        self._pairs, self._open, self._blocked = pairs, ~permissions.closed, permissions.blocked
        self._two_way = self._open & permissions.oneway_allows.all(axis=1)
        self._degree = pairs.touching(self._open)
        self._continues = (self._degree == 2) & (pairs.touching(self._two_way) == 2) & ~self._blocked
        self._chain = self._component_labels(self._two_way, self._continues)[: len(pairs)]

    def last_nodes(self, marked: IntArray) -> list[int]:
        """Return the nodes at which the chains of some pairs end with no junction."""
        ends = self._ends(np.isin(self._chain, self._chain[marked]) & self._two_way)
        return [node for node in ends.tolist() if self._degree[node] < 3 or self._blocked[node]]

    def whole_dead_ends(self, marked: IntArray) -> BoolArray:
        """Return a mask of the chains of some pairs, with all that lies behind them.

        Chains that lead on to other streets are left out.
        """
        count = len(self._pairs)
        found = np.zeros(count, bool)
        for chain in np.unique(self._chain[marked[self._two_way[marked]]]).tolist():
            own = self._chain == chain
            if found[own].all():
                continue
            labels = self._component_labels(self._open & ~own, ~self._blocked)
            sides = [(labels[:count] == label) for label in np.unique(labels[count + self._ends(own)])]
            if len(sides) > 1:
                found |= own | min(sides, key=np.count_nonzero)
        return found

    def _ends(self, chains: BoolArray) -> IntArray:
        return np.flatnonzero((self._pairs.touching(chains) > 0) & ~self._continues)

    def _component_labels(self, chosen: BoolArray, through: BoolArray) -> IntArray:
        """Return a connected-component label for each pair, and then for each node.

        Only the `chosen` pairs are connected, and only at the `through` nodes.
        """
        pairs, size = self._pairs, len(self._pairs) + len(self._pairs.nodes)
        pair, node = np.tile(np.arange(len(pairs)), 2), np.concatenate([pairs.tail, pairs.head])
        kept = chosen[pair] & through[node]
        return components(size, pair[kept], len(pairs) + node[kept])
