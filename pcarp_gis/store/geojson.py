"""A plan's layers as GeoJSON (RFC 7946), one feature to a line."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from pcarp_adapters.errors import InputError
from pcarp_adapters.tables.text import read_text
from pcarp_gis.columns import TEXT, Columns, layer, typed
from pcarp_gis.outputs.credit import CREDIT

DAMAGED = "Restore the file, or make the plan again."


def write_geojson(features: GeoDataFrame, path: Path) -> None:
    # GDAL's writer takes five times as long, and splits lines at the antimeridian.
    table = pd.DataFrame(features.drop(columns="geometry"))
    properties = table.to_json(orient="records", lines=True, force_ascii=False).split("\n")
    points, owner = shapely.get_coordinates(features.geometry.array, return_index=True)
    positions = [f"[{x:.7f},{y:.7f}]" for x, y in points.tolist()]
    first = np.searchsorted(owner, np.arange(len(features) + 1)).tolist()
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(f'{{"type":"FeatureCollection","name":"{path.stem}","attribution":"{CREDIT}","features":[')
        for row, kind in enumerate(features.geom_type):
            inner = ",".join(positions[first[row] : first[row + 1]])
            geometry = f'{{"type":"{kind}","coordinates":{inner if kind == "Point" else f"[{inner}]"}}}'
            feature = f'{{"type":"Feature","properties":{properties[row]},"geometry":{geometry}}}'
            file.write(f",\n{feature}" if row else f"\n{feature}")
        file.write("\n]}\n")


def read_json(path: Path) -> Any:
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: the file is cut off or damaged. {DAMAGED}") from None
    except RecursionError:
        raise InputError(f"{path}: not a file of a plan. {DAMAGED}") from None


def read_geojson(path: Path, columns: Columns, kind: str) -> GeoDataFrame:
    """A layer whose features are all of one `kind`: Point or LineString."""
    content = read_json(path)
    try:
        table = pd.DataFrame([dict(feature["properties"]) for feature in content["features"]], dtype=object)
        geometry = _shapes([feature["geometry"]["coordinates"] for feature in content["features"]], kind)
    except (KeyError, IndexError, TypeError, ValueError, shapely.errors.ShapelyError):
        raise InputError(f"{path}: not a GeoJSON layer with a {kind} in every feature. {DAMAGED}") from None
    for name, dtype in columns.items():
        if name not in table:
            raise InputError(f"{path}: the property {name} is missing. {DAMAGED}")
        if not _holds(table[name], dtype):
            row = next(row for row in range(len(table)) if not _holds(table[name][row : row + 1], dtype))
            raise InputError(f"{path}, feature {row + 1}: {name} cannot be {table[name][row]!r}. {DAMAGED}")
        if dtype == TEXT:
            table[name] = table[name].map(str, na_action="ignore")
    return layer(table, columns, geometry)


def _shapes(coordinates: list[Any], kind: str) -> Any:
    points = coordinates if kind == "Point" else [point for line in coordinates for point in line]
    positions = np.array(points, float)[:, :2]
    if not (np.abs(positions) <= (180, 90)).all():
        raise ValueError
    if kind == "Point":
        return shapely.points(positions)
    sizes = np.array([len(line) for line in coordinates])
    if sizes.min() < 2:
        raise ValueError
    return shapely.linestrings(positions, indices=np.repeat(np.arange(len(sizes)), sizes))


def _holds(values: pd.Series, dtype: str) -> bool:
    try:
        column = typed(values, dtype)
    except (TypeError, ValueError, OverflowError):
        return False
    return dtype != "float64" or bool(np.isfinite(column).all())
