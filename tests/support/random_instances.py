"""Small random instances with every feature of the model, and a costing of rounds that uses networkx."""

import random
from collections import Counter, defaultdict
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise

import networkx as nx
import numpy as np

from pcarp_solver import Calendar, InstanceBuilder, Task, Zones
from pcarp_solver.flat_instance import flatten, location_arcs
from pcarp_solver.paths.dijkstra import gap_matrix
from pcarp_solver.paths.turn_graph import turn_graph


def random_instance(seed, tasks=7, days=1, tips=0, shift=None, groups=False, **fleet):
    """A mixed network on a two-way ring, with priced turns and banned U-turns. Every task fits a load."""
    rng = random.Random(seed)
    builder, nodes = InstanceBuilder(Calendar(days)), 6
    for node in range(nodes):
        builder.add_edge(node, (node + 1) % nodes, rng.randint(1, 9))
    for index in range(tasks):
        if not (groups and index % 3):
            every = list(combinations(range(1, days + 1), rng.randint(1, days)))
            allowed = rng.sample(every, rng.randint(1, len(every)))
        task = Task(
            demand=rng.randint(0, 6),
            production=rng.randint(0, 1),
            service=rng.randint(0, 12),
            service_per_day=rng.randint(0, 1),
            combinations=allowed,
            group=index // 3 if groups else None,
        )
        rng.choice([builder.add_arc, builder.add_edge])(*rng.sample(range(nodes), 2), rng.randint(0, 9), task)
    for before, at in builder.ends:
        if rng.random() < 0.3:
            builder.set_turn(before, at, (at + 1) % nodes, rng.randint(1, 5))
    for at in rng.sample(range(nodes), 2):
        builder.ban_turn((at + 1) % nodes, at, (at + 1) % nodes)
    sites = {node: rng.randint(0, 6) for node in rng.sample(range(nodes), tips)}
    return builder.build(0, 6 + days + rng.randint(0, 6), tips=sites, shift=shift, **fleet)


def flat_of(instance):
    return flatten(instance, gap_matrix(turn_graph(instance.network), location_arcs(instance)))


def plain_gaps(network):
    """A function for the cost between two arcs, or None, from networkx's Dijkstra on the turn graph."""
    graph = nx.DiGraph()
    for arc, cost in enumerate(network.cost):
        graph.add_edge(("start", arc), ("end", arc), weight=int(cost))
        for turn in range(network.first[arc], network.first[arc + 1]):
            graph.add_edge(
                ("end", arc), ("start", network.successor[turn]), weight=int(network.turn_cost[turn])
            )

    @cache
    def lengths(origin):
        return nx.single_source_dijkstra_path_length(graph, ("end", origin))

    return lambda origin, target: lengths(origin).get(("start", target))


def plain_figures(instance, rounds):
    """The vehicles and the cost of some rounds, having asserted every rule but the size of the fleet."""
    tasks, gap = instance.tasks, plain_gaps(instance.network)
    days = defaultdict(list)
    for round_ in rounds:
        for task in (task for trip in round_.trips for task, _ in trip.services):
            days[task].append(round_.day)
    choice, group_days = {}, {}
    for task in range(len(tasks)):
        assert len(set(days[task])) == len(days[task])
        bits = sum(2 ** (day - 1) for day in days[task])
        rows = range(tasks.first_choice[task], tasks.first_choice[task + 1])
        (choice[task],) = [row for row in rows if tasks.choice_days[row] == bits]
        assert group_days.setdefault(tasks.group[task], bits) == bits
    total = 0
    for round_ in rounds:
        assert 1 <= len(round_.trips) <= (instance.max_trips or len(tasks))
        arcs, cost = [instance.depot], instance.round_cost
        for services, tip in round_.trips:
            assert services and all(arc in tasks.arcs[task] for task, arc in services)
            assert sum(tasks.demand[choice[task], round_.day - 1] for task, _ in services) <= instance.payload
            cost += sum(tasks.service[choice[task], round_.day - 1] for task, _ in services)
            cost += instance.tips[tip].cost
            arcs += [arc for _, arc in services] + [instance.tips[tip].arc]
        cost += sum(gap(*pair) for pair in pairwise([*arcs, instance.depot]))
        assert cost <= (instance.shift or cost)
        total += cost
    return max(Counter(round_.day for round_ in rounds).values()), total


def grid_town(size, days=1, frequency=1, **fleet):
    """Equal blocks with a home on each, and the middle of each street."""
    builder, streets = InstanceBuilder(Calendar(days)), list(nx.grid_2d_graph(size, size).edges)
    for ends in streets:
        builder.add_edge(*ends, 10, Task(demand=1, service=30, frequency=frequency))
    return builder.build((0, 0), **fleet), np.mean(streets, axis=1)


def zoned_town(size=14, **options):
    """A grid town's working week, with zones and a shift."""
    usual = {"days": 5, "payload": 70, "shift": 4200, "max_trips": None}
    instance, points = grid_town(size, **usual | options)
    return replace(instance, zones=Zones(points))
