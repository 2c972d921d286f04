"""Read any table or layer. A file's format is known by its content, and only then by its name."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_adapters.tables.archives import (
    COMPRESSIONS,
    ZIP,
    choose_member,
    decompress,
    is_zip_archive,
    unpacking,
)
from pcarp_adapters.tables.csv_files import read_csv
from pcarp_adapters.tables.headers import POSITION, Columns, Wanted
from pcarp_adapters.tables.layers import check_shapefile, read_geojson, read_kml, read_layer
from pcarp_adapters.tables.limits import check_archive
from pcarp_adapters.tables.misspelt_columns import refuse_misspelt_columns
from pcarp_adapters.tables.shape_cells import are_geometries
from pcarp_adapters.tables.table import Table
from pcarp_adapters.tables.text import decode_text, read_bytes
from pcarp_adapters.tables.workbooks import read_workbook

GEOPACKAGE = b"SQLite format 3"
SHAPEFILE = b"\0\0\x27\x0a"
FLATGEOBUF = b"fgb\x03"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
UNSUPPORTED_FORMATS = {
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
    b"PAR1": "Parquet",
    b"%PDF": "a PDF",
}
MAX_NESTED_ARCHIVES = 2


def read_table(path: Path, columns: Columns, layer: str, named: Mapping[str, str] | None = None) -> Table:
    """Read these columns and the positions from a file. The arguments are the fields of `Wanted`."""
    wanted = Wanted({**POSITION, **columns}, layer, named or {})
    table = _read_file(path, wanted)
    refuse_misspelt_columns(table, wanted)
    if table.geometry is not None or ("lat" in table and "lon" in table):
        return table
    return table.with_detected_column("wkt", are_geometries)


def is_geodatabase(path: Path) -> bool:
    return path.suffix.lower() == ".gdb" and path.is_dir()


def _read_file(path: Path, wanted: Wanted) -> Table:
    if is_geodatabase(path):
        return read_layer(path, path, wanted)
    data = read_bytes(path)
    if path.suffix.lower() == ".shp":
        check_shapefile(path, lambda part: Path(part).exists())
    # GDAL gets the path, by which it finds a Shapefile's other files, and edits that QGIS still has open.
    if data.startswith((GEOPACKAGE, SHAPEFILE, FLATGEOBUF)):
        return read_layer(path, path, wanted)
    return _read_data(path, data, wanted, depth=0)


def _read_data(path: Path, data: bytes, wanted: Wanted, depth: int) -> Table:
    """Read a table from the content of a file, which lies inside `depth` archives."""
    if depth < MAX_NESTED_ARCHIVES and is_zip_archive(path, data):
        return _read_zip(path, data, wanted, depth)
    if depth < MAX_NESTED_ARCHIVES and data.startswith(tuple(COMPRESSIONS)):
        content = decompress(path, data)
        with _inside(path):
            return replace(_read_data(Path(path.stem), content, wanted, depth + 1), path=path)
    if data.startswith((GEOPACKAGE, FLATGEOBUF)):
        return read_layer(path, data, wanted)
    if data.startswith((ZIP, OLD_EXCEL)):
        return read_workbook(path, data, wanted)
    for magic, name in UNSUPPORTED_FORMATS.items():
        if data.startswith(magic):
            raise InputError(f"{path.name}: this is {name}. Give its table as CSV, xlsx or a GeoPackage.")
    return _read_text(path, decode_text(data, path.name), wanted)


def _read_text(path: Path, text: str, wanted: Wanted) -> Table:
    start = text.lstrip()[:1]
    if not start:
        raise InputError(f"{path.name}: the file is empty. Save it again.")
    if start == "{" or path.suffix.lower() in (".geojson", ".json"):
        return read_geojson(path, text, wanted)
    if start == "<" and re.search(r"<(\w+:)?kml\b", text[:2000]):
        return read_kml(path, text, wanted)
    if start == "<":
        raise InputError(f"{path.name}: this is XML or a web page. Save it as CSV, xlsx or a GeoPackage.")
    return read_csv(path, text, wanted)


def _read_zip(path: Path, data: bytes, wanted: Wanted, depth: int) -> Table:
    with unpacking(path):
        archive = zipfile.ZipFile(io.BytesIO(data))
        check_archive(path, archive)
        member, others = choose_member(path, archive, wanted)
        has_several_files = member.suffix.lower() in (".shp", ".gdb")
        content = b"" if has_several_files else archive.read(str(member))
    with _inside(path):
        if member.suffix.lower() == ".shp":
            check_shapefile(member, lambda part: str(part) in archive.namelist())
        if has_several_files:
            table = read_layer(Path(member), f"/vsizip/{{{path.resolve()}}}/{member}", wanted)
        else:
            table = _read_data(Path(member), content, wanted, depth + 1)
    warnings = list(table.warnings)
    if others:
        warnings.append(f"{path.name}: only {member.name} is read, and not {some_of(others)}.")
    return replace(table, path=path, warnings=tuple(warnings))


@contextmanager
def _inside(archive: Path) -> Iterator[None]:
    """Put the name of an archive before any message about the file in it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{archive.name}: {error}") from None
