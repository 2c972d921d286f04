"""Estimates households from OSM's buildings and address points, counting none twice."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.names import street_keys
from pcarp_adapters.osm.tags.house_numbers import listed_numbers
from pcarp_gis.demand.households.estimation.building_kinds import building_kind
from pcarp_gis.demand.households.estimation.density import levels_by_density
from pcarp_gis.demand.households.estimation.landuse import Landuse
from pcarp_gis.demand.households.homes import home_table, integer_shares
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.street_lines import cheapest, sample
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

HOME_KINDS = ("house", "terrace", "flats", "residential")
BUSINESS_KEYS = ["amenity", "shop", "office", "craft", "tourism", "leisure", "man_made", "power"]

SHED_M2, ANNEX_M2, HOUSE_M2, HALL_M2 = 35, 70, 200, 1200
"""These footprints are the largest shed, garage and single house, and the smallest hall."""
TERRACED_HOUSE_M2, FLAT_M2, LEVEL_M = 55, 110, 3
MAX_LEVELS, MAX_FLATS = 100, 2000
BLOCK_M2, LARGE_BLOCK_M2 = 400, 800
SIMILAR_SIZE_FACTOR = 1.4
"""A building counts as the size of the houses around it if it is within this factor of them."""
DOOR_SPACING_M, DOOR_M = 12, 25
ADDRESS_M, NEIGHBOURS_M, ROADSIDE_M = 10, 300, 60


def mapped_homes(
    buildings: gpd.GeoDataFrame,
    addresses: gpd.GeoDataFrame,
    land: Landuse,
    snapper: Snapper,
    country: str | None,
) -> pd.DataFrame:
    """Return the homes that the map shows, not yet attached to streets. Both layers must be in metres."""
    houses, points = _attributes(buildings, country), _attributes(addresses, country)
    shapes, address_points = buildings.geometry.to_numpy(), addresses.geometry.to_numpy()
    kind, use = _kinds(buildings["building"], "unknown"), _kinds(buildings["building:use"], "none")
    kind = np.where(np.isin(use, HOME_KINDS) & ~np.isin(kind, HOME_KINDS), "residential", kind)
    houses["kind"] = np.where(_is_duplicate(shapes) | (kind == "shops"), "none", kind)

    building = _buildings_of(address_points, shapes, houses["kind"].to_numpy() != "none")
    # An interpolated address stands for a building that is not mapped.
    lived_in = points["has_address"] & ~points["business"] & ~(points["interpolated"] & (building >= 0))
    repeated = points.assign(building=building)[lived_in].duplicated(["building", "address"])
    distinct = lived_in & ~repeated.reindex(points.index, fill_value=True)
    above_shops = np.append((kind == "shops") & (houses["levels"] >= 2), False)[building]
    points["is_flat"] |= above_shops
    points["flats"] = points["flats"].fillna(points["numbers"].map(len))
    housed = points.assign(building=building)[distinct & (building >= 0)]
    housed = housed.sort_values("building", kind="stable")
    by_building = housed.groupby("building")
    houses["doors"] = by_building.size().reindex(houses.index, fill_value=0)
    houses["listed"] = by_building["flats"].sum().reindex(houses.index, fill_value=0)
    stated_flats = housed["flats"].where(housed["is_flat"], 0)
    houses["stated_flats"] = np.bincount(housed["building"], stated_flats, len(houses))
    houses["has_address"] |= (houses["doors"] > 0) | (
        (houses["street"] != "") & (houses["area_m2"] >= SHED_M2)
    )
    houses["households"], houses["guessed"] = _households(houses, shapes, land, snapper)

    # A building with address points is collected at those; the points outside any stand for themselves.
    building_of_point = housed["building"].to_numpy()
    housed["households"] = integer_shares(
        building_of_point, housed["flats"].to_numpy(float), houses["households"].to_numpy()
    )
    housed["guessed"] = houses["guessed"].to_numpy()[building_of_point]
    housed["street"] = housed["street"].where(
        housed["street"] != "", houses["street"].to_numpy()[building_of_point]
    )
    known_numbers = {number for numbers in (*houses["numbers"], *housed["numbers"]) for number in numbers}
    is_new = points["numbers"].map(known_numbers.isdisjoint).astype(bool)
    free_points = points[
        distinct & (building < 0) & is_new & (~land.under(address_points)[1] | points["is_flat"])
    ]
    at_points = pd.concat([housed, free_points.assign(households=free_points["flats"], guessed=False)]).query(
        "households > 0"
    )
    has_no_points = ((houses["households"] > 0) & (houses["doors"] == 0)).to_numpy()
    at_doors = _at_doors(houses[has_no_points], shapes[has_no_points], snapper)
    stops = np.minimum(at_points["numbers"].map(len), at_points["households"])
    table = home_table(
        at_points[["x", "y"]].to_numpy(),
        at_points["households"].to_numpy(),
        stops.to_numpy(),
        **_address_columns(at_points),
    )
    return pd.concat([at_doors, table], ignore_index=True)


def possible_blocks(buildings: gpd.GeoDataFrame) -> Shapes:
    """Return the large buildings that could be homes, as far as their tags say."""
    may_be_home = np.isin(_kinds(buildings["building"], "unknown"), (*HOME_KINDS, "unknown"))
    may_be_home &= buildings[BUSINESS_KEYS].isna().all(axis=1).to_numpy()
    return np.asarray(buildings.geometry[may_be_home & (buildings.area > LARGE_BLOCK_M2)].to_numpy())


def possible_flats(buildings: gpd.GeoDataFrame, addresses: gpd.GeoDataFrame) -> pd.DataFrame:
    """Return one possible home per street that has a house number on a point, or on shops with a flat."""
    shops = buildings[
        (_kinds(buildings["building"], "") == "shops") & (_number(buildings["building:levels"]) >= 2)
    ]
    both = pd.concat([addresses, shops])
    numbered = both["addr:housenumber"].astype("string").str.match(r"\d").fillna(False).astype(bool)
    both = both[numbered & both[BUSINESS_KEYS].isna().all(axis=1) & both["addr:street"].notna()]
    first = both.drop_duplicates("addr:street")
    xy = shapely.get_coordinates(shapely.centroid(first.geometry.to_numpy()))
    street, number = first[["addr:street", "addr:housenumber"]].to_numpy(object).T
    return home_table(xy, 1, 1, street=street, number=number, guessed=True)


def _kinds(values: "pd.Series[str]", otherwise: str) -> np.ndarray:
    kinds = {value: building_kind(value) for value in values.dropna().unique()}
    return np.array([kinds.get(value) or otherwise for value in values], object)


def _address_columns(homes: pd.DataFrame) -> dict[str, np.ndarray]:
    return {column: homes[column].to_numpy() for column in ("street", "place", "number", "guessed")}


def _attributes(layer: gpd.GeoDataFrame, country: str | None) -> pd.DataFrame:
    """Return what the tags of buildings or address points say about homes, with a row for each feature."""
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
        "number": number.astype(object),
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
    """Return the first number in each tag, or NaN."""
    digits = tags.astype("string").str.extract(r"([0-9]{1,5}(?:[.,][0-9]+)?)")[0].str.replace(",", ".")
    return digits.astype("Float64").astype(float)


def _count_flats(text: str) -> int:
    """Return the number of flats in a list: 13 for `1-12;14`."""
    ranges = [re.fullmatch(r"\s*(\d{1,5})\s*-\s*(\d{1,5})\s*", part) for part in re.split("[;,]", text)]
    return sum(abs(int(span[2]) - int(span[1])) + 1 if span else 1 for span in ranges)


def _is_duplicate(shapes: Shapes) -> BoolArray:
    """Return whether each building is mapped twice: as a node in an outline, or as two equal outlines."""
    area_m2 = shapely.area(shapes)
    inner, outer = shapely.STRtree(shapes).query(shapely.centroid(shapes), "within")
    twin = (outer < inner) & (np.abs(area_m2[inner] - area_m2[outer]) <= 0.1 * area_m2[inner])
    return (
        np.bincount(inner[twin | ((area_m2[inner] == 0) & (area_m2[outer] > 0))], minlength=len(shapes)) > 0
    )


def _buildings_of(points: Shapes, shapes: Shapes, may_be_home: BoolArray) -> IntArray:
    """Return the building of each address point: the one it lies in, or a possible home beside it, or -1."""
    building = np.full(len(points), -1)
    possible = np.flatnonzero(may_be_home & ((shapely.area(shapes) >= SHED_M2) | (shapely.area(shapes) == 0)))
    for among, within_m in ((possible, ADDRESS_M), (np.arange(len(shapes)), 0.1), (possible, 0.1)):
        point, found = shapely.STRtree(shapes[among]).query_nearest(points, within_m)
        first = cheapest(point, found)
        building[point[first]] = among[found[first]]
    return building


def _households(
    houses: pd.DataFrame, shapes: Shapes, land: Landuse, snapper: Snapper
) -> tuple[FloatArray, BoolArray]:
    """Return the households of each building, and whether that figure is guessed from its size."""
    kind, area_m2 = houses["kind"], houses["area_m2"]
    xy = houses[["x", "y"]].to_numpy()
    is_block = (kind == "flats") | (area_m2 > HOUSE_M2)
    known = (is_block & houses["levels"].notna() & (kind != "none")).to_numpy()
    dense = levels_by_density(houses, shapes, land, snapper)
    assumed = np.maximum(dense, np.where(kind == "flats", 3, 2))
    usual = _local_median(xy, xy[known], houses["levels"].to_numpy()[known], 5, assumed)
    levels = houses["levels"].fillna(pd.Series(np.where(is_block | (dense >= 4), usual, 2)))
    is_row = (kind == "residential") & (area_m2 > BLOCK_M2)  # Or a low block. No one house is so large.
    lived_in_levels = levels.mask(houses["shop"], levels - 1)
    sizes = (
        (kind == "house", 1),
        (kind == "terrace", area_m2 / TERRACED_HOUSE_M2),
        ((kind == "flats") | is_row | (levels >= 3), area_m2 * lived_in_levels / FLAT_M2),
    )
    by_size = np.select(
        [where for where, _ in sizes], [count for _, count in sizes], area_m2 / HOUSE_M2
    ).round()
    by_size = np.where((kind == "terrace") & (houses["doors"] > 1), 0, by_size)
    counted = np.maximum(houses["listed"], houses["numbers"].map(len))
    households = houses["flats"].fillna(np.maximum(counted, np.clip(by_size, 1, MAX_FLATS)))
    is_home = (kind != "none") & (
        (kind != "unknown") | _seems_lived_in(houses, shapes, land, snapper, dense >= 3)
    )
    guessed = is_home & houses["flats"].isna() & ~kind.isin(["house", "terrace"])
    return np.where(is_home | houses["flats"].notna(), households, houses["stated_flats"]), guessed.to_numpy()


def _seems_lived_in(
    houses: pd.DataFrame, shapes: Shapes, land: Landuse, snapper: Snapper, dense: BoolArray
) -> BoolArray:
    """Return whether each building of no stated kind seems to be a home.

    Buildings in a `dense` quarter are taken to have several levels.
    """
    xy, area_m2 = houses[["x", "y"]].to_numpy(), houses["area_m2"].to_numpy()
    addressed, has_levels = houses["has_address"].to_numpy(), (houses["levels"] >= 3).to_numpy()
    has_levels = has_levels | (dense & houses["levels"].isna().to_numpy() & (area_m2 > ANNEX_M2))
    residential, non_residential = land.under(shapely.points(xy))
    business = houses["business"].to_numpy() & ~(houses["shop"] & (houses["levels"] >= 2)).to_numpy()
    hall = (area_m2 > HALL_M2) & ~residential & ~has_levels
    possible = ~business & ~hall & ~(non_residential & ~(addressed & (area_m2 <= HOUSE_M2)))

    tagged = addressed | (houses["kind"] != "unknown").to_numpy()
    untagged = np.flatnonzero(possible & ~tagged & ~has_levels)
    street_m = snapper.lines.nearest(shapes[untagged], snapper.is_street, ROADSIDE_M)[1]
    remote = np.isinf(street_m) & ~residential[untagged]
    possible[untagged] = ~remote & ~_is_outbuilding(houses, shapes, tagged, untagged, street_m)
    return np.asarray(possible)


def _is_outbuilding(
    houses: pd.DataFrame, shapes: Shapes, tagged: BoolArray, untagged: IntArray, street_m: FloatArray
) -> BoolArray:
    """Return whether each `untagged` building is a shed or annex. `tagged` ones have a kind or an address."""
    xy, area_m2 = houses[["x", "y"]].to_numpy(), houses["area_m2"].to_numpy()
    main_buildings = np.flatnonzero(
        (houses["kind"] != "none").to_numpy() & (area_m2 > np.where(tagged, 0, ANNEX_M2))
    )
    own_m2 = area_m2[untagged]
    annex, main = shapely.STRtree(shapes[main_buildings]).query(shapes[untagged], "dwithin", ADDRESS_M)
    beside_larger = np.bincount(annex, area_m2[main_buildings[main]] > 1.5 * own_m2[annex], len(untagged)) > 0
    beside_tagged = np.bincount(annex, tagged[main_buildings[main]], len(untagged)) > 0
    # Among houses that are mostly tagged, one that is not must stand like a house: alone, by the street.
    among_tagged = (
        _local_median(xy[untagged], xy[main_buildings], tagged[main_buildings].astype(float), 9, 0) > 0.5
    )
    tagged_homes = main_buildings[tagged[main_buildings]]
    usual_m2 = _local_median(xy[untagged], xy[tagged_homes], area_m2[tagged_homes], 9, np.inf)
    usual_size = (own_m2 > usual_m2 / SIMILAR_SIZE_FACTOR) & (own_m2 < usual_m2 * SIMILAR_SIZE_FACTOR)
    unlike_a_house = (beside_tagged & ~usual_size) | (street_m > DOOR_M) | (own_m2 > BLOCK_M2)
    small = (own_m2 > 0) & (own_m2 < np.where(beside_larger, ANNEX_M2, SHED_M2))
    return np.asarray(small | (among_tagged & unlike_a_house))


def _local_median(
    xy: FloatArray, known_xy: FloatArray, values: FloatArray, count: int, default: FloatArray | float
) -> FloatArray:
    """Return the median of the `count` known values nearest to each point, or `default` with under three."""
    if not len(xy) or not len(values):
        return np.full(len(xy), default, float)
    _, nearest = KDTree(known_xy).query(xy, k=count, distance_upper_bound=NEIGHBOURS_M)
    near = np.sort(np.append(values, np.inf)[nearest], axis=1)
    found = np.isfinite(near).sum(axis=1)
    return np.where(found >= 3, near[np.arange(len(xy)), (found - 1) // 2], default)


def _at_doors(houses: pd.DataFrame, shapes: Shapes, snapper: Snapper) -> pd.DataFrame:
    """Return the homes of whole buildings. A terrace, or a block with no address, lines its street walls."""
    households, terraced = houses["households"].to_numpy(), (houses["kind"] == "terrace").to_numpy()
    spread = np.flatnonzero(
        (households > 1) & (terraced | ((houses["area_m2"] > BLOCK_M2) & (houses["street"] == "")).to_numpy())
    )
    parts, part_of = shapely.get_parts(shapes[spread], return_index=True)
    walls = sample(shapely.get_exterior_ring(parts), DOOR_SPACING_M)
    facing = snapper.lines.nearest(shapely.points(walls.xy), snapper.is_street, DOOR_M)[0] >= 0
    owner = spread[part_of[walls.line[facing]]]
    shares = integer_shares(owner, np.ones(len(owner)), households)
    single = np.setdiff1d(np.arange(len(houses)), owner)
    xy = np.concatenate([houses[["x", "y"]].to_numpy()[single], walls.xy[facing][shares > 0]])
    counts = np.concatenate([households[single], shares[shares > 0]])
    house = np.concatenate([single, owner[shares > 0]])
    stops = np.where(
        terraced[house], counts, np.minimum(counts, houses["numbers"].map(len).to_numpy()[house])
    )
    return home_table(xy, counts, stops, **_address_columns(houses.iloc[house]))
