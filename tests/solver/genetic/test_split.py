from itertools import pairwise, product

import numpy as np
import pytest

from pcarp_solver import InstanceBuilder, Task
from pcarp_solver.flat_instance import location_arcs
from pcarp_solver.genetic.chromosome import Chromosome, random_chromosome
from pcarp_solver.genetic.split import split, split_by_cost, split_within
from pcarp_solver.genetic.split_dp import split_sequence
from pcarp_solver.model.kinds import kinds_of
from pcarp_solver.routes import Routes
from tests.support.random_instances import flat_of, plain_figures, plain_gaps, random_instance

MODELS = {
    "paper": {},
    "one trip to a tip, with a shift": {"tips": 2, "shift": 100},
    "tips": {"tips": 2, "max_trips": None},
    "tips and a shift": {"tips": 2, "max_trips": None, "shift": 100, "round_cost": 3},
    "two trips": {"tips": 2, "max_trips": 2},
    "three trips and a shift": {"tips": 1, "max_trips": 3, "shift": 130},
}


def brute_force(instance, chromosome, day):
    """The least cost of a day for each number of rounds, from every way of cutting it."""
    gap, tasks = plain_gaps(instance.network), instance.tasks
    locations = chromosome.locations[chromosome.first[day] : chromosome.first[day + 1]]
    arcs, rows = location_arcs(instance)[locations], chromosome.choice[locations // 2]
    demand, service = tasks.demand[rows, day], tasks.service[rows, day]

    def round_cost(start, end):
        costs = []
        between = [None, *instance.tips]
        for tips in product(*[between] * (end - start - 1), instance.tips):
            route, loads = [instance.depot], [0]
            for at, tip in enumerate(tips, start):
                route += [arcs[at], tip.arc] if tip else [arcs[at]]
                loads[-1] += demand[at]
                loads += [0] if tip else []
            if max(loads) <= instance.payload and len(loads) - 1 <= (instance.max_trips or len(locations)):
                driving = sum(gap(*pair) for pair in pairwise([*route, instance.depot]))
                costs.append(driving + sum(tip.cost for tip in tips if tip) + service[start:end].sum())
        cost = instance.round_cost + min(costs, default=np.inf)
        return cost if cost <= (instance.shift or np.inf) or end - start == 1 else np.inf

    costs = {(a, b): round_cost(a, b) for b in range(len(locations) + 1) for a in range(b)}
    least = {} if len(locations) else {0: 0}
    for cut in product([False, True], repeat=len(locations) - 1) if len(locations) else ():
        cuts = [0, *(np.flatnonzero(cut) + 1), len(locations)]
        if (total := sum(costs[pair] for pair in pairwise(cuts))) < least.get(len(cuts) - 1, np.inf):
            least[len(cuts) - 1] = total
    return least


@pytest.mark.parametrize("model", MODELS)
def test_split_equals_brute_force_for_every_fleet(model):
    for seed in range(25):
        instance = random_instance(seed, tasks=7, days=1 + seed % 3, **MODELS[model])
        flat = flat_of(instance)
        chromosome = random_chromosome(flat, np.random.default_rng(seed))
        days = [brute_force(instance, chromosome, day) for day in range(instance.days)]
        fewest = max(min(day) for day in days)
        for fleet in range(8):
            cuts = split_within(flat, chromosome, fleet)
            allowed = max(fleet, fewest)
            assert cuts.day_costs.tolist() == [min(c for n, c in day.items() if n <= allowed) for day in days]
            assert fewest <= cuts.vehicles <= allowed
            if not cuts.violations:
                rounds = Routes.of(chromosome, cuts).to_rounds(instance)
                assert plain_figures(instance, rounds) == (cuts.vehicles, cuts.cost)


def test_each_further_truck_is_used_where_it_saves_most():
    # Blocks of: a light task by the depot, two far out on one spoke, a light one again. Two full trips
    # drive the spoke twice; a third truck takes the far pair together. A full load parts the blocks.
    builder, spokes = InstanceBuilder(), {"a": 10, "b": 30, "c": 20}
    for far, cost in spokes.items():
        builder.add_edge(0, far, cost)
        for node, demand in [(0, 1), (far, 1), (far, 1), (0, 1), (0, 2)]:
            builder.add_arc(node, node, 0, Task(demand=demand))
    flat = flat_of(builder.build(0, payload=2))
    chromosome = Chromosome(*(np.array(part, np.int32) for part in (range(0, 30, 2), [0, 15], range(15))))
    figures = [split_within(flat, chromosome, fleet)[2:4] for fleet in range(8, 14)]
    assert figures == [(9, 240), (9, 240), (10, 180), (11, 140), (12, 120), (12, 120)]
    assert split(flat, chromosome)[2:4] == (9, 240)
    assert split(flat._replace(vehicles=11), chromosome)[2:4] == (11, 140)
    assert split_by_cost(flat, chromosome)[2:4] == (12, 120)


def test_a_service_that_fits_no_load_is_a_trip_of_its_own_and_a_breach():
    for max_trips in (1, None):
        builder = InstanceBuilder()
        for node, demand in enumerate([1, 9, 1]):
            builder.add_edge(node, node + 1, 1, Task(demand=demand))
        flat = flat_of(builder.build(0, payload=5, max_trips=max_trips))
        cuts = split(flat, Chromosome(*(np.array(p, np.int32) for p in ([0, 2, 4], [0, 3], [0, 1, 2]))))
        assert (cuts.tip.tolist(), cuts.violations, cuts.cost) == ([0, 0, 0], 1, 2 + 4 + 6)


@pytest.mark.parametrize("model", MODELS)
def test_a_sequence_with_no_matrix_is_cut_the_same_way(model):
    instance = random_instance(3, tasks=30, **MODELS[model])
    flat, gap = flat_of(instance), plain_gaps(instance.network)
    chromosome = random_chromosome(flat, np.random.default_rng(0))
    arcs, tips = location_arcs(instance)[chromosome.locations], [tip.arc for tip in instance.tips]
    tip, ends = split_sequence(
        kinds_of(instance).table[0],
        demand=instance.tasks.demand[chromosome.locations // 2, 0],
        service=instance.tasks.service[chromosome.locations // 2, 0],
        link=np.array([0, *(gap(*pair) for pair in pairwise(arcs))]),
        from_depot=np.array([gap(instance.depot, arc) for arc in arcs]),
        from_tip=np.array([[gap(tip, arc) for arc in arcs] for tip in tips]),
        to_tip=np.array([[gap(arc, tip.arc) + tip.cost for arc in arcs] for tip in instance.tips]),
        tip_to_depot=np.array([gap(tip, instance.depot) for tip in tips]),
    )
    cuts = split(flat, chromosome)
    assert (tip.tolist(), ends.tolist()) == (cuts.tip.tolist(), cuts.ends.tolist())
