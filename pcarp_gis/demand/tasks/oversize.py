"""Tasks that are too much for one load or one shift."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_gis.demand.street_lines import ranks
from pcarp_gis.demand.tasks.production import load_factors
from pcarp_gis.demand.tasks.sides import WORK
from pcarp_gis.demand.tasks.table import SERVED, Pattern
from pcarp_gis.scenario import Scenario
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
    loads = table["kg_per_week"] * heaviest[table["pattern"]] / (fleet.planned_kg - SPARE_KG)
    shifts = table["stop_s"] / (SHIFT_SHARE * (3600 * fleet.planned_hours - 60 * fleet.break_minutes))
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


def street_names(tasks: pd.DataFrame) -> str:
    """The first few, for a message."""
    rows = tasks.sort_values("households", ascending=False, kind="stable").drop_duplicates("osm_way")
    return some_of(dict.fromkeys(street_label(row) for _, row in rows[["street", "osm_way"]].iterrows()))


def street_label(row: "pd.Series[str]") -> str:
    return row["street"] if isinstance(row["street"], str) else f"way {row['osm_way']}"
