"""The values of `*:conditional` tags, such as `no @ (weight > 7.5); delivery @ (06:00-11:00)`."""

import operator
import re
from functools import reduce
from typing import NamedTuple

from pcarp_adapters.osm.tags.measures import METRES, TONNES, measure
from pcarp_adapters.request import Truck
from pcarp_adapters.weekly import Minutes, read_minutes

PROPERTIES = {
    "weight": ("weight_t", TONNES),
    "weightrating": ("weight_t", TONNES),
    "gcweight": ("weight_t", TONNES),
    "axleload": ("axle_load_t", TONNES),
    "bogieload": ("bogie_load_t", TONNES),
    "height": ("height_m", METRES),
    "width": ("width_m", METRES),
    "length": ("length_m", METRES),
}
"""OSM's word for a size, the truck's, and the units."""

COMPARISONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt}
COLLECTING = frozenset({"destination", "delivery"})
OTHER_USERS = frozenset({
    "agricultural", "forestry", "customers", "private", "permit", "permit_holder", "residents", "disabled",
    "emergency", "psv", "bus", "taxi", "hazmat", "trailer", "caravan",
})  # fmt: skip

_COMPARISON = re.compile(r"(?:max)?([a-z]+) *([<>]=?|=) *(.+)")


class Clause(NamedTuple):
    value: str
    collecting: bool
    """It holds only for traffic with business in the street."""
    timed: bool
    """It holds only at some times, or in some weather."""
    hours: Minutes | None = None
    """Those times, if they are the same in every week and the truck is to keep to them."""


def clauses(text: str, truck: Truck) -> list[Clause]:
    """The clauses that can hold for this truck."""
    found = []
    for value, condition in _split(text.lower()):
        collecting, times = False, []
        for term in re.split(r"\band\b", re.sub(r"[()]", " ", condition)):
            words = set(re.split(r"[\s;,]+", term.strip())) - {"or"}
            fits = _fits(term.strip(), truck)
            if fits is False or words <= OTHER_USERS:
                break
            collecting |= bool(words & COLLECTING)
            if fits is None and not words <= COLLECTING | OTHER_USERS | {"hgv"}:
                times.append(None if truck.on_duty is None else read_minutes(term))
        else:
            known = [each for each in times if each is not None]
            hours = reduce(operator.and_, known) if times and len(known) == len(times) else None
            found.append(Clause(value, collecting, bool(times), hours))
    return found


def _split(text: str) -> list[tuple[str, str]]:
    """Semicolons part clauses, but also stand within conditions: a value is what last precedes an `@`."""
    value, *chunks = text.split("@")
    pairs = []
    for number, chunk in enumerate(chunks, 1):
        condition, _, following = chunk.rpartition(";") if number < len(chunks) else (chunk, "", "")
        pairs.append((value.strip(), condition.strip("; ")))
        value = following
    return pairs


def _fits(term: str, truck: Truck) -> bool | None:
    """Whether the truck meets a term such as `weight > 7.5`; None for any other kind of term."""
    comparison = _COMPARISON.fullmatch(term)
    if not comparison or comparison[1] not in PROPERTIES:
        return None
    size, units = PROPERTIES[comparison[1]]
    figure = measure(comparison[3], units)
    return None if figure is None else bool(COMPARISONS[comparison[2]](getattr(truck, size), figure))
