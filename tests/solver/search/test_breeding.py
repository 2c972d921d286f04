"""The default method breeds at any size, and stops when that no longer pays."""

import pytest

from pcarp_solver import Keeping, evaluate, solve
from pcarp_solver.search.breeding import offspring
from pcarp_solver.search.params import GENETIC
from pcarp_solver.solve import default_seconds
from tests.support.random_instances import grid_town, zoned_town
from tests.support.rich_instances import FEATURES, rich_instance


@pytest.fixture
def children(monkeypatch):
    """The number of visits in each child of ELOX."""
    sizes, elox = [], offspring.elox

    def counted(*arguments):
        child = elox(*arguments)
        sizes.append(len(child.locations))
        return child

    monkeypatch.setattr(offspring, "elox", counted)
    return sizes


@pytest.mark.parametrize("options", [{"threads": 1}, {"threads": 2}, {"threads": 1, "decompose": True}])
def test_a_town_breeds_district_by_district(children, options):
    instance = zoned_town(26)
    assert len(instance.tasks) > 1050
    assert solve(instance, iterations=2 * len(instance.tasks), **options).feasible
    assert len(children) > 2
    assert max(children) < 2 * GENETIC.district_visits


def test_a_small_instance_breeds_whole_plans(children):
    instance = zoned_town(5)
    solve(instance, iterations=1000, threads=1)
    assert set(children) == {len(instance.tasks)}


@pytest.mark.parametrize("size", [5, 20])
def test_crossover_can_be_switched_off(children, size):
    assert solve(zoned_town(size), iterations=600, threads=1, recombine=False).feasible
    assert not children


def test_a_search_with_no_set_time_ends_when_it_stops_gaining(children):
    instance, _ = grid_town(3, payload=5)
    solution = solve(instance, threads=1)
    assert children
    assert solution.seconds < default_seconds(instance)
    assert not solution.interrupted


@pytest.mark.parametrize("keeps_rounds", [False, True])
@pytest.mark.parametrize("features", [("streams",), ("linked",), ("types", "sizes"), ("depots",), FEATURES])
def test_every_stream_and_kind_is_bred_by_elox_and_split(monkeypatch, children, features, keeps_rounds):
    instance, start = rich_instance(1, features, tasks=24, shift=260), {}
    if keeps_rounds:
        today = solve(instance, iterations=5, threads=1)
        start = {"initial": today.rounds, "numbers": today.numbers, "kinds": today.kinds}
        start["keeping"] = Keeping(moving=1)
    births, cross = [], offspring.Crossover.child

    def watched(self, mother, father, rng):
        before = len(children)
        child = cross(self, mother, father, rng)
        if len(mother.location) == instance.tasks.frequency.sum():  # It is not the warm-up's.
            births.append((sum(children[before:]), mother, child))
        return child

    monkeypatch.setattr(offspring.Crossover, "child", watched)
    solution = solve(instance, iterations=100, threads=1, **start)
    assert evaluate(instance, solution.rounds, solution.numbers, solution.kinds).cost == solution.cost
    assert all(crossed == len(mother.location) for crossed, mother, _ in births)
    assert all(sorted(child.location >> 1) == sorted(mother.location >> 1) for _, mother, child in births)
    assert any(child is not mother for _, mother, child in births)
