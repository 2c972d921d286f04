"""Short runs of a fixed length, against the best published values.

Processors round differently, so another machine's run is like another seed's. Each limit must hold for any.
"""

import pytest

from benchmarks.catalogue import catalogue
from pcarp_adapters.benchmarks import read_benchmark
from pcarp_solver import solve


@pytest.mark.parametrize(
    ("name", "iterations", "most_gap"),
    [
        ("gdb8", 400, 0.6),
        ("egl-s4-C", 800, 1.2),
        ("mval10D", 400, 1.0),
        ("pgdb23", 400, 1.5),
        ("pval10D", 400, -2.5),
        ("egl-g1-A", 800, 2.2),
        ("Beijing-5", 1500, 2.5),
        ("Lpr_IF-c-05", 600, 0.0),
    ],
)
def test_gap_in_percent(shared, name, iterations, most_gap):
    known = catalogue()[name]
    instance = read_benchmark(known.path).instance
    solution = solve(instance, iterations=iterations, threads=1)
    assert solution.feasible
    assert instance.vehicles or solution.vehicles == known.best_fleet
    assert solution.cost <= known.best_cost * (1 + most_gap / 100)
