"""Read today's days and rounds from a plan or from the user's table."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_adapters.tables.headers import STREET
from pcarp_adapters.tables.reader import is_geodatabase, read_table
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.editing.cells.dated_days import with_dates_as_days
from pcarp_gis.demand.editing.cells.day_cells import DAY_COLUMNS, given_days, without_irregular_rows
from pcarp_gis.demand.editing.cells.day_columns import (
    refuse_unread_days,
    refuse_unread_weeks,
    with_day_columns,
)
from pcarp_gis.demand.editing.cells.round_cells import ROUND_COLUMNS, RoundList, read_rounds
from pcarp_gis.demand.editing.cells.stream_cells import (
    NOT_NAMED,
    STREAM_COLUMNS,
    UNKNOWN,
    first_stream,
    read_streams,
    refuse_unlisted_streams,
)
from pcarp_gis.demand.editing.cells.stream_rows import with_stream_rows
from pcarp_gis.demand.editing.current_folder import PLAN_RECORD, plan_calendar, plan_streets, same_days
from pcarp_gis.demand.editing.matching import STREET_COLUMNS
from pcarp_gis.demand.editing.measured import MEASURES
from pcarp_gis.demand.editing.street_parts import PART_COLUMNS
from pcarp_gis.demand.tasks.today import weekdays_of
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import BoolArray, IntArray
from pcarp_solver.model.calendar import to_bits

DATED_COLUMNS = {**DAY_COLUMNS, **ROUND_COLUMNS, **STREAM_COLUMNS}
COLUMNS = {**STREET, **STREET_COLUMNS, **DATED_COLUMNS, **PART_COLUMNS, **MEASURES, "task": (), "action": ()}
COLUMNS |= {"households": ("dwellings", "homes", "haushalte", "wohnungen", "customers", "properties")}
OWN_DAYS_IN_ID = r"/([\d-]+x)(?:/\d+)?$"
"""This finds the label of a `Schedule`, such as `3x`, in the id of a task."""


class Current(NamedTuple):
    """This is the table of today's rounds, with its days and trucks parsed."""

    table: Table
    days: IntArray
    """Each row has a bit for each of its days, or 0 if it has none."""
    weekly: BoolArray
    """This is true for each row whose days are weekdays of any week."""
    is_plan: bool
    is_addresses: bool
    """This is true if the same table also gives the addresses."""
    source_rows: IntArray
    """This is each row's index in the file's table, which has one row where this has one for each stream."""
    listed: RoundList
    """These are the rounds that the rows name."""

    @property
    def has_tasks(self) -> bool:
        """Return whether the table is a layer of a plan, whose rows are its tasks."""
        return "task" in self.table

    @property
    def own_days(self) -> np.ndarray:
        """Return each task's label if it is for addresses with their own frequency, or an empty text."""
        labels = pd.Series(self.table.texts("task"), dtype=object).str.extract(OWN_DAYS_IN_ID)[0]
        return np.asarray(labels.fillna(""), object)

    def by_stream(self, scenario: Scenario) -> tuple[dict[int, "Current"], list[str]]:
        """Return today's days for each stream's index, and warnings. Rows with no stream go to the first."""
        stream = read_streams(self.table, scenario)
        streams = scenario.all_streams
        has_days = self.days != 0
        first = first_stream(scenario)
        warnings = list(self.table.warnings)
        if (lost := has_days & (stream == UNKNOWN)).any():
            warnings.append(
                f"{self.table.where(lost)}: the scenario has no such stream, so these days are not kept."
            )
        if len(streams) > 1 and (has_days & (stream == NOT_NAMED)).any():
            warnings.append(
                f"{self.table.path.name}: the days with no stream are taken to be those of "
                f"{streams[first].name}. For another, add a column named stream."
            )
        stream[stream == NOT_NAMED] = first
        rounds = self.listed.rounds
        parts = {}
        for index in np.unique(stream[has_days & (stream >= 0)]).tolist():
            own_rounds = self.listed._replace(rounds=rounds[stream[rounds["row"]] == index])
            parts[index] = self._replace(days=np.where(stream == index, self.days, 0), listed=own_rounds)
        return parts, warnings


def current_plan(scenario: Scenario) -> Path | None:
    """Return the plan folder that the scenario names as `current`, or None."""
    if (path := scenario.service.current) is None:
        return None
    path = path.parent if path.name in (PLAN_RECORD, "index.html") else path
    return path if path.is_dir() and not is_geodatabase(path) else None


def read_current(scenario: Scenario, addresses: Table | None) -> Current | None:
    """Read the scenario's `current`, or return None if it has none.

    A file that also gives the `addresses` is read once, so that each home keeps its own row's days.
    """
    if (path := scenario.service.current) is None:
        return None
    if plan := current_plan(scenario):
        table = plan_streets(plan)
    elif addresses is not None and path == scenario.demand.addresses:
        table = addresses
    else:
        table = read_table(path, COLUMNS, "streets", scenario.columns.named)
    is_addresses = table is addresses
    source_rows: IntArray = np.arange(len(table))
    is_users_own = not (plan or "task" in table or "bin_lat" in table.whole)
    if is_users_own:
        table = with_day_columns(table, scenario, dates=True)
        refuse_unread_days(table, scenario)
        refuse_unlisted_streams(table, scenario, most=1)
        table, source_rows = with_stream_rows(table, scenario)
        table = without_irregular_rows(with_dates_as_days(table, scenario))
    calendar = (plan_calendar(plan) if plan else None) or scenario.calendar
    written, days, weekly = given_days(table, scenario, None if is_users_own else calendar.days)
    days[np.array(table.texts("action"), object) == "drive"] = 0  # The layer may be a plan's routes.
    if not days.any():
        raise InputError(
            f"{table.path.name}: no row has days. Add a column named days, with values like Mon, or name one "
            "of its columns as days under [columns]: "
            f"{some_of(table.others.columns, 12) or 'it has no other'}."
        )
    if is_users_own:
        refuse_unread_weeks(table, weekly, scenario)
    rounds, names = read_rounds(table, [own if bits else () for own, bits in zip(written, days, strict=True)])
    if (new_days := same_days(calendar, scenario.calendar)) is None:
        weekly[:] = True
    elif plan:
        days = to_bits([new for day in own for new in new_days[day]] for own in written)
        rounds = rounds.assign(day=rounds["day"].map(new_days)).explode("day", ignore_index=True).astype(int)
    rounds["weekly"] = weekly[rounds["row"]]
    rounds["day"] = rounds["day"].mask(rounds["weekly"], (rounds["day"] - 1) % 7 + 1)
    days = np.where(weekly, weekdays_of(days), days)
    return Current(table, days, weekly, plan is not None, is_addresses, source_rows, RoundList(rounds, names))
