"""Today's days and rounds, from a plan or from the user's table, given to each home."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.messages import counted, some_of
from pcarp_adapters.tables.headers import STREET
from pcarp_adapters.tables.reader import is_geodatabase, read_table
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.editing.day_cells import DAY_COLUMNS, names_no_week, read_given_days, with_days
from pcarp_gis.demand.editing.matching import (
    STREET_COLUMNS,
    Overlap,
    attached_points,
    goes_by_name,
    locate,
    shapes_of,
)
from pcarp_gis.demand.editing.measured import MEASURES
from pcarp_gis.demand.editing.round_cells import ROUND_COLUMNS, Listed, read_rounds
from pcarp_gis.demand.editing.stream_cells import NOT_NAMED, STREAM_COLUMNS, UNKNOWN, read_streams
from pcarp_gis.demand.households.addresses import name_doubts, streets_in
from pcarp_gis.demand.households.homes import points_of
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.households.walking import Walks
from pcarp_gis.demand.street_lines import StreetLines, cheapest
from pcarp_gis.demand.tasks.today import Today, weekdays_of
from pcarp_gis.demand.tasks.todays_rounds import TodaysRounds, trucks_by_day
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import BoolArray, IntArray

DATED_COLUMNS = {**DAY_COLUMNS, **ROUND_COLUMNS, **STREAM_COLUMNS}
PLAN_COLUMNS = {**STREET_COLUMNS, "days": (), "vehicle": ("vehicles",), "task": (), "stream": ()}
COLUMNS = {**STREET, **STREET_COLUMNS, **DATED_COLUMNS, **MEASURES, "task": (), "action": ()}
PLAN_RECORD, PLAN_LAYER = "plan.json", "streets.geojson"
SAME_ADDRESS_M = 5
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


def rows_of_homes(
    current: Current,
    homes: pd.DataFrame,
    segments: pd.DataFrame,
    snapper: Snapper,
    walks: Walks,
    scenario: Scenario,
) -> tuple[pd.DataFrame, list[str]]:
    """Each `home` with each `row` that gives it days, and warnings.

    `homes` are those that are served, each with its `front` segment and the `frequency` of its kerb."""
    table, dated = current.table, current.days != 0
    warnings: list[str] = []
    if current.is_addresses:
        pairs = pd.DataFrame({"home": np.arange(len(homes)), "row": homes["row"].to_numpy()}).query(
            "row >= 0"
        )
    else:
        shapes = shapes_of(table, snapper, None if current.is_plan else _crs(table, scenario)).copy()
        shapes[~dated] = None
        streets = np.where(dated, streets_in(table, snapper.names), "").tolist()
        matches = locate(table, shapes, streets, snapper, segments)
        if not matches.found[dated].any():
            raise InputError(
                f"{table.path.name}: no row matches a street of this map. Is it for another town?"
            )
        warnings += table.warnings
        if (lost := dated & (matches.found < 0.5)).any():
            warnings.append(f"{table.where(lost)}: no such street on this map, so these days are not kept.")
        warnings += name_doubts(
            table, np.where(goes_by_name(table, shapes), streets, "").tolist(), snapper.names
        )
        points = walks.to_kerbs(attached_points(shapes, streets, snapper))
        of_lines = _rows_of_lines(_of_dimension(matches, shapes, dated), current, snapper.lines)
        in_zones = shapely.get_dimensions(shapes)[matches.row] == 2
        pairs = _first_of(
            _at_points(homes, points, same_kerb=False),
            *(_on_lines(homes[by], of_lines) for by in ("front", "segment")),
            _at_points(homes, points, same_kerb=True),
            _in_zones(homes, shapes),
            _on_lines(homes["segment"], pd.DataFrame({"line": matches.line, "row": matches.row})[in_zones]),
        )
    return pairs[dated[pairs["row"]]], warnings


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


def _rows_of_lines(matches: Overlap, current: Current, lines: StreetLines) -> pd.DataFrame:
    """Each `line` with its `row`s: those whose rounds cover more of it than others do, or nearly all."""
    rounds = pd.MultiIndex.from_arrays([current.days, current.table.texts("vehicle")]).factorize()[0]
    pairs = pd.DataFrame({"line": matches.line, "row": matches.row, "rounds": rounds[matches.row]})
    shares = matches.length_m / lines.length_m[matches.line].clip(1e-6)
    votes = pairs.assign(share=shares).groupby(["line", "rounds"], as_index=False)["share"].sum()
    most = np.isin(np.arange(len(votes)), cheapest(votes["line"].to_numpy(), -votes["share"].to_numpy()))
    return pairs.merge(votes[votes["share"] >= np.where(most, 1 / 3, 0.9)])[["line", "row"]]


def _crs(table: Table, scenario: Scenario) -> str | None:
    """A table with no CRS of its own is taken to have that of the addresses."""
    return scenario.demand.addresses_crs if table.geometry is None else None


def _of_dimension(matches: Overlap, shapes: Shapes, dated: BoolArray) -> Overlap:
    """The matches of rows that are lines, or that have no shape."""
    kept = (dated & np.isin(shapely.get_dimensions(shapes), (-1, 1)))[matches.row]
    return Overlap(matches.row[kept], matches.line[kept], matches.length_m[kept], matches.found)


def _at_points(homes: pd.DataFrame, points: pd.DataFrame, same_kerb: bool) -> pd.DataFrame:
    """Each home with the rows of the nearest point: at its own address, or else on the `same_kerb`."""

    def places(each: pd.DataFrame) -> np.ndarray:
        # The third coordinate keeps segments apart, and makes a point across the street the second choice.
        kerb = (1e6 * each["segment"] + 100 * each["left"]) * same_kerb
        return np.column_stack([each["x"], each["y"], kerb]).astype(float)

    spots, spot = np.unique(places(points), axis=0, return_inverse=True)
    nearest = KDTree(spots).query(places(homes), distance_upper_bound=1e5 if same_kerb else SAME_ADDRESS_M)[1]
    rows = pd.DataFrame({"spot": spot, "row": points["row"].to_numpy()})
    return pd.DataFrame({"home": np.arange(len(homes)), "spot": nearest}).merge(rows)


def _on_lines(segments: "pd.Series[int]", rows: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({"home": np.arange(len(segments)), "line": segments.to_numpy()}).merge(rows)


def _in_zones(homes: pd.DataFrame, shapes: Shapes) -> pd.DataFrame:
    zones = np.flatnonzero(shapely.get_dimensions(shapes) == 2)
    zone, home = shapely.STRtree(points_of(homes)).query(shapely.make_valid(shapes[zones]), "intersects")
    return pd.DataFrame({"home": home, "row": zones[zone]})


def _first_of(*sources: pd.DataFrame) -> pd.DataFrame:
    """Each home's rows from the first source that has any."""
    pairs = pd.concat([source[["home", "row"]].assign(rank=rank) for rank, source in enumerate(sources)])
    return pairs[pairs["rank"] == pairs.groupby("home")["rank"].transform("min")]
