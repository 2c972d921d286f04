"""Times of the week, such as `Mo-Fr 07:30-09:00`. A set of them is an integer with a bit for each minute."""

import re
from collections.abc import Iterable
from functools import reduce
from operator import or_
from typing import TypeAlias

Minutes: TypeAlias = int
"""Bit 0 is the minute that begins on Monday at 00:00."""

DAY, WEEK = 24 * 60, 7 * 24 * 60
ALWAYS: Minutes = (1 << WEEK) - 1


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
