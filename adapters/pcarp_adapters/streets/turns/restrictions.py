"""This module reads OSM's turn restrictions as banned sequences of links."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple, TypeAlias

import numpy as np

from pcarp_adapters.osm.map_data import MapData, Relation, Tags
from pcarp_adapters.osm.tags.conditions import clauses
from pcarp_adapters.request import Truck
from pcarp_adapters.streets.node_pairs import NodePairs
from pcarp_adapters.streets.segments import Segments, opposite
from pcarp_adapters.streets.turns.line_graph import Avoid
from pcarp_adapters.streets.turns.via_sequences import TurnRule
from pcarp_solver.arrays import IntArray

MODES = ("hgv", "", "motor_vehicle", "vehicle", "motorcar", "goods")
"""A restriction for one of these modes applies to a truck. The first that is present decides."""
EXEMPT = frozenset({"hgv", "motor_vehicle"})
ANGLES = {"straight_on": 0, "left_turn": 90, "u_turn": 180, "right_turn": -90}
"""These are the angles of the turns that restrictions name, in degrees anticlockwise."""
MAX_VIA_WALKS = 2_000
"""This limit ends the search for a path through via ways that form a maze."""

Movement: TypeAlias = tuple[int, ...]
"""A movement is a sequence of links that follow each other."""


class Restrictions(NamedTuple):
    rules: list[TurnRule]
    broken: list[int]
    """These relations apply to the truck, but describe no movement on this map."""


def via_nodes(data: MapData, pairs: NodePairs) -> IntArray:
    """Return the nodes that are the `via` of a restriction, so that segments can be cut there."""
    refs = [
        member.ref
        for relation in data.restrictions
        for member in relation.members
        if member.role == "via" and member.type == "n"
    ]
    return np.flatnonzero(np.isin(pairs.nodes.id, refs))


def read_restrictions(data: MapData, segments: Segments, truck: Truck) -> Restrictions:
    """Return the rules of the restrictions that apply to a truck, and the ids of the broken ones."""
    reader = _RelationReader(data, segments)
    found = Restrictions([], [])
    for relation in data.restrictions:
        for kind in _restriction_values(relation.tags, truck):
            rules = reader.rules(relation, kind)
            if rules is not None:
                found.rules.extend(rules)
            elif reader.starts_inside(relation) and relation.id not in found.broken[-1:]:
                found.broken.append(relation.id)
    return found


def _restriction_values(tags: Tags, truck: Truck) -> list[str]:
    """Return the values that bind a truck, such as `no_left_turn`. One that meets any shift always holds."""
    meant_for = tags.get("type", "").partition(":")[2].removesuffix("conditional").rstrip(":")
    if EXEMPT & {name.strip() for name in tags.get("except", "").split(";")}:
        return []
    # In `type=restriction:bus`, the plain key speaks of buses.
    keys = {f"restriction:{mode}".rstrip(":"): mode or meant_for for mode in MODES}
    binding = [key for key, mode in keys.items() if mode in MODES]
    values = [tags[key].strip() for key in binding if tags.get(key)][:1]
    for key in binding:
        for clause in clauses(tags.get(f"{key}:conditional", ""), truck):
            in_every_shift = not truck.on_duty & ~clause.times.certain
            if clause.value == "none" and in_every_shift and not clause.collecting:
                values = []
            values.append(clause.value)
    return [each for each in values if each.startswith(("no_", "only_")) and not each.endswith("_on_red")]


def _members(relation: Relation, role: str, type_: str) -> list[int]:
    return list(
        dict.fromkeys(
            member.ref for member in relation.members if (member.role, member.type) == (role, type_)
        )
    )


class _RelationReader:
    def __init__(self, data: MapData, segments: Segments) -> None:
        self.segments, self.nodes = segments, segments.pairs.nodes
        self.tail, self.head = segments.tail.tolist(), segments.head.tolist()
        named = {
            member.ref for relation in data.restrictions for member in relation.members if member.type == "w"
        }
        self.ends = {
            way.id: {self.nodes.find(way.nodes[0]), self.nodes.find(way.nodes[-1])}
            for way in data.ways
            if way.id in named and way.nodes
        }
        self.osm_way = np.repeat(np.array([way.id for way in data.ways])[segments.way], 2)
        self.links: dict[int, list[int]] = defaultdict(list)
        for link in np.flatnonzero(np.isin(self.osm_way, list(named))).tolist():
            self.links[int(self.osm_way[link])].append(link)
        self.by_tail = np.argsort(segments.tail, kind="stable")
        self.first_leaving = np.searchsorted(segments.tail[self.by_tail], np.arange(len(self.nodes) + 1))

    def starts_inside(self, relation: Relation) -> bool:
        """Return whether a relation has a way in the area, so that its faults are reported."""
        links = [
            link
            for member in relation.members
            if member.type == "w"
            for link in self.links.get(member.ref, ())
        ]
        return any(self.segments.pairs.inside[self.segments.first[link // 2]] for link in links)

    def rules(self, relation: Relation, kind: str) -> list[TurnRule] | None:
        """Return the rules of a relation, or None if it is broken."""
        from_ways, to_ways = _members(relation, "from", "w"), _members(relation, "to", "w")
        via, via_ways = _members(relation, "via", "n"), _members(relation, "via", "w")
        is_via_node = len(via) == 1 and not via_ways
        is_via_ways = bool(via_ways) and not via
        if not (is_via_node or is_via_ways):
            return None
        paths: list[Movement] = []
        for start, end in product(from_ways, to_ways):
            paths += (
                self._paths_via_node(start, via[0], end, kind)
                if via
                else self._paths_via_ways(start, via_ways, end)
            )
        if kind.startswith("only_"):
            return self._only_rules(paths)
        return [rule for path in paths for rule in self._ban_rules(path)] if paths else None

    def _paths_via_node(self, from_way: int, via: int, to_way: int, kind: str) -> list[Movement]:
        """Return the movements that a relation may mean.

        A way that runs through the node has two arms there. The turn that `kind` names then chooses.
        """
        node = self.nodes.find(via)
        arriving = [opposite(link) for link in self.links.get(from_way, ()) if self.tail[link] == node]
        if from_way == to_way:
            return [(link, opposite(link)) for link in arriving]
        paths = list(product(self._meant_links(arriving, from_way, node), self._leaving_by(to_way, node)))
        return [path for path in paths if self._looks_like(path, kind)] or list(paths)

    def _looks_like(self, path: Movement, kind: str) -> bool:
        """Return whether a turn is within a right angle of the one that `kind` names."""
        angle = self.segments.bearing_out[path[1]] - self.segments.bearing_in[path[0]]
        named = ANGLES.get(kind.partition("_")[2])
        return named is not None and bool(np.cos(np.radians(angle - named)) > 0)

    def _paths_via_ways(self, from_way: int, via_ways: Sequence[int], to_way: int) -> list[Movement]:
        """Return the movements that use all the via ways, which may be in any order."""
        via = [link for way in via_ways for link in self.links.get(way, ())]
        walks = [
            walk
            for start in self.links.get(from_way, ())
            if self.head[start] in self.ends[from_way]
            for walk in islice(self._walks(start, via), MAX_VIA_WALKS)
            if set(self.osm_way[list(walk[1:])].tolist()) == set(via_ways)
        ]
        paths = [(*walk, last) for walk in walks for last in self._leaving_by(to_way, self.head[walk[-1]])]
        if not paths and from_way == to_way:  # Into the via ways, round, and back.
            return [(*walk, *(opposite(link) for link in reversed(walk))) for walk in walks]
        return paths

    def _walks(self, start: int, via: Sequence[int]) -> Iterator[Movement]:
        """Yield every path from `start` along `via` that uses no segment twice."""
        pending: list[Movement] = [(start,)]
        while pending:
            path = pending.pop()
            yield path
            onward = [link for link in via if self.tail[link] == self.head[path[-1]]]
            pending += [(*path, link) for link in onward if link not in path and opposite(link) not in path]

    def _leaving_by(self, way: int, node: int) -> list[int]:
        return self._meant_links(
            [link for link in self.links.get(way, ()) if self.tail[link] == node], way, node
        )

    def _meant_links(self, links: list[int], way: int, node: int) -> list[int]:
        """Return the links that may be meant.

        If the way runs through the node, those are only the ones that one-way rules allow.
        """
        if node in self.ends.get(way, ()):
            return links
        return [link for link in links if self.segments.oneway_allows[link]]

    def _ban_rules(self, path: Movement) -> Iterator[TurnRule]:
        if self.segments.open[list(path)].all():
            yield TurnRule(path, Avoid.BAN)
            if path[-1] != opposite(path[0]):
                # Nor may the truck evade the ban by turning round twice on the way.
                for end in range(2, len(path)):
                    yield TurnRule((*path[:end], opposite(path[end - 1])), Avoid.BAN)

    def _only_rules(self, paths: list[Movement]) -> list[TurnRule] | None:
        """Return the rules of an `only_*` restriction, or None if it is broken."""
        possible = [path for path in paths if self.segments.oneway_allows[list(path)].all()]
        if prescribed := [path for path in possible if len(path) == 2 or path[-1] != opposite(path[0])]:
            return list(self._deviations(prescribed))
        # Via ways that can be entered, but not left as prescribed, are best kept out of.
        entries = [
            path[:2] for path in paths if len(path) > 2 and self.segments.oneway_allows[list(path[:2])].all()
        ]
        return [TurnRule(entry, Avoid.BAN) for entry in entries] or None

    def _deviations(self, paths: list[Movement]) -> Iterator[TurnRule]:
        """Yield a ban on each turn that leaves the prescribed paths."""
        followed = {path[:end] for path in paths for end in range(1, len(path) + 1)}
        for driven in sorted({path[:end] for path in paths for end in range(1, len(path))}):
            node = self.head[driven[-1]]
            for link in self.by_tail[self.first_leaving[node] : self.first_leaving[node + 1]].tolist():
                if (*driven, link) not in followed:
                    yield TurnRule((*driven, link), Avoid.BAN)
