"""Places for numbers and street names on a drawn map, so that none covers another."""

import math
import unicodedata
from functools import cache
from typing import NamedTuple

import numpy as np

from pcarp_gis.outputs.polylines import Polylines
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

WIDTH = 1280
"""Of every drawing, in its own units."""
FONT = 19
"""The height of street names."""

_BADGE = 26
"""The height of a step's number."""
_CELL = 11
_ROW = WIDTH // _CELL + 8
_MOST_CELLS = 60
_ORIGIN = (_MOST_CELLS // 2 + 2) * (_ROW + 1)
_ANGLE_UNIT = math.radians(6)
_MOST_NAMES = 45


class Label(NamedTuple):
    text: str
    x: int
    y: int
    angle: int = 0


class LabelPlacer:
    """What is already written on a drawing: one bit for each cell of a coarse grid, row after row."""

    def __init__(self, height: int) -> None:
        self._height = height
        self._taken = 0

    def claim(self, x: float, y: float, length: float, angle: float = 0.0, force: bool = False) -> bool:
        """Take room for a line of text centred on a point, if it is free and inside the drawing."""
        spine, outline, reach_x, reach_y = _stamp(round(length / _CELL), round(angle / _ANGLE_UNIT))
        inside = reach_x < x < WIDTH - reach_x and reach_y < y < self._height - reach_y
        cell = max(0, int(y // _CELL) * _ROW + int(x // _CELL))
        if force or (inside and not self._taken & spine << cell):
            self._taken |= outline << cell
            return True
        return False

    def numbers(self, lines: Polylines, numbers: IntArray) -> list[Label]:
        """Each number once, as near to the start of its line as there is room; failing that, beside it."""
        line = np.repeat(np.arange(len(lines)), 4)
        length = lines.lengths[line]
        along = np.tile([0, 0.5, 0.75, 0.95], len(lines)) * length
        points, heading = lines.at(line, np.maximum(along, np.minimum(26, 0.35 * length)))
        aside = 30 * heading[:, ::-1] * [-1, 1]
        # A number would hide all of a short line.
        short = (length < 70)[:, None]
        shifts = (aside * short, -aside, aside * ~short, 1.6 * aside, -1.6 * aside)
        spots = np.concatenate([points + shift for shift in shifts]).tolist()
        labels: dict[int, Label] = {}
        for number, (x, y) in zip(numbers[line].tolist() * len(shifts), spots, strict=True):
            width = 12 * len(str(number)) + 18
            # The grid is too coarse to keep two badges apart.
            if number in labels or any(
                abs(x - other.x) < width + 3 and abs(y - other.y) < _BADGE + 3 for other in labels.values()
            ):
                continue
            if self.claim(x, y, width):
                labels[number] = Label(str(number), round(x), round(y))
        return list(labels.values())

    def names(self, roads: Polylines, names: list[str], widths: FloatArray, wanted: BoolArray) -> list[Label]:
        """Each road's name once, beside its longest straight in view. The `wanted` ones go first."""
        begin = np.flatnonzero(roads.owner[:-1] == roads.owner[1:])
        road, start = roads.owner[begin], roads.points[begin]
        move = roads.points[begin + 1] - start
        move[move == 0] = 1e-9
        # The part of each straight that is in view, as fractions of it.
        entry, exit_ = -start / move, ([WIDTH, self._height] - start) / move
        low = np.maximum(np.maximum(*np.minimum(entry, exit_).T), 0)
        high = np.minimum(np.minimum(*np.maximum(entry, exit_).T), 1)
        length = (high - low) * np.hypot(*move.T)
        middle = start + move * ((low + high) / 2)[:, None]
        angle = np.arctan(move[:, 1] / move[:, 0])

        fit = np.flatnonzero(length > widths[road] * np.where(wanted[road], 0.3, 0.8))
        fit = fit[np.lexsort((-length[fit], ~wanted[road[fit]]))]
        columns = (road[fit], widths[road[fit]], wanted[road[fit]], *middle[fit].T, angle[fit])
        labels: dict[str, Label] = {}
        for line, width, on_route, x, y, slope in zip(*(column.tolist() for column in columns), strict=True):
            name = names[line]
            if name in labels:
                continue
            for side in (-25, 25) if on_route else (-14,):
                beside = x - math.sin(slope) * side, y + math.cos(slope) * side
                if self.claim(*beside, width, slope):
                    labels[name] = Label(name, round(beside[0]), round(beside[1]), round(math.degrees(slope)))
                    break
            if len(labels) == _MOST_NAMES:
                break
        return list(labels.values())


@cache
def _stamp(cells: int, angle_units: int) -> tuple[int, int, float, float]:
    """The cells under a text's middle line, those and their neighbours, and its half width and height."""
    across, down = math.cos(angle_units * _ANGLE_UNIT), math.sin(angle_units * _ANGLE_UNIT)
    reach = min(cells, _MOST_CELLS) // 2
    spine = sum({1 << _ORIGIN + round(n * down) * _ROW + round(n * across) for n in range(-reach, reach + 1)})
    wide = spine | spine << 1 | spine >> 1
    half = _CELL * cells / 2
    return spine, wide | wide << _ROW | wide >> _ROW, abs(across) * half + _CELL, abs(down) * half + _CELL + 2


def text_width(text: str) -> float:
    """An estimate, since the reader's font is not known."""
    if text.isascii():
        return FONT * 0.54 * len(text)
    return FONT * sum(1.0 if unicodedata.east_asian_width(letter) in "WF" else 0.56 for letter in text)
