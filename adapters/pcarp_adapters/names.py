"""Compare the names of streets, places and columns as a person would."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.messages import some_of
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray
from pcarp_solver.links import components

SHORT_FORMS = {
    **{"street": "st", "saint": "st", "sankt": "st", "road": "rd", "lane": "ln", "drive": "dr"},
    **{"avenue": "av", "ave": "av", "boulevard": "bd", "blvd": "bd", "court": "ct", "close": "cl"},
    **{"place": "pl", "platz": "pl", "square": "sq", "crescent": "cres", "terrace": "ter", "highway": "hwy"},
    **{"north": "n", "south": "s", "east": "e", "west": "w", "улица": "ул"},
}


_ACCENTS = re.compile("['\u2019\u0300-\u036f]")
LETTERS_WITHOUT_ACCENTS = {
    **{"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ħ": "h", "ŧ": "t", "\u0131": "i"},
    **{"ß": "ss", "æ": "ae", "œ": "oe", "þ": "th", "ς": "\u03c3"},
}
"""Unicode cannot split these into a letter and an accent. The web pages have the same table in search.js."""
_LETTERS = str.maketrans(LETTERS_WITHOUT_ACCENTS)
_BETWEEN_DIGITS = re.compile(r"(?<=\d)[\W_]+(?=\d)")
MAX_GAP_M = 400
"""Pieces of one name with a longer gap between them are taken for separate streets."""
MAX_LISTED_WAYS = 20


def remove_accents(text: str) -> str:
    """Return text in lower case, without accents and apostrophes. `Łódzka` becomes `lodzka`.

    Other scripts are not transliterated, since different Japanese or Thai names would then become equal.
    """
    return _ACCENTS.sub("", unicodedata.normalize("NFKD", text).casefold()).translate(_LETTERS)


def _words(text: str) -> list[str]:
    """Return the words of a text, without case, accents or punctuation.

    Vowel signs stay, and `7/1` stays different from `71`.
    """
    letters = _BETWEEN_DIGITS.sub("/", remove_accents(text))
    kept = (
        letter
        if _is_letter_or_digit(letter) or (letter == "/" and _BETWEEN_DIGITS.match(letters, at))
        else " "
        for at, letter in enumerate(letters)
    )
    return "".join(kept).split()


def _is_letter_or_digit(letter: str) -> bool:
    """Return whether a character is a letter, a vowel sign or a digit, in any script."""
    return unicodedata.category(letter)[0] in "LMN"


def fold(text: object) -> str:
    """Return text without its case, accents, spacing and punctuation."""
    return _folded(str(text))


@lru_cache(1 << 12)
def _folded(text: str) -> str:
    return "".join(_words(text))


@lru_cache(1 << 16)
def street_key(name: str) -> str:
    """Return a key that is equal for `Mill Street` and `MILL ST.`, or `Hauptstraße` and `Haupt-Str.`."""
    return "".join(SHORT_FORMS.get(word, word) for word in _words(name)).replace("strasse", "str")


def street_keys(names: Iterable[object]) -> NDArray[np.object_]:
    """Return the key of each name. A missing name has an empty key."""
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
            for spelling in dict.fromkeys(map(_exact_key, own)):
                self._exact[spelling].append(line)
            for key in dict.fromkeys(filter(None, map(street_key, own))):
                self._loose[key].append(line)

    def find(self, name: str) -> IntArray:
        """Return the area's lines that have exactly this name or, if there are none, a similar one."""
        exact, loose = self.spelt(name), self.alike(name)
        if self._inside[exact].any():
            return np.asarray(exact[self._inside[exact]])
        return np.asarray(loose[self._inside[loose]])

    def spelt(self, name: str) -> IntArray:
        """Return the lines with exactly this name in any language, inside or outside the area."""
        return np.array(self._exact.get(_exact_key(name), []), int)

    def alike(self, name: str) -> IntArray:
        """Return the lines whose name has the same `street_key`, inside or outside the area."""
        return np.array(self._loose.get(street_key(name), []), int)

    def require(self, name: str, where: str) -> IntArray:
        """Return the lines that `find` gives, and refuse a name that fits none. `where` leads the message."""
        if not len(lines := self.find(name)):
            raise InputError(f"{where}: no street in the area has the name {name!r}. {self.advice(name)}")
        return lines

    def require_one(self, name: str, where: str, osm_way: FloatArray | IntArray) -> IntArray:
        """Return the lines of the one street with this name, and refuse a name that fits none or several.

        `osm_way` has the way of each line, by which the message tells the streets apart.
        """
        lines = self.require(name, where)
        if len(spellings := self._map_spellings(name)) > 1:
            raise InputError(f"{where}: {name!r} fits {some_of(map(repr, spellings))}. Write one in full.")
        if len(streets := self._separate_streets(name)) > 1:
            ways = (some_of(np.unique(osm_way[street]).astype(int), MAX_LISTED_WAYS) for street in streets)
            raise InputError(
                f"{where}: {len(streets)} separate streets are named {name!r}. Add a column osm_way, and a "
                f"row for each way that you mean: {'; '.join(f'one street has {each}' for each in ways)}."
            )
        return lines

    def doubt(self, name: str) -> str:
        """Return a warning if the name fits several streets, or else an empty string."""
        if len(spellings := self._map_spellings(name)) > 1:
            return f"{name!r} fits {some_of(map(repr, spellings))}, and holds for them all."
        if len(streets := self._separate_streets(name)) > 1:
            return f"{len(streets)} separate streets are named {name!r}, and it holds for them all."
        return ""

    def _map_spellings(self, name: str) -> list[str]:
        """Return the names on the map that a name may stand for."""
        names = (own for line in self.find(name) for own in self._names[line])
        spellings = {_exact_key(own): own for own in names if street_key(own) == street_key(name)}
        return [name] if _exact_key(name) in spellings else list(spellings.values())

    def _separate_streets(self, name: str) -> list[IntArray]:
        """Return the lines of each separate street with this name.

        A road is one street across a short gap, and where it leaves the area and comes back.
        """
        if not len(found := self.find(name)):
            return []
        lines = np.union1d(found, self.alike(name))
        pairs = shapely.STRtree(self._shapes[lines]).query(self._shapes[lines], "dwithin", MAX_GAP_M)
        street = components(len(lines), *pairs)[np.searchsorted(lines, found)]
        return [found[street == each] for each in np.unique(street)]

    def advice(self, name: str) -> str:
        """Return what to do about a name that matches nothing."""
        known = {fold(own): own for line in np.flatnonzero(self._inside) for own in self._names[line]}
        close = difflib.get_close_matches(fold(name), known, n=1, cutoff=0.75)
        return f"Did you mean {known[close[0]]!r}?" if close else "Check it against the map."


@lru_cache(1 << 16)
def _exact_key(name: str) -> str:
    """Return a name in a form in which only its case and spacing are ignored."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())
