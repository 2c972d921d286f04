"""Telling rounds apart on one map: where each one's name stands, and its colour."""

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

from pcarp_gis.outputs.colours import SERIES, series_colour

_NEAR = 2.5
"""In units of the usual distance from a round's middle to the next."""


def middle_legs(routes: GeoDataFrame) -> pd.DataFrame:
    """Per round, the collecting leg nearest to its middle: `day`, `vehicle`, `seq`, and its `x` and `y`."""
    collecting = routes[routes["action"] == "collect"]
    west, south, east, north = collecting.bounds.to_numpy().T
    legs = pd.DataFrame(collecting[["day", "vehicle", "seq"]]).assign(
        x=(west + east) / 2 * np.cos(np.radians(south[:1])), y=(south + north) / 2
    )
    middle = legs.groupby(["day", "vehicle"])[["x", "y"]].transform("median")
    legs["off"] = np.hypot(legs["x"] - middle["x"], legs["y"] - middle["y"])
    return legs.sort_values(["vehicle", "day", "off", "seq"]).drop_duplicates(["day", "vehicle"])


def round_colours(middles: pd.DataFrame) -> dict[tuple[int, int], str]:
    """By day and truck, which also set the colour, so that it stays from plan to plan.

    Only a round whose colour is in use nearby takes another."""
    points = middles[["x", "y"]].to_numpy()
    near = _NEAR * np.median(KDTree(points).query(points, k=2)[0][:, 1]) if len(points) else 0
    places: dict[str, list[complex]] = {colour: [] for colour in SERIES}
    colours = {}
    for day, truck, x, y in middles[["day", "vehicle", "x", "y"]].itertuples(index=False):
        here = complex(x, y)
        # Five is coprime with the number of colours, so a day's trucks try them all in turn.
        choices = [series_colour(day + 5 * (truck - 1) + step) for step in range(len(SERIES))]
        gaps = [min((abs(here - place) for place in places[each]), default=np.inf) for each in choices]
        colours[day, truck] = colour = choices[int(np.argmax(np.minimum(gaps, near or np.inf)))]
        places[colour].append(here)
    return colours
