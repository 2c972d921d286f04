from pcarp_solver import InstanceBuilder, Task, solve
from pcarp_solver.paths.turn_graph import turn_graph


def street_behind_a_road():
    builder = InstanceBuilder()
    builder.add_edge("depot", "a", 10)
    builder.add_edge("a", "b", 1, Task(demand=1))
    return builder.build("depot", payload=1)


def test_a_network_gets_one_graph():
    network = street_behind_a_road().network
    assert turn_graph(network) is turn_graph(network)


def test_a_cost_that_is_changed_in_place_is_seen():
    instance = street_behind_a_road()
    assert solve(instance, iterations=1).cost == 22
    instance.network.cost[:2] = 100
    assert solve(instance, iterations=1).cost == 202
