"""Estimates households from the length of streets, wherever few buildings are mapped."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.households.estimation.density import density
from pcarp_gis.demand.households.estimation.household_sizes import persons_in
from pcarp_gis.demand.households.estimation.landuse import Landuse
from pcarp_gis.demand.households.homes import home_table, integer_shares
from pcarp_gis.demand.households.snapping import HOME_STREETS, THROUGH_STREETS, Snapper
from pcarp_gis.demand.street_lines import cheapest, sample
from pcarp_gis.scenario.service import DemandSection
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

SPACING_M = 25
BUILT_M = 35
"""A stretch of street counts as mapped if a building or an address is this near."""
OCCUPIED_M = 20
"""Nearer than this, a mapped building leaves no room for an estimated one."""
NEAR_M, DISTRICT_M = 100, 400
MAPPED_TOWN, MAPPED_NEAR = 0.6, 0.6
"""The map is trusted where this share of residential street has buildings: in the town, and nearby."""
ESTATE_KM_PER_KM2, BUILT_UP_KM_PER_KM2 = 7, 2.5
HOUSES_PER_KM, FLATS_PER_KM = 60, 490
"""These are the households per km among houses, and the extra in a city core of one-way streets."""
REFERENCE_PERSONS, SIZE_FACTORS = 2.5, (0.9, 1.3)
"""Those figures are for households of this size. Other sizes change them by at most these factors."""
SHORTEST_M = 8
FASTEST_KMH = 65


class Frontage(NamedTuple):
    """The homes that are estimated from frontage, and the length of street that they stand for."""

    homes: pd.DataFrame
    km: float


def frontage_homes(
    streets: Streets, snapper: Snapper, land: Landuse, mapped: Shapes, demand: DemandSection
) -> Frontage:
    """Return the homes along streets with few mapped buildings.

    `mapped` holds the buildings and address points, in metres.
    """
    segments = streets.segments
    residential = segments["highway"].isin(HOME_STREETS).to_numpy()
    through = segments["highway"].isin([*THROUGH_STREETS, "pedestrian"]) & snapper.is_street
    through &= ~(segments["maxspeed_kmh"] > FASTEST_KMH) & ~segments["roundabout"]
    usable = segments["inside"] & ~segments["bridge"] & ~segments["tunnel"]
    chosen = np.flatnonzero(usable & (residential | through))
    points = sample(snapper.lines.shapes[chosen], SPACING_M)
    segment, xy, km = chosen[points.line], points.xy, points.length_m / 1000
    if not len(xy):
        return Frontage(home_table(xy, 0, 0), 0.0)

    sample_points = shapely.points(xy)
    distance_m = np.full(len(xy), np.inf)
    (sampled, _), metres = shapely.STRtree(mapped).query_nearest(
        sample_points, BUILT_M, True, all_matches=False
    )
    distance_m[sampled] = metres
    # A town with no residential street at all has its homes along whatever it has.
    home_km = np.where(residential[segment], km, 0) if residential[segment].any() else km
    residential_land, other_land = land.under(sample_points)
    near = density(xy, home_km, NEAR_M)
    unmapped = _is_unmapped(xy, home_km, distance_m <= BUILT_M, near, residential_land)
    has_homes = (home_km > 0) | ((near >= BUILT_UP_KM_PER_KM2) & ~other_land) | residential_land
    gap_km = np.where(unmapped & has_homes & (distance_m > OCCUPIED_M), km, 0)

    oneway = (segments["oneway"] & ~segments["divided"] & ~segments["roundabout"]).to_numpy()[segment]
    oneway_density = density(xy, np.where(oneway, home_km, 0), DISTRICT_M)
    core = oneway_density / np.maximum(density(xy, home_km, DISTRICT_M), 1)
    # One carriageway of two has homes on one side only.
    gap_km = np.where(segments["divided"].to_numpy()[segment], gap_km / 2, gap_km)
    # A street holds about as many people anywhere, so smaller households are more.
    by_size = np.clip(REFERENCE_PERSONS / persons_in(streets.country, demand), *SIZE_FACTORS)
    expected = gap_km * (demand.households_per_km or by_size * (HOUSES_PER_KM + FLATS_PER_KM * core))
    counted = np.bincount(segment, gap_km, len(segments)) * 1000 >= SHORTEST_M
    totals = np.where(counted, np.bincount(segment, expected, len(segments)).round().clip(min=1), 0)

    kept = np.flatnonzero(counted[segment] & (gap_km > 0))
    point, left = np.tile(kept, 2), np.repeat([True, False], len(kept))
    order = np.argsort(segment[point], kind="stable")
    point, left = point[order], left[order]
    households = integer_shares(segment[point], expected[point], totals)
    stops = np.minimum(households, np.ceil(gap_km[point] * HOUSES_PER_KM / 2))
    # Set back from the line, so that a home that has to walk ends up on its own side.
    setback = points.heading[point, ::-1] * [-1, 1] * np.where(left, 5, -5)[:, None]
    homes = home_table(
        xy[point] + setback, households, stops, segment=segment[point], left=left, guessed=True
    )
    return Frontage(homes[households > 0], float(km[kept].sum()))


def beside_blocks(streets: Streets, snapper: Snapper, blocks: Shapes, taken: IntArray) -> pd.DataFrame:
    """Return one household for each residential segment that is not `taken` but passes a large building.

    The map calls the street residential, and does not tell on which side the building has its bins.
    """
    segments = streets.segments
    wanted = (
        segments["highway"].isin(HOME_STREETS) & segments["inside"] & (segments["length_m"] >= SHORTEST_M)
    )
    empty = np.setdiff1d(np.flatnonzero(wanted & (snapper.penalty_m == 0)), taken)
    line, block = shapely.STRtree(blocks).query_nearest(snapper.lines.shapes[empty], BUILT_M)
    first = cheapest(line, block)
    segment, towards = empty[line[first]], shapely.centroid(blocks[block[first]])
    xy = shapely.get_coordinates(snapper.lines.middles[segment])
    return home_table(xy, 1, 1, segment=segment, left=snapper.lines.is_left(segment, towards))


def _is_unmapped(
    xy: FloatArray, km: FloatArray, built: BoolArray, near: FloatArray, residential_land: BoolArray
) -> BoolArray:
    """Return whether each point lies in a gap in the map.

    In a well-mapped town one lane with no buildings really has none, but a whole estate with none is a gap.
    """
    unbuilt = density(xy, np.where(built, 0, km), NEAR_M)
    sparse = unbuilt >= (1 - MAPPED_NEAR) * near
    if km[built].sum() < MAPPED_TOWN * km.sum():
        return np.asarray(sparse | ~built)
    return np.asarray(sparse & ((unbuilt >= ESTATE_KM_PER_KM2) | (residential_land & ~built)))
