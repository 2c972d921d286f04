"""Today's days and rounds, from a plan or from the user's table, given to each home."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import counted, some_of
from pcarp_adapters.tables.headers import STREET
from pcarp_adapters.tables.reader import is_geodatabase, read_table
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.editing.day_cells import DAY_COLUMNS, names_no_week, read_given_days, with_days
from pcarp_gis.demand.editing.matching import (
    STREET_COLUMNS,
)
from pcarp_gis.demand.editing.measured import MEASURES
from pcarp_gis.demand.editing.round_cells import ROUND_COLUMNS, Listed, read_rounds
from pcarp_gis.demand.editing.stream_cells import NOT_NAMED, STREAM_COLUMNS, UNKNOWN, read_streams
from pcarp_gis.demand.tasks.today import Today, weekdays_of
from pcarp_gis.demand.tasks.todays_rounds import TodaysRounds, trucks_by_day
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import BoolArray, IntArray

DATED_COLUMNS = {**DAY_COLUMNS, **ROUND_COLUMNS, **STREAM_COLUMNS}
PLAN_COLUMNS = {**STREET_COLUMNS, "days": (), "vehicle": ("vehicles",), "task": (), "stream": ()}
COLUMNS = {**STREET, **STREET_COLUMNS, **DATED_COLUMNS, **MEASURES, "task": (), "action": ()}
PLAN_RECORD, PLAN_LAYER = "plan.json", "streets.geojson"
MOST_UNKNOWN = 0.05


class Current(NamedTuple):
    table: Table
    days: IntArray
    """Per row, as bits; 0 for none."""
    weekly: BoolArray
    is_plan: bool
    is_addresses: bool
    listed: Listed

    def by_stream(self, scenario: Scenario) -> tuple[dict[int, "Current"], list[str]]:
        """With the days of only one stream each; and warnings. A row that names none is for the first."""
        stream, streams, dated = read_streams(self.table, scenario), scenario.all_streams, self.days != 0
        first, warnings = next(at for at, each in enumerate(streams) if not each.hosts), []
        if (lost := dated & (stream == UNKNOWN)).any():
            warnings.append(
                f"{self.table.where(lost)}: the scenario has no such stream, so these days are not kept."
            )
        if len(streams) > 1 and (dated & (stream == NOT_NAMED)).any():
            warnings.append(
                f"{self.table.path.name}: the days with no stream are taken to be those of "
                f"{streams[first].name}. For another, add a column named stream."
            )
        stream[stream == NOT_NAMED], rounds = first, self.listed.rounds
        return {
            at: self._replace(
                days=self.days * (stream == at),
                listed=self.listed._replace(rounds=rounds[stream[rounds["row"]] == at]),
            )
            for at in np.unique(stream[dated & (stream >= 0)]).tolist()
        }, warnings


def current_plan(scenario: Scenario) -> Path | None:
    """The folder, if `current` names a plan."""
    if (path := scenario.service.current) is None:
        return None
    path = path.parent if path.name in (PLAN_RECORD, "index.html") else path
    return path if path.is_dir() and not is_geodatabase(path) else None


def read_current(scenario: Scenario, addresses: Table | None, trucks: Mapping[str, str]) -> Current | None:
    """A file that also gives the `addresses` is read once, so that each home keeps its own row's days.

    `trucks` has the `vehicles` of each task, for a plan of release 0.1, whose streets lack them."""
    if (path := scenario.service.current) is None:
        return None
    if plan := current_plan(scenario):
        table = _plan_streets(plan, trucks)
    elif addresses is not None and path == scenario.demand.addresses:
        table = addresses
    else:
        table = with_days(read_table(path, COLUMNS, "streets", scenario.columns.named))
    horizon = scenario.calendar.days
    its_horizon = (plan and _horizon_of(plan)) or horizon
    # The layer may be a plan's routes.
    days = read_given_days(table, its_horizon) * (np.array(table.texts("action"), object) != "drive")
    if not days.any():
        raise InputError(
            f"{table.path.name}: no row has days. Add a column named days, with values like Mon, or name one "
            "of its columns as days under [columns]: "
            f"{some_of(table.others.columns, 12) or 'it has no other'}."
        )
    weekly, (rounds, names) = names_no_week(table) | (its_horizon != horizon), read_rounds(table, days)
    rounds["weekly"] = weekly[rounds["row"]]
    rounds["day"] = rounds["day"].mask(rounds["weekly"], (rounds["day"] - 1) % 7 + 1)
    days = np.where(weekly, weekdays_of(days), days)
    return Current(table, days, weekly, plan is not None, table is addresses, Listed(rounds, names))


def _plan_streets(plan: Path, trucks: Mapping[str, str]) -> Table:
    if not (plan / PLAN_LAYER).exists():
        raise InputError(f"{plan}: not a plan, as it has no {PLAN_LAYER}. Set current to a plan or a layer.")
    table = read_table(plan / PLAN_LAYER, PLAN_COLUMNS, "streets")
    if "vehicle" in table:
        return table
    cells = table.cells.assign(vehicle=[trucks.get(task, "") for task in table.texts("task")])
    return replace(table, cells=cells, headers={**table.headers, "vehicle": "vehicles"})


def _horizon_of(plan: Path) -> int | None:
    with suppress(OSError, ValueError, LookupError, TypeError):
        return int(json.loads((plan / PLAN_RECORD).read_bytes())["scenario"]["calendar"]["days"])
    return None


def todays_days(current: Current, pairs: pd.DataFrame, homes: pd.DataFrame) -> tuple[Today, list[str]]:
    table, dated, warnings = current.table, current.days != 0, []
    home, row = pairs["home"].to_numpy(int), pairs["row"].to_numpy(int)
    days = np.zeros(len(homes), np.int64)
    weekly = np.zeros(len(homes), bool)
    any_of = np.zeros(len(homes), bool)
    weekly[home[current.weekly[row]]] = True
    given = np.where(weekly[home], weekdays_of(current.days[row]), current.days[row])
    np.bitwise_or.at(days, home, given)
    any_of[home[given != days[home]]] = True

    if not current.weekly[dated].all():  # Beside rows that name their week, a plain Mon is of the first.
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
    if (unknown := households[days == 0].sum()) > MOST_UNKNOWN * households.sum():
        warnings.append(
            f"{table.path.name} gives no day for {counted(unknown, 'household')}. They may get any day, "
            "and are not counted as moved."
        )
    rows = pd.DataFrame(
        {"segment": homes["segment"].to_numpy(), "days": days, "weekly": weekly, "any_of": any_of}
    )
    keys = list(rows)
    return Today(rows.assign(households=households)[days != 0].groupby(keys, as_index=False).sum()), warnings


def todays_rounds(
    current: Current, pairs: pd.DataFrame, homes: pd.DataFrame, tasks: pd.DataFrame, horizon: int
) -> TodaysRounds | None:
    """`tasks` is their whole table. None if no row names a round."""
    rounds, names = current.listed
    if rounds.empty:
        return None
    offers = pairs.merge(rounds)
    offers["most"] = np.maximum(
        homes["frequency"].to_numpy()[offers["home"]], np.bitwise_count(current.days[offers["row"]])
    )
    today = TodaysRounds.of(tasks, homes, offers, names, horizon)
    # A plan's rows name their tasks, which tells the sides and pieces of one line apart.
    ids = np.array(current.table.texts("task"), object)[rounds["row"]]
    exact = rounds.assign(task=pd.Index(tasks["task"]).get_indexer(ids)).query("task >= 0")
    trucks, weekly = trucks_by_day(exact, "task", len(tasks), horizon)
    known = trucks.any(axis=1)
    return today.with_tasks(
        np.flatnonzero(known), tasks["households"].to_numpy()[known], trucks[known], weekly[known]
    )
