"""Parse a geometry in one cell: WKT, GeoJSON, or `(47.14, 9.52)` as open data portals write a point."""

import re
from collections.abc import Sequence

import numpy as np
import shapely

from pcarp_adapters.geodesy import Shapes

_WKT = re.compile(r"(?:SRID=\d+;)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON)\b.*)", re.IGNORECASE | re.DOTALL)
_LAT_LON = re.compile(r"[(\[]?\s*(-?\d{1,3}\.\d{3,})\s*[,;]\s*(-?\d{1,3}\.\d{3,})\s*[)\]]?")


def are_geometries(texts: Sequence[str]) -> bool:
    return not shapely.is_missing(parse_geometries(texts)).any()


def parse_geometries(texts: Sequence[str]) -> Shapes:
    """Return the geometry in each cell, or None for a cell that is empty or cannot be read."""
    cells = np.array([_as_wkt(text) for text in texts], dtype=object)
    is_json = np.array([text.startswith("{") for text in texts], bool)
    with np.errstate(invalid="ignore", over="ignore"):
        shapes = shapely.from_wkt(np.where(is_json, "", cells), on_invalid="ignore")
        shapes[is_json] = shapely.from_geojson(cells[is_json], on_invalid="ignore")
    return np.asarray(shapely.force_2d(shapes))


def _as_wkt(text: str) -> str:
    if point := _LAT_LON.fullmatch(text):
        return f"POINT ({point[2]} {point[1]})"
    return wkt[1] if (wkt := _WKT.fullmatch(text)) else text
