"""Opens and closes streets, and marks dead ends, as the planner says, whatever their tags."""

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
from pcarp_adapters.streets.dead_ends import MarkedDeadEnds
from pcarp_adapters.streets.node_pairs import NodePairs
from pcarp_adapters.streets.permissions import Closure, Permissions
from pcarp_solver.arrays import IntArray

ALONG_M = 5
"""How far a street may have been redrawn and still be the one that was edited."""


def apply_edits(
    allowed: Permissions, edits: Sequence[AccessEdit], data: MapData, pairs: NodePairs
) -> Permissions:
    """Later edits win."""
    if not edits:
        return allowed
    opened, shut = np.zeros((2, len(pairs)), dtype=bool)
    finder, lost, warnings, dead_ends = _Finder(data, pairs), [], [], []
    for edit in edits:
        if not len(found := finder.stretch(edit)):
            lost.append(_origin(edit))
        elif edit.dead_end:
            dead_ends.append((edit, found))
        else:
            opened[found], shut[found] = edit.open, not edit.open
    if lost:
        warnings.append(
            "These edits open, close or mark a street that is not on this map, and were skipped: "
            f"{some_of(lost)}."
        )

    edited = allowed.with_opened(opened, pairs).at_all_hours(opened).with_closed(shut, Closure.EDIT)
    if too_small := list(dict.fromkeys(_lifted_limits(allowed, edited, data, pairs))):
        warnings.append(
            f"The edits open what the map says the truck does not fit: {some_of(too_small)}. "
            "Check on site that it does, or plan with a smaller truck."
        )
    edited = replace(edited, warnings=tuple(warnings))
    return _with_dead_ends(edited, dead_ends, pairs) if dead_ends else edited


def _with_dead_ends(
    allowed: Permissions, edits: Sequence[tuple[AccessEdit, IntArray]], pairs: NodePairs
) -> Permissions:
    """Each edit comes with its pairs. One from a layer that no longer fits the map is only reported."""
    dead_ends, places, left_out = MarkedDeadEnds(pairs, allowed), list[int](), np.zeros(len(pairs), bool)
    idle = []
    for edit, marked in edits:
        if edit.dead_end == "turn":
            places += (nodes := dead_ends.last_nodes(marked))
            fits = bool(nodes)
        else:
            left_out |= (behind := dead_ends.from_the_mouth(marked))
            fits = bool(behind.any())
        if not fits and edit.goes_by_name:
            raise InputError(f"{_origin(edit)}: this street is no open dead end. Clear its dead_end.")
        if not fits:
            idle.append(_origin(edit))
    warning = (
        f"These edits fill in dead_end for a street that is no open dead end, and were skipped: "
        f"{some_of(idle)}. For a turning place, mark the last piece of the street."
    )
    edited = allowed.with_turning_places(places).with_closed(left_out, Closure.BINS_AT_MOUTH)
    return replace(edited, warnings=(*allowed.warnings, *[warning] * bool(idle)))


def _origin(edit: AccessEdit) -> str:
    return edit.origin or edit.street or f"way {edit.osm_way}"


def _lifted_limits(before: Permissions, after: Permissions, data: MapData, pairs: NodePairs) -> Iterator[str]:
    for pair in np.flatnonzero((before.fit == Fit.NO) & ~after.closed):
        yield f"{way_label(data.ways[pairs.way[pair]])} has {before.reason[pair]}"
    for node in np.flatnonzero((before.node_fit == Fit.NO) & ~after.blocked):
        yield f"node {pairs.nodes.id[node]} has {before.node_reason[node]}"


class _Finder:
    def __init__(self, data: MapData, pairs: NodePairs) -> None:
        self.ways, self.pairs = data.ways, pairs
        self.osm_way = np.array([way.id for way in data.ways])[pairs.way]

    def stretch(self, edit: AccessEdit) -> IntArray:
        """The pairs that an edit speaks of."""
        if edit.goes_by_name:
            return self.names.require_one(edit.street or "", _origin(edit), self.osm_way)
        of_way = np.flatnonzero(self.osm_way == edit.osm_way)
        if edit.from_node is None and edit.to_node is None and edit.line is None:
            return of_way
        tails, heads = (self.pairs.nodes.id[end[of_way]] for end in (self.pairs.tail, self.pairs.head))
        for start, end in ((edit.from_node, edit.to_node), (edit.to_node, edit.from_node)):
            spans = [
                (j - i, i, j)
                for i in np.flatnonzero(tails == start)
                for j in np.flatnonzero(heads == end)
                if i <= j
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
        line = shapely.transform(line_in_degrees, self.pairs.nodes.projection.transform, interleaved=False)
        if line.is_empty or not np.isfinite(line.length):
            return np.empty(0, dtype=int)
        corridor = line.buffer(ALONG_M, cap_style="flat")
        near: IntArray = self._lines.query(corridor, "intersects")
        overlap = shapely.intersection(self._lines.geometries[near], corridor)
        ends = [shapely.line_locate_point(line, shapely.get_point(overlap, end)) for end in (0, -1)]
        # A side street may end within the corridor too, but it makes no headway along the line.
        headway = np.nan_to_num(np.abs(ends[1] - ends[0]))
        found = near[headway > 0.7 * np.minimum(self.pairs.length_m[near], line.length)]
        same_way = self.osm_way[found] == osm_way
        return np.asarray(found[same_way] if same_way.any() else found)
