"""Compare the default search with and without its crossover, on a town and in the same time.

    python -m benchmarks.breeding newport liechtenstein --seconds 15 120

Each search has one thread. The two of a pair run side by side.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from statistics import mean

import pcarp_gis
from benchmarks.plans.scenarios import scenario_file
from benchmarks.tables import markdown
from pcarp_gis.instance.units import TICKS_PER_HOUR
from pcarp_solver import Instance, solve


def trucks_and_hours(instance: Instance, seconds: float, seed: int, recombine: bool) -> tuple[int, float]:
    solution = solve(instance, seconds=seconds, seed=seed, threads=1, recombine=recombine)
    if not solution.feasible:
        raise SystemExit(f"Seed {seed} gave rounds that break a limit, after {seconds} s.")
    return solution.vehicles, solution.cost / TICKS_PER_HOUR


def compare(instance: Instance, seconds: float, seeds: list[int]) -> dict[str, str]:
    """Return a table row with each seed's trucks and hours, with and without the crossover."""
    with ProcessPoolExecutor(2) as pool:
        jobs = {
            (seed, recombine): pool.submit(trucks_and_hours, instance, seconds, seed, recombine)
            for seed, recombine in product(seeds, (True, False))
        }
    row, mean_hours = {}, {}
    for label, recombine in (("with", True), ("without", False)):
        results = [jobs[seed, recombine].result() for seed in seeds]
        row[f"trucks {label}"] = ", ".join(str(trucks) for trucks, _ in results)
        row[f"hours {label}"] = ", ".join(f"{hours:.2f}" for _, hours in results)
        mean_hours[label] = mean(hours for _, hours in results)
    row["mean change"] = f"{mean_hours['with'] / mean_hours['without'] - 1:+.2%}"
    return row


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("scenarios", nargs="+", type=scenario_file)
    parser.add_argument("--seconds", nargs="+", type=float, default=[15, 120])
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3])
    options = parser.parse_args()
    rows = []
    for path in options.scenarios:
        instance = pcarp_gis.plan(path, iterations=1)._model.instance
        for seconds in options.seconds:
            rows.append({"town": path.stem, "s": f"{seconds:g}"} | compare(instance, seconds, options.seeds))
    print(markdown(rows))


if __name__ == "__main__":
    main()
