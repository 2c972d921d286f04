"""This module reads the tags of one way: in which directions a truck may drive, and whether it may enter."""

from collections.abc import Iterator, Sequence

from pcarp_adapters.opening_times import AT_ALL_TIMES, read_times
from pcarp_adapters.osm.map_data import Tags
from pcarp_adapters.osm.tags.conditions import clauses
from pcarp_adapters.osm.tags.highways import CLOSED_SERVICE, CLOSED_UNLESS_TAGGED, FERRY, is_square
from pcarp_adapters.osm.tags.limits import LIMIT_KEYS, limit_rules
from pcarp_adapters.osm.tags.surfaces import SURFACE_KEYS, surface_rules
from pcarp_adapters.osm.tags.verdict import (
    NO_SHORT_CUT,
    Entry,
    Fit,
    Rule,
    Verdict,
    closed,
    strictest,
    verdict_of,
)
from pcarp_adapters.request import Truck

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
"""The keys are listed from the general to the specific."""
LIGHTER_MODES = ("motorcar", "goods")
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
"""These values keep a street open. Only those in `ADMITS` open a pedestrian street or a bollard."""

RULE_KEYS = (
    "highway", "service", "area", "junction", "oneway", "opening_hours",
    *ACCESS_KEYS, *LIMIT_KEYS, *SURFACE_KEYS,
)  # fmt: skip
"""Every key that bears on a way's verdict starts with one of these."""


def directions(tags: Tags, truck: Truck) -> tuple[bool, bool]:
    """Return whether one-way rules allow driving along the way's nodes, and against them."""
    implied = tags.get("junction") in ROUNDABOUTS or tags.get("highway") == "motorway"
    along, against = ALONG if implied else BOTH
    for key in reversed(ONEWAY_KEYS):
        along, against = ONEWAY.get(tags.get(key, "").strip().lower(), (along, against))
        values = [clause.value for clause in clauses(tags.get(f"{key}:conditional", ""), truck)]
        if key == "oneway":
            values += [tags.get(f"oneway:{mode}", "") for mode in ("vehicle", *LIGHTER_MODES)]
        for value in values:
            also_along, also_against = ONEWAY.get(value, BOTH)
            along, against = along and also_along, against and also_against
    return along, against


def way_verdict(tags: Tags, truck: Truck, direction: str) -> Verdict:
    """Return the verdict for driving `forward` or `backward`, one-way rules aside."""
    kind = "a pedestrian square" if is_square(tags) else CLOSED_UNLESS_TAGGED.get(tags["highway"])
    if tags["highway"] == "service":
        kind = CLOSED_SERVICE.get(tags.get("service", ""))
    if tags["highway"] == FERRY:  # Only the planner knows its timetable.
        access = closed("a ferry")
    elif kind:
        # On such a way, `access=yes` speaks of those it is meant for.
        stated = {k: v for k, v in tags.items() if k != "access" or _entry(v, ADMITS) != Entry.OPEN}
        access = access_rule(stated, truck, direction, kind)
    else:
        access = access_rule(tags, truck, direction)
    rules = [access, opening_rule(tags), *limit_rules(tags, truck, direction), *surface_rules(tags, truck)]
    if kind or tags.get("area") == "yes":
        rules.append(NO_SHORT_CUT)
    for key in ONEWAY_KEYS:
        if tags.get(key, "no").strip().lower() not in ONEWAY:
            rules.append(closed(f"a one-way rule that cannot be read ({key}={tags[key]})", Fit.UNKNOWN))
    return verdict_of(rules, truck)


def access_rule(tags: Tags, truck: Truck, direction: str, closed_kind: str = "") -> Rule:
    """Return the rule of the access tags. They must open a `closed_kind` of way, such as `a track`."""
    admitted = ADMITS if closed_kind else TOLERATES

    def reason(key: str, timed: bool = False) -> str:
        ban = "no access at some times" if timed else "no access for trucks"
        return f"{closed_kind or ban} ({key}={tags[key]})"

    def apply_key(rule: Rule, key: str) -> Rule:
        if tags.get(key, "unknown") not in ("unknown", ""):
            rule = rule.overridden(_entry(tags[key], admitted), reason(key))
        conditional = f"{key}:conditional"
        for clause in clauses(tags.get(conditional, ""), truck):
            entry, clause_reason = (
                _entry(clause.value, admitted),
                reason(conditional, clause.times != AT_ALL_TIMES),
            )
            if clause.collecting and entry != Entry.CLOSED:
                # It lets a collection in, and says nothing of through traffic.
                rule = rule.overridden(entry, clause_reason, clause.times)._replace(through=rule.through)
            else:
                rule = rule.overridden(entry, clause_reason, clause.times)
        return rule

    rule = closed(closed_kind) if closed_kind else Rule()
    for mode in ACCESS_KEYS:
        before = rule
        for key in (mode, f"access:{mode}", f"{mode}:{direction}"):
            rule = apply_key(rule, key)
        if mode in LIGHTER_MODES:
            rule = strictest([before, rule])
        for key in _closing_all_lanes(tags, (f"{mode}:lanes", f"{mode}:lanes:{direction}")):
            rule = closed(reason(key))
    return rule


def opening_rule(tags: Tags) -> Rule:
    """Return the rule of a way's or barrier's `opening_hours`."""
    if "opening_hours" not in tags:
        return Rule()
    opened = read_times(tags["opening_hours"]).certain
    return Rule(opened, opened, f"no access at some times (opening_hours={tags['opening_hours']})")


def _entry(value: str, admitted: dict[str, Entry]) -> Entry:
    """Return what an access value allows. In a list, the most permissive value counts."""
    return max(admitted.get(part.strip().lower(), Entry.CLOSED) for part in value.split(";"))


def _closing_all_lanes(tags: Tags, keys: Sequence[str]) -> Iterator[str]:
    """Yield those of the keys whose value closes every lane."""
    for key in keys:
        lanes = [lane.strip() for lane in tags.get(key, "").split("|")]
        if all(lane not in ("", "unknown") and _entry(lane, TOLERATES) == Entry.CLOSED for lane in lanes):
            yield key
