"""Where one truck may drive: the verdicts of the tags, spread over a map's node pairs and nodes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import compress
from typing import NamedTuple, Self

import numpy as np

from pcarp_adapters.osm.map_data import MapData, Tags
from pcarp_adapters.osm.tags.access import ACCESS_KEYS, RULE_KEYS, directions, way_verdict
from pcarp_adapters.osm.tags.barriers import GATES, NO_OBSTACLES, TURNING_PLACES, has_rule, node_verdict
from pcarp_adapters.osm.tags.highways import MAIN, NOT_ROADS
from pcarp_adapters.osm.tags.verdict import Entry
from pcarp_adapters.request import Truck
from pcarp_adapters.streets.node_pairs import NodePairs
from pcarp_solver.arrays import BoolArray, IntArray, IntMatrix

REVERSIBLE = "a one-way rule that changes direction with the time of day"


class Closure(IntEnum):
    """What closes a street, if it is closed."""

    TAGS = 0
    REVERSIBLE = 1
    EDIT = 2
    BINS_AT_MOUTH = 3


@dataclass(frozen=True, eq=False)
class Permissions:
    """Two columns are for driving forward and backward. Texts are arrays of `str` objects."""

    lawful: BoolArray
    """Per node pair, two columns: what one-way rules allow."""
    entry: IntMatrix
    """Per node pair, two columns of `Entry`; closed against a one-way."""
    reason: np.ndarray
    """Per node pair, why it is closed both ways."""
    closure: IntArray
    """Per node pair, a `Closure`."""
    physical: BoolArray
    """Per node pair: it is closed because the truck does not fit."""
    timed: np.ndarray
    shut: np.ndarray
    """Per node pair, two columns of `weekly.Minutes`."""
    doubt: np.ndarray
    main: BoolArray
    side_way: BoolArray
    """Per node pair: a closed driveway, track or the like. It makes no junction with a street."""
    blocked: BoolArray
    """Per node: the truck cannot pass."""
    node_reason: np.ndarray
    node_physical: BoolArray
    fixed: BoolArray
    """Per node: a bollard or the like, as against a gate or a sign."""
    turning_place: BoolArray
    marked: BoolArray
    """Per node: it has some rule of its own, so that segments end there."""
    warnings: tuple[str, ...] = ()

    @property
    def closed(self) -> BoolArray:
        closed: BoolArray = self.entry.max(axis=1) == Entry.CLOSED
        return closed

    def with_opened(self, opened: BoolArray, pairs: NodePairs) -> "Permissions":
        """An opened street admits a collection but no short cut, and keeps its one-way rule."""
        entry, reason = self.entry.copy(), self.reason.copy()
        lifted = opened & self.closed & self.lawful.any(axis=1)
        entry[lifted], reason[lifted] = self.lawful[lifted] * Entry.DESTINATION, ""
        # The gate of an opened street opens with it. A bollard goes only if both sides were opened.
        unlocked = self.blocked & (pairs.touching(opened) > self.fixed)
        through = opened & (unlocked[pairs.tail] | unlocked[pairs.head])
        entry[through] = np.minimum(entry[through], Entry.DESTINATION)
        side_way, blocked = self.side_way & ~lifted, self.blocked & ~unlocked
        return replace(self, entry=entry, reason=reason, side_way=side_way, blocked=blocked)

    def with_closed(self, shut: BoolArray, closure: Closure) -> "Permissions":
        return replace(
            self,
            entry=np.where(shut[:, None], Entry.CLOSED, self.entry),
            reason=np.where(shut, "closed to trucks in the edits", self.reason),
            closure=np.where(shut, closure, self.closure),
        )

    def at_all_hours(self, opened: BoolArray) -> "Permissions":
        return replace(self, shut=np.where(opened[:, None], 0, self.shut))

    def with_turning_places(self, nodes: list[int]) -> "Permissions":
        added = np.isin(np.arange(len(self.marked)), nodes)
        return replace(self, turning_place=self.turning_place | added, marked=self.marked | added)


class _WayRules(NamedTuple):
    """The fields of `Permissions` for one way."""

    lawful: tuple[bool, bool]
    entry: tuple[int, ...]
    main: bool
    reason: str = ""
    physical: bool = False
    timed: str = ""
    doubt: str = ""
    side_way: bool = False
    shut: tuple[int, ...] = (0, 0)


class _NodeRules(NamedTuple):
    """Per node. A `local` one is no short cut, and of a `gate` nothing is known."""

    blocked: BoolArray
    physical: BoolArray
    local: BoolArray
    gate: BoolArray
    fixed: BoolArray
    turning_place: BoolArray
    reason: np.ndarray
    timed: np.ndarray
    doubt: np.ndarray
    shut: np.ndarray

    @classmethod
    def of(cls, data: MapData, pairs: NodePairs, truck: Truck) -> Self:
        blocked, physical, local, gate, fixed, turning_place = np.zeros((6, len(pairs.nodes)), dtype=bool)
        reason, timed, doubt = np.full((3, len(pairs.nodes)), "", dtype=object)
        shut = np.zeros(len(pairs.nodes), object)
        for node, tags in _ruled_nodes(data, pairs):
            verdict, barrier = node_verdict(tags, truck), tags.get("barrier", "no")
            blocked[node], local[node] = verdict.entry == Entry.CLOSED, verdict.entry == Entry.DESTINATION
            gate[node] = (
                barrier in GATES and not blocked[node] and not any(key in tags for key in ACCESS_KEYS)
            )
            fixed[node] = barrier not in GATES and barrier not in NO_OBSTACLES
            turning_place[node] = tags.get("highway") in TURNING_PLACES
            _, reason[node], timed[node], doubt[node], physical[node], shut[node] = verdict
        return cls(blocked, physical, local, gate, fixed, turning_place, reason, timed, doubt, shut)


def permissions_of(data: MapData, pairs: NodePairs, truck: Truck) -> Permissions:
    # A city's ways have only a few hundred different sets of rules.
    numbers: dict[tuple[tuple[str, str], ...], int] = {}
    tag_sets = (tuple(tag for tag in way.tags.items() if tag[0].startswith(RULE_KEYS)) for way in data.ways)
    of_way = [numbers.setdefault(tags, len(numbers)) for tags in tag_sets]
    rules = [_way_rules(dict(tags), truck) for tags in numbers]
    of_pair = np.array(of_way)[pairs.way]

    def per_pair(field: str, dtype: type) -> np.ndarray:
        return np.array([getattr(each, field) for each in rules], dtype=dtype).take(of_pair, axis=0)

    nodes, shut = _NodeRules.of(data, pairs, truck), per_pair("shut", object)
    blocked = nodes.blocked
    entry, main = per_pair("entry", int), per_pair("main", bool)
    timed, doubt = per_pair("timed", object), per_pair("doubt", object)
    for end in (pairs.tail, pairs.head):
        # A gate of which nothing is known may be shut, so it is no short cut, except on a main road.
        beside = nodes.local[end] | (nodes.gate[end] & ~main)
        entry[beside] = np.minimum(entry[beside], Entry.DESTINATION)
        timed = np.where((timed == "") & ~blocked[end], nodes.timed[end], timed)
        gated = np.flatnonzero(nodes.shut.astype(bool)[end] & ~blocked[end])
        shut[gated] |= nodes.shut[end[gated], None]
        doubt = np.where((doubt == "") & ~blocked[end], nodes.doubt[end], doubt)

    lawful = per_pair("lawful", bool)
    return Permissions(
        lawful=lawful,
        closure=np.where(lawful.any(axis=1), Closure.TAGS, Closure.REVERSIBLE),
        entry=entry,
        reason=per_pair("reason", object),
        physical=per_pair("physical", bool),
        timed=timed,
        shut=shut,
        doubt=doubt,
        main=main,
        side_way=per_pair("side_way", bool),
        blocked=blocked,
        node_reason=nodes.reason,
        node_physical=nodes.physical,
        fixed=nodes.fixed,
        turning_place=nodes.turning_place,
        marked=blocked | nodes.local | nodes.gate | nodes.turning_place,
    )


def _way_rules(tags: Tags, truck: Truck) -> _WayRules:
    lawful = directions(tags, truck)
    verdicts = [way_verdict(tags, truck, direction) for direction in ("forward", "backward")]
    entry = tuple(verdict.entry * allowed for verdict, allowed in zip(verdicts, lawful, strict=True))
    binding, rules = list(compress(verdicts, lawful)), _WayRules(lawful, entry, tags["highway"] in MAIN)
    if any(entry):
        timed, doubt = max(v.timed for v in binding), max(v.doubt for v in binding)
        return rules._replace(timed=timed, doubt=doubt, shut=tuple(v.shut for v in verdicts))
    return rules._replace(
        reason=binding[0].reason if binding else REVERSIBLE,
        physical=any(verdict.physical for verdict in binding),
        side_way=tags["highway"] in (*NOT_ROADS, "service"),
    )


def _ruled_nodes(data: MapData, pairs: NodePairs) -> Iterator[tuple[int, Tags]]:
    for osm_id, tags in data.node_tags.items():
        if has_rule(tags) and (node := pairs.nodes.find(osm_id)) >= 0:
            yield node, tags
