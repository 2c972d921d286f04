"""GIS layers: GeoPackage, Shapefile, GeoJSON and their like."""

import io
import warnings
from pathlib import Path

import geopandas as gpd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import CRSError
from shapely.errors import GEOSException

from pcarp_adapters.errors import InputError
from pcarp_adapters.tables.headers import Columns, check_header, fold, match_columns
from pcarp_adapters.tables.table import MAX_ROWS, Table


def read_layer(path: Path, columns: Columns, layer: str, text: str | None = None) -> Table:
    """`text` stands for the file where that had to be decoded; `layer` is preferred among several."""
    if path.suffix.lower() == ".shp":
        _check_companions(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on file names, measures and mixed types.
            name = _layer_name(path, layer) if text is None else 0
            source = path if text is None else io.BytesIO(text.encode())
            frame = pyogrio.read_dataframe(
                source, layer=name, fid_as_index=True, force_2d=True, on_invalid="fix"
            )
    except (DataSourceError, DataLayerError, CRSError, GEOSException, UnicodeError) as error:
        cause = str(error).split(";")[0] if text is None else "it is damaged or cut short"
        raise InputError(
            f"{path.name}: not a readable layer ({cause}). Export it again as a GeoPackage."
        ) from None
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
