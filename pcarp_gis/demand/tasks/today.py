"""Holds the days that households have today, and counts those that a choice of days would move."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pcarp_solver.arrays import FloatArray, IntArray

WEEK = 0b1111111
STREAM_SHIFT = 32


def segment_stream_keys(segment: ArrayLike, stream: ArrayLike) -> IntArray:
    """Return one key for each pair of a segment and a stream's index."""
    return np.asarray(np.asarray(stream, np.int64) << STREAM_SHIFT | np.asarray(segment, np.int64))


def weekdays_of(days: IntArray) -> IntArray:
    """Return the weekdays of some days of the horizon. Both are bits: day `d` is `1 << (d - 1)`."""
    return np.asarray(np.bitwise_or.reduce([days >> shift & WEEK for shift in range(0, 56, 7)]))


@dataclass(frozen=True, eq=False)
class Today:
    """The days on which households are collected today."""

    table: pd.DataFrame
    """This has one row for each home and stream.

    - `home`: its position among all homes, or -1 for a street with no homes
    - `segment`: the `days_key` of the tasks that collect it
    - `days`, and `weekly`: whether those are weekdays, of any week
    - `any_of`: several rows gave the days, so each of them counts as kept
    - `households`: 0 for a street with no homes, as in gritting
    """

    def moving(self, segment: IntArray, days: IntArray) -> FloatArray:
        """Return the households that each choice of days would move.

        With a new frequency, a household does not count as moved if it keeps as many of its days as it can.
        """
        keys = ["segment", "days", "weekly"]
        alike = self.table.groupby(keys, as_index=False)["households"].sum()
        rows = pd.DataFrame({"segment": segment, "choice": np.arange(len(segment))}).merge(alike)
        choice, old = rows["choice"].to_numpy(), rows["days"].to_numpy(np.int64)
        new = np.where(rows["weekly"], weekdays_of(days[choice]), days[choice])
        keeps = np.bitwise_count(old & new) == np.minimum(np.bitwise_count(old), np.bitwise_count(new))
        # A street with no homes still has days worth keeping.
        households = rows["households"].where(rows["households"] > 0, 1)
        return np.bincount(choice, households.mask(keeps, 0), len(segment)).astype(float)
