"""The legs of a plan are merged into the steps that a driver reads."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pcarp_gis.outputs.polylines import Polylines, Projection
from pcarp_gis.outputs.rounds.crew_notes import crew_notes
from pcarp_gis.outputs.rounds.doors import step_doors
from pcarp_gis.outputs.rounds.junctions import Junctions, roads_of
from pcarp_gis.outputs.rounds.manoeuvres import Manoeuvres, manoeuvres
from pcarp_gis.outputs.rounds.phrases import BROUGHT, describe_brought_bins, describe_hours, street_step
from pcarp_gis.outputs.rounds.steps import DRIVE, ROUNDABOUT, SIDES, Draft, Step, Stretch
from pcarp_gis.results.plan_data import U_TURNS, PlanData
from pcarp_gis.results.units import Unit
from pcarp_gis.text.brought_bins import parse_brought_bins
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

EMPTY_GAP_M = 120
"""A shorter run of street with no households does not interrupt the collecting on either side of it."""
SHORT_DRIVE_M = 400
"""A shorter drive just before or after some collecting is part of the same step."""


@dataclass(frozen=True, eq=False)
class Directions:
    """Directions hold the street steps of all rounds, and the step, work and `Unit` of each leg."""

    steps: list[Step]
    step: IntArray
    work: IntArray
    unit: NDArray[np.object_]


def directions(plan: PlanData, projection: Projection, lines: Polylines) -> Directions:
    """Merge the plan's legs into steps. `lines` are the projected legs."""
    legs, junctions = plan.routes, Junctions(plan, projection, lines)
    work = legs["side"].map({side: code for code, side in enumerate(SIDES)}).fillna(DRIVE).to_numpy(np.intp)
    drafts: list[Draft] = []
    for stretch in _stretches(plan, junctions, manoeuvres(plan, junctions, lines.lengths > 0), work):
        if stretch.follows_stop or not _try_to_add(drafts[-1], stretch):
            drafts.append(Draft([stretch]))

    first = np.array([(draft.approach or draft.body[0]).leg for draft in drafts])
    step = np.searchsorted(first, np.arange(len(legs)), "right") - 1
    unit, amount = _units(plan)
    sums = (
        legs[["length_m", "households", "kg", "stops", "bins"]].astype(float).fillna(0).assign(amount=amount)
    )
    # These are in the order of the arguments of `street_step`, from `start_s` on.
    figures = (
        legs["start_s"].to_numpy(float)[first],
        legs["trip"].fillna(0).to_numpy(int)[first],
        *np.add.reduceat(sums.to_numpy(), first).T,
        unit[first],
    )
    angles = _turn_angles(lines, first - 1, np.array([draft.body[0].leg for draft in drafts]))
    translator, longest_m = plan.scenario.output.phrasebook, plan.scenario.fleet.long_reverse_m
    steps = [
        street_step(translator, draft, angle, longest_m, *row)
        for draft, angle, *row in zip(drafts, *(each.tolist() for each in (angles, *figures)), strict=True)
    ]
    collects = legs["task"].notna().to_numpy()
    tasks = zip(step[collects].tolist(), legs["task"][collects].tolist(), strict=True)
    for index, pairs in groupby(tasks, key=itemgetter(0)):
        steps[index] = steps[index]._replace(tasks=tuple(task for _, task in pairs))
    for index, notes in crew_notes(plan, step).items():
        steps[index] = steps[index]._replace(notes=tuple(notes))
    for index, doors in step_doors(plan, step).items():
        steps[index] = steps[index]._replace(doors=doors)
    for index, streets in _brought_bins(plan, step).items():
        if unit[first[index]].column != "length_m":
            steps[index] = steps[index]._replace(brought=describe_brought_bins(translator, streets))
    timed = legs["hours_missed"].notna().to_numpy()
    for index, timed_legs in legs.loc[timed, ["hours", "hours_missed"]].groupby(step[timed]):
        is_missed = bool(timed_legs["hours_missed"].any())
        steps[index] = steps[index]._replace(
            hours=describe_hours(translator, timed_legs["hours"], is_missed), is_missed=is_missed
        )
    return Directions(steps, step, work, unit)


def _units(plan: PlanData) -> tuple[NDArray[np.object_], FloatArray]:
    """Return the unit in which each leg's stream is counted, and the leg's amount in that unit."""
    legs = plan.routes
    units, amounts = np.empty(len(legs), object), np.zeros(len(legs))
    for rows in legs.groupby(legs["stream"].fillna("")).indices.values():
        units[rows] = unit = Unit.of(legs.iloc[rows], plan.scenario)
        amounts[rows] = unit.amounts(legs.iloc[rows])
    return units, amounts


def _stretches(plan: PlanData, junctions: Junctions, turns: Manoeuvres, work: IntArray) -> list[Stretch]:
    """Cut the legs into stretches at each stop, manoeuvre, change of work and newly collected street."""
    legs, on_roundabout = plan.routes, junctions.is_roundabout[junctions.leaves]
    roads = [
        ROUNDABOUT._replace(name=road.name) if is_roundabout else road
        for road, is_roundabout in zip(roads_of(legs), on_roundabout.tolist(), strict=True)
    ]
    is_new_street = np.array([road != before for road, before in zip(roads, [None, *roads], strict=False)])
    follows_stop = _follows_stop(plan)
    begins = follows_stop | np.isin(np.arange(len(legs)), list(turns.made))
    work = _fill_empty_gaps(plan, work, begins | is_new_street)
    first = np.flatnonzero(begins | (work != np.roll(work, 1)) | (is_new_street & (work != DRIVE)))
    length_m = np.add.reduceat(legs["length_m"].to_numpy(float), first)
    reverse_m = legs["reverse_m"].fillna(0).where(legs["turn"] == "dead_end", 0).to_numpy()[first]
    columns = (first, work[first], length_m, reverse_m, follows_stop[first])
    stretches = [
        Stretch(leg, turns.made.get(leg), roads[leg], roads[leg - 1], [], *row)
        for leg, *row in zip(*(column.tolist() for column in columns), strict=True)
    ]
    for leg, turning in turns.passed.items():
        stretches[np.searchsorted(first, leg, "right") - 1].passed.append(turning)
    return stretches


def _try_to_add(draft: Draft, stretch: Stretch) -> bool:
    """Add the stretch to a step if one instruction can cover both. Return whether it was added."""
    if draft.way_back:
        return False
    last = draft.body[-1]
    only_drives = len(draft.body) == 1 and last.work == DRIVE
    if stretch.manoeuvre is None:
        is_short_drive = stretch.work == DRIVE and stretch.length_m <= SHORT_DRIVE_M
        follows_short_drive = only_drives and last.length_m <= SHORT_DRIVE_M and last.road == stretch.road
        if is_short_drive or follows_short_drive:
            draft.body.append(stretch)
            return True
        return False
    is_on_roundabout = last.manoeuvre is not None and last.manoeuvre.turn == "roundabout_on"
    if stretch.manoeuvre.turn == "roundabout_off" and only_drives and is_on_roundabout:
        draft.approach, draft.body = last, [stretch]
        return True
    if stretch.manoeuvre.turn in U_TURNS and stretch.work == DRIVE and not draft.body[0].reverse_m:
        draft.way_back = stretch
        return True
    return False


def _brought_bins(plan: PlanData, step: IntArray) -> dict[int, dict[str, Counter[str]]]:
    """Count the households whose bins come from other streets, by step, column of `BROUGHT` and street."""
    legs = pd.DataFrame(plan.routes[["task", "segment"]]).assign(step=step)
    found: dict[int, dict[str, Counter[str]]] = {}
    for column in BROUGHT:
        visits = legs.merge(
            plan.streets.loc[plan.streets[column].notna(), ["task", "side", column]], on="task"
        )
        for index, text in visits.drop_duplicates(["step", "segment", "side"])[["step", column]].to_numpy():
            found.setdefault(index, {}).setdefault(column, Counter()).update(dict(parse_brought_bins(text)))
    return found


def _follows_stop(plan: PlanData) -> BoolArray:
    """Return whether each leg is the first after a stop."""
    legs, stops = plan.routes, plan.stops
    before = pd.MultiIndex.from_arrays([legs["day"], legs["vehicle"], legs["seq"] - 1])
    stopped = before.isin(pd.MultiIndex.from_frame(stops[["day", "vehicle", "after_seq"]]))
    return np.asarray(stopped | (legs["seq"] == 1), dtype=bool)


def _fill_empty_gaps(plan: PlanData, work: IntArray, new_street: BoolArray) -> IntArray:
    """Return the work of each leg, with short gaps of no households counted as part of the collecting."""
    empty = (plan.streets["status"] == "empty").groupby(plan.streets["segment"]).all()
    gap = plan.routes["segment"].isin(empty.index[empty]).to_numpy() & (work == DRIVE)
    begins = new_street | (gap != np.roll(gap, 1))
    run, first = np.cumsum(begins) - 1, np.flatnonzero(begins)
    following = np.append(first[1:], 0)
    before = np.where(new_street[first], DRIVE, work[first - 1])
    after = np.where(new_street[following], DRIVE, work[following])
    short = np.add.reduceat(plan.routes["length_m"].to_numpy(float), first) <= EMPTY_GAP_M
    return np.where(gap & short[run], np.where(before != DRIVE, before, after)[run], work)


def _turn_angles(lines: Polylines, approach: IntArray, leaving: IntArray) -> FloatArray:
    """Return the degrees to the right from each `approach` leg to its `leaving` leg, across a roundabout."""
    # The arms of a roundabout are flared, so headings are measured over some distance.
    approach, reach_m = approach % len(lines), 30
    before, _ = lines.interpolate(approach, lines.lengths[approach] - reach_m)
    after, _ = lines.interpolate(leaving, np.full(len(leaving), reach_m))
    in_x, in_y = (lines.points[lines.starts[approach + 1] - 1] - before).T
    out_x, out_y = (after - lines.points[lines.starts[leaving]]).T
    degrees: FloatArray = np.degrees(np.arctan2(in_x * out_y - in_y * out_x, in_x * out_x + in_y * out_y))
    return degrees
