"""How steady the fleet is, on random services for small towns.

    python -m benchmarks.services --count 60

Each service is searched briefly and at length, and then at length with a longer shift or a larger payload.
Every search has one thread.
"""

import argparse
from dataclasses import replace

import pcarp_gis
from benchmarks.plans.random_services import random_service
from pcarp_solver import Instance, solve
from pcarp_solver.model.kinds import with_longer_shifts

EASIER = 1.15


def instance_of(seed: int) -> Instance:
    return pcarp_gis.plan(random_service(seed), iterations=1, threads=1)._model.instance


def easier(instance: Instance, seed: int) -> Instance:
    """Return the instance with longer shifts or, for an odd seed, with larger payloads."""
    if seed % 2 == 0:
        return with_longer_shifts(instance, EASIER)
    types = tuple(
        replace(each, payload=each.payload and int(each.payload * EASIER)) for each in instance.truck_types
    )
    return replace(instance, payload=int(instance.payload * EASIER), truck_types=types)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--count", type=int, default=60)
    parser.add_argument("--seconds", nargs=2, type=float, default=[2, 20], metavar=("SHORT", "LONG"))
    options = parser.parse_args()
    print("| service | trucks, first plan | short | long | easier | short search, of its time |")
    print("|--:|--:|--:|--:|--:|--:|")
    more, worse, overrun = 0, 0, 0.0
    for seed in range(options.count):
        try:
            instance = instance_of(seed)
        except pcarp_gis.InputError:
            print(f"| {seed} | refused | | | | |", flush=True)
            continue
        short, long = (solve(instance, seconds=seconds, threads=1) for seconds in options.seconds)
        eased = solve(easier(instance, seed), seconds=options.seconds[1], threads=1)
        taken = short.seconds / options.seconds[0]
        trucks = short.history[0].vehicles, short.vehicles, long.vehicles, eased.vehicles
        print(f"| {seed} | {' | '.join(map(str, trucks))} | {taken:.0%} |", flush=True)
        more, overrun = max(more, short.vehicles - long.vehicles), max(overrun, taken)
        # With money, more trucks of a cheaper type can be right.
        worse += eased.vehicles > long.vehicles and eased.cost > long.cost
    print(f"\nA short search had at most {more} trucks more, and took at most {overrun:.0%} of its time.")
    print(f"{worse} easier services got more trucks at a higher cost.")


if __name__ == "__main__":
    main()
