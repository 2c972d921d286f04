"""The days that households have today, and which days would move them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

WEEK = 0b1111111
STREAM_SHIFT = 32


def kerb_keys(segment: ArrayLike, stream: ArrayLike) -> IntArray:
    """One number for a segment and the place of a stream."""
    return np.asarray(np.asarray(stream, np.int64) << STREAM_SHIFT | np.asarray(segment, np.int64))


def weekdays_of(days: IntArray) -> IntArray:
    """Days are bits here: day `d` is `1 << (d - 1)`."""
    return np.asarray(np.bitwise_or.reduce([days >> shift & WEEK for shift in range(0, 56, 7)]))


@dataclass(frozen=True, eq=False)
class Today:
    table: pd.DataFrame
    """One row for the households of a segment that have the same days.

    - `segment`: where their bins are collected, as in `kerb_keys`
    - `days`, and `weekly`: whether those are weekdays, of any week
    - `any_of`: several rows gave the days, so each of them counts as kept
    - `households`: 0 for a street with no homes, as in gritting
    """

    def moving(self, segment: IntArray, days: IntArray) -> FloatArray:
        """For each choice of days, the households that it moves. A new frequency keeps what days it can."""
        choice, now, then, rows = self._beside(segment, days)
        keeps = np.bitwise_count(then & now) == np.minimum(np.bitwise_count(then), np.bitwise_count(now))
        # A street with no homes still has days worth keeping.
        households = rows["households"].where(rows["households"] > 0, 1)
        return np.bincount(choice, households * ~keeps, len(segment)).astype(float)

    def moved(self, segment: IntArray, days: IntArray) -> float:
        """The households whose days are not today's, in the stream with most.
        A segment may come many times."""
        movers = self.movers(segment, days)
        return float(
            np.bincount(movers["segment"].to_numpy(np.int64) >> STREAM_SHIFT, movers["households"], 1).max()
        )

    def movers(self, segment: IntArray, days: IntArray) -> pd.DataFrame:
        """Their rows of the table."""
        once = np.unique(segment, return_index=True)[1]
        _, now, then, rows = self._beside(segment[once], days[once])
        stays: BoolArray = np.where(rows["any_of"], now & then, then) == now
        return rows[~stays]

    def _beside(self, segment: IntArray, days: IntArray) -> tuple[IntArray, IntArray, IntArray, pd.DataFrame]:
        rows = pd.DataFrame({"segment": segment, "choice": np.arange(len(segment))}).merge(self.table)
        choice = rows["choice"].to_numpy()
        now = np.where(rows["weekly"], weekdays_of(days[choice]), days[choice])
        return choice, now, rows["days"].to_numpy(np.int64), rows
