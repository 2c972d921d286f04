"""How memory and the time of each stage grow from a tenth of a city to all of it.

    python benchmarks/scale.py "$PCARP_DATA/towns/milan.toml" --time 30

Each part is a square around the depot that holds its share of the residential streets' length. Trucks
unload at the depot, as a far tip would make a small part load much of the city. Each plan is a `pcarp plan`
of its own with an empty cache of maps; the kernels are compiled beforehand.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL

import geopandas as gpd
import numpy as np
import psutil
import shapely

from pcarp_adapters.streets.types import Streets
from pcarp_gis.inputs import read_inputs
from pcarp_gis.progress import SILENT
from pcarp_gis.scenario import read_scenario

PARTS = {"a tenth": 0.1, "a third": 1 / 3, "all": 1.0}
SAMPLE_S = 0.05
MEMORY, OUTSIDE = "peak memory, MB", "all but the search, s"


def square_with(share: float, streets: Streets) -> gpd.GeoSeries:
    """The smallest square around the depot with that share of the residential streets."""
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


def memory_bytes(run: psutil.Process) -> int:
    """With its children, but without the libraries that they share with it."""
    children = (child.memory_info() for child in run.children())
    return int(run.memory_info().rss + sum(each.rss - getattr(each, "shared", 0) for each in children))


def measure(scenario: Path, boundary: Path, options: list[str]) -> dict[str, float]:
    """Plan the streets within a boundary."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, log = Path(scratch, "plan"), Path(scratch, "log")
        command = [sys.executable, "-m", "pcarp_gis", "plan", str(scenario), "--out", str(folder), *options]
        command += ["--set", f"area.boundary={boundary}", "--set", "tips=default"]
        environment = os.environ | {"PCARP_CACHE_DIR": str(Path(scratch, "cache"))}
        started, peak_bytes = time.perf_counter(), 0
        with (
            log.open("wb") as errors,
            psutil.Popen(command, env=environment, stdout=DEVNULL, stderr=errors) as run,
        ):
            while run.poll() is None:
                with suppress(psutil.NoSuchProcess):
                    peak_bytes = max(peak_bytes, memory_bytes(run))
                time.sleep(SAMPLE_S)
        total_s = time.perf_counter() - started
        if run.returncode:
            sys.exit(log.read_text(errors="replace"))
        record = json.loads((folder / "plan.json").read_bytes())
    stages = record["seconds"]
    return {
        "tasks": record["summary"]["tasks"],
        "trucks": record["summary"]["vehicles"],
        MEMORY: peak_bytes / 1e6,
        **{f"{stage}, s": seconds for stage, seconds in stages.items()},
        "start-up and the rest, s": total_s - sum(stages.values()),
        OUTSIDE: total_s - stages["search"],
    }


def markdown(columns: dict[str, dict[str, float]]) -> str:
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
    parser.add_argument("scenario", type=Path)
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
        print(
            markdown({part: measure(arguments.scenario, path, options) for part, path in boundaries.items()})
        )


if __name__ == "__main__":
    main()
