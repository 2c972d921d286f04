"""This module parses weights, lengths and speeds as mappers write them."""

import math
import re
from collections.abc import Mapping

TONNES = {
    "": 1.0,
    "t": 1.0,
    "to": 1.0,
    "kg": 0.001,
    "st": 0.90718,
    "lt": 1.01605,
    "lbs": 0.00045359,
    "lb": 0.00045359,
}
METRES = {"": 1.0, "m": 1.0, "mt": 1.0, "cm": 0.01, "ft": 0.3048, "in": 0.0254}
KMH = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344}

NO_LIMIT = frozenset({"none", "default", "no", "unsigned", "no_sign", "no_indications"})
SPEED_WORDS = {"walk": 6.0, "living_street": 10.0, "urban": 50.0}
"""These are the speeds that values such as `walk` and `DE:urban` stand for."""

_FIGURE = re.compile(r"([0-9]{1,9}(?:[.,][0-9]{1,9})?) *([a-z/]*)")
_THOUSANDS = re.compile(r"(?<=[0-9]),(?=[0-9]{3} *(?:lbs?|kg)$)")
_FEET = re.compile(
    r"""([0-9]{1,3}) *(?:'|\u2032|\u2019|ft) *-?(?:([0-9]{1,2}(?:\.[0-9]+)?) *(?:"|''|\u2033|\u201d|in)?)?"""
)


def measure(text: str, units: Mapping[str, float]) -> float | None:
    """Return the value in the table's unit, which is infinite for no limit. Of a list, the least counts.

    Return None if any part cannot be read, since that part might be the least.
    """
    values = [_parse_one(part.strip().lower(), units) for part in text.strip("; ").split(";")]
    known = [value for value in values if value is not None]
    return min(known) if len(known) == len(values) else None


def speed_kmh(text: str) -> float:
    """Return the limit that a `maxspeed` value sets, or NaN if it sets none."""
    kmh = SPEED_WORDS.get(text.rpartition(":")[2]) or measure(text, KMH)
    return kmh if kmh is not None and 1 <= kmh < math.inf else math.nan


def _parse_one(text: str, units: Mapping[str, float]) -> float | None:
    if text in NO_LIMIT:
        return math.inf
    if "ft" in units and (feet := _FEET.fullmatch(text)):
        return int(feet[1]) * units["ft"] + float(feet[2] or 0) * units["in"]
    figure = _FIGURE.fullmatch(_THOUSANDS.sub("", text))
    if figure and figure[2] in units:
        return float(figure[1].replace(",", ".")) * units[figure[2]]
    return None
