"""A plan's layers as GeoJSON (RFC 7946), one feature to a line."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from pcarp_adapters.errors import InputError
from pcarp_gis.results.columns import TEXT, Columns, layer, may_lack, typed
from pcarp_gis.text.credit import OPENSTREETMAP, Credit

DAMAGED_ADVICE = "Restore the file, or make the plan again."
ROWS_AT_A_TIME = 20_000


def write_geojson(features: GeoDataFrame, path: Path, credit: Credit = OPENSTREETMAP) -> None:
    """Write a layer of points or lines.

    GDAL is not used, since it splits lines at the antimeridian and reads some text back as dates."""
    attribution = json.dumps(credit.text, ensure_ascii=False)
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(
            f'{{"type":"FeatureCollection","name":"{path.stem}","attribution":{attribution},"features":['
        )
        for start in range(0, len(features), ROWS_AT_A_TIME):
            file.write(",\n" if start else "\n")
            file.write(",\n".join(_feature_texts(features.iloc[start : start + ROWS_AT_A_TIME])))
        file.write("\n]}\n")


def _feature_texts(features: GeoDataFrame) -> Iterator[str]:
    """Yield the JSON text of each feature."""
    table = pd.DataFrame(features.drop(columns="geometry"))
    properties = table.to_json(orient="records", lines=True, force_ascii=False).split("\n")
    points, row_of_point = shapely.get_coordinates(features.geometry.array, return_index=True)
    # Legs pass the same nodes again and again, and formatting a number is the slow part. As complex numbers,
    # the distinct points can be found in one call.
    codes, distinct = pd.factorize(points[:, 0] + 1j * points[:, 1])
    texts = np.array([f"[{point.real:.7f},{point.imag:.7f}]" for point in distinct.tolist()], object)
    positions = texts[codes].tolist()
    first = np.searchsorted(row_of_point, np.arange(len(features) + 1)).tolist()
    for row, kind in enumerate(features.geom_type.fillna("").tolist()):
        inner = ",".join(positions[first[row] : first[row + 1]])
        coordinates = inner if kind == "Point" else f"[{inner}]"
        geometry = f'{{"type":"{kind}","coordinates":{coordinates}}}' if kind else "null"
        yield f'{{"type":"Feature","properties":{properties[row]},"geometry":{geometry}}}'


def read_json(path: Path, object_hook: Callable[[dict[str, Any]], Any] | None = None) -> Any:
    """Return the content of one of a plan's JSON files, or raise an InputError that names it."""
    try:
        # Not `read_text`, whose limit on size is below a large city's routes.
        return json.loads(path.read_bytes(), object_hook=object_hook)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). {DAMAGED_ADVICE}") from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: the file is cut off or damaged. {DAMAGED_ADVICE}"
        ) from None
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise InputError(
            f"{path}: the file is not in UTF-8, or holds a number that cannot be read. {DAMAGED_ADVICE}"
        ) from None


def _geometry_as_array(member: dict[str, Any]) -> Any:
    """Turn a geometry into an array as soon as it is parsed. A city's nested lists would take gigabytes."""
    return np.array(member["coordinates"], float) if "coordinates" in member and "type" in member else member


def read_geojson(path: Path, columns: Columns, kind: str, sparse: bool = False) -> GeoDataFrame:
    """Read a layer whose features are all of one `kind`: Point or LineString.

    A `sparse` layer may have no features, and features with no geometry."""
    content = read_json(path, _geometry_as_array)
    try:
        table = pd.DataFrame([dict(feature["properties"]) for feature in content["features"]], dtype=object)
        coordinates = [feature["geometry"] for feature in content["features"]]
        placed = [row for row, each in enumerate(coordinates) if each is not None or not sparse]
        geometry = np.full(len(coordinates), None)
        if placed or not sparse:
            geometry[placed] = _geometries([coordinates[row] for row in placed], kind)
    except (KeyError, IndexError, TypeError, ValueError, shapely.errors.ShapelyError):
        raise InputError(
            f"{path}: not a GeoJSON layer with a {kind} in every feature. {DAMAGED_ADVICE}"
        ) from None
    for name, dtype in columns.items():
        if not coordinates or (may_lack(columns, name) and name not in table):
            continue
        if name not in table:
            raise InputError(f"{path}: the property {name} is missing. {DAMAGED_ADVICE}")
        if not _fits_type(table[name], dtype):
            row = next(row for row in range(len(table)) if not _fits_type(table[name][row : row + 1], dtype))
            raise InputError(
                f"{path}, feature {row + 1}: {name} cannot be {table[name][row]!r}. {DAMAGED_ADVICE}"
            )
        if dtype == TEXT and pd.api.types.infer_dtype(table[name]) != "string":
            table[name] = table[name].map(str, na_action="ignore")
    return layer(table, columns, geometry)


def _geometries(coordinates: list[Any], kind: str) -> Any:
    """Return points or lines. Raises ValueError for a position off the globe, or a line with one point."""
    points = np.stack(coordinates) if kind == "Point" else np.concatenate(coordinates)
    positions = np.array(points, float)[:, :2]
    if not (np.abs(positions) <= (180, 90)).all():
        raise ValueError
    if kind == "Point":
        return shapely.points(positions)
    sizes = np.array([len(line) for line in coordinates])
    if sizes.min() < 2:
        raise ValueError
    return shapely.linestrings(positions, indices=np.repeat(np.arange(len(sizes)), sizes))


def _fits_type(values: pd.Series, dtype: str) -> bool:
    """Return whether all values can be converted to a type. Floats must also be finite."""
    try:
        column = typed(values, dtype)
    except (TypeError, ValueError, OverflowError):
        return False
    return dtype != "float64" or bool(np.isfinite(column).all())
