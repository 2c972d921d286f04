"""What the tags of one way allow a truck: its directions, and who may use it."""

from collections.abc import Iterator, Sequence

from pcarp_adapters.osm.map_data import Tags
from pcarp_adapters.osm.tags.conditions import clauses
from pcarp_adapters.osm.tags.highways import CLOSED_SERVICE, CLOSED_UNLESS_TAGGED, FERRY, is_square
from pcarp_adapters.osm.tags.limits import LIMIT_KEYS, limit_verdicts
from pcarp_adapters.osm.tags.surfaces import SURFACE_KEYS, surface_verdicts
from pcarp_adapters.osm.tags.verdict import Entry, Verdict, closed_at_times, in_doubt, strictest
from pcarp_adapters.request import Truck
from pcarp_adapters.weekly import ALWAYS

ONEWAY_KEYS = ("oneway:hgv", "oneway:motor_vehicle", "oneway")
ALONG, AGAINST, BOTH, NEITHER = (True, False), (False, True), (True, True), (False, False)
ONEWAY = {
    "yes": ALONG, "true": ALONG, "1": ALONG,
    "-1": AGAINST, "reverse": AGAINST,
    "no": BOTH, "false": BOTH, "0": BOTH, "alternating": BOTH,
    "reversible": NEITHER,
}  # fmt: skip
ROUNDABOUTS = frozenset({"roundabout", "circular"})

ACCESS_KEYS = ("access", "vehicle", "motor_vehicle", "motorcar", "goods", "hgv")
"""From the general to the specific."""
LIGHTER = ("motorcar", "goods")
"""A sign that bars these bars a truck too, but one that admits them need not admit it."""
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

RULE_KEYS = ("highway", "service", "area", "junction", "oneway", *ACCESS_KEYS, *LIMIT_KEYS, *SURFACE_KEYS)
"""Every key that bears on a way's verdict starts with one of these."""


def directions(tags: Tags, truck: Truck) -> tuple[bool, bool]:
    """Whether one-way rules allow driving along the way's nodes, and against them."""
    implied = tags.get("junction") in ROUNDABOUTS or tags.get("highway") == "motorway"
    along, against = ALONG if implied else BOTH
    for key in reversed(ONEWAY_KEYS):
        along, against = ONEWAY.get(tags.get(key, "").strip().lower(), (along, against))
        values = [clause.value for clause in clauses(tags.get(f"{key}:conditional", ""), truck)]
        if key == "oneway":
            values += [tags.get(f"oneway:{mode}", "") for mode in ("vehicle", *LIGHTER)]
        for value in values:
            also_along, also_against = ONEWAY.get(value, BOTH)
            along, against = along and also_along, against and also_against
    return along, against


def way_verdict(tags: Tags, truck: Truck, direction: str) -> Verdict:
    """For driving `forward` or `backward`, one-way rules aside."""
    kind = "a pedestrian square" if is_square(tags) else CLOSED_UNLESS_TAGGED.get(tags["highway"])
    if tags["highway"] == "service":
        kind = CLOSED_SERVICE.get(tags.get("service", ""))
    if tags["highway"] == FERRY:  # Only the planner knows its timetable.
        access = Verdict(Entry.CLOSED, "a ferry")
    elif kind:
        # On such a way, `access=yes` speaks of those it is meant for.
        stated = {k: v for k, v in tags.items() if k != "access" or _entry(v, ADMITS) != Entry.OPEN}
        access = access_verdict(stated, truck, direction, Verdict(Entry.CLOSED, kind))
    else:
        access = access_verdict(tags, truck, direction, Verdict(Entry.OPEN))
    if kind or tags.get("area") == "yes":
        access = access._replace(entry=min(access.entry, Entry.DESTINATION))
    strange = [key for key in ONEWAY_KEYS if tags.get(key, "no").strip().lower() not in ONEWAY]
    return strictest(
        [
            access,
            *limit_verdicts(tags, truck, direction),
            *surface_verdicts(tags, truck),
            *(in_doubt(f"{key}={tags[key]}") for key in strange),
        ]
    )


def access_verdict(tags: Tags, truck: Truck, direction: str, implied: Verdict) -> Verdict:
    """What the access tags make of the verdict that a way's or a barrier's kind implies."""
    admitted = ADMITS if implied.entry == Entry.CLOSED else TOLERATES

    def verdict_of(entry: Entry, tag: str) -> Verdict:
        reason = f"{implied.reason or 'no access for trucks'} ({tag})"
        return Verdict(entry, reason if entry == Entry.CLOSED else "")

    def after(verdict: Verdict, key: str) -> Verdict:
        if tags.get(key, "unknown") not in ("unknown", ""):
            verdict = verdict_of(_entry(tags[key], admitted), f"{key}={tags[key]}")
        opened = 0
        for clause in clauses(tags.get(f"{key}:conditional", ""), truck):
            tag, entry = f"{key}:conditional={tags[f'{key}:conditional']}", _entry(clause.value, admitted)
            if clause.collecting and entry != Entry.CLOSED:
                entry = max(verdict.entry, Entry.DESTINATION)
            if not clause.timed:
                verdict = verdict_of(entry, tag)
            elif clause.hours is not None and entry != Entry.CLOSED and (opened or not verdict.entry):
                opened |= clause.hours
                verdict = closed_at_times(Verdict(Entry.DESTINATION), tag, ALWAYS & ~opened, truck)
            elif clause.hours is not None and Entry.CLOSED < entry < verdict.entry:
                # A collection is let in at all times, so it is enough that the street is no short cut.
                if clause.hours & (truck.on_duty or 0):
                    verdict = verdict._replace(entry=entry, shut=verdict.shut & ~clause.hours)
            elif entry < verdict.entry:
                verdict = closed_at_times(verdict, tag, clause.hours, truck)
            elif verdict.entry == Entry.CLOSED and entry == Entry.DESTINATION:
                verdict = Verdict(entry, timed=tag)  # Hours for deliveries are meant for collections too.
            elif verdict.entry == Entry.CLOSED and entry == Entry.OPEN:
                verdict = Verdict(Entry.CLOSED, f"access only at certain times ({tag})")
        return verdict

    verdict = implied
    for mode in ACCESS_KEYS:
        before = verdict
        for key in (mode, f"access:{mode}", f"{mode}:{direction}"):
            verdict = after(verdict, key)
        if mode in LIGHTER:
            verdict = strictest([before, verdict])
        for key in _closing_all_lanes(tags, (f"{mode}:lanes", f"{mode}:lanes:{direction}")):
            verdict = verdict_of(Entry.CLOSED, f"{key}={tags[key]}")
    return verdict


def _entry(value: str, admitted: dict[str, Entry]) -> Entry:
    """Of a list, the most permissive value counts."""
    return max(admitted.get(part.strip().lower(), Entry.CLOSED) for part in value.split(";"))


def _closing_all_lanes(tags: Tags, keys: Sequence[str]) -> Iterator[str]:
    for key in keys:
        lanes = [lane.strip() for lane in tags.get(key, "").split("|")]
        if all(lane not in ("", "unknown") and _entry(lane, TOLERATES) == Entry.CLOSED for lane in lanes):
            yield key
