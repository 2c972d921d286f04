"""Compiling, or loading from the cache, before the clock starts."""

from functools import cache

import numpy as np

from pcarp_solver.budget import Budget
from pcarp_solver.evaluation import evaluate
from pcarp_solver.model.instance import Instance, Network, Tasks, Tip
from pcarp_solver.search.context import Options
from pcarp_solver.search.main import search


@cache
def compile_kernels() -> None:
    """Solve one street, for long enough to breed. Every kernel has one signature, so that covers them all."""
    ones = np.ones(1, np.int64)
    network = Network(np.array([0, 1]), np.array([0, 2, 4]), np.array([0, 1, 0, 1]), np.zeros(4, np.int64))
    tasks = Tasks(np.array([[1, -1]]), np.array([0, 1]), ones, ones[None], ones[None], 0 * ones, ones)
    instance = Instance(network, tasks, days=1, depot=0, tips=(Tip(0),), payload=1)
    evaluate(instance, search(instance, Budget(iterations=13), Options()))
