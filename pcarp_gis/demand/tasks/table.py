"""Defines the collection tasks: every street of the area, and the work on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd

from pcarp_adapters.reasons import Reason, reason_columns
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.households.register import Register
from pcarp_gis.demand.tasks.today import Today
from pcarp_gis.demand.tasks.todays_rounds import NOT_MEASURED, Measured, TodaysRounds
from pcarp_gis.demand.tasks.unserved import Coverage
from pcarp_solver.arrays import FloatArray
from pcarp_solver.model.calendar import Combination

Pattern: TypeAlias = tuple[Combination, ...]
"""A pattern lists the day combinations that a street may take. All have the same number of days."""

SERVED, EMPTY, EXCLUDED, UNREACHABLE = "served", "empty", "excluded", "unreachable"
COUNTS = ("stops", "bins")
"""Besides households, a task counts these."""


def compartment_column(stream_index: int) -> str:
    """Return the column with the weekly kg of a stream that goes in a compartment."""
    return f"compartment_{stream_index}_kg"


def most_households(table: pd.DataFrame, rows: "pd.Series[bool] | None" = None) -> float:
    """Return the households on some rows of tasks or streets, counted once.

    Each household appears in every stream, so this is the total of the largest stream.
    """
    chosen = table if rows is None else table[rows]
    return float(np.max(chosen.groupby("stream", dropna=False)["households"].sum().to_numpy(), initial=0))


@dataclass(frozen=True, eq=False)
class CollectionTasks:
    """The tasks, and the segments that are not served, each with its reason."""

    table: gpd.GeoDataFrame
    """This has one row per row of `streets.geojson`, numbered from 0, in EPSG:4326.

    - `task`: unique text, the same from run to run on the same map
    - `segment`: its position in `Streets.segments`, whose line is the `geometry`, or in a dead end the part
      of it that the truck drives
    - `street`, `osm_way`, `highway`: as on the segment
    - `side`: `both`, or `left` or `right` as seen along the line
    - `households`: collected here; where not served, those that are left without a collection
    - `stops`, `bins`: the addresses collected, and the bins that they give. Both are NaN in a town where
      every stop is a home that gives none
    - `kg_per_week`: in class A, the load of each visit
    - `stop_s`, `fetch_s`: seconds standing at bins on each visit, and fetching them on foot
    - `arc`, `opposite_arc`: where it may be served; -1 for none
    - `group`: rows with the same label take the same index in their patterns; -1 where not served
    - `days_key`: rows with the same key have the same days, today and in the plan
    - `own_days`: the label of its `Schedule`, if it is only for addresses with their own frequency; or empty
    - `pattern`: its position in `patterns`; -1 where not served
    - `vehicle`, `pinned_by`: the truck that must collect it, or 0; and the rule or rows that say so
    - `stream`, `stream_index`: its name or None, and its index in `Scenario.all_streams`
    - a `compartment_column` for each stream that goes in a compartment: its kg a week
    - `trucks`: the types that may collect it, as bits
    - `only_trucks`: their names, where some that carry its stream cannot or may not; or None
    - `avoid`: the `weekly.Minutes` in which the rules allow no collecting
    - `place`: what the addresses call a segment that has no name, such as its village; or None
    - `bins_to`: the segments to which its own homes bring their bins, such as "12,40"; or None
    - `bins_from`: the streets whose bins are brought to it, as `brought_text` writes them; or None
    - `fetch_from`: likewise, the dead ends whose bins the crew fetches on foot
    - `locality`: its village or part of town; or None
    - `cause`: the first obstacle between its segment and the depot, or empty
    - `status`, and the `REASON_COLUMNS`: these are empty only where served
    """
    patterns: tuple[Pattern, ...]
    streets: Streets
    """These are the streets as trucks drive them for these tasks, reversing only where bins need it."""
    dead_ends: pd.DataFrame
    """These are the dead ends to survey, as `DeadEnds.survey` gives them."""
    residents: FloatArray
    """This counts the households that live on each uncut segment, wherever their bins are collected."""
    coverage: Coverage
    """This links each home to its rows of the table."""
    bins: pd.DataFrame
    """This says where each home's bin of each stream is collected, as `bin_table` gives it."""
    today: Today | None = None
    rounds: TodaysRounds | None = None
    measured: Measured = NOT_MEASURED
    """These are the real hours and tonnes in today's layer."""
    register: Register | None = None
    """These are the user's addresses, each with its task."""
    most_households: float | None = None
    """This is the top of the range of households, where they are estimated."""
    notes: tuple[str, ...] = ()
    """These sentences say where the figures come from, for the plan's assumptions."""
    warnings: tuple[str, ...] = ()

    @property
    def served(self) -> gpd.GeoDataFrame:
        return self.table[self.table["status"] == SERVED]

    @property
    def unserved(self) -> gpd.GeoDataFrame:
        """Return the homes and addresses that any of their streams misses, as `Coverage.unserved` does."""
        return self.coverage.unserved(self.table)

    @property
    def households_unserved(self) -> float:
        return float(self.unserved["households"].sum())

    def without(self, rows: pd.Index, reasons: Sequence[Reason], warning: str) -> Self:
        """Return the tasks with some served rows excluded, each for its reason, and with one more warning."""
        table = self.table.copy()
        table.loc[rows, ["status", "group", "pattern"]] = EXCLUDED, -1, -1
        for name, cells in reason_columns(reasons).items():
            table.loc[rows, name] = cells
        return replace(self, table=table, warnings=(*self.warnings, warning))
