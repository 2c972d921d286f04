"""What a driver must be told, so that only one way fits.

Told nothing, a driver takes the obvious way. A turn is made at the first junction where it fits."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pcarp_adapters.streets.turns.junctions import STRAIGHT_DEGREES
from pcarp_gis.outputs.rounds.junctions import CLEAR_DEGREES, JunctionView, JunctionViews, Road, WayOn
from pcarp_gis.results.plan_data import U_TURNS, PlanData
from pcarp_solver.arrays import BoolArray

FORK_DEGREES = 55
SHARP_DEGREES = 135


class Manoeuvre(NamedTuple):
    turn: str
    number: int = 0
    """A roundabout's exit, or a way's place from the left, from 1. From a yard, eighths of the compass."""


class Passed(NamedTuple):
    """A turning that looks like the next one to take."""

    road: Road
    side: str


@dataclass
class Manoeuvres:
    """By the leg at whose start each is."""

    made: dict[int, Manoeuvre] = field(default_factory=dict)
    passed: dict[int, Passed] = field(default_factory=dict)


def manoeuvres(plan: PlanData, junctions: JunctionViews, has_length: BoolArray) -> Manoeuvres:
    turns = np.where(plan.routes["seq"] == 1, "yard", plan.routes["turn"].to_numpy(object))
    before = np.maximum.accumulate(np.where(has_length, np.arange(len(turns)), 0))
    came, leaves = junctions.arrives[np.roll(before, 1)], junctions.leaves
    is_plain = (junctions.arms[came] == 2) & (leaves != came) & ~junctions.is_roundabout[came]
    legs = np.flatnonzero((turns == "yard") | (has_length & ~is_plain))

    found, exits, since = Manoeuvres(), 0, list[tuple[int, JunctionView]]()
    for leg, turn, back, arm in zip(
        *(each.tolist() for each in (legs, turns[legs], came[legs], leaves[legs])), strict=True
    ):
        junction, is_circling = junctions.after(back), junctions.is_roundabout[back]
        way = next((way for way in junction.ways if way.arm == arm), None)
        is_obvious = way is junction.obvious
        if turn == "yard" or (way is None and arm != back):
            made, exits = Manoeuvre("yard", round(junctions.bearing[arm] / 45) % 8), 0
        elif way is None:
            made = Manoeuvre(turn if turn in U_TURNS else "u_turn")
        elif is_obvious and way.is_roundabout:
            exits = exits * is_circling + len(junction.ways) - 1
            if is_circling:
                continue
            made = Manoeuvre("roundabout_on")
        elif is_obvious:
            since.append((leg, junction))
            continue
        elif is_circling:
            made, exits = Manoeuvre("roundabout_off", exits + _exit(junction, way, plan.driving_side)), 0
        else:
            made, exits = _turn(junction.ways, way), 0
            found.passed |= _look_alikes(since, Passed(way.road, side_of(made.turn)))
        found.made[leg], since = made, []
    return found


def side_of(turn: str) -> str:
    return next((side for side in ("left", "right") if turn.endswith(side)), "")


def _exit(junction: JunctionView, way: WayOn, driving_side: str) -> int:
    """Its place among the exits at one node of a roundabout."""
    exits = [each for each in junction.ways if each is not junction.obvious]
    return 1 + (exits if driving_side == "left" else exits[::-1]).index(way)


def _turn(ways: list[WayOn], way: WayOn) -> Manoeuvre:
    """The plainest word that fits no other way."""
    side, sign = ("right", 1) if way.bend > 0 else ("left", -1)
    bend, others = abs(way.bend), [other.bend for other in ways if other is not way]
    same_side = [sign * other for other in others if sign * other > CLEAR_DEGREES]
    fork = [each for each in ways if abs(each.bend) <= FORK_DEGREES]
    if bend <= STRAIGHT_DEGREES and all(abs(other) >= bend + CLEAR_DEGREES for other in others):
        return Manoeuvre("straight")
    if bend > STRAIGHT_DEGREES and not same_side:
        return Manoeuvre(side if bend <= SHARP_DEGREES else f"sharp_{side}")
    if len(fork) > 1 and way in (fork[0], fork[-1]):
        return Manoeuvre("keep_left" if way is fork[0] else "keep_right")
    if bend > FORK_DEGREES and all(other < bend for other in same_side):
        return Manoeuvre(f"sharp_{side}")
    if bend > CLEAR_DEGREES and all(other > bend for other in same_side):
        return Manoeuvre(f"half_{side}")
    return Manoeuvre("counted", 1 + ways.index(way))


def _look_alikes(since: list[tuple[int, JunctionView]], turning: Passed) -> dict[int, Passed]:
    found = {}
    for leg, (ways, obvious) in since:
        at = ways.index(obvious) if obvious else 0
        beside = ways[:at] * (turning.side != "right") + ways[at + 1 :] * (turning.side != "left")
        if any(way.road == turning.road for way in beside):
            found[leg] = turning
    return found
