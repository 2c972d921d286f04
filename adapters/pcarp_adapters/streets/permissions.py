"""Where one truck may drive: the verdicts of the tags, spread over a map's node pairs and nodes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from pcarp_adapters.messages import some_of
from pcarp_adapters.osm.map_data import MapData, Tags
from pcarp_adapters.osm.tags.access import (
    ACCESS_KEYS,
    GATES,
    NO_OBSTACLES,
    RULE_KEYS,
    TURNING_PLACES,
    Entry,
    directions,
    node_verdict,
    way_verdict,
)
from pcarp_adapters.osm.tags.highways import CLOSED_UNLESS_TAGGED, MAIN
from pcarp_adapters.request import Truck
from pcarp_adapters.streets.node_pairs import NodePairs
from pcarp_solver.arrays import BoolArray, IntMatrix

REVERSIBLE = "a one-way rule that changes direction with the time of day"
CLOSED_BY_EDIT = "closed to trucks in the edits"


@dataclass(frozen=True, eq=False)
class Permissions:
    """Two columns are for driving forward and backward. Texts are arrays of `str` objects."""

    lawful: BoolArray
    """Per node pair, two columns: what one-way rules allow."""
    entry: IntMatrix
    """Per node pair, two columns of `Entry`; closed against a one-way."""
    reason: np.ndarray
    """Per node pair, why it is closed both ways."""
    timed: np.ndarray
    main: BoolArray
    side_way: BoolArray
    """Per node pair: a closed driveway, track or the like. It makes no junction with a street."""
    blocked: BoolArray
    """Per node: the truck cannot pass."""
    node_reason: np.ndarray
    fixed: BoolArray
    """Per node: a bollard or the like, as against a gate or a sign."""
    turning_place: BoolArray
    marked: BoolArray
    """Per node: it has some rule of its own, so that segments end there."""
    warnings: tuple[str, ...]

    @property
    def closed(self) -> BoolArray:
        closed: BoolArray = self.entry.max(axis=1) == Entry.CLOSED
        return closed

    def with_turning_places(self, nodes: list[int]) -> "Permissions":
        added = np.isin(np.arange(len(self.marked)), nodes)
        return replace(self, turning_place=self.turning_place | added, marked=self.marked | added)


class _WayRules(NamedTuple):
    """The fields of `Permissions` for one way, and what could not be read."""

    lawful: tuple[bool, bool]
    entry: tuple[int, ...]
    reason: str
    timed: str
    main: bool
    side_way: bool
    unreadable: tuple[str, ...]


def permissions_of(data: MapData, pairs: NodePairs, truck: Truck) -> Permissions:
    # A city's ways have only a few hundred different sets of rules.
    numbers: dict[tuple[tuple[str, str], ...], int] = {}
    tag_sets = (tuple(tag for tag in way.tags.items() if tag[0].startswith(RULE_KEYS)) for way in data.ways)
    of_way = [numbers.setdefault(tags, len(numbers)) for tags in tag_sets]
    rules = [_way_rules(dict(tags), truck) for tags in numbers]
    of_pair = np.array(of_way)[pairs.way]

    def per_pair(field: str, dtype: type) -> np.ndarray:
        return np.array([getattr(each, field) for each in rules], dtype=dtype).take(of_pair, axis=0)

    unreadable = {
        tag: f"way {way.id}"
        for way, number in zip(data.ways, of_way, strict=True)
        for tag in rules[number].unreadable
    }
    blocked, local, gate, fixed, turning_place = np.zeros((5, len(pairs.nodes)), dtype=bool)
    node_reason, node_timed = np.full((2, len(pairs.nodes)), "", dtype=object)
    for node, tags in _ruled_nodes(data, pairs):
        verdict, barrier = node_verdict(tags, truck), tags.get("barrier", "no")
        blocked[node], local[node] = verdict.entry == Entry.CLOSED, verdict.entry == Entry.DESTINATION
        gate[node] = barrier in GATES and not blocked[node] and not any(key in tags for key in ACCESS_KEYS)
        fixed[node] = barrier not in GATES and barrier not in NO_OBSTACLES
        turning_place[node] = tags.get("highway") in TURNING_PLACES
        node_reason[node], node_timed[node] = verdict.reason, verdict.timed
        unreadable |= dict.fromkeys(verdict.unreadable, f"node {pairs.nodes.id[node]}")

    entry, timed, main = per_pair("entry", int), per_pair("timed", object), per_pair("main", bool)
    for end in (pairs.tail, pairs.head):
        # A gate of which nothing is known may be shut, so it is no short cut, except on a main road.
        beside = local[end] | (gate[end] & ~main)
        entry[beside] = np.minimum(entry[beside], Entry.DESTINATION)
        timed = np.where(timed == "", node_timed[end], timed)

    notes = some_of(f"{tag} ({where})" for tag, where in unreadable.items())
    warning = f"These tags could not be read and were ignored; check them on site: {notes}."
    return Permissions(
        lawful=per_pair("lawful", bool),
        entry=entry,
        reason=per_pair("reason", object),
        timed=timed,
        main=main,
        side_way=per_pair("side_way", bool),
        blocked=blocked,
        node_reason=node_reason,
        fixed=fixed,
        turning_place=turning_place,
        marked=blocked | local | gate | turning_place,
        warnings=(warning,) if unreadable else (),
    )


def _way_rules(tags: Tags, truck: Truck) -> _WayRules:
    lawful = directions(tags, truck)
    verdicts = [way_verdict(tags, truck, direction) for direction in ("forward", "backward")]
    entry = tuple(verdict.entry * allowed for verdict, allowed in zip(verdicts, lawful, strict=True))
    binding, main = list(compress(verdicts, lawful)), tags["highway"] in MAIN
    if any(entry):
        unreadable = tuple(tag for verdict in binding for tag in verdict.unreadable)
        timed = max(verdict.timed for verdict in binding)
        return _WayRules(lawful, entry, "", timed, main, False, unreadable)
    side_way = tags["highway"] in (*CLOSED_UNLESS_TAGGED, "service")
    return _WayRules(lawful, entry, binding[0].reason if binding else REVERSIBLE, "", main, side_way, ())


def _ruled_nodes(data: MapData, pairs: NodePairs) -> Iterator[tuple[int, Tags]]:
    for osm_id, tags in data.node_tags.items():
        has_limit_or_barrier = any(key.startswith(("barrier", "max")) for key in tags)
        if has_limit_or_barrier or tags.get("highway") in TURNING_PLACES:
            node = pairs.nodes.find(osm_id)
            if node >= 0:
                yield node, tags
