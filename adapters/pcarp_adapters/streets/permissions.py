"""This module applies the verdicts of the tags to a map's node pairs and nodes, for one truck."""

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
    """A closure says what closes a street, if it is closed."""

    TAGS = 0
    REVERSIBLE = 1
    EDIT = 2
    BINS_AT_MOUTH = 3


@dataclass(frozen=True, eq=False)
class Permissions:
    """These arrays say where one truck may drive.

    The fields before `blocked` have a row for each node pair, and the others for each node. Where there are
    two columns, they are for driving forward and backward. Texts are arrays of `str` objects.
    """

    oneway_allows: BoolArray
    """Two columns tell whether one-way rules allow each direction."""
    entry: IntMatrix
    """Two columns hold an `Entry`, which is `CLOSED` against a one-way street."""
    reason: np.ndarray
    """The text says why the pair is closed in both directions."""
    closure: IntArray
    """Each value is a `Closure`."""
    fit: IntArray
    """A `Fit` tells whether the pair is closed because the truck does not fit, or may not."""
    closed_times: np.ndarray
    """Two columns hold the `weekly.Minutes` in which each direction is closed."""
    main: BoolArray
    closed_side_way: BoolArray
    """A closed driveway, track or the like makes no junction with a street."""
    blocked: BoolArray
    """The truck cannot pass these nodes."""
    node_reason: np.ndarray
    node_fit: IntArray
    access_sign: BoolArray
    """An access tag alone blocks these nodes. It does not say for which street or direction."""
    fixed_barrier: BoolArray
    """These nodes have a bollard or the like, and not a gate or a sign."""
    turning_place: BoolArray
    ends_segment: BoolArray
    """Segments end at these nodes, because they have a rule of their own."""
    warnings: tuple[str, ...] = ()

    @property
    def closed(self) -> BoolArray:
        """Return whether each pair is closed in both directions."""
        closed: BoolArray = self.entry.max(axis=1) == Entry.CLOSED
        return closed

    def with_opened(self, opened: BoolArray, pairs: NodePairs) -> "Permissions":
        """Return a copy in which some pairs are open to a collection, but not as a short cut.

        They keep their one-way rules.
        """
        entry, reason = self.entry.copy(), self.reason.copy()
        reopened = opened & self.closed & self.oneway_allows.any(axis=1)
        entry[reopened] = np.where(self.oneway_allows[reopened], Entry.DESTINATION, Entry.CLOSED)
        reason[reopened] = ""
        # The gate of an opened street opens with it. A bollard goes only if both sides were opened.
        unlocked = self.blocked & (pairs.touching(opened) >= np.where(self.fixed_barrier, 2, 1))
        through = opened & (unlocked[pairs.tail] | unlocked[pairs.head])
        entry[through] = np.minimum(entry[through], Entry.DESTINATION)
        closed_side_way, blocked = self.closed_side_way & ~reopened, self.blocked & ~unlocked
        return replace(self, entry=entry, reason=reason, closed_side_way=closed_side_way, blocked=blocked)

    def with_closed(self, closed: BoolArray, closure: Closure) -> "Permissions":
        """Return a copy in which an edit closes some pairs."""
        return replace(
            self,
            entry=np.where(closed[:, None], Entry.CLOSED, self.entry),
            reason=np.where(closed, "closed to trucks in the edits", self.reason),
            closure=np.where(closed, closure, self.closure),
        )

    def at_all_hours(self, opened: BoolArray) -> "Permissions":
        """Return a copy in which some pairs have no closing times."""
        return replace(self, closed_times=np.where(opened[:, None], 0, self.closed_times))

    def with_turning_places(self, nodes: list[int]) -> "Permissions":
        """Return a copy in which the truck can turn round at some more nodes."""
        added = np.isin(np.arange(len(self.ends_segment)), nodes)
        return replace(self, turning_place=self.turning_place | added, ends_segment=self.ends_segment | added)


class _WayRules(NamedTuple):
    """These are the fields of `Permissions` for one way."""

    oneway_allows: tuple[bool, bool]
    entry: tuple[int, ...]
    main: bool
    reason: str = ""
    fit: Fit = Fit.YES
    closed_side_way: bool = False
    closed_times: tuple[int, ...] = (0, 0)


class _NodeRules(NamedTuple):
    """These arrays hold the verdicts of a map's nodes, with one value for each node."""

    blocked: BoolArray
    fit: IntArray
    destination_only: BoolArray
    """These nodes admit destination traffic only."""
    untagged_gate: BoolArray
    """These nodes are gates with no access tags."""
    access_sign: BoolArray
    """An access tag alone blocks these nodes, with no barrier."""
    fixed_barrier: BoolArray
    turning_place: BoolArray
    reason: np.ndarray
    closed_times: np.ndarray

    @classmethod
    def of(cls, data: MapData, pairs: NodePairs, truck: Truck) -> Self:
        count = len(pairs.nodes)
        blocked, destination_only, untagged_gate, access_sign, fixed_barrier, turning_place = np.zeros(
            (6, count), dtype=bool
        )
        reason = np.full(count, "", dtype=object)
        fit = np.zeros(count, int)
        closed_times = np.zeros(count, object)
        for node, tags in _nodes_with_rules(data, pairs):
            entry, reason[node], fit[node], closed_times[node] = node_verdict(tags, truck)
            barrier = tags.get("barrier", "no")
            blocked[node], destination_only[node] = entry == Entry.CLOSED, entry == Entry.DESTINATION
            untagged_gate[node] = (
                barrier in GATES and not blocked[node] and not any(key in tags for key in ACCESS_KEYS)
            )
            access_sign[node] = blocked[node] and barrier == "no" and fit[node] == Fit.YES
            fixed_barrier[node] = barrier not in GATES and barrier not in NO_OBSTACLES
            turning_place[node] = tags.get("highway") in TURNING_PLACES
        return cls(
            blocked,
            fit,
            destination_only,
            untagged_gate,
            access_sign,
            fixed_barrier,
            turning_place,
            reason,
            closed_times,
        )


def permissions_of(data: MapData, pairs: NodePairs, truck: Truck) -> Permissions:
    """Return where the tags of a map allow a truck to drive."""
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

    nodes = _NodeRules.of(data, pairs, truck)
    closed_times = per_pair("closed_times", object)
    blocked = nodes.blocked.copy()
    entry, main, reason = per_pair("entry", int), per_pair("main", bool), per_pair("reason", object)
    for node, side_streets in _bans_for_side_streets(data, pairs, nodes.access_sign):
        newly_closed = side_streets[entry[side_streets].any(axis=1)]
        blocked[node] = False
        entry[newly_closed] = Entry.CLOSED
        reason[newly_closed] = nodes.reason[node]
    for end in (pairs.tail, pairs.head):
        # A gate with no access tags may be closed, so it is no short cut, except on a main road.
        beside = nodes.destination_only[end] | (nodes.untagged_gate[end] & ~main)
        entry[beside] = np.minimum(entry[beside], Entry.DESTINATION)
        gated = np.flatnonzero(nodes.closed_times.astype(bool)[end] & ~blocked[end])
        closed_times[gated] |= nodes.closed_times[end[gated], None]

    oneway_allows = per_pair("oneway_allows", bool)
    return Permissions(
        oneway_allows=oneway_allows,
        closure=np.where(oneway_allows.any(axis=1), Closure.TAGS, Closure.REVERSIBLE),
        entry=entry,
        reason=reason,
        fit=per_pair("fit", int),
        closed_times=closed_times,
        main=main,
        closed_side_way=per_pair("closed_side_way", bool),
        blocked=blocked,
        node_reason=nodes.reason,
        node_fit=nodes.fit,
        access_sign=nodes.access_sign,
        fixed_barrier=nodes.fixed_barrier,
        turning_place=nodes.turning_place,
        ends_segment=blocked | nodes.destination_only | nodes.untagged_gate | nodes.turning_place,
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
    oneway_allows = directions(tags, truck)
    verdicts = [way_verdict(tags, truck, direction) for direction in ("forward", "backward")]
    entry = tuple(
        verdict.entry if is_allowed else Entry.CLOSED
        for verdict, is_allowed in zip(verdicts, oneway_allows, strict=True)
    )
    rules = _WayRules(oneway_allows, entry, tags["highway"] in MAIN)
    if max(entry) != Entry.CLOSED:
        return rules._replace(closed_times=tuple(verdict.closed_times for verdict in verdicts))
    binding = list(compress(verdicts, oneway_allows))
    return rules._replace(
        reason=binding[0].reason if binding else REVERSIBLE,
        fit=max((verdict.fit for verdict in binding), default=Fit.YES),
        closed_side_way=tags["highway"] in (*NOT_ROADS, "service"),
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


def _nodes_with_rules(data: MapData, pairs: NodePairs) -> Iterator[tuple[int, Tags]]:
    for osm_id, tags in data.node_tags.items():
        if has_rule(tags) and (node := pairs.nodes.find(osm_id)) >= 0:
            yield node, tags
