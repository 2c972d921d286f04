import networkx as nx
import pytest

from pcarp_solver import Calendar, InstanceBuilder, InstanceError, Task, solve


def cost_of(builder):
    return solve(builder.build("depot", payload=9), method="bih").cost


def block():
    """A street to serve, with a block beyond it that takes 30 to drive round."""
    builder = InstanceBuilder()
    builder.add_edge("depot", "a", 1, Task(demand=1))
    for tail, head in ["ab", "bc", "ca"]:
        builder.add_arc(tail, head, 10)
    return builder


def test_a_u_turn_is_free_priced_or_banned():
    builder = block()
    assert cost_of(builder) == 2
    builder.set_turn("depot", "a", "depot", 7)
    assert cost_of(builder) == 9
    builder.ban_turn("depot", "a", "depot")
    assert cost_of(builder) == 32


def test_a_tip_is_no_way_round_a_ban_for_a_truck_that_does_not_unload_there():
    builder = block()
    builder.ban_turn("depot", "a", "depot")
    assert solve(builder.build("depot", 9, tips={"depot": 0, "a": 99}), method="bih").cost == 32


def test_only_paths_are_limited_and_not_the_sum_of_all_costs():
    builder = block()
    builder.ban_turn("depot", "a", "depot")
    for spoke in range(9):
        builder.add_edge("b", spoke, 10**8)
    assert solve(builder.build("depot", 9, tips={"depot": 0, "a": 99}), iterations=5).cost == 32


@pytest.mark.parametrize(("growth", "production", "load"), [(None, 1.5, 3), ((0.1, 0.1), 1, 1)])
def test_a_load_is_never_rounded_down(growth, production, load):
    builder = InstanceBuilder(Calendar(2, growth=growth))
    builder.add_edge("depot", "a", 1, Task(production=production))
    assert builder.build("depot", 9).tasks.demand.max() == load


def test_an_undirected_graph_gives_edge_tasks():
    graph = nx.MultiGraph([("depot", "a", {"cost": 5}), ("depot", "a", {"cost": 9, "demand": 2})])
    assert cost_of(InstanceBuilder.from_networkx(graph)) == 14


def test_a_directed_graph_gives_arcs_and_edges_with_their_days():
    graph = nx.DiGraph()
    graph.add_edge("depot", "a", minutes=1, production=1, frequency=2)
    graph.add_edge("a", "depot", minutes=4, demand=3, two_way=True)
    builder = InstanceBuilder.from_networkx(graph, Calendar(2), cost="minutes")
    tasks = builder.build("depot", 9).tasks
    assert builder.ends == [("depot", "a"), ("a", "depot"), ("depot", "a")]
    assert (tasks.arcs.tolist(), tasks.frequency.tolist()) == ([[0, -1], [1, 2]], [2, 1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda b: b.add_arc("a", "z", 1.5), "'a' to 'z' costs 1.5. Give a whole number"),
        (lambda b: b.add_arc("a", "z", -1), "costs -1"),
        (lambda b: b.add_arc("a", "z", "7"), "costs '7'"),
        (lambda b: b.add_arc("a", "b", 1, Task(demand=float("nan"))), "task 1 needs amounts"),
        (lambda b: b.add_arc("a", "b", 1, Task(production=[1, 2])), "task 1 needs amounts"),
        (lambda b: b.add_arc("a", "b", 1, Task(demand=0.4)), "task 1 has a load of 0.4"),
        (lambda b: b.add_arc("a", "b", 1, Task(production=0.4)), "task 1 has a load of 0.4"),
        (lambda b: b.add_arc("a", "b", 1, Task(service=2.5)), "task 1 has a cost of 2.5"),
        (lambda b: b.add_arc("a", "b", 1, Task(frequency=2)), "task 1 has no days"),
        (lambda b: b.ban_turn("b", "a", "c"), "no links run 'b' to 'a' to 'c'"),
        (lambda b: b.build("nowhere", 9), "no link touches node 'nowhere'"),
        (lambda b: b.from_networkx(nx.path_graph(2)), "has no 'cost'"),
    ],
)
def test_a_mistake_is_named(change, message):
    builder = block()
    with pytest.raises(InstanceError, match=message):
        change(builder)
        builder.build("depot", 9)
