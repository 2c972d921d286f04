"""Fewest trucks first, whatever else is asked for."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest

from pcarp_adapters.benchmarks import read_benchmark
from pcarp_solver import TruckType, evaluate, solve
from pcarp_solver.budget import Budget
from pcarp_solver.search.decomposition.dispatch import Pass
from pcarp_solver.search.pace import Pace, Stage
from pcarp_solver.search.params import PENALTY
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


def test_in_haste_a_failed_attempt_is_cut_where_a_new_layout_is_worse(monkeypatch):
    laid_out = []

    def one_round_each(context, routes):
        laid_out.append(routes._replace(tip=0 * routes.tip, ends=np.ones_like(routes.ends)))
        return laid_out[-1]

    monkeypatch.setattr("pcarp_solver.search.fleet.attempt.made_to_fit", one_round_each)
    instance = replace(zoned_town(30, payload=20, max_trips=2), truck_types=(TruckType(),))
    solution = solve(instance, seconds=0.001, threads=1)
    assert solution.feasible
    assert len(solution.rounds) < len(laid_out[0].ends) / 4


def test_every_cooling_makes_a_move_so_that_no_stage_is_endless():
    pace = Pace(Budget(iterations=3, spent=1.5), np.random.default_rng(1), stopped=bool)
    assert pace.cooling(Stage(1, 1, until=0.5)).moves == 1


@pytest.mark.parametrize(("frequency", "apart"), [(1, False), (2, True)])
def test_days_that_share_their_streets_are_often_cooled_apart(monkeypatch, frequency, apart):
    passes = defaultdict(set)

    def spy(self, context, week, hands, over=Pass.over):
        passes[self.leeway].add(all(len(set(routes.day)) == 1 for routes, _ in hands))
        return over(self, context, week, hands)

    monkeypatch.setattr(Pass, "over", spy)
    instance = zoned_town(26, days=2, frequency=frequency, shift=9000)
    assert evaluate(instance, solve(instance, iterations=400, threads=1).rounds).feasible
    assert passes[PENALTY.leeway] == {False, apart}


def test_a_very_short_search_clears_its_overloads_and_does_not_fall_back_on_the_draft(shared):
    instance = read_benchmark(next((shared / "benchmarks").rglob("Hefei-10*"))).instance
    for seed in (1, 2, 3):
        solution = solve(instance, iterations=60, seed=seed, threads=1)
        assert solution.cost < 0.93 * solution.history[0].cost


def test_a_budget_that_is_only_ever_shared_out_comes_to_an_end():
    """A cooling does nothing in less than a billionth of it, and attempts would then repeat for ever."""
    assert Budget(iterations=5, spent=5 - 1e-8).exhausted
    assert not Budget(iterations=5, spent=4.99).exhausted


def test_rounds_that_need_a_special_truck_are_often_cooled_together(monkeypatch):
    plain, together, over = zoned_town(50), [], Pass.over
    allowed = np.ones((len(plain.tasks), 2), bool)
    allowed[::25, 0] = False
    types = TruckType(), TruckType(payload=plain.payload // 2, count=2)
    instance = replace(plain, truck_types=types, tasks=replace(plain.tasks, truck_types=allowed))

    def noted(self, context, routes, hands):
        if len(hands) > 3 and routes.kind[routes.ends].sum() > 3:
            together.append(sum(part.kind.any() for part, _ in hands) <= 2)
        return over(self, context, routes, hands)

    monkeypatch.setattr(Pass, "over", noted)
    solve(instance, iterations=600, threads=1)
    assert 0.2 < np.mean(together) < 0.9
