import numpy as np
import pytest

from pcarp_solver import Calendar, InstanceBuilder, InstanceError, Task, solve
from pcarp_solver.budget import Budget
from pcarp_solver.flat_instance import location_arcs
from pcarp_solver.genetic.chromosome import Chromosome, random_chromosome
from pcarp_solver.genetic.split import cut_at, split_by_cost
from pcarp_solver.published import methods, path_scanning
from pcarp_solver.published.augment_merge import augment_merge
from pcarp_solver.published.genetic import GeneticSearch
from pcarp_solver.published.local_search import local_search
from pcarp_solver.routes import Routes
from tests.support.random_instances import flat_of, plain_figures, random_instance

MODELS = [
    {},
    {"days": 5},
    {"days": 4, "groups": True, "tips": 2, "shift": 150, "max_trips": None, "round_cost": 9},
]


def in_order(count):
    return Chromosome(*(np.array(p, np.int32) for p in (range(0, 2 * count, 2), [0, count], range(count))))


@pytest.mark.parametrize("method", methods.METHODS)
@pytest.mark.parametrize("model", MODELS, ids=["one day", "periodic", "town"])
def test_every_method_keeps_every_rule_and_knows_its_cost(method, model):
    for seed in range(6):
        instance = random_instance(seed, tasks=1 + 4 * seed, **model)
        solution = solve(instance, method=method, iterations=100, seed=seed)
        assert solution.feasible
        assert plain_figures(instance, solution.rounds) == (solution.vehicles, solution.cost)
        assert solution.history[-1][1:] == (solution.vehicles, solution.cost)


def test_the_gas_improve_on_what_they_start_from_and_repeat_themselves():
    instance = random_instance(1, tasks=25, days=5)
    found = {m: solve(instance, method=m, iterations=500, seed=4) for m in ("bih", "dga", "pga", "iga")}
    bih, dga, pga, iga = ((solution.vehicles, solution.cost) for solution in found.values())
    assert dga < bih and iga <= pga < bih
    assert solve(instance, method="iga", iterations=500, seed=4).rounds == found["iga"].rounds

    def days(method):
        return {(r.day, task) for r in found[method].rounds for trip in r.trips for task, _ in trip.services}

    assert days("dga") == days("bih") != days("pga") == days("iga")


def test_bih_spends_cost_to_save_a_truck_unless_the_fleet_is_fixed():
    builder = InstanceBuilder(Calendar(2, cyclic=False))
    builder.add_edge(0, 1, 1, Task(demand=5, combinations=[[1]]))
    builder.add_edge(0, 1, 1, Task(demand=5, service_per_day=10, combinations=[[1], [2]]))
    free, fixed = (solve(builder.build(0, 5, vehicles=fleet), method="bih") for fleet in (None, 2))
    assert (free.vehicles, free.cost) == (1, 2 + 22)
    assert (fixed.vehicles, fixed.cost) == (2, 2 + 12)


def test_a_fleet_that_is_too_small_is_told_how_many_trucks_it_takes():
    builder = InstanceBuilder()
    for node in range(3):
        builder.add_edge(node, node + 1, 1, Task(demand=3))
    solution = solve(builder.build(0, payload=5, vehicles=2), method="pga", iterations=50)
    assert (solution.feasible, solution.vehicles) == (False, 3)


@pytest.mark.parametrize(
    ("rule", "load", "second"),
    [
        (path_scanning.FAR_FROM_HOME, 1, "far"),
        (path_scanning.NEAR_HOME, 1, "near"),
        (path_scanning.HIGH_YIELD, 1, "rich"),
        (path_scanning.LOW_YIELD, 1, "poor"),
        (path_scanning.FAR_UNTIL_HALF_FULL, 1, "far"),
        (path_scanning.FAR_UNTIL_HALF_FULL, 60, "near"),
    ],
)
def test_each_rule_of_path_scanning_breaks_a_tie_its_own_way(rule, load, second):
    builder = InstanceBuilder()
    builder.add_arc("depot", "fork", 1, Task(demand=load))
    for end, demand, home in [("poor", 1, 5), ("near", 4, 1), ("far", 4, 9), ("rich", 8, 5)]:
        builder.add_arc("fork", end, 2, Task(demand=demand))
        builder.add_arc(end, "depot", home)
    instance, chromosome = builder.build("depot", 100), in_order(5)
    path_scanning.scan(flat_of(instance), chromosome, rule)
    assert builder.ends[location_arcs(instance)[chromosome.locations[1]]] == ("fork", second)


def test_augment_merge_serves_what_it_drives_past_and_then_joins_the_branches():
    builder = InstanceBuilder()
    for tail, head, cost in ["ab1", "ae1", "cd2", "bc1", "cf1"]:
        builder.add_edge(tail, head, int(cost), Task(demand=1))
    instance = builder.build("a", payload=4)
    flat = flat_of(instance)
    chromosome = augment_merge(flat, in_order(5), instance.network.cost[location_arcs(instance)])
    rounds = Routes.of(chromosome, split_by_cost(flat, chromosome)).to_rounds(instance)
    assert sorted(sorted(task for task, _ in r.trips[0].services) for r in rounds) == [[0, 2, 3, 4], [1]]
    assert plain_figures(instance, rounds) == (2, 12)


@pytest.mark.parametrize("seed", range(8))
def test_after_the_local_search_no_move_or_swap_within_a_trip_helps(seed):
    instance = random_instance(seed, tasks=8)
    flat = flat_of(instance)._replace(payload=1000, round_cost=1000)
    chromosome = random_chromosome(flat, np.random.default_rng(seed))
    cuts = split_by_cost(flat, chromosome)
    local_search(flat, chromosome, cuts)

    def cost(locations):
        return cut_at(
            flat, chromosome._replace(locations=np.array(locations, np.int32)), cuts.tip, cuts.ends
        ).cost

    locations = chromosome.locations.tolist()
    assert cost(locations) < cuts.cost
    for i, j, flip in np.ndindex(8, 8, 2):
        rest, swapped = locations[:i] + locations[i + 1 :], locations.copy()
        swapped[i], swapped[j] = locations[j], locations[i] ^ flip
        assert cost(locations) <= min(cost([*rest[:j], locations[i] ^ flip, *rest[j:]]), cost(swapped))


def test_the_population_stays_at_thirty_distinct_costs_and_stops_when_it_stalls():
    flat, rng = flat_of(random_instance(2, tasks=12, days=3)), np.random.default_rng(0)
    search = GeneticSearch(flat, [random_chromosome(flat, rng)], rng)
    while search.fill():
        pass
    assert 200 <= search.evolve(100_000, stall_limit=200) < 100_000
    assert search.pool.fitness.tolist() == sorted(set(search.pool.fitness)) and len(search.pool.fitness) == 30


def test_ctrl_c_returns_the_best_so_far():
    def interrupt(status):
        raise KeyboardInterrupt

    instance, budget = random_instance(0, tasks=12, days=3), Budget(seconds=60, progress=interrupt)
    rounds = methods.run(instance, "iga", budget, seed=1, threads=1)
    assert budget.interrupted and plain_figures(instance, rounds) == budget.history[-1][1:]


def test_a_matrix_that_is_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(methods, "MAX_MATRIX_BYTES", 10)
    with pytest.raises(InstanceError, match="Use the default method, or a smaller area"):
        solve(random_instance(0), method="pga")
