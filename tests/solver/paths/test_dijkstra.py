import random
from itertools import pairwise, product

import numpy as np
import pytest

from pcarp_solver import Network
from pcarp_solver.paths import dijkstra
from pcarp_solver.paths.turn_graph import turn_graph
from tests.support.random_instances import plain_gaps, random_instance


def random_network(seed):
    """Any turns at all, so that some arcs are cut off; or a street map, whose like arcs are merged."""
    if seed % 2:
        return random_instance(seed, tips=2).network
    rng, arcs = random.Random(seed), 14
    onward = [rng.sample(range(arcs), rng.randint(0, 3)) for _ in range(arcs)]
    successors = [arc for some in onward for arc in some]
    return Network(
        cost=np.array([rng.randint(0, 9) for _ in range(arcs)]),
        first=np.cumsum([0, *map(len, onward)]),
        successor=np.array(successors),
        turn_cost=np.array([rng.choice([0, 0, 4, 11]) for _ in successors]),
    )


def expected_costs(network):
    gap, arcs = plain_gaps(network), range(len(network.cost))
    return np.array([[dijkstra.UNREACHABLE if gap(a, b) is None else gap(a, b) for b in arcs] for a in arcs])


@pytest.mark.parametrize("seed", range(20))
def test_every_kind_of_query_gives_the_costs_of_networkx(seed):
    network = random_network(seed)
    graph = turn_graph(network)
    expected = expected_costs(network)
    arcs = np.arange(len(network.cost))
    gaps = dijkstra.gap_matrix(graph, arcs, threads=1 + seed % 3)
    origins, targets = np.array(list(product(arcs, arcs))).T
    assert (gaps.matrix[np.ix_(gaps.row, gaps.column)] == expected).all()
    assert (dijkstra.path_costs(graph, origins, targets) == expected.ravel()).all()
    for arc in arcs:
        assert (dijkstra.costs_from(graph, arc) == expected[arc]).all()
        assert (dijkstra.costs_to(graph, arc) == expected[:, arc]).all()


@pytest.mark.parametrize("seed", range(10))
def test_a_traced_path_takes_only_allowed_turns_and_costs_the_least(seed):
    network = random_network(seed)
    expected = expected_costs(network)
    tails = np.repeat(np.arange(len(network.cost)), np.diff(network.first))
    turns = dict(zip(zip(tails, network.successor, strict=True), network.turn_cost, strict=True))
    origins, targets = np.nonzero(expected < dijkstra.UNREACHABLE)
    first, arcs = dijkstra.shortest_paths(turn_graph(network), origins, targets)
    for origin, target, (start, end) in zip(origins, targets, pairwise(first), strict=True):
        between = arcs[start:end]
        turning = sum(turns[pair] for pair in pairwise([origin, *between, target]))
        assert turning + network.cost[between].sum() == expected[origin, target]
