"""The user's own addresses, which replace the estimate."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import WGS84
from pcarp_adapters.names import street_keys
from pcarp_adapters.tables.positions import is_within, positions
from pcarp_adapters.tables.reader import read_table
from pcarp_gis.demand.households.homes import MAX_HOUSEHOLDS, Homes, home_table
from pcarp_gis.demand.households.snapping import Snapper

COLUMNS = {
    "households": ("household", "dwellings", "homes", "flats", "units", "hh", "haushalte", "wohnungen"),
    "kg_per_week": ("kg_week", "weekly_kg", "kg"),
    "street": ("street_name", "addr:street", "road", "strasse"),
}
MAX_KG = 1_000_000
NAME_THE_CRS = 'Name it under [demand], such as addresses_crs = "EPSG:25832", or give lat and lon in degrees.'


def own_homes(path: Path, crs: str | None, snapper: Snapper, boundary: shapely.Geometry | None) -> Homes:
    table = read_table(path, COLUMNS, layer="addresses")
    if not len(table):
        raise InputError(f"{path.name}: it has no rows. Add addresses, or remove addresses from [demand].")
    stated, kg = table.numbers("households", most=MAX_HOUSEHOLDS), table.numbers("kg_per_week", most=MAX_KG)
    households = np.nan_to_num(stated, nan=1)
    lines = snapper.lines
    spots = shapely.centroid(positions(table, lines.bounds, crs, NAME_THE_CRS).to_numpy())
    lon, lat = shapely.bounds(spots)[:, :2].T
    placed = np.isfinite(lon)
    inside = is_within(lon, lat, lines.bounds)
    if boundary is not None:
        inside &= shapely.intersects_xy(boundary, lon, lat)
    swapped = ~inside & is_within(lat, lon, lines.bounds)

    xy = shapely.get_coordinates(lines.project(gpd.GeoSeries(spots[inside], crs=WGS84)))
    keys = street_keys(table.texts("street"))[inside]
    stops = np.where(kg > 0, 1, np.minimum(households, 1))
    homes = snapper.attach(home_table(xy, households[inside], stops[inside], kg=kg[inside], key=keys))
    far = np.zeros(len(table), bool)
    far[inside] = homes["segment"] < 0
    if not (inside & ~far).any():
        raise InputError(
            f"{path.name}: no row is near a street of the area. Check the coordinates and their CRS."
        )
    unstated = inside & np.isnan(stated) & np.isnan(kg)
    reports = {
        "no coordinates, so left out. Fill them in.": ~placed,
        "lat and lon seem swapped, so left out. Swap them.": swapped,
        "outside the area, so left out.": placed & ~inside & ~swapped,
        f"no street within {snapper.reach_m:g} m, so not served. Move the point, or raise walk_m.": far,
        "households is empty, and counts as 1.": unstated & ("households" in table),
    }
    warnings = [f"{table.where(rows)}: {text}" for text, rows in reports.items() if rows.any()]
    each = "" if "households" in table else " Each counts as one household."
    note = f"Households come from the {inside.sum():,} addresses of {path.name} that lie in the area.{each}"
    return Homes(homes, (note,), (*table.warnings, *warnings))
