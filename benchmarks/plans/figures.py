"""What a plan's layers say of its shape."""

import geopandas as gpd
import numpy as np
from scipy.spatial import KDTree

from pcarp_gis import Plan

NEAREST = 8


def day_purity(plan: Plan) -> float | None:
    """Among the tasks of one stream and frequency."""
    served = plan.streets.query("status == 'served'")
    return purity(served.assign(visits=served["days"].str.count(",")), ["stream", "visits"], "days")


def round_purity(plan: Plan) -> float | None:
    """Among the tasks of one stream and day."""
    return purity(plan.routes.query("action == 'collect'"), ["stream", "day"], "vehicle")


def purity(lines: gpd.GeoDataFrame, groups: list[str], label: str) -> float | None:
    """The share of a line's nearest others in its group that have its label. Two sides count as one line."""
    middles = lines.geometry.to_crs(lines.estimate_utm_crs()).centroid
    points = lines.assign(x=middles.x.round(1), y=middles.y.round(1)).drop_duplicates([*groups, "x", "y"])
    alike = []
    for _, group in points.groupby(groups, dropna=False):
        if len(group) > NEAREST:
            xy, labels = group[["x", "y"]].to_numpy(), group[label].to_numpy()
            others = KDTree(xy).query(xy, NEAREST + 1)[1][:, 1:]
            alike.append(labels[others] == labels[:, None])
    return float(np.concatenate(alike).mean()) if alike else None


def spread(plan: Plan) -> float:
    """The longest round less the shortest, over the mean."""
    return float(np.ptp(plan.rounds["hours"]) / plan.rounds["hours"].mean())


def passed_first(plan: Plan) -> float:
    """The share of the tasks with both sides in one pass that their trip drives along before it collects."""
    legs = plan.routes
    trip_and_segment = [legs[column] for column in ("day", "vehicle", "trip", "segment")]
    driven = (legs["action"] == "drive").groupby(trip_and_segment, dropna=False).cummax()
    return float(driven[legs["side"].isin(["both"])].mean())
