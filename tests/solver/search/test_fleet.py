"""Fewest trucks first, whatever else is asked for."""

from dataclasses import replace

import numpy as np
import pytest

from pcarp_adapters.benchmarks import read_benchmark
from pcarp_solver import TruckType, evaluate, solve
from pcarp_solver.budget import Budget
from pcarp_solver.search.scheduler import Scheduler
from tests.support.random_instances import zoned_town


def preferring(instance, days):
    """As with `current`: each street would rather stay on one of the first so many days."""
    tasks = instance.tasks
    wanted = np.repeat(1 << np.arange(len(tasks)) * days // len(tasks), np.diff(tasks.first_choice))
    return replace(instance, tasks=replace(tasks, choice_cost=500 * (tasks.choice_days != wanted)))


@pytest.mark.parametrize("days", [1, 2])
def test_preferred_days_never_cost_a_truck(days):
    instance = zoned_town()
    free = solve(instance, iterations=100, threads=1)
    kept = solve(preferring(instance, days), iterations=100, threads=1)
    assert len(free.rounds) > days * free.vehicles  # so the preferred days alone would need more
    assert kept.vehicles == free.vehicles


def test_a_fixed_fleet_is_used_to_keep_the_preferred_days():
    trucks = len(solve(zoned_town(), iterations=100, threads=1).rounds) + 1
    solution = solve(preferring(zoned_town(vehicles=trucks), 1), iterations=100, threads=1)
    assert solution.feasible
    assert {round_.day for round_ in solution.rounds} == {1}


@pytest.mark.parametrize("fixed", [False, True])
def test_a_fleet_that_is_nearly_full_is_found(fixed):
    roomy = solve(zoned_town(20, payload=10_000, shift=2700), iterations=600, threads=1)
    assert (roomy.vehicles, len(roomy.rounds)) == (2, 10)
    shift = round(roomy.cost / 10 / 0.99)
    tight = solve(
        zoned_town(20, payload=10_000, shift=shift, vehicles=2 if fixed else None), iterations=1500, threads=1
    )
    assert (tight.vehicles, tight.feasible) == (2, True)


@pytest.mark.parametrize("budget", [{"seconds": 0.001}, {"iterations": 1}, {"iterations": 20}])
def test_a_short_search_returns_even_rounds(budget):
    instance = zoned_town(40, days=1)
    solution = solve(instance, threads=1, **budget)
    costs = evaluate(instance, solution.rounds).round_costs
    assert solution.feasible
    assert min(costs) > 0.6 * max(costs)
    assert solution.history[-1][1:] == (solution.vehicles, solution.cost)


@pytest.mark.parametrize("seconds", [0.001, 0.2])
def test_rounds_made_in_haste_keep_the_limit_on_trips(seconds):
    assert solve(zoned_town(30, payload=20, max_trips=2), seconds=seconds, threads=1).feasible


def test_every_cooling_makes_a_move_so_that_no_stage_is_endless():
    scheduler = Scheduler(Budget(iterations=3, spent=3), np.random.default_rng(1), stopped=bool)
    assert scheduler.cooling(1, 1).moves == 1


def test_a_very_short_search_clears_its_overloads_and_does_not_fall_back_on_the_draft(shared):
    instance = read_benchmark(next((shared / "benchmarks").rglob("Hefei-10*"))).instance
    for seed in (1, 2, 3):
        solution = solve(instance, iterations=60, seed=seed, threads=1)
        assert solution.cost < 0.93 * solution.history[0].cost


def test_a_budget_that_is_only_ever_shared_out_comes_to_an_end():
    """A cooling does nothing in less than a billionth of it, and attempts would then repeat for ever."""
    assert Budget(iterations=5, spent=5 - 1e-8).exhausted
    assert not Budget(iterations=5, spent=4.99).exhausted


def with_heavy_streets(instance, seed):
    """A few blocks of flats: each is a group of tasks that fill half a truck each."""
    tasks, rng = instance.tasks, np.random.default_rng(seed)
    heavy = rng.permutation(len(tasks))[:24]
    group, weight = np.arange(len(tasks)), np.ones(len(tasks), int)
    group[heavy], weight[heavy] = heavy[np.arange(24) // 4 * 4], rng.integers(30, 45, 24)
    demand = tasks.demand * np.repeat(weight, np.diff(tasks.first_choice))[:, None]
    return replace(instance, tasks=replace(tasks, group=group, demand=demand))


@pytest.mark.parametrize("seed", range(3))
def test_the_first_plan_is_near_and_no_later_one_has_more_trucks(seed):
    instance = with_heavy_streets(zoned_town(10, days=12, shift=800), seed)
    solution = solve(instance, iterations=200, seed=seed, threads=1)
    trucks = [improvement.vehicles for improvement in solution.history]
    assert trucks == sorted(trucks, reverse=True)
    assert trucks[0] <= solution.vehicles + 1
    # No plan with the same hours fits the shifts of two trucks fewer.
    assert solution.cost > (solution.vehicles - 2) * instance.days * instance.shift


def test_a_truck_for_a_few_scattered_streets_is_found_within_its_count():
    plain = zoned_town(30)
    allowed = np.ones((len(plain.tasks), 2), bool)
    allowed[::25, 0] = False
    types = TruckType(), TruckType(payload=plain.payload // 2, count=1)
    instance = replace(plain, truck_types=types, tasks=replace(plain.tasks, truck_types=allowed))
    assert solve(instance, iterations=200, threads=1).feasible
