"""Solve one instance, measure the run, and have the solution audited."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.catalogue import Entry, catalogue, load
from benchmarks.hgs_carp import solve_with_hgs
from pcarp_solver import Kind, Solution, evaluate, fleet_bound, solve
from pcarp_solver.model.kinds import kinds_of

HGS = "HGS-CARP"
PYVRP = "PyVRP"
PEERS = (HGS, PYVRP)


@dataclass(frozen=True)
class Run:
    """A run holds everything that decides a result, apart from the code."""

    instance: str
    method: str = "memetic"
    seconds: float | None = None
    iterations: int | None = None
    seed: int = 1
    threads: int = 1
    recombine: bool = True
    binary: str | None = None
    """HGS-CARP's program is at this path."""

    @property
    def entry(self) -> Entry:
        return catalogue()[self.instance]


@dataclass(frozen=True)
class Result:
    """A result holds the figures of one finished run."""

    run: Run
    vehicles: int
    cost: float
    """The cost is in the terms of the set's published values."""
    driving: int
    """This is the cost, minus the least that the services can cost."""
    fleet_bound: int | None
    """This is a lower bound on the trucks, or None if the objective does not count them."""
    faults: list[str]
    seconds: float
    cpu_seconds: float
    peak_mb: int
    history: list[list[float]]

    @property
    def gap(self) -> float | None:
        """Return how many per cent the cost is above the best known cost."""
        best = self.run.entry.best_cost
        return None if best is None else 100 * (self.cost - best) / best


def execute(run: Run) -> tuple[Result, dict[str, Any] | None]:
    """Return the result and, for a benchmark file, the solution. Memory is that of the whole process."""
    instance, benchmark = load(run.entry)
    cpu_before, _ = _usage()
    solution = _solve(run)
    cpu_seconds, peak_mb = _usage()
    if solution.interrupted:
        raise KeyboardInterrupt
    written = benchmark.to_json(solution) if benchmark else None
    faults = list(evaluate(instance, solution.rounds, kinds=solution.kinds or None).faults[:20])
    if written and solution.rounds:
        faults += audit(run.entry, written)
    tasks = instance.tasks
    least_service_cost = int(np.minimum.reduceat(tasks.service.sum(axis=1), tasks.first_choice[:-1]).sum())
    result = Result(
        run=run,
        vehicles=int(solution.vehicles),
        cost=written["cost"] if written else int(solution.cost),
        driving=int(solution.cost) - least_service_cost,
        fleet_bound=None
        if instance.vehicles or kinds_of(instance).is_priced
        else fleet_bound(instance).vehicles,
        faults=faults,
        seconds=round(solution.seconds, 3),
        cpu_seconds=round(cpu_seconds - cpu_before, 3),
        peak_mb=peak_mb,
        history=written["history"] if written else [list(point) for point in solution.history],
    )
    return result, written


def audit(entry: Entry, solution: dict[str, Any]) -> list[str]:
    """Return the faults that the independent auditor finds. Without the auditor, there are none."""
    if entry.auditor is None:
        return []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "solution.json")
        path.write_text(json.dumps(solution))
        done = subprocess.run(
            [sys.executable, entry.auditor, entry.path, path], capture_output=True, text=True
        )
    if done.returncode == 0:
        return []
    return done.stdout.splitlines()[:-1] or [f"the auditor failed: {done.stderr.strip()[-300:]}"]


def _solve(run: Run) -> Solution:
    instance, benchmark = load(run.entry)
    if run.method not in PEERS:
        return solve(
            instance,
            seconds=run.seconds,
            iterations=run.iterations,
            seed=run.seed,
            threads=run.threads,
            method=run.method,
            recombine=run.recombine,
        )
    assert run.seconds is not None
    started = time.perf_counter()
    if run.method == HGS:
        assert benchmark and run.binary
        rounds = solve_with_hgs(Path(run.binary), benchmark, run.seconds, run.seed)
        kinds = (Kind(0, instance.depot),) * len(rounds)
    else:
        from benchmarks.pyvrp_peer import solve_with_pyvrp  # PyVRP is an optional extra.

        rounds, kinds = solve_with_pyvrp(instance, run.seconds, run.seed)
    seconds, figures = time.perf_counter() - started, evaluate(instance, rounds, kinds=kinds)
    return Solution(rounds, figures.vehicles, figures.cost, figures.feasible, seconds, kinds=kinds)


def _usage() -> tuple[float, int]:
    """Return the CPU seconds and peak megabytes so far, a peer's process included."""
    usages = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    cpu_seconds = sum(usage.ru_utime + usage.ru_stime for usage in usages)
    peak_bytes = max(usage.ru_maxrss for usage in usages) * bytes_per_unit
    return cpu_seconds, peak_bytes // 10**6
