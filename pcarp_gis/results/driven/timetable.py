"""Decides where a round waits, and where it takes its break.

A round is a row of steps. A step's *delay* is how much later it begins than it would with no wait and no
break, so its hours are some ranges of delays, and along a round the delay can only grow.
"""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from pcarp_solver.arrays import FloatArray, IntArray, IntMatrix

FOREVER = 1 << 40


class Delays(NamedTuple):
    """The ranges of delay within which a step may begin, in order."""

    least: IntArray
    most: IntArray

    @classmethod
    def within(cls, windows: IntMatrix, start: int, length: int) -> Self:
        """Return the delays of a step that must begin and end within one of the `windows`."""
        opens, closes = windows[windows[:, 1] - windows[:, 0] >= length].T
        return cls(opens - start, closes - length - start)

    def first_from(self, delay: IntArray) -> tuple[IntArray, IntArray]:
        """Return each delay after waiting for the next range, and by how much that is too late."""
        if not len(self.most):
            return delay, np.zeros_like(delay)
        index = np.minimum(np.searchsorted(self.most, delay), len(self.most) - 1)
        return np.maximum(delay, self.least[index]), np.maximum(delay - self.most[index], 0)

    def after_waiting(self, delay: int) -> int:
        return int(self.first_from(np.array([delay]))[0][0])

    def last_until(self, delay: int) -> int:
        """Return the greatest allowed delay up to `delay`, or `delay` itself if there is none."""
        opened = self.most[self.least <= delay]
        return min(delay, int(opened[-1])) if len(opened) else delay


class BreakPlaces(NamedTuple):
    """The steps that a break can follow, each with the least and most delay at which it may begin."""

    after: IntArray
    least: IntArray
    most: IntArray
    penalty: FloatArray


def best_break(places: BreakPlaces, length: int, planned: Mapping[int, Delays]) -> int:
    """Return the index of the best place for the break.

    That misses the `planned` hours least, then ends the round soonest, then has the least penalty.
    """
    delay: IntArray = np.zeros(len(places.after), np.int64)
    late, taken = np.zeros_like(delay), 0
    for step in (*sorted(planned), FOREVER):
        passed = int(np.searchsorted(places.after, step))
        due, taken = slice(taken, passed), passed
        begins = np.maximum(delay[due], places.least[due])
        late[due] += np.maximum(begins - places.most[due], 0)
        delay[due] = begins + length
        if step in planned:
            delay, missed = planned[step].first_from(delay)
            late += missed
    return int(np.lexsort((places.penalty, delay, late))[0])


def waits(planned: Mapping[int, Delays], actual: Mapping[int, Delays], spare: int) -> dict[int, int]:
    """Return how long to wait before each step that needs it. The break is a step like any other.

    `planned` are the hours that the search planned with. `actual` are the true ones, which are wider at the
    stops and also hold on the way. A round waits for the true ones, unless that would break the planned ones
    or take more than its `spare` time.
    """
    steps = sorted({*planned, *actual})
    planned_delay, delay = {}, 0
    for step in steps:
        if step in planned:
            delay = planned[step].after_waiting(delay)
        planned_delay[step] = delay

    latest, limit = {}, max(spare, delay)
    for step in reversed(steps):
        if step in planned:
            limit = planned[step].last_until(limit)
        limit = max(planned_delay[step], limit)
        latest[step] = limit

    waited, delay = {}, 0
    for step in steps:
        hours = actual[step] if step in actual else planned[step]
        begins = hours.after_waiting(delay)
        if delay < begins <= latest[step]:
            waited[step] = begins - delay
            delay = begins
    return waited
