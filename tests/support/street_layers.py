"""This module draws small layers of street lines, in metres east and north of a point in Vaduz."""

from itertools import pairwise

import geopandas as gpd
import pyproj
import shapely

from pcarp_adapters.network.layer import StreetLayer
from pcarp_adapters.network.mapping import layer_map
from pcarp_adapters.request import Network

CRS = 25832
EAST, NORTH = 539_400, 5_220_900
TO_METRES = pyproj.Transformer.from_crs(4326, CRS, always_xy=True)


def line(*points, **cells):
    """Return a row of a layer."""
    return cells | {"geometry": shapely.LineString(points)}


def block(size=100, **cells):
    """Return the four sides of a block, drawn anticlockwise from the origin."""
    corners = [(0, 0), (size, 0), (size, size), (0, size), (0, 0)]
    return [line(start, end, **cells) for start, end in pairwise(corners)]


def frame(rows):
    layer = gpd.GeoDataFrame(rows, crs=CRS)
    return layer.set_geometry(layer.translate(EAST, NORTH))


def write_layer(path, rows):
    frame(rows).to_file(path)
    return path


def read_rows(folder, rows, tags=None, **keys):
    """Return the map that a layer with these rows gives."""
    network = Network(write_layer(folder / "streets.gpkg", rows), tags, **keys)
    return layer_map(StreetLayer.read(network), network)


def metres(lon, lat):
    east, north = TO_METRES.transform(lon, lat)
    return round(east - EAST), round(north - NORTH)
