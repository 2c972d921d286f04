"""Legs merged by street into the steps that a driver reads."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pcarp_adapters.messages import counted
from pcarp_gis.outputs.polylines import Polylines, Words
from pcarp_gis.outputs.rounds.crew_notes import CrewNote, crew_notes
from pcarp_gis.results.plan_data import U_TURNS, PlanData
from pcarp_gis.text.wording import distance, number, plain
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

DRIVE, LEFT, RIGHT, BOTH = range(4)
"""What a truck does on a leg. The sides are bits."""
SIDES = ("", "left", "right", "both")

_EMPTY_GAP_M = 120
"""A shorter run of street with no households does not interrupt the collecting on either side of it."""

_FRESH_STARTS = (*U_TURNS, "yard")
_WORK = ("drive", "collect the left side", "collect the right side", "collect both sides")
_UNNAMED = {
    "service": "the service road",
    "track": "the track",
    "living_street": "the lane",
    "ferry": "the ferry",
}
# Turn: its words onto another street, and onto the same one.
_LEADS = {
    "straight": ("Straight into", "Continue on"),
    "left": ("Left into", "Left to stay on"),
    "right": ("Right into", "Right to stay on"),
    "keep_left": ("Keep left into", "Keep left on"),
    "keep_right": ("Keep right into", "Keep right on"),
    "dead_end": ("Turn round at the end, into", "Turn round at the end of"),
    "turning_circle": ("Round the turning circle into", "Round the turning circle on"),
    "u_turn": ("U-turn at the junction into", "U-turn at the junction on"),
    "yard": ("Leave along",) * 2,
    "roundabout_on": ("Onto", "Continue on"),
    "roundabout_off": ("Leave the roundabout into",) * 2,
    "roundabout_straight": ("At the roundabout, straight into", "At the roundabout, straight on along"),
    "roundabout_left": ("At the roundabout, left into",) * 2,
    "roundabout_right": ("At the roundabout, right into",) * 2,
    "roundabout_back": ("All round the roundabout into", "All round the roundabout and back along"),
}


class Step(NamedTuple):
    """One line of the directions: a street to drive or collect, or a stop."""

    kind: str
    """collect, drive, or the kind of stop."""
    turn: str
    lead: str
    """The words before the name, such as "Left into"."""
    name: str
    detail: str
    start_s: float
    trip: int
    """0 on the way home."""
    street: str = ""
    side: str = ""
    length_m: float = 0.0
    households: float = 0.0
    kg: float = 0.0
    notes: tuple[CrewNote, ...] = ()
    """For the crew alone, so they are no part of `text`."""
    hours: str = ""
    """Those of its street or tip, in words."""
    is_missed: bool = False
    """Whether the plan does not keep them."""

    @property
    def remark(self) -> str:
        return f"NOT WITHIN ITS HOURS: {self.hours}" if self.is_missed else self.hours

    @property
    def text(self) -> str:
        return ", ".join(filter(None, [f"{self.lead} {self.name}", self.detail, self.remark]))


@dataclass(frozen=True, eq=False)
class Directions:
    """The street steps of all rounds, and for each leg its step and its work."""

    steps: list[Step]
    step: IntArray
    work: IntArray


def directions(plan: PlanData, lines: Polylines) -> Directions:
    """Merge the plan's legs, whose projected lines are given."""
    legs = plan.routes
    streets = np.array([plain(name) for name in legs["street"].tolist()], dtype=object)
    circling = legs["roundabout"].to_numpy(dtype=bool)
    names = np.array(
        [
            "the roundabout" if round_ else street or _UNNAMED.get(plain(highway), "the unnamed road")
            for street, highway, round_ in zip(streets, legs["highway"].tolist(), circling, strict=True)
        ],
        dtype=object,
    )
    work = legs["side"].map({side: code for code, side in enumerate(SIDES)}).fillna(DRIVE).to_numpy(np.intp)
    renamed = names != np.roll(names, 1)
    turn = _turns(legs, lines, renamed)

    forced = _follows_stop(plan) | np.isin(turn, _FRESH_STARTS)
    new_street = forced | renamed | ((turn != "straight") & ~circling)
    told = _over_empty_gaps(plan, work, new_street)
    # Driving round a roundabout is the way onto the next street, not a step of its own.
    lead_in = circling & (told == DRIVE)
    begins = forced | ((new_street | (told != np.roll(told, 1))) & ~np.roll(lead_in, 1))
    first = np.flatnonzero(begins)
    last = np.append(first[1:], len(legs)) - 1
    main = np.minimum(first + np.add.reduceat(lead_in, first, dtype=np.intp), last)

    # In the order of the fields of `Step`, from `start_s` on.
    columns = (
        legs["start_s"].to_numpy(float)[first],
        legs["trip"].fillna(0).to_numpy(int)[first],
        streets[main],
        np.array(SIDES)[told[main]],
        *(np.add.reduceat(legs[key].to_numpy(float), first) for key in ("length_m", "households", "kg")),
    )
    ways = _with_roundabouts(turn, circling, lines, first, main)
    # A turn from one unnamed road into another does not stay on anything.
    stays = (names[main] == names[first - 1]) & ((streets[main] != "") | ~np.isin(ways, ["left", "right"]))
    words = (ways, names[main], stays, told[main])
    steps = [
        Step("collect" if doing else "drive", way, _LEADS[way][same], name, _detail(doing, *rest[-3:]), *rest)
        for way, name, same, doing, *rest in zip(
            *(column.tolist() for column in (*words, *columns)), strict=True
        )
    ]
    step = np.cumsum(begins) - 1
    for index, notes in crew_notes(plan, step).items():
        steps[index] = steps[index]._replace(notes=tuple(notes))
    timed = legs["hours_missed"].notna().to_numpy()
    for index, own in legs.loc[timed, ["hours", "hours_missed"]].groupby(step[timed]):
        hours = "; ".join(dict.fromkeys(map(plain, own["hours"])))
        steps[index] = steps[index]._replace(hours=hours, is_missed=bool(own["hours_missed"].any()))
    return Directions(steps, step, work)


def _detail(work: int, length_m: float, households: float, kg: float) -> str:
    if work == DRIVE:
        return f"drive {distance(length_m)}"
    load = counted(max(1, households), "household") if households else f"{number(kg)} kg" if kg >= 1 else ""
    return ", ".join(filter(None, [_WORK[work], distance(length_m), load]))


def _follows_stop(plan: PlanData) -> BoolArray:
    legs, stops = plan.routes, plan.stops
    before = pd.MultiIndex.from_arrays([legs["day"], legs["vehicle"], legs["seq"] - 1])
    stopped = before.isin(pd.MultiIndex.from_frame(stops[["day", "vehicle", "after_seq"]]))
    return np.asarray(stopped | (legs["seq"] == 1), dtype=bool)


def _over_empty_gaps(plan: PlanData, work: IntArray, new_street: BoolArray) -> IntArray:
    """The work to tell of: a short gap with nobody to collect from takes that of the street around it."""
    empty = (plan.streets["status"] == "empty").groupby(plan.streets["segment"]).all()
    gap = plan.routes["segment"].isin(empty.index[empty]).to_numpy() & (work == DRIVE)
    begins = new_street | (gap != np.roll(gap, 1))
    run, first = np.cumsum(begins) - 1, np.flatnonzero(begins)
    following = np.append(first[1:], 0)
    before = np.where(new_street[first], DRIVE, work[first - 1])
    after = np.where(new_street[following], DRIVE, work[following])
    short = np.add.reduceat(plan.routes["length_m"].to_numpy(float), first) <= _EMPTY_GAP_M
    return np.where(gap & short[run], np.where(before, before, after)[run], work)


def _turns(legs: pd.DataFrame, lines: Polylines, renamed: BoolArray) -> Words:
    """How a driver sees the way onto each leg.

    To the plan, the only way on is straight on. Where that bends into another street, it is a turn.
    """
    turn: Words = np.where(legs["seq"] == 1, "yard", legs["turn"].to_numpy(dtype=object))
    onto = np.flatnonzero(renamed & (turn == "straight"))
    turn[onto] = np.array(["left", "straight", "right"])[
        np.digitize(_bends(lines, onto - 1, onto, 12), [-45, 45])
    ]
    return turn


def _with_roundabouts(
    turn: Words, circling: BoolArray, lines: Polylines, first: IntArray, main: IntArray
) -> Words:
    """The way onto each step, which begins at leg `first` and is about leg `main`."""
    # Entries and exits are flared, so the headings are taken some way off.
    bends = np.digitize(_bends(lines, first - 1, main, 30), [-150, -40, 40, 150])
    through = np.array([f"roundabout_{way}" for way in ("back", "left", "straight", "right", "back")])
    cases = (
        (np.isin(turn[first], _FRESH_STARTS), turn[first]),
        (circling[main], "roundabout_on"),
        (circling[first - 1], "roundabout_off"),
        (main > first, through[bends]),
    )
    return np.select([holds for holds, _ in cases], [way for _, way in cases], turn[first])


def _bends(lines: Polylines, approach: IntArray, leaving: IntArray, reach_m: float) -> FloatArray:
    """Degrees to the right, from the last `reach_m` of each approach to the first of the line that leaves."""
    approach = approach % len(lines)
    x, y = (
        lines.points[lines.first[approach + 1] - 1] - lines.at(approach, lines.lengths[approach] - reach_m)[0]
    ).T
    u, v = (lines.at(leaving, np.full(len(leaving), reach_m))[0] - lines.points[lines.first[leaving]]).T
    degrees: FloatArray = np.degrees(np.arctan2(x * v - y * u, x * u + y * v))
    return degrees
