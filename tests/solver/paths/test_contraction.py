import numpy as np
import pytest

from pcarp_solver import solve
from pcarp_solver.model.instance import Network
from pcarp_solver.paths import contraction
from pcarp_solver.paths.contraction import Hierarchy
from pcarp_solver.paths.dijkstra import UNREACHABLE
from pcarp_solver.paths.turn_graph import turn_graph
from tests.support.random_instances import plain_figures, plain_gaps, random_instance


def random_network(seed, arcs=150):
    """Any arc may follow any other, some have no way in or out, and many cost nothing."""
    rng = np.random.default_rng(seed)
    successors = [np.unique(rng.integers(arcs, size=rng.integers(4))) for _ in range(arcs)]
    first, successor = np.cumsum([0, *map(len, successors)]), np.concatenate(successors)
    return Network(rng.integers(5, size=arcs), first, successor, rng.integers(3, size=len(successor)))


@pytest.mark.parametrize("seed", range(6))
def test_gaps_between_any_arcs_equal_networkx(seed):
    network = random_network(seed)
    arcs = np.random.default_rng(seed).integers(len(network.cost), size=120)
    matrix, row, column = Hierarchy.of(turn_graph(network)).between(arcs).gaps()
    gap = plain_gaps(network)
    expected = [[UNREACHABLE if gap(a, b) is None else gap(a, b) for b in arcs] for a in arcs]
    assert matrix[row][:, column].tolist() == expected


def test_a_graph_too_dense_to_contract_is_left_to_dijkstra(monkeypatch):
    instance = random_instance(1, tasks=30, days=2)
    usual = solve(instance, iterations=3, threads=1)
    monkeypatch.setattr(contraction, "ROOM_PER_LINK", 2)
    assert Hierarchy.of(turn_graph(instance.network)) is None
    solution = solve(instance, iterations=3, threads=1)
    assert solution.rounds == usual.rounds
    assert plain_figures(instance, solution.rounds) == (solution.vehicles, solution.cost)
