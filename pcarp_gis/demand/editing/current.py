"""Read today's days and rounds from a plan or from the user's table, and give them to each home."""

import json
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import counted, some_of
from pcarp_adapters.tables.headers import STREET
from pcarp_adapters.tables.reader import is_geodatabase, read_table
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.editing.dated_days import with_dates_as_days
from pcarp_gis.demand.editing.day_cells import DAY_COLUMNS, given_days, without_irregular_rows
from pcarp_gis.demand.editing.day_columns import refuse_unread_days, refuse_unread_weeks, with_day_columns
from pcarp_gis.demand.editing.matching import STREET_COLUMNS
from pcarp_gis.demand.editing.measured import MEASURES
from pcarp_gis.demand.editing.round_cells import ROUND_COLUMNS, RoundList, read_rounds
from pcarp_gis.demand.editing.stream_cells import (
    NOT_NAMED,
    STREAM_COLUMNS,
    UNKNOWN,
    first_stream,
    read_streams,
    refuse_unlisted_streams,
)
from pcarp_gis.demand.editing.stream_rows import with_stream_rows
from pcarp_gis.demand.editing.street_parts import PART_COLUMNS
from pcarp_gis.demand.tasks.own_days import OWN_DAYS_IN_ID
from pcarp_gis.demand.tasks.today import Today, weekdays_of
from pcarp_gis.demand.tasks.todays_rounds import TodaysRounds, trucks_by_day
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import BoolArray, IntArray

DATED_COLUMNS = {**DAY_COLUMNS, **ROUND_COLUMNS, **STREAM_COLUMNS}
PLAN_COLUMNS = {**STREET_COLUMNS, "days": (), "vehicle": ("vehicles",), "task": (), "stream": (), "side": ()}
COLUMNS = {**STREET, **STREET_COLUMNS, **DATED_COLUMNS, **PART_COLUMNS, **MEASURES, "task": (), "action": ()}
COLUMNS |= {"households": ("dwellings", "homes", "haushalte", "wohnungen", "customers", "properties")}
PLAN_RECORD = "plan.json"
PLAN_LAYER = "streets.geojson"
PLAN_ROUTES = "routes.geojson"
MAX_SHARE_WITHOUT_DAY = 0.05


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


def read_current(scenario: Scenario, addresses: Table | None, trucks: Mapping[str, str]) -> Current | None:
    """Read the scenario's `current`, or return None if it has none.

    A file that also gives the `addresses` is read once, so that each home keeps its own row's days.
    """
    if (path := scenario.service.current) is None:
        return None
    if plan := current_plan(scenario):
        table = _plan_streets(plan)
    elif addresses is not None and path == scenario.demand.addresses:
        table = addresses
    else:
        table = read_table(path, COLUMNS, "streets", scenario.columns.named)
    is_addresses, source_rows = table is addresses, np.arange(len(table))
    is_users_own = not (plan or "task" in table or "bin_lat" in table.whole)
    if is_users_own:
        table = with_day_columns(table, scenario, dates=True)
        refuse_unread_days(table, scenario)
        refuse_unlisted_streams(table, scenario, most=1)
        table, source_rows = with_stream_rows(table, scenario)
        table = without_irregular_rows(with_dates_as_days(table, scenario))
    horizon = scenario.calendar.days
    source_horizon = (plan and _plan_horizon(plan)) or horizon
    written, days, weekly = given_days(table, scenario, None if is_users_own else source_horizon)
    days[np.array(table.texts("action"), object) == "drive"] = 0  # The layer may be a plan's routes.
    if not days.any():
        raise InputError(
            f"{table.path.name}: no row has days. Add a column named days, with values like Mon, or name one "
            "of its columns as days under [columns]: "
            f"{some_of(table.others.columns, 12) or 'it has no other'}."
        )
    if is_users_own:
        refuse_unread_weeks(table, weekly, scenario)
    weekly |= source_horizon != horizon
    rounds, names = read_rounds(table, [own if bits else () for own, bits in zip(written, days, strict=True)])
    rounds["weekly"] = weekly[rounds["row"]]
    rounds["day"] = rounds["day"].mask(rounds["weekly"], (rounds["day"] - 1) % 7 + 1)
    days = np.where(weekly, weekdays_of(days), days)
    return Current(table, days, weekly, plan is not None, is_addresses, source_rows, RoundList(rounds, names))


def _plan_streets(plan: Path) -> Table:
    """Return the streets layer of a stored plan, with each task's days and trucks."""
    if not (plan / PLAN_LAYER).exists():
        raise InputError(f"{plan}: not a plan, as it has no {PLAN_LAYER}. Set current to a plan or a layer.")
    table = read_table(plan / PLAN_LAYER, PLAN_COLUMNS, "streets")
    if "vehicle" in table:
        return table
    trucks = _trucks_in_routes(plan)  # Release 0.1 listed the trucks only in its routes.
    return table.with_cells("vehicle", ["vehicles"], [trucks.get(task, "") for task in table.texts("task")])


def _trucks_in_routes(plan: Path) -> dict[str, str]:
    """Return each task's trucks in the order of its days, such as `1,3`, from a plan's routes."""
    try:
        legs = read_table(plan / PLAN_ROUTES, {"task": (), "vehicle": ()}, "routes")
    except InputError:  # The streets alone still give the days. The reader of the whole plan warns.
        return {}
    trucks = defaultdict(list)
    for task, truck in zip(legs.texts("task"), legs.texts("vehicle"), strict=True):
        if task:
            trucks[task].append(truck)
    return {task: ",".join(numbers) for task, numbers in trucks.items()}


def _plan_horizon(plan: Path) -> int | None:
    """Return the days in a stored plan's horizon, or None if its record cannot be read."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        return int(json.loads((plan / PLAN_RECORD).read_bytes())["scenario"]["calendar"]["days"])
    return None


def todays_days(current: Current, pairs: pd.DataFrame, homes: pd.DataFrame) -> tuple[Today, list[str]]:
    """Return the households with each set of days on each segment, and warnings.

    `pairs` has each `home` with each `row` of the table that gives it days.
    """
    table, has_days = current.table, current.days != 0
    warnings = []
    home, row = pairs["home"].to_numpy(int), pairs["row"].to_numpy(int)
    days = np.zeros(len(homes), np.int64)
    weekly = np.zeros(len(homes), bool)
    any_of = np.zeros(len(homes), bool)
    weekly[home[current.weekly[row]]] = True
    given = np.where(weekly[home], weekdays_of(current.days[row]), current.days[row])
    np.bitwise_or.at(days, home, given)
    any_of[home[given != days[home]]] = True

    if not current.weekly[has_days].all():  # Beside rows that name their week, a plain Mon is of the first.
        weekly &= homes["frequency"].to_numpy() > np.bitwise_count(days)

    # Several rows may each give one of a street's days. If that makes too many, they disagree.
    too_many = any_of & (np.bitwise_count(days) > homes["frequency"].to_numpy())
    if too_many.any():
        warnings.append(
            f"{table.where(np.unique(row[too_many[home]]))}: these rows give one place more days than it has "
            "collections. Each of those days counts as kept. Give each part of the street its own row and "
            "place."
        )
    households = homes["households"].to_numpy()
    is_cut = ~too_many & (np.bitwise_count(days) > homes["frequency"].to_numpy())
    if households[is_cut].sum() >= 0.5 and not current.has_tasks:
        warnings.append(
            f"{table.where(np.unique(row[is_cut[home]]))}: {counted(households[is_cut].sum(), 'household')} "
            "there would get fewer collections than today. If that is not meant, add a rule with their "
            "frequency."
        )
    if (unknown := households[days == 0].sum()) > MAX_SHARE_WITHOUT_DAY * households.sum():
        warnings.append(
            f"{table.path.name} gives no day for {counted(unknown, 'household')}. They may get any day, "
            "and are not counted as moved."
        )
    rows = homes[["home", "segment", "households"]].assign(days=days, weekly=weekly, any_of=any_of)
    return Today(rows[days != 0].reset_index(drop=True)), warnings


def todays_rounds(
    current: Current, pairs: pd.DataFrame, homes: pd.DataFrame, tasks: pd.DataFrame, horizon: int
) -> TodaysRounds | None:
    """Return the truck that collects each task today, or None if no row names a round.

    `pairs` is as for `todays_days`, and `tasks` is the whole table of tasks.
    """
    rounds, names = current.listed
    if rounds.empty:
        return None
    candidates = pairs.merge(rounds)
    candidates["most"] = np.maximum(
        homes["frequency"].to_numpy()[candidates["home"]], np.bitwise_count(current.days[candidates["row"]])
    )
    today = TodaysRounds.of(tasks, homes, candidates, names, horizon)
    # A plan's rows name their tasks, which tells the sides and pieces of one line apart.
    ids = np.array(current.table.texts("task"), object)[rounds["row"]]
    exact = rounds.assign(task=pd.Index(tasks["task"]).get_indexer(ids)).query("task >= 0")
    trucks, weekly = trucks_by_day(exact, "task", len(tasks), horizon)
    known = trucks.any(axis=1)
    return today.with_tasks(
        np.flatnonzero(known), tasks["households"].to_numpy()[known], trucks[known], weekly[known]
    )
