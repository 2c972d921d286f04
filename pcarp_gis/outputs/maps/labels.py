"""Step numbers and street names are placed on a drawing so that none covers another.

Drawings have a fixed scale and must work with no scripts. The interactive maps place their labels again at
every zoom and pan, which only the browser can do: see `static/view.js`.
"""

import math
import unicodedata
from functools import cache
from typing import NamedTuple

import numpy as np

from pcarp_gis.outputs.polylines import Polylines
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

WIDTH = 1280
"""Every drawing is this wide, in its own units."""
_FONT_SIZE = 19

_BADGE_HEIGHT = 26
_CELL_SIZE = 11
_CELLS_PER_ROW = WIDTH // _CELL_SIZE + 8
_MAX_LABEL_CELLS = 60
# The masks of a label are centred on this bit, so that no cell has a negative position.
_ORIGIN = (_MAX_LABEL_CELLS // 2 + 2) * (_CELLS_PER_ROW + 1)
_ANGLE_UNIT = math.radians(6)
_MAX_NAMES = 45


class Label(NamedTuple):
    text: str
    x: int
    y: int
    angle: int = 0


class LabelPlacer:
    """A label placer tracks the occupied cells of a coarse grid, as the bits of one integer, row by row."""

    def __init__(self, height: int) -> None:
        self._height = height
        self._occupied = 0

    def reserve(self, x: float, y: float, length: float, angle: float = 0.0, force: bool = False) -> bool:
        """Reserve room for text centred on a point. Return False if it is taken or outside the drawing."""
        centre_line, outline, half_width, half_height = _label_masks(
            round(length / _CELL_SIZE), round(angle / _ANGLE_UNIT)
        )
        is_inside = half_width < x < WIDTH - half_width and half_height < y < self._height - half_height
        cell = max(0, int(y // _CELL_SIZE) * _CELLS_PER_ROW + int(x // _CELL_SIZE))
        if force or (is_inside and not self._occupied & (centre_line << cell)):
            self._occupied |= outline << cell
            return True
        return False

    def numbers(self, lines: Polylines, numbers: IntArray) -> list[Label]:
        """Place each number once, as near to the start of its line as possible, or else beside the line."""
        line = np.repeat(np.arange(len(lines)), 4)
        length = lines.lengths[line]
        along = np.tile([0, 0.5, 0.75, 0.95], len(lines)) * length
        points, heading = lines.interpolate(line, np.maximum(along, np.minimum(26, 0.35 * length)))
        aside = 30 * heading[:, ::-1] * [-1, 1]
        # A number would hide all of a short line, so there it is first tried beside the line.
        is_short = (length < 70)[:, None]
        shifts = (
            np.where(is_short, aside, 0),
            -aside,
            np.where(is_short, 0, aside),
            1.6 * aside,
            -1.6 * aside,
        )
        candidates = np.concatenate([points + shift for shift in shifts]).tolist()
        labels: dict[int, Label] = {}
        for number, (x, y) in zip(numbers[line].tolist() * len(shifts), candidates, strict=True):
            width = 12 * len(str(number)) + 18
            # The grid is too coarse to keep two badges apart.
            if number in labels or any(
                abs(x - other.x) < width + 3 and abs(y - other.y) < _BADGE_HEIGHT + 3
                for other in labels.values()
            ):
                continue
            if self.reserve(x, y, width):
                labels[number] = Label(str(number), round(x), round(y))
        return list(labels.values())

    def names(self, roads: Polylines, names: list[str], widths: FloatArray, wanted: BoolArray) -> list[Label]:
        """Place each name once, beside its road's longest visible segment. `wanted` roads come first."""
        begin = np.flatnonzero(roads.line_of_point[:-1] == roads.line_of_point[1:])
        road, start = roads.line_of_point[begin], roads.points[begin]
        move = roads.points[begin + 1] - start
        move[move == 0] = 1e-9
        # Each segment is in view between the fractions `low` and `high` of its length.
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
                if self.reserve(*beside, width, slope):
                    labels[name] = Label(name, round(beside[0]), round(beside[1]), round(math.degrees(slope)))
                    break
            if len(labels) == _MAX_NAMES:
                break
        return list(labels.values())


@cache
def _label_masks(cells: int, angle_units: int) -> tuple[int, int, float, float]:
    """Return a label's cell masks, without and with neighbouring cells, and its half width and height."""
    across, down = math.cos(angle_units * _ANGLE_UNIT), math.sin(angle_units * _ANGLE_UNIT)
    reach = min(cells, _MAX_LABEL_CELLS) // 2
    centre_line = 0
    for step in range(-reach, reach + 1):
        centre_line |= 1 << (_ORIGIN + round(step * down) * _CELLS_PER_ROW + round(step * across))
    widened = centre_line | (centre_line << 1) | (centre_line >> 1)
    outline = widened | (widened << _CELLS_PER_ROW) | (widened >> _CELLS_PER_ROW)
    half_length = _CELL_SIZE * cells / 2
    return (
        centre_line,
        outline,
        abs(across) * half_length + _CELL_SIZE,
        abs(down) * half_length + _CELL_SIZE + 2,
    )


def text_width(text: str) -> float:
    """Estimate the width of a text. The exact width depends on the reader's font."""
    if text.isascii():
        return _FONT_SIZE * 0.54 * len(text)
    return _FONT_SIZE * sum(1.0 if unicodedata.east_asian_width(letter) in "WF" else 0.56 for letter in text)
