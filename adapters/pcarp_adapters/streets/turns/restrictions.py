"""OSM's turn restrictions, as banned sequences of courses."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple, TypeAlias

import numpy as np

from pcarp_adapters.osm.map_data import MapData, Relation, Tags
from pcarp_adapters.osm.tags.conditions import clauses
from pcarp_adapters.request import Truck
from pcarp_adapters.streets.node_pairs import NodePairs
from pcarp_adapters.streets.segments import Segments
from pcarp_adapters.streets.turns.line_graph import Hold
from pcarp_adapters.streets.turns.via_sequences import TurnRule
from pcarp_solver.arrays import IntArray

MODES = ("hgv", "", "motor_vehicle", "vehicle", "motorcar", "goods")
"""Those that a restriction may be for, to bind a truck. The first that is present decides."""
EXEMPT = frozenset({"hgv", "motor_vehicle"})
ANGLES = {"straight_on": 0, "left_turn": 90, "u_turn": 180, "right_turn": -90}
"""The turn that a restriction names, in degrees anticlockwise."""
MAX_VIA_WALKS = 2_000
"""Ends the search for a path through via ways that form a maze."""

Movement: TypeAlias = tuple[int, ...]
"""Courses that follow each other."""


class Restrictions(NamedTuple):
    rules: list[TurnRule]
    broken: list[int]
    """Relations that bind the truck, but describe no movement on this map."""


def via_nodes(data: MapData, pairs: NodePairs) -> IntArray:
    refs = [m.ref for r in data.restrictions for m in r.members if m.role == "via" and m.type == "n"]
    return np.flatnonzero(np.isin(pairs.nodes.id, refs))


def read_restrictions(data: MapData, segments: Segments, truck: Truck) -> Restrictions:
    reader = _RelationReader(data, segments)
    found = Restrictions([], [])
    for relation in data.restrictions:
        for kind in _kinds(relation.tags, truck):
            rules = reader.rules(relation, kind)
            if rules is not None:
                found.rules.extend(rules)
            elif reader.starts_inside(relation) and relation.id not in found.broken[-1:]:
                found.broken.append(relation.id)
    return found


def _kinds(tags: Tags, truck: Truck) -> list[str]:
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
    return list(dict.fromkeys(m.ref for m in relation.members if (m.role, m.type) == (role, type_)))


class _RelationReader:
    def __init__(self, data: MapData, segments: Segments) -> None:
        self.segments, self.nodes = segments, segments.pairs.nodes
        self.tail, self.head = segments.tail.tolist(), segments.head.tolist()
        named = {m.ref for relation in data.restrictions for m in relation.members if m.type == "w"}
        self.ends = {
            w.id: {self.nodes.find(w.nodes[0]), self.nodes.find(w.nodes[-1])}
            for w in data.ways
            if w.id in named and w.nodes
        }
        self.osm_way = np.repeat(np.array([way.id for way in data.ways])[segments.way], 2)
        self.courses: dict[int, list[int]] = defaultdict(list)
        for course in np.flatnonzero(np.isin(self.osm_way, list(named))).tolist():
            self.courses[int(self.osm_way[course])].append(course)
        self.by_tail = np.argsort(segments.tail, kind="stable")
        self.first_leaving = np.searchsorted(segments.tail[self.by_tail], np.arange(len(self.nodes) + 1))

    def starts_inside(self, relation: Relation) -> bool:
        """Whether one of its ways lies in the area, so that the planner would want to hear of its faults."""
        courses = [c for m in relation.members if m.type == "w" for c in self.courses.get(m.ref, ())]
        return any(self.segments.pairs.inside[self.segments.first[course // 2]] for course in courses)

    def rules(self, relation: Relation, kind: str) -> list[TurnRule] | None:
        """None if the relation is broken."""
        from_ways, to_ways = _members(relation, "from", "w"), _members(relation, "to", "w")
        via, via_ways = _members(relation, "via", "n"), _members(relation, "via", "w")
        if len(via) + bool(via_ways) != 1:
            return None
        paths: list[Movement] = []
        for start, end in product(from_ways, to_ways):
            paths += self._by_node(start, via[0], end, kind) if via else self._by_ways(start, via_ways, end)
        if kind.startswith("only_"):
            return self._only(paths)
        return [rule for path in paths for rule in self._banned(path)] if paths else None

    def _by_node(self, from_way: int, via: int, to_way: int, kind: str) -> list[Movement]:
        """Return the movements that a relation may mean.

        A way that runs through the node has two arms there. The turn that `kind` names then chooses.
        """
        node = self.nodes.find(via)
        arriving = [course ^ 1 for course in self.courses.get(from_way, ()) if self.tail[course] == node]
        if from_way == to_way:
            return [(course, course ^ 1) for course in arriving]
        paths = list(product(self._arms(arriving, from_way, node), self._leaving_by(to_way, node)))
        return [path for path in paths if self._looks_like(path, kind)] or list(paths)

    def _looks_like(self, path: Movement, kind: str) -> bool:
        """Whether a turn is within a right angle of the one that `kind` names."""
        angle = self.segments.bearing_out[path[1]] - self.segments.bearing_in[path[0]]
        named = ANGLES.get(kind.partition("_")[2])
        return named is not None and bool(np.cos(np.radians(angle - named)) > 0)

    def _by_ways(self, from_way: int, via_ways: Sequence[int], to_way: int) -> list[Movement]:
        """The via ways may be listed in any order, but all must be used."""
        via = [course for way in via_ways for course in self.courses.get(way, ())]
        walks = [
            walk
            for start in self.courses.get(from_way, ())
            if self.head[start] in self.ends[from_way]
            for walk in islice(self._walks(start, via), MAX_VIA_WALKS)
            if set(self.osm_way[list(walk[1:])].tolist()) == set(via_ways)
        ]
        paths = [(*walk, last) for walk in walks for last in self._leaving_by(to_way, self.head[walk[-1]])]
        if not paths and from_way == to_way:  # Into the via ways, round, and back.
            return [(*walk, *(course ^ 1 for course in reversed(walk))) for walk in walks]
        return paths

    def _walks(self, start: int, via: Sequence[int]) -> Iterator[Movement]:
        """Every way of going on from `start` along `via` without using a segment twice."""
        pending: list[Movement] = [(start,)]
        while pending:
            yield (path := pending.pop())
            onward = [course for course in via if self.tail[course] == self.head[path[-1]]]
            pending += [(*path, course) for course in onward if course not in path and course ^ 1 not in path]

    def _leaving_by(self, way: int, node: int) -> list[int]:
        return self._arms([c for c in self.courses.get(way, ()) if self.tail[c] == node], way, node)

    def _arms(self, courses: list[int], way: int, node: int) -> list[int]:
        """Return the courses that may be meant. Of a way that runs through the node, only lawful ones are."""
        if node in self.ends.get(way, ()):
            return courses
        return [course for course in courses if self.segments.lawful[course]]

    def _banned(self, path: Movement) -> Iterator[TurnRule]:
        if self.segments.open[list(path)].all():
            yield TurnRule(path, Hold.BAN)
            if path[-1] != path[0] ^ 1:
                # Nor may the truck shake the ban off by turning round twice on the way.
                for end in range(2, len(path)):
                    yield TurnRule((*path[:end], path[end - 1] ^ 1), Hold.BAN)

    def _only(self, paths: list[Movement]) -> list[TurnRule] | None:
        possible = [path for path in paths if self.segments.lawful[list(path)].all()]
        if prescribed := [path for path in possible if len(path) == 2 or path[-1] != path[0] ^ 1]:
            return list(self._deviations(prescribed))
        # Via ways that can be entered, but not left as prescribed, are best kept out of.
        entries = [path[:2] for path in paths if len(path) > 2 and self.segments.lawful[list(path[:2])].all()]
        return [TurnRule(entry, Hold.BAN) for entry in entries] or None

    def _deviations(self, paths: list[Movement]) -> Iterator[TurnRule]:
        followed = {path[:end] for path in paths for end in range(1, len(path) + 1)}
        for driven in sorted({path[:end] for path in paths for end in range(1, len(path))}):
            node = self.head[driven[-1]]
            for course in self.by_tail[self.first_leaving[node] : self.first_leaving[node + 1]].tolist():
                if (*driven, course) not in followed:
                    yield TurnRule((*driven, course), Hold.BAN)
