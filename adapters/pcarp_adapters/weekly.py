"""Represent a set of times of the week, such as `Mo-Fr 07:30-09:00`, as an integer with one bit a minute."""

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
    """Return the minutes from `start` to `end` on a weekday, where Monday is 0.

    Both count from that day's midnight, and `end` may lie on a later day.
    """
    return shifted((1 << min(end - start, WEEK)) - 1, weekday * DAY + start)


def shifted(minutes: Minutes, by: int) -> Minutes:
    """Return the times moved later by some minutes. Times past the end of the week wrap to its start."""
    bits = minutes << (by % WEEK)
    return (bits | bits >> WEEK) & ALWAYS


def union(parts: Iterable[Minutes]) -> Minutes:
    """Return the minutes that are in any of the parts."""
    return reduce(or_, parts, 0)


def widened(minutes: Minutes, before: int, after: int) -> Minutes:
    """Return the times with each period extended by some minutes before and after it."""
    return union(shifted(minutes, by) for by in range(-before, after + 1))


def spans(minutes: Minutes, weekday: int) -> list[tuple[int, int]]:
    """Return the start and end of each period on a weekday and the next, in minutes from the first midnight.

    The next day is included because a shift may run past midnight.
    """
    bits = shifted(minutes, -weekday * DAY) & ((1 << 2 * DAY) - 1)
    return [match.span() for match in re.finditer("1+", f"{bits:b}"[::-1])]


def day_text(minutes: Minutes, weekday: int) -> str:
    """Return the periods of one weekday as text, such as `07:30-09:00, 15:00-24:00`."""
    on_day = [(start, min(end, DAY)) for start, end in spans(minutes, weekday) if start < DAY]
    return ", ".join(span_text(*span) for span in on_day).replace("-00:00", "-24:00")


def span_text(start: int, end: int) -> str:
    """Return a period, given in minutes from midnight, as text such as `07:30-09:00`."""
    return "-".join(f"{minute // 60 % 24:02}:{minute % 60:02}" for minute in (start, end))
