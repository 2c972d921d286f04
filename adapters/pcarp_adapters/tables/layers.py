"""Read GIS layers, such as GeoPackage, Shapefile, GeoJSON and KML, with pyogrio."""

import json
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePath
from typing import TypeAlias

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import CRSError
from shapely.errors import GEOSException

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_adapters.names import fold
from pcarp_adapters.tables.grids import table_from_frame
from pcarp_adapters.tables.headers import Wanted
from pcarp_adapters.tables.limits import check_rows
from pcarp_adapters.tables.table import Table

GDAL_ERRORS = (DataSourceError, DataLayerError, CRSError, GEOSException, UnicodeError)
KML_DISPLAY = ("id", "tessellate", "extrude", "visibility", "drawOrder", "altitudeMode", "icon")

Source: TypeAlias = Path | str | bytes
"""GDAL reads from a file, from a path inside a zip archive, or from a file's content."""


def read_layer(path: Path, source: Source, wanted: Wanted) -> Table:
    """Return the table of a layer in `source`. Messages call the file by `path`."""
    try:
        with warnings.catch_warnings(action="ignore"):
            layer, others = _choose_layer(path, source, wanted)
            notes = [f"Layers of {path.name} that are not read: {some_of(others)}."] if others else []
            info = pyogrio.read_info(source, layer=layer, force_feature_count=True)
            check_rows(path, info["features"], "features")
            table = _table(path, _read_frame(source, layer), wanted)
            key = info["fid_column"]
            if key and key not in table.whole:  # A GIS shows the layer's key as its first column.
                table.whole.insert(0, key, table.whole.index)
            return replace(table, notes=tuple(notes))
    except GDAL_ERRORS as error:
        cause = str(error).split(";")[0]
        raise InputError(
            f"{path.name}: not a readable layer ({cause}). Export it again as a GeoPackage."
        ) from None


def read_kml(path: Path, text: str, wanted: Wanted) -> Table:
    """Return one table of all the placemarks in a KML file. GDAL makes a layer of each folder."""
    check_rows(path, text.count("Placemark>") // 2, "features")
    data = re.sub(r"^\s*<\?xml.*?\?>", "", text, count=1).encode()
    try:
        with warnings.catch_warnings(action="ignore"):
            count = len(pyogrio.list_layers(data))
            frame = pd.concat([_read_frame(data, layer) for layer in range(count)], ignore_index=True)
    except (*GDAL_ERRORS, ValueError):
        raise InputError(f"{path.name}: not readable as KML. Export it again as a GeoPackage.") from None
    frame.index += 1
    return _table(path, frame.drop(columns=list(KML_DISPLAY), errors="ignore"), wanted)


def read_geojson(path: Path, text: str, wanted: Wanted) -> Table:
    """Return the table of a GeoJSON text. Refuse it if any feature cannot be read."""
    remedy = "Export it again as GeoJSON or a GeoPackage."
    check_rows(path, text.count('"Feature"'), "features")
    try:
        document = json.loads(text)
        with warnings.catch_warnings(action="ignore"):
            frame = _read_frame(text.encode(), 0)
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
    return _table(path, frame, wanted)


def _read_frame(source: Source, layer: str | int) -> pd.DataFrame:
    """Return a layer with every field as the user sees it in a GIS."""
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
    header_warnings = tuple(wanted.check(header, path.name))
    table = table_from_frame(
        path, "feature", pd.DataFrame(frame[header]).astype(object), header, wanted, header_warnings
    )
    return replace(table, geometry=geometry)


def check_shapefile(path: PurePath, exists: Callable[[PurePath], bool]) -> None:
    """Refuse a Shapefile that lacks one of its files. Without the .dbf, GDAL would read no columns."""
    for suffix in (".shx", ".dbf"):
        if not (exists(path.with_suffix(suffix)) or exists(path.with_suffix(suffix.upper()))):
            raise InputError(
                f"{path.name}: {path.stem}{suffix} is missing. Copy all of the Shapefile's files."
            )


def _choose_layer(path: Path, source: Source, wanted: Wanted) -> tuple[str, list[str]]:
    """Return the name of the layer to read, and the names of the other layers."""
    geometry_types = {str(name): kind for name, kind in pyogrio.list_layers(source) if name != "layer_styles"}
    layers = list(geometry_types)
    candidates = [layer for layer in layers if geometry_types[layer]] or layers
    preferences = [
        (wanted.named.get("sheet", ""), layers),
        (wanted.layer, candidates),
        (path.stem, candidates),
    ]
    for name, choices in preferences:
        if named := [layer for layer in choices if fold(layer) == fold(name)]:
            candidates = named[:1]
            break
    if len(candidates) != 1:
        raise InputError(
            f"{path.name}: which layer is meant? It holds {', '.join(candidates) or 'none'}. Name the right "
            f"one {wanted.layer!r}, or give its name as sheet under [columns]."
        )
    return candidates[0], [layer for layer in layers if layer != candidates[0]]
