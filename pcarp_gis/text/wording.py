"""These functions format figures and names for people to read."""

import re
import unicodedata
from collections.abc import Hashable
from datetime import time
from functools import lru_cache

# XML forbids most of these, and the bidirectional overrides would turn the rest of a line round.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+")


def printable(text: str) -> str:
    """Return the text on one line, with no control characters."""
    return _UNPRINTABLE.sub(" ", text)


@lru_cache(maxsize=1 << 14)
def plain(text: Hashable) -> str:
    """Return a name as one printable line, or "" if it is missing."""
    return printable(text).strip() if isinstance(text, str) else ""


def sort_key(name: str) -> str:
    """Return a key that sorts Älvgatan beside Alm Road, and 2nd Street before 10th Street."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.sub(r"\d+", lambda digits: digits[0].zfill(6), letters.casefold())


def number(value: float, decimals: int = 0) -> str:
    return f"{value:,.{decimals}f}"


def distance(length_m: float) -> str:
    """Format a distance to 10 m, which is as precisely as a driver can judge it."""
    return f"{max(10, round(length_m / 10) * 10)} m" if length_m < 995 else f"{length_m / 1000:,.1f} km"


def duration(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    if not hours:
        return f"{minutes} min"
    return f"{hours} h {minutes} min" if minutes else f"{hours} h"


def clock(start: time, seconds: float) -> str:
    """Format the time of day, `seconds` after the start of a shift."""
    hours, minutes = divmod(60 * start.hour + start.minute + round(seconds / 60), 60)
    return f"{hours % 24:02}:{minutes:02}"
