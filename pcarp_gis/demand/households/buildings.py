"""Households from OSM's buildings and address points, with none counted twice."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.names import street_keys
from pcarp_adapters.osm.tags.house_numbers import listed_numbers
from pcarp_gis.demand.households.building_kinds import kind_of
from pcarp_gis.demand.households.density import levels_by_density
from pcarp_gis.demand.households.homes import home_table, whole_shares
from pcarp_gis.demand.households.landuse import Landuse
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.street_lines import cheapest, sample
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

LIVED_IN = ("house", "terrace", "flats", "residential")
BUSINESS_KEYS = ["amenity", "shop", "office", "craft", "tourism", "leisure", "man_made", "power"]

SHED_M2, ANNEX_M2, HOUSE_M2, HALL_M2 = 35, 70, 200, 1200
"""Footprints: the largest of a shed, of a garage beside a house and of one house, and a hall's least."""
TERRACED_HOUSE_M2, FLAT_M2, LEVEL_M = 55, 110, 3
MAX_LEVELS, MAX_FLATS = 100, 2000
BLOCK_M2, LARGE_BLOCK_M2 = 400, 800
ALIKE = 1.4
"""The factor within which a building is the size of the houses around it."""
DOOR_SPACING_M, DOOR_M = 12, 25
ADDRESS_M, NEIGHBOURS_M, ROADSIDE_M = 10, 300, 60


def mapped_homes(
    buildings: gpd.GeoDataFrame,
    addresses: gpd.GeoDataFrame,
    land: Landuse,
    snapper: Snapper,
    country: str | None,
) -> pd.DataFrame:
    """Homes that are yet to be attached to streets. Both layers must be in metres."""
    houses, points = _described(buildings, country), _described(addresses, country)
    shapes, spots = buildings.geometry.to_numpy(), addresses.geometry.to_numpy()
    kind, use = _kinds(buildings["building"], "unknown"), _kinds(buildings["building:use"], "none")
    kind = np.where(np.isin(use, LIVED_IN) & ~np.isin(kind, LIVED_IN), "residential", kind)
    houses["kind"] = np.where(_is_doubled(shapes) | (kind == "shops"), "none", kind)

    host = _hosts(spots, shapes, houses["kind"].to_numpy() != "none")
    # An interpolated address stands for a building that is not mapped.
    lived_in = points["has_address"] & ~points["business"] & ~(points["interpolated"] & (host >= 0))
    distinct = lived_in & ~points.assign(host=host)[lived_in].duplicated(["host", "address"]).reindex(
        points.index, fill_value=True
    )
    above_shops = np.append((kind == "shops") & (houses["levels"] >= 2), False)[host]
    points["is_flat"] |= above_shops
    points["flats"] = points["flats"].fillna(points["numbers"].map(len))
    housed = points.assign(host=host)[distinct & (host >= 0)].sort_values("host", kind="stable")
    held = housed.groupby("host")
    houses["doors"] = held.size().reindex(houses.index, fill_value=0)
    houses["listed"] = held["flats"].sum().reindex(houses.index, fill_value=0)
    houses["sure"] = np.bincount(housed["host"], housed["flats"] * housed["is_flat"], len(houses))
    houses["has_address"] |= (houses["doors"] > 0) | (
        (houses["street"] != "") & (houses["area_m2"] >= SHED_M2)
    )
    houses["households"], houses["guessed"] = _households(houses, shapes, land, snapper)

    # A building with address points is collected at those; the points outside any stand for themselves.
    owner = housed["host"].to_numpy()
    housed["households"] = whole_shares(
        owner, housed["flats"].to_numpy(float), houses["households"].to_numpy()
    )
    housed["guessed"] = houses["guessed"].to_numpy()[owner]
    housed["street"] = housed["street"].where(housed["street"] != "", houses["street"].to_numpy()[owner])
    known = {number for numbers in (*houses["numbers"], *housed["numbers"]) for number in numbers}
    is_new = points["numbers"].map(known.isdisjoint).astype(bool)
    loose = points[distinct & (host < 0) & is_new & (~land.under(spots)[1] | points["is_flat"])]
    at_points = pd.concat([housed, loose.assign(households=loose["flats"], guessed=False)]).query(
        "households > 0"
    )
    whole = ((houses["households"] > 0) & (houses["doors"] == 0)).to_numpy()
    at_doors = _at_doors(houses[whole], shapes[whole], snapper)
    stops = np.minimum(at_points["numbers"].map(len), at_points["households"])
    table = home_table(
        at_points[["x", "y"]].to_numpy(),
        at_points["households"].to_numpy(),
        stops.to_numpy(),
        **_passed_on(at_points),
    )
    return pd.concat([at_doors, table], ignore_index=True)


def possible_blocks(buildings: gpd.GeoDataFrame) -> Shapes:
    """Large buildings that nothing rules out as homes."""
    may_be_home = np.isin(_kinds(buildings["building"], "unknown"), (*LIVED_IN, "unknown"))
    may_be_home &= buildings[BUSINESS_KEYS].isna().all(axis=1).to_numpy()
    return np.asarray(buildings.geometry[may_be_home & (buildings.area > LARGE_BLOCK_M2)].to_numpy())


def possible_flats(buildings: gpd.GeoDataFrame, addresses: gpd.GeoDataFrame) -> pd.DataFrame:
    """One home for each street with a plain house number on a point, or on shops with a floor above them."""
    shops = buildings[
        (_kinds(buildings["building"], "") == "shops") & (_number(buildings["building:levels"]) >= 2)
    ]
    both = pd.concat([addresses, shops])
    numbered = both["addr:housenumber"].astype("string").str.match(r"\d").fillna(False).astype(bool)
    both = both[numbered & both[BUSINESS_KEYS].isna().all(axis=1) & both["addr:street"].notna()]
    first = both.drop_duplicates("addr:street")
    xy = shapely.get_coordinates(shapely.centroid(first.geometry.to_numpy()))
    return home_table(xy, 1, 1, street=first["addr:street"].to_numpy(object), guessed=True)


def _kinds(values: "pd.Series[str]", otherwise: str) -> np.ndarray:
    kinds = {value: kind_of(value) for value in values.dropna().unique()}
    return np.array([kinds.get(value) or otherwise for value in values], object)


def _passed_on(homes: pd.DataFrame) -> dict[str, np.ndarray]:
    return {column: homes[column].to_numpy() for column in ("street", "place", "guessed")}


def _described(layer: gpd.GeoDataFrame, country: str | None) -> pd.DataFrame:
    tags = pd.DataFrame(layer).reset_index(drop=True)
    shapes = layer.geometry.to_numpy()
    x, y = shapely.get_coordinates(shapely.centroid(shapes)).T
    street, place = (tags[key].fillna("").astype(object) for key in ("addr:street", "addr:place"))
    key = street_keys(street.where(street != "", place))
    number = tags["addr:housenumber"].fillna(tags["addr:housename"]).fillna("")
    # With no street in it, an address is the same as another only on the same spot.
    cell_m = np.where(key != "", 2000, 20)
    where = zip(
        key, (x // cell_m).tolist(), (y // cell_m).tolist(), tags["addr:unit"].fillna(""), strict=True
    )
    listed = {text: listed_numbers(text, country) for text in number.unique()}
    numbers = [
        tuple((*spot, each) for each in listed[text]) for spot, text in zip(where, number, strict=True)
    ]
    flats = _number(tags["building:flats"]).fillna(_number(tags["building:units"]))
    flats = flats.fillna(tags["addr:flats"].map(_count_flats, na_action="ignore").astype(float))
    levels = _number(tags["building:levels"]).fillna(_number(tags["height"]) // LEVEL_M)
    columns = {
        "x": x,
        "y": y,
        "street": street,
        "place": place,
        "area_m2": shapely.area(shapes),
        "has_address": (number != "") | flats.notna(),
        "numbers": pd.Series(numbers, dtype=object),
        "address": pd.factorize(pd.Series(numbers, dtype=object))[0],
        "interpolated": tags["addr:interpolation"].notna() & number.map(listed).map(len).eq(1),
        "flats": flats.where(flats.between(1, MAX_FLATS)).round(),
        "is_flat": flats.notna() | number.astype(str).str.contains(r"(?i)\b(?:flat|apartment|apt)\b"),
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


def _households(
    houses: pd.DataFrame, shapes: Shapes, land: Landuse, snapper: Snapper
) -> tuple[FloatArray, BoolArray]:
    """Per building, and whether that comes from its size."""
    kind, area_m2 = houses["kind"], houses["area_m2"]
    xy = houses[["x", "y"]].to_numpy()
    is_block = (kind == "flats") | (area_m2 > HOUSE_M2)
    known = (is_block & houses["levels"].notna() & (kind != "none")).to_numpy()
    dense = levels_by_density(houses, shapes, land, snapper)
    assumed = np.maximum(dense, np.where(kind == "flats", 3, 2))
    usual = _around(xy, xy[known], houses["levels"].to_numpy()[known], 5, assumed)
    levels = houses["levels"].fillna(pd.Series(np.where(is_block | (dense >= 4), usual, 2)))
    is_row = (kind == "residential") & (area_m2 > BLOCK_M2)  # Or a low block. No one house is so large.
    sizes = (
        (kind == "house", 1),
        (kind == "terrace", area_m2 / TERRACED_HOUSE_M2),
        ((kind == "flats") | is_row | (levels >= 3), area_m2 * (levels - houses["shop"]) / FLAT_M2),
    )
    size = np.select([where for where, _ in sizes], [count for _, count in sizes], area_m2 / HOUSE_M2).round()
    size = np.where((kind == "terrace") & (houses["doors"] > 1), 0, size)
    counted = np.maximum(houses["listed"], houses["numbers"].map(len))
    households = houses["flats"].fillna(np.maximum(counted, np.clip(size, 1, MAX_FLATS)))
    is_home = (kind != "none") & (
        (kind != "unknown") | _seems_lived_in(houses, shapes, land, snapper, dense >= 3)
    )
    guessed = is_home & houses["flats"].isna() & ~kind.isin(["house", "terrace"])
    return np.where(is_home | houses["flats"].notna(), households, houses["sure"]), guessed.to_numpy()


def _seems_lived_in(
    houses: pd.DataFrame, shapes: Shapes, land: Landuse, snapper: Snapper, dense: BoolArray
) -> BoolArray:
    """For buildings of no stated kind. Those in a `dense` quarter have several levels."""
    xy, area_m2 = houses[["x", "y"]].to_numpy(), houses["area_m2"].to_numpy()
    addressed, has_levels = houses["has_address"].to_numpy(), (houses["levels"] >= 3).to_numpy()
    has_levels = has_levels | (dense & houses["levels"].isna().to_numpy() & (area_m2 > ANNEX_M2))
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
    marked_homes = mains[marked[mains]]
    usual_m2 = _around(xy[doubtful], xy[marked_homes], area_m2[marked_homes], 9, np.inf * (1 + own_m2))
    one_of_them = (own_m2 > usual_m2 / ALIKE) & (own_m2 < usual_m2 * ALIKE)
    unlike_a_house = (beside_marked & ~one_of_them) | (street_m > DOOR_M) | (own_m2 > BLOCK_M2)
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
        (households > 1) & (terraced | ((houses["area_m2"] > BLOCK_M2) & (houses["street"] == "")).to_numpy())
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
    stops = np.where(
        terraced[house], counts, np.minimum(counts, houses["numbers"].map(len).to_numpy()[house])
    )
    return home_table(xy, counts, stops, **_passed_on(houses.iloc[house]))
