"""Names of streets, places and columns, compared as a person would."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pcarp_solver.arrays import IntArray

SHORT_FORMS = {
    **{"street": "st", "saint": "st", "sankt": "st", "road": "rd", "lane": "ln", "drive": "dr"},
    **{"avenue": "av", "ave": "av", "boulevard": "bd", "blvd": "bd", "court": "ct", "close": "cl"},
    **{"place": "pl", "platz": "pl", "square": "sq", "crescent": "cres", "terrace": "ter", "highway": "hwy"},
    **{"north": "n", "south": "s", "east": "e", "west": "w", "улица": "ул"},
}


def fold(text: object) -> str:
    """Text without its case, accents, spacing and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", str(text)).casefold()))


@lru_cache(1 << 16)
def street_key(name: str) -> str:
    """The same for `Mill Street` and `MILL ST.`, and for `Hauptstraße` and `Haupt-Str.`."""
    letters = unicodedata.normalize("NFKD", name).casefold()
    words = re.split(r"[\W_]+", re.sub("['\u2019\u0300-\u036f]", "", letters))
    return "".join(SHORT_FORMS.get(word, word) for word in words).replace("strasse", "str")


def street_keys(names: Iterable[object]) -> NDArray[np.object_]:
    """Empty for a missing name."""
    return np.array([street_key(name) if isinstance(name, str) else "" for name in names], dtype=object)


class StreetNames:
    """Finds a street that a user names, in rules, edits and today's days alike."""

    def __init__(self, names: Iterable[object]) -> None:
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._loose: dict[str, list[int]] = defaultdict(list)
        self._known: dict[str, str] = {}
        for position, name in enumerate(names):
            if isinstance(name, str) and (key := street_key(name)):
                self._exact[_spelling(name)].append(position)
                self._loose[key].append(position)
                self._known[fold(name)] = name

    def find(self, name: str) -> IntArray:
        """The positions of the names that are spelt so or, if there are none, of those with its key."""
        return np.array(self._exact.get(_spelling(name)) or self._loose.get(street_key(name), []), int)

    def nearest(self, name: str) -> str | None:
        """The name that a misspelt one may stand for."""
        close = difflib.get_close_matches(fold(name), self._known, n=1, cutoff=0.75)
        return self._known[close[0]] if close else None


def _spelling(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())
