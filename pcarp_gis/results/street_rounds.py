"""Reads from a plan's routes which rounds collect each street, and in what order."""

import pandas as pd
from geopandas import GeoDataFrame

from pcarp_gis.results.columns import TEXT, typed
from pcarp_solver.model.calendar import to_days


def days_text(bits: int) -> str:
    """Return days as the streets layer writes them, such as `1,4`."""
    return ",".join(map(str, to_days(bits)))


def street_rounds(streets: pd.DataFrame, routes: pd.DataFrame) -> dict[str, "pd.Series[str]"]:
    """Return the columns `days` and `vehicles` of a streets layer. The legs must be sorted by day."""
    legs = routes.loc[routes["action"] == "collect", ["task", "day", "vehicle"]]
    lists = ("," + legs[["day", "vehicle"]].astype(str).astype(object)).groupby(legs["task"]).sum()
    return {
        name: typed(lists[column].str[1:].reindex(streets["task"], fill_value=""), TEXT).set_axis(
            streets.index
        )
        for name, column in (("days", "day"), ("vehicles", "vehicle"))
    }


def collecting_legs(routes: GeoDataFrame, stops: GeoDataFrame) -> GeoDataFrame:
    """Return the legs that collect, with `tip_lon`, `tip_lat`, `depot_lon` and `depot_lat`."""
    tips = stops[stops["kind"] == "tip"]
    places = pd.DataFrame(tips[["day", "vehicle"]]).assign(
        trip=tips.groupby(["day", "vehicle"]).cumcount() + 1, tip_lon=tips.geometry.x, tip_lat=tips.geometry.y
    )
    starts = stops[stops["kind"] == "start"]
    depots = pd.DataFrame(starts[["day", "vehicle"]]).assign(
        depot_lon=starts.geometry.x, depot_lat=starts.geometry.y
    )
    places = places.merge(depots)
    return routes[routes["action"] == "collect"].merge(places, on=["day", "vehicle", "trip"])
