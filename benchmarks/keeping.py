"""Measure how much rounds change after a small edit, and how `evaluate` scores rounds in each form.

    python -m benchmarks.keeping newport heidelberg --seeds 1 2 3

Each town is first planned in the default time. Plans that --out already holds are used again.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import pcarp_gis
from benchmarks.plans.scenarios import scenario_file
from pcarp_gis import Plan
from pcarp_gis.results.differences.changes import round_changes
from pcarp_solver.solve import default_seconds

SMALL_STREET_HOUSEHOLDS = 24
NEW_HOMES = 200
CASES = ("exclude", "add", "plan", "lines", "polygons", "addresses", "strips")


def write_edit(plan: Plan, case: str, seed: int, path: Path) -> Path:
    """Write an edit that excludes a random small street, or gives it new homes."""
    streets = plan.streets.query("status == 'served' and side == 'both'")
    near = streets.iloc[np.argsort((streets["households"] - SMALL_STREET_HOUSEHOLDS).abs())[:50]]
    street = near.sample(random_state=seed)
    change = {"action": "exclude"} if case == "exclude" else {"households": street["households"] + NEW_HOMES}
    street[["osm_way", "geometry"]].assign(**change).to_file(path)
    return path


def as_lines(plan: Plan) -> gpd.GeoDataFrame:
    """Return every served street with its days and trucks, but no driving order."""
    return plan.streets.query("status == 'served'")[["task", "days", "vehicles", "geometry"]]


def as_points(plan: Plan, spacing_m: float = 40) -> gpd.GeoDataFrame:
    """Return points along the served streets, each with its days and trucks."""
    streets = plan.streets.query("status == 'served'").drop_duplicates("segment")
    streets = streets.to_crs(streets.estimate_utm_crs())
    counts = np.ceil(streets.length / spacing_m).astype(int)
    points = streets.loc[streets.index.repeat(counts), ["days", "vehicles", "street", "geometry"]]
    shares = (points.groupby(level=0).cumcount() + 0.5) / counts[points.index]
    return points.set_geometry(points.interpolate(shares.to_numpy(), normalized=True)).reset_index(drop=True)


def as_polygons(plan: Plan) -> gpd.GeoDataFrame:
    """Return polygons that give each place to the round of its nearest street."""
    points = as_points(plan, 20).drop_duplicates("geometry")
    cells = shapely.voronoi_polygons(shapely.multipoints(points.geometry.to_numpy()), ordered=True)
    zones = points.drop(columns="street").set_geometry(shapely.get_parts(cells), crs=points.crs)
    return zones.dissolve(["days", "vehicles"], as_index=False)


def as_strips(plan: Plan) -> gpd.GeoDataFrame:
    """Return north-south strips with equal households: one for each of the plan's trucks on each day."""
    streets = plan.streets.query("status == 'served'")
    streets = streets.to_crs(streets.estimate_utm_crs())
    rounds = [(day, truck + 1) for day in plan.days for truck in range(plan.summary["vehicles"])]
    shares = np.linspace(0, 1, len(rounds) + 1)
    edges = np.quantile(streets.centroid.x, shares, weights=streets["households"], method="inverted_cdf")
    west, south, east, north = streets.total_bounds + np.array([-500, -500, 500, 500])
    edges[0], edges[-1] = west, east
    boxes = shapely.box(edges[:-1], south, edges[1:], north)
    return gpd.GeoDataFrame(pd.DataFrame(rounds, columns=["day", "vehicle"]), geometry=boxes, crs=streets.crs)


def figures(plan: Plan, base: Plan) -> str:
    """Return the table cells that compare a plan with the one that it started from."""
    summary, sheets = plan.summary, ""
    if plan.before and not plan.scoring:
        sheets = f"{round_changes(plan, plan.before)['sheet'].isin(['changed', 'new']).sum()}"
    cells = [
        summary["vehicles"],
        summary["rounds"],
        f"{summary['hours']:.1f}",
        f"{summary['hours'] / base.summary['hours'] - 1:+.2%}",
        f"{summary['overtime_hours']:.1f}",
        f"{summary['households_changed_round'] / summary['households']:.2%}",
        sheets,
        f"{plan.seconds['search'] / default_seconds(base._model.instance):.0%}",
    ]
    return " | ".join(map(str, cells))


def rows(scenario: Path, seed: int, options: argparse.Namespace) -> Iterator[tuple[str, str]]:
    """Yield the name and the table cells of each case."""
    folder = options.out / f"{scenario.stem}-{seed}"
    search: dict[str, Any] = {"seed": seed, "threads": options.threads}
    if not (folder / "plan" / "plan.json").exists():
        pcarp_gis.plan(scenario, **search).save(folder / "plan")
    base = pcarp_gis.load_plan(folder / "plan")
    layers = {"lines": as_lines, "polygons": as_polygons, "addresses": as_points, "strips": as_strips}
    for case in options.cases:
        settings, layer = {"service.current": folder / "plan"}, folder / f"{case}.gpkg"
        if case in layers:
            layers[case](base).to_file(layer)
            settings["service.current"] = layer
        if case in ("exclude", "add"):
            settings["service.edits"] = write_edit(base, case, seed, layer)
        else:
            yield f"{case}, scored", figures(pcarp_gis.evaluate(scenario, settings=settings, **search), base)
        if case in ("exclude", "add", "strips"):
            plan = pcarp_gis.plan(scenario, settings=settings, **search)
            yield f"{case}, planned", figures(plan, base)
            if options.save:
                plan.save(folder / case)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("scenarios", nargs="+", type=scenario_file)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--seeds", nargs="+", type=int, default=[1])
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--out", type=Path, default=Path("build", "keeping"))
    parser.add_argument("--save", action="store_true", help="write each new plan's folder too")
    options = parser.parse_args()
    print(
        "| town | seed | case | trucks | rounds | hours | against the plan | overtime | change round "
        "| new sheets | of the default time |\n|---|--:|---|" + "--:|" * 8
    )
    for scenario in options.scenarios:
        for seed in options.seeds:
            for case, cells in rows(scenario, seed, options):
                print(f"| {scenario.stem} | {seed} | {case} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
