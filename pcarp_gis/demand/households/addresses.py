"""Reads homes from the user's own addresses, which replace the estimate."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import WGS84
from pcarp_adapters.messages import counted
from pcarp_adapters.names import StreetNames, fold
from pcarp_adapters.tables.headers import STREET, kg_per_week_in
from pcarp_adapters.tables.positions import Bounds, has_positions, is_within, positions
from pcarp_adapters.tables.table import Table, cell_text
from pcarp_gis.demand.households.homes import MAX_HOUSEHOLDS, MAX_KG, Homes, home_table
from pcarp_gis.demand.households.house_numbers import HOUSE_NUMBER, door_numbers
from pcarp_gis.demand.households.register import ADDED, OUTSIDE, UNPLACED
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.households.stop_columns import STOP_COLUMNS, Stops
from pcarp_gis.demand.street_lines import StreetLines
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

COLUMNS = {
    "households": ("household", "dwellings", "homes", "flats", "units", "hh", "haushalte", "wohnungen"),
    "kg_per_week": ("kg_week", "weekly_kg", "kg"),
    **STREET,
    **STOP_COLUMNS,
}
CRS_REMEDY = 'Name it under [demand], such as addresses_crs = "EPSG:25832", or give lat and lon in degrees.'
MIN_ID_ROWS, MIN_ID_VALUE = 4, 1000
"""A column may hold ids if it has this many rows, and its numbers count up or are all this large."""
COLLECTION_COLUMNS = ("days", "week", "vehicle", "note")
BUILDING_IDS = ("egid",)
"""These id columns identify a building, so its flats share one value."""


class _Positions(NamedTuple):
    """The position of each row of a table. `x` and `y`, in metres, cover only the rows `inside` the area."""

    lon: FloatArray
    lat: FloatArray
    placed: BoolArray
    inside: BoolArray
    swapped: BoolArray
    """This marks rows whose file has `lat` and `lon` the wrong way round. They are corrected here."""
    x: FloatArray
    y: FloatArray

    @classmethod
    def of(
        cls, table: Table, scenario: Scenario, lines: StreetLines, boundary: shapely.Geometry | None
    ) -> Self:
        centres = np.full(len(table), None)
        if has_positions(table):
            centres = (
                positions(table, lines.bounds, scenario.demand.addresses_crs, CRS_REMEDY).to_numpy().copy()
            )
            is_shape = shapely.get_type_id(centres) > shapely.GeometryType.POINT
            centres[is_shape] = shapely.centroid(centres[is_shape])
        lon, lat = shapely.bounds(centres)[:, :2].T
        placed, swapped = np.isfinite(lon), _swapped(lon, lat, lines.bounds)
        lon, lat = np.where(swapped, lat, lon), np.where(swapped, lon, lat)
        inside = is_within(lon, lat, lines.bounds)
        if boundary is not None:
            inside &= shapely.intersects_xy(boundary, lon, lat)
        x, y = Transformer.from_crs(WGS84, lines.crs, always_xy=True).transform(lon[inside], lat[inside])
        return cls(lon, lat, placed, inside, swapped, x, y)


def _swapped(lon: FloatArray, lat: FloatArray, area: Bounds) -> BoolArray:
    """Return the rows that are in the area only with the two swapped, and not among the file's other rows."""
    swapped = ~is_within(lon, lat, area) & is_within(lat, lon, area)
    if (others := np.isfinite(lon) & ~swapped).any():
        # A register of all Egypt has Cairo where Alexandria would be with the two swapped.
        swapped &= ~is_within(
            lon, lat, (min(lon[others]), min(lat[others]), max(lon[others]), max(lat[others]))
        )
    return swapped


def address_homes(
    table: Table,
    scenario: Scenario,
    snapper: Snapper,
    boundary: shapely.Geometry | None,
    stops: Stops,
) -> Homes:
    """Return the homes of the user's address table, each attached to a street."""
    _require_locations(table)
    table, warnings = _without_ids(table, scenario)
    stated, kg = table.numbers("households", most=MAX_HOUSEHOLDS), _kg_per_week(table)
    usual_households = scenario.demand.address_defaults.households
    households = np.nan_to_num(stated, nan=usual_households)
    street = np.array(streets_in(table, snapper.names), object)
    # A row that gives no number of households is a stop, whatever they are by default.
    is_stop = (kg > 0) | stops.has_waste | np.isnan(stated)
    all_rows = home_table(
        np.zeros((len(table), 2)), households, np.where(is_stop, 1, np.minimum(households, 1))
    )
    all_rows = all_rows.assign(kg=kg, street=pd.Series(street, dtype=object), row=np.arange(len(table)))
    all_rows["number"] = pd.Series(door_numbers(table, street.tolist()), dtype=object)
    copies = _copies(table)
    all_rows = all_rows.assign(
        **{name: all_rows[name] / copies for name in ("households", "stops", "kg", "share")}
    )

    located = _Positions.of(table, scenario, snapper.lines, boundary)
    placed, inside = located.placed, located.inside
    at_points = snapper.attach(all_rows[inside].assign(x=located.x, y=located.y), given=True)
    along_streets = _along_their_streets(all_rows[~placed], snapper, has_positions(table))
    homes = pd.concat([at_points, along_streets], ignore_index=True)

    def rows_of(which: pd.DataFrame) -> BoolArray:
        return np.isin(np.arange(len(table)), which["row"])

    if not (homes["segment"] >= 0).any():
        raise InputError(
            f"{table.path.name}: no row is on a street of the area. Check the streets, the coordinates and "
            "their CRS."
        )
    by_name, far = rows_of(along_streets), rows_of(at_points[at_points["segment"] < 0])
    reach_m = np.full(len(at_points), snapper.reach_m)
    street_not_near = rows_of(
        at_points[snapper.named(at_points, reach_m, at_points["segment"].to_numpy()) < 0]
    )
    named, within = street != "", f"within {snapper.reach_m:g} m"
    unstated = (
        rows_of(homes) & np.isnan(stated) & np.isnan(kg) & ("households" in table) & (usual_households > 0)
    )
    ids = _own_ids(table)
    conflicting = ((ids != "") & (ids.map(ids.value_counts()) > copies)).to_numpy()
    reports = (
        (
            conflicting,
            "rows that share an id but differ, so each is counted. If they are one home, keep one.",
        ),
        (~placed & ~named, "no coordinates, so left out. Fill them in."),
        (~placed & named & ~by_name, "no coordinates and no such street, so left out. Check the name."),
        (by_name & has_positions(table), "no coordinates, so spread along its street. Fill them in."),
        (placed & ~inside, "outside the area, so left out."),
        (far, f"no street {within} on foot, so not served. Move the point, or raise walk_m."),
        (
            street_not_near & named & ~far,
            f"no such street {within}, so the nearest is taken. Check the name.",
        ),
        (unstated, f"households is empty, and counts as {usual_households:g}."),
        (
            table.repeats() & (copies == 1),
            "a repeated row, counted as another home. If it is not, remove it.",
        ),
        ((np.array(table.texts("id")) == "") & ("id" in table), "the id is empty. Fill it in."),
    )
    warnings += [f"{table.where(rows)}: {text}" for rows, text in reports if rows.any()]
    warnings += name_doubts(table, np.where(by_name, street, "").tolist(), snapper.names)
    corrections = (
        (located.swapped, "lat and lon are read the other way round."),
        (copies > 1, "an address that is repeated with the same id counts once."),
    )
    notes = [_source_note(table, households[rows_of(homes)], usual_households), *table.account]
    notes += [f"{table.where(rows)}: {text}" for rows, text in corrections if rows.any()]
    listed = _listed(all_rows, located, by_name).assign(has_waste=(households > 0) | is_stop)
    # Addresses with no usable position are homes on no street, so that they are counted.
    unplaced = all_rows.assign(x=np.nan, y=np.nan, unplaced=listed["reason"].astype(object))
    homes = pd.concat([homes, unplaced[listed["status"] == UNPLACED]], ignore_index=True)
    return Homes(homes, tuple(notes), (*table.warnings, *warnings), listed=listed)


def _own_ids(table: Table) -> "pd.Series[str]":
    """Return the id of each row, or nothing where the ids are those of buildings."""
    is_shared = fold(table.headers.get("id")) in BUILDING_IDS
    return pd.Series("" if is_shared else table.texts("id"), table.whole.index, object)


def _copies(table: Table) -> IntArray:
    """Return for each row how many rows give the same address with the same id. They share its amounts.

    Such rows may differ in their days and notes. Rows with no id may be flats, so each of them counts.
    """
    ids, copies = _own_ids(table), np.ones(len(table), np.int64)
    if not (repeated := ((ids != "") & ids.duplicated(keep=False)).to_numpy()).any():
        return copies
    table = table.select(repeated)
    ignored = [header for column, header in table.headers.items() if column in COLLECTION_COLUMNS]
    if "bin_lat" in table.whole:  # A plan has written it back, with a row for each stream.
        ignored += [*ADDED, "stream"]
    shapes = [] if table.geometry is None else [table.geometry.to_wkb(hex=True)]
    cells = pd.concat([ids[repeated], table.whole.drop(columns=ignored, errors="ignore"), *shapes], axis=1)
    rows = [tuple(cell_text(cell).casefold() for cell in row) for row in cells.to_numpy().tolist()]
    counts = Counter(rows)
    copies[repeated] = [counts[row] for row in rows]
    return copies


def _require_locations(table: Table) -> None:
    name = table.path.name
    if not len(table):
        raise InputError(f"{name}: it has no rows. Add addresses, or remove addresses from [demand].")
    if not (has_positions(table) or "street" in table or "address" in table):
        raise InputError(
            f"{name}: no coordinates and no streets. Add columns named lat and lon, or one named street, or "
            "say under [columns] what yours are called."
        )


def _source_note(table: Table, households: FloatArray, usual_households: float) -> str:
    """Return the note on where the stops come from. `households` are those of the rows in the area."""
    what = "Households" if households.any() else "Stops"
    note = f"{what} come from the {len(households):,} rows of {table.path.name} that lie in the area."
    if usual_households and "households" not in table:
        note += f" Each counts as {counted(usual_households, 'household')}."
    if not has_positions(table):
        note += " They have no coordinates, and are spread evenly along their streets."
    return note


def _listed(all_rows: pd.DataFrame, located: _Positions, by_name: BoolArray) -> pd.DataFrame:
    """Return the table `Homes.listed`, without its column `has_waste`."""
    placed, inside, named = located.placed, located.inside, all_rows["street"].to_numpy() != ""
    left_out = (
        (~placed & ~named, UNPLACED, "It has no coordinates, and names no street of the map."),
        (~placed & ~by_name, UNPLACED, "It has no coordinates, and the map has no street of that name."),
        (placed & ~inside, OUTSIDE, "It is outside the area of this plan."),
    )
    cases = [rows for rows, _, _ in left_out]
    return all_rows[["street", "number"]].assign(
        lat=located.lat,
        lon=located.lon,
        spread=by_name,
        status=np.select(cases, [status for _, status, _ in left_out], ""),
        reason=np.select(cases, [reason for _, _, reason in left_out], ""),
    )


def streets_in(table: Table, names: StreetNames) -> list[str]:
    """Return each row's street, also from a whole address such as `Flat 2, 14 Mill Lane, Newport`."""
    found: dict[tuple[str, str], str] = {}
    cells = list(zip(table.texts("street"), table.texts("address"), strict=True))
    for street, address in dict.fromkeys(cells):
        parts = [part.strip() for part in re.split("[,\n]", street or address)]
        candidates = (
            street,
            *(text for part in parts for text in (part, HOUSE_NUMBER.sub("", part, count=1))),
        )
        found[street, address] = next((text for text in candidates if len(names.alike(text))), street)
    return [found[cell] for cell in cells]


def name_doubts(table: Table, streets: list[str], names: StreetNames) -> Iterator[str]:
    """Yield a warning for each name that fits several streets, where rows are placed by name alone."""
    for street in dict.fromkeys(filter(None, streets)):
        if ambiguity := names.doubt(street):
            rows = table.where(np.array(streets, object) == street)
            yield f"{rows}: {ambiguity} To mean one, give its place."


def _along_their_streets(rows: pd.DataFrame, snapper: Snapper, are_addresses: bool) -> pd.DataFrame:
    """Spread rows that have no coordinates along their street, with a share for each side of each segment."""
    lines, pieces = snapper.lines, [rows[:0]]
    for street, of_street in rows.groupby("street"):
        found = snapper.names.find(str(street))
        segments: IntArray = np.repeat(found[np.isfinite(snapper.penalty_m[found])], 2)
        share = np.tile(lines.length_m[segments] / max(lines.length_m[segments].sum(), 1e-9), len(of_street))
        # A street's only row gives its total. It is not a block of flats with one stop.
        if len(of_street) == 1 and not are_addresses:
            of_street = of_street.assign(stops=of_street[["households", "stops"]].max(axis=1))
        piece = of_street.iloc[np.repeat(np.arange(len(of_street)), len(segments))]
        segment = np.tile(segments, len(of_street))
        x, y = shapely.get_coordinates(lines.middles[segment]).T
        amounts = {column: piece[column] * share for column in ("households", "stops", "kg", "share")}
        pieces.append(piece.assign(x=x, y=y, segment=segment, left=np.arange(len(piece)) % 2 == 0, **amounts))
    return pd.concat(pieces)


def _kg_per_week(table: Table) -> FloatArray:
    header = table.headers.get("kg_per_week", "kg")
    if (factor := kg_per_week_in(header)) is None:
        raise InputError(
            f"{table.path.name}: the unit of the column {header!r} is not known. Give kg or tonnes per "
            "day, week, month or year, and head it like `kg per week`."
        )
    return table.numbers("kg_per_week", most=MAX_KG / factor) * factor


def _without_ids(table: Table, scenario: Scenario) -> tuple[Table, list[str]]:
    """Return the table without a households column that really holds ids, and a warning if there was one.

    A column such as `household` or `flats` may number the rows, and not count their homes.
    """
    if "households" not in table or fold(table.headers["households"]) == fold(scenario.columns.households):
        return table, []
    header, texts = table.headers["households"], [text for text in table.texts("households") if text]
    if len(texts) < MIN_ID_ROWS or not all(text.isdecimal() for text in texts):
        return table, []
    numbers = np.array([float(text) for text in texts])
    if not (
        (np.diff(numbers) == 1).all() or (len(set(texts)) == len(texts) and numbers.min() >= MIN_ID_VALUE)
    ):
        return table, []
    problem = f"{table.path.name}: the column {header!r} looks like ids, and not like counts of households."
    if fold(header) == "households":
        raise InputError(
            f'{problem} Under [columns] in the scenario, write ignore = ["{header}"] if they are ids, or '
            f'households = "{header}" if they are counts.'
        )
    return table.without("households"), [
        f"{problem} It is not read. If it does count them, name it under [columns]."
    ]
