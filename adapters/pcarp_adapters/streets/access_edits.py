"""Opens and closes streets as the planner says, whatever their tags."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from pcarp_adapters.messages import some_of
from pcarp_adapters.names import StreetNames
from pcarp_adapters.osm.map_data import MapData
from pcarp_adapters.osm.tags.access import Entry
from pcarp_adapters.osm.tags.highways import street_name
from pcarp_adapters.request import AccessEdit
from pcarp_adapters.streets.node_pairs import NodePairs
from pcarp_adapters.streets.permissions import CLOSED_BY_EDIT, Permissions
from pcarp_solver.arrays import IntArray

ALONG_M = 5
"""How far a street may have been redrawn and still be the one that was edited."""


def apply_edits(
    allowed: Permissions, edits: Sequence[AccessEdit], data: MapData, pairs: NodePairs
) -> Permissions:
    """An opened street admits a collection but no short cut, and keeps its one-way rule. Later edits win."""
    if not edits:
        return allowed
    opened, shut = np.zeros((2, len(pairs)), dtype=bool)
    finder, lost = _Finder(data, pairs), []
    for edit in edits:
        found = finder.stretch(edit)
        opened[found], shut[found] = edit.open, not edit.open
        if not len(found):
            lost.append(edit.origin or edit.street or f"way {edit.osm_way}")

    entry, reason = allowed.entry.copy(), allowed.reason.copy()
    lifted = opened & allowed.closed & allowed.lawful.any(axis=1)
    entry[lifted], reason[lifted] = allowed.lawful[lifted] * Entry.DESTINATION, ""
    entry[shut], reason[shut] = Entry.CLOSED, CLOSED_BY_EDIT
    # The gate of an opened street opens with it. A bollard goes only if both sides were opened.
    unlocked = allowed.blocked & (pairs.touching(opened) > allowed.fixed)
    through = opened & (unlocked[pairs.tail] | unlocked[pairs.head])
    entry[through] = np.minimum(entry[through], Entry.DESTINATION)

    warning = (
        f"These edits open or close a street that is not on this map, and were skipped: {some_of(lost)}."
    )
    return replace(
        allowed,
        entry=entry,
        reason=reason,
        side_way=allowed.side_way & ~lifted,
        blocked=allowed.blocked & ~unlocked,
        warnings=allowed.warnings + ((warning,) if lost else ()),
    )


class _Finder:
    def __init__(self, data: MapData, pairs: NodePairs) -> None:
        self.ways, self.pairs = data.ways, pairs
        self.osm_way = np.array([way.id for way in data.ways])[pairs.way]

    def stretch(self, edit: AccessEdit) -> IntArray:
        """The pairs that an edit speaks of."""
        of_way = np.flatnonzero(self.osm_way == edit.osm_way)
        if edit.from_node is None and edit.to_node is None and edit.line is None:
            return of_way if edit.osm_way is not None else self._named(edit.street or "")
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

    def _named(self, street: str) -> IntArray:
        return np.flatnonzero(np.isin(self.pairs.way, self._names.find(street)) & self.pairs.inside)

    @cached_property
    def _names(self) -> StreetNames:
        inside = set(self.pairs.way[self.pairs.inside].tolist())
        return StreetNames(street_name(way.tags) if n in inside else None for n, way in enumerate(self.ways))

    @cached_property
    def _lines(self) -> shapely.STRtree:
        xy = self.pairs.nodes.xy
        ends = np.stack([xy[self.pairs.tail], xy[self.pairs.head]], axis=1)
        return shapely.STRtree(shapely.linestrings(ends))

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
