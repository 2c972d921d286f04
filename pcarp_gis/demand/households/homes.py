"""Defines homes: points that have households, from the user's addresses or from the map."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from pcarp_adapters.geodesy import Shapes
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

MAX_HOUSEHOLDS = 100_000
"""One row of a user's table may give at most this many households."""
MAX_KG = 1_000_000
_DEFAULTS = {
    **{"kg": np.nan, "street": "", "place": "", "number": "", "row": -1, "guessed": False},
    **{"segment": -1, "left": False, "share": 1.0, "has_bin": True, "unplaced": ""},
    **{"bins": np.nan, "litres": np.nan, "stop_s": np.nan, "frequency": 0},
}


@dataclass(frozen=True, eq=False)
class Homes:
    """The homes of an area, with notes and warnings on where they come from."""

    table: pd.DataFrame
    """This has one row per home.

    - `x`, `y`: in metres; NaN for an address that has no position
    - `unplaced`: why its address has no usable position, or empty
    - `households`, and `stops`: how many of them have bins of their own. A shop is a stop with no household
    - `kg`: the waste of a week where the user gave it, else NaN
    - `street`, `place`, `number`: from its address, or empty. `number` is its door, such as `Flat 2, 14`
    - `row`: its position in the user's table, or -1
    - `share`: how much of that row it stands for
    - `has_bin`: false where the user gave it none of the stream
    - `bins`, `litres` of each, `stop_s`: for one stream, where the user gave them, else NaN
    - `frequency`: its own collections of that stream per horizon, or 0
    - `guessed`: whether its households come from a size or a length, and not from a count
    - `segment`, `left`: the segment that it fronts (-1 for none), and its side as seen along the line
    """
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    most: float | None = None
    """This is the top of an estimate's range. It is None where the user gave the households."""
    listed: pd.DataFrame = field(default_factory=pd.DataFrame)
    """This has one row per row of the user's table, including rows that give no home.

    - `lat`, `lon`, `street`, `number`: as it was read; NaN or empty where it has none
    - `spread`: whether it is placed by its street's name alone
    - `has_waste`: whether it gives households or a weight
    - `status`, `reason`: why it is left out, or empty
    """


def home_table(xy: FloatArray, households: ArrayLike, stops: ArrayLike, **known: ArrayLike) -> pd.DataFrame:
    """Return a table like `Homes.table`, with defaults for the columns that are not `known`."""
    columns = {"x": xy[:, 0], "y": xy[:, 1], "households": households, "stops": stops}
    table = pd.DataFrame(columns | _DEFAULTS | known)
    texts = dict.fromkeys(("street", "place", "number", "unplaced"), object)
    return table.astype({"households": float, "stops": float} | texts)


def has_waste(homes: pd.DataFrame) -> BoolArray:
    """Return whether there is anything to collect at each of one stream's homes."""
    return np.asarray((homes[["households", "stops", "kg"]].to_numpy(float) > 0).any(axis=1))


def points_of(homes: pd.DataFrame) -> Shapes:
    return np.asarray(shapely.points(homes[["x", "y"]].to_numpy(float)))


def integer_shares(owner: IntArray, weights: FloatArray, totals: FloatArray) -> FloatArray:
    """Split each owner's whole total into whole parts, in proportion to `weights`. `owner` must be sorted."""
    exact = weights / np.bincount(owner, weights)[owner] * totals[owner]
    return np.diff(np.floor(np.cumsum(exact) + 0.5 - 1e-6).clip(0), prepend=0)
