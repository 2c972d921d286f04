"""Measure how memory and the time of each stage grow from a tenth of a city to all of it.

    python -m benchmarks.scale milan --time 30

Each part is a square around the depot that holds its share of the residential streets' length. Trucks
unload at the depot, as a far tip would make a small part load much of the city. Each plan is a `pcarp plan`
of its own with an empty cache of maps; the kernels are compiled beforehand.
"""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from benchmarks.plans.command import run_python
from benchmarks.plans.scenarios import scenario_file
from pcarp_adapters.streets.types import Streets
from pcarp_gis.inputs import read_inputs
from pcarp_gis.progress import SILENT
from pcarp_gis.scenario import read_scenario

PARTS = {"a tenth": 0.1, "a third": 1 / 3, "all": 1.0}
MEMORY, OUTSIDE = "peak memory, MB", "all but the search, s"


def square_with(share: float, streets: Streets) -> gpd.GeoSeries:
    """Return the smallest square around the depot with that share of the residential streets."""
    segments = streets.segments.query("inside and highway in ('residential', 'living_street')").to_crs(
        streets.crs
    )
    site = streets.depots[0]
    depot = gpd.GeoSeries.from_xy([site.lon], [site.lat], crs=4326).to_crs(streets.crs).iloc[0]
    reach_m = np.abs(segments.bounds.to_numpy() - [depot.x, depot.y] * 2).max(axis=1)
    half_m = np.quantile(reach_m, share, weights=segments["length_m"], method="inverted_cdf") + 1
    square = shapely.box(depot.x - half_m, depot.y - half_m, depot.x + half_m, depot.y + half_m)
    area = gpd.GeoSeries([square], crs=streets.crs).to_crs(4326)
    return area if streets.boundary is None else area.intersection(streets.boundary)


def measure(scenario: Path, boundary: Path, options: list[str]) -> dict[str, float]:
    """Plan the streets within a boundary, and return the memory and the time of each stage."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "plan")
        command = ["-m", "pcarp_gis", "plan", scenario, "--out", folder, *options]
        command += ["--set", f"area.boundary={boundary}", "--set", "tips=default"]
        run = run_python(*command, environment=os.environ | {"PCARP_CACHE_DIR": str(Path(scratch, "cache"))})
        if run.status:
            sys.exit(run.errors)
        record = json.loads((folder / "plan.json").read_bytes())
    stages = record["seconds"]
    return {
        "tasks": record["summary"]["tasks"],
        "trucks": record["summary"]["vehicles"],
        MEMORY: run.peak_mb,
        **{f"{stage}, s": seconds for stage, seconds in stages.items()},
        "start-up and the rest, s": run.wall_s - sum(stages.values()),
        OUTSIDE: run.wall_s - stages["search"],
    }


def growth_table(columns: dict[str, dict[str, float]]) -> str:
    """Return a Markdown table with a column for each part, and the growth from the first to the last."""
    smallest, *_, largest = columns.values()
    lines = [f"| | {' | '.join(columns)} | growth |", "|---|" + "---:|" * (len(columns) + 1)]
    for figure in smallest:
        decimals = 1 if figure.endswith(", s") else 0
        cells = [f"{column[figure]:,.{decimals}f}" for column in columns.values()]
        growth = f"{largest[figure] / smallest[figure]:.1f}" if smallest[figure] else ""
        label = f"**{figure}**" if figure in (MEMORY, OUTSIDE) else figure
        lines.append(f"| {label} | {' | '.join(cells)} | {growth} |")
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("scenario", type=scenario_file)
    parser.add_argument("--time", type=float, default=30, help="seconds of search for each part")
    parser.add_argument("--threads", type=int, help="default: all cores")
    arguments = parser.parse_args()
    threads = ["--threads", str(arguments.threads)] if arguments.threads else []

    streets, _ = read_inputs(read_scenario(arguments.scenario), SILENT)
    with tempfile.TemporaryDirectory() as scratch:
        boundaries = {part: Path(scratch, f"{part}.geojson") for part in PARTS}
        for part, path in boundaries.items():
            square_with(PARTS[part], streets).to_file(path)
        measure(arguments.scenario, boundaries["a tenth"], ["--iterations", "1", *threads])
        options = ["--time", str(arguments.time), *threads]
        columns = {part: measure(arguments.scenario, path, options) for part, path in boundaries.items()}
    print(growth_table(columns))


if __name__ == "__main__":
    main()
