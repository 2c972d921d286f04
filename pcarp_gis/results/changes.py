"""Finds what differs between a plan and an earlier one, for each street and for each crew."""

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
from pcarp_gis.demand.tasks.today import segment_stream_keys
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
    """Return the plan with the days and trucks that each street had in `current`, and the rounds' names."""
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
        key = pd.Series(segment_stream_keys(streets["segment"], tasks.table["stream_index"]), streets.index)
        movers = tasks.today.movers(key[is_served].to_numpy(), days).sort_values("households")
        before = key.map(movers.groupby("segment")["days"].last().map(days_text))
        partly_moved = is_served & before.notna() & (streets["days_before"] == streets["days"])
        streets = streets.assign(
            days_before=streets["days_before"].mask(partly_moved, before),
            vehicles_before=streets["vehicles_before"].mask(partly_moved, ""),
        )
    columns = {name: typed(streets[name], TEXT) for name in ("days_before", "vehicles_before")}
    names = (
        {(known_round.day, known_round.vehicle): known_round.name for known_round in earlier.known_rounds}
        if earlier
        else {}
    )
    names |= tasks.rounds.names if tasks.rounds else {}
    known = [
        KnownRound(day=day, vehicle=truck, name=name)
        for day, truck in plan.rounds[["day", "vehicle"]].to_numpy().tolist()
        if (name := names.get((day, truck), names.get(((day - 1) % 7 + 1, truck))))
    ]
    return replace(plan, streets=streets.assign(**columns), known_rounds=tuple(known))


def against(plan: PlanData, earlier: PlanData, name: str) -> PlanData:
    """Return the plan with `before` set from an earlier plan, and with each street's earlier rounds."""
    old_streets = earlier.streets.assign(**street_rounds(earlier.streets, earlier.routes))
    old_streets = old_streets[old_streets["days"] != ""]
    row = np.full(len(plan.streets), -1)
    for new_rows, old_rows in _same_streams(plan, old_streets, earlier):
        row[new_rows] = np.append(old_rows, -1)[
            earlier_rows(plan.streets.iloc[new_rows], old_streets.iloc[old_rows])
        ]
    columns = {
        f"{column}_before": typed(np.append(old_streets[column].to_numpy(object), "")[row], TEXT)
        for column in ("days", "vehicles")
    }
    rounds = earlier.rounds.assign(route=route_checksums(earlier)).round(3)
    before = Before(
        name=name,
        horizon=earlier.scenario.calendar.days,
        figures={
            key: earlier.summary[key] for key in (*FIGURES_BEFORE, "cost") if earlier.summary[key] is not None
        },
        rounds=tuple(EarlierRound.model_validate(record) for record in rounds.to_dict("records")),
    )
    return replace(plan, streets=plan.streets.assign(**columns), before=before)


def _same_streams(
    plan: PlanData, old_streets: GeoDataFrame, earlier: PlanData
) -> Iterator[tuple[IntArray, IntArray]]:
    """Yield each stream's rows in both streets layers. A plan with no streams matches the other's first."""
    new_names = [stream.name for stream in plan.scenario.main_streams]
    old_names = [stream.name for stream in earlier.scenario.main_streams]
    if plan.scenario.streams and earlier.scenario.streams:
        by_key = {fold(name): name for name in old_names}
        pairs = [(name, by_key[fold(name)]) for name in new_names if fold(name) in by_key]
    else:
        pairs = [(new_names[0], old_names[0])]
    for new, old in pairs:
        yield (
            np.flatnonzero(plan.streets["stream"].isin([new])),
            np.flatnonzero(old_streets["stream"].isin([old])),
        )


def earlier_rows(new: GeoDataFrame, old: GeoDataFrame) -> IntArray:
    """Return the row in `old` of each row of a `new` streets layer, or -1. Their maps may differ."""
    first = pd.Series(np.arange(len(old)), old["task"].to_numpy()).groupby(level=0).first()
    rows = first.reindex(new["task"]).fillna(-1).to_numpy(int, copy=True)
    if len(old) and len(unmatched := np.flatnonzero(rows < 0)):
        # Each line is matched once, though several tasks may share it.
        line, shapes = pd.factorize(new.geometry.to_wkb().to_numpy())
        lines = StreetLines.of(new[~pd.Series(line).duplicated().to_numpy()], "street")
        row, found, shared_m, _ = overlap(StreetLines.of(old, "street", lines.crs), lines)
        best = cheapest(found, -shared_m)
        covered = np.bincount(found, shared_m, len(shapes)) >= lines.length_m / 3
        of_line = np.full(len(shapes), -1)
        of_line[found[best]] = row[best]
        rows[unmatched] = np.where(covered, of_line, -1)[line[unmatched]]
    return np.asarray(rows)


def street_changes(streets: pd.DataFrame, by_weekday: bool = False) -> "pd.Series[str]":
    """Return the kind of change for each row of a streets layer with `days_before` and `vehicles_before`."""

    def rounds(days: str, trucks: str) -> set[tuple[int, str]]:
        numbers = trucks.split(",") if trucks else [""] * len(days.split(","))
        pairs = zip(map(int, days.split(",")), numbers, strict=False)
        return {((day - 1) % 7 if by_weekday else day, truck) for day, truck in pairs}

    def change(days: str, trucks: str, days_before: str, trucks_before: str) -> str:
        if not days:
            return DROPPED if days_before else SAME
        if not days_before:
            return ADDED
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
    """Return the kind of change for each street of a plan. With another horizon, weekdays are compared."""
    other_horizon = plan.before is not None and plan.before.horizon != plan.scenario.calendar.days
    return street_changes(plan.streets, other_horizon)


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
