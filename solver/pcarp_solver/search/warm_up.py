"""Compiling, or loading from the cache, before the clock starts."""

from dataclasses import replace
from functools import cache

from pcarp_solver.bounds.proof import lower_bound
from pcarp_solver.budget import Budget
from pcarp_solver.evaluation import evaluate
from pcarp_solver.model.builder import InstanceBuilder, Task
from pcarp_solver.model.instance import Tip
from pcarp_solver.search.context import Options
from pcarp_solver.search.main import search


@cache
def compile_kernels() -> None:
    """Solve one street, for long enough to breed. Every kernel has one signature, so that covers them all."""
    builder = InstanceBuilder()
    builder.add_edge(0, 1, 1, Task(demand=1))
    instance = builder.build(depot=0, payload=1)
    evaluate(instance, search(instance, Budget(iterations=40), Options()).rounds)
    lower_bound(instance)
    evaluate(replace(instance, tips=(Tip(instance.depot, open=((0, 1),)),)), ())
