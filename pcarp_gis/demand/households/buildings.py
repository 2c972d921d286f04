"""Households from OSM's buildings and address points, with none counted twice."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.names import street_keys
from pcarp_gis.demand.households.homes import home_table, whole_shares
from pcarp_gis.demand.households.landuse import Landuse
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.street_lines import cheapest, sample
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

KINDS = {
    **dict.fromkeys(
        ("house", "detached", "semidetached_house", "semi", "bungalow", "villa", "farm"), "house"
    ),
    **dict.fromkeys(("static_caravan", "houseboat", "stilt_house", "trullo", "ger", "presbytery"), "house"),
    **dict.fromkeys(("terrace", "terraced_house"), "terrace"),
    **dict.fromkeys(("apartments", "flats", "dormitory"), "flats"),
    **dict.fromkeys(("residential", "mixed", "mixed_use"), "residential"),
    **dict.fromkeys(("yes", "cabin", "chalet"), "unknown"),
}
"""Every other kind of building, from a garage to a church, has no household."""
BUSINESS_KEYS = ["amenity", "shop", "office", "craft", "tourism", "leisure", "man_made", "power"]

SHED_M2, ANNEX_M2, HOUSE_M2, HALL_M2 = 35, 70, 200, 1200
"""Footprints: the largest of a shed, of a garage beside a house and of one house, and a hall's least."""
TERRACED_HOUSE_M2, FLAT_M2, LEVEL_M = 55, 110, 3
MAX_LEVELS, MAX_FLATS = 100, 2000
BLOCK_M2, LARGE_BLOCK_M2 = 400, 800
DOOR_SPACING_M, DOOR_M = 12, 25
ADDRESS_M, NEIGHBOURS_M, ROADSIDE_M = 10, 300, 60


def mapped_homes(
    buildings: gpd.GeoDataFrame, addresses: gpd.GeoDataFrame, land: Landuse, snapper: Snapper
) -> pd.DataFrame:
    """Homes that are yet to be attached to streets. Both layers must be in metres."""
    houses, points = _described(buildings), _described(addresses)
    shapes, spots = buildings.geometry.to_numpy(), addresses.geometry.to_numpy()
    houses["kind"] = buildings["building"].map(KINDS).fillna("none").to_numpy()
    lived_in_use = (buildings["building:use"] == "residential").to_numpy()
    houses.loc[lived_in_use & houses["kind"].isin(["none", "unknown"]), "kind"] = "residential"
    houses.loc[_is_doubled(shapes), "kind"] = "none"

    host = _hosts(spots, shapes, houses["kind"].to_numpy() != "none")
    lived_in = points["has_address"] & ~points["business"]
    points["flats"] = points["flats"].fillna(1)
    distinct = lived_in & ~points.assign(host=host)[lived_in].duplicated(["host", "address"]).reindex(
        points.index, fill_value=True
    )
    housed = points.assign(host=host)[distinct & (host >= 0)].sort_values("host", kind="stable")
    held = housed.groupby("host")
    houses["doors"] = held.size().reindex(houses.index, fill_value=0)
    houses["listed"] = held["flats"].sum().reindex(houses.index, fill_value=0)
    houses["has_address"] |= houses["doors"] > 0
    houses["households"] = _households(houses, shapes, land, snapper)

    # A building with address points is collected at those; the points outside any stand for themselves.
    owner = housed["host"].to_numpy()
    housed["households"] = whole_shares(
        owner, housed["flats"].to_numpy(float), houses["households"].to_numpy()
    )
    known = {*houses["address"], *housed["address"]}
    loose = points[distinct & (host < 0) & ~points["address"].isin(known) & ~land.under(spots)[1]]
    at_points = pd.concat([housed, loose.assign(households=loose["flats"])]).query("households > 0")
    whole = ((houses["households"] > 0) & (houses["doors"] == 0)).to_numpy()
    at_doors = _at_doors(houses[whole], shapes[whole], snapper)
    table = home_table(
        at_points[["x", "y"]].to_numpy(),
        at_points["households"].to_numpy(),
        1,
        key=at_points["key"].to_numpy(),
    )
    return pd.concat([at_doors, table], ignore_index=True)


def possible_blocks(buildings: gpd.GeoDataFrame) -> Shapes:
    """Large buildings that nothing rules out as homes."""
    may_be_home = buildings["building"].isin(list(KINDS)) & buildings[BUSINESS_KEYS].isna().all(axis=1)
    return np.asarray(buildings.geometry[may_be_home & (buildings.area > LARGE_BLOCK_M2)].to_numpy())


def _described(layer: gpd.GeoDataFrame) -> pd.DataFrame:
    tags = pd.DataFrame(layer).reset_index(drop=True)
    shapes = layer.geometry.to_numpy()
    x, y = shapely.get_coordinates(shapely.centroid(shapes)).T
    key = street_keys(tags["addr:street"])
    number = tags["addr:housenumber"].fillna(tags["addr:housename"])
    # With no street in it, an address is the same as another only on the same spot.
    place = np.where(key != "", key, "") + pd.Series(np.where(key != "", x // 2000, x // 20)).astype(str)
    place += pd.Series(np.where(key != "", y // 2000, y // 20)).astype(str)
    flats = _number(tags["building:flats"]).fillna(_number(tags["building:units"]))
    flats = flats.fillna(tags["addr:flats"].map(_count_flats, na_action="ignore").astype(float))
    levels = _number(tags["building:levels"]).fillna(_number(tags["height"]) // LEVEL_M)
    columns = {
        "x": x,
        "y": y,
        "key": pd.Series(key, dtype=object),
        "area_m2": shapely.area(shapes),
        "has_address": number.notna() | flats.notna(),
        "address": place
        + "/"
        + number.fillna("").astype(str).str.casefold()
        + "/"
        + tags["addr:unit"].fillna("").astype(str),
        "flats": flats.where(flats.between(1, MAX_FLATS)).round(),
        "levels": levels.where(levels.between(1, MAX_LEVELS)),
        "business": tags[BUSINESS_KEYS].notna().any(axis=1),
        "shop": tags["shop"].notna(),
    }
    return pd.DataFrame(columns)


def _number(tags: "pd.Series[str]") -> "pd.Series[float]":
    digits = tags.astype("string").str.extract(r"([0-9]{1,5}(?:[.,][0-9]+)?)")[0].str.replace(",", ".")
    return digits.astype("Float64").astype(float)


def _count_flats(text: str) -> int:
    """`1-12;14` lists 13 flats."""
    ranges = [re.fullmatch(r"\s*(\d{1,5})\s*-\s*(\d{1,5})\s*", part) for part in re.split("[;,]", text)]
    return sum(abs(int(span[2]) - int(span[1])) + 1 if span else 1 for span in ranges)


def _is_doubled(shapes: Shapes) -> BoolArray:
    """Buildings that are mapped twice: as a node in an outline, or as outlines on top of each other."""
    area_m2 = shapely.area(shapes)
    inner, outer = shapely.STRtree(shapes).query(shapely.centroid(shapes), "within")
    twin = (outer < inner) & (np.abs(area_m2[inner] - area_m2[outer]) <= 0.1 * area_m2[inner])
    return (
        np.bincount(inner[twin | ((area_m2[inner] == 0) & (area_m2[outer] > 0))], minlength=len(shapes)) > 0
    )


def _hosts(spots: Shapes, shapes: Shapes, may_be_home: BoolArray) -> IntArray:
    """The building of each address point: the one that it lies in, or else a possible home beside it."""
    host = np.full(len(spots), -1)
    possible = np.flatnonzero(may_be_home & ((shapely.area(shapes) >= SHED_M2) | (shapely.area(shapes) == 0)))
    for among, within_m in ((possible, ADDRESS_M), (np.arange(len(shapes)), 0.1), (possible, 0.1)):
        spot, found = shapely.STRtree(shapes[among]).query_nearest(spots, within_m)
        first = cheapest(spot, found)
        host[spot[first]] = among[found[first]]
    return host


def _households(houses: pd.DataFrame, shapes: Shapes, land: Landuse, snapper: Snapper) -> FloatArray:
    kind, area_m2 = houses["kind"], houses["area_m2"]
    xy = houses[["x", "y"]].to_numpy()
    is_block = (kind == "flats") | (area_m2 > HOUSE_M2)
    known = (is_block & houses["levels"].notna() & (kind != "none")).to_numpy()
    usual = _around(xy, xy[known], houses["levels"].to_numpy()[known], 5, np.where(kind == "flats", 3, 2))
    levels = houses["levels"].fillna(pd.Series(np.where(is_block, usual, 2)))
    sizes = (
        (kind == "house", 1),
        (kind == "terrace", area_m2 / TERRACED_HOUSE_M2),
        ((kind == "flats") | (levels >= 3), area_m2 * (levels - houses["shop"]) / FLAT_M2),
    )
    size = np.select([where for where, _ in sizes], [count for _, count in sizes], area_m2 / HOUSE_M2).round()
    size = np.where((kind == "terrace") & (houses["doors"] > 1), 0, size)
    households = houses["flats"].fillna(np.maximum(houses["listed"], np.clip(size, 1, MAX_FLATS)))

    is_home = (kind != "none") & ((kind != "unknown") | _seems_lived_in(houses, shapes, land, snapper))
    return np.where(is_home | houses["flats"].notna(), households, 0)


def _seems_lived_in(houses: pd.DataFrame, shapes: Shapes, land: Landuse, snapper: Snapper) -> BoolArray:
    """For buildings of no stated kind."""
    xy, area_m2 = houses[["x", "y"]].to_numpy(), houses["area_m2"].to_numpy()
    addressed, has_levels = houses["has_address"].to_numpy(), (houses["levels"] >= 3).to_numpy()
    homely, working = land.under(shapely.points(xy))
    business = houses["business"].to_numpy() & ~(houses["shop"] & (houses["levels"] >= 2)).to_numpy()
    hall = (area_m2 > HALL_M2) & ~homely & ~has_levels
    possible = ~business & ~hall & ~(working & ~(addressed & (area_m2 <= HOUSE_M2)))

    marked = addressed | (houses["kind"] != "unknown").to_numpy()
    doubtful = np.flatnonzero(possible & ~marked & ~has_levels)
    street_m = snapper.lines.nearest(shapes[doubtful], snapper.is_street, ROADSIDE_M)[1]
    remote = np.isinf(street_m) & ~homely[doubtful]
    possible[doubtful] = ~remote & ~_is_outbuilding(houses, shapes, marked, doubtful, street_m)
    return np.asarray(possible)


def _is_outbuilding(
    houses: pd.DataFrame, shapes: Shapes, marked: BoolArray, doubtful: IntArray, street_m: FloatArray
) -> BoolArray:
    """For the `doubtful` buildings. Those that are `marked` have a kind or an address."""
    xy, area_m2 = houses[["x", "y"]].to_numpy(), houses["area_m2"].to_numpy()
    mains = np.flatnonzero((houses["kind"] != "none").to_numpy() & (area_m2 > np.where(marked, 0, ANNEX_M2)))
    own_m2 = area_m2[doubtful]
    annex, main = shapely.STRtree(shapes[mains]).query(shapes[doubtful], "dwithin", ADDRESS_M)
    beside_larger = np.bincount(annex, area_m2[mains[main]] > 1.5 * own_m2[annex], len(doubtful)) > 0
    beside_marked = np.bincount(annex, marked[mains[main]], len(doubtful)) > 0
    # Among houses that are mostly marked, one that is not must stand like a house: alone, by the street.
    among_marked = _around(xy[doubtful], xy[mains], marked[mains].astype(float), 9, 0 * own_m2) > 0.5
    unlike_a_house = beside_marked | (street_m > DOOR_M) | (own_m2 > BLOCK_M2)
    small = (own_m2 > 0) & (own_m2 < np.where(beside_larger, ANNEX_M2, SHED_M2))
    return np.asarray(small | (among_marked & unlike_a_house))


def _around(
    xy: FloatArray, known_xy: FloatArray, values: FloatArray, count: int, default: FloatArray
) -> FloatArray:
    """The median of the nearest known values, where there are at least three."""
    if not len(xy) or not len(values):
        return default
    _, nearest = KDTree(known_xy).query(xy, k=count, distance_upper_bound=NEIGHBOURS_M)
    near = np.sort(np.append(values, np.inf)[nearest], axis=1)
    found = np.isfinite(near).sum(axis=1)
    return np.where(found >= 3, near[np.arange(len(xy)), (found - 1) // 2], default)


def _at_doors(houses: pd.DataFrame, shapes: Shapes, snapper: Snapper) -> pd.DataFrame:
    """A terrace or a block with no address is spread along the walls that face a street."""
    households, terraced = houses["households"].to_numpy(), (houses["kind"] == "terrace").to_numpy()
    spread = np.flatnonzero(
        (households > 1) & (terraced | ((houses["area_m2"] > BLOCK_M2) & (houses["key"] == "")).to_numpy())
    )
    parts, part_of = shapely.get_parts(shapes[spread], return_index=True)
    walls = sample(shapely.get_exterior_ring(parts), DOOR_SPACING_M)
    facing = snapper.lines.nearest(shapely.points(walls.xy), snapper.is_street, DOOR_M)[0] >= 0
    owner = spread[part_of[walls.line[facing]]]
    shares = whole_shares(owner, np.ones(len(owner)), households)
    single = np.setdiff1d(np.arange(len(houses)), owner)
    xy = np.concatenate([houses[["x", "y"]].to_numpy()[single], walls.xy[facing][shares > 0]])
    counts = np.concatenate([households[single], shares[shares > 0]])
    house = np.concatenate([single, owner[shares > 0]])
    return home_table(xy, counts, np.where(terraced[house], counts, 1), key=houses["key"].to_numpy()[house])
