"""Estimates the households of an area from its map, with a range for the error."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.messages import counted, some_of
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.households.estimation.building_kinds import building_kind
from pcarp_gis.demand.households.estimation.buildings import mapped_homes, possible_blocks, possible_flats
from pcarp_gis.demand.households.estimation.calibration import with_population
from pcarp_gis.demand.households.estimation.frontage import Frontage, beside_blocks, frontage_homes
from pcarp_gis.demand.households.estimation.household_sizes import persons_in
from pcarp_gis.demand.households.estimation.landuse import Landuse
from pcarp_gis.demand.households.homes import Homes
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.scenario.service import DemandSection

ROUGH_SHARE = 0.2
"""The estimate gets a warning if more than this share of it comes from street frontage."""
COUNTED_SPREAD, SIZED_SPREAD, FRONTAGE_SPREAD = 1.2, 1.5, 1.7
"""Each kind of figure may be too high or too low by this factor."""


def estimated_homes(streets: Streets, snapper: Snapper, demand: DemandSection) -> Homes:
    """Return the homes that buildings, addresses, frontage and population suggest, attached to streets."""
    land = Landuse.of(streets.surroundings.landuse, snapper.lines)
    buildings, addresses = (_in_metres(layer, streets) for layer in streets.surroundings[:2])
    mapped = _inside(mapped_homes(buildings, addresses, land, snapper, streets.country), streets)
    if streets.faults is not None and len(mapped):  # The map is the user's own layer, with house numbers.
        return _by_house_numbers(snapper.attach(mapped).reset_index(drop=True), demand)
    possible = _inside(possible_flats(buildings, addresses), streets)
    shapes = np.concatenate([buildings.geometry.to_numpy(), addresses.geometry.to_numpy()])
    frontage = frontage_homes(streets, snapper, land, shapes, demand)
    mapped = snapper.share_corners(snapper.serve_named_streets(snapper.attach(mapped), possible))
    doors = beside_blocks(
        streets, snapper, possible_blocks(buildings), np.r_[mapped["segment"], frontage.homes["segment"]]
    )
    mapped = pd.concat([mapped, doors], ignore_index=True)
    mapped["spread"] = np.where(mapped["guessed"], SIZED_SPREAD, COUNTED_SPREAD)
    table = pd.concat([mapped, frontage.homes.assign(spread=FRONTAGE_SPREAD)], ignore_index=True)

    homes = Homes(table, tuple(_source_notes(mapped["households"].sum(), frontage, buildings)))
    if demand.households or demand.tonnes_per_week or demand.kg_per_km:
        return homes
    disagreements: list[str] = []
    if not demand.households_per_km:
        persons = persons_in(streets.country, demand)
        homes, disagreements = with_population(homes, streets, snapper.lines, persons)
    return _with_range(homes, disagreements)


def _by_house_numbers(table: pd.DataFrame, demand: DemandSection) -> Homes:
    """Return the homes of a layer's house numbers. A side with no numbers has no homes."""
    total = table["households"].sum()
    note = f"{counted(total, 'household is', 'households are')} estimated from the layer's house numbers."
    if demand.households or demand.tonnes_per_week or demand.kg_per_km:
        return Homes(table, (note,))
    warning = (
        "The number of households is uncertain. Each house number counts as one household, so flats are "
        "missed. Give the known households, or your own addresses, under [demand]."
    )
    return Homes(table, (note,), (warning,), most=total * FRONTAGE_SPREAD)


def _source_notes(mapped: float, frontage: Frontage, buildings: gpd.GeoDataFrame) -> Iterator[str]:
    if mapped:
        yield f"{mapped:,.0f} households are estimated from OpenStreetMap's buildings and addresses."
    if guessed := frontage.homes["households"].sum():
        length = f"{frontage.km:,.1f} km" if frontage.km >= 1 else f"{1000 * frontage.km:.0f} m"
        yield (
            f"{counted(guessed, 'household is', 'households are')} estimated from the frontage of {length} "
            "of street where few buildings are mapped."
        )
    values = Counter(buildings["building"]).most_common()
    if unknown := [f"{value} ({count:,})" for value, count in values if building_kind(value) is None]:
        yield f"Unknown kinds of building are judged by their size, address and land: {some_of(unknown)}."


def _with_range(homes: Homes, disagreements: Sequence[str]) -> Homes:
    """Return the homes with a note on the likely range of their total, and one warning if it is uncertain."""
    households, spread = homes.table["households"], homes.table["spread"]
    total, least, most = households.sum(), (households / spread).sum(), (households * spread).sum()
    if not total:
        return homes
    low, high = (f"{float(f'{figure:.2g}'):,.0f}" for figure in (least, most))
    note = f"In all, that is {counted(total, 'household')}. The true number is probably from {low} to {high}."
    homes = replace(homes, notes=(*homes.notes, note), most=float(most))

    reasons = []
    if disagreements:
        reasons.append(
            f"The map's population gives another number than its buildings: {some_of(disagreements)}."
        )
    if (rough := households[spread == FRONTAGE_SPREAD].sum() / total) > ROUGH_SHARE:
        reasons.append(
            f"Few buildings are mapped, so {rough:.0%} of the households are a rough estimate from street "
            "length."
        )
    if not reasons:
        return homes
    warning = (
        f"The number of households is uncertain. {' '.join(reasons)} Give the known households, or your own "
        "addresses, under [demand]."
    )
    return replace(homes, warnings=(warning,))


def _inside(homes: pd.DataFrame, streets: Streets) -> pd.DataFrame:
    if streets.boundary is None:
        return homes
    points = gpd.GeoSeries.from_xy(homes["x"], homes["y"], crs=streets.crs).to_crs(streets.segments.crs)
    shapely.prepare(streets.boundary)
    return homes[shapely.intersects(streets.boundary, points.to_numpy())]


def _in_metres(layer: gpd.GeoDataFrame, streets: Streets) -> gpd.GeoDataFrame:
    return layer[layer.geometry.notna() & ~layer.geometry.is_empty].to_crs(streets.crs)
