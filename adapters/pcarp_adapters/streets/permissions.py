"""Where one truck may drive: the verdicts of the tags, spread over a map's node pairs and nodes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import compress
from typing import NamedTuple, Self

import numpy as np
import shapely

from pcarp_adapters.osm.map_data import MapData, Tags
from pcarp_adapters.osm.tags.access import ACCESS_KEYS, RULE_KEYS, directions, way_verdict
from pcarp_adapters.osm.tags.barriers import GATES, NO_OBSTACLES, TURNING_PLACES, has_rule, node_verdict
from pcarp_adapters.osm.tags.highways import BY_RANK, MAIN, NOT_ROADS, is_tagged
from pcarp_adapters.osm.tags.verdict import Entry, Fit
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
    fit: IntArray
    """Per node pair, a `Fit`: whether it is closed because the truck does not fit, or may not."""
    shut: np.ndarray
    """Per node pair, two columns of `weekly.Minutes`."""
    main: BoolArray
    side_way: BoolArray
    """Per node pair: a closed driveway, track or the like. It makes no junction with a street."""
    blocked: BoolArray
    """Per node: the truck cannot pass."""
    node_reason: np.ndarray
    node_fit: IntArray
    sign: BoolArray
    """Per node: it is blocked by an access tag alone, which does not say for which street or direction."""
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
    fit: Fit = Fit.YES
    side_way: bool = False
    shut: tuple[int, ...] = (0, 0)


class _NodeRules(NamedTuple):
    """The verdicts of a map's nodes, with one value per node."""

    blocked: BoolArray
    fit: IntArray
    local: BoolArray
    """It admits destination traffic only."""
    gate: BoolArray
    """It is a gate with no access tags."""
    sign: BoolArray
    """It is blocked by an access tag alone, with no barrier."""
    fixed: BoolArray
    turning_place: BoolArray
    reason: np.ndarray
    shut: np.ndarray

    @classmethod
    def of(cls, data: MapData, pairs: NodePairs, truck: Truck) -> Self:
        count = len(pairs.nodes)
        blocked, local, gate, sign, fixed, turning_place = np.zeros((6, count), dtype=bool)
        reason, fit, shut = np.full(count, "", dtype=object), np.zeros(count, int), np.zeros(count, object)
        for node, tags in _ruled_nodes(data, pairs):
            entry, reason[node], fit[node], shut[node] = node_verdict(tags, truck)
            barrier = tags.get("barrier", "no")
            blocked[node], local[node] = entry == Entry.CLOSED, entry == Entry.DESTINATION
            gate[node] = (
                barrier in GATES and not blocked[node] and not any(key in tags for key in ACCESS_KEYS)
            )
            sign[node] = blocked[node] and barrier == "no" and fit[node] == Fit.YES
            fixed[node] = barrier not in GATES and barrier not in NO_OBSTACLES
            turning_place[node] = tags.get("highway") in TURNING_PLACES
        return cls(blocked, fit, local, gate, sign, fixed, turning_place, reason, shut)


def permissions_of(data: MapData, pairs: NodePairs, truck: Truck) -> Permissions:
    # A city's ways have only a few hundred different sets of rules.
    numbers: dict[tuple[tuple[str, str], ...], int] = {}
    tag_sets = (
        tuple(tag for tag in tags.items() if tag[0].startswith(RULE_KEYS)) for tags in _way_tags(data, pairs)
    )
    of_way = [numbers.setdefault(tags, len(numbers)) for tags in tag_sets]
    rules = [_way_rules(dict(tags), truck) for tags in numbers]
    of_pair = np.array(of_way)[pairs.way]

    def per_pair(field: str, dtype: type) -> np.ndarray:
        return np.array([getattr(each, field) for each in rules], dtype=dtype).take(of_pair, axis=0)

    nodes, shut = _NodeRules.of(data, pairs, truck), per_pair("shut", object)
    blocked = nodes.blocked.copy()
    entry, main, reason = per_pair("entry", int), per_pair("main", bool), per_pair("reason", object)
    for node, side_streets in _bans_for_side_streets(data, pairs, nodes.sign):
        newly_closed = side_streets[entry[side_streets].any(axis=1)]
        blocked[node], entry[newly_closed], reason[newly_closed] = False, Entry.CLOSED, nodes.reason[node]
    for end in (pairs.tail, pairs.head):
        # A gate of which nothing is known may be shut, so it is no short cut, except on a main road.
        beside = nodes.local[end] | (nodes.gate[end] & ~main)
        entry[beside] = np.minimum(entry[beside], Entry.DESTINATION)
        gated = np.flatnonzero(nodes.shut.astype(bool)[end] & ~blocked[end])
        shut[gated] |= nodes.shut[end[gated], None]

    lawful = per_pair("lawful", bool)
    return Permissions(
        lawful=lawful,
        closure=np.where(lawful.any(axis=1), Closure.TAGS, Closure.REVERSIBLE),
        entry=entry,
        reason=reason,
        fit=per_pair("fit", int),
        shut=shut,
        main=main,
        side_way=per_pair("side_way", bool),
        blocked=blocked,
        node_reason=nodes.reason,
        node_fit=nodes.fit,
        sign=nodes.sign,
        fixed=nodes.fixed,
        turning_place=nodes.turning_place,
        marked=blocked | nodes.local | nodes.gate | nodes.turning_place,
    )


def _way_tags(data: MapData, pairs: NodePairs) -> list[Tags]:
    """Return each way's tags, without `covered` where the cover is a road bridge.

    Such a way is an underpass like any other, and not an archway or a canopy.
    """
    tags = [way.tags for way in data.ways]
    covered, bridges = (
        np.flatnonzero(np.array([is_tagged(each, key) for each in tags])[pairs.way])
        for key in ("covered", "bridge")
    )
    if len(covered):
        below, _ = shapely.STRtree(pairs.lines[bridges]).query(pairs.lines[covered], "crosses")
        for way in np.unique(pairs.way[covered[below]]).tolist():
            tags[way] = {**tags[way], "covered": "no"}
    return tags


def _way_rules(tags: Tags, truck: Truck) -> _WayRules:
    lawful = directions(tags, truck)
    verdicts = [way_verdict(tags, truck, direction) for direction in ("forward", "backward")]
    entry = tuple(verdict.entry * allowed for verdict, allowed in zip(verdicts, lawful, strict=True))
    binding, rules = list(compress(verdicts, lawful)), _WayRules(lawful, entry, tags["highway"] in MAIN)
    if any(entry):
        return rules._replace(shut=tuple(v.shut for v in verdicts))
    return rules._replace(
        reason=binding[0].reason if binding else REVERSIBLE,
        fit=max((verdict.fit for verdict in binding), default=Fit.YES),
        side_way=tags["highway"] in (*NOT_ROADS, "service"),
    )


def _bans_for_side_streets(
    data: MapData, pairs: NodePairs, signs: BoolArray
) -> Iterator[tuple[int, IntArray]]:
    """Yield each sign that stands where lesser streets join a greater one, with the pairs of the lesser.

    The ban is meant for those, and does not cut the street that runs through.
    """
    at_signs = np.flatnonzero(signs[pairs.tail] | signs[pairs.head])
    for node in np.flatnonzero(signs).tolist():
        arms = at_signs[(pairs.tail[at_signs] == node) | (pairs.head[at_signs] == node)]
        classes = [data.ways[way].tags["highway"].removesuffix("_link") for way in pairs.way[arms]]
        ranks = np.array([BY_RANK.index(each) if each in BY_RANK else -1 for each in classes])
        lesser = ranks < ranks.max(initial=-1)
        if lesser.any() and (~lesser).sum() >= 2:
            yield node, arms[lesser]


def _ruled_nodes(data: MapData, pairs: NodePairs) -> Iterator[tuple[int, Tags]]:
    for osm_id, tags in data.node_tags.items():
        if has_rule(tags) and (node := pairs.nodes.find(osm_id)) >= 0:
            yield node, tags
