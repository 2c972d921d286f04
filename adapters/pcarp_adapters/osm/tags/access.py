"""What the tags of one way or node allow a truck: direction, access, limits and barriers."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from pcarp_adapters.osm.map_data import Tags
from pcarp_adapters.osm.tags.conditions import PROPERTIES, Clause, clauses
from pcarp_adapters.osm.tags.highways import CLOSED_SERVICE, CLOSED_UNLESS_TAGGED
from pcarp_adapters.osm.tags.measures import measure
from pcarp_adapters.request import Truck


class Entry(IntEnum):
    CLOSED = 0
    DESTINATION = 1
    """Open to a collection, but not as a short cut."""
    OPEN = 2


class Verdict(NamedTuple):
    entry: Entry
    reason: str = ""
    """Why it is closed, as a noun phrase: `a weight limit (maxweight=7.5)`."""
    timed: str = ""
    """The tag that closes it at times."""
    unreadable: tuple[str, ...] = ()


RULE_KEYS = (
    "highway", "service", "area", "junction", "oneway", "access", "vehicle", "motor_vehicle", "hgv", "width",
    *(f"max{size}" for size in PROPERTIES),
)  # fmt: skip
"""Every key that bears on a way's verdict starts with one of these."""

ONEWAY_KEYS = ("oneway:hgv", "oneway:motor_vehicle", "oneway")
ALONG, AGAINST, BOTH, NEITHER = (True, False), (False, True), (True, True), (False, False)
ONEWAY = {
    "yes": ALONG, "true": ALONG, "1": ALONG,
    "-1": AGAINST, "reverse": AGAINST,
    "no": BOTH, "false": BOTH, "0": BOTH, "alternating": BOTH,
    "reversible": NEITHER,
}  # fmt: skip
ROUNDABOUTS = frozenset({"roundabout", "circular"})

ACCESS_KEYS = ("access", "vehicle", "motor_vehicle", "hgv")
"""From the general to the specific."""
ADMITS = {
    "yes": Entry.OPEN,
    "designated": Entry.OPEN,
    "permissive": Entry.OPEN,
    "destination": Entry.DESTINATION,
    "delivery": Entry.DESTINATION,
}
TOLERATES = ADMITS | {
    "public": Entry.OPEN,
    "official": Entry.OPEN,
    "local": Entry.DESTINATION,
    "discouraged": Entry.DESTINATION,
}
"""Enough to keep a street open, but not to open a pedestrian street or a bollard."""

LIMIT_NAMES = {
    "weight": "a weight limit",
    "weightrating": "a weight limit",
    "axleload": "an axle load limit",
    "height": "a height limit",
    "width": "a width limit",
    "length": "a length limit",
}

NO_OBSTACLES = frozenset({
    "no", "cattle_grid", "toll_booth", "border_control", "entrance", "height_restrictor", "arch", "kerb",
    "sally_port", "coupure", "checkpoint",
})  # fmt: skip
GATES = frozenset(
    {"gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate", "hampshire_gate"}
)
"""Passable unless locked or tagged otherwise. Any other kind of barrier blocks the way."""

TURNING_PLACES = frozenset({"turning_circle", "turning_loop", "mini_roundabout"})
NODE_KEYS = (
    "highway",
    "barrier",
    *(f"max{size}{form}" for size in PROPERTIES for form in ("", ":hgv", ":physical", ":conditional")),
)
"""A node with none of these has no rule."""


def directions(tags: Tags, truck: Truck) -> tuple[bool, bool]:
    """Whether one-way rules allow driving along the way's nodes, and against them."""
    implied = tags.get("junction") in ROUNDABOUTS or tags.get("highway") == "motorway"
    along, against = ALONG if implied else BOTH
    for key in reversed(ONEWAY_KEYS):
        along, against = ONEWAY.get(tags.get(key, "").strip().lower(), (along, against))
        for clause in clauses(tags.get(f"{key}:conditional", ""), truck):
            timed_along, timed_against = ONEWAY.get(clause.value, BOTH)
            along, against = along and timed_along, against and timed_against
    return along, against


def way_verdict(tags: Tags, truck: Truck, direction: str) -> Verdict:
    """For driving `forward` or `backward`, one-way rules aside."""
    kind = CLOSED_UNLESS_TAGGED.get(tags["highway"])
    if tags["highway"] == "service":
        kind = CLOSED_SERVICE.get(tags.get("service", ""))
    if kind:
        # On such a way, `access=yes` speaks of those it is meant for.
        stated = {k: v for k, v in tags.items() if k != "access" or ADMITS.get(v) != Entry.OPEN}
        access = _access(stated, truck, direction, Verdict(Entry.CLOSED, kind))
    else:
        access = _access(tags, truck, direction, Verdict(Entry.OPEN))
    if kind or tags.get("area") == "yes":
        access = access._replace(entry=min(access.entry, Entry.DESTINATION))
    verdicts = [access, *_limits(tags, truck, direction)]
    width_m = measure(tags.get("width", ""), PROPERTIES["width"][1])
    if width_m and width_m < truck.width_m:
        reason = f"a carriageway narrower than the truck (width={tags['width']})"
        verdicts.append(Verdict(Entry.CLOSED, reason))
    strange = [key for key in ONEWAY_KEYS if tags.get(key, "no").strip().lower() not in ONEWAY]
    verdicts.append(Verdict(Entry.OPEN, unreadable=tuple(f"{key}={tags[key]}" for key in strange)))
    return _strictest(verdicts)


def node_verdict(tags: Tags, truck: Truck) -> Verdict:
    """For driving through a node."""
    barrier = _barrier(tags, truck) if "barrier" in tags else Verdict(Entry.OPEN)
    return _strictest([barrier, *_limits(tags, truck, "")])


def _barrier(tags: Tags, truck: Truck) -> Verdict:
    """Its own access tags win over what its kind implies."""
    kind = tags["barrier"]
    if kind in NO_OBSTACLES or (kind in GATES and tags.get("locked") != "yes"):
        verdict = _access(tags, truck, "", Verdict(Entry.OPEN))
        return verdict._replace(reason=f"a {'gate' if kind in GATES else 'barrier'} with {verdict.reason}")
    name = "a locked gate" if kind in GATES else f"a barrier (barrier={kind})"
    # Someone must take it away at the stated hours, and only the planner can know whether they do.
    always = {key: value for key, value in tags.items() if not key.endswith(":conditional")}
    return _access(always, truck, "", Verdict(Entry.CLOSED, name))._replace(reason=name)


def _access(tags: Tags, truck: Truck, direction: str, implied: Verdict) -> Verdict:
    def entry_of(value: str) -> Entry:
        if implied.entry == Entry.CLOSED:
            return ADMITS.get(value, Entry.CLOSED)
        return max(TOLERATES.get(part.strip().lower(), Entry.CLOSED) for part in value.split(";"))

    def verdict_of(entry: Entry, tag: str) -> Verdict:
        reason = f"{implied.reason or 'no access for trucks'} ({tag})"
        return Verdict(entry, reason if entry == Entry.CLOSED else "")

    verdict = implied
    for key in (name for mode in ACCESS_KEYS for name in (mode, f"{mode}:{direction}")):
        if tags.get(key, "unknown") not in ("unknown", ""):
            verdict = verdict_of(entry_of(tags[key]), f"{key}={tags[key]}")
        for clause in clauses(tags.get(f"{key}:conditional", ""), truck):
            tag, entry = f"{key}:conditional={tags[f'{key}:conditional']}", entry_of(clause.value)
            if clause.collecting and entry != Entry.CLOSED:
                entry = max(verdict.entry, Entry.DESTINATION)
            if not clause.timed:
                verdict = verdict_of(entry, tag)
            elif entry < verdict.entry:
                verdict = verdict._replace(timed=tag)
            elif verdict.entry == Entry.CLOSED and entry == Entry.DESTINATION:
                verdict = Verdict(entry, timed=tag)  # Hours for deliveries are meant for collections too.
            elif verdict.entry == Entry.CLOSED and entry == Entry.OPEN:
                verdict = Verdict(Entry.CLOSED, f"access only at certain times ({tag})")
    return verdict


def _limits(tags: Tags, truck: Truck, direction: str) -> list[Verdict]:
    sizes = [size for size in PROPERTIES if any(key.startswith(f"max{size}") for key in tags)]
    return [verdict for size in sizes for verdict in _limit(tags, truck, direction, size)]


def _limit(tags: Tags, truck: Truck, direction: str, size: str) -> Iterator[Verdict]:
    """Every form of one limit holds. An exemption for collections lifts the signed ones."""
    attribute, units = PROPERTIES[size]
    base, needed = f"max{size}", getattr(truck, attribute)
    signed = (base, f"{base}:hgv", f"{base}:{direction}", f"{base}:hgv:{direction}")
    stated = [
        (key, clause)
        for key in (f"{each}:conditional" for each in signed)
        for clause in clauses(tags.get(key, ""), truck)
    ]
    for key in (f"{base}:destination", *signed, f"{base}:physical"):
        if key in tags:
            stated.append((key, Clause(tags[key], collecting=key.endswith(":destination"), timed=False)))

    exemption = None
    for key, clause in stated:
        tag, limit = f"{key}={tags[key]}", measure(clause.value, units)
        if limit is None:
            yield Verdict(Entry.OPEN, unreadable=(tag,))
        elif clause.collecting and not 0 < limit < needed:  # Mappers also write 0 for no limit.
            exemption = Verdict(Entry.DESTINATION, timed=tag if clause.timed else "")
        elif limit < needed and clause.timed:
            yield Verdict(Entry.OPEN, timed=tag)
        elif limit < needed:
            closed = Verdict(Entry.CLOSED, f"{LIMIT_NAMES[size]} ({tag})")
            yield exemption if exemption and key in signed else closed


def _strictest(verdicts: list[Verdict]) -> Verdict:
    return min(verdicts, key=lambda verdict: verdict.entry)._replace(
        timed=next((verdict.timed for verdict in verdicts if verdict.timed), ""),
        unreadable=tuple(tag for verdict in verdicts for tag in verdict.unreadable),
    )
