"""Measure how compact and even a plan's rounds are, and how direct its routes are."""

import geopandas as gpd
import numpy as np
from scipy.spatial import KDTree

from pcarp_gis import Plan

NEAREST = 8


def day_purity(plan: Plan) -> float | None:
    """Return the purity of the days, among the tasks of one stream and frequency."""
    served = plan.streets.query("status == 'served'")
    return purity(served.assign(visits=served["days"].str.count(",")), ["stream", "visits"], "days")


def round_purity(plan: Plan) -> float | None:
    """Return the purity of the rounds, among the tasks of one stream and day."""
    return purity(plan.routes.query("action == 'collect'"), ["stream", "day"], "vehicle")


def purity(lines: gpd.GeoDataFrame, groups: list[str], label: str) -> float | None:
    """Return the share of a line's nearest neighbours in its group that have the same label.

    The two sides of a street count as one line.
    """
    middles = lines.geometry.to_crs(lines.estimate_utm_crs()).centroid
    points = lines.assign(x=middles.x.round(1), y=middles.y.round(1)).drop_duplicates([*groups, "x", "y"])
    same_label = []
    for _, group in points.groupby(groups, dropna=False):
        if len(group) > NEAREST:
            xy, labels = group[["x", "y"]].to_numpy(), group[label].to_numpy()
            neighbours = KDTree(xy).query(xy, NEAREST + 1)[1][:, 1:]
            same_label.append(labels[neighbours] == labels[:, None])
    return float(np.concatenate(same_label).mean()) if same_label else None


def spread(plan: Plan) -> float:
    """Return the difference between the longest and the shortest round, divided by the mean."""
    return float(np.ptp(plan.rounds["hours"]) / plan.rounds["hours"].mean())


def passed_first(plan: Plan) -> float:
    """Return the share of tasks that their trip drives along before it collects them.

    Only tasks that take both sides in one pass count.
    """
    legs = plan.routes
    trip_and_segment = [legs[column] for column in ("day", "vehicle", "trip", "segment")]
    driven = (legs["action"] == "drive").groupby(trip_and_segment, dropna=False).cummax()
    return float(driven[legs["side"].isin(["both"])].mean())
