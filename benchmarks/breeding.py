"""What the crossover is worth on a town: the default search with and without it, in the same time.

    python -m benchmarks.breeding newport liechtenstein --seconds 15 120

Each search has one thread. The two of a pair run side by side.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from statistics import mean

import pcarp_gis
from benchmarks.plans.scenarios import scenario_file
from pcarp_gis.instance.units import TICKS_PER_HOUR
from pcarp_solver import Instance, solve


def searched(instance: Instance, seconds: float, seed: int, recombine: bool) -> tuple[int, int]:
    solution = solve(instance, seconds=seconds, seed=seed, threads=1, recombine=recombine)
    if not solution.feasible:
        raise SystemExit(f"Seed {seed} gave rounds that break a limit, after {seconds} s.")
    return solution.vehicles, solution.cost


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("scenarios", nargs="+", type=scenario_file)
    parser.add_argument("--seconds", nargs="+", type=float, default=[15, 120])
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3])
    options = parser.parse_args()
    plans = {path.stem: pcarp_gis.plan(path, iterations=1) for path in options.scenarios}
    print(
        "| town | s | trucks | hours, bred | hours, no crossover | mean change |\n|---|--:|--:|--:|--:|--:|"
    )
    with ProcessPoolExecutor(2) as pool:
        for (town, plan), seconds in product(plans.items(), options.seconds):
            instance = plan._model.instance
            runs = product(options.seeds, (True, False))
            jobs = [pool.submit(searched, instance, seconds, *run) for run in runs]
            trucks, costs = zip(*(job.result() for job in jobs), strict=True)
            bred, plain = (
                ", ".join(f"{cost / TICKS_PER_HOUR:.2f}" for cost in costs[side::2]) for side in (0, 1)
            )
            fleets = " against ".join(", ".join(map(str, trucks[side::2])) for side in (0, 1))
            if len(set(trucks)) == 1:
                fleets = str(trucks[0])
            change = mean(costs[::2]) / mean(costs[1::2]) - 1
            print(f"| {town} | {seconds:g} | {fleets} | {bred} | {plain} | {change:+.2%} |", flush=True)


if __name__ == "__main__":
    main()
