"""GIS layers: GeoPackage, Shapefile, GeoJSON and their like."""

import io
import json
import re
import warnings
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import CRSError
from shapely.errors import GEOSException

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_adapters.names import fold
from pcarp_adapters.tables.grids import framed_table
from pcarp_adapters.tables.headers import Wanted
from pcarp_adapters.tables.limits import check_rows
from pcarp_adapters.tables.table import Table
from pcarp_adapters.tables.text import Decoded

GDAL_ERRORS = (DataSourceError, DataLayerError, CRSError, GEOSException, UnicodeError)
KML_DISPLAY = ("id", "tessellate", "extrude", "visibility", "drawOrder", "altitudeMode", "icon")


def read_layer(path: Path, wanted: Wanted) -> Table:
    if path.suffix.lower() == ".shp":
        _check_companions(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            layer, others = _layer_name(path, wanted)
            notes = [f"Layers of {path.name} that are not read: {some_of(others)}."] if others else []
            info = pyogrio.read_info(path, layer=layer, force_feature_count=True)
            check_rows(path, info["features"], "features")
            table, key = _table(path, _frame(path, layer), wanted), info["fid_column"]
            if key and key not in table.whole:  # A GIS shows the layer's key as its first column.
                table.whole.insert(0, key, table.whole.index)
            return replace(table, notes=tuple(notes))
    except GDAL_ERRORS as error:
        cause = str(error).split(";")[0]
        raise InputError(
            f"{path.name}: not a readable layer ({cause}). Export it again as a GeoPackage."
        ) from None


def read_kml(path: Path, decoded: Decoded, wanted: Wanted) -> Table:
    """GDAL makes a layer of each folder. They are all read."""
    check_rows(path, decoded.text.count("Placemark>") // 2, "features")
    data = re.sub(r"^\s*<\?xml.*?\?>", "", decoded.text, count=1).encode()
    try:
        with warnings.catch_warnings(action="ignore"):
            count = len(pyogrio.list_layers(io.BytesIO(data)))
            frame = pd.concat([_frame(io.BytesIO(data), layer) for layer in range(count)], ignore_index=True)
    except (*GDAL_ERRORS, ValueError):
        raise InputError(f"{path.name}: not readable as KML. Export it again as a GeoPackage.") from None
    frame.index += 1
    return _table(path, frame.drop(columns=list(KML_DISPLAY), errors="ignore"), wanted)


def read_geojson(path: Path, decoded: Decoded, wanted: Wanted) -> Table:
    text, remedy = decoded.text, "Export it again as GeoJSON or a GeoPackage."
    check_rows(path, text.count('"Feature"'), "features")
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
    if isinstance(features, list) and len(features) == len(frame) and "id" not in frame:
        ids = [feature.get("id") if isinstance(feature, dict) else None for feature in features]
        if any(id_ is not None for id_ in ids):
            frame.insert(0, "id", pd.Series(ids, frame.index, object))
    table = _table(path, frame, wanted)
    return replace(table, warnings=(*decoded.warnings(path.name), *table.warnings))


def _frame(source: Path | io.BytesIO, layer: str | int) -> pd.DataFrame:
    """Every field as the user sees it in a GIS."""
    options = {"layer": layer, "fid_as_index": True, "datetime_as_string": True}
    frame: pd.DataFrame = pyogrio.read_dataframe(source, force_2d=True, on_invalid="fix", **options)
    # One empty cell turns whole numbers into floats, which cannot hold the longest ids.
    for name in [name for name, cells in frame.select_dtypes(float).items() if cells.abs().max() >= 2**53]:
        filled = '"{}" IS NOT NULL'.format(str(name).replace('"', '""'))
        exact = pyogrio.read_dataframe(source, columns=[name], where=filled, read_geometry=False, **options)
        frame[name] = exact[name].astype(object)
    return frame


def _table(path: Path, frame: pd.DataFrame, wanted: Wanted) -> Table:
    geometry = frame.geometry if isinstance(frame, gpd.GeoDataFrame) else None
    header = [name for name in frame.columns if geometry is None or name != geometry.name]
    doubts = tuple(wanted.check(header, path.name))
    table = framed_table(path, "feature", pd.DataFrame(frame[header]).astype(object), header, wanted, doubts)
    return replace(table, geometry=geometry)


def _check_companions(path: Path) -> None:
    """Without its .dbf, GDAL would read a Shapefile as if it had no columns."""
    for suffix in (".shx", ".dbf"):
        if not (path.with_suffix(suffix).exists() or path.with_suffix(suffix.upper()).exists()):
            raise InputError(
                f"{path.name}: {path.stem}{suffix} is missing. Copy all of the Shapefile's files."
            )


def _layer_name(path: Path, wanted: Wanted) -> tuple[str, list[str]]:
    """The layer to read, and the others."""
    layers = [(str(name), kind) for name, kind in pyogrio.list_layers(path) if name != "layer_styles"]
    every = [name for name, _ in layers]
    names = [name for name, kind in layers if kind] or every
    for meant, among in ((wanted.named.get("sheet", ""), every), (wanted.layer, names), (path.stem, names)):
        if named := [name for name in among if fold(name) == fold(meant)]:
            names = named[:1]
            break
    if len(names) != 1:
        raise InputError(
            f"{path.name}: which layer is meant? It holds {', '.join(names) or 'none'}. Name the right one "
            f"{wanted.layer!r}, or give its name as sheet under [columns]."
        )
    return names[0], [name for name in every if name != names[0]]
