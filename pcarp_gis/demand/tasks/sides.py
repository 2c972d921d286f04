"""Gives a street one pass for both sides, or one pass for each side with the bins at the kerb."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pcarp_adapters.reasons import Why
from pcarp_adapters.streets.types import Streets
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

BUSY = ("motorway", "trunk", "primary", "secondary")
WIDE_LANES, WIDE_M, FAST_KMH = 3, 12, 55
WORK = ("households", "kg_per_week", "stop_s", "fetch_s")


def is_split(segments: pd.DataFrame, sides: "pd.Series[str]") -> BoolArray:
    """Return whether each side of each segment gets a pass of its own."""
    highway = segments["highway"].str.removesuffix("_link")
    busy = highway.isin(BUSY) | ((highway == "tertiary") & (segments["maxspeed_kmh"] > FAST_KMH))
    # A single one-way lane has no traffic to cross, however important the road.
    busy &= ~segments["oneway"] | (segments["lanes"] >= 2)
    wide = (segments["lanes"] >= WIDE_LANES) | (segments["width_m"] >= WIDE_M)
    automatic = busy | wide | segments["divided"] | segments["roundabout"]
    return np.asarray((sides == "kerb") | ((sides == "auto") & automatic))


def passes(
    streets: Streets, work: FloatArray, split: BoolArray, serves_all: BoolArray, columns: Sequence[str] = WORK
) -> pd.DataFrame:
    """Return the passes of the segments, with `segment`, `side`, `arc`, `opposite_arc` and the `columns`.

    `work[segment, is_left]` holds those of each side. A side with none is left out unless it is asked
    for by `serves_all`. A side that is wanted but cannot be driven has no arc.
    """
    segments = streets.segments
    forward, backward = (segments[column].to_numpy() for column in ("forward_arc", "backward_arc"))
    either, oneway = np.where(forward >= 0, forward, backward), segments["oneway"].to_numpy()
    right_and_left = [backward, forward] if streets.driving_side == "left" else [forward, backward]
    arcs = np.column_stack(right_and_left).astype(int)
    # On a one-way street both kerbs are on the truck's way, unless one is a median or an island.
    two_kerbs = oneway & ~(segments["divided"] | segments["roundabout"]).to_numpy()
    arcs[two_kerbs] = either[two_kerbs, None]

    wanted = work.any(axis=2) | serves_all[:, None]
    blocked = arcs < 0
    moved = np.where(blocked[:, :, None], work, 0)
    by_side = work - moved + moved[:, ::-1]
    needed = ~blocked & (wanted | (wanted & blocked)[:, ::-1])
    listed = needed | (wanted & blocked & ~oneway[:, None])

    segment, left = np.nonzero(listed & (split & (either >= 0))[:, None])
    one_side = {
        "segment": segment,
        "side": np.where(left, "left", "right"),
        "arc": arcs[segment, left],
        "opposite_arc": -1,
    }
    whole = np.flatnonzero(wanted.any(axis=1) & ~split & (either >= 0))
    both = {
        "segment": whole,
        "side": "both",
        "arc": either[whole],
        "opposite_arc": np.where(forward >= 0, backward, -1)[whole],
    }
    tables = [
        pd.DataFrame(columns_of_passes | dict(zip(columns, amounts.T, strict=True)))
        for columns_of_passes, amounts in (
            (one_side, by_side[segment, left]),
            (both, work[whole].sum(axis=1)),
        )
    ]
    return pd.concat(tables, ignore_index=True)


def tasks_of_sides(
    tasks: pd.DataFrame, homes: pd.DataFrame, segments: int
) -> tuple[IntArray, IntArray, BoolArray]:
    """Return the tasks of each segment and side (right, left), as three arrays.

    They give the side's first row of `tasks` or -1, how many rows share its work, and whether those rows are
    on the opposite kerb.
    """
    first, pieces = np.full((segments, 2), -1), np.zeros((segments, 2), int)
    usable = ((tasks["status"] != "empty") & (tasks["reason_code"] != Why.WRONG_WAY)).to_numpy()
    for left, side in enumerate(("right", "left")):
        rows = np.flatnonzero(usable & tasks["side"].isin((side, "both")).to_numpy())
        segment, start, count = np.unique(tasks["segment"].to_numpy()[rows], True, return_counts=True)
        first[segment, left], pieces[segment, left] = rows[start], count
    wanted = np.zeros((segments, 2), bool)
    working = homes[(homes["households"] > 0) | (homes["kg"] > 0)]
    wanted[working["segment"].to_numpy(int), working["left"].to_numpy(int)] = True
    barred = tasks[tasks["reason_code"] == Why.WRONG_WAY]
    wanted[barred["segment"].to_numpy(int), (barred["side"] == "left").to_numpy(int)] = True
    opposite = wanted & (first < 0) & (first[:, ::-1] >= 0)
    first, pieces = (np.where(opposite, by_side[:, ::-1], by_side) for by_side in (first, pieces))
    return first, pieces.clip(1), opposite
