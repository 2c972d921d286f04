"""Days of the horizon, as people write them. Day 1 is a Monday."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

LANGUAGES = (
    "de",
    "fr",
    "es",
    "it",
    "nl",
    "pt",
    "ca",
    "cy",
    "da",
    "nb",
    "sv",
    "fi",
    "pl",
    "cs",
    "ru",
    "el",
    "ja",
)
_SHORT = {"m": 0, "w": 2, "f": 4, "weds": 2, "di": 1, "mi": 2, "do": 3, "so": 6}
"""Those of English that begin no name, and those of German."""
_WEEKS = {"a": 1, "b": 2, "c": 3, "d": 4, "odd": 1, "even": 2}
_FILLERS = frozenset(
    {"week", "weeks", "wk", "woche", "semaine", "semana", "settimana", "every", "weekly", "on"}
)
_AND = r"\s*(?:[,;/+&]|\b(?:and|und|et|y|e|en)\b)\s*"


class Weekday(int):
    """A day that was written with no week, such as `Wed`. Its number is that of the first week."""


def day_name(day: int, horizon: int = 7) -> str:
    """`Mon`; or `Mon 2`, with the week, where the horizon has more than one."""
    week, weekday = divmod(day - 1, 7)
    name = WEEKDAYS[weekday][:3]
    return f"{name} {week + 1}" if horizon > 7 else name


def day_names(days: Iterable[int], horizon: int = 7) -> str:
    """`Mon, Thu`."""
    return ", ".join(day_name(day, horizon) for day in days)


def tidy_day(value: object) -> int | str:
    """A day number, or the short name of a weekday that names no week. Raises ValueError."""
    text = unicodedata.normalize("NFKC", str(value)).strip().casefold()
    if re.fullmatch(r"[0-9]{1,4}(\.0)?", text) and float(text) >= 1:
        return int(float(text))
    words = [word for word in re.findall(r"[0-9]+|[^\s\d().:_]+", text) if word not in _FILLERS]
    weeks = [week for word in words if (week := week_number(word))]
    names = [word for word in words if not week_number(word)]
    if len(names) == 1 and len(weeks) <= 1 and (weekday := _weekday(names[0])) is not None:
        return 7 * (weeks[0] - 1) + weekday + 1 if weeks else WEEKDAYS[weekday][:3]
    raise ValueError(
        f'{value!r} is not a day. Write a name such as "Mon" or "Monday", "Tue 2" for the second week, or a '
        "number from 1."
    )


def week_number(text: str) -> int | None:
    """Of `2`, `B`, `even` or `Week 2`."""
    word = " ".join(word for word in re.findall(r"[0-9.]+|[a-z]+", text.casefold()) if word not in _FILLERS)
    return int(float(word)) if re.fullmatch(r"[1-9][0-9]?(\.0)?", word) else _WEEKS.get(word)


def _weekday(word: str) -> int | None:
    for weekday, name in enumerate(WEEKDAYS):
        if len(word) > 1 and f"{name}s".casefold().startswith(word):
            return weekday
    meant = _foreign_weekdays().get(_bare(word), set()) if word not in _SHORT else {_SHORT[word]}
    return min(meant) if len(meant) == 1 else None


@cache
def _foreign_weekdays() -> dict[str, set[int]]:
    """A short form that means different days in two languages stands for both, and is then refused."""
    from babel.dates import get_day_names  # Seldom needed, and slow to load.

    days: dict[str, set[int]] = {}
    for language in LANGUAGES:
        for width in ("wide", "abbreviated"):
            for weekday, name in get_day_names(width, "stand-alone", language).items():
                word = _bare(name.partition("-")[0])
                for spelling in (word, f"{word}s") if width == "wide" else (word,):
                    days.setdefault(spelling, set()).add(weekday)
    return days


def _bare(word: str) -> str:
    return re.sub("[.\u0300-\u036f]", "", unicodedata.normalize("NFKD", word.casefold()))


def day_number(value: object) -> int:
    """The day that `4`, `"thu"`, `"Thursday"` or `"Thu 2"` stands for. Raises ValueError."""
    day = tidy_day(value)
    return day if isinstance(day, int) else [name[:3] for name in WEEKDAYS].index(day) + 1


def day_or_weekday(value: object) -> int:
    """Return the same number as `day_number`, but as a `Weekday` if the value names no week."""
    is_weekday = isinstance(value, Weekday) or isinstance(tidy_day(value), str)
    return Weekday(day_number(value)) if is_weekday else day_number(value)


def has_weekday(combinations: Iterable[Iterable[int]] | None) -> bool:
    """Return whether any of these days was written with no week."""
    return any(isinstance(day, Weekday) for days in combinations or () for day in days)


def split_days(text: str) -> list[str]:
    """The days in `"Mon, Thu"`, `"Week 1 Wed"` or `"1;4"`, with `"Mon-Fri"` and `"1-5"` written out."""
    text = re.sub(r"(?i)\s*[-\u2013,]\s*(?=\(?(?:week|wk)\s*\w+\)?$)", " ", text.strip())
    text = re.sub(
        r"(?i)\s*[-\u2013]\s*|\s+(?:to|bis|au?)\s+(?=\w{3})|\s+to\s+", "-", re.sub("-feira", "", text)
    )
    parts = [part for part in re.split(_AND, text, flags=re.IGNORECASE) if part]
    return [day for part in parts for word in _single_days(part) for day in _written_out(word)]


def _single_days(text: str) -> list[str]:
    """A week goes with the name before it, or with all the names if it comes first."""
    words = [word for word in text.split() if word.casefold().strip("():") not in _FILLERS]
    if all(word[0].isdecimal() and not word.endswith(":") for word in words):
        return words
    days: list[str] = []
    leading = words.pop(0) if week_number(words[0]) and len(words) > 1 else ""
    for word in words:
        if week_number(word) and days and not days[-1][-1].isdecimal():
            days[-1] += f" {word}"
        else:
            days.append(f"{word} {leading}".strip())
    return days


def _written_out(word: str) -> list[str]:
    first, dash, last = word.partition("-")
    if not (dash and first and last):
        return [word]
    start, end = day_number(first), day_number(last)
    if isinstance(tidy_day(first), str) and isinstance(tidy_day(last), str):
        return [day_name((start + step - 1) % 7 + 1) for step in range((end - start) % 7 + 1)]
    if end < start:
        raise ValueError(f"{word!r} runs backwards. List the days one by one.")
    return [str(day) for day in range(start, end + 1)]
