"""Match the rows of a user's layer to the streets of a map that may have changed since."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.names import street_keys
from pcarp_adapters.tables.headers import STREET, Columns
from pcarp_adapters.tables.positions import has_positions, positions
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.households.homes import home_table
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.street_lines import StreetLines, cheapest, sample
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

STREET_COLUMNS: Columns = {
    "street": (*STREET["street"], "name"),
    "osm_way": ("way", "way_id"),
    "from_node": (),
    "to_node": (),
}

END_NODES = ["from_node", "to_node"]

# How far a street may have moved, by what else shows that it is the same one.
SAME_WAY_M, SAME_NAME_M, UNRELATED_M = 40, 20, 6
MIN_ALIGNMENT = 0.8
SPACING_M = 15
DRAWN_M, DRAWN_SPACING_M = 15, 4
"""A line that was drawn by hand can be this far from its street, and is matched in pieces of this length."""


class Overlap(NamedTuple):
    """These are pairs of a row and a street line, with the length that they share."""

    row: IntArray
    line: IntArray
    length_m: FloatArray
    found: FloatArray
    """This is the share of each row that lies on any line."""


def shapes_of(table: Table, snapper: Snapper, crs: str | None = None) -> Shapes:
    """Return each row's geometry in metres, or None. Refuse a table that does not locate its rows."""
    if not (has_positions(table) or any(column in table for column in ("osm_way", *STREET))):
        raise InputError(
            f"{table.path.name}: nothing says which streets are meant. Add a column named street."
        )
    if not has_positions(table):
        return np.full(len(table), None)
    return snapper.lines.project(positions(table, snapper.lines.bounds, crs, all_may_miss=True))


def goes_by_name(table: Table, shapes: Shapes) -> BoolArray:
    """Return whether each row has neither a shape nor an OSM way, and must be matched by its name."""
    return np.asarray(shapely.is_missing(shapes) & np.isnan(table.numbers("osm_way", least=-np.inf)))


def locate(
    table: Table, shapes: Shapes, streets: list[str], snapper: Snapper, segments: pd.DataFrame
) -> Overlap:
    """Match rows to lines by their shapes, or else by their OSM ids, or else by their street's name."""
    lines, way = snapper.lines, table.numbers("osm_way", least=-np.inf, whole=True)
    rows = StreetLines(shapes, way, street_keys(streets), lines.crs, lines.bounds)
    ends = {name: table.numbers(name, least=-np.inf, whole=True) for name in END_NODES}
    ids = pd.DataFrame({"way": way, "street": streets, **ends})[shapely.is_missing(shapes)]
    points = attached_points(shapes, streets, snapper).query("segment >= 0")
    on_points = points["row"].to_numpy(), points["segment"].to_numpy(), lines.length_m[points["segment"]]
    return _sum_pairs([on_points, *_by_shape(rows, lines), *_by_id(ids, snapper, segments)], rows)


def attached_points(shapes: Shapes, streets: list[str], snapper: Snapper) -> pd.DataFrame:
    """Return the rows that are points, each on the street that it would have as an address."""
    rows = np.flatnonzero(shapely.get_dimensions(shapes) == 0)
    xy, owner = shapely.get_coordinates(shapes[rows], return_index=True)
    homes = home_table(xy, 1, 1, row=rows[owner], street=np.array(streets, object)[rows[owner]])
    return snapper.attach(homes, given=True)


def overlap(rows: StreetLines, lines: StreetLines) -> Overlap:
    """Match one set of street lines to another by their shapes."""
    return _sum_pairs(list(_by_shape(rows, lines)), rows)


def under_lines(rows: StreetLines, lines: StreetLines) -> Overlap:
    """Match lines that were drawn over the streets, or that come from another map, to the nearest ones."""
    parts, owner = shapely.get_parts(rows.shapes, return_index=True)
    return _sum_pairs([_match_changed_lines(parts, owner, rows, lines, DRAWN_M, DRAWN_SPACING_M)], rows)


Pairs = tuple[IntArray, IntArray, FloatArray]


def _sum_pairs(parts: list[Pairs], rows: StreetLines) -> Overlap:
    """Add up the lengths of equal pairs, and work out how much of each row was found."""
    row, line, length_m = (np.concatenate(column) for column in zip(*parts, strict=True))
    pairs = pd.Series(length_m).groupby([row, line]).sum()
    found_m = np.bincount(row, length_m, len(rows))
    is_line = (shapely.get_dimensions(rows.shapes) == 1) & (rows.length_m > 0)
    found = np.where(is_line, found_m / np.where(is_line, rows.length_m, 1), found_m > 0)
    row, line = (pairs.index.get_level_values(level).to_numpy(int) for level in (0, 1))
    return Overlap(row, line, pairs.to_numpy(float), found)


def _by_shape(rows: StreetLines, lines: StreetLines) -> Iterator[Pairs]:
    """Yield the pairs for polygons, for lines that have not changed, and for lines that have."""
    parts, owner = shapely.get_parts(rows.shapes, return_index=True)
    polylines, zones = (np.flatnonzero(shapely.get_dimensions(parts) == n) for n in (1, 2))

    zone, line = shapely.STRtree(lines.middles).query(shapely.make_valid(parts[zones]), "intersects")
    yield owner[zones][zone], line, lines.length_m[line]

    same = _fingerprints(parts[polylines], rows.way[owner[polylines]]).merge(
        _fingerprints(lines.shapes, lines.way), on=["way", "x", "y", "length"]
    )
    polyline, line = same["index_x"].to_numpy(), same["index_y"].to_numpy()
    yield owner[polylines][polyline], line, lines.length_m[line]

    changed = np.delete(polylines, polyline)
    yield _match_changed_lines(parts[changed], owner[changed], rows, lines)


def _fingerprints(shapes: Shapes, way: FloatArray) -> pd.DataFrame:
    """Return values that are equal for a line that has not changed. This saves nearly all of the matching."""
    x, y = shapely.bounds(shapes).reshape(-1, 2, 2).mean(axis=1).T
    return pd.DataFrame({"way": way, "x": x, "y": y, "length": shapely.length(shapes)}).round(1).reset_index()


def _match_changed_lines(
    polylines: Shapes,
    owner: IntArray,
    rows: StreetLines,
    lines: StreetLines,
    unrelated_m: float = UNRELATED_M,
    spacing_m: float = SPACING_M,
) -> Pairs:
    """Match each short piece of a row to the one line that runs beside it, and never to a cross street."""
    pieces = sample(polylines, spacing_m, least=4)
    points = shapely.points(pieces.xy)
    piece, line = lines.tree.query(points, "dwithin", SAME_WAY_M)
    row = owner[pieces.line[piece]]
    same_name = (rows.key[row] == lines.key[line]) & (rows.key[row] != "")
    limit_m = np.select([rows.way[row] == lines.way[line], same_name], [SAME_WAY_M, SAME_NAME_M], unrelated_m)
    relative_distance = shapely.distance(points[piece], lines.shapes[line]) / limit_m
    piece, line, relative_distance = (
        piece[relative_distance <= 1],
        line[relative_distance <= 1],
        relative_distance[relative_distance <= 1],
    )

    spot, heading = lines.beside(line, points[piece])
    aligned = np.abs((heading * pieces.heading[piece]).sum(axis=1)) >= MIN_ALIGNMENT
    past_the_end_m = np.abs((heading * (pieces.xy[piece] - spot)).sum(axis=1))
    fits = np.flatnonzero(aligned & (past_the_end_m <= UNRELATED_M))
    best = fits[cheapest(piece[fits], relative_distance[fits], line[fits])]
    return owner[pieces.line[piece[best]]], line[best], pieces.length_m[piece[best]]


def _by_id(ids: pd.DataFrame, snapper: Snapper, segments: pd.DataFrame) -> Iterator[Pairs]:
    """Yield the pairs for rows with no shape, by their way and end nodes, their way alone, or their name."""
    lines = snapper.lines
    known = segments[END_NODES].astype(float).assign(way=lines.way).reset_index()
    has_way, has_ends = ids["way"].notna(), ids[END_NODES].notna().all(axis=1)
    for rows, columns in ((has_way & has_ends, ["way", *END_NODES]), (has_way & ~has_ends, ["way"])):
        pairs = ids[rows].reset_index().merge(known, on=columns)
        line = pairs["index_y"].to_numpy(int)
        yield pairs["index_x"].to_numpy(int), line, lines.length_m[line]
    # Two nodes may have several segments between them, where the way has since been cut at more places.
    rows = ids[has_way & has_ends].reset_index(names="row")
    rows = rows[~rows["row"].isin(rows.merge(known, on=["way", *END_NODES])["row"])]
    first, last = (rows.merge(known, on=["way", end])[["row", "index"]] for end in END_NODES)
    spans = pd.concat([first.groupby("row").min(), last.groupby("row").max()], axis=1, join="inner")
    for row, start, end in spans.itertuples():
        line = np.flatnonzero(lines.way == lines.way[start])
        line = line[known["from_node"][line].isin(known["from_node"][start : end + 1])]
        yield np.full(len(line), row), line, lines.length_m[line]
    named = ids["street"][~has_way]
    for street, positions_of_rows in named.groupby(named).indices.items():
        found = snapper.names.find(str(street))
        line = np.tile(found, len(positions_of_rows))
        yield np.repeat(named.index[positions_of_rows], len(found)), line, lines.length_m[line]
