"""Short runs of a fixed length, against the best published values.

Processors round differently, so another machine's run is like another seed's. So each limit is on a mean.
"""

from statistics import mean

import pytest

from benchmarks.catalogue import catalogue
from pcarp_adapters.benchmarks import read_benchmark
from pcarp_solver import solve


@pytest.mark.parametrize(
    ("name", "iterations", "seeds", "most_gap"),
    [
        ("gdb8", 400, 2, 0.3),
        ("egl-s4-C", 800, 4, 1.2),
        ("mval10D", 400, 4, 1.0),
        ("pgdb23", 400, 4, 1.0),
        ("pval10D", 400, 2, -3.0),
        ("egl-g1-A", 800, 6, 1.2),
        ("Beijing-5", 1000, 2, 1.8),
        ("Lpr_IF-c-05", 300, 2, 0.0),
    ],
)
def test_mean_gap_in_percent(shared, name, iterations, seeds, most_gap):
    known = catalogue()[name]
    instance = read_benchmark(known.path).instance
    solutions = [solve(instance, iterations=iterations, seed=1 + seed, threads=1) for seed in range(seeds)]
    assert all(solution.feasible for solution in solutions)
    assert instance.vehicles or {solution.vehicles for solution in solutions} == {known.best_fleet}
    assert mean(solution.cost for solution in solutions) <= known.best_cost * (1 + most_gap / 100)
