"""Telling rounds apart on one map: where each one's name stands, and its colour."""

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from pcarp_gis.outputs.colours import SERIES, series_colour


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
    """By day and truck. A round has a free colour if there is one, and else the one used farthest away."""
    places: dict[str, list[complex]] = {colour: [] for colour in SERIES}
    colours = {}
    for day, truck, x, y in middles[["day", "vehicle", "x", "y"]].itertuples(index=False):
        here = complex(x, y)
        # Five is coprime with the number of colours, so a day's trucks try them all in turn.
        choices = [series_colour(day + 5 * (truck - 1) + step) for step in range(len(SERIES))]
        gaps = [min((abs(here - place) for place in places[each]), default=np.inf) for each in choices]
        colours[day, truck] = colour = choices[int(np.argmax(gaps))]
        places[colour].append(here)
    return colours
