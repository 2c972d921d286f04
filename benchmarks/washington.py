"""Compare the model's hours with those of Washington's real rounds, before and after fitting, and replan.

    python -m benchmarks.washington

Plans that --out already holds are used again.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

import pcarp_gis
from benchmarks.sources import TABLES, public_file
from benchmarks.tables import markdown
from pcarp_gis import Plan
from pcarp_gis.demand.editing.measured import TONNES_PER_UNIT
from pcarp_gis.results.real_rounds.fitting import Settings, TimedRounds
from pcarp_solver.arrays import BoolArray, FloatArray

SCENARIO = TABLES / "washington.toml"
ROUNDS = "trash-pickup-days-for-2015.geojson"
FILES = {"area.network": "tl_2018_11001_roads.zip", "area.boundary": ROUNDS, "service.current": ROUNDS}
HALVES = 5
Predictor = Callable[[BoolArray], FloatArray]
"""This takes a mask of the rounds that may be fitted, and returns the hours of all rounds."""


class RealRounds:
    """The scored rounds as the city counts them: one that goes out twice a week has one mean time."""

    def __init__(self, plan: Plan, layer: pd.DataFrame) -> None:
        self.timed = TimedRounds.of(plan)
        days = layer.assign(day_name=layer["DAY_"].str.split("/")).explode("day_name")
        days = days.assign(day_name=days["day_name"].str[:3], vehicle=days["ROUTE_NUMBER"])
        rows = self.timed.rounds.merge(days.drop_duplicates(["day_name", "vehicle"]), how="left")
        self.index = rows.groupby(["DAY_", "ROUTE_NUMBER"]).ngroup().to_numpy()
        self.table = rows.groupby(self.index).mean(numeric_only=True)
        self.hours = self.table["real_hours"].to_numpy()

    def unfitted(self, _: BoolArray) -> FloatArray:
        return np.asarray(self.table["hours"], float)

    def fitted(self, used: BoolArray) -> FloatArray:
        hours = self.timed.hours(self.timed.fit(used[self.index]).settings)
        return np.asarray(np.bincount(self.index, hours) / np.bincount(self.index))

    def median(self, used: BoolArray) -> FloatArray:
        return np.full(len(used), np.median(self.hours[used]))

    def straight_line(self, used: BoolArray) -> FloatArray:
        terms = self.table[["CUST_CNT", "collect_km", "AVE_LOADSB"]].assign(constant=1).to_numpy()
        return np.asarray(terms @ np.linalg.lstsq(terms[used], self.hours[used])[0])

    def left_out_errors(self, predict: Predictor) -> list[float]:
        """Return the median error on the rounds that are left out of each random half."""
        count = len(self.hours)
        halves = [np.random.default_rng(seed).permutation(count) < count // 2 for seed in range(HALVES)]
        return [float(np.median(np.abs(predict(half) / self.hours - 1)[~half])) for half in halves]

    def errors(self, predict: Predictor) -> dict[str, str]:
        left_out, count = self.left_out_errors(predict), len(self.hours)
        return {
            "left out, mean of the halves": f"{np.mean(left_out):.1%}",
            "each half": ", ".join(f"{error:.1%}" for error in left_out),
            "fitted to all": f"{np.median(np.abs(predict(np.full(count, True)) / self.hours - 1)):.1%}",
        }


def weight_keys(plan: Plan) -> dict[str, float]:
    """Return the weight with which the totals agree."""
    factor = float(plan.rounds["real_tonnes"].sum() / plan.rounds["tonnes"].sum())
    return {"demand.kg_per_household_week": round(factor * plan.scenario.demand.kg_per_household_week, 1)}


def payload_keys(layer: pd.DataFrame) -> dict[str, float]:
    """Return the heaviest mean load of a round as the payload, since the real one is not known."""
    heaviest_t = float((layer["AVGTON_OCT15"] / layer["AVE_LOADSB"]).max()) * TONNES_PER_UNIT["short_tons"]
    return {"fleet.payload_kg": round(1000 * heaviest_t, -2)}


def time_keys(plan: Plan, fitted: Settings) -> dict[str, Any]:
    times, [factor] = plan.scenario.times, fitted.stop_factors.tolist()
    return {
        "times.household_s": round(times.household_s * factor, 1),
        "times.flat_s": round(times.flat_s * factor, 1),
        "speeds.collecting": round(fitted.collecting_kmh, 1),
        "fleet.fixed_minutes": round(fitted.fixed_minutes),
    }


def error_rows(scored: dict[str, RealRounds]) -> Iterator[dict[str, str]]:
    for name, rounds in scored.items():
        yield {"prediction": name} | rounds.errors(rounds.unfitted)
        yield {"prediction": f"{name}, times fitted"} | rounds.errors(rounds.fitted)
    rounds = scored["defaults"]
    yield {"prediction": "the median time"} | rounds.errors(rounds.median)
    yield {"prediction": "a line through customers, km and loads"} | rounds.errors(rounds.straight_line)


def totals(name: str, plan: Plan) -> dict[str, object]:
    keys = ("vehicles", "rounds", "trips", "hours", "longest_round_hours", "km", "tonnes", "households")
    return {
        "plan": name,
        **{key: plan.summary[key] for key in keys},
        "collections": round(plan.rounds["households"].sum()),
        "fixed hours": round(plan.rounds[["start_hours", "break_hours"]].to_numpy().sum()),
        "change day": plan.summary["households_moved"],
        "real hours": round(plan.rounds["real_hours"].sum()),
        "real tonnes": round(plan.rounds["real_tonnes"].sum()),
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--iterations", type=int, default=100)
    parser.add_argument("--out", type=Path, default=Path("build", "washington"))
    options = parser.parse_args()
    files = {key: public_file("councils", "washington", name) for key, name in FILES.items()}
    layer, plans = gpd.read_file(files["service.current"]), dict[str, Plan]()

    def run(name: str, command: Callable[..., Plan], keys: dict[str, Any]) -> Plan:
        if not (options.out / name / "plan.json").exists():
            plan = command(SCENARIO, settings=files | keys, iterations=options.iterations, threads=1)
            plan.save(options.out / name)
        return plans.setdefault(name, pcarp_gis.load_plan(options.out / name))

    keys = weight_keys(run("defaults", pcarp_gis.evaluate, {}))
    run("weight", pcarp_gis.evaluate, keys)
    keys |= payload_keys(layer)
    run("weight-and-payload", pcarp_gis.evaluate, keys)
    scored = {name: RealRounds(plan, layer) for name, plan in plans.items()}
    print(markdown(list(error_rows(scored))), end="\n\n")
    fits = {name: time_keys(plans[name], rounds.timed.fit().settings) for name, rounds in scored.items()}
    print(markdown([{"fitted to all rounds": name} | fit for name, fit in fits.items()]), end="\n\n")

    keys |= fits["weight-and-payload"]
    print(f"The last two plans have {keys}.\n", flush=True)
    run("fitted", pcarp_gis.evaluate, keys)
    twice = options.out.resolve() / "twice-a-week.gpkg"
    layer[layer["DAY_"].str.contains("/")][["geometry"]].to_file(twice)
    run("replanned", pcarp_gis.plan, keys | {"rules": [{"within": str(twice), "frequency": 2}]})
    print(markdown([totals(name, plan) for name, plan in plans.items()]))


if __name__ == "__main__":
    main()
