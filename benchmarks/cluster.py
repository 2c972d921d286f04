"""Measure how much sooner two Dask workers finish a sweep of eight scenarios than one.

    python -m benchmarks.cluster lauf --iterations 2000 --seeds 1 2 3

The workers are processes on this computer, with one thread each. A short sweep comes first, so that
imports, compiling and reading the map are not timed. Both timed sweeps must give the same figures.
"""

import argparse
import logging
import sys
import tempfile
import time
from pathlib import Path

import distributed
import pandas as pd

from benchmarks.plans.scenarios import scenario_file
from pcarp_gis.scenario import Scenario, read_scenario, with_settings
from pcarp_gis.sweep.running import sweep

EIGHT_SCENARIOS = ("fleet.payload_kg=6000,8000,10000,12000", "fleet.shift_hours=7,8")


def timed_sweep(scenario: Scenario, workers: int, iterations: int) -> tuple[float, pd.DataFrame]:
    """Return the wall time, from connecting to the last file written, and the table of results."""
    with (
        distributed.LocalCluster(  # type: ignore[no-untyped-call]
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            memory_limit=None,
            silence_logs=logging.ERROR,
        ) as cluster,
        tempfile.TemporaryDirectory() as scratch,
    ):
        scenario = with_settings(
            scenario, {"search.scheduler": cluster.scheduler_address, "search.seconds": None}
        )
        one_job_per_worker = f"search.seed={','.join(map(str, range(workers)))}"
        sweep(
            with_settings(scenario, {"search.iterations": 1}), [one_job_per_worker], Path(scratch, "warm-up")
        )
        scenario = with_settings(scenario, {"search.iterations": iterations})
        started = time.perf_counter()
        study = sweep(scenario, EIGHT_SCENARIOS, Path(scratch, "timed"))
        seconds = time.perf_counter() - started
    if study.failed or study.interrupted:
        sys.exit(f"Not every scenario was planned:\n{study.table}")
    return seconds, study.table


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("scenario", type=scenario_file)
    parser.add_argument("--seeds", nargs="+", type=int, default=[1])
    parser.add_argument("--iterations", type=int, default=2000, help="for each scenario")
    arguments = parser.parse_args()

    print("| seed | one worker, s | two workers, s | times sooner |\n|--:|--:|--:|--:|")
    for seed in arguments.seeds:
        scenario = with_settings(read_scenario(arguments.scenario), {"search.seed": seed})
        one_s, one_table = timed_sweep(scenario, 1, arguments.iterations)
        two_s, two_table = timed_sweep(scenario, 2, arguments.iterations)
        if not one_table.equals(two_table):
            sys.exit(f"The two sweeps differ:\n{one_table.compare(two_table)}")
        print(f"| {seed} | {one_s:.1f} | {two_s:.1f} | {one_s / two_s:.2f} |", flush=True)


if __name__ == "__main__":
    main()
