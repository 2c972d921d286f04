"""Compare the households that are estimated from a map with those of a census.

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

from benchmarks.sources import bundled_table, data_folder, public_file
from benchmarks.tables import markdown
from pcarp_adapters.errors import InputError
from pcarp_gis.demand.households.estimation.estimate import estimated_homes
from pcarp_gis.demand.households.homes import Homes
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.inputs import read_inputs
from pcarp_gis.progress import SILENT
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import FloatArray

LARGE_ERROR = 1.6
"""Census areas whose estimate is wrong by more than this factor are counted."""


def estimate(extract: Path, place: str | None) -> tuple[Homes, object]:
    """Return the estimated homes, and the CRS of their coordinates."""
    scenario = Scenario.model_validate({"area": {"osm": extract, "place": place}})
    streets, _ = read_inputs(scenario, SILENT)
    return estimated_homes(streets, Snapper.of(streets, scenario.demand.walk_m), scenario.demand), streets.crs


def place_rows() -> Iterator[dict[str, str]]:
    for row in bundled_table("census.csv"):
        homes, _ = estimate(public_file("towns", row["extract"]), row["boundary"] or None)
        found = homes.table["households"].sum()
        yield {
            "place": row["name"],
            "census": f"{int(row['count']):,} {row['unit']}, {row['year']}",
            "estimate": f"{found:,.0f}",
            "ratio": f"{found / int(row['count']):.2f}",
        }


def area_ratios(census: Path, extract: Path) -> FloatArray:
    """Return each census area's estimate, divided by its count."""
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
        print(markdown(list(place_rows())))
    except InputError as error:
        parser.error(str(error))
    towns = data_folder() / "towns"
    for census in sorted((towns / "census").glob("*.geojson")):
        ratios = area_ratios(census, towns / f"{census.stem}.osm.pbf")
        factors = np.maximum(ratios, 1 / ratios)
        print(
            f"\n{census.stem}: {len(ratios)} areas, ratios from {ratios.min():.2f} to {ratios.max():.2f}. "
            f"The median is out by a factor of {np.median(factors):.2f}, and {(factors > LARGE_ERROR).sum()} "
            f"by more than {LARGE_ERROR}."
        )


if __name__ == "__main__":
    main()
