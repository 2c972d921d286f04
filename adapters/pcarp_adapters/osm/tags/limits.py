"""Limits of weight and size, on ways and on nodes."""

from collections.abc import Iterator

from pcarp_adapters.osm.map_data import Tags
from pcarp_adapters.osm.tags.conditions import PROPERTIES, Clause, clauses
from pcarp_adapters.osm.tags.measures import METRES, measure
from pcarp_adapters.osm.tags.verdict import Entry, Verdict, closed_at_times, does_not_fit, in_doubt
from pcarp_adapters.request import Truck
from pcarp_adapters.weekly import ALWAYS

LIMIT_NAMES = {
    **dict.fromkeys(("weight", "weightrating", "gcweight"), "a weight limit"),
    **dict.fromkeys(("axleload", "bogieload"), "an axle load limit"),
    "height": "a height limit",
    "width": "a width limit",
    "length": "a length limit",
}
LIMIT_KEYS = tuple(f"max{size}" for size in PROPERTIES)


def is_narrower(text: str, truck: Truck) -> bool:
    return 0 < (measure(text, METRES) or 0) < truck.width_m


def limit_verdicts(tags: Tags, truck: Truck, direction: str) -> list[Verdict]:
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
            yield in_doubt(tag)
        elif clause.collecting and not 0 < limit < needed:  # Mappers also write 0 for no limit.
            exemption = Verdict(Entry.DESTINATION)
            if clause.timed:
                shut = None if clause.hours is None else ALWAYS & ~clause.hours
                exemption = closed_at_times(exemption, tag, shut, truck)
        elif limit < needed and clause.timed:
            yield closed_at_times(Verdict(Entry.OPEN), tag, clause.hours, truck)
        elif limit < needed:
            closed = does_not_fit(f"{LIMIT_NAMES[size]} ({tag})")
            yield exemption if exemption and key in signed else closed
