"""Legs merged by street into the steps that a driver reads."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pcarp_gis.outputs.lines import Flags, Floats, Ints, Lines
from pcarp_gis.outputs.wording import counted, distance, number, plain
from pcarp_gis.result import U_TURNS, Plan

DRIVE, LEFT, RIGHT, BOTH = range(4)
"""What a truck does on a leg. The sides are bits."""
SIDES = ("", "left", "right", "both")

_EMPTY_GAP_M = 120
"""A shorter run of street with no households does not interrupt the collecting on either side of it."""

_WORK = ("drive", "collect the left side", "collect the right side", "collect both sides")
_UNNAMED = {"service": "the service road", "track": "the track", "living_street": "the lane"}
# Turn: its words onto another street, and onto the same one.
_LEADS = {
    "straight": ("Straight into", "Continue on"),
    "left": ("Left into", "Left to stay on"),
    "right": ("Right into", "Right to stay on"),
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

    @property
    def text(self) -> str:
        return ", ".join(filter(None, [f"{self.lead} {self.name}", self.detail]))


@dataclass(frozen=True, eq=False)
class Directions:
    """The street steps of all rounds, and for each leg its step and its work."""

    steps: list[Step]
    step: Ints
    work: Ints


def directions(plan: Plan, lines: Lines) -> Directions:
    """Merge the plan's legs, whose projected lines are given."""
    legs = plan.routes
    streets = [plain(name) for name in legs["street"].tolist()]
    turn = legs["turn"].to_numpy(dtype=object)
    circling = legs["roundabout"].to_numpy(dtype=bool)
    names = np.array(
        [
            "the roundabout" if round_ else street or _UNNAMED.get(plain(highway), "the unnamed road")
            for street, highway, round_ in zip(streets, legs["highway"].tolist(), circling, strict=True)
        ],
        dtype=object,
    )
    work = legs["side"].map({side: code for code, side in enumerate(SIDES)}).fillna(DRIVE).to_numpy(np.intp)
    work = np.where(legs["action"] == "collect", work, DRIVE)

    turns_round = np.isin(turn, [*U_TURNS, "yard"])
    forced = _follows_stop(plan) | turns_round
    new_street = forced | (names != np.roll(names, 1)) | ((turn != "straight") & ~circling)
    told = _over_empty_gaps(plan, work, new_street)
    # Driving round a roundabout is the way onto the next street, not a step of its own.
    lead_in = circling & (told == DRIVE)
    begins = forced | ((new_street | (told != np.roll(told, 1))) & ~np.roll(lead_in, 1))
    step = np.cumsum(begins) - 1
    first = np.flatnonzero(begins)
    main = np.minimum(
        first + np.add.reduceat(lead_in, first, dtype=np.intp), np.append(first[1:], len(legs)) - 1
    )

    turns = np.where(
        circling[main] & ~forced[first],
        "roundabout_on",
        np.where(circling[first - 1] & ~forced[first], "roundabout_off", turn[first]),
    ).astype(object)
    through = (main > first) & ~circling[main] & ~circling[first - 1] & (legs["seq"].to_numpy()[first] > 1)
    through &= ~turns_round[first]
    turns[through] = _ways_through(lines, first[through] - 1, main[through])
    turns[legs["seq"].to_numpy()[first] == 1] = "yard"

    sums = (np.add.reduceat(legs[key].to_numpy(float), first) for key in ("length_m", "households", "kg"))
    rows = zip(
        turns.tolist(),
        names[main].tolist(),
        (names[main] == names[first - 1]).tolist(),
        told[main].tolist(),
        legs["start_s"].to_numpy(float)[first].tolist(),
        legs["trip"].fillna(0).to_numpy(int)[first].tolist(),
        main.tolist(),
        *(column.tolist() for column in sums),
        strict=True,
    )
    steps = [
        Step(
            "collect" if doing else "drive",
            way,
            _LEADS[way][same],
            name,
            _detail(doing, length_m, households, kg),
            start_s,
            trip,
            streets[leg],
            SIDES[doing],
            length_m,
            households,
            kg,
        )
        for way, name, same, doing, start_s, trip, leg, length_m, households, kg in rows
    ]
    return Directions(steps, step, work)


def _detail(work: int, length_m: float, households: float, kg: float) -> str:
    if work == DRIVE:
        return f"drive {distance(length_m)}"
    load = counted(max(1, households), "household") if households else f"{number(kg)} kg" if kg >= 1 else ""
    return ", ".join(filter(None, [_WORK[work], distance(length_m), load]))


def _follows_stop(plan: Plan) -> Flags:
    legs, stops = plan.routes, plan.stops
    before = pd.MultiIndex.from_arrays([legs["day"], legs["vehicle"], legs["seq"] - 1])
    stopped = before.isin(pd.MultiIndex.from_frame(stops[["day", "vehicle", "after_seq"]]))
    return np.asarray(stopped | (legs["seq"] == 1), dtype=bool)


def _over_empty_gaps(plan: Plan, work: Ints, new_street: Flags) -> Ints:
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


def _ways_through(lines: Lines, approach: Ints, leaving: Ints) -> list[str]:
    """Where each roundabout leads, by the headings some way off it, since entries and exits are flared."""
    x, y = lines.at(approach, lines.lengths[approach] - 30)[1].T
    u, v = lines.at(leaving, np.full(len(leaving), 30.0))[1].T
    to_the_right: Floats = np.degrees(np.arctan2(x * v - y * u, x * u + y * v))
    ways = ("back", "left", "straight", "right", "back")
    return [f"roundabout_{ways[way]}" for way in np.digitize(to_the_right, [-150, -40, 40, 150])]
