"""Splits tasks that are too much for one load or one shift."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_gis.demand.street_lines import index_in_group
from pcarp_gis.demand.tasks.naming import street_or_way
from pcarp_gis.demand.tasks.production import capacity_kg, load_factors
from pcarp_gis.demand.tasks.sides import WORK
from pcarp_gis.demand.tasks.table import COUNTS, SERVED, Pattern, compartment_column
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.streams import Stream
from pcarp_solver.model.calendar import to_bits

MAX_TASKS = 500_000
MAX_PIECES = 1000
SHIFT_SHARE = 0.4
"""One task's stops take at most this share of a shift's working time. The rest is for getting there."""
SPARE_KG = 1
"""This much of the payload stays free, since loads are rounded up."""


def check_task_count(count: int, scenario: Scenario) -> None:
    if count > MAX_TASKS:
        raise InputError(
            f"{scenario.source}: the area needs at least {count:,} tasks, and the limit is {MAX_TASKS:,}. "
            "Check payload_kg, shift_hours and [demand], or plan a smaller area."
        )


def split_heavy_tasks(
    table: pd.DataFrame, patterns: Sequence[Pattern], scenario: Scenario, stream: Stream
) -> pd.DataFrame:
    """Return the tasks, with each heavy one split evenly into several on the same line.

    On its heaviest day, each piece fits the largest truck that may collect it.
    """
    streams, needed = scenario.all_streams, np.full(len(table), np.inf)
    carried = {"kg_per_week": stream} | {
        compartment_column(index): streams[index] for index in stream.carries
    }
    heaviest = {}
    for column, carried_stream in carried.items():
        factors = [load_factors(scenario.of_stream(carried_stream), to_bits(days)).max() for days in patterns]
        heaviest[column] = table[column] * np.append(factors, 0)[table["pattern"]]
    for index in stream.trucks:
        truck = scenario.all_trucks[index]
        shares = [
            heaviest[column] / max(capacity_kg(truck, carried_stream) - SPARE_KG, SPARE_KG / 2)
            for column, carried_stream in carried.items()
        ]
        working_s = 3600 * truck.planned_hours - 60 * (truck.break_minutes + truck.fixed_minutes)
        shares.append((table["stop_s"] + table["fetch_s"]) / (SHIFT_SHARE * working_s))
        may_collect = (table["trucks"].to_numpy() & (1 << index)) != 0
        needed = np.where(may_collect, np.minimum(needed, np.max(shares, axis=0)), needed)
    needed = np.where(table["status"] == SERVED, np.ceil(needed).clip(min=1), 1)
    if needed.max(initial=0) > MAX_PIECES:
        worst_street = street_or_way(table).iloc[int(needed.argmax())]
        raise InputError(
            f"{scenario.source}: {worst_street} alone needs {needed.max():,.0f} visits a day, and the "
            f"limit is {MAX_PIECES:,}. Check payload_kg, shift_hours and [demand]."
        )
    check_task_count(int(needed[table["status"] == SERVED].sum()), scenario)
    count = needed.astype(int)
    pieces = table.iloc[np.repeat(np.arange(len(table)), count)].reset_index(drop=True)
    share = np.repeat(count, count)
    work = [*WORK, *COUNTS, *map(compartment_column, stream.carries)]
    pieces[work] = pieces[work].div(share, axis=0)
    pieces["task"] += np.where(share > 1, "/" + pd.Series(index_in_group(count) + 1).astype(str), "")
    return pieces
