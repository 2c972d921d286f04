"""This module expands house numbers that stand for several: lists, ranges and interpolation."""

import re

STEPS = {"odd": 2, "even": 2, "all": 1}
MAX_NUMBERS_IN_RANGE = 30
HYPHENATED = frozenset({"US", "CO", "JP", "KR", "TW", "CN"})
"""In these countries, `21-35` is one number."""

_NUMBER = re.compile(r"\s*([0-9]{1,5})\s*([a-z]?)", re.IGNORECASE)
_RANGE = re.compile(r"([0-9]{1,5}\s*[a-z]?)\s*[-\u2013]\s*([0-9]{1,5}\s*[a-z]?)", re.IGNORECASE)


def numbers_between(first: str, last: str, rule: str) -> list[str]:
    """Return the numbers that an `addr:interpolation` leaves out, from `first` towards `last`."""
    if not ((start := _NUMBER.match(first)) and (end := _NUMBER.match(last))):
        return []
    if rule == "alphabetic":
        low, high = sorted(ord(each[2].lower()) if each[2] else ord("a") - 1 for each in (start, end))
        return [start[1] + chr(letter) for letter in range(low + 1, high)]
    step = max(1, int(rule[:3])) if rule.isdecimal() else STEPS.get(rule, 2)
    if int(start[1]) >= int(end[1]):
        step = -step
    return [str(number) for number in range(int(start[1]) + step, int(end[1]), step)]


def listed_numbers(text: str, country: str | None) -> list[str]:
    """Return each number in a tag's value. `12;14` and `12, 14` are two numbers, and `12-16` is three."""
    parts = [part.strip() for part in re.split("[;,&]", text.casefold())]
    if not all(_NUMBER.match(part) for part in parts):  # Such as "Flat 2, 14".
        return [text.strip().casefold()]
    return [number for part in dict.fromkeys(parts) for number in _expand_range(part, country)]


def _expand_range(part: str, country: str | None) -> list[str]:
    if country in HYPHENATED or not (span := _RANGE.fullmatch(part)):
        return [part]
    low, high = (int(re.sub(r"\D", "", end)) for end in span.groups())
    rule = "all" if (high - low) % 2 else "odd"
    if low == high:
        rule = "alphabetic"
    numbers = list(dict.fromkeys([span[1], *numbers_between(span[1], span[2], rule), span[2]]))
    return numbers if low <= high and len(numbers) <= MAX_NUMBERS_IN_RANGE else [part]
