"""Puts the traversals on the clock, and adds each round's break and waits as rows of their own."""

import numpy as np
import pandas as pd

from pcarp_adapters.weekly import day_text
from pcarp_gis.instance.closures import Closures, in_ticks, timed_legs
from pcarp_gis.instance.town import Town
from pcarp_gis.instance.units import TICKS_PER_HOUR, TICKS_PER_SECOND, minute_ticks
from pcarp_gis.results.driven.timetable import FOREVER, BreakPlaces, Delays, best_break, waits
from pcarp_gis.results.driven.traversals import BREAK, COLLECT, TIP, WAIT
from pcarp_gis.scenario.fleet import TipSection
from pcarp_gis.scenario.sizes import sizes_of
from pcarp_solver.arrays import FloatArray, IntArray, IntMatrix
from pcarp_solver.model.kinds import NO_LIMIT, kinds_of
from pcarp_solver.timing import hours_of, timetable_of

# How far from the middle of its round a break may move, in seconds, to avoid each kind of place.
# At a tip the truck is empty and off the road.
AWAY_FROM_TIP_S = 45 * 60
ON_A_MAIN_ROAD_S = 3 * 3600
IN_TIMED_ZONE_S = 6 * 3600
QUIET_STREETS = ("residential", "living_street", "unclassified", "service")


def with_breaks_and_waits(driven: pd.DataFrame, town: Town, closures: Closures) -> pd.DataFrame:
    """Return the traversals with rows for breaks and waits, and with `start`, `hours` and `hours_missed`.

    A new row copies the row before it, except for its kind and its ticks. `start` counts from the start of
    the round. `hours` gives the hours of a street or tip in words.
    """
    scheduler = _Scheduler(driven, town, closures)
    pauses = [pause for rows in driven.groupby("round").indices.values() for pause in scheduler.pauses(rows)]
    after, kind, ticks = np.array(pauses, np.int64).reshape(-1, 3).T
    order = np.argsort(np.append(np.arange(len(driven)), after), kind="stable")
    source, is_pause = np.append(np.arange(len(driven)), after)[order], order >= len(driven)
    timed = driven.iloc[source].reset_index(drop=True)
    timed.loc[is_pause, ["demand", "in_compartments"]] = 0
    timed["kind"] = np.append(driven["kind"], kind)[order]
    timed["ticks"] = np.append(driven["ticks"], ticks)[order]
    timed["start"] = timed["ticks"].groupby(timed["round"]).cumsum() - timed["ticks"]

    begins = scheduler.shift_start[source] + timed["start"].to_numpy()
    legs = np.where(is_pause[:, None], 0, scheduler.legs[source])
    hours = np.full(len(timed), None)
    missed = closures.missed(legs, begins, begins + timed["ticks"].to_numpy())
    for key, rows in timed_legs(legs).items():
        hours[rows] = closures.text(*key)
    for index, tip in enumerate(town.scenario.tips):
        if tip.open:
            rows = np.flatnonzero((timed["kind"] == TIP) & (timed["item"] == index))
            days = timed["day"].to_numpy()[rows]
            texts = [day_text(tip.open_minutes, weekday) for weekday in range(7)]
            hours[rows] = [f"open {texts[(day - 1) % 7] or 'on other days'}" for day in days]
            missed[rows] = ~is_open(tip, days, begins[rows])
    flags = pd.Series(missed, dtype="boolean").where(missed | pd.notna(hours))
    return timed.assign(hours=pd.Series(hours, dtype=object), hours_missed=flags)


def is_open(tip: TipSection, days: IntArray, ticks: IntArray) -> np.ndarray:
    """Return whether a tip is open at each time, in ticks from midnight of its day of the horizon."""
    result = np.zeros(len(days), bool)
    for day in np.unique(days).tolist():
        (opens, closes), times = _open_ticks(tip, day).T, ticks[days == day, None]
        result[days == day] = ((opens <= times) & (times <= closes)).any(axis=1)
    return result


def _open_ticks(tip: TipSection, day: int) -> IntMatrix:
    return in_ticks(tip.open_minutes, (day - 1) % 7)


class _Scheduler:
    """Places the break and the waits of each round. Arrays and windows are per row of the traversals.

    `planned` holds the windows that the search planned with, and `actual` the true opening hours.
    """

    def __init__(self, driven: pd.DataFrame, town: Town, closures: Closures) -> None:
        self.truck_type, arc, kind, item, day, self.ticks, turning = (
            driven[name].to_numpy()
            for name in ("truck_type", "arc", "kind", "item", "day", "ticks", "turn_ticks")
        )
        instance, kinds, self.trucks = town.instance, kinds_of(town.instance), town.scenario.all_trucks
        self.types, self.penalty = kinds.table[kinds.first_of_type], _break_penalty(driven, town)
        starts = np.array([minute_ticks(truck.shift_minutes[0]) for truck in self.trucks])
        self.shift_start = starts[self.truck_type]
        self.legs = closures.of_legs(self.truck_type, arc, np.where(kind == COLLECT, item, -1), day)
        self.actual: dict[int, IntMatrix] = {}
        for key, rows in timed_legs(self.legs).items():
            opened = np.concatenate([[0], closures.closed(*key).ravel(), [FOREVER]]).reshape(-1, 2)
            self.actual |= dict.fromkeys(rows.tolist(), opened)

        timetable, hours = timetable_of(instance), np.full(len(driven), -1)
        hours[kind == COLLECT] = hours_of(instance, item[kind == COLLECT], day[kind == COLLECT] - 1)
        hours[kind == TIP] = timetable.of_tip[day[kind == TIP] - 1, item[kind == TIP]]
        windows, self.planned = np.column_stack([timetable.opens, timetable.closes]), dict[int, IntMatrix]()
        for row in np.flatnonzero(hours >= 0).tolist():
            self.planned[row] = windows[slice(*timetable.first[hours[row] :][:2])] - [turning[row], 0]
            if kind[row] == TIP:
                opened = _open_ticks(town.scenario.tips[item[row]], int(day[row]))
                self.actual[row] = opened + np.array([0, self.ticks[row]])
        self.is_timed = np.isin(np.arange(len(driven)), [*self.planned, *self.actual])

    def pauses(self, rows: IntArray) -> list[tuple[int, int, int]]:
        """Return one round's break and waits in order, each as the row it follows, its kind and its ticks."""
        truck_type, ticks = self.truck_type[rows[0]], self.ticks[rows]
        kind, truck = self.types[truck_type], self.trucks[truck_type]
        break_ticks = minute_ticks(truck.break_minutes)
        timed = rows[self.is_timed[rows]].tolist()
        if not (timed or truck.break_window):
            return [(rows[self.penalty[rows].argmin()], BREAK, break_ticks)] if break_ticks else []
        ends = self.shift_start[rows] + np.cumsum(ticks)

        def delays(windows: dict[int, IntMatrix], break_row: int) -> dict[int, Delays]:
            """Return the allowed delays by step. Row `r` is step `2 r`, which leaves room for the break."""
            by_step = {}
            for row in timed:
                if row in windows:
                    start = ends[row - rows[0]] - self.ticks[row]
                    if row > break_row:
                        start += break_ticks
                    by_step[2 * row] = Delays.within(windows[row], start, self.ticks[row])
            return by_step

        possible = np.isfinite(self.penalty[rows])
        places = BreakPlaces(
            2 * rows[possible],
            kind["break_from"] - ends[possible],
            min(kind["break_until"], NO_LIMIT) - ends[possible],
            self.penalty[rows][possible],
        )
        places.least[-1] = 0  # A round that is back early does not wait for its break.
        best = best_break(places, break_ticks, delays(self.planned, FOREVER))
        break_row, break_step = int(places.after[best] // 2), int(places.after[best] + 1)
        planned = delays(self.planned, break_row)
        planned[break_step] = Delays(places.least[[best]], places.most[[best]])
        spare = int(round(truck.planned_hours * TICKS_PER_HOUR) - ticks.sum() - break_ticks)
        waited = waits(planned, delays(self.actual, break_row), spare)
        pauses = [(step, WAIT, length) for step, length in waited.items()]
        if break_ticks:
            pauses.append((break_step, BREAK, break_ticks))
        pauses.sort(key=lambda pause: pause[0])
        return [((step - 1) // 2, what, length) for step, what, length in pauses]


def _break_penalty(driven: pd.DataFrame, town: Town) -> FloatArray:
    """Return the penalty of a break after each row. It is least mid-round, at a tip or a quiet street."""
    segments = town.streets.segments
    no_stopping = segments[["bridge", "tunnel", "roundabout"]].any(axis=1)
    quiet = (segments["highway"].isin(QUIET_STREETS) & ~no_stopping).to_numpy()[driven["segment"]]
    behind = np.array([town.streets.sizes[size].behind for size in sizes_of(town.scenario)])
    in_zone = behind[driven["truck_type"], driven["arc"]] >= 0
    seconds = (driven["ticks"] / TICKS_PER_SECOND).groupby(driven["round"])
    total = seconds.transform("sum")
    # A short round has less room to move its break in.
    scale = np.minimum(total / (7 * 3600), 1)
    on_street = AWAY_FROM_TIP_S + np.where(quiet, 0, ON_A_MAIN_ROAD_S) + np.where(in_zone, IN_TIMED_ZONE_S, 0)
    place_penalty = np.where(driven["kind"] == TIP, 0, on_street)
    penalty = (seconds.cumsum() - total / 2).abs() + scale * place_penalty
    return np.asarray(penalty.where((driven["kind"] == TIP) | (driven["segment"] >= 0), np.inf))
