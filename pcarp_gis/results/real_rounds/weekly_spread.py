"""Says how much the weight of a round varies from week to week."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pcarp_adapters.messages import counted
from pcarp_solver.arrays import FloatArray

AUSTIN = {1: 0.39, 5: 0.65, 10: 0.76, 25: 0.89, 50: 1.0, 75: 1.11, 90: 1.24, 95: 1.33, 99: 1.69}
"""These are percentiles of a refuse round's weight, as a multiple of its mean.

They are worked out from the City of Austin's open data: 11,100 weighings of 214 rounds in 2019.
"""
AUSTIN_SOURCE = "the refuse rounds of Austin, Texas, in 2019 (City of Austin open data)"
PERCENTILES = np.arange(0.25, 100, 0.5)
MIN_WEIGHINGS = 20
"""Fewer weighings than this say too little about the heaviest week in ten."""
MIN_WEIGHINGS_OF_ROUND = 4
"""A round counts towards the spread of all rounds if it was weighed this often."""


class Spread(NamedTuple):
    """The weights that a round can have, as multiples of its mean. All are equally likely."""

    factors: FloatArray
    source: str


def weekly_spread(figures: pd.DataFrame | None) -> Spread:
    """Return the spread of the user's weighings if there are enough of them, and else that of Austin."""
    if figures is not None and len(factors := _factors(figures)) >= MIN_WEIGHINGS:
        return Spread(np.percentile(factors, PERCENTILES), f"your {counted(len(factors), 'weighing')}")
    return Spread(np.interp(PERCENTILES, list(AUSTIN), list(AUSTIN.values())), AUSTIN_SOURCE)


def _factors(figures: pd.DataFrame) -> FloatArray:
    """Return each weighing as a multiple of its round's mean."""
    weighed = figures[figures["tonnes"] > 0]
    of_round = weighed.groupby(["day", "truck"])["tonnes"]
    count = of_round.transform("size")
    deviation = weighed["tonnes"] / of_round.transform("mean") - 1
    # A few weighings lie closer to their own mean than to the true one. This is Bessel's correction.
    factors = 1 + deviation * np.sqrt(count / (count - 1))
    return np.asarray(factors[count >= MIN_WEIGHINGS_OF_ROUND].clip(lower=0))
