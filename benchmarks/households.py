"""Set the households that are estimated from a map beside those of a census.

    python -m benchmarks.households

The counts are in data/census.csv. Each GeoJSON file in towns/census/ under PCARP_DATA has small areas with
their `households`, and is named like its extract.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from benchmarks.sources import data_folder, own_table, public_file
from benchmarks.tables import markdown
from pcarp_adapters.errors import InputError
from pcarp_gis.demand.households.estimate import estimated_homes
from pcarp_gis.demand.households.homes import Homes
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.inputs import read_inputs
from pcarp_gis.progress import SILENT
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import FloatArray

FAR_OUT = 1.6


def estimate(extract: Path, place: str | None) -> tuple[Homes, object]:
    """The homes, and the CRS of their coordinates."""
    scenario = Scenario.model_validate({"area": {"osm": extract, "place": place}})
    streets, _ = read_inputs(scenario, SILENT)
    return estimated_homes(streets, Snapper.of(streets, scenario.demand.walk_m), scenario.demand), streets.crs


def places() -> Iterator[dict[str, str]]:
    for row in own_table("census.csv"):
        homes, _ = estimate(public_file("towns", row["extract"]), row["boundary"] or None)
        found = homes.table["households"].sum()
        yield {
            "place": row["name"],
            "census": f"{int(row['count']):,} {row['unit']}, {row['year']}",
            "estimate": f"{found:,.0f}",
            "ratio": f"{found / int(row['count']):.2f}",
        }


def small_areas(census: Path, extract: Path) -> FloatArray:
    """Per area, the estimate over the census."""
    homes, crs = estimate(extract, None)
    areas, table = gpd.read_file(census).to_crs(crs), homes.table
    found = [
        table["households"][shapely.contains_xy(area, table["x"], table["y"])].sum()
        for area in areas.geometry
    ]
    return np.asarray(found / areas["households"].to_numpy(float))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.parse_args()
    try:
        print(markdown(list(places())))
    except InputError as error:
        parser.error(str(error))
    towns = data_folder() / "towns"
    for census in sorted((towns / "census").glob("*.geojson")):
        ratios = small_areas(census, towns / f"{census.stem}.osm.pbf")
        factors = np.maximum(ratios, 1 / ratios)
        print(
            f"\n{census.stem}: {len(ratios)} areas, ratios from {ratios.min():.2f} to {ratios.max():.2f}. "
            f"The median is out by a factor of {np.median(factors):.2f}, and {(factors > FAR_OUT).sum()} "
            f"by more than {FAR_OUT}."
        )


if __name__ == "__main__":
    main()
