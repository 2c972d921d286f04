"""The solver with no map: a week on a networkx grid, by the paper's methods and by the default one."""

import networkx as nx

from pcarp_solver import Calendar, InstanceBuilder, fleet_bound, solve

graph = nx.grid_2d_graph(6, 6)
for (x, _), (other_x, _), street in graph.edges(data=True):
    street.update(cost=60, production=40, service=120, service_per_day=30)
    on_high_street = x == other_x == 2
    street["combinations"] = [(1, 2, 3, 4, 5)] if on_high_street else [(1, 4), (2, 5)]

builder = InstanceBuilder.from_networkx(graph, Calendar(days=7, working=(1, 2, 3, 4, 5)))
for at in graph:
    for neighbour in graph[at]:
        builder.ban_turn(neighbour, at, neighbour)  # No U-turns.
instance = builder.build(depot=(0, 0), payload=2_000, tips={(5, 5): 600}, shift=7_200, max_trips=None)

print(f"No plan has fewer trucks than {fleet_bound(instance).vehicles}.")
for method, iterations in [("bih", None), ("pga", 2_000), ("memetic", 50)]:
    solution = solve(instance, method=method, iterations=iterations)
    print(f"{method}: {solution.vehicles} trucks, cost {solution.cost}")

first = solution.rounds[0]
for number, trip in enumerate(first.trips, 1):
    streets = " ".join("{}-{}".format(*builder.ends[service.arc]) for service in trip.services)
    print(f"Day {first.day}, trip {number}: {streets}")
