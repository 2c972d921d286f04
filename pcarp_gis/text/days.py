"""Days of the horizon, as people write them. Day 1 is a Monday."""

import re
from collections.abc import Iterable

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

_NAME_AND_WEEK = re.compile(r"([a-z]{2,})\.?\s*([1-9][0-9]?)?")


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
    text = str(value).strip().casefold()
    if re.fullmatch(r"[0-9]{1,4}(\.0)?", text) and float(text) >= 1:
        return int(float(text))
    if match := _NAME_AND_WEEK.fullmatch(text):
        word, week = match.groups()
        for weekday, name in enumerate(WEEKDAYS):
            if f"{name}s".casefold().startswith(word) or (word, name) == ("weds", "Wednesday"):
                return 7 * (int(week) - 1) + weekday + 1 if week else name[:3]
    raise ValueError(f'{value!r} is not a day. Write a name such as "Mon" or "Monday", or a number from 1.')


def day_number(value: object) -> int:
    """The day that `4`, `"thu"`, `"Thursday"` or `"Thu 2"` stands for. Raises ValueError."""
    day = tidy_day(value)
    return day if isinstance(day, int) else [name[:3] for name in WEEKDAYS].index(day) + 1


def split_days(text: str) -> list[str]:
    """The days in `"Mon, Thu"`, `"mon thu"` or `"1;4"`, with `"Mon-Fri"` and `"1-5"` written out."""
    words: list[str] = []
    text = re.sub(r"\s*[-\u2013]\s*|\s+to\s+", "-", text)
    for word in re.split(r"\s*(?:[,;/+&]|\band\b)\s*|\s+(?=[^\d\s])|(?<=\d)\s+", text.strip()):
        first, dash, last = word.partition("-")
        if not (dash and first and last):
            words += [word] if word else []
            continue
        span = range(day_number(first), day_number(last) + 1)
        if not span:
            raise ValueError(f"{word!r} runs backwards. List the days one by one.")
        weekly = isinstance(tidy_day(first), str) and isinstance(tidy_day(last), str)
        words += [day_name(day) if weekly else str(day) for day in span]
    return words
