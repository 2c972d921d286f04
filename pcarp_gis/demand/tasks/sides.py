"""One pass for both sides of a street, or one for each with the bins at the kerb."""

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
    """Whether each side gets a pass of its own."""
    highway = segments["highway"].str.removesuffix("_link")
    busy = highway.isin(BUSY) | ((highway == "tertiary") & (segments["maxspeed_kmh"] > FAST_KMH))
    # A single one-way lane has no traffic to cross, however important the road.
    busy &= ~segments["oneway"] | (segments["lanes"] >= 2)
    wide = (segments["lanes"] >= WIDE_LANES) | (segments["width_m"] >= WIDE_M)
    automatic = busy | wide | segments["divided"] | segments["roundabout"]
    return np.asarray((sides == "kerb") | ((sides == "auto") & automatic))


def passes(
    streets: Streets, work: FloatArray, split: BoolArray, everywhere: BoolArray, columns: Sequence[str] = WORK
) -> pd.DataFrame:
    """The passes that the segments need, with `segment`, `side`, `arc`, `opposite_arc` and the `columns`.

    `work[segment, is_left]` holds those of each side. A side with none is left out unless it is asked
    for by `everywhere`. A side that is wanted but cannot be driven has no arc.
    """
    segments = streets.segments
    forward, backward = (segments[column].to_numpy() for column in ("forward_arc", "backward_arc"))
    either, oneway = np.where(forward >= 0, forward, backward), segments["oneway"].to_numpy()
    kerb = int(streets.driving_side == "left")
    arcs = np.empty((len(segments), 2), int)
    arcs[:, kerb], arcs[:, 1 - kerb] = forward, backward
    # On a one-way street both kerbs are on the truck's way, unless one is a median or an island.
    two_kerbs = oneway & ~(segments["divided"] | segments["roundabout"]).to_numpy()
    arcs[two_kerbs] = either[two_kerbs, None]

    wanted = work.any(axis=2) | everywhere[:, None]
    blocked = arcs < 0
    moved = work * blocked[:, :, None]
    by_side = work - moved + moved[:, ::-1]
    needed = ~blocked & (wanted | (wanted & blocked)[:, ::-1])
    listed = needed | (wanted & blocked & ~oneway[:, None])

    segment, left = np.nonzero(listed & (split & (either >= 0))[:, None])
    sided = {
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
        pd.DataFrame(places | dict(zip(columns, amounts.T, strict=True)))
        for places, amounts in ((sided, by_side[segment, left]), (both, work[whole].sum(axis=1)))
    ]
    return pd.concat(tables, ignore_index=True)


def tasks_of_sides(
    tasks: pd.DataFrame, homes: pd.DataFrame, segments: int
) -> tuple[IntArray, IntArray, BoolArray]:
    """Per segment and side (right, left): its first row of `tasks` or -1, how many rows share its work, and
    whether those are of the opposite kerb."""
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
    first, pieces = (np.where(opposite, each[:, ::-1], each) for each in (first, pieces))
    return first, pieces.clip(1), opposite
