"""Legs merged into the steps that a driver reads."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pcarp_gis.outputs.polylines import Frame, Polylines
from pcarp_gis.outputs.rounds.crew_notes import crew_notes
from pcarp_gis.outputs.rounds.junctions import JunctionViews, roads_of
from pcarp_gis.outputs.rounds.manoeuvres import Manoeuvres, manoeuvres
from pcarp_gis.outputs.rounds.phrases import BROUGHT, brought_words, hours_words, street_step
from pcarp_gis.outputs.rounds.steps import DRIVE, ROUNDABOUT, SIDES, Draft, Step, Stretch
from pcarp_gis.results.plan_data import U_TURNS, PlanData
from pcarp_gis.text.brought_bins import brought_from
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

EMPTY_GAP_M = 120
"""A shorter run of street with no households does not interrupt the collecting on either side of it."""
SHORT_DRIVE_M = 400
"""A shorter drive just before or after some collecting is told in the same step."""


@dataclass(frozen=True, eq=False)
class Directions:
    """The street steps of all rounds, and for each leg its step and its work."""

    steps: list[Step]
    step: IntArray
    work: IntArray


def directions(plan: PlanData, frame: Frame, lines: Polylines) -> Directions:
    """Merge the plan's legs, whose projected lines are given."""
    legs, junctions = plan.routes, JunctionViews(plan, frame, lines)
    work = legs["side"].map({side: code for code, side in enumerate(SIDES)}).fillna(DRIVE).to_numpy(np.intp)
    drafts: list[Draft] = []
    for stretch in _stretches(plan, junctions, manoeuvres(plan, junctions, lines.lengths > 0), work):
        if stretch.follows_stop or not _takes(drafts[-1], stretch):
            drafts.append(Draft([stretch]))

    first = np.array([(draft.approach or draft.body[0]).leg for draft in drafts])
    step = np.searchsorted(first, np.arange(len(legs)), "right") - 1
    # In the order of the fields of `Step`, from `start_s` on.
    figures = (
        legs["start_s"].to_numpy(float)[first],
        legs["trip"].fillna(0).to_numpy(int)[first],
        *(np.add.reduceat(legs[key].to_numpy(float), first) for key in ("length_m", "households", "kg")),
    )
    bends = _bends(lines, first - 1, np.array([draft.body[0].leg for draft in drafts]))
    book, longest_m = plan.scenario.output.phrasebook, plan.scenario.fleet.long_reverse_m
    steps = [
        street_step(book, draft, bend, longest_m, *row)
        for draft, bend, *row in zip(drafts, *(each.tolist() for each in (bends, *figures)), strict=True)
    ]
    for index, notes in crew_notes(plan, step).items():
        steps[index] = steps[index]._replace(notes=tuple(notes))
    for index, streets in _brought(plan, step).items():
        steps[index] = steps[index]._replace(brought=brought_words(book, streets))
    timed = legs["hours_missed"].notna().to_numpy()
    for index, own in legs.loc[timed, ["hours", "hours_missed"]].groupby(step[timed]):
        is_missed = bool(own["hours_missed"].any())
        steps[index] = steps[index]._replace(
            hours=hours_words(book, own["hours"], is_missed), is_missed=is_missed
        )
    return Directions(steps, step, work)


def _stretches(plan: PlanData, junctions: JunctionViews, told: Manoeuvres, work: IntArray) -> list[Stretch]:
    legs, circling = plan.routes, junctions.is_roundabout[junctions.leaves]
    roads = [
        ROUNDABOUT._replace(name=road.name) if is_round else road
        for road, is_round in zip(roads_of(legs), circling.tolist(), strict=True)
    ]
    renamed = np.array([road != before for road, before in zip(roads, [None, *roads], strict=False)])
    follows_stop = _follows_stop(plan)
    begins = follows_stop | np.isin(np.arange(len(legs)), list(told.made))
    work = _over_empty_gaps(plan, work, begins | renamed)
    first = np.flatnonzero(begins | (work != np.roll(work, 1)) | (renamed & (work != DRIVE)))
    length_m = np.add.reduceat(legs["length_m"].to_numpy(float), first)
    reverse_m = (legs["reverse_m"].fillna(0) * (legs["turn"] == "dead_end")).to_numpy()[first]
    stretches = [
        Stretch(leg, told.made.get(leg), roads[leg], roads[leg - 1], [], *row)
        for leg, *row in zip(
            *(each.tolist() for each in (first, work[first], length_m, reverse_m, follows_stop[first])),
            strict=True,
        )
    ]
    for leg, turning in told.passed.items():
        stretches[np.searchsorted(first, leg, "right") - 1].passed.append(turning)
    return stretches


def _takes(draft: Draft, stretch: Stretch) -> bool:
    """Adds the stretch to the step, if it can be told there."""
    turn, last = stretch.manoeuvre and stretch.manoeuvre.turn, draft.body[-1]
    only_drives = len(draft.body) == 1 and last.work == DRIVE
    if draft.way_back:
        return False
    if turn == "roundabout_off" and only_drives and last.manoeuvre and last.manoeuvre.turn == "roundabout_on":
        draft.approach, draft.body = last, [stretch]
    elif turn in U_TURNS and stretch.work == DRIVE and not draft.body[0].reverse_m:
        draft.way_back = stretch
    elif turn:
        return False
    elif (stretch.work == DRIVE and stretch.length_m <= SHORT_DRIVE_M) or (
        only_drives and last.length_m <= SHORT_DRIVE_M and last.road == stretch.road
    ):
        draft.body.append(stretch)
    else:
        return False
    return True


def _brought(plan: PlanData, step: IntArray) -> dict[int, dict[str, Counter[str]]]:
    """Per step and column of `BROUGHT`, the households of each street whose bins come to it."""
    legs = pd.DataFrame(plan.routes[["task", "segment"]]).assign(step=step)
    found: dict[int, dict[str, Counter[str]]] = {}
    for column in BROUGHT:
        visits = legs.merge(
            plan.streets.loc[plan.streets[column].notna(), ["task", "side", column]], on="task"
        )
        for index, text in visits.drop_duplicates(["step", "segment", "side"])[["step", column]].to_numpy():
            found.setdefault(index, {}).setdefault(column, Counter()).update(dict(brought_from(text)))
    return found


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
    short = np.add.reduceat(plan.routes["length_m"].to_numpy(float), first) <= EMPTY_GAP_M
    return np.where(gap & short[run], np.where(before, before, after)[run], work)


def _bends(lines: Polylines, approach: IntArray, leaving: IntArray) -> FloatArray:
    """Degrees to the right across a roundabout. Its arms are flared, so headings are taken some way off."""
    approach, reach_m = approach % len(lines), 30
    x, y = (
        lines.points[lines.first[approach + 1] - 1] - lines.at(approach, lines.lengths[approach] - reach_m)[0]
    ).T
    u, v = (lines.at(leaving, np.full(len(leaving), reach_m))[0] - lines.points[lines.first[leaving]]).T
    degrees: FloatArray = np.degrees(np.arctan2(x * v - y * u, x * u + y * v))
    return degrees
