"""Searches that start from given rounds, or must keep to pins."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from pcarp_solver import InstanceError, Keeping, Round, Service, Trip, evaluate, solve
from pcarp_solver.budget import Budget
from tests.support.brute_force import least_cost_and_fleet
from tests.support.random_instances import plain_figures, random_instance, zoned_town

KEEPING = Keeping(moving=15, reordering=10, changing=100)
NUMBERS = (7, 3, 12)


@cache
def planned():
    """Three trucks on two days, with about a tenth of their shifts free."""
    instance = zoned_town(days=2, shift=2250)
    solution = solve(instance, iterations=150, threads=1)
    assert (solution.vehicles, len(solution.rounds)) == (3, 6)
    return instance, solution.rounds, NUMBERS * 2


def again(instance, rounds=None, iterations=60, keeping=KEEPING):
    _, usual, numbers = planned()
    return solve(
        instance, initial=rounds or usual, numbers=numbers, keeping=keeping, iterations=iterations, threads=1
    )


def by_name(rounds, numbers):
    return {(round_.day, number): round_ for round_, number in zip(rounds, numbers, strict=True)}


def homes(rounds, numbers):
    named = by_name(rounds, numbers).items()
    return {task: name for name, round_ in named for trip in round_.trips for task, _ in trip.services}


def moved(solution):
    before, after = homes(*planned()[1:]), homes(solution.rounds, solution.numbers)
    return {task for task in before if before[task] != after[task]}


def slower(instance, tasks, extra):
    rows = np.repeat(np.isin(np.arange(len(instance.tasks)), tasks), np.diff(instance.tasks.first_choice))
    service = instance.tasks.service + extra * rows[:, None] * (instance.tasks.service > 0)
    return replace(instance, tasks=replace(instance.tasks, service=service))


def with_pins(instance, trucks):
    pins = np.zeros((len(instance.tasks), instance.days), int)
    pins[list(trucks)] = np.array(list(trucks.values()))[:, None]
    return replace(instance, tasks=replace(instance.tasks, pins=pins))


def tasks_of(round_):
    return [task for trip in round_.trips for task, _ in trip.services]


def test_rounds_that_fit_stay_as_they_are_under_their_numbers():
    instance, rounds, numbers = planned()
    solution = again(instance)
    assert by_name(solution.rounds, solution.numbers) == by_name(rounds, numbers)
    assert solution.numbers == (3, 7, 12) * 2


def test_with_no_prices_the_initial_rounds_are_only_a_start():
    instance = replace(planned()[0], zones=None)
    rough = solve(instance, iterations=3, threads=1)
    assert solve(instance, initial=rough.rounds, iterations=100, threads=1).cost < rough.cost


def test_a_missing_task_joins_the_round_beside_it_and_changes_no_other():
    instance, rounds, numbers = planned()
    (day, (first, *others)), middle = rounds[0], len(rounds[0].trips[0].services) // 2
    without = first._replace(services=first.services[:middle] + first.services[middle + 1 :])
    solution = again(instance, (Round(day, (without, *others)), *rounds[1:]))
    same = by_name(solution.rounds, solution.numbers).items() & by_name(rounds, numbers).items()
    assert (solution.feasible, moved(solution)) == (True, set())
    assert len(same) >= 5


def test_a_round_that_has_grown_too_long_gives_up_only_a_few_streets():
    instance, rounds, _ = planned()
    room = instance.shift - evaluate(instance, rounds).round_costs[0]
    solution = again(slower(instance, tasks_of(rounds[0])[:1], room + 100))
    assert (solution.feasible, solution.vehicles) == (True, 3)
    assert 0 < len(moved(solution)) <= 12


def test_a_repair_by_a_few_rounds_keeps_the_visits_that_their_streets_have_in_others():
    instance = zoned_town(days=4, frequency=2, shift=2600)
    base = solve(instance, iterations=60, threads=1)
    room = instance.shift - evaluate(instance, base.rounds).round_costs[0]
    grown = slower(instance, tasks_of(base.rounds[0])[:1], room + 20)
    solution = solve(grown, initial=base.rounds, keeping=KEEPING, iterations=300, threads=1)
    assert plain_figures(grown, solution.rounds) == (base.vehicles, solution.cost)
    assert set(solution.rounds) & set(base.rounds)


def test_more_work_than_the_trucks_can_do_gets_another_under_a_free_number():
    instance = planned()[0]
    solution = again(slower(instance, range(len(instance.tasks)), 10), iterations=150)
    assert (solution.feasible, solution.vehicles, set(solution.numbers)) == (True, 4, {1, *NUMBERS})
    assert len(moved(solution)) < len(instance.tasks) / 3


def test_kept_rounds_never_cost_a_truck():
    instance = replace(planned()[0], shift=3400)
    solution = again(instance, iterations=150, keeping=Keeping(moving=10_000))
    assert (solution.feasible, solution.vehicles) == (True, 2)
    assert set(solution.numbers) <= set(NUMBERS)
    assert again(replace(instance, vehicles=3), keeping=Keeping(moving=10_000)).vehicles == 3


def test_a_pin_to_the_last_truck_keeps_it_and_those_before_it():
    instance, rounds, numbers = planned()
    roomy = with_pins(replace(instance, shift=3400), {tasks_of(rounds[2])[0]: numbers[2]})
    assert again(roomy, keeping=Keeping(moving=10_000)).vehicles == 3


def test_no_initial_rounds_are_like_none():
    instance = random_instance(1)
    assert solve(instance, initial=[], iterations=3).rounds == solve(instance, iterations=3).rounds


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize("budget", [{"iterations": 100}, {"seconds": 0.001}])
def test_pins_hold_however_short_the_search(given, budget):
    instance, rounds, numbers = planned()
    pins = {0: 3, 1: 3, 100: 3, 200: 7, 363: 7}
    start = {"initial": rounds, "numbers": numbers, "keeping": KEEPING} if given else {}
    solution = solve(with_pins(instance, pins), threads=1, **start, **budget)
    found = homes(solution.rounds, solution.numbers)
    assert {task: found[task][1] for task in pins} == pins
    assert solution.feasible
    assert solution.vehicles == 3 or "seconds" in budget


def test_pins_that_overfill_a_day_are_spread_over_their_trucks_days():
    instance, rounds, _ = planned()
    one_day = tasks_of(rounds[0]) + tasks_of(rounds[1])[:30]
    solution = again(with_pins(instance, dict.fromkeys(one_day, 7)), iterations=200)
    found = homes(solution.rounds, solution.numbers)
    assert solution.feasible
    assert {found[task] for task in one_day} == {(1, 7), (2, 7)}


def test_pins_that_no_shift_can_hold_are_kept_and_break_only_their_own_rounds():
    instance = with_pins(planned()[0], dict.fromkeys(range(200), 7))
    solution = again(instance)
    costs = evaluate(instance, solution.rounds, solution.numbers).round_costs
    assert not solution.feasible
    assert {
        number for number, cost in zip(solution.numbers, costs, strict=True) if cost > instance.shift
    } == {7}
    assert all(homes(solution.rounds, solution.numbers)[task][1] == 7 for task in range(200))


@pytest.mark.parametrize("seed", range(4))
def test_a_round_of_pins_gets_the_best_order_and_tips_whatever_the_shift(seed):
    free = random_instance(seed, tasks=6, tips=2, max_trips=None, round_cost=1000)
    instance = with_pins(replace(free, shift=1200), dict.fromkeys(range(6), 5))
    solution = solve(instance, iterations=20, threads=1)
    assert (solution.cost, solution.numbers) == (least_cost_and_fleet(free)[0], (5,))


@pytest.mark.parametrize("seed", range(12))
def test_any_initial_rounds_give_rounds_that_keep_every_rule(seed):
    limits = [{"tips": 2, "shift": 160, "max_trips": None}, {"tips": 1, "shift": 140, "max_trips": 2}, {}]
    instance = random_instance(seed, tasks=18, days=3, groups=True, **limits[seed % 3])
    rng, arcs = np.random.default_rng(seed), instance.tasks.arcs[:, 0].tolist()
    services = [tuple(Service(task, arcs[task]) for task in rng.integers(18, size=size)) for size in range(9)]
    rounds = [Round(int(rng.integers(1, 4)), (Trip(each, 0),)) for each in services]
    instance = with_pins(instance, {4: 2})
    keeping = KEEPING if seed % 2 else None
    solution = solve(instance, initial=rounds, keeping=keeping, iterations=1 + seed * 3, threads=1)
    assert plain_figures(instance, solution.rounds) == (solution.vehicles, solution.cost)
    assert solution.feasible
    assert len(by_name(solution.rounds, solution.numbers)) == len(solution.rounds)


def test_a_broken_pin_is_a_fault():
    instance, rounds, numbers = planned()
    task = tasks_of(rounds[0])[0]
    assert evaluate(with_pins(instance, {task: 7}), rounds, numbers).feasible
    faults = evaluate(with_pins(instance, {task: 7}), rounds).faults
    assert faults == (f"task {task} is pinned to truck 7, and served by truck 1",)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"numbers": (1, 1, 2, 1, 2, 3)}, "no two of a day the same"),
        ({"numbers": (1, 2)}, "each of the 6 rounds"),
        ({"keeping": Keeping(moving=np.ones(3))}, "one for each of the 364 tasks"),
        ({"keeping": Keeping(changing=float("nan"))}, "keeping.changing must be a number"),
        ({"initial": [Round(9, ())]}, "the rounds name day 9"),
        ({"method": "pga"}, "pga cannot start from given rounds"),
    ],
)
def test_a_start_that_cannot_be_used_is_refused(options, message):
    instance, rounds, _ = planned()
    with pytest.raises(InstanceError, match=message):
        solve(instance, iterations=1, **{"initial": rounds} | options)


def test_a_share_of_the_budget_stands_for_all_of_it():
    budget = Budget(iterations=100, spent=20)
    with budget.narrowed(0.5):
        budget.spend(10)
        assert (budget.fraction, budget.iterations_left) == pytest.approx((0.25, 30))
    assert budget.fraction == pytest.approx(0.3)
