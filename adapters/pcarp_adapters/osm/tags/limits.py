"""This module reads limits of weight and size, on ways and on nodes."""

from collections.abc import Iterator

from pcarp_adapters.osm.map_data import Tags
from pcarp_adapters.osm.tags.conditions import COLLECTING, PROPERTIES, Clause, Threshold, clauses
from pcarp_adapters.osm.tags.measures import METRES, measure
from pcarp_adapters.osm.tags.verdict import Entry, Fit, Rule, closed
from pcarp_adapters.request import Truck

LIMIT_NAMES = {
    **dict.fromkeys(("weight", "weightrating", "gcweight", "gcweightrating"), "a weight limit"),
    **dict.fromkeys(("axleload", "bogieload"), "an axle load limit"),
    "height": "a height limit",
    "width": "a width limit",
    "length": "a length limit",
}
LIMIT_KEYS = tuple(f"max{size}" for size in PROPERTIES)
LIMIT_MODES = ("", ":goods", ":hgv")
"""These forms of a limit apply to a truck. They are listed from the general to the specific."""
HEIGHT_KEYS = tuple(f"maxheight{form}" for form in (*LIMIT_MODES, ":physical", ":forward", ":backward"))
"""One of these gives the headroom. `maxheight:signed=no` does not."""
HEAVY = Threshold("weight_t", 3.5)
"""The key `hgv` means vehicles above this threshold."""


def is_narrower(text: str, truck: Truck) -> bool:
    """Return whether any width in a tag's value is below the truck's."""
    return any(0 < (measure(part, METRES) or 0) < truck.width_m for part in text.split(";"))


def limit_rules(tags: Tags, truck: Truck, direction: str) -> list[Rule]:
    """Return the rules of all the limits on a way or node."""
    sizes = [size for size in PROPERTIES if any(key.startswith(f"max{size}") for key in tags)]
    return [rule for size in sizes for rule in _rules_of_limit(tags, truck, direction, size)]


def _rules_of_limit(tags: Tags, truck: Truck, direction: str, size: str) -> Iterator[Rule]:
    """Yield the rules of one limit.

    Each of its plain forms holds, but a conditional form replaces them at its times. An exemption for
    collections lifts them all, except what is physical.
    """
    attribute, units = PROPERTIES[size]
    base, needed = f"max{size}", getattr(truck, attribute)
    signed = [base + mode + side for mode in LIMIT_MODES for side in ("", f":{direction}")]
    rule, exceeded, exemptions = Rule(fit=Fit.NO), [], []
    for key, clause in _stated_clauses(tags, truck, signed):
        tag, limit = f"{key}={tags[key]}", measure(clause.value, units)
        if limit is None:
            reason = f"a limit that cannot be read ({tag})"
            yield Rule(fit=Fit.UNKNOWN).overridden(Entry.CLOSED, reason, clause.times)
        elif clause.collecting and not 0 < limit < needed:  # Mappers also write 0 for no limit.
            exemptions.append(clause)
        elif limit < needed:
            rule = rule.overridden(Entry.CLOSED, f"{LIMIT_NAMES[size]} ({tag})", clause.times)
            exceeded.append(limit)
        elif key not in signed:
            rule = rule.overridden(Entry.OPEN, rule.reason, clause.times)
    if exceeded:
        exemptions += _access_exemptions(tags, truck, Threshold(attribute, max(exceeded)))
    for clause in exemptions:
        rule = rule._replace(collecting=rule.collecting | clause.times.certain)
    yield rule

    if (key := f"{base}:physical") in tags:
        if (limit := measure(tags[key], units)) is None:
            yield closed(f"a limit that cannot be read ({key}={tags[key]})", Fit.UNKNOWN)
        elif limit < needed:
            yield closed(f"{LIMIT_NAMES[size]} ({key}={tags[key]})", Fit.NO)


def _stated_clauses(tags: Tags, truck: Truck, signed: list[str]) -> Iterator[tuple[str, Clause]]:
    """Yield the clauses of these keys in all their forms, each with its key. Later ones take precedence."""
    for key in dict.fromkeys(signed):
        if key in tags:
            yield key, Clause(tags[key])
        for clause in clauses(tags.get(f"{key}:conditional", ""), truck):
            yield f"{key}:conditional", clause
        for purpose in sorted(COLLECTING):
            if f"{key}:{purpose}" in tags:
                yield f"{key}:{purpose}", Clause(tags[f"{key}:{purpose}"], collecting=True)


def _access_exemptions(tags: Tags, truck: Truck, limit: Threshold) -> Iterator[Clause]:
    """Yield the access clauses that admit collections by vehicles which are all over a limit.

    Beside `maxweight=5`, `destination @ (weight > 5)` can only be the exemption on the same sign. Beside
    `maxweight=12` it is another sign, and the limit holds.
    """
    for mode in ("access", "vehicle", "motor_vehicle", "goods", "hgv"):
        for clause in (Clause(tags.get(mode, "")), *clauses(tags.get(f"{mode}:conditional", ""), truck)):
            values = {value.strip() for value in clause.value.split(";")}
            admits = values & COLLECTING or (clause.collecting and "yes" in values)
            above = (*clause.above, HEAVY) if mode == "hgv" else clause.above
            if admits and any(size == limit.attribute and figure >= limit.figure for size, figure in above):
                yield clause
