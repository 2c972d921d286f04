"""Names the streets of tasks or legs in messages."""

import pandas as pd

from pcarp_adapters.messages import some_of


def street_or_way(rows: pd.DataFrame) -> "pd.Series[str]":
    """Return each row's street name, or else its OSM way."""
    return rows["street"].fillna("way " + rows["osm_way"].astype(str))


def street_names(tasks: pd.DataFrame) -> str:
    """Return the names of the few streets with most households, and how many more there are."""
    rows = tasks.sort_values("households", ascending=False, kind="stable").drop_duplicates("osm_way")
    return some_of(dict.fromkeys(street_or_way(rows)))
