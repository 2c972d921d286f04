"""A timeline shows as bars what a truck does during its shift."""

from collections.abc import Sequence
from datetime import time
from typing import NamedTuple, Self

import numpy as np

from pcarp_gis.outputs.rounds.round_view import RoundView
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.wording import clock
from pcarp_solver.arrays import FloatArray

TIMELINE_WIDTH = 480
"""A timeline is this wide, in the units of its SVG."""


class DayAxis(NamedTuple):
    """The time axis runs from the first start to the last end of any shift or round."""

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
        """Return the seconds from the start of the axis to the start of a round."""
        return 60 * (round_.truck.shift_minutes[0] - 60 * self.start.hour - self.start.minute)

    @property
    def ticks(self) -> list[tuple[str, float]]:
        """Return each tick's time of day, and its position as a fraction of the axis."""
        spacing_s = 3600 * (1 + int(self.span_s / 3600) // 5)
        return [(clock(self.start, at), at / self.span_s) for at in range(0, int(self.span_s) + 1, spacing_s)]


def timelines(plan: PlanData, axis: DayAxis) -> dict[tuple[int, int], dict[str, str]]:
    """Return the SVG path data of each activity, by day and truck.

    Paths begin at the round's own start. The bar for driving covers the whole round, beneath the others.
    """
    scale = TIMELINE_WIDTH / axis.span_s
    legs, stops = plan.routes, plan.stops
    collects = (legs["action"] == "collect").to_numpy()
    leg_start, leg_time = (legs[key].to_numpy(float) * scale for key in ("start_s", "duration_s"))
    stop_start, stop_time = (stops[key].to_numpy(float) * scale for key in ("start_s", "duration_s"))
    kinds = stops["kind"].to_numpy(dtype=object)
    stops_by_round = stops.groupby(["day", "vehicle"]).indices
    bars = {}
    for (day, vehicle), round_legs in legs.groupby(["day", "vehicle"]).indices.items():
        collecting, round_stops = round_legs[collects[round_legs]], stops_by_round[day, vehicle]
        runs = _collecting_runs(leg_start[collecting], leg_time[collecting])
        paths = {
            "drive": _bar(0, (stop_start + stop_time)[round_stops].max()),
            "collect": "".join(_bar(begin, end - begin) for begin, end in runs),
        }
        for kind in ("tip", "break", "wait"):
            paths[kind] = "".join(
                _bar(stop_start[stop], stop_time[stop]) for stop in round_stops if kinds[stop] == kind
            )
        if fixed := stop_time[round_stops[0]]:  # The first stop is the start, at the depot.
            paths["wait"] += _bar(0, fixed)
        bars[int(day), int(vehicle)] = paths
    return bars


def _collecting_runs(starts: FloatArray, durations: FloatArray) -> list[list[int]]:
    """Return the start and end of each bar for these collecting legs.

    An interval of two units counts as collecting if most of it is, so that short drives do not split a bar.
    """
    if not len(starts):
        return []
    edges = np.column_stack([starts, starts + durations]).ravel()
    collected_at_edges = np.repeat(np.cumsum([0, *durations]), 2)[1:-1]
    collected = np.interp(np.arange(0, TIMELINE_WIDTH + 1, 2), edges, collected_at_edges)
    is_collecting = np.diff(collected) > 1
    switches = np.flatnonzero(np.diff(is_collecting, prepend=False, append=False))
    runs: list[list[int]] = (2 * switches).reshape(-1, 2).tolist()
    return runs


def _bar(begin: float, length: float) -> str:
    return f"M{round(begin, 1):g} 0h{round(length, 1):g}v1H{round(begin, 1):g}z"
