"""Where one truck may drive: the verdicts of the tags, spread over the steps and nodes of a map."""

from dataclasses import dataclass, replace

import numpy as np

from pcarp_adapters.osm.access import (
    ACCESS_KEYS,
    GATES,
    NO_OBSTACLES,
    RULE_KEYS,
    TURNING_PLACES,
    Entry,
    Verdict,
    directions,
    node_verdict,
    way_verdict,
)
from pcarp_adapters.osm.conditions import PROPERTIES
from pcarp_adapters.osm.highways import CLOSED_UNLESS_TAGGED, MAIN
from pcarp_adapters.osm.map_data import MapData, Tags
from pcarp_adapters.osm.steps import Steps
from pcarp_adapters.osm.streets import Truck, some_of
from pcarp_solver.arrays import BoolArray, IntMatrix

NODE_KEYS = (
    "highway",
    "barrier",
    *(f"max{size}{form}" for size in PROPERTIES for form in ("", ":hgv", ":physical", ":conditional")),
)
"""A node with none of these has no rule."""

REVERSIBLE = "a one-way rule that changes direction with the time of day"
CLOSED_BY_EDIT = "closed to trucks in the edits"


@dataclass(frozen=True, eq=False)
class Permissions:
    """Two columns are for driving forward and backward. Texts are arrays of `str` objects."""

    lawful: BoolArray
    """Per step, two columns: what one-way rules allow."""
    entry: IntMatrix
    """Per step, two columns of `Entry`; closed against a one-way."""
    reason: np.ndarray
    """Per step, why it is closed both ways."""
    timed: np.ndarray
    main: BoolArray
    side_way: BoolArray
    """Per step: a closed driveway, track or the like, which makes no junction where it meets a street."""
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


def permissions_of(data: MapData, steps: Steps, truck: Truck) -> Permissions:
    # A city's ways have only a few hundred different sets of rules.
    kinds: dict[tuple[tuple[str, str], ...], int] = {}
    rules = (tuple(tag for tag in way.tags.items() if tag[0].startswith(RULE_KEYS)) for way in data.ways)
    kind = np.array([kinds.setdefault(each, len(kinds)) for each in rules])[steps.way]
    tags = [dict(each) for each in kinds]
    verdicts = [(way_verdict(each, truck, "forward"), way_verdict(each, truck, "backward")) for each in tags]
    lawful = np.array([directions(each, truck) for each in tags])
    entry = (lawful * np.array([[forward.entry, backward.entry] for forward, backward in verdicts]))[kind]
    usable = [
        [v for v, allowed in zip(*pair, strict=True) if allowed]
        for pair in zip(verdicts, lawful, strict=True)
    ]
    reason = np.array([each[0].reason if each else REVERSIBLE for each in usable], dtype=object)[kind]
    timed = np.array([max((v.timed for v in each), default="") for each in usable], dtype=object)[kind]
    main = np.array([each["highway"] in MAIN for each in tags])[kind]
    by_way = np.array([each["highway"] in (*CLOSED_UNLESS_TAGGED, "service") for each in tags])[kind]
    closed = entry.max(axis=1) == Entry.CLOSED

    unreadable: dict[str, str] = {}
    for each, step in zip(*np.unique(kind[~closed], return_index=True), strict=True):
        for tag in verdicts[each][0].unreadable + verdicts[each][1].unreadable:
            unreadable.setdefault(tag, f"way {data.ways[steps.way[~closed][step]].id}")

    ruled = _ruled_nodes(data, steps, truck)
    blocked, local, gate, fixed, turning_place, marked = np.zeros((6, len(steps.nodes)), dtype=bool)
    node_reason, node_timed = np.full((2, len(steps.nodes)), "", dtype=object)
    for node, node_tags, verdict in ruled:
        barrier = node_tags.get("barrier", "no")
        blocked[node], local[node] = verdict.entry == Entry.CLOSED, verdict.entry == Entry.DESTINATION
        gate[node] = barrier in GATES and not any(key in node_tags for key in ACCESS_KEYS)
        fixed[node] = barrier not in GATES and barrier not in NO_OBSTACLES
        turning_place[node] = node_tags.get("highway") in TURNING_PLACES
        node_reason[node], node_timed[node] = verdict.reason, verdict.timed
        for tag in verdict.unreadable:
            unreadable.setdefault(tag, f"node {steps.nodes.id[node]}")
    marked[:] = blocked | local | gate | turning_place

    for end in (steps.tail, steps.head):
        # A gate of which nothing is known may be shut, so it is no short cut, except on a main road.
        beside = local[end] | (gate[end] & ~blocked[end] & ~main)
        entry[beside] = np.minimum(entry[beside], Entry.DESTINATION)
        timed = np.where(timed == "", node_timed[end], timed)

    notes = some_of(f"{tag} ({where})" for tag, where in unreadable.items())
    return Permissions(
        lawful=lawful[kind],
        entry=entry,
        reason=np.where(closed, reason, ""),
        timed=timed,
        main=main,
        side_way=by_way & closed,
        blocked=blocked,
        node_reason=node_reason,
        fixed=fixed,
        turning_place=turning_place,
        marked=marked,
        warnings=(f"These tags could not be read and were ignored; check them on site: {notes}.",)
        if notes
        else (),
    )


def _ruled_nodes(data: MapData, steps: Steps, truck: Truck) -> list[tuple[int, Tags, Verdict]]:
    ruled = []
    for osm_id, tags in data.node_tags.items():
        has_rule = tags.get("highway") in TURNING_PLACES or any(
            k.startswith(("barrier", "max")) for k in tags
        )
        if has_rule and (node := steps.nodes.find(osm_id)) >= 0:
            ruled.append((node, tags, node_verdict(tags, truck)))
    return ruled
