"""The households of an area, as far as its map tells."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.messages import counted
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.households.buildings import mapped_homes, possible_blocks
from pcarp_gis.demand.households.frontage import beside_blocks, frontage_homes
from pcarp_gis.demand.households.homes import Homes
from pcarp_gis.demand.households.landuse import Landuse
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.scenario.sections import DemandSection

ROUGH_SHARE = 0.2
"""From this share of frontage on, the estimate comes with a warning."""


def estimated_homes(streets: Streets, snapper: Snapper, demand: DemandSection) -> Homes:
    land = Landuse.of(streets.landuse, snapper.lines)
    buildings, addresses = (_in_metres(layer, streets) for layer in (streets.buildings, streets.addresses))
    mapped = mapped_homes(buildings, addresses, land, snapper)
    if streets.boundary is not None:
        spots = gpd.GeoSeries.from_xy(mapped["x"], mapped["y"], crs=streets.crs).to_crs(streets.segments.crs)
        shapely.prepare(streets.boundary)
        mapped = mapped[shapely.intersects(streets.boundary, spots.to_numpy())]
    shapes = np.concatenate([buildings.geometry.to_numpy(), addresses.geometry.to_numpy()])
    frontage = frontage_homes(streets, snapper, land, shapes, demand.households_per_km)

    table = pd.concat([snapper.share_corners(snapper.attach(mapped)), frontage.homes], ignore_index=True)
    doors = beside_blocks(streets, snapper, possible_blocks(buildings), table["segment"].to_numpy())
    table = pd.concat([table, doors], ignore_index=True)

    total, guessed = table["households"].sum(), frontage.homes["households"].sum()
    notes, warnings = [], []
    if total > guessed:
        notes.append(
            f"{total - guessed:,.0f} households are estimated from OpenStreetMap's buildings and addresses."
        )
    if guessed:
        length = f"{frontage.km:,.1f} km" if frontage.km >= 1 else f"{1000 * frontage.km:.0f} m"
        notes.append(
            f"{counted(guessed, 'household is', 'households are')} estimated from the frontage of {length} "
            "of street where few buildings are mapped."
        )
    if guessed > ROUGH_SHARE * total and not (
        demand.households or demand.tonnes_per_week or demand.kg_per_km
    ):
        warnings.append(
            f"Few buildings are mapped, so {guessed / total:.0%} of the households are a rough estimate "
            "from street length. Give the known households, or your own addresses, under [demand]."
        )
    return Homes(table, tuple(notes), tuple(warnings))


def _in_metres(layer: gpd.GeoDataFrame, streets: Streets) -> gpd.GeoDataFrame:
    return layer[layer.geometry.notna() & ~layer.geometry.is_empty].to_crs(streets.crs)
