"""Translate the names of days into English, so that the grammar of days needs to know only English."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache, cached_property

from pcarp_adapters.names import remove_accents

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
ABBREVIATIONS = tuple(name[:3] for name in WEEKDAYS)
LANGUAGES = (
    *("de", "fr", "es", "it", "nl", "pt", "ca", "cy", "da"),
    *("nb", "sv", "fi", "pl", "cs", "ru", "el", "ja"),
)
ENGLISH_DAYS = {"m": 0, "w": 2, "f": 4, "weds": 2} | {
    f"{name.lower()}s"[:length]: weekday
    for weekday, name in enumerate(WEEKDAYS)
    for length in range(2, len(name) + 2)
}
"""This maps each English spelling, from `mo` to `mondays`, to its weekday from 0."""
_NEVER_DAYS = frozenset({"a", "b", "c", "d", "and", "week", "weeks", "odd", "even", "every"})
"""These common words need no search in the other languages, which are slow to load."""
_WORD = re.compile(r"(?<![^\W_])([^\W\d_]+)(?:-feira)?", re.IGNORECASE)
"""Letters that follow a digit are no word, since the `st` of `1st` is Wednesday in Czech."""
_PREPOSITION = re.compile(r"on\s+\w|(?<=\s)to\s+\w", re.IGNORECASE)
"""These words of `on Mon` and `Mon to Fri` are also Wednesday and Thursday in the Nordic languages."""


class DayTranslator:
    """Translate the names of days into English, in the language that a file is written in.

    A short name may mean different days: `So` is Sunday in German and Saturday in Czech. So the translator
    is given all the file's texts of days, and prefers the languages that have the most of their words.
    `language` decides between languages that have equally many.
    """

    def __init__(self, texts: Iterable[str], language: str = "") -> None:
        self._words = {word.casefold() for text in texts for word in _WORD.findall(_normalize(text))}
        self._language = language

    def to_english(self, text: str) -> str:
        """Return the text with English names of days. Raise ValueError if a name may mean two days."""
        return _WORD.sub(self._translate, _normalize(text))

    def _translate(self, match: re.Match[str]) -> str:
        word = match[1].casefold()
        if word in ENGLISH_DAYS or not (meanings := _meanings(word)):
            return match[0]
        votes = self._votes
        most = max(votes[language] for language in meanings)
        if _PREPOSITION.match(match.string, match.start()):
            if most == 0 or votes["en"] > most:
                return match[0]
            if votes["en"] == most:
                raise ValueError(f"{match[0]!r} may or may not be a day. Separate the days with commas.")
        likeliest = [language for language in meanings if votes[language] == most]
        if self._language in likeliest:
            return ABBREVIATIONS[meanings[self._language]]
        # `Do` is the usual German abbreviation for Thursday, and only a rare Spanish one for Sunday.
        usual = [language for language in likeliest if language in _meanings(word, short=False)]
        weekdays = sorted({meanings[language] for language in usual or likeliest})
        if len(weekdays) > 1:
            names = " or ".join(WEEKDAYS[weekday] for weekday in weekdays)
            raise ValueError(f"{match[0]!r} is {names}, depending on the language. Write the name in full.")
        return ABBREVIATIONS[weekdays[0]]

    @cached_property
    def _votes(self) -> Counter[str]:
        """Count for each language how many of the file's words are its names of days."""
        votes = Counter(language for word in self._words - {"on", "to"} for language in _meanings(word))
        votes["en"] = len(self._words & ENGLISH_DAYS.keys())
        return votes


def _normalize(text: str) -> str:
    return unicodedata.normalize("NFKC", text)


def _meanings(word: str, short: bool = True) -> dict[str, int]:
    """Return the weekday that a word names in each language other than English."""
    if word in _NEVER_DAYS:
        return {}
    names = _foreign_names(short)
    return names.get(word) or names.get(remove_accents(word), {})


@cache
def _foreign_names(short: bool) -> dict[str, dict[str, int]]:
    """Return Babel's names of days, with the weekday in each language. `short` adds those of two letters."""
    from babel.dates import get_day_names  # It is seldom needed, and slow to load.

    names: dict[str, dict[str, int]] = defaultdict(dict)
    for language in LANGUAGES:
        for width in ("wide", "abbreviated", "short"):
            if width == "short" and not short:
                continue
            for weekday, name in get_day_names(width, "stand-alone", language).items():
                word = _WORD.findall(name)[-1].casefold()
                for spelling in (word, f"{word}s") if width == "wide" else (word,):
                    names[spelling][language] = names[remove_accents(spelling)][language] = weekday
    return dict(names)
