"""Parse and name the days of the horizon. Day 1 is a Monday.

Names in other languages are first translated into English, so the rest of the parser knows only English.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache, cached_property

from pcarp_adapters.names import remove_accents

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
LANGUAGES = (
    *("de", "fr", "es", "it", "nl", "pt", "ca", "cy", "da"),
    *("nb", "sv", "fi", "pl", "cs", "ru", "el", "ja"),
)

_ABBREVIATIONS = tuple(name[:3] for name in WEEKDAYS)
_ENGLISH_DAYS = {"m": 0, "w": 2, "f": 4, "weds": 2} | {
    f"{name.lower()}s"[:length]: weekday
    for weekday, name in enumerate(WEEKDAYS)
    for length in range(2, len(name) + 2)
}
"""This maps each English spelling, from `mo` to `mondays`, to its weekday from 0."""
_WEEK_NAMES = {"a": 1, "b": 2, "c": 3, "d": 4, "odd": 1, "even": 2}
_FILLER_WORDS = frozenset(
    {"week", "weeks", "wk", "woche", "semaine", "semana", "settimana", "every", "weekly", "on"}
)
_WORD = re.compile(r"([^\W\d_]+)(?:-feira)?", re.IGNORECASE)
_PREPOSITION = re.compile(r"on\s+\w|(?<=\s)to\s+\w", re.IGNORECASE)
"""These words of `on Mon` and `Mon to Fri` are also Wednesday and Thursday in the Nordic languages."""
_LIST_SEPARATOR = re.compile(r"\s*(?:[,;/+&]|\b(?:and|und|et|y|e|en)\b)\s*", re.IGNORECASE)
_RANGE_SEPARATOR = re.compile(r"\s*[-\u2013]\s*|\s+(?:bis|au?)\s+(?=\w{3})|\s+to\s+", re.IGNORECASE)
_BEFORE_FINAL_WEEK = re.compile(r"\s*[-\u2013,]\s*(?=\(?(?:week|wk)\s*\w+\)?$)", re.IGNORECASE)
"""This is the dash of `Wednesday - Week B`, which does not make a range."""


class Weekday(int):
    """This is a day that was written with no week, such as `Wed`. Its number is that of the first week."""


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
        if word in _ENGLISH_DAYS or not (meanings := _meanings(word)):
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
            return _ABBREVIATIONS[meanings[self._language]]
        # `Do` is the usual German abbreviation for Thursday, and only a rare Spanish one for Sunday.
        usual = [language for language in likeliest if language in _meanings(word, short=False)]
        weekdays = sorted({meanings[language] for language in usual or likeliest})
        if len(weekdays) > 1:
            names = " or ".join(WEEKDAYS[weekday] for weekday in weekdays)
            raise ValueError(f"{match[0]!r} is {names}, depending on the language. Write the name in full.")
        return _ABBREVIATIONS[weekdays[0]]

    @cached_property
    def _votes(self) -> Counter[str]:
        """Count for each language how many of the file's words are its names of days."""
        votes = Counter(language for word in self._words - {"on", "to"} for language in _meanings(word))
        votes["en"] = len(self._words & _ENGLISH_DAYS.keys())
        return votes


def _normalize(text: str) -> str:
    return unicodedata.normalize("NFKC", text)


def _meanings(word: str, short: bool = True) -> dict[str, int]:
    """Return the weekday that a word names in each language other than English."""
    if word in _WEEK_NAMES or word in _FILLER_WORDS - {"on"}:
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


def _to_english(text: str) -> str:
    return DayTranslator([text]).to_english(text)


def day_name(day: int, horizon: int = 7) -> str:
    """Return a day's name, such as `Mon`, or `Mon 2` with the week if the horizon has more than one."""
    week, weekday = divmod(day - 1, 7)
    name = _ABBREVIATIONS[weekday]
    return f"{name} {week + 1}" if horizon > 7 else name


def day_names(days: Iterable[int], horizon: int = 7) -> str:
    """Return the names of several days, such as `Mon, Thu`."""
    return ", ".join(day_name(day, horizon) for day in days)


def parse_day(value: object) -> int | str:
    """Return a day's number, or a name such as `Mon` if the value names no week. Raise ValueError."""
    text = _to_english(str(value)).strip().casefold()
    if re.fullmatch(r"[0-9]{1,4}(\.0)?", text) and float(text) >= 1:
        return int(float(text))
    words = [word for word in re.findall(r"[0-9]+|[^\s\d().:_]+", text) if word not in _FILLER_WORDS]
    weeks = [week for word in words if (week := week_number(word))]
    names = [word for word in words if not week_number(word)]
    if len(names) != 1 or len(weeks) > 1 or names[0] not in _ENGLISH_DAYS:
        raise ValueError(
            f'{value!r} is not a day. Write a name such as "Mon" or "Monday", "Tue 2" for the second week, '
            "or a number from 1."
        )
    weekday = _ENGLISH_DAYS[names[0]]
    return 7 * (weeks[0] - 1) + weekday + 1 if weeks else _ABBREVIATIONS[weekday]


def week_number(text: str) -> int | None:
    """Return the week that `2`, `B`, `even` or `Week 2` stands for, or None for any other text."""
    words = re.findall(r"[0-9.]+|[a-z]+", text.casefold())
    word = " ".join(word for word in words if word not in _FILLER_WORDS)
    return int(float(word)) if re.fullmatch(r"[1-9][0-9]?(\.0)?", word) else _WEEK_NAMES.get(word)


def day_number(value: object) -> int:
    """Return the day that `4`, `"thu"`, `"Thursday"` or `"Thu 2"` stands for. Raise ValueError."""
    return int(day_or_weekday(value))


def day_or_weekday(value: object) -> int:
    """Return the same number as `day_number`, but as a `Weekday` if the value names no week."""
    day = value if isinstance(value, Weekday) else parse_day(value)
    return day if isinstance(day, int) else Weekday(_ABBREVIATIONS.index(day) + 1)


def has_weekday(combinations: Iterable[Iterable[int]] | None) -> bool:
    """Return whether any of these days was written with no week."""
    return any(isinstance(day, Weekday) for days in combinations or () for day in days)


def split_days(text: str) -> list[str]:
    """Return each day in `"Mon, Thu"`, `"Week 1 Wed"` or `"1;4"`. Ranges such as `"Mon-Fri"` are expanded."""
    text = _BEFORE_FINAL_WEEK.sub(" ", _to_english(text).strip())
    parts = _LIST_SEPARATOR.split(_RANGE_SEPARATOR.sub("-", text))
    return [day for part in parts for word in _attach_weeks(part) for day in _expand_range(word)]


def _attach_weeks(text: str) -> list[str]:
    """Split a text at its spaces. A week goes with the name before it, or with all names if it is first."""
    words = [word for word in text.split() if word.casefold().strip("():") not in _FILLER_WORDS]
    if all(word[0].isdecimal() and not word.endswith(":") for word in words):
        return words
    days: list[str] = []
    leading_week = words.pop(0) if week_number(words[0]) and len(words) > 1 else ""
    for word in words:
        if week_number(word) and days and not days[-1][-1].isdecimal():
            days[-1] += f" {word}"
        else:
            days.append(f"{word} {leading_week}".strip())
    return days


def _expand_range(word: str) -> list[str]:
    """Return the days of a range, or a single day as it is. A range of weekdays may include the weekend."""
    first, dash, last = word.partition("-")
    if not (dash and first and last):
        return [word]
    start, end = day_or_weekday(first), day_or_weekday(last)
    if isinstance(start, Weekday) and isinstance(end, Weekday):
        return [day_name((start + step - 1) % 7 + 1) for step in range((end - start) % 7 + 1)]
    if end < start:
        raise ValueError(f"{word!r} runs backwards. List the days one by one.")
    return [str(day) for day in range(start, end + 1)]
