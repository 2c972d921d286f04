"""One way in for every table and layer, which goes by a file's content before its name."""

import io
import zipfile
from pathlib import Path

from pcarp_adapters.errors import InputError
from pcarp_adapters.tables.grids import read_csv, read_workbook
from pcarp_adapters.tables.headers import POSITION, Columns
from pcarp_adapters.tables.layers import read_geojson, read_layer
from pcarp_adapters.tables.table import Table
from pcarp_adapters.tables.text import decode, read_bytes

GEOPACKAGE, SHAPEFILE, FLATGEOBUF = b"SQLite format 3", b"\0\0\x27\x0a", b"fgb\x03"
ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_table(path: Path, columns: Columns, layer: str) -> Table:
    """The wanted columns and the positions. `layer` names the layer to take from a file with several."""
    columns = {**POSITION, **columns}
    data = read_bytes(path)
    if data.startswith((GEOPACKAGE, SHAPEFILE, FLATGEOBUF)) or _is_zipped_layer(data):
        return read_layer(path, columns, layer)
    if data.startswith((ZIP, OLD_EXCEL)):
        return read_workbook(path, data, columns)
    decoded = decode(data, path.name)
    start = decoded.text.lstrip()[:1]
    if not start:
        raise InputError(f"{path.name}: the file is empty. Save it again.")
    if start == "{" or path.suffix.lower() in (".geojson", ".json"):
        return read_geojson(path, decoded.text, columns)
    if start == "<":
        raise InputError(f"{path.name}: this is XML or a web page. Save it as CSV, xlsx or a GeoPackage.")
    return read_csv(path, decoded, columns)


def _is_zipped_layer(data: bytes) -> bool:
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist() if data.startswith(ZIP) else []
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False
    return any(name.lower().endswith(".shp") for name in names)
