"""The `bins_from` column lists streets with their households, such as `Mill Close (12); (3)`.

An unnamed road has only its number.
"""

import re
from collections.abc import Mapping

from pcarp_gis.text.wording import plain

_ENTRY = re.compile(r"(.*?) ?\(([0-9]{1,9})\)(?:; |$)")


def brought_text(households: Mapping[str, float]) -> str:
    """Format the households of each street as a cell of that column."""
    return "; ".join(f"{plain(name)} ({max(1, round(count))})".lstrip() for name, count in households.items())


def parse_brought_bins(text: str) -> list[tuple[str, int]]:
    """Parse a cell of that column into streets and their households."""
    return [(name, int(count)) for name, count in _ENTRY.findall(text)]
