"""A small town to sweep, whose scenario names an extract, an address list and a rule's polygon."""

import geopandas as gpd
import shapely

from tests.support.maps import grid_town

SCENARIO = """
[area]
osm = "town.osm"

[depot]
lat = 47.14
lon = 9.52

[demand]
addresses = "addresses.csv"

[[rules]]
within = "centre.shp"
frequency = 2

[search]
iterations = 2
threads = 1
"""
HOUSEHOLDS = 9 * 20


def write_scenario(folder):
    """Write nine addresses of 20 households on a grid of 4 by 3 junctions; its south is served twice."""
    folder.mkdir()
    town = grid_town(columns=4, rows=3)
    town.write(folder / "town.osm")
    spots = [town.lat_lon((x + 50, y + 10)) for x in (0, 100, 200) for y in (0, 100, 200)]
    (folder / "addresses.csv").write_text(
        "lat,lon,households\n" + "".join(f"{lat},{lon},20\n" for lat, lon in spots)
    )
    (south, west), (north, east) = town.lat_lon((-20, -20)), town.lat_lon((320, 20))
    gpd.GeoSeries([shapely.box(west, south, east, north)], crs=4326).to_file(folder / "centre.shp")
    (folder / "scenario.toml").write_text(SCENARIO)
    return folder / "scenario.toml"
