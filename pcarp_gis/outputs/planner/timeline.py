"""What a truck is doing through its shift, as bars."""

import numpy as np

from pcarp_gis.results.plan_data import PlanData

SLOTS = 480
"""The width of a timeline."""


def timelines(plan: PlanData, span_s: float) -> dict[tuple[int, int], dict[str, str]]:
    """For each day and truck, SVG path data by activity. Driving fills the whole round, beneath the rest."""
    scale = SLOTS / span_s
    legs, stops = plan.routes, plan.stops
    collects = (legs["action"] == "collect").to_numpy()
    leg_start, leg_time = (legs[key].to_numpy(float) * scale for key in ("start_s", "duration_s"))
    stop_start, stop_time = (stops[key].to_numpy(float) * scale for key in ("start_s", "duration_s"))
    kinds = stops["kind"].to_numpy(dtype=object)
    stops_of = stops.groupby(["day", "vehicle"]).indices
    bars = {}
    for (day, vehicle), own in legs.groupby(["day", "vehicle"]).indices.items():
        work, halts = own[collects[own]], stops_of[day, vehicle]
        # A slot counts as collecting where most of it is, so that short hops do not shred the bar.
        edges = np.column_stack([leg_start[work], leg_start[work] + leg_time[work]]).ravel()
        done = np.repeat(np.cumsum([0, *leg_time[work]]), 2)[1:-1]
        busy = (
            np.diff(np.interp(np.arange(0, SLOTS + 1, 2), edges, done)) > 1
            if len(work)
            else np.zeros(0, bool)
        )
        runs = 2 * np.flatnonzero(np.diff(busy, prepend=False, append=False)).reshape(-1, 2)
        paths = {
            "drive": _bar(0, (stop_start + stop_time)[halts].max()),
            "collect": "".join(_bar(begin, end - begin) for begin, end in runs.tolist()),
        }
        for kind in ("tip", "break"):
            paths[kind] = "".join(
                _bar(stop_start[stop], stop_time[stop]) for stop in halts if kinds[stop] == kind
            )
        bars[int(day), int(vehicle)] = paths
    return bars


def _bar(begin: float, length: float) -> str:
    return f"M{round(begin, 1):g} 0h{round(length, 1):g}v1H{round(begin, 1):g}z"
