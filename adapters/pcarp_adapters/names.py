"""Names of streets, places and columns, compared as a person would."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray

from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.messages import some_of
from pcarp_solver.arrays import BoolArray, IntArray
from pcarp_solver.links import components

SHORT_FORMS = {
    **{"street": "st", "saint": "st", "sankt": "st", "road": "rd", "lane": "ln", "drive": "dr"},
    **{"avenue": "av", "ave": "av", "boulevard": "bd", "blvd": "bd", "court": "ct", "close": "cl"},
    **{"place": "pl", "platz": "pl", "square": "sq", "crescent": "cres", "terrace": "ter", "highway": "hwy"},
    **{"north": "n", "south": "s", "east": "e", "west": "w", "улица": "ул"},
}


_ACCENTS = re.compile("['\u2019\u0300-\u036f]")
_BETWEEN_FIGURES = re.compile(r"(?<=\d)[\W_]+(?=\d)")
APART_M = 400
"""Pieces of one name with a longer gap between them are taken for separate streets."""


def _words(text: str) -> list[str]:
    """With no case, accents or punctuation. Vowel signs stay, and `7/1` stays apart from `71`."""
    letters = _BETWEEN_FIGURES.sub("/", _ACCENTS.sub("", unicodedata.normalize("NFKD", text).casefold()))
    kept = (
        letter if _is_spelling(letter) or (letter == "/" and _BETWEEN_FIGURES.match(letters, at)) else " "
        for at, letter in enumerate(letters)
    )
    return "".join(kept).split()


def _is_spelling(letter: str) -> bool:
    return unicodedata.category(letter)[0] in "LMN"


def fold(text: object) -> str:
    """Text without its case, accents, spacing and punctuation."""
    return _folded(str(text))


@lru_cache(1 << 12)
def _folded(text: str) -> str:
    return "".join(_words(text))


@lru_cache(1 << 16)
def street_key(name: str) -> str:
    """The same for `Mill Street` and `MILL ST.`, and for `Hauptstraße` and `Haupt-Str.`."""
    return "".join(SHORT_FORMS.get(word, word) for word in _words(name)).replace("strasse", "str")


def street_keys(names: Iterable[object]) -> NDArray[np.object_]:
    """Empty for a missing name."""
    return np.array([street_key(name) if isinstance(name, str) else "" for name in names], dtype=object)


class StreetNames:
    """Finds a street that a user names, in addresses, rules, edits and today's days alike.

    Each line comes with its names, the usual one first, and with its shape in metres. Only lines of the area
    count, if it has any of that name: the next town may have a street of the same name.
    """

    def __init__(self, names: Iterable[Sequence[str]], shapes: Shapes, inside: BoolArray) -> None:
        self._names, self._shapes, self._inside = list(names), shapes, inside
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._loose: dict[str, list[int]] = defaultdict(list)
        for line, own in enumerate(self._names):
            for spelling in dict.fromkeys(map(_spelling, own)):
                self._exact[spelling].append(line)
            for key in dict.fromkeys(filter(None, map(street_key, own))):
                self._loose[key].append(line)

    def find(self, name: str) -> IntArray:
        """The lines that are spelt so in any language or, if there are none, those with its key."""
        exact, loose = self.spelt(name), self.alike(name)
        tiers = (exact[self._inside[exact]], loose[self._inside[loose]])
        return next((lines for lines in tiers if len(lines)), exact[:0])

    def spelt(self, name: str) -> IntArray:
        """In the area or beyond it, like `alike`."""
        return np.array(self._exact.get(_spelling(name), []), int)

    def alike(self, name: str) -> IntArray:
        return np.array(self._loose.get(street_key(name), []), int)

    def doubt(self, name: str) -> str:
        """A sentence if the name fits several streets, or else nothing."""
        lines = self.find(name)
        meant = (own for line in lines for own in self._names[line] if street_key(own) == street_key(name))
        spellings = {_spelling(own): own for own in meant}
        if len(spellings) > 1 and _spelling(name) not in spellings:
            return f"{name!r} fits {some_of(map(repr, spellings.values()))}, and holds for them all."
        shapes = self._shapes[lines]
        pairs = shapely.STRtree(shapes).query(shapes, "dwithin", APART_M)
        if len(lines) and (streets := components(len(lines), *pairs).max() + 1) > 1:
            return f"{streets} separate streets are named {name!r}, and it holds for them all."
        return ""

    def advice(self, name: str) -> str:
        """What to do about a name that matches nothing."""
        known = {fold(own): own for line in np.flatnonzero(self._inside) for own in self._names[line]}
        close = difflib.get_close_matches(fold(name), known, n=1, cutoff=0.75)
        return f"Did you mean {known[close[0]]!r}?" if close else "Check it against the map."


@lru_cache(1 << 16)
def _spelling(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())
