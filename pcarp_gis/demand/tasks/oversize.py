"""Tasks that are too much for one load or one shift."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.streets.types import some_of
from pcarp_gis.demand.street_lines import ranks
from pcarp_gis.demand.tasks.production import load_factors
from pcarp_gis.demand.tasks.sides import WORK
from pcarp_gis.demand.tasks.table import EXCLUDED, SERVED, CollectionTasks, Pattern
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import FloatArray
from pcarp_solver.model.calendar import to_bits

MAX_TASKS = 500_000
MAX_PIECES = 1000
SHIFT_SHARE = 0.4
"""Of a shift's working time, the most that one task's stops take. The rest is for getting there."""
SPARE_KG = 1
"""Room for rounding a load up."""


def cut_heavy(table: pd.DataFrame, patterns: Sequence[Pattern], scenario: Scenario) -> pd.DataFrame:
    """Shares a task out evenly among several on the same line, so that each fits on its heaviest day."""
    fleet = scenario.fleet
    heaviest = np.array([*(load_factors(scenario, to_bits(pattern)).max() for pattern in patterns), 0])
    loads = table["kg_per_week"] * heaviest[table["pattern"]] / (fleet.payload_kg - SPARE_KG)
    shifts = table["stop_s"] / (SHIFT_SHARE * (3600 * fleet.shift_hours - 60 * fleet.break_minutes))
    needed = np.where(table["status"] == SERVED, np.ceil(np.maximum(loads, shifts)).clip(lower=1), 1)
    if needed.max(initial=0) > MAX_PIECES or needed.sum() > MAX_TASKS:
        worst = table.iloc[int(needed.argmax())]
        raise InputError(
            f"{scenario.source}: {street_label(worst)} alone needs {needed.max():,.0f} visits a day, "
            f"and the area {needed.sum():,.0f}. Check payload_kg, shift_hours and [demand]."
        )
    count = needed.astype(int)
    pieces = table.iloc[np.repeat(np.arange(len(table)), count)].reset_index(drop=True)
    share = np.repeat(count, count)
    pieces[WORK] = pieces[WORK].div(share, axis=0)
    pieces["task"] += np.where(share > 1, "/" + pd.Series(ranks(count) + 1).astype(str), "")
    return pieces


def within_shift(tasks: CollectionTasks, lone_round_s: FloatArray, scenario: Scenario) -> CollectionTasks:
    """Sets aside the streets that no shift can hold. `lone_round_s` has a time for each served row."""
    shift_hours, table = scenario.fleet.shift_hours, tasks.table.copy()
    # The sides of a street stand or fall together, since they share their days.
    hours = (
        (pd.Series(np.asarray(lone_round_s), tasks.served.index) / 3600)
        .groupby(tasks.served["group"])
        .transform("max")
    )
    needed = np.ceil(hours[hours > shift_hours] * 10) / 10
    if needed.empty:
        return tasks
    remedy = "Raise shift_hours, or add a tip or move the depot nearer."
    if len(needed) == len(hours):
        raise InputError(
            f"{scenario.source}, [fleet]: a shift of {shift_hours:g} h is too short for any street. "
            f"With tipping and the break, the nearest takes {needed.min():g} h and the furthest "
            f"{needed.max():g} h. {remedy}"
        )
    table.loc[needed.index, ["status", "group", "pattern"]] = EXCLUDED, -1, -1
    table.loc[needed.index, "reason"] = [
        f"Too far for one shift: a round takes {h:g} h. {remedy}" for h in needed
    ]
    far = table.loc[needed.index]
    names = some_of(dict.fromkeys(street_label(row) for _, row in far.drop_duplicates("osm_way").iterrows()))
    warning = (
        f"{far['households'].sum():,.0f} households on {names} are too far for a shift of {shift_hours:g} h, "
        f"and are not served. All would fit in {needed.max():g} h. {remedy}"
    )
    unserved = tasks.households_unserved + float(far["households"].sum())
    return replace(tasks, table=table, households_unserved=unserved, warnings=(*tasks.warnings, warning))


def street_label(row: "pd.Series[str]") -> str:
    return row["street"] if isinstance(row["street"], str) else f"way {row['osm_way']}"
