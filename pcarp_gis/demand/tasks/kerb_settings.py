"""Apply settings that differ between the two kerbs of a street."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pcarp_adapters.reasons import Reason, Why, reason_columns
from pcarp_gis.demand.tasks.kerb_rows import kerb_rows
from pcarp_gis.demand.tasks.table import EMPTY, EXCLUDED, SERVED
from pcarp_solver.arrays import IntArray

OF_TASKS = ["vehicle", "pinned_by", "trucks", "avoid"]
LEFT_KERB = 1 << 31
"""This is added to a segment's number for a left kerb that has its own days."""


def segment_settings(kerbs: pd.DataFrame) -> pd.DataFrame:
    """Return the settings of each segment. One whose kerbs differ is served if either is, kerb by kerb."""
    right, left = (kerbs.iloc[side::2].reset_index(drop=True) for side in (0, 1))
    columns = ["pattern", "serve", "vehicle", "trucks", "avoid"]
    differs = (right[columns] != left[columns]).any(axis=1)
    takes_left = (right["serve"] == "none") | (left["serve"] == "all")
    return right.assign(
        serve=right["serve"].mask(takes_left, left["serve"]),
        sides=right["sides"].mask(differs | (left["sides"] == "kerb"), "kerb"),
        # No other segment has this pattern, so no bins are fetched between the two.
        pattern=right["pattern"].mask(differs, -1 - right.index),
    )


def days_units(segment: ArrayLike, left: ArrayLike, pattern: IntArray) -> IntArray:
    """Return a number that is equal for kerbs that share their days. `pattern` has that of every kerb."""
    segment = np.asarray(segment, np.int64)
    is_apart = (pattern[0::2] != pattern[1::2])[segment] & (segment >= 0)
    return np.asarray(segment + np.where(is_apart & np.asarray(left, bool), LEFT_KERB, 0))


def with_kerb_settings(tasks: pd.DataFrame, kerbs: pd.DataFrame) -> pd.DataFrame:
    """Return the tasks with the days, trucks and hours of their own kerbs, which may also be excluded."""
    left = tasks["side"] == "left"
    own = kerbs.iloc[kerb_rows(tasks["segment"], left)].set_axis(tasks.index)
    is_pass = tasks["side"] != "both"
    excluded = is_pass & (own["serve"] == "none")
    has_work = (tasks[["households", "kg_per_week", "stop_s", "stops"]] > 0).any(axis=1)
    other = kerbs["serve"].to_numpy()[kerb_rows(tasks["segment"], ~left)]
    empty = is_pass & (own["serve"] == "homes") & (other == "all") & ~has_work
    tasks = tasks.assign(**{column: own[column] for column in OF_TASKS})
    for rows, status, reasons in (
        (excluded, EXCLUDED, [Reason(Why.EXCLUDED, {"by": by}) for by in own["set_by"][excluded]]),
        (empty, EMPTY, [Reason(Why.NOBODY)] * empty.sum()),
    ):
        for column, cells in {"status": status, **reason_columns(reasons)}.items() if reasons else ():
            tasks.loc[rows, column] = cells
    served = tasks["status"] == SERVED
    return tasks.assign(
        group=np.where(served, days_units(tasks["segment"], left, kerbs["pattern"].to_numpy()), -1),
        pattern=np.where(served, own["pattern"], -1),
    )
