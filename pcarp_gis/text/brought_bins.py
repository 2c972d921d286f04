"""The `bins_from` column of the streets layer: `Mill Close (12); (3)`. A road with no name has none there."""

import re
from collections.abc import Mapping

from pcarp_gis.text.wording import plain

_ENTRY = re.compile(r"(.*?) ?\(([0-9]{1,9})\)(?:; |$)")


def brought_text(households: Mapping[str, float]) -> str:
    return "; ".join(f"{plain(name)} ({max(1, round(count))})".lstrip() for name, count in households.items())


def brought_from(text: str) -> list[tuple[str, int]]:
    """Each street with its households."""
    return [(name, int(count)) for name, count in _ENTRY.findall(text)]
