"""Times of the week, such as `Mo-Fr 07:30-09:00`. A set of them is a whole number with a bit for each minute.

OpenStreetMap's full notation also knows dates, holidays and the sun. A plan repeats from week to week, so it
can keep none of those, and mappers stray from the notation so often that a strict parser refuses too much.
"""

import re
from collections.abc import Iterable
from functools import reduce
from operator import or_
from typing import TypeAlias

Minutes: TypeAlias = int
"""Bit 0 is the minute that begins on Monday at 00:00."""

DAY, WEEK = 24 * 60, 7 * 24 * 60
ALWAYS: Minutes = (1 << WEEK) - 1
_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAYS = tuple(name[:2] for name in _NAMES)

_DAY = f"(?:{'|'.join(name[:length] for name in _NAMES for length in range(len(name), 1, -1))})(?![a-z])"
_CLOCK = r"(\d{1,2})(?:[:.h]([0-5]\d))?"
_PIECE = re.compile(
    rf"\s*(?:(?P<days>{_DAY}(?:\s*-\s*{_DAY})?)|(?P<holidays>ph|sh)\b|(?P<off>off|closed)\b"
    rf"|(?P<times>{_CLOCK}\s*(?:-|to)\s*{_CLOCK})|(?P<rule>;)|,)\s*"
)


def stretch(weekday: int, start: int, end: int) -> Minutes:
    """From one minute of a day, where Monday is 0, until another. The second may be on a later day."""
    return shifted((1 << min(end - start, WEEK)) - 1, weekday * DAY + start)


def shifted(minutes: Minutes, by: int) -> Minutes:
    """So many minutes later. What passes the end of the week comes round to its start."""
    bits = minutes << by % WEEK
    return (bits | bits >> WEEK) & ALWAYS


def union(parts: Iterable[Minutes]) -> Minutes:
    return reduce(or_, parts, 0)


def widened(minutes: Minutes, before: int, after: int) -> Minutes:
    return union(shifted(minutes, by) for by in range(-before, after + 1))


def read_minutes(text: str) -> Minutes | None:
    """None for anything but weekdays and times. What is said of holidays alone is passed over."""
    text = re.sub("[\u2010-\u2015]", "-", text.strip().lower())
    if text == "24/7":
        return ALWAYS
    pieces, at = [], 0
    while match := _PIECE.match(text, at):
        pieces.append(match)
        at = match.end()
    if at < len(text) or not any(piece["days"] or piece["times"] for piece in pieces):
        return None
    minutes, days, is_named, is_spent = 0, set[int](), False, False
    for piece in [*pieces, None]:
        names_days = piece is not None and bool(piece["days"] or piece["holidays"])
        if piece is None or piece["rule"] or (names_days and is_spent):
            minutes |= 0 if is_spent else _on(days, 0, DAY)
            days, is_named, is_spent = set(), False, False
        if piece is None:
            break
        is_named, days = is_named or names_days, days | _days(piece["days"])
        if piece["off"]:
            minutes, is_spent = minutes & ~_on(days, 0, DAY), True
        elif piece["times"]:
            hour, minute, last_hour, last_minute = (int(each or 0) for each in piece.groups()[4:8])
            start, end = 60 * hour + minute, 60 * last_hour + last_minute
            if start >= DAY or end > 2 * DAY:
                return None
            minutes = minutes | _on(days if is_named else set(range(7)), start, end + DAY * (end <= start))
            is_spent = True
    return minutes


def _days(text: str | None) -> set[int]:
    if not text:
        return set()
    first, *rest = (DAYS.index(name.strip()[:2]) for name in text.split("-"))
    return {(first + step) % 7 for step in range(((rest or [first])[0] - first) % 7 + 1)}


def _on(days: set[int], start: int, end: int) -> Minutes:
    return union(stretch(day, start, end) for day in days)


def spans(minutes: Minutes, weekday: int) -> list[tuple[int, int]]:
    """Its stretches on a day and the next, in minutes from the first midnight. A shift may run past that."""
    bits = shifted(minutes, -weekday * DAY) & (1 << 2 * DAY) - 1
    return [match.span() for match in re.finditer("1+", f"{bits:b}"[::-1])]


def day_text(minutes: Minutes, weekday: int) -> str:
    """Its stretches on one day, such as `07:30-09:00, 15:00-24:00`."""
    on_day = [(start, min(end, DAY)) for start, end in spans(minutes, weekday) if start < DAY]
    return ", ".join(span_text(*span) for span in on_day).replace("-00:00", "-24:00")


def span_text(start: int, end: int) -> str:
    return "-".join(f"{minute // 60 % 24:02}:{minute % 60:02}" for minute in (start, end))
