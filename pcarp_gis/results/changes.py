"""What differs between a plan and an earlier one: for each street, and for each crew."""

import zlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from pcarp_adapters.names import fold
from pcarp_gis.demand.editing.current import current_plan
from pcarp_gis.demand.editing.matching import overlap
from pcarp_gis.demand.street_lines import StreetLines, cheapest
from pcarp_gis.demand.tasks.table import CollectionTasks
from pcarp_gis.demand.tasks.today import kerb_keys
from pcarp_gis.results.columns import TEXT, typed
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.records import FIGURES_BEFORE, Before, EarlierRound, KnownRound
from pcarp_gis.results.solved_model import fingerprints
from pcarp_gis.results.street_rounds import days_text, street_rounds
from pcarp_solver.arrays import IntArray
from pcarp_solver.model.calendar import to_bits

SAME, DAY, TRUCK, ADDED, DROPPED = "same", "day", "truck", "added", "dropped"
SAME_SHEET_HOURS = 5 / 60
"""A round with the same route needs a new sheet only if its time changes by more."""


def with_changes(plan: PlanData, tasks: CollectionTasks, earlier: PlanData | None) -> PlanData:
    """With what each street had in `current`, and the names of the rounds there."""
    if (current := plan.scenario.service.current) is None:
        return plan
    if earlier:
        plan = against(plan, earlier, (current_plan(plan.scenario) or current).name)
    streets, is_served = plan.streets, plan.streets["status"] == "served"
    if earlier is None:
        streets = streets.assign(days_before=streets["days"], vehicles_before="")
    if tasks.today:
        # Some homes of a street may move although the street as a whole does not.
        served = streets[is_served]
        days = to_bits(tuple(map(int, text.split(","))) for text in served["days"])
        kerb = pd.Series(kerb_keys(streets["segment"], tasks.table["stream_place"]), streets.index)
        movers = tasks.today.movers(kerb[is_served].to_numpy(), days).sort_values("households")
        before = kerb.map(movers.groupby("segment")["days"].last().map(days_text))
        unseen = is_served & before.notna() & (streets["days_before"] == streets["days"])
        streets = streets.assign(
            days_before=streets["days_before"].mask(unseen, before),
            vehicles_before=streets["vehicles_before"].mask(unseen, ""),
        )
    columns = {name: typed(streets[name], TEXT) for name in ("days_before", "vehicles_before")}
    names = {(each.day, each.vehicle): each.name for each in earlier.known_rounds} if earlier else {}
    names |= tasks.rounds.names if tasks.rounds else {}
    known = [
        KnownRound(day=day, vehicle=truck, name=name)
        for day, truck in plan.rounds[["day", "vehicle"]].to_numpy().tolist()
        if (name := names.get((day, truck), names.get(((day - 1) % 7 + 1, truck))))
    ]
    return replace(plan, streets=streets.assign(**columns), known_rounds=tuple(known))


def against(plan: PlanData, earlier: PlanData, name: str) -> PlanData:
    """The plan, with its streets' earlier rounds and with `before`."""
    then = earlier.streets.assign(**street_rounds(earlier.streets, earlier.routes))
    then = then[then["days"] != ""]
    row = np.full(len(plan.streets), -1)
    for own, theirs in _same_streams(plan, then, earlier):
        row[own] = np.append(theirs, -1)[earlier_rows(plan.streets.iloc[own], then.iloc[theirs])]
    columns = {
        f"{column}_before": typed(np.append(then[column].to_numpy(object), "")[row], TEXT)
        for column in ("days", "vehicles")
    }
    rounds = earlier.rounds.assign(route=route_checksums(earlier)).round(3)
    before = Before(
        name=name,
        horizon=earlier.scenario.calendar.days,
        figures={
            key: earlier.summary[key] for key in (*FIGURES_BEFORE, "cost") if earlier.summary[key] is not None
        },
        rounds=tuple(EarlierRound.model_validate(each) for each in rounds.to_dict("records")),
    )
    return replace(plan, streets=plan.streets.assign(**columns), before=before)


def _same_streams(
    plan: PlanData, then: GeoDataFrame, earlier: PlanData
) -> Iterator[tuple[IntArray, IntArray]]:
    """For each stream, its rows in both layers. A plan with no streams counts as the other's first."""
    names = [[each.name for each in which.scenario.main_streams] for which in (plan, earlier)]
    by_name = {fold(name): name for name in names[1]}
    pairs = [(name, by_name[fold(name)]) for name in names[0] if fold(name) in by_name]
    for own, theirs in (
        pairs if plan.scenario.streams and earlier.scenario.streams else [(names[0][0], names[1][0])]
    ):
        yield (
            np.flatnonzero(plan.streets["stream"].isin([own])),
            np.flatnonzero(then["stream"].isin([theirs])),
        )


def earlier_rows(now: GeoDataFrame, then: GeoDataFrame) -> IntArray:
    """Per row of a streets layer, its row in another, or -1. That may be of another map."""
    first = pd.Series(np.arange(len(then)), then["task"].to_numpy()).groupby(level=0).first()
    rows = first.reindex(now["task"]).fillna(-1).to_numpy(int, copy=True)
    if len(then) and len(lost := np.flatnonzero(rows < 0)):
        # Each line is matched once, though several tasks may share it.
        line, shapes = pd.factorize(now.geometry.to_wkb().to_numpy())
        lines = StreetLines.of(now[~pd.Series(line).duplicated().to_numpy()], "street")
        row, found, shared_m, _ = overlap(StreetLines.of(then, "street", lines.crs), lines)
        best = cheapest(found, -shared_m)
        covered = np.bincount(found, shared_m, len(shapes)) >= lines.length_m / 3
        of_line = np.full(len(shapes), -1)
        of_line[found[best]] = row[best]
        rows[lost] = np.where(covered, of_line, -1)[line[lost]]
    return np.asarray(rows)


def street_changes(streets: pd.DataFrame, by_weekday: bool = False) -> "pd.Series[str]":
    """Per row of a streets layer that has `days_before` and `vehicles_before`."""

    def rounds(days: str, trucks: str) -> set[tuple[int, str]]:
        each = trucks.split(",") if trucks else [""] * len(days.split(","))
        pairs = zip(map(int, days.split(",")), each, strict=False)
        return {((day - 1) % 7 if by_weekday else day, truck) for day, truck in pairs}

    def change(days: str, trucks: str, days_before: str, trucks_before: str) -> str:
        if not (days and days_before):
            return ADDED if days else DROPPED if days_before else SAME
        new, old = rounds(days, trucks), rounds(days_before, trucks_before)
        if {day for day, _ in new} != {day for day, _ in old}:
            return DAY
        return TRUCK if trucks_before and not new <= old else SAME

    cells = (
        streets.reindex(columns=["days", "vehicles", "days_before", "vehicles_before"])
        .astype(object)
        .fillna("")
    )
    rows = list(cells.itertuples(index=False, name=None))
    kinds = {row: change(*row) for row in set(rows)}
    return pd.Series([kinds[row] for row in rows], streets.index)


def changes_of(plan: PlanData) -> "pd.Series[str]":
    other_horizon = plan.before is not None and plan.before.horizon != plan.scenario.calendar.days
    return street_changes(plan.streets, other_horizon)


def round_changes(plan: PlanData, before: Before) -> pd.DataFrame:
    """One row for each round of either plan. The earlier figures end in `_before`, and `sheet` is one of
    same, changed, new and gone."""
    now = plan.rounds.assign(route=route_checksums(plan))
    then = pd.DataFrame(
        [each.model_dump() for each in before.rounds], columns=list(EarlierRound.model_fields)
    )
    both = now.merge(then, how="outer", on=["day", "vehicle"], suffixes=("", "_before"), indicator="side")
    is_same = (both["route"] == both["route_before"]) & (
        (both["hours"] - both["hours_before"]).abs() <= SAME_SHEET_HOURS
    )
    cases = [both["side"] == "left_only", both["side"] == "right_only", is_same]
    return both.assign(sheet=np.select(cases, ["new", "gone", "same"], "changed")).drop(columns="side")


def _note_checksums(plan: PlanData) -> "pd.Series[int]":
    """Per task that has notes for the crew."""
    if plan._register is None:
        return pd.Series([], dtype=np.int64)
    noted = plan._register.rows.query("note != ''").merge(plan._register.bins, on="place")
    texts = noted["address"].astype(object) + noted["note"].astype(object)
    return texts.map(lambda text: zlib.crc32(text.encode(errors="replace"))).groupby(noted["task"]).sum()


def route_checksums(plan: PlanData) -> list[int]:
    """Per round. It does not depend on how a map's streets are numbered."""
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
