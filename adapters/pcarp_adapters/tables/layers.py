"""GIS layers: GeoPackage, Shapefile, GeoJSON and their like."""

import io
import json
import warnings
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import CRSError
from shapely.errors import GEOSException

from pcarp_adapters.errors import InputError
from pcarp_adapters.names import fold
from pcarp_adapters.tables.headers import Columns, check_header, match_columns
from pcarp_adapters.tables.table import MAX_ROWS, Table

GDAL_ERRORS = (DataSourceError, DataLayerError, CRSError, GEOSException, UnicodeError)


def read_layer(path: Path, columns: Columns, layer: str) -> Table:
    """`layer` is the one to take, if the file has several."""
    if path.suffix.lower() == ".shp":
        _check_companions(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            return _table(path, _frame(path, _layer_name(path, layer)), columns)
    except GDAL_ERRORS as error:
        cause = str(error).split(";")[0]
        raise InputError(
            f"{path.name}: not a readable layer ({cause}). Export it again as a GeoPackage."
        ) from None


def read_geojson(path: Path, text: str, columns: Columns) -> Table:
    remedy = "Export it again as GeoJSON or a GeoPackage."
    try:
        document = json.loads(text)
        with warnings.catch_warnings(action="ignore"):
            frame = _frame(io.BytesIO(text.encode()), 0)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path.name}, line {error.lineno}: not valid JSON ({error.msg}). {remedy}"
        ) from None
    except (*GDAL_ERRORS, RecursionError, ValueError):
        raise InputError(f"{path.name}: JSON, but not a layer. {remedy}") from None
    features = document.get("features") if isinstance(document, dict) else None
    if isinstance(features, list) and len(features) > len(frame):  # GDAL skips what it cannot read.
        raise InputError(
            f"{path.name}: only {len(frame)} of its {len(features)} features are valid. {remedy}"
        )
    return _table(path, frame, columns)


def _frame(source: Path | io.BytesIO, layer: str | int) -> pd.DataFrame:
    return pyogrio.read_dataframe(source, layer=layer, fid_as_index=True, force_2d=True, on_invalid="fix")


def _table(path: Path, frame: pd.DataFrame, columns: Columns) -> Table:
    if len(frame) > MAX_ROWS:
        raise InputError(f"{path.name}: more than {MAX_ROWS:,} features. Keep only those of this area.")
    geometry = frame.geometry if isinstance(frame, gpd.GeoDataFrame) else None
    header = [name for name in frame.columns if geometry is None or name != geometry.name]
    notes = tuple(check_header(header, columns, path.name))
    headers = {column: header[position] for column, position in match_columns(header, columns).items()}
    cells = frame[list(headers.values())].astype(object).set_axis(list(headers), axis="columns")
    return Table(path, cells, headers, "feature", geometry, notes)


def _check_companions(path: Path) -> None:
    """Without its .dbf, GDAL would read a Shapefile as if it had no columns."""
    for suffix in (".shx", ".dbf"):
        if not (path.with_suffix(suffix).exists() or path.with_suffix(suffix.upper()).exists()):
            raise InputError(
                f"{path.name}: {path.stem}{suffix} is missing. Copy all of the Shapefile's files."
            )


def _layer_name(path: Path, preferred: str) -> str:
    layers = [(str(name), kind) for name, kind in pyogrio.list_layers(path) if name != "layer_styles"]
    names = [name for name, kind in layers if kind] or [name for name, _ in layers]
    for wanted in (preferred, path.stem):
        if named := [name for name in names if fold(name) == fold(wanted)]:
            return named[0]
    if len(names) != 1:
        held = ", ".join(names) or "none"
        raise InputError(
            f"{path.name}: which layer is meant? It holds {held}. Name the right one {preferred!r}."
        )
    return names[0]
