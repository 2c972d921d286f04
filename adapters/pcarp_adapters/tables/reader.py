"""One way in for every table and layer, which goes by a file's content before its name."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_adapters.tables.archives import ZIP, is_archive, unpacked
from pcarp_adapters.tables.csv_files import read_csv
from pcarp_adapters.tables.headers import POSITION, Columns, Wanted
from pcarp_adapters.tables.layers import read_geojson, read_kml, read_layer
from pcarp_adapters.tables.near_misses import require_no_near_miss
from pcarp_adapters.tables.shape_cells import looks_like_a_shape
from pcarp_adapters.tables.table import Table
from pcarp_adapters.tables.text import decode, read_bytes
from pcarp_adapters.tables.workbooks import read_workbook

GEOPACKAGE, SHAPEFILE, FLATGEOBUF = b"SQLite format 3", b"\0\0\x27\x0a", b"fgb\x03"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
UNREAD_FORMATS = {
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
    b"PAR1": "Parquet",
    b"%PDF": "a PDF",
}
NESTED_ARCHIVES = 2


def read_table(path: Path, columns: Columns, layer: str, named: Mapping[str, str] | None = None) -> Table:
    """The wanted columns and the positions. The arguments are the fields of `Wanted`."""
    wanted = Wanted({**POSITION, **columns}, layer, named or {})
    table = _read(path, wanted, NESTED_ARCHIVES)
    require_no_near_miss(table, wanted)
    has_place = table.geometry is not None or ("lat" in table and "lon" in table)
    return table if has_place else table.with_column("wkt", looks_like_a_shape)


def is_geodatabase(path: Path) -> bool:
    return path.suffix.lower() == ".gdb" and path.is_dir()


def _read(path: Path, wanted: Wanted, archives_left: int) -> Table:
    data = b"" if is_geodatabase(path) else read_bytes(path)
    if is_geodatabase(path) or data.startswith((GEOPACKAGE, SHAPEFILE, FLATGEOBUF)):
        return read_layer(path, wanted)
    if archives_left and is_archive(path, data):
        return _read_archive(path, data, wanted, archives_left - 1)
    if data.startswith((ZIP, OLD_EXCEL)):
        return read_workbook(path, data, wanted)
    for name in (name for magic, name in UNREAD_FORMATS.items() if data.startswith(magic)):
        raise InputError(f"{path.name}: this is {name}. Give its table as CSV, xlsx or a GeoPackage.")
    decoded = decode(data, path.name)
    start = decoded.text.lstrip()[:1]
    if not start:
        raise InputError(f"{path.name}: the file is empty. Save it again.")
    if start == "{" or path.suffix.lower() in (".geojson", ".json"):
        return read_geojson(path, decoded, wanted)
    if start == "<" and re.search(r"<(\w+:)?kml\b", decoded.text[:2000]):
        return read_kml(path, decoded, wanted)
    if start == "<":
        raise InputError(f"{path.name}: this is XML or a web page. Save it as CSV, xlsx or a GeoPackage.")
    return read_csv(path, decoded, wanted)


def _read_archive(path: Path, data: bytes, wanted: Wanted, archives_left: int) -> Table:
    with TemporaryDirectory(prefix="pcarp-", ignore_cleanup_errors=True) as folder:
        inner, others = unpacked(path, data, Path(folder), wanted)
        try:
            table = _read(inner, wanted, archives_left)
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from None
    unread = [f"{path.name}: only {inner.name} is read, and not {some_of(others)}."] if others else []
    return replace(table, path=path, warnings=(*table.warnings, *unread))
