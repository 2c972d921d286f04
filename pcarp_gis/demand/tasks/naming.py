"""Names the streets of tasks or legs in messages."""

import pandas as pd

from pcarp_adapters.messages import counted, some_of
from pcarp_gis.demand.tasks.table import most_households


def street_or_way(rows: pd.DataFrame) -> "pd.Series[str]":
    """Return each row's street name, or else its OSM way."""
    return rows["street"].fillna("way " + rows["osm_way"].astype(str))


def street_names(tasks: pd.DataFrame) -> str:
    """Return the names of the few streets with most households, and how many more there are."""
    rows = tasks.sort_values("households", ascending=False, kind="stable").drop_duplicates("osm_way")
    return some_of(dict.fromkeys(street_or_way(rows)))


def streets_with_households(tasks: pd.DataFrame) -> str:
    """Return the names of the streets, followed by their households if they have any."""
    households = most_households(tasks)
    if households < 0.5:
        return street_names(tasks)
    return f"{street_names(tasks)}, with {counted(households, 'household')}"
