"""Streams, types of truck, depots, hours, other loads and money, against brute force and fresh figures."""

import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from pcarp_solver import (
    Costs,
    InstanceBuilder,
    InstanceError,
    Keeping,
    Kind,
    Task,
    TruckType,
    evaluate,
    lower_bound,
    solve,
)
from pcarp_solver.search import incumbent
from pcarp_solver.search.annealing.annealer import Annealer, Cooling
from pcarp_solver.search.annealing.neighbours import Neighbourhood
from pcarp_solver.search.incumbent import price_routes
from pcarp_solver.search.warm_up import compile_kernels
from tests.support.rich_brute_force import best_figures
from tests.support.rich_instances import BY_DAY, FEATURES, rich_instance

ALONE = [((feature,), seed) for feature in FEATURES for seed in range(2)]
COMBINED = [(tuple(random.Random(seed).sample(FEATURES, 4)), seed) for seed in range(8)]
COMBINED += [(FEATURES, seed) for seed in range(3)]
COMBINED += [
    ((*more, each), seed)
    for each in BY_DAY
    for more in ((), ("types",), ("sizes", "money"))
    for seed in (1, 2)
]


def named(value):
    return "+".join(value) if isinstance(value, tuple) else None


@pytest.mark.parametrize(("features", "seed"), ALONE + COMBINED, ids=named)
def test_the_search_finds_the_optimum_and_the_bound_is_below_it(features, seed):
    instance = rich_instance(seed, features, days=1 + (seed % 3 > 0))
    too_many, trucks, cost = best_figures(instance)
    solution, bound = solve(instance, iterations=200, threads=1), lower_bound(instance, iterations=20)
    assert solution.feasible == (not too_many)
    if solution.feasible:
        assert (0 if "money" in features else solution.vehicles, solution.cost) == (trucks, cost)
        assert bound.cost <= cost and bound.vehicles <= solution.vehicles


@pytest.mark.parametrize(("payload", "volume", "trips"), [(99, 99, 1), (4, 99, 2), (99, 3, 4), (4, 3, 4)])
def test_weight_and_volume_each_bind_in_turn(payload, volume, trips):
    builder = InstanceBuilder()
    for node in range(4):
        builder.add_edge(node, (node + 1) % 4, 5, Task(demand=2))
    plain = builder.build(0, payload, tips={0: 1}, max_trips=None)
    tasks = replace(plain.tasks, loads=np.full((4, 1, 1), 3))
    instance = replace(plain, tasks=tasks, truck_types=(TruckType(limits=(volume,)),))
    solution = solve(instance, iterations=20, threads=1)
    assert (len(solution.rounds[0].trips), solution.cost) == (trips, best_figures(instance)[2])


@pytest.mark.parametrize(
    "features", [("hours", "tip hours", "break"), ("sizes", "depots", "money"), FEATURES], ids=named
)
def test_the_anneals_running_figures_equal_fresh_ones(features, monkeypatch):
    compile_kernels()
    pairs = []

    def annealed_whole(context, tuning, routes):
        if not (given := price_routes(context, tuning, routes)).feasible or context.gaps is None:
            return given
        neighbours = Neighbourhood.of(context.instance, context.gaps, context.adjacent, context.nearest)
        annealer = Annealer(
            neighbours, routes, routes.fleet(context.instance), tuning, tuning.penalties, seed=1
        )
        best = annealer.run(Cooling(4 * tuning.hot, tuning.cold, 5000), stopped=bool).best
        fresh = price_routes(context, tuning, best.routes)
        pairs.append((fresh.feasible, best.cost == pytest.approx(fresh.cost, abs=1e-3)))
        return given

    monkeypatch.setattr(incumbent, "price_routes", annealed_whole)
    instance = rich_instance(1, features, tasks=44, days=3, shift=260)
    solve(
        replace(instance, truck_types=tuple(replace(each, count=None) for each in instance.truck_types)),
        iterations=60,
        threads=1,
    )
    assert set(pairs) == {(True, True)}


def test_given_rounds_keep_their_numbers_and_their_kinds():
    instance = rich_instance(3, ("streams", "depots", "hours", "money"), tasks=20, shift=200)
    first = solve(instance, iterations=30, threads=1)
    numbers, keeping = [number + 10 for number in first.numbers], Keeping(moving=1e6, changing=1e6)
    again = solve(
        instance,
        initial=first.rounds,
        numbers=numbers,
        kinds=first.kinds,
        keeping=keeping,
        iterations=30,
        threads=1,
    )
    assert (again.rounds, again.kinds, again.numbers) == (first.rounds, first.kinds, tuple(numbers))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("iterations", [0, 30])
def test_trucks_and_tips_keep_to_their_own_days_from_the_first_plan_on(seed, iterations):
    drawn = rich_instance(seed, ("streams", "types", "depots", *BY_DAY), tasks=12, days=3, shift=260)
    instance = replace(drawn, truck_types=tuple(replace(each, count=None) for each in drawn.truck_types))
    every_day = tuple(replace(each, days=None) for each in instance.truck_types)
    today = solve(replace(instance, truck_types=every_day), iterations=5, threads=1)
    for start in ({}, {"initial": today.rounds, "kinds": today.kinds, "keeping": Keeping(moving=9)}):
        solution = solve(instance, iterations=iterations, threads=1, **start)
        assert solution.feasible
        for round_, kind in zip(solution.rounds, solution.kinds, strict=True):
            assert round_.day in instance.truck_types[kind.truck_type].days
            assert all(instance.tips[trip.tip].open_by_day[round_.day - 1] != () for trip in round_.trips)


def test_in_parts_on_an_executor_every_rule_still_holds():
    instance = rich_instance(
        2, [each for each in FEATURES if each not in ("types", "sizes")], tasks=60, shift=260
    )
    with ThreadPoolExecutor(2) as executor:
        assert solve(instance, iterations=40, threads=1, executor=executor).feasible


def test_the_evaluation_names_each_broken_rule():
    instance = rich_instance(0, ("streams",), days=1)
    solution, (truck,) = solve(instance, iterations=10, threads=1), instance.truck_types
    tasks, tips = instance.tasks, instance.tips
    spoilt = {
        "serves more than one stream": {"tasks": replace(tasks, stream=np.arange(len(tasks)))},
        "does not take its stream": {"tips": tuple(replace(tip, streams=()) for tip in tips)},
        "misses its hours": {"tips": tuple(replace(tip, open=((0, 0),)) for tip in tips)},
        "may not serve it": {"tasks": replace(tasks, truck_types=np.zeros((len(tasks), 1), bool))},
        "trucks of type 0; there are 0": {"truck_types": (replace(truck, count=0),)},
        "in its day; the limit is 0": {"truck_types": (replace(truck, day_limits=(0,)),)},
    }
    for fault, fields in spoilt.items():
        assert fault in " ".join(evaluate(replace(instance, **fields), solution.rounds).faults)
    with pytest.raises(InstanceError, match="kinds must give each"):
        evaluate(instance, solution.rounds, kinds=[Kind(7, 7)] * len(solution.rounds))


@pytest.mark.parametrize(
    ("truck", "message"),
    [
        (TruckType(count=0), "no type of truck that has any trucks"),
        (TruckType(limits=(1,)), r"truck_types\[0\].limits"),
        (TruckType(depots=(0,)), "is no loop"),
        (TruckType(start=50, break_window=(1, 2)), "closes before the rounds start"),
        (TruckType(costs=Costs(time=-1)), "Give numbers from 0"),
    ],
)
def test_a_type_that_makes_no_sense_is_refused(truck, message):
    with pytest.raises(InstanceError, match=message):
        solve(replace(rich_instance(0, ()), truck_types=(truck,)), iterations=1)


def test_the_papers_methods_refuse_in_a_sentence():
    with pytest.raises(InstanceError, match="pga knows one truck with one load"):
        solve(rich_instance(0, ("hours",)), method="pga")
