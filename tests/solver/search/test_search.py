"""The default method, from the outside."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import count, permutations, product

import numpy as np
import pytest

from pcarp_solver import Calendar, InstanceBuilder, Task, Zones, budget, evaluate, solve
from pcarp_solver.genetic.chromosome import Chromosome
from pcarp_solver.genetic.split import split
from pcarp_solver.search import incumbent
from pcarp_solver.search.annealing.annealer import Annealer, Cooling
from pcarp_solver.search.annealing.neighbours import Neighbourhood
from pcarp_solver.search.incumbent import price_routes
from tests.support.random_instances import flat_of, grid_town, plain_figures, random_instance


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("options", [{}, {"tips": 2, "shift": 110, "max_trips": None}], ids=["plain", "tips"])
def test_finds_the_best_of_all_chromosomes(seed, options):
    instance = random_instance(seed, tasks=5, **options)
    flat, first = flat_of(instance), np.array([0, 5], np.int32)
    cuts = (
        split(
            flat,
            Chromosome((2 * np.array(order) + turned).astype(np.int32), first, flat.first_choice[:-1]),
        )
        for order in permutations(range(5))
        for turned in product((0, 1), repeat=5)
    )
    solution = solve(instance, iterations=20, threads=1)
    assert (solution.vehicles, solution.cost) == min((cut.vehicles, cut.cost) for cut in cuts)


@pytest.mark.parametrize("seed", range(24))
def test_every_mix_of_features_gives_valid_rounds(seed):
    rng = np.random.default_rng(seed)
    instance = random_instance(
        seed,
        tasks=int(rng.choice([1, 2, 9, 40, 330])),
        days=int(rng.integers(1, 5)),
        tips=int(rng.integers(3)),
        shift=[None, 150, 600][rng.integers(3)],
        groups=bool(rng.integers(2)),
        max_trips=[1, 2, None][rng.integers(3)],
    )
    if rng.integers(2):
        instance = replace(instance, zones=Zones(rng.random((len(instance.tasks), 2))))
    iterations, threads = int(rng.choice([1, 30])), int(rng.integers(1, 3))
    solution = solve(instance, iterations=iterations, threads=threads, decompose=bool(rng.integers(2)))
    assert solution.feasible
    if len(instance.tasks) < 100:  # networkx is slow
        assert plain_figures(instance, solution.rounds) == (solution.vehicles, solution.cost)
    assert solution.history[-1][1:] == (solution.vehicles, solution.cost)


@pytest.mark.parametrize("options", [{"threads": 1}, {"threads": 2}, {"threads": 2, "decompose": True}])
@pytest.mark.parametrize("size", [3, 16])
def test_a_seed_and_iterations_fix_the_rounds(size, options):
    instance, _ = grid_town(size, days=3, payload=20, shift=1800, max_trips=None)
    first, second = (solve(instance, iterations=120, seed=5, **options) for _ in range(2))
    assert first.rounds == second.rounds


@pytest.mark.parametrize("size", [1, 3])
def test_an_executor_of_any_size_gives_the_rounds_of_local_parts(size):
    instance, _ = grid_town(16, days=2, payload=20)
    with ThreadPoolExecutor(size) as executor:
        remote = solve(instance, iterations=60, threads=2, executor=executor, workers=size)
    assert remote.rounds == solve(instance, iterations=60, threads=2, decompose=True).rounds


@pytest.mark.parametrize("threads", [1, 2])
def test_two_streets_come_to_share_their_days(threads):
    builder = InstanceBuilder(Calendar(5))
    builder.add_edge("depot", "a", 8)
    for ends in ("ab", "ba"):
        builder.add_arc(*ends, 1, Task(demand=1, combinations=[(1, 4), (2, 5)]))
    assert solve(builder.build("depot", 10), iterations=10, threads=threads).cost == 2 * (8 + 1 + 1 + 8)


def test_a_fleet_too_small_is_reported_with_the_trucks_needed():
    instance, _ = grid_town(5, payload=10, vehicles=2)
    solution = solve(instance, iterations=20, threads=1)
    assert (solution.feasible, solution.vehicles) == (False, 40 // 10)


def test_zones_make_days_compact_and_rounds_even_for_little():
    instance, points = grid_town(18, days=3, payload=70, shift=4200, max_trips=None)
    free = solve(instance, iterations=500, threads=1)
    zoned = solve(replace(instance, zones=Zones(points)), iterations=500, threads=1)

    def purity(solution):
        day = np.empty(len(points))
        for round_ in solution.rounds:
            day[[task for trip in round_.trips for task, _ in trip.services]] = round_.day
        nearest = np.linalg.norm(points[:, None] - points, axis=2).argsort(axis=1)[:, 1:9]
        return (day[nearest] == day[:, None]).mean()

    costs = evaluate(instance, zoned.rounds).round_costs
    assert purity(zoned) > max(0.88, purity(free))
    assert np.ptp(costs) < 0.15 * np.mean(costs)
    assert zoned.vehicles == free.vehicles
    assert zoned.cost < 1.1 * free.cost


@pytest.mark.parametrize("decompose", [False, True])
def test_ctrl_c_returns_the_best_rounds_so_far(monkeypatch, decompose):
    def press(status):
        if status.fraction > 0.3:
            raise KeyboardInterrupt

    monkeypatch.setattr(budget, "REPORT_EVERY_S", 0)
    instance, _ = grid_town(16, payload=30)
    solution = solve(instance, iterations=400, threads=2, decompose=decompose, progress=press)
    assert solution.interrupted and solution.feasible
    assert solution.cost < solution.history[0].cost


def test_a_week_in_parts_is_priced_like_the_same_week_whole(monkeypatch):
    """Otherwise the routes that are kept would be those with the luckiest borders."""
    instance, points = grid_town(16, days=4, frequency=2, payload=70, shift=4200, max_trips=None)
    pairs = []

    def both_ways(context, tuning, routes):
        joined = price_routes(context, tuning, routes)
        if context.gaps is None:  # The first plan comes before the matrix.
            return joined
        neighbours = Neighbourhood.of(context.instance, context.gaps, context.adjacent, context.nearest)
        whole = Annealer(neighbours, routes, routes.fleet(context.instance), tuning, tuning.penalties, seed=1)
        if best := whole.run(Cooling(1, 1, moves=0), stopped=bool).best:
            pairs.append((joined.value, best.value))
        return joined

    monkeypatch.setattr(incumbent, "price_routes", both_ways)
    solve(replace(instance, zones=Zones(points)), iterations=100, threads=2)
    in_parts, whole = zip(*pairs, strict=True)
    assert in_parts == pytest.approx(whole)


@pytest.mark.parametrize("jobs", [0, 5])
def test_a_failed_executor_changes_nothing_but_where_the_parts_run(caplog, jobs):
    instance, _ = grid_town(16, days=2, payload=20)
    with ThreadPoolExecutor(1) as executor:
        submit, calls = executor.submit, count()
        executor.submit = lambda *job: submit(*job) if next(calls) < jobs else submit(divmod, 1, 0)
        solution = solve(instance, iterations=400, threads=2, executor=executor)
    assert solution.rounds == solve(instance, iterations=400, threads=2, decompose=True).rounds
    assert caplog.text.count("The workers failed (ZeroDivisionError)") == 1
