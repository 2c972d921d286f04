"""Axes and lines for the pages' charts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

WIDTH, HEIGHT = 480, 190
"""The plotting area of the search's chart."""


class Axis(NamedTuple):
    """Round values that cover a range."""

    ticks: list[float]

    @classmethod
    def over(cls, low: float, high: float) -> "Axis":
        rough = (high - low or abs(high) / 10 or 1) / 4
        power = 10.0 ** math.floor(math.log10(rough))
        spacing = power * min(factor for factor in (1, 2, 5, 10) if factor * power >= rough)
        first = math.floor(low / spacing)
        return cls(
            [round(n * spacing, 9) for n in range(first, max(math.ceil(high / spacing), first + 1) + 1)]
        )

    def place(self, value: float, length: float) -> float:
        return round(length * (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0]), 1)


@dataclass(frozen=True)
class Convergence:
    seconds: Axis
    hours: Axis
    path: str
    fleets: list[tuple[float, float, int]]
    """Where the number of trucks changes, and to what."""
    size: tuple[int, int] = WIDTH, HEIGHT


def convergence(history: Sequence[tuple[float, int, float]], seconds: float) -> Convergence | None:
    """The best plan's hours through a search that took `seconds`."""
    if not history:
        return None
    hours = [entry[2] for entry in history]
    seconds = max(seconds, history[-1][0])
    across, up = Axis.over(0, seconds), Axis.over(min(hours), max(hours))
    points = [
        (across.place(at, WIDTH), round(HEIGHT - up.place(value, HEIGHT), 1)) for at, _, value in history
    ]
    path = f"M{points[0][0]} {points[0][1]}" + "".join(f"H{x}V{y}" for x, y in dict.fromkeys(points[1:]))
    path += f"H{across.place(seconds, WIDTH)}"
    fleets = [
        (*points[index], entry[1])
        for index, entry in enumerate(history)
        if not index or entry[1] != history[index - 1][1]
    ]
    # A city sheds many trucks in its first moments, and their labels would pile up.
    fleets = [
        mark for mark, later in zip(fleets, [*fleets[1:], None], strict=True) if not _crowds(mark, later)
    ]
    return Convergence(across, up, path, fleets)


def _crowds(mark: tuple[float, float, int], later: tuple[float, float, int] | None) -> bool:
    return later is not None and abs(later[0] - mark[0]) < 70 and abs(later[1] - mark[1]) < 18
