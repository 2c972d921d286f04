"""Numbers as they are written in different countries."""

import re
import unicodedata

MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"}

_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d{1,3})?")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '])(?:\d{2,3}\2)*\d{3})(?:(?!\2)([.,])(\d*))?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_ANGLE = re.compile(
    r"""([NSEW+-]?) ?([\d.,]+) ?(?:[°o] ?(?:([\d.,]+) ?' ?(?:([\d.,]+) ?(?:"|'') ?)?)?)?([NSEW]?)""", re.I
)
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u2032": "'", "\u201d": '"'})


def tidy(text: str) -> str:
    """Plain digits, signs and spaces for typographic ones, and no spreadsheet's mark of text."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    return text.strip().removeprefix("'")


def decimal_mark(text: str) -> str | None:
    """The decimal mark that a number proves, if any: `1,5` does, `1,500` does not."""
    if grouped := _GROUPED.fullmatch(text):
        return grouped[3]
    if _PLAIN.fullmatch(text):
        return next((mark for mark in ".," if mark in text), None)
    return None


def parse_number(text: str, mark: str | None) -> float:
    """Raises ValueError with the remedy. `mark` is the decimal mark that the file uses elsewhere."""
    either = _EITHER.fullmatch(text)
    if either and mark is None:
        thousands, decimal = text.replace(either[1], ""), f"{text}0"
        raise ValueError(f"can be read in two ways. Write {thousands} or {decimal}.")
    if _PLAIN.fullmatch(text) and not (either and either[1] != mark):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")
    raise ValueError("is not a number. Write it in digits, with no unit.")


def parse_coordinate(text: str) -> float:
    """Decimal degrees, degrees with minutes and seconds, or metres. A lone mark is a decimal one."""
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
    degrees = sum(float(part.replace(",", ".")) / 60**n for n, part in enumerate(angle.groups("0")[1:4]))
    return float(-degrees if set((angle[1] + angle[5]).upper()) & set("-SW") else degrees)
