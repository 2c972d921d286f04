"""The solver's entry point."""

import logging
import math
from collections.abc import Sequence
from concurrent.futures import Executor, wait
from contextlib import suppress

import joblib
import numpy as np

from pcarp_solver.budget import Budget, Progress, Status
from pcarp_solver.errors import InstanceError
from pcarp_solver.evaluation import evaluate
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.keeping import Keeping
from pcarp_solver.model.kinds import is_rich, kinds_of
from pcarp_solver.model.solution import Kind, Round, Solution, truck_numbers
from pcarp_solver.model.visits import Visits
from pcarp_solver.published import methods as published
from pcarp_solver.search.context import Options
from pcarp_solver.search.main import search
from pcarp_solver.search.reference import Initial
from pcarp_solver.search.warm_up import compile_kernels
from pcarp_solver.validation import validate, validate_keeping

METHODS = ("memetic", *published.METHODS)
log = logging.getLogger(__name__)


def default_seconds(instance: Instance) -> float:
    """Return the default time limit: 6 s for 100 services, 27 s for 2,000, and at most five minutes."""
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
    workers: int | None = None,
    initial: Sequence[Round] | None = None,
    numbers: Sequence[int] | None = None,
    keeping: Keeping | None = None,
    kinds: Sequence[Kind] | None = None,
) -> Solution:
    """Search for the rounds that need the fewest trucks, and then cost least.

    Ctrl-C returns the best rounds so far. An instance that cannot be solved raises `InstanceError`.

    Parameters
    ----------
    instance
        The problem.
    seconds
        Wall time for shortest paths and search. Compiling is outside it. With no `iterations` either, the
        search ends when it has stopped gaining, or at a time that grows with the instance.
    iterations
        One iteration is 1,000 moves of the local search, or one crossover of the paper's methods. The search
        ends at whichever limit comes first.
    seed
        Without `seconds`, the same `seed`, `threads` and `iterations` give the same rounds.
    threads
        The number of threads. By default there is one for each core that the process may use.
    method
        One of `METHODS`.
    recombine
        False switches the default method's crossover off. A child is then a copy of one parent.
    decompose
        Improve the rounds in parts, each with a matrix of its own. A large instance always is.
    progress
        A function that is called with a `Status` about ten times a second.
    executor
        Where those parts run, in place of local threads. It implies `decompose`. Without `seconds`, its size
        does not change the rounds. If it fails, the search goes on with local threads.
    workers
        How many parts the executor can run at once. By default as many as `threads`.
    initial
        Rounds to start from. They may break any limit or pin, and lack tasks, which join the round beside
        them.
    numbers
        The number of each initial round's truck, which it keeps. By default they count from 1 on each day.
    keeping
        What a change to the initial rounds must save. By default nothing.
    kinds
        The type and depot of each initial round's truck. By default each truck gets those that suit it best.
    """
    if method not in METHODS:
        raise ValueError(f"method is {method!r}; choose one of {', '.join(METHODS)}.")
    pins = instance.tasks.pins
    if method != "memetic" and (initial is not None or np.any(pins)):
        raise InstanceError(f"{method} cannot start from given rounds, or keep pins. Use the default method.")
    if method != "memetic" and is_rich(instance):
        raise InstanceError(
            f"{method} knows one truck with one load, and no streams, hours or money. Use the default method."
        )
    threads = threads or joblib.cpu_count()
    ends_early = method == "memetic" and seconds is None and iterations is None
    if ends_early:
        seconds = default_seconds(instance)
    budget = Budget(seconds, iterations, progress, ends_early)
    if progress:
        progress(Status(0.0, compiling=True))
    if method == "memetic":
        compile_kernels()
        slots = workers or threads
        if executor:
            _compile_on(executor, slots)
        options = Options(seed, threads, recombine, decompose, executor, slots)
        with budget.running():
            instance = validate(instance)
            start = _initial_solution(instance, initial, numbers, keeping or Keeping(), kinds)
            found = search(instance, budget, options, start)
        rounds, numbers, kinds = found.rounds, found.numbers, found.kinds
    else:
        instance = validate(instance)
        rounds = published.run(instance, method, budget, seed, threads)
        numbers = truck_numbers(rounds)
        kinds = kinds_of(instance).named(np.zeros(len(rounds), np.int64))
    elapsed = budget.elapsed
    evaluation = evaluate(instance, rounds, numbers, kinds)
    log.info(
        "Ended after %.1f s and %.0f iterations, at a cost of %d", elapsed, budget.spent, evaluation.cost
    )
    return Solution(
        rounds=rounds,
        vehicles=evaluation.vehicles,
        cost=evaluation.cost,
        feasible=evaluation.feasible,
        seconds=elapsed,
        history=tuple(budget.history),
        interrupted=budget.interrupted,
        numbers=numbers,
        kinds=kinds,
    )


def _initial_solution(
    instance: Instance,
    rounds: Sequence[Round] | None,
    numbers: Sequence[int] | None,
    keeping: Keeping,
    kinds: Sequence[Kind] | None,
) -> Initial | None:
    """Check the rounds that the search is to start from, and return them as arrays."""
    if rounds is None:
        return None
    validate_keeping(keeping, len(instance.tasks))
    kind_indices = None if kinds is None else kinds_of(instance).numbered(kinds, len(rounds))
    return Initial(Visits.of(instance, rounds), truck_numbers(rounds, numbers, kinds), keeping, kind_indices)


def _compile_on(executor: Executor, slots: int) -> None:
    """Compile the kernels on the executor's workers, before the clock starts."""
    with suppress(Exception):  # The search meets the same failure, and goes on without the workers.
        wait([executor.submit(compile_kernels) for _ in range(slots)])
