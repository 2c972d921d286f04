"""On services that mix every feature, a short search is never far from the fewest trucks."""

import pytest

from benchmarks.services import easier, instance_of
from pcarp_solver import solve


@pytest.mark.parametrize("seed", [0, 3, 8, 12, 16, 21])
def test_a_short_search_has_at_most_one_truck_more_and_an_easier_service_none(shared, seed):
    instance = instance_of(seed)
    short, long = (solve(instance, iterations=iterations, threads=1) for iterations in (60, 300))
    trucks = [improvement.vehicles for improvement in long.history]
    assert short.feasible and long.feasible
    assert short.vehicles <= long.vehicles + 1
    assert trucks[0] <= 2 * long.vehicles + 1
    assert solve(easier(instance, seed), iterations=300, threads=1).vehicles <= long.vehicles
