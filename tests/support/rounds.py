"""A town with several rounds, for tests of keeping, scoring and pinning them."""

import geopandas as gpd
import shapely

from tests.support.maps import grid_town
from tests.support.plans import site, write_scenario

ROWS = 8
ROW_HOUSEHOLDS = 18
FLEET = {"payload_kg": 250, "shift_hours": 0.5, "break_minutes": 5}


def two_truck_town(folder, town=None, **tables):
    """Eight rows of three blocks, with six houses on each block. A round can do about two rows."""
    town = town or grid_town(rows=ROWS)
    defaults = {
        "tips": [site(town, "3,0", name="Quarry", minutes=4), site(town, "0,7", name="Yard", minutes=4)],
        "fleet": FLEET,
        "calendar": {"working": ["Mon", "Tue"]},
        "search": {"iterations": 20, "threads": 1},
    }
    return write_scenario(folder, town, **defaults | tables)


def with_table(folder, key, text, **tables):
    """The town with a CSV file as its `current`, `edits` or `measured`."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{key}.csv").write_text(text, encoding="utf-8")
    service = {key: f"{key}.csv"} | tables.pop("service", {})
    return two_truck_town(folder, service=service, **tables)


def strips(path, *rows):
    """A polygon over each range of rows: (first, last, columns)."""
    place = grid_town().lat_lon
    boxes = [
        shapely.box(*place((-50, 100 * first - 50))[::-1], *place((350, 100 * last + 50))[::-1])
        for first, last, _ in rows
    ]
    gpd.GeoDataFrame([columns for *_, columns in rows], geometry=boxes, crs=4326).to_file(path)
    return str(path)


def rounds_of(plan, by="task"):
    """The rounds that collect each task or street."""
    legs = plan.routes[plan.routes["action"] == "collect"]
    return {key: set(zip(own["day"], own["vehicle"], strict=True)) for key, own in legs.groupby(by)}


def routes_of(plan, actions=("collect", "drive")):
    """Each round's legs."""
    legs = plan.routes[plan.routes["action"].isin(actions)]
    legs = legs.assign(line=legs.geometry.to_wkt())
    return {key: own[["line", "action"]].to_numpy().tolist() for key, own in legs.groupby(["day", "vehicle"])}
