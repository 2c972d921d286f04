"""The solver's entry point."""

import math
import os
from concurrent.futures import Executor

from pcarp_solver import published
from pcarp_solver.budget import Budget, Progress, Status
from pcarp_solver.evaluation import evaluate
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.solution import Solution
from pcarp_solver.search.context import Options
from pcarp_solver.search.main import search
from pcarp_solver.search.warm_up import compile_kernels
from pcarp_solver.validation import validate

METHODS = ("memetic", *published.METHODS)


def default_seconds(instance: Instance) -> float:
    """A time that grows with the instance: 6 s for 100 services, 27 s for 2,000, at most five minutes."""
    return min(300.0, 0.6 * math.sqrt(int(instance.tasks.frequency.sum())))


def solve(
    instance: Instance,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    method: str = "memetic",
    recombine: bool = True,
    decompose: bool = False,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> Solution:
    """Search for the rounds that need the fewest trucks, and then cost least.

    The search ends after `seconds` of wall time (shortest paths included, compiling not) or `iterations`,
    whichever comes first. An iteration is 1,000 ruin-and-recreate steps, or one crossover of the paper's
    methods. Without `seconds`, the same `seed`, `threads` and `iterations` give the same rounds.

    `threads` defaults to all cores. A large instance is improved in parts, each with a matrix of its own;
    `decompose=True` forces that, and so does an `executor`, on which the parts then run. `recombine=False`
    switches the default method's crossover off. Ctrl-C returns the best rounds so far.
    """
    if method not in METHODS:
        raise ValueError(f"method is {method!r}; choose one of {', '.join(METHODS)}.")
    threads = threads or os.cpu_count() or 1
    if method == "memetic" and seconds is None and iterations is None:
        seconds = default_seconds(instance)
    budget = Budget(seconds, iterations, progress)
    if progress:
        progress(Status(0.0, compiling=True))
    if method == "memetic":
        compile_kernels()
        if executor:
            for job in [executor.submit(compile_kernels) for _ in range(getattr(executor, "max_workers", 1))]:
                job.result()
        budget.start()
        instance = validate(instance)
        rounds = search(instance, budget, Options(seed, threads, recombine, decompose, executor))
    else:
        instance = validate(instance)
        rounds = published.run(instance, method, budget, seed, threads)
    elapsed, figures = budget.elapsed, evaluate(instance, rounds)
    history = tuple(budget.history)
    return Solution(
        rounds, figures.vehicles, figures.cost, figures.feasible, elapsed, history, budget.interrupted
    )
