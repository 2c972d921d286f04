"""The traversals on the clock: with each round's break and waits as rows of their own."""

import numpy as np
import pandas as pd

from pcarp_adapters.weekly import ALWAYS, day_text
from pcarp_gis.instance.closures import Closures, in_ticks, timed_legs
from pcarp_gis.instance.town import Town
from pcarp_gis.instance.units import TICKS_PER_SECOND, minute_ticks
from pcarp_gis.results.driven.timetable import FOREVER, BreakPlaces, Delays, best_break, waits
from pcarp_gis.results.driven.traversals import BREAK, COLLECT, TIP, WAIT
from pcarp_gis.scenario.fleet import TipSection
from pcarp_gis.scenario.sizes import sizes_of
from pcarp_gis.scenario.values import minutes_in
from pcarp_solver.arrays import FloatArray, IntArray, IntMatrix
from pcarp_solver.model.kinds import NO_LIMIT, kinds_of
from pcarp_solver.timing import hours_of, timetable_of

# How far from the middle of its round a break may move, in seconds, to avoid each kind of place.
# At a tip the truck is empty and off the road.
AWAY_FROM_TIP_S = 45 * 60
ON_A_MAIN_ROAD_S = 3 * 3600
QUIET = ("residential", "living_street", "unclassified", "service")


def with_halts(driven: pd.DataFrame, town: Town, closures: Closures) -> pd.DataFrame:
    """A halt is like the row before it, but for its kind and its ticks. Adds `start`, from the round's; the
    `hours` of a street or tip, in words; and `hours_missed`."""
    rounds = _Rounds(driven, town, closures)
    halts = [halt for rows in driven.groupby("round").indices.values() for halt in rounds.halts(rows)]
    after, kind, ticks = np.array(halts, np.int64).reshape(-1, 3).T
    order = np.argsort(np.append(np.arange(len(driven)), after), kind="stable")
    source, is_halt = np.append(np.arange(len(driven)), after)[order], order >= len(driven)
    timed = driven.iloc[source].reset_index(drop=True)
    timed.loc[is_halt, ["demand", "in_compartments"]] = 0
    timed["kind"] = np.append(driven["kind"], kind)[order]
    timed["ticks"] = np.append(driven["ticks"], ticks)[order]
    timed["start"] = timed["ticks"].groupby(timed["round"]).cumsum() - timed["ticks"]

    begins, legs = rounds.opening[source] + timed["start"].to_numpy(), rounds.legs[source] * ~is_halt[:, None]
    hours = np.full(len(timed), None)
    missed = closures.missed(legs, begins, begins + timed["ticks"].to_numpy())
    for key, rows in timed_legs(legs).items():
        hours[rows] = closures.text(*key)
    for at, tip in enumerate(town.scenario.tips):
        if tip.open:
            rows = np.flatnonzero((timed["kind"] == TIP) & (timed["item"] == at))
            hours[rows] = f"open {day_text(minutes_in(tip.open), 0)}"
            missed[rows] = ~is_open(tip, begins[rows])
    flags = pd.Series(missed, dtype="boolean").where(missed | pd.notna(hours))
    return timed.assign(hours=pd.Series(hours, dtype=object), hours_missed=flags)


def is_open(tip: TipSection, ticks: IntArray) -> np.ndarray:
    """At some times from midnight."""
    opens, closes = _open_ticks(tip).T
    return np.asarray(((opens <= ticks[:, None]) & (ticks[:, None] <= closes)).any(axis=1))


def _open_ticks(tip: TipSection) -> IntMatrix:
    return in_ticks(minutes_in(tip.open) if tip.open else ALWAYS, 0)


class _Rounds:
    """Its arrays are per row of the traversals, and its windows by row."""

    def __init__(self, driven: pd.DataFrame, town: Town, closures: Closures) -> None:
        self.truck_type, arc, kind, item, day, self.ticks, turning = (
            driven[name].to_numpy()
            for name in ("truck_type", "arc", "kind", "item", "day", "ticks", "turn_ticks")
        )
        instance, kinds, self.trucks = town.instance, kinds_of(town.instance), town.scenario.all_trucks
        self.types, self.badness = kinds.table[kinds.first_of_type], _badness(driven, town)
        self.opening = np.array([minute_ticks(truck.shift_minutes[0]) for truck in self.trucks])[
            self.truck_type
        ]
        self.legs = closures.of_legs(self.truck_type, arc, np.where(kind == COLLECT, item, -1), day)
        self.lawful: dict[int, IntMatrix] = {}
        for key, rows in timed_legs(self.legs).items():
            opened = np.concatenate([[0], closures.closed(*key).ravel(), [FOREVER]]).reshape(-1, 2)
            self.lawful |= dict.fromkeys(rows.tolist(), opened)

        timetable, hours = timetable_of(instance), np.full(len(driven), -1)
        hours[kind == COLLECT] = hours_of(instance, item[kind == COLLECT], day[kind == COLLECT] - 1)
        hours[kind == TIP] = timetable.of_tip[item[kind == TIP]]
        windows, self.kept = np.column_stack([timetable.opens, timetable.closes]), dict[int, IntMatrix]()
        for row in np.flatnonzero(hours >= 0).tolist():
            self.kept[row] = windows[slice(*timetable.first[hours[row] :][:2])] - [turning[row], 0]
            if kind[row] == TIP:
                self.lawful[row] = _open_ticks(town.scenario.tips[item[row]]) + np.array([0, self.ticks[row]])
        self.is_timed = np.isin(np.arange(len(driven)), [*self.kept, *self.lawful])

    def halts(self, rows: IntArray) -> list[tuple[int, int, int]]:
        """Of one round, in order: the row that each follows, its kind and its ticks."""
        at, ticks, timed = self.truck_type[rows[0]], self.ticks[rows], rows[self.is_timed[rows]].tolist()
        kind, rest = self.types[at], int(self.types[at]["round_cost"])
        ends = self.opening[rows] + np.cumsum(ticks)
        possible = np.isfinite(self.badness[rows])
        if not (timed or self.trucks[at].break_window):
            return [(rows[self.badness[rows].argmin()], BREAK, rest)] * (rest > 0)

        def delays(windows: dict[int, IntMatrix], rested: int) -> dict[int, Delays]:
            """Row `r` is step `2 r`, which leaves room for the break."""
            return {
                2 * row: Delays.within(
                    windows[row],
                    ends[row - rows[0]] - self.ticks[row] + rest * (row > rested),
                    self.ticks[row],
                )
                for row in timed
                if row in windows
            }

        places = BreakPlaces(
            2 * rows[possible],
            kind["break_from"] - ends[possible],
            min(kind["break_until"], NO_LIMIT) - ends[possible],
            self.badness[rows][possible],
        )
        places.least[-1] = 0  # A round that is back early does not wait for its break.
        best = best_break(places, rest, delays(self.kept, FOREVER))
        rested, step = int(places.after[best] // 2), int(places.after[best] + 1)
        kept = delays(self.kept, rested) | {step: Delays(places.least[best:][:1], places.most[best:][:1])}
        waited = waits(kept, delays(self.lawful, rested), int(kind["shift"] - ticks.sum() - rest))
        halts = [(each, WAIT, length) for each, length in waited.items()] + [(step, BREAK, rest)] * (rest > 0)
        return [
            ((each - 1) // 2, what, length) for each, what, length in sorted(halts, key=lambda halt: halt[0])
        ]


def _badness(driven: pd.DataFrame, town: Town) -> FloatArray:
    """Of a break after each row. The best is near the middle, at a tip or else in a quiet street."""
    segments = town.streets.segments
    no_stopping = segments[["bridge", "tunnel", "roundabout"]].any(axis=1)
    quiet = (segments["highway"].isin(QUIET) & ~no_stopping).to_numpy()[driven["segment"]]
    behind = np.array([town.streets.sizes[size].behind for size in sizes_of(town.scenario)])
    in_zone = behind[driven["truck_type"], driven["arc"]] >= 0
    seconds = (driven["ticks"] / TICKS_PER_SECOND).groupby(driven["round"])
    total = seconds.transform("sum")
    # A short round has less room to move its break in.
    scale = np.minimum(total / (7 * 3600), 1)
    place = np.where(driven["kind"] == TIP, 0, AWAY_FROM_TIP_S + ON_A_MAIN_ROAD_S * (2 * in_zone + ~quiet))
    badness = (seconds.cumsum() - total / 2).abs() + scale * place
    return np.asarray(badness.where((driven["kind"] == TIP) | (driven["segment"] >= 0), np.inf))
