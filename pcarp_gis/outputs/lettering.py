"""Places for numbers and street names on a drawn map, so that none covers another."""

import math
import unicodedata
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pcarp_gis.outputs.lines import Ints, Lines

FONT = 19
"""The height of street names, in the drawing's units."""

_CELL = 11
_MOST_NAMES = 70


class Label(NamedTuple):
    text: str
    x: int
    y: int
    angle: int = 0


class Lettering:
    """A coarse grid of what is already written on a drawing."""

    def __init__(self, width: int, height: int) -> None:
        self._width, self._height = width, height
        self._taken: set[tuple[int, int]] = set()

    def claim(self, x: float, y: float, length: float, angle: float = 0.0, force: bool = False) -> bool:
        """Take room for a line of text centred on a point, if it is free and inside the drawing."""
        along, across = math.cos(angle), math.sin(angle)
        reach = max(0.0, length / 2 - _CELL / 2)
        if not force and not (
            _CELL + abs(along) * reach < min(x, self._width - x) - 4
            and _CELL + abs(across) * reach < min(y, self._height - y) - 4
        ):
            return False
        count = int(2 * reach / _CELL) + 1
        spine = [
            (int((x + along * shift) // _CELL), int((y + across * shift) // _CELL))
            for shift in (reach * (2 * n / count - 1) for n in range(count + 1))
        ]
        if not force and not self._taken.isdisjoint(spine):
            return False
        self._taken.update(
            (column + i, row + j) for column, row in spine for i in (-1, 0, 1) for j in (-1, 0, 1)
        )
        return True

    def numbers(self, lines: Lines, numbers: Ints) -> list[Label]:
        """Each number once, on its line and as near to the start as there is room."""
        line = np.repeat(np.arange(len(lines)), 4)
        length = lines.lengths[line]
        along = np.where(np.arange(len(line)) % 4, np.tile([0, 0.5, 0.75, 0.95], len(lines)) * length, 0)
        points = lines.at(line, np.maximum(along, np.minimum(26, 0.35 * length)))[0]
        labels: dict[int, Label] = {}
        for number, (x, y) in zip(numbers[line].tolist(), points.tolist(), strict=True):
            if number not in labels and self.claim(x, y, 12 * len(str(number)) + 18):
                labels[number] = Label(str(number), round(x), round(y))
        return list(labels.values())

    def names(self, lines: Lines, names: list[str], wanted: set[str]) -> list[Label]:
        """Each name once, beside its longest straight in view. The `wanted` ones go first."""
        straights = lines.simplified(7)
        begin = np.flatnonzero(straights.owner[:-1] == straights.owner[1:])
        start, move = straights.points[begin], straights.points[begin + 1] - straights.points[begin]
        # The part of each straight that is in view, as fractions of it.
        safe = np.where(move == 0, 1e-9, move)
        edges = np.sort([-start / safe, ([self._width, self._height] - start) / safe], axis=0)
        low, high = np.maximum(edges[0].max(axis=1), 0), np.minimum(edges[1].min(axis=1), 1)
        length = (high - low) * np.hypot(*move.T)
        middle = start + move * ((low + high) / 2)[:, None]
        angle = np.arctan(move[:, 1] / safe[:, 0])

        rows = [
            (names[line] not in wanted, -span, names[line], x, y, slope)
            for line, span, x, y, slope in zip(
                *(
                    column[length > 24].tolist()
                    for column in (straights.owner[begin], length, *middle.T, angle)
                ),
                strict=True,
            )
        ]
        labels: dict[str, Label] = {}
        for unwanted, minus_span, name, x, y, slope in sorted(rows):
            width = text_width(name)
            if name in labels or -minus_span < width * (0.8 if unwanted else 0.3):
                continue
            for side in (-25, 25) if not unwanted else (-14,):
                beside = x - math.sin(slope) * side, y + math.cos(slope) * side
                if self.claim(*beside, width, slope):
                    labels[name] = Label(name, round(beside[0]), round(beside[1]), round(math.degrees(slope)))
                    break
            if len(labels) == _MOST_NAMES:
                break
        return list(labels.values())


@lru_cache(maxsize=4096)
def text_width(text: str) -> float:
    """An estimate, since the reader's font is not known."""
    return FONT * sum(1.0 if unicodedata.east_asian_width(letter) in "WF" else 0.54 for letter in text)
