"""Column names as people write them."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

from pcarp_adapters.errors import InputError
from pcarp_adapters.names import fold

Columns: TypeAlias = Mapping[str, Sequence[str]]
"""The wanted columns, each with its other names, the most telling first."""

POSITION: Columns = {
    "lat": (
        *("latitude", "lat_dd", "gps_lat", "breite", "breitengrad", "latitud", "latitudine"),
        *("y", "point_y", "y_coord", "y_coordinate", "coord_y", "northing", "hochwert"),
    ),
    "lon": (
        *("longitude", "lng", "long", "lon_dd", "gps_lon", "längengrad", "länge", "longitud", "longitudine"),
        *("x", "point_x", "x_coord", "x_coordinate", "coord_x", "easting", "rechtswert"),
    ),
    "wkt": ("geometry", "geom", "the_geom", "wkt_geom"),
}
SHAPEFILE_NAME_LENGTH = 10


def match_columns(header: Sequence[object], columns: Columns) -> dict[str, int]:
    """The position in `header` of each wanted column that it has."""
    spellings = [_spellings(cell) for cell in header]
    found = {}
    for column, others in columns.items():
        for name in (column, *others):
            keys = {fold(name), fold(name[:SHAPEFILE_NAME_LENGTH])}
            if positions := [position for position, cell in enumerate(spellings) if keys & cell]:
                found[column] = positions[0]
                break
    return found


def check_header(header: Sequence[object], columns: Columns, where: str) -> Iterator[str]:
    """Refuse a wanted column that comes twice, and warn of one that seems misspelt."""
    found = match_columns(header, columns)
    keys = [fold(cell) for cell in header]
    for position in found.values():
        if keys.count(keys[position]) > 1:
            raise InputError(f"{where}: two columns are named {header[position]!r}. Rename or remove one.")
    missing = {fold(column): column for column in columns if column not in found}
    for position, key in enumerate(keys):
        if position not in found.values():
            for near in difflib.get_close_matches(key, missing, n=1, cutoff=0.85):
                yield f"{where}: the column {header[position]!r} is not read. Did you mean {missing[near]!r}?"


def _spellings(cell: object) -> set[str]:
    """A header as it stands, and without a unit or remark in brackets."""
    return {fold(cell), fold(re.sub(r"\(.*?\)|\[.*?\]", "", str(cell)))} - {""}
