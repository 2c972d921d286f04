"""Tasks that are too much for one load or one shift."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_gis.demand.street_lines import ranks
from pcarp_gis.demand.tasks.naming import street_or_way
from pcarp_gis.demand.tasks.production import load_factors, room_kg
from pcarp_gis.demand.tasks.sides import WORK
from pcarp_gis.demand.tasks.table import SERVED, Pattern, rider_column
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.streams import Stream
from pcarp_solver.model.calendar import to_bits

MAX_TASKS = 500_000
MAX_PIECES = 1000
SHIFT_SHARE = 0.4
"""Of a shift's working time, the most that one task's stops take. The rest is for getting there."""
SPARE_KG = 1
"""Room for rounding a load up."""


def check_task_count(count: int, scenario: Scenario) -> None:
    if count > MAX_TASKS:
        raise InputError(
            f"{scenario.source}: the area needs at least {count:,} tasks, and the limit is {MAX_TASKS:,}. "
            "Check payload_kg, shift_hours and [demand], or plan a smaller area."
        )


def cut_heavy(
    table: pd.DataFrame, patterns: Sequence[Pattern], scenario: Scenario, stream: Stream
) -> pd.DataFrame:
    """Shares a task out evenly among several on the same line, so that on its heaviest day each fits the
    largest truck that may collect it."""
    streams, needed = scenario.all_streams, np.full(len(table), np.inf)
    carried = {"kg_per_week": stream} | {rider_column(at): streams[at] for at in stream.riders}
    heaviest = {
        column: table[column]
        * np.array([*(load_factors(scenario.of_stream(each), to_bits(days)).max() for days in patterns), 0])[
            table["pattern"]
        ]
        for column, each in carried.items()
    }
    for at in stream.trucks:
        truck = scenario.all_trucks[at]
        shares = [
            heaviest[column] / max(room_kg(truck, each) - SPARE_KG, SPARE_KG / 2)
            for column, each in carried.items()
        ]
        shares.append(
            (table["stop_s"] + table["fetch_s"])
            / (SHIFT_SHARE * (3600 * truck.planned_hours - 60 * truck.break_minutes))
        )
        needed = np.where(
            table["trucks"].to_numpy() >> at & 1, np.minimum(needed, np.max(shares, axis=0)), needed
        )
    needed = np.where(table["status"] == SERVED, np.ceil(needed).clip(min=1), 1)
    if needed.max(initial=0) > MAX_PIECES:
        worst = street_or_way(table).iloc[int(needed.argmax())]
        raise InputError(
            f"{scenario.source}: {worst} alone needs {needed.max():,.0f} visits a day, and the limit is "
            f"{MAX_PIECES:,}. Check payload_kg, shift_hours and [demand]."
        )
    check_task_count(int(needed[table["status"] == SERVED].sum()), scenario)
    count = needed.astype(int)
    pieces = table.iloc[np.repeat(np.arange(len(table)), count)].reset_index(drop=True)
    share = np.repeat(count, count)
    work = [*WORK, *map(rider_column, stream.riders)]
    pieces[work] = pieces[work].div(share, axis=0)
    pieces["task"] += np.where(share > 1, "/" + pd.Series(ranks(count) + 1).astype(str), "")
    return pieces
