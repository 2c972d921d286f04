"""The rows of the user's edits file are read, so that they can be copied in front of the pins."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any, Mapping

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from .command import UserError
from .pins import Feature, header_for

EDITABLE = ("action", "households", "frequency", "sides", "days", "vehicle", "dead_end")
_SEGMENT = ("osm_way", "from_node", "to_node")
_DESCRIPTIVE = {
    *("fid", "street", "highway", "length_m", "estimated_households", "status", "reason"),
    *("osm_way", "from_node", "to_node", "format"),
}
_UNEDITED_STATUS = (None, "served", "empty", "unreachable")
_POSITION = re.compile(r"^(gps.?)?(lat|lon|lng)|coord|geo|wkt|easting|northing|breite|länge|wert$|(^|_)[xy]$")
_REMEDY = (
    "Pins cannot be added to it. Put its edits in the streets.gpkg or streets.xlsx that `pcarp init` "
    "writes, or in a UTF-8 CSV file with the columns street, action, days and vehicle."
)


def read_edited_rows(path: Path, columns: Mapping[str, str], transform_context: Any) -> list[Feature]:
    """Return the edited rows as GeoJSON features in degrees. `columns` is the scenario's `[columns]`."""
    layer = open_table(path, columns.get("sheet", "streets"))
    features = list(layer.getFeatures())
    header = layer.fields().names()
    if features and all(re.fullmatch(r"(?i)field_?\d+", name) for name in header):
        # GDAL takes the header of a sheet that has only text for a row.
        header = [str(cell_value(cell) or name) for name, cell in zip(header, features.pop(0).attributes())]
    if not any(header_for(column, header, columns) for column in EDITABLE):
        raise UserError(f"{path}: its first row names none of the columns {', '.join(EDITABLE)}. {_REMEDY}")
    wkt = header_for("wkt", header, columns)
    if not (wkt or layer.isSpatial()):
        for name in header:
            if _POSITION.search(name.strip().lower()) or name == header_for("lat", header, columns):
                raise UserError(f"{path}: the column '{name}' seems to hold positions. {_REMEDY}")
    to_degrees = QgsCoordinateTransform(
        layer.crs(), QgsCoordinateReferenceSystem("EPSG:4326"), transform_context
    )
    rows = []
    for feature in features:
        cells = dict(zip(header, map(cell_value, feature.attributes())))
        text = cells.pop(wkt, None)
        filled = {name for name, cell in cells.items() if cell is not None}
        if filled <= _DESCRIPTIVE and cells.get("status") in _UNEDITED_STATUS:
            continue
        shape = feature.geometry() if feature.hasGeometry() else QgsGeometry.fromWkt(str(text or ""))
        if not shape.isNull():
            shape.transform(to_degrees)
        box = shape.boundingBox()
        is_unreadable = bool(text) and shape.isNull()
        is_projected = not shape.isNull() and max(abs(box.xMinimum()), abs(box.yMinimum())) > 180
        if is_unreadable or is_projected:
            raise UserError(f"{path}, feature {feature.id()}: its line is not WKT in degrees. {_REMEDY}")
        rows.append(
            {"properties": cells, "geometry": None if shape.isNull() else json.loads(shape.asJson(7))}
        )
    return rows


def edited_cells(layer: Any) -> set[tuple[str, ...]]:
    """Return the segment, column and text of each edit in a streets layer, saved or not."""
    names = layer.fields().names()
    filled = " OR ".join(f'"{name}" IS NOT NULL' for name in EDITABLE if name in names)
    features = layer.getFeatures(QgsFeatureRequest().setFilterExpression(filled or "FALSE"))
    rows = (dict(zip(names, map(cell_value, feature.attributes()))) for feature in features)
    return {
        tuple(str(part).casefold() for part in (*map(row.get, _SEGMENT), column, row[column]))
        for row in rows
        for column in EDITABLE
        if row.get(column) is not None
    }


def cell_value(value: Any) -> str | float | None:
    """Return an attribute as a number, as text, or as None if it is empty."""
    if value is None or value == "" or (hasattr(value, "isNull") and value.isNull()):
        return None
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value if isinstance(value, (int, float, str)) else str(value)


def open_table(path: Path, wanted: str) -> Any:
    """Open the table of edits in a file, preferring the one named `wanted`."""
    if not path.exists():
        raise UserError(
            f"{path}: the plan's edits file is missing. Put it back, or choose it as the edits file."
        )
    if path.suffix.lower() in (".csv", ".tsv", ".txt"):
        try:
            path.read_text(encoding="utf-8")
        except (OSError, UnicodeError):
            raise UserError(f"{path}: it cannot be read as UTF-8. Save it again as CSV UTF-8.") from None
    parts = QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(str(path))
    tables = {part.name().lower(): part.uri() for part in parts if part.name() != "layer_styles"}
    matching = [tables[name] for name in (wanted.lower(), "streets", path.stem.lower()) if name in tables]
    if not matching and len(tables) > 1:
        raise UserError(f"{path}: it holds {', '.join(tables)}. Name the one with the edits 'streets'.")
    sources = matching or list(tables.values())
    if sources:
        layer = QgsVectorLayer(
            sources[0], "edits", "ogr", QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
        )
        if layer.isValid():
            return layer
    raise UserError(f"{path}: QGIS cannot read it. {_REMEDY}")
