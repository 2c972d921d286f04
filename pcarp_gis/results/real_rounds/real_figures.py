"""Matches the user's real hours and weighings with a plan's rounds."""

import pandas as pd

from pcarp_gis.demand.editing.cells.round_cells import name_key

ROUND_KEYS = ["day", "vehicle"]


def figures_by_round(rounds: pd.DataFrame, figures: pd.DataFrame) -> pd.DataFrame:
    """Return the `day`, `vehicle`, `hours` and `tonnes` of each figure that is for one of the rounds.

    `record` is the figure's label in `figures`. A figure for a weekday is for that round in every week.
    """
    given = figures.rename(columns={"day": "given_day"}).reset_index(names="record")
    named = rounds[ROUND_KEYS].assign(own_name=[name_key(name or "") for name in rounds["name"]])
    pairs = given[["given_day", "weekly", "truck", "name"]].drop_duplicates().merge(named, how="cross")
    pairs = pairs[
        (pairs["given_day"] == pairs["day"].where(~pairs["weekly"], (pairs["day"] - 1) % 7 + 1))
        & (pairs["name"] == pairs["own_name"]).where(pairs["name"] != "", pairs["truck"] == pairs["vehicle"])
    ]
    return given.merge(pairs)[[*ROUND_KEYS, "record", "hours", "tonnes"]]
