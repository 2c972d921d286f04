"""What a truck is doing through its shift, as bars."""

from collections.abc import Sequence
from datetime import time
from typing import NamedTuple, Self

import numpy as np

from pcarp_gis.outputs.rounds.round_view import RoundView
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.wording import clock

SLOTS = 480
"""The width of a timeline."""


class DayAxis(NamedTuple):
    """From the first start to the last end of any shift or round."""

    start: time
    span_s: float

    @classmethod
    def of(cls, rounds: Sequence[RoundView]) -> Self:
        axis = cls(min(round_.truck.start for round_ in rounds), 0)
        ends = (
            axis.offset_s(each) + 3600 * max(each.truck.shift_hours, each.totals["hours"]) for each in rounds
        )
        return axis._replace(span_s=max(ends))

    def offset_s(self, round_: RoundView) -> int:
        return 60 * (round_.truck.shift_minutes[0] - 60 * self.start.hour - self.start.minute)

    @property
    def marks(self) -> list[tuple[str, float]]:
        every = 3600 * (1 + int(self.span_s / 3600) // 5)
        return [(clock(self.start, at), at / self.span_s) for at in range(0, int(self.span_s) + 1, every)]


def timelines(plan: PlanData, axis: DayAxis) -> dict[tuple[int, int], dict[str, str]]:
    """For each day and truck, SVG path data by activity, from the round's own start. Driving fills the whole
    round, beneath the rest."""
    scale = SLOTS / axis.span_s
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
        for kind in ("tip", "break", "wait"):
            paths[kind] = "".join(
                _bar(stop_start[stop], stop_time[stop]) for stop in halts if kinds[stop] == kind
            )
        bars[int(day), int(vehicle)] = paths
    return bars


def _bar(begin: float, length: float) -> str:
    return f"M{round(begin, 1):g} 0h{round(length, 1):g}v1H{round(begin, 1):g}z"
