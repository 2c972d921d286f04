"""Parse the words that name part of a street: a side, and ranges of house numbers."""

import re
from functools import lru_cache
from typing import NamedTuple

from pcarp_adapters.names import remove_accents

LAST = 10**6
"""A range with no end runs to this number."""
EVEN, ODD, EITHER = 0, 1, -1
COMPASS = {
    **{"north": (0, 1), "east": (1, 0), "south": (0, -1), "west": (-1, 0)},
    **{"northeast": (1, 1), "southeast": (1, -1), "southwest": (-1, -1), "northwest": (-1, 1)},
}
_SIDES = {
    **{name: name for name in ("left", "right", "both", *COMPASS)},
    **{"n": "north", "e": "east", "s": "south", "w": "west", "l": "left", "r": "right", "b": "both"},
    **{"ne": "northeast", "se": "southeast", "sw": "southwest", "nw": "northwest"},
    **{"links": "left", "linke": "left", "rechts": "right", "rechte": "right", "beide": "both"},
    **{"gauche": "left", "droite": "right", "droit": "right"},
}
_PARITIES = {
    **dict.fromkeys(("odd", "odds", "ungerade", "impair", "impairs", "impares", "dispari", "oneven"), ODD),
    **dict.fromkeys(("even", "evens", "gerade", "pair", "pairs", "pares", "pari"), EVEN),
}
SIDE_WORDS = frozenset({"side", "sides", "kerb", "kerbs", "curb", "curbs", "seite", "seiten", "cote"})
_FILLERS = {"no", "nos", "nr", "number", "numbers", "only", "and", "und", "et", "all", "hand", "from", "von"}
_NUMBER = r"\d{1,5}(?:/?[a-z]\b| [a-d]\b(?!\s*\d))?"
_TOKEN = re.compile(
    rf"(?:up to|to|bis)\s*(?=\d)(?P<up_to>{_NUMBER})"
    rf"|(?P<start>(?:from|ab|du)\s*)?(?P<first>{_NUMBER})"
    rf"(?:\s*(?:[-\u2010-\u2014]|to|bis|au?)\s*(?P<last>{_NUMBER})"
    r"|(?P<open>\s*(?:(?:[-\u2013]|to|bis)\s*ende?\b|onwards?\b|and (?:above|up)\b|[-+](?!\s*\w))))?(?!\d)"
    r"|(?P<word>[^\W\d_]+)|(?P<sign>[^\s,;&+/().:#-])"
)


class NumberRange(NamedTuple):
    """These are the house numbers from `first` to `last` that have this parity."""

    first: int
    last: int
    parity: int = EITHER


class Narrowing(NamedTuple):
    """This names part of a street. An empty `side` is both, and no `ranges` are all numbers."""

    side: str = ""
    ranges: tuple[NumberRange, ...] = ()


@lru_cache(1 << 14)
def parse_narrowing(text: str) -> Narrowing:
    """Return the part that `left`, `odd`, `1-19, 25` or `north side` names. Raise ValueError."""
    sides, parities, ranges = set(), set(), []
    plain = re.sub(r"(north|south)[ -](?=east|west)", r"\1", remove_accents(text))
    # `7/1` is a part of house 7, where `1/3` and a spreadsheet's `1.3` may be two houses.
    plain = re.sub(
        r"(\d+)/(\d{1,2})\b", lambda pair: pair[1] if int(pair[2]) < int(pair[1]) else pair[0], plain
    )
    if re.search(r"\d[./]\d", plain):
        raise ValueError("it may be one house or several. Separate the numbers with semicolons.")
    for match in _TOKEN.finditer(plain):
        if match["up_to"]:
            ranges.append(NumberRange(0, _number(match["up_to"])))
        elif match["first"]:
            is_open = match["open"] or match["start"]
            first = _number(match["first"])
            last = _number(match["last"]) if match["last"] else LAST if is_open else first
            ranges.append(NumberRange(min(first, last), max(first, last)))
        elif match[0] in _SIDES:
            sides.add(_SIDES[match[0]])
        elif match[0] in _PARITIES:
            parities.add(_PARITIES[match[0]])
        elif match[0] not in SIDE_WORDS and match[0] not in _FILLERS:
            raise ValueError(
                f"{match[0]!r} is not a side or a house number. Write left, right, north, odd or even, or "
                "numbers such as 1-19."
            )
    if sides in ({"left", "right"}, {"north", "south"}, {"east", "west"}, {"both"}):
        sides = set()
    if len(sides) > 1:
        raise ValueError("it names several sides. Give each its own row.")
    return Narrowing(min(sides, default=""), _with_parities(ranges, parities))


def _number(text: str) -> int:
    """Return the number of a house such as `12a`."""
    return int(re.sub(r"\D", "", text))


def _with_parities(ranges: list[NumberRange], parities: set[int]) -> tuple[NumberRange, ...]:
    """Return the ranges with their parities. If both are named, each range has that of its first number."""
    if len(parities) == 1:
        (parity,) = parities
        if any(
            each.first % 2 == each.last % 2 != parity for each in ranges if 0 < each.first <= each.last < LAST
        ):
            raise ValueError("its numbers do not fit odd or even. Give the odd and the even their own rows.")
        return tuple(each._replace(parity=parity) for each in ranges or [NumberRange(0, LAST)])
    if parities and len({each.first % 2 for each in ranges}) == 2:
        return tuple(each._replace(parity=each.first % 2) for each in ranges)
    if parities and ranges and {each.last % 2 for each in ranges} == {ranges[0].first % 2}:
        raise ValueError("it is not clear which numbers are odd or even. Give each their own row.")
    return tuple(ranges)
