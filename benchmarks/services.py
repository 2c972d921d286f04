"""How steady the number of trucks is, on random services for small towns.

    python -m benchmarks.services --count 60

Each service is searched briefly and at length. It is then searched for the default time, as it is and with a
longer shift or a larger payload. Every search has one thread. A search ends as soon as it reaches the lower
bound on trucks, unless money counts, and a long one is left out where the short one is at that bound.
"""

import argparse
from dataclasses import replace

import pcarp_gis
from benchmarks.plans.random_services import random_service
from pcarp_solver import Instance, Status, lower_bound, solve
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


def trucks_found(instance: Instance, enough: int, seconds: float | None = None) -> int:
    """Return the trucks that a search ends with. It is stopped once it has no more than `enough`."""

    def stop_when_enough(status: Status) -> None:
        if status.vehicles is not None and status.vehicles <= enough:
            raise KeyboardInterrupt

    is_priced = any(each.costs for each in instance.truck_types)
    return solve(
        instance, seconds=seconds, threads=1, progress=None if is_priced else stop_when_enough
    ).vehicles


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--count", type=int, default=60)
    parser.add_argument("--seconds", nargs=2, type=float, default=[2, 20], metavar=("SHORT", "LONG"))
    options = parser.parse_args()
    short_s, long_s = options.seconds
    print("| service | bound | first plan | short | long | default | easier | short search, of its time |")
    print("|--:|--:|--:|--:|--:|--:|--:|--:|")
    most_more, worse, overrun = 0, 0, 0.0
    for seed in range(options.count):
        try:
            instance = instance_of(seed)
        except pcarp_gis.InputError:
            print(f"| {seed} | refused | | | | | | |", flush=True)
            continue
        bound, short = lower_bound(instance, seconds=1).vehicles, solve(instance, seconds=short_s, threads=1)
        long = bound if short.vehicles == bound else trucks_found(instance, bound, long_s)
        default = trucks_found(instance, bound)
        eased = trucks_found(easier(instance, seed), default)
        trucks = bound, short.history[0].vehicles, short.vehicles, long, default, eased
        print(f"| {seed} | {' | '.join(map(str, trucks))} | {short.seconds / short_s:.0%} |", flush=True)
        most_more, overrun = max(most_more, short.vehicles - long), max(overrun, short.seconds / short_s)
        if eased > default:
            worse += 1
    print(
        f"\nA short search had at most {most_more} trucks more, and took at most {overrun:.0%} of its time."
    )
    print(f"{worse} easier services got more trucks.")


if __name__ == "__main__":
    main()
