"""Streets and tips are used within their hours, and breaks begin within their windows."""

from collections.abc import Iterator

import numpy as np

from pcarp_adapters.weekly import span_text
from pcarp_gis.check.legs import Fault, Legs
from pcarp_gis.instance.units import TICKS_PER_SECOND
from pcarp_gis.results.driven.halts import is_open
from pcarp_gis.results.plan_data import round_label


def check_hours(legs: Legs) -> Iterator[Fault]:
    ends = legs.start_ticks + np.rint(legs.table["duration_s"].to_numpy() * TICKS_PER_SECOND).astype(np.int64)
    if closures := legs.model.closures:
        keys = closures.of_legs(legs.truck_type, legs.arc, np.where(legs.collects, legs.task, -1), legs.day)
        missed = closures.missed(keys, legs.start_ticks, ends)
        for fault, key in zip(
            legs.faults("hours", missed, "is outside its hours"), keys[missed].tolist(), strict=True
        ):
            yield fault._replace(text=f"{fault.text}: {closures.text(*key) or 'it is closed after midnight'}")
    later = (legs.tipping["start_s"] - legs.table["start_s"]).fillna(0).to_numpy() * TICKS_PER_SECOND
    for at, tip in enumerate(legs.plan.scenario.tips):
        closed = legs.tip == at
        closed[closed] = ~is_open(tip, (legs.start_ticks + np.rint(later).astype(np.int64))[closed])
        yield from legs.faults("hours", closed, "ends trip {trip} at a tip that is closed")
    yield from _breaks(legs)


def _breaks(legs: Legs) -> Iterator[Fault]:
    """A round that is back before the window opens takes its break then."""
    plan, keys = legs.plan, ["day", "vehicle"]
    last = legs.table[legs.last][[*keys, "truck", "seq"]]
    for row in plan.stops[plan.stops["kind"] == "break"].merge(last, on=keys).to_dict("records"):
        truck = plan.scenario.truck(row["truck"])
        if window := truck.break_begins:
            minute = round(truck.shift_minutes[0] + row["start_s"] / 60, 3)
            if minute > window[1] or (minute < window[0] and row["after_seq"] < row["seq"]):
                name = round_label(plan, row["day"], row["vehicle"])
                yield Fault("hours", f"{name} does not begin its break within {span_text(*window)}")
