"""What a message calls the streets of some tasks or legs."""

import pandas as pd

from pcarp_adapters.messages import some_of


def street_or_way(rows: pd.DataFrame) -> "pd.Series[str]":
    """Each one's name, or else its way."""
    return rows["street"].fillna("way " + rows["osm_way"].astype(str))


def street_names(tasks: pd.DataFrame) -> str:
    """The few with most households."""
    rows = tasks.sort_values("households", ascending=False, kind="stable").drop_duplicates("osm_way")
    return some_of(dict.fromkeys(street_or_way(rows)))
