"""Find where a table's rows lie, and explain what is wrong when that is far from the town."""

from pathlib import Path
from typing import TypeAlias

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError, ProjError

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import EARTH, WGS84, polygons_in
from pcarp_adapters.tables.reader import read_table
from pcarp_adapters.tables.shape_cells import parse_geometries
from pcarp_adapters.tables.table import Table
from pcarp_solver.arrays import BoolArray, FloatArray

Bounds: TypeAlias = tuple[float, float, float, float]
"""Bounds are west, south, east and north, in degrees."""

MARGIN_DEGREES = 0.02
SAVE_WITH_CRS = "Give longitude and latitude in degrees, or save it as a GeoPackage with its CRS."


def has_positions(table: Table) -> bool:
    """Return whether a table has geometries or coordinates."""
    return table.geometry is not None or "wkt" in table or ("lat" in table and "lon" in table)


def positions(
    table: Table,
    near: Bounds | None = None,
    crs: str | None = None,
    remedy: str = SAVE_WITH_CRS,
    all_may_miss: bool = False,
) -> gpd.GeoSeries:
    """Return each row's geometry in degrees, or None for a row that has none.

    `crs` overrides the file's own, and `remedy` is advised where neither fits. A table with no row inside
    `near` is refused, unless `all_may_miss` is set.
    """
    shapes = _shapes(table)
    x, y = _centres(shapes)
    has_position = np.isfinite(x) & np.isfinite(y) & ((x != 0) | (y != 0))  # Geocoders write 0, 0 for a miss.
    system = _crs(table, crs, shapes.crs)
    # A register may give both kinds of coordinates, and its CRS is for the other pair.
    if crs and system.is_projected and (np.abs([x[has_position], y[has_position]]) <= 180).all():
        system = CRS(WGS84)
    shapes = shapes.where(has_position, None).set_crs(system, allow_override=True)
    if not has_position.any():
        return shapes.set_crs(WGS84, allow_override=True)
    too_large = has_position & ((np.abs(x) > 360) | (np.abs(y) > 360))
    if shapes.crs.is_geographic and too_large.sum() > has_position.sum() / 2:
        row = int(too_large.argmax())
        raise InputError(
            f"{table.where(row)}: {x[row]:.0f}, {y[row]:.0f} look like projected coordinates, "
            f"but no projected CRS is given. {remedy}"
        )
    result = _in_degrees(table, shapes)
    lon, lat = _centres(result)
    area = near or (-180, -90, 180, 90)
    exchanged = _in_degrees(table, gpd.GeoSeries.from_xy(y, x, crs=shapes.crs))
    swapped = has_position & is_within(*_centres(exchanged), area)
    # A zone may reach far beyond the area, so its extent counts and not its centre.
    inside = shapely.intersects(shapely.envelope(result.to_numpy()), shapely.box(*_with_margin(area)))
    if not (inside.any() or all_may_miss) or (swapped & ~inside).sum() > inside.sum():
        row = int((swapped & ~inside if swapped.any() else has_position).argmax())
        place = f"{table.where(row)}: x (lon) {x[row]:.10g}, y (lat) {y[row]:.10g}"
        raise InputError(f"{place} {_explain_distance(lon[row], lat[row], area, swapped[row], shapes.crs)}")
    return result.where(is_within(lon, lat, (-180, -90, 180, 90)), None)


def read_polygons(path: Path, near: Bounds | None = None) -> shapely.Geometry:
    """Return all polygons of a layer as one valid shape, in degrees."""
    area = polygons_in(positions(read_table(path, {}, layer="area"), near).dropna().to_numpy())
    if area.is_empty:
        raise InputError(f"{path.name}: it holds no polygon. Draw the area in a polygon layer.")
    return area


def is_within(lon: FloatArray, lat: FloatArray, bounds: Bounds) -> BoolArray:
    """Return whether each point is inside the bounds, or within a small margin of them."""
    west, south, east, north = _with_margin(bounds)
    return np.asarray((lon >= west) & (lon <= east) & (lat >= south) & (lat <= north))


def _with_margin(bounds: Bounds) -> FloatArray:
    return np.asarray(np.add(bounds, MARGIN_DEGREES * np.array([-1, -1, 1, 1])))


def _shapes(table: Table) -> gpd.GeoSeries:
    """Return the geometries of a layer, or else those from the columns lat and lon, or from wkt."""
    has_columns = "lat" in table and "lon" in table
    if table.geometry is not None and (table.geometry.notna().any() or not has_columns):
        return table.geometry.reset_index(drop=True)
    if has_columns:
        return gpd.GeoSeries.from_xy(table.coordinates("lon"), table.coordinates("lat"))
    if "wkt" not in table:
        raise InputError(
            f"{table.path.name}: no coordinates. Add two columns named lat and lon, or name them under "
            "[columns]."
        )
    texts = np.array(table.texts("wkt"), dtype=object)
    shapes = parse_geometries(texts.tolist())
    if (wrong := shapely.is_missing(shapes) & (texts != "")).any():
        raise table.fault(int(wrong.argmax()), "wkt", "is not a geometry in WKT. Restore or clear the cell.")
    return gpd.GeoSeries(shapes)


def _crs(table: Table, given: str | None, own: CRS | None) -> CRS:
    """Return the CRS that is given, or else the file's own, or else WGS 84."""
    try:
        crs = CRS.from_user_input(given) if given else own
    except CRSError:
        raise InputError(
            f"{table.path.name}: {given!r} is not a known CRS. Write it like EPSG:25832."
        ) from None
    # A GeoPackage with no CRS reads as an "undefined" one of its own.
    return crs if crs is not None and (crs.is_geographic or crs.is_projected) else CRS(WGS84)


def _in_degrees(table: Table, shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    try:
        return shapes.to_crs(WGS84)
    except ProjError:
        raise InputError(f"{table.path.name}: its CRS cannot be converted. Export it in {WGS84}.") from None


def _centres(shapes: gpd.GeoSeries) -> tuple[FloatArray, FloatArray]:
    """Return the x and y of the centre of each shape's bounding box."""
    with np.errstate(invalid="ignore"):
        west, south, east, north = shapely.bounds(shapes.to_numpy()).T
        return west / 2 + east / 2, south / 2 + north / 2


def _explain_distance(lon: float, lat: float, area: Bounds, swapped: bool, crs: CRS) -> str:
    """Return the likely reason why a position is not in the area, with the remedy."""
    if swapped:
        return "is not in the area, but would be with the two swapped. Swap the columns' names."
    if is_within(np.array([-lon, lon, -lon]), np.array([lat, -lat, -lat]), area).any():
        return "is not in the area, but would be with another sign. West and south are negative."
    metres = EARTH.inv(lon, lat, (area[0] + area[2]) / 2, (area[1] + area[3]) / 2)[2]
    distance = f"{metres / 1000:,.0f} km from the area" if np.isfinite(metres) else "not on the Earth"
    return f"is {distance} in {crs.name}, and no row is in the area. Is it the right file, in the right CRS?"
