"""This module knows which values of a tag the rules of the road can read."""

import re
from collections.abc import Callable
from typing import NamedTuple

from pcarp_adapters.osm.tags.access import ACCESS_KEYS, ONEWAY, TOLERATES
from pcarp_adapters.osm.tags.conditions import PROPERTIES
from pcarp_adapters.osm.tags.highways import FERRY, LOADED, PATHS
from pcarp_adapters.osm.tags.measures import KMH, METRES, SPEED_WORDS, TONNES, measure

NOT_STREETS = frozenset({
    "no", *PATHS, FERRY, "steps", "corridor", "platform", "elevator", "via_ferrata", "raceway", "escape",
    "bus_guideway", "bus_stop", "rest_area", "services", "construction", "proposed", "abandoned", "disused",
})  # fmt: skip
"""A line with one of these values of `highway` is no part of the network."""
BANS = frozenset({
    "no", "private", "customers", "permit", "residents", "agricultural", "forestry", "military",
    "emergency", "psv", "bus", "unknown",
})  # fmt: skip


class Vocabulary(NamedTuple):
    """A vocabulary tells the values of one tag from a layer's own codes."""

    has: Callable[[str], bool]
    examples: str
    is_closed: bool = False
    """This tells whether it holds every value. Other tags also have rare values that it does not know."""


def _figure(units: dict[str, float], examples: str) -> Vocabulary:
    return Vocabulary(lambda text: measure(text, units) is not None, examples)


CLOSED = "closed"
"""This value of `oneway` is our own. Many layers say in that column that no vehicle may use a line."""
_DIRECTION = Vocabulary(
    {*ONEWAY, CLOSED}.__contains__, "yes (along the line), -1 (against it), no (both ways) or closed", True
)
_CLASS = Vocabulary(
    (LOADED | NOT_STREETS).__contains__,
    "motorway, primary, secondary, tertiary, residential, service, footway, or no to leave the line out",
    True,
)
_ACCESS = Vocabulary(
    lambda text: all(part.strip() in TOLERATES or part.strip() in BANS for part in text.split(";")),
    "yes, no, private or destination",
)
_FLAG = Vocabulary(lambda text: bool(re.fullmatch(r"(?!none)[a-z_]{2,}", text)), "yes or no", True)
_LENGTH = _figure(METRES, "a length in m or ft")
_WEIGHT = _figure(TONNES, "a weight in t, st (short tons) or lbs")
VOCABULARIES = {
    "highway": _CLASS,
    "oneway": _DIRECTION,
    **dict.fromkeys(ACCESS_KEYS, _ACCESS),
    **dict.fromkeys(("bridge", "tunnel", "covered", "ford", "dual_carriageway"), _FLAG),
    **{f"max{size}": _LENGTH if units is METRES else _WEIGHT for size, (_, units) in PROPERTIES.items()},
    "width": _LENGTH,
    "lanes": _figure({"": 1}, "a number"),
    "maxspeed": Vocabulary(
        lambda text: text.rpartition(":")[2] in SPEED_WORDS or measure(text, KMH) is not None,
        "a speed in km/h or mph",
    ),
}


def is_figure(tag: str) -> bool:
    """Return whether a tag holds a size, a speed or a count."""
    return tag.startswith(("max", "width", "lanes"))
