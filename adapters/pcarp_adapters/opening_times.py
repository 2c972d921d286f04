"""Reads OpenStreetMap's notation for opening hours as times of the week.

The notation also knows dates, school terms and the sun, but a plan repeats from week to week. So a text is
followed through the coming year, to find the minutes in which it holds in some week, and in every week.
"""

import re
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from opening_hours import OpeningHours, State, validate

from pcarp_adapters.weekly import ALWAYS, Minutes, stretch, union

YEAR = timedelta(weeks=53)
FAR_NORTH = (60.0, 0.0)
"""Sunrise and sunset are computed here, where days get shorter and longer than in nearly any town."""

_DAY = r"(?:mo|tu|we|th|fr|sa|su|ph|sh)\b"
_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_LONG_DAY = "|".join(name[:length] for name in _NAMES for length in range(3, len(name) + 1))
_PERIOD = r"\d\d?:\d\d ?- ?\d\d?:\d\d"
_SPELLINGS = (
    ("[\u2010-\u2015]", "-"),
    (rf"\b(?=(..))(?:{_LONG_DAY})\b", r"\1"),  # Friday
    (r"(\d:\d\d):00\b", r"\1"),  # 10:30:00
    (r"(?<=[a-z] )24/7", "00:00-24:00"),  # Mo-Su 24/7
    (rf"\b(?!sh )({_DAY})[ ,]+(?={_DAY})", r"\1,"),  # Mo, We
    (rf"\b({_DAY}), ?(?={_PERIOD})", r"\1 "),  # Mo, 07:00-09:00
    (rf"^({_PERIOD}) ({_DAY}(?:[-,]{_DAY})*)$", r"\2 \1"),  # 07:00-09:00 Mo
    (rf"({_PERIOD}) (?={_DAY}[a-z, -]*{_PERIOD})", r"\1, "),  # Mo 07:00-09:00 Tu 08:00-10:00
    # These mean both periods, though the notation would let the second wipe out the first.
    (r"(^|; ?)([a-z][a-z, -]*)([\d:, -]+); ?\2(?=[\d:, -]+(?:;|$))", r"\1\2\3,"),  # Mo 7-9; Mo 15-16
    (rf"(?<=:\d\d)[ ;]+(?={_PERIOD}(?! off| closed))", ","),  # 07:00-09:00; 15:00-16:00
)
"""Each pair is a common mistake in the notation, and its correction."""
_LOOSE_CLOCK = re.compile(r"(?<![\d:/])(\d\d?)(?:[:.h](\d\d))?(?![\d:/])")


class Times(NamedTuple):
    """These are the times at which a condition holds.

    A ban counts at the `possible` times, and a permission at the `certain` ones.
    """

    possible: Minutes
    certain: Minutes

    def both(self, other: "Times") -> "Times":
        """Return the times at which both conditions hold."""
        return Times(self.possible & other.possible, self.certain & other.certain)


AT_ALL_TIMES = Times(ALWAYS, ALWAYS)
UNKNOWN_TIMES = Times(ALWAYS, 0)


def this_monday() -> date:
    """Return the first day of the year through which hours are followed."""
    today = date.today()
    return today - timedelta(days=today.weekday())


@cache
def read_times(text: str) -> Times:
    """Return when a text holds, or `UNKNOWN_TIMES` if it cannot be read. Public holidays are left out."""
    text = " ".join(text.lower().split()).strip(";, ")
    for pattern, correction in _SPELLINGS:
        text = re.sub(pattern, correction, text)
    # The library knows no school holidays. So the text is read with none, and again with every day as one.
    in_term = re.sub(rf"\bsh (?={_DAY})", "1900 ", text)
    in_holidays = re.sub(r"\bsh\b", "mo-su", re.sub(rf"\bsh (?={_DAY})", "", text))
    term = _through_the_year(in_term)
    holidays = term if in_holidays == in_term else _through_the_year(in_holidays)
    return Times(term.possible | holidays.possible, term.certain & holidays.certain)


def read_minutes(text: str) -> Minutes | None:
    """Return the minutes that a planner's text names, or None unless they are the same in every week.

    A planner may also write `7.30 to 9`. In a map's tags, such figures could be dates. What is said of
    holidays, public or school, is ignored.
    """
    clocks = _LOOSE_CLOCK.sub(
        lambda clock: f" {clock[1]}:{clock[2] or '00'}", text.lower().replace("sh", "ph")
    )
    times = read_times(re.sub(r" *(?:-|to) *", "-", clocks))
    return times.certain if times.certain == times.possible else None


def _through_the_year(text: str) -> Times:
    """Evaluate a text in the correct notation for every week of the coming year."""
    text = re.sub(r"\b[ps]h\b", lambda holiday: holiday[0].upper(), text)
    if not validate(text):
        return UNKNOWN_TIMES
    hours = OpeningHours(text, ZoneInfo("UTC"), coords=FAR_NORTH, auto_country=False)
    first = datetime.combine(this_monday(), time())
    possible, uncertain = set(), set()
    for start, end, state, comment in hours.intervals(first, first + YEAR):
        minute = 60 * start.hour + start.minute
        period = (start.weekday(), minute, minute + (end - start) // timedelta(minutes=1))
        if state != State.CLOSED:
            possible.add(period)
        if state != State.OPEN or comment:
            uncertain.add(period)
    return Times(
        union(stretch(*period) for period in possible),
        ALWAYS & ~union(stretch(*period) for period in uncertain),
    )
