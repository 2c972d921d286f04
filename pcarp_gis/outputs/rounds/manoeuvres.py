"""Manoeuvres are chosen so that a driver can understand each instruction in only one way.

With no instruction, a driver takes the obvious exit. A turn is made at the first junction where it fits.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pcarp_adapters.streets.turns.junctions import STRAIGHT_DEGREES
from pcarp_gis.outputs.rounds.junctions import CLEAR_DEGREES, Exit, Junction, Junctions, Road
from pcarp_gis.results.plan_data import U_TURNS, PlanData
from pcarp_solver.arrays import BoolArray

FORK_DEGREES = 55
SHARP_DEGREES = 135


class Manoeuvre(NamedTuple):
    turn: str
    number: int = 0
    """This counts a roundabout's exits, or a junction's exits from the left, from 1.

    When leaving a yard, it is the direction in eighths of the compass.
    """


class PassedTurning(NamedTuple):
    """A passed turning looks like the next one to take, so the directions mention it."""

    road: Road
    side: str


@dataclass
class Manoeuvres:
    """Manoeuvres and passed turnings are stored by the leg that starts there."""

    made: dict[int, Manoeuvre] = field(default_factory=dict)
    passed: dict[int, PassedTurning] = field(default_factory=dict)


def manoeuvres(plan: PlanData, junctions: Junctions, has_length: BoolArray) -> Manoeuvres:
    """Find the manoeuvres of all rounds. Legs with no length are skipped."""
    turns = np.where(plan.routes["seq"] == 1, "yard", plan.routes["turn"].to_numpy(object))
    last_with_length = np.maximum.accumulate(np.where(has_length, np.arange(len(turns)), 0))
    arrivals, leaves = junctions.arrives[np.roll(last_with_length, 1)], junctions.leaves
    is_no_junction = (
        (junctions.arm_count[arrivals] == 2) & (leaves != arrivals) & ~junctions.is_roundabout[arrivals]
    )
    legs = np.flatnonzero((turns == "yard") | (has_length & ~is_no_junction))

    found, exits_passed = Manoeuvres(), 0
    passed_junctions: list[tuple[int, Junction]] = []
    for leg, turn, arrival, arm in zip(
        *(each.tolist() for each in (legs, turns[legs], arrivals[legs], leaves[legs])), strict=True
    ):
        junction, is_on_roundabout = junctions.seen_from(arrival), junctions.is_roundabout[arrival]
        exit_ = next((exit_ for exit_ in junction.exits if exit_.arm == arm), None)
        is_obvious = exit_ is junction.obvious
        if turn == "yard" or (exit_ is None and arm != arrival):
            made, exits_passed = Manoeuvre("yard", round(junctions.bearing[arm] / 45) % 8), 0
        elif exit_ is None:
            made = Manoeuvre(turn if turn in U_TURNS else "u_turn")
        elif is_obvious and exit_.is_roundabout:
            if is_on_roundabout:
                exits_passed += len(junction.exits) - 1
                continue
            made, exits_passed = Manoeuvre("roundabout_on"), len(junction.exits) - 1
        elif is_obvious:
            passed_junctions.append((leg, junction))
            continue
        elif is_on_roundabout:
            number = exits_passed + _exit_number(junction, exit_, plan.driving_side)
            made, exits_passed = Manoeuvre("roundabout_off", number), 0
        else:
            made, exits_passed = _turn(junction.exits, exit_), 0
            found.passed |= _similar_turnings(passed_junctions, PassedTurning(exit_.road, side_of(made.turn)))
        found.made[leg], passed_junctions = made, []
    return found


def side_of(turn: str) -> str:
    """Return "left" or "right" for a turn to that side, or else ""."""
    return next((side for side in ("left", "right") if turn.endswith(side)), "")


def _exit_number(junction: Junction, exit_: Exit, driving_side: str) -> int:
    """Return the number of an exit among those at one node of a roundabout, from 1."""
    leaving = [each for each in junction.exits if each is not junction.obvious]
    return 1 + (leaving if driving_side == "left" else leaving[::-1]).index(exit_)


def _turn(exits: list[Exit], exit_: Exit) -> Manoeuvre:
    """Return the simplest manoeuvre that describes no other exit."""
    side, sign = ("right", 1) if exit_.bend > 0 else ("left", -1)
    bend, others = abs(exit_.bend), [other.bend for other in exits if other is not exit_]
    same_side = [sign * other for other in others if sign * other > CLEAR_DEGREES]
    fork = [each for each in exits if abs(each.bend) <= FORK_DEGREES]
    if bend <= STRAIGHT_DEGREES and all(abs(other) >= bend + CLEAR_DEGREES for other in others):
        return Manoeuvre("straight")
    if bend > STRAIGHT_DEGREES and not same_side:
        return Manoeuvre(side if bend <= SHARP_DEGREES else f"sharp_{side}")
    if len(fork) > 1 and exit_ in (fork[0], fork[-1]):
        return Manoeuvre("keep_left" if exit_ is fork[0] else "keep_right")
    if bend > FORK_DEGREES and all(other < bend for other in same_side):
        return Manoeuvre(f"sharp_{side}")
    if bend > CLEAR_DEGREES and all(other > bend for other in same_side):
        return Manoeuvre(f"half_{side}")
    return Manoeuvre("counted", 1 + exits.index(exit_))


def _similar_turnings(
    junctions: list[tuple[int, Junction]], turning: PassedTurning
) -> dict[int, PassedTurning]:
    """Return the legs at which the truck passes a turning into the same road on the same side."""
    found = {}
    for leg, (exits, obvious) in junctions:
        position = exits.index(obvious) if obvious else 0
        left, right = exits[:position], exits[position + 1 :]
        beside = {"left": left, "right": right}.get(turning.side, left + right)
        if any(exit_.road == turning.road for exit_ in beside):
            found[leg] = turning
    return found
