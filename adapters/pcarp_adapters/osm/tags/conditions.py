"""This module parses `*:conditional` tags, such as `no @ (weight > 7.5); delivery @ (06:00-11:00)`."""

import operator
import re
from typing import NamedTuple

from pcarp_adapters.opening_times import AT_ALL_TIMES, Times, read_times
from pcarp_adapters.osm.tags.measures import METRES, TONNES, measure
from pcarp_adapters.request import Truck

PROPERTIES = {
    "weight": ("weight_t", TONNES),
    "weightrating": ("weight_t", TONNES),
    "gcweight": ("weight_t", TONNES),
    "gcweightrating": ("weight_t", TONNES),
    "axleload": ("axle_load_t", TONNES),
    "bogieload": ("bogie_load_t", TONNES),
    "height": ("height_m", METRES),
    "width": ("width_m", METRES),
    "length": ("length_m", METRES),
}
"""This maps OSM's word for a size to the attribute of `Truck`, and to its units."""

COMPARISONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt}
COLLECTING = frozenset({"destination", "delivery"})
OTHER_USERS = frozenset({
    "agricultural", "forestry", "customers", "private", "permit", "permit_holder", "residents", "disabled",
    "emergency", "psv", "bus", "taxi", "hazmat", "trailer", "caravan",
})  # fmt: skip

_COMPARISON = re.compile(r"(?:max)?([a-z]+) *([<>]=?|=) *(.+)")


class Threshold(NamedTuple):
    """A threshold is the size above which a clause holds."""

    attribute: str
    """This is the name of that size in `Truck`."""
    figure: float


class Clause(NamedTuple):
    """A clause is one value of a conditional tag, with the conditions under which it holds."""

    value: str
    collecting: bool = False
    """This tells whether it holds only for traffic with business in the street."""
    times: Times = AT_ALL_TIMES
    above: tuple[Threshold, ...] = ()


def clauses(text: str, truck: Truck) -> list[Clause]:
    """Return the clauses that can hold for this truck during its shifts.

    A term that is not understood, such as `wet`, may hold at any time.
    """
    found = []
    for value, condition in _split(text.lower()):
        collecting, times, above = False, AT_ALL_TIMES, []
        for term in map(str.strip, re.split(r"\band\b", re.sub(r"[()]", " ", condition))):
            words = set(re.split(r"[\s;,]+", term)) - {"or"}
            collecting |= bool(words & COLLECTING)
            if comparison := _comparison(term):
                sign, threshold = comparison
                if not COMPARISONS[sign](getattr(truck, threshold.attribute), threshold.figure):
                    break
                if sign.startswith(">"):
                    above.append(threshold)
            elif words <= OTHER_USERS:
                break
            elif not words <= COLLECTING | OTHER_USERS | {"hgv"}:
                times = times.both(read_times(term))
        else:
            if times.possible & truck.on_duty:
                found.append(Clause(value, collecting, times, tuple(above)))
    return found


def _split(text: str) -> list[tuple[str, str]]:
    """Return each value with its condition, which is empty if the mapper left it out.

    Semicolons separate clauses, but also stand within conditions: a value is what last precedes an `@`.
    """
    value, *chunks = text.split("@")
    if not chunks:
        return [(value.strip(), "")] if value else []
    pairs = []
    for number, chunk in enumerate(chunks, 1):
        if number < len(chunks):
            condition, _, following = chunk.rpartition(";")
        else:
            condition, following = chunk, ""
        pairs.append((value.strip(), condition.strip("; ")))
        value = following
    return pairs


def _comparison(term: str) -> tuple[str, Threshold] | None:
    """Read a term such as `weight > 7.5` as its sign and threshold. Return None for any other kind."""
    comparison = _COMPARISON.fullmatch(term)
    if not comparison or comparison[1] not in PROPERTIES:
        return None
    attribute, units = PROPERTIES[comparison[1]]
    figure = measure(comparison[3], units)
    return None if figure is None else (comparison[2], Threshold(attribute, figure))
