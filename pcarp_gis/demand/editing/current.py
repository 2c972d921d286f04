"""Today's days, from a plan or from the user's table, given to each home."""

import json
from contextlib import suppress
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
from pcarp_adapters.tables.reader import read_table
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.editing.day_cells import are_weekdays, names_no_week, read_days
from pcarp_gis.demand.editing.matching import (
    STREET_COLUMNS,
    Overlap,
    attached_points,
    goes_by_name,
    locate,
    shapes_of,
)
from pcarp_gis.demand.households.addresses import name_doubts, streets_in
from pcarp_gis.demand.households.homes import points_of
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.households.walking import Walks
from pcarp_gis.demand.street_lines import StreetLines, cheapest
from pcarp_gis.demand.tasks.today import Today, weekdays_of
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import BoolArray, IntArray
from pcarp_solver.model.calendar import to_bits

DAY_COLUMNS = {
    "days": (
        "day",
        "day_names",
        "collection_day",
        "collection_days",
        "weekday",
        "wochentag",
        "abfuhrtag",
        "jour",
    ),
    "week": ("collection_week", "week_no", "week_number", "woche", "semaine"),
}
COLUMNS = {**STREET, **STREET_COLUMNS, **DAY_COLUMNS}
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


def read_current(scenario: Scenario, addresses: Table | None) -> Current | None:
    """A file that also gives the `addresses` is read once, so that each home keeps its own row's days."""
    if (path := scenario.service.current) is None:
        return None
    path = path.parent if path.name == PLAN_RECORD else path
    is_plan = path.is_dir() and path.suffix.lower() != ".gdb"
    if is_plan and not (path / PLAN_LAYER).exists():
        raise InputError(f"{path}: not a plan, as it has no {PLAN_LAYER}. Set current to a plan or a layer.")
    if addresses is not None and path == scenario.demand.addresses:
        table = addresses
    elif is_plan:
        table = read_table(path / PLAN_LAYER, {**STREET_COLUMNS, "days": ()}, "streets")
    else:
        table = with_days(read_table(path, COLUMNS, "streets", scenario.columns.named))
    horizon = scenario.calendar.days
    its_horizon = (is_plan and _horizon_of(path)) or horizon
    patterns = read_days(table, its_horizon)
    for row, pattern in enumerate(patterns):
        if len(pattern) > 1:
            raise table.fault(row, "days", "is a choice. Write the days that the street has today.")
    if not any(patterns):
        raise InputError(
            f"{table.path.name}: no row has days. Add a column named days, with values like Mon, or name one "
            "of its columns as days under [columns]: "
            f"{some_of(table.others.columns, 12) or 'it has no other'}."
        )
    days = to_bits(pattern[0] if pattern else () for pattern in patterns)
    weekly = names_no_week(table) | (its_horizon != horizon)
    return Current(table, np.where(weekly, weekdays_of(days), days), weekly, is_plan, table is addresses)


def with_days(table: Table) -> Table:
    """A column of weekdays is known by its cells, whatever it is called."""
    return table.with_column("days", lambda text: len(text) > 1 and are_weekdays(text.rstrip(" 12AB")))


def _horizon_of(plan: Path) -> int | None:
    with suppress(OSError, ValueError, LookupError, TypeError):
        return int(json.loads((plan / PLAN_RECORD).read_bytes())["scenario"]["calendar"]["days"])
    return None


def todays_days(
    current: Current,
    homes: pd.DataFrame,
    segments: pd.DataFrame,
    snapper: Snapper,
    walks: Walks,
    scenario: Scenario,
) -> tuple[Today, list[str]]:
    """`homes` are those that are served, each with its `front` segment and the `frequency` of its kerb."""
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
        of_lines = rows_of_lines(_of_dimension(matches, shapes, dated), current.days, snapper.lines)
        pairs = _first_of(
            _at_points(homes, points, same_kerb=False),
            *(
                homes.reset_index(drop=True)
                .reset_index(names="home")[["home", by]]
                .merge(of_lines, left_on=by, right_on="line")
                for by in ("front", "segment")
            ),
            _at_points(homes, points, same_kerb=True),
            _in_zones(homes, shapes),
        )

    pairs = pairs[dated[pairs["row"]]]
    home, row = pairs["home"].to_numpy(int), pairs["row"].to_numpy(int)
    days, weekly, any_of = (
        np.zeros(len(homes), np.int64),
        np.zeros(len(homes), bool),
        np.zeros(len(homes), bool),
    )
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


def rows_of_lines(matches: Overlap, days: IntArray, lines: StreetLines) -> pd.DataFrame:
    """Each `line` with its `row`s: those whose days cover more of it than others do, or nearly all."""
    pairs = pd.DataFrame({"line": matches.line, "row": matches.row, "days": days[matches.row]})
    shares = matches.length_m / lines.length_m[matches.line].clip(1e-6)
    votes = pairs.assign(share=shares).groupby(["line", "days"], as_index=False)["share"].sum()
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


def _in_zones(homes: pd.DataFrame, shapes: Shapes) -> pd.DataFrame:
    zones = np.flatnonzero(shapely.get_dimensions(shapes) == 2)
    zone, home = shapely.STRtree(points_of(homes)).query(shapely.make_valid(shapes[zones]), "intersects")
    return pd.DataFrame({"home": home, "row": zones[zone]})


def _first_of(*sources: pd.DataFrame) -> pd.DataFrame:
    """Each home's rows from the first source that has any."""
    pairs = pd.concat([source[["home", "row"]].assign(rank=rank) for rank, source in enumerate(sources)])
    return pairs[pairs["rank"] == pairs.groupby("home")["rank"].transform("min")]
