"""Parse numbers and coordinates as they are written in different countries.

Babel's `parse_decimal` does not fit. When it is strict, it refuses `1 200,50` as French spreadsheets save it.
When it is not, it reads `1,5` as 15.
"""

import re
import unicodedata

MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"}
"""A cell with one of these texts counts as empty."""

_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d{1,3})?")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '])(?:\d{2,3}\2)*\d{3})(?:(?!\2)([.,])(\d*))?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_ANGLE = re.compile(
    r"""([NSEW+-]?) ?([\d.,]+) ?(?:[°o] ?(?:([\d.,]+) ?' ?(?:([\d.,]+) ?(?:"|'') ?)?)?)?([NSEW]?)""", re.I
)
_TYPOGRAPHIC_SIGNS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u2032": "'", "\u201d": '"'}
)


def normalize_number(text: str) -> str:
    """Return text with plain digits, signs and spaces, and without a spreadsheet's leading apostrophe."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHIC_SIGNS)
    return text.strip().removeprefix("'")


def decimal_mark(text: str) -> str | None:
    """Return the decimal mark of a number, if it is certain. It is in `1,5`, and it is not in `1,500`."""
    if grouped := _GROUPED.fullmatch(text):
        return grouped[3]
    if _PLAIN.fullmatch(text):
        return next((mark for mark in ".," if mark in text), None)
    return None


def parse_number(text: str, mark: str | None) -> float:
    """Return the number in a text, or raise ValueError with the remedy.

    `mark` is the decimal mark that the file uses elsewhere, which decides whether `1.200` is 1200.
    """
    ambiguous = _AMBIGUOUS.fullmatch(text)
    if ambiguous and mark is None:
        thousands, decimal = text.replace(ambiguous[1], ""), f"{text}0"
        raise ValueError(f"can be read in two ways. Write {thousands} or {decimal}.")
    if _PLAIN.fullmatch(text) and not (ambiguous and ambiguous[1] != mark):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")
    raise ValueError("is not a number. Write it in digits, with no unit.")


def parse_coordinate(text: str) -> float:
    """Return a coordinate written in decimal degrees, in degrees, minutes and seconds, or in metres.

    A single point or comma is always the decimal mark.
    """
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        if grouped[2] == "." and not grouped[3]:
            raise ValueError(
                "has lost its decimal mark, as in a spreadsheet set to another country. Import it as text."
            )
        return parse_number(text, None)
    angle = _ANGLE.fullmatch(text)
    if not angle or not all(_PLAIN.fullmatch(part) for part in angle.groups()[1:4] if part):
        raise ValueError("is not a coordinate. Write decimal degrees, such as 47.1410.")
    degrees, minutes, seconds = (float(part.replace(",", ".")) for part in angle.groups("0")[1:4])
    size = degrees + minutes / 60 + seconds / 3600
    is_negative = any(sign in "-SW" for sign in (angle[1] + angle[5]).upper())
    return -size if is_negative else size
