"""Where a round waits, and where it takes its break.

A round is a row of steps. A step's *delay* is how much later it begins than it would with no wait and no
break, so its hours are some ranges of delays, and along a round the delay can only grow.
"""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from pcarp_solver.arrays import FloatArray, IntArray, IntMatrix

FOREVER = 1 << 40


class Delays(NamedTuple):
    """The ranges in which a step may begin, in order."""

    least: IntArray
    most: IntArray

    @classmethod
    def within(cls, windows: IntMatrix, start: int, length: int) -> Self:
        """For a step that must begin and end within one of some windows."""
        opens, closes = windows[windows[:, 1] - windows[:, 0] >= length].T
        return cls(opens - start, closes - length - start)

    def first_from(self, delay: IntArray) -> tuple[IntArray, IntArray]:
        """The delay after waiting, and by how much that is too late."""
        if not len(self.most):
            return delay, np.zeros_like(delay)
        at = np.minimum(np.searchsorted(self.most, delay), len(self.most) - 1)
        return np.maximum(delay, self.least[at]), np.maximum(delay - self.most[at], 0)

    def after_waiting(self, delay: int) -> int:
        return int(self.first_from(np.array([delay]))[0][0])

    def last_until(self, delay: int) -> int:
        opened = self.most[self.least <= delay]
        return min(delay, int(opened[-1])) if len(opened) else delay


class BreakPlaces(NamedTuple):
    """The steps that a break can follow. For each, the least and the most delay at which it may begin."""

    after: IntArray
    least: IntArray
    most: IntArray
    badness: FloatArray


def best_break(places: BreakPlaces, length: int, kept: Mapping[int, Delays]) -> int:
    """Which of the places misses the `kept` hours least, then ends the round soonest, then is least bad."""
    delay: IntArray = np.zeros(len(places.after), np.int64)
    late, taken = np.zeros_like(delay), 0
    for step in (*sorted(kept), FOREVER):
        due = slice(taken, taken := int(np.searchsorted(places.after, step)))
        begins = np.maximum(delay[due], places.least[due])
        late[due] += np.maximum(begins - places.most[due], 0)
        delay[due] = begins + length
        if step in kept:
            delay, missed = kept[step].first_from(delay)
            late += missed
    return int(np.lexsort((places.badness, delay, late))[0])


def waits(kept: Mapping[int, Delays], lawful: Mapping[int, Delays], spare: int) -> dict[int, int]:
    """How long to wait before each step, where the break is a step like any other.

    `kept` are the hours that the search planned with, and `lawful` the true ones, which are wider at the
    stops and also hold on the way. A round waits for the true ones, unless that would break the others or
    take more than its `spare` time."""
    steps, planned, delay = sorted({*kept, *lawful}), {}, 0
    for step in steps:
        delay = planned[step] = kept[step].after_waiting(delay) if step in kept else delay
    latest, limit = {}, max(spare, delay)
    for step in reversed(steps):
        limit = latest[step] = max(planned[step], kept[step].last_until(limit) if step in kept else limit)
    waited, delay = {}, 0
    for step in steps:
        if (
            delay
            < (begins := (lawful[step] if step in lawful else kept[step]).after_waiting(delay))
            <= latest[step]
        ):
            waited[step], delay = begins - delay, begins
    return waited
