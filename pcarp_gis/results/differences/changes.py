"""Finds what differs between a plan and an earlier one, for each home and for each crew."""

import zlib
from dataclasses import replace

import numpy as np
import pandas as pd

from pcarp_gis.demand.editing.current import current_plan
from pcarp_gis.demand.tasks.table import CollectionTasks
from pcarp_gis.results.columns import TEXT, typed
from pcarp_gis.results.differences.homes_before import before_in_layer, before_in_plan
from pcarp_gis.results.homes import DAY, HOMES, SAME, TRUCK, home_rows, households_of
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.records import FIGURES_BEFORE, Before, EarlierRound, KnownRound
from pcarp_gis.results.solved_model import fingerprints
from pcarp_gis.results.street_rounds import street_rounds

SAME_SHEET_HOURS = 5 / 60
"""A round with the same route needs a new sheet only if its time changes by more."""


def with_changes(plan: PlanData, tasks: CollectionTasks, earlier: PlanData | None) -> PlanData:
    """Return the plan with the days and trucks that each home had in `current`, and the rounds' names.

    `earlier` is the plan that `current` names, or the rounds of its layer as they were scored.
    """
    if (current := plan.scenario.service.current) is None:
        return plan
    folder = current_plan(plan.scenario)
    if earlier:
        plan = against(plan, earlier, (folder or current).name)
    if (tasks.today or tasks.rounds) and not (folder and earlier):
        homes = plan.homes
        before = pd.DataFrame(
            {name: homes[name].astype(object) for name in ("days_before", "vehicles_before")}
        )
        before["horizon_before"] = homes["horizon_before"]
        given = before_in_layer(plan, tasks)
        before.loc[given.index] = given
        plan = _with_before(plan, before)
    if not tasks.rounds:
        plan = replace(plan, summary=plan.summary | {"households_changed_round": None})
    names = {(known.day, known.vehicle): known.name for known in earlier.known_rounds} if earlier else {}
    names |= tasks.rounds.names if tasks.rounds else {}
    known = [
        KnownRound(day=day, vehicle=truck, name=name)
        for day, truck in plan.rounds[["day", "vehicle"]].to_numpy().tolist()
        if (name := names.get((day, truck), names.get(((day - 1) % 7 + 1, truck))))
    ]
    return replace(plan, known_rounds=tuple(known))


def against(plan: PlanData, earlier: PlanData, name: str) -> PlanData:
    """Return the plan as if an earlier plan with this name had been its `current`."""
    rounds = earlier.rounds.assign(route=route_checksums(earlier)).round(3)
    before = Before(
        name=name,
        horizon=earlier.scenario.calendar.days,
        figures={
            key: earlier.summary[key] for key in (*FIGURES_BEFORE, "cost") if earlier.summary[key] is not None
        },
        rounds=tuple(EarlierRound.model_validate(record) for record in rounds.to_dict("records")),
    )
    # Someone may have typed other days into the earlier plan's streets.
    earlier = replace(
        earlier, streets=earlier.streets.assign(**street_rounds(earlier.streets, earlier.routes))
    )
    as_given = earlier.scoring is not None and plan.scoring is None
    return replace(_with_before(plan, before_in_plan(plan, earlier, as_given)), before=before)


def _with_before(plan: PlanData, before: pd.DataFrame) -> PlanData:
    """Return the plan with these earlier rounds of its homes, and with its streets and summary to match."""
    stored = plan.homes if plan._homes is None else plan._homes
    columns = {name: before[name] if name in before else stored[name] for name in HOMES}
    plan = replace(plan, _homes=home_rows(len(before), **columns))
    homes = plan.homes
    # A task shows the earlier rounds of the homes that change, if any do, and else those of its largest.
    order = homes.assign(is_same=homes["change"] == SAME).sort_values(
        ["is_same", "households"], ascending=[True, False], kind="stable"
    )
    of_task = order.drop_duplicates("kerb_row").set_index("kerb_row").reindex(range(len(plan.streets)))
    has_no_current = of_task["horizon_before"].to_numpy() == 0
    days = np.where(has_no_current, plan.streets["days"], of_task["days_before"].astype(object).fillna(""))
    streets = plan.streets.assign(
        days_before=typed(days, TEXT),
        vehicles_before=typed(of_task["vehicles_before"].astype(object).fillna(""), TEXT),
    )
    counts = {
        key: round(households_of(homes[homes["change"].isin(kinds)]))
        for key, kinds in (("households_moved", [DAY]), ("households_changed_round", [DAY, TRUCK]))
    }
    return replace(plan, streets=streets, summary=plan.summary | counts)


def round_changes(plan: PlanData, before: Before) -> pd.DataFrame:
    """Return one row for each round of either plan.

    The earlier figures end in `_before`, and `sheet` is one of same, changed, new and gone.
    """
    new = plan.rounds.assign(route=route_checksums(plan))
    old = pd.DataFrame(
        [record.model_dump() for record in before.rounds], columns=list(EarlierRound.model_fields)
    )
    both = new.merge(old, how="outer", on=["day", "vehicle"], suffixes=("", "_before"), indicator="side")
    is_same = (both["route"] == both["route_before"]) & (
        (both["hours"] - both["hours_before"]).abs() <= SAME_SHEET_HOURS
    )
    cases = [both["side"] == "left_only", both["side"] == "right_only", is_same]
    return both.assign(sheet=np.select(cases, ["new", "gone", "same"], "changed")).drop(columns="side")


def _note_checksums(plan: PlanData) -> "pd.Series[int]":
    """Return a checksum of the crew's notes, for each task that has any."""
    if plan._register is None:
        return pd.Series([], dtype=np.int64)
    noted = plan._register.rows.query("note != ''").merge(plan._register.bins, on="place")
    texts = noted["address"].astype(object) + noted["note"].astype(object)
    return texts.map(lambda text: zlib.crc32(text.encode(errors="replace"))).groupby(noted["task"]).sum()


def route_checksums(plan: PlanData) -> list[int]:
    """Return a checksum for each round, which does not depend on how the map's streets are numbered."""
    legs = plan.routes
    work = pd.Categorical(legs["side"], ["left", "right", "both"]).codes
    facts = np.column_stack([fingerprints(legs.geometry.to_numpy()), work, legs["trip"].fillna(0)]).astype(
        np.int64
    )
    notes = _note_checksums(plan)
    facts[:, 0] += legs["task"].map(notes).fillna(0).to_numpy(np.int64) if len(notes) else 0
    return [
        zlib.crc32(facts[rows].tobytes())
        for _, rows in sorted(legs.groupby(["day", "vehicle"]).indices.items())
    ]
