"""A part of a street is described by its house numbers, such as `1-15 odd, 2-8 even`."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from itertools import groupby

import numpy as np
import pandas as pd

from pcarp_gis.text.phrasebook import Phrasebook, phrase
from pcarp_solver.arrays import IntArray

_NUMBER = re.compile(r"(\d{1,6})[^,]*$")
"""In `Flat 2, 14a`, the house's number is the first one after the last comma."""
_SIDES = {1: phrase("%(numbers)s odd"), 0: phrase("%(numbers)s even")}
_MAX_RANGES = 8


def numbers_of_parts(
    translator: Phrasebook, homes: pd.DataFrame, part: IntArray, streets: Sequence[Hashable]
) -> dict[int, str]:
    """Return the house numbers of each part of a street that has several parts, where it has any.

    `part` gives the part of each row of `homes`, and `streets` the street of each part.
    """
    counts = Counter(streets)
    is_split = np.array([counts[street] > 1 for street in streets], bool)
    # An address with no coordinates is spread over all parts of its street, so it tells none apart.
    is_placed = homes["bin_lon"].notna() | (homes["kerb_row"] < 0)
    texts = homes["number"].cat
    found = [int(match[1]) if (match := _NUMBER.search(text)) else -1 for text in texts.categories]
    numbers = np.array(found, int)[texts.codes]
    chosen = is_split[part] & is_placed.to_numpy() & (numbers >= 0)
    own: dict[int, set[int]] = defaultdict(set)
    for at, number in zip(part[chosen].tolist(), numbers[chosen].tolist(), strict=True):
        own[at].add(number)
    on_street: dict[Hashable, set[int]] = defaultdict(set)
    for at, each in own.items():
        on_street[streets[at]] |= each
    return {at: number_ranges(translator, each, on_street[streets[at]]) for at, each in own.items()}


def number_ranges(translator: Phrasebook, own: set[int], others: set[int]) -> str:
    """Describe a part's `own` numbers in few ranges that take in none of the street's `others`."""
    ranges = [_range_text(run) for run in _runs(own, others)]
    by_side = []
    for side, words in _SIDES.items():
        for run in _runs(*({number for number in each if number % 2 == side} for each in (own, others))):
            text = _range_text(run)
            by_side.append(translator.gettext(words, numbers=text) if len(run) > 1 else text)
    ranges = min(ranges, by_side, key=len)
    return ", ".join(ranges[:_MAX_RANGES]) + (", \u2026" if len(ranges) > _MAX_RANGES else "")


def _runs(own: set[int], others: set[int]) -> list[list[int]]:
    return [list(run) for is_own, run in groupby(sorted(own | others), own.__contains__) if is_own]


def _range_text(run: list[int]) -> str:
    return f"{run[0]}\u2013{run[-1]}" if len(run) > 1 else str(run[0])
