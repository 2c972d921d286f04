"""The planner's page has a chart of how the search converged."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

WIDTH, HEIGHT = 480, 190
"""This is the size of the plotting area."""


class Axis(NamedTuple):
    """An axis has ticks at round values that cover a range."""

    ticks: list[float]

    @classmethod
    def covering(cls, low: float, high: float) -> "Axis":
        min_spacing = (high - low or abs(high) / 10 or 1) / 4
        power = 10.0 ** math.floor(math.log10(min_spacing))
        spacing = power * min(factor for factor in (1, 2, 5, 10) if factor * power >= min_spacing)
        first = math.floor(low / spacing)
        last = max(math.ceil(high / spacing), first + 1)
        return cls([round(n * spacing, 9) for n in range(first, last + 1)])

    def position(self, value: float, length: float) -> float:
        """Return the position of a value on this axis, if it is drawn `length` long."""
        return round(length * (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0]), 1)


@dataclass(frozen=True)
class Convergence:
    seconds: Axis
    hours: Axis
    path: str
    fleets: list[tuple[float, float, int]]
    """Each entry is a point where the number of trucks changes, and the new number."""
    size: tuple[int, int] = WIDTH, HEIGHT


def convergence(history: Sequence[tuple[float, int, float]], seconds: float) -> Convergence | None:
    """Return the chart of the best plan's hours during a search that took `seconds`."""
    if not history:
        return None
    hours = [entry[2] for entry in history]
    seconds = max(seconds, history[-1][0])
    x_axis, y_axis = Axis.covering(0, seconds), Axis.covering(min(hours), max(hours))
    points = [
        (x_axis.position(at, WIDTH), round(HEIGHT - y_axis.position(value, HEIGHT), 1))
        for at, _, value in history
    ]
    path = f"M{points[0][0]} {points[0][1]}" + "".join(f"H{x}V{y}" for x, y in dict.fromkeys(points[1:]))
    path += f"H{x_axis.position(seconds, WIDTH)}"
    fleets = [
        (*points[index], entry[1])
        for index, entry in enumerate(history)
        if not index or entry[1] != history[index - 1][1]
    ]
    # A city saves many trucks at the start of the search, and their labels would overlap.
    fleets = [
        mark for mark, later in zip(fleets, [*fleets[1:], None], strict=True) if not _overlaps(mark, later)
    ]
    return Convergence(x_axis, y_axis, path, fleets)


def _overlaps(mark: tuple[float, float, int], later: tuple[float, float, int] | None) -> bool:
    return later is not None and abs(later[0] - mark[0]) < 70 and abs(later[1] - mark[1]) < 18
