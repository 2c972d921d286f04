"""Run PyVRP on a one-day instance whose rounds are single trips."""

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from pcarp_adapters.errors import InputError
from pcarp_solver import Instance, Kind, Round, Service, Trip, fleet_bound
from pcarp_solver.paths.dijkstra import gap_matrix
from pcarp_solver.paths.turn_graph import turn_graph

PRICED_UNIT = 100
"""With money, PyVRP's unit of distance is this many of ours and its rates are hundredths, as in its files."""


def _vehicle_types(instance: Instance, load_scale: int) -> list[pyvrp.VehicleType]:
    if not instance.truck_types:
        return [pyvrp.VehicleType(2 * fleet_bound(instance).by_load + 2, [instance.payload])]
    return [
        pyvrp.VehicleType(
            each.count or len(instance.tasks),
            [(each.payload or instance.payload) * load_scale],
            fixed_cost=round(each.costs.fixed * 100 / PRICED_UNIT),
            unit_distance_cost=round(each.costs.driving * 100),
        )
        for each in instance.truck_types
        if each.costs
    ]


def solve_with_pyvrp(
    instance: Instance, seconds: float, seed: int
) -> tuple[tuple[Round, ...], tuple[Kind, ...]]:
    """Return PyVRP's rounds, and the type of truck of each.

    Each direction of a task is a client, and the two directions of an edge are a required group.

    Distances are our turn-aware paths, and the way home leads through the best tip. Working them out
    and building its first solution are outside its `seconds`.
    """
    if instance.days > 1 or instance.max_trips != 1 or instance.shift:
        raise InputError("PyVRP is run on one-day instances with no shift only. Choose others with --only.")
    tasks = instance.tasks
    task, direction = np.nonzero(tasks.arcs >= 0)
    arcs, size = tasks.arcs[task, direction], len(task) + 1
    stops = np.concatenate([[instance.depot], arcs, [tip.arc for tip in instance.tips]])
    gaps = gap_matrix(turn_graph(instance.network), stops)
    paths = gaps.matrix[np.ix_(gaps.row, gaps.column)].astype(np.int64)
    home_by_tip = paths[:size, size:] + [tip.cost for tip in instance.tips] + paths[size:, 0]
    distances = paths[:size, :size].copy()
    distances[:, 0] = home_by_tip.min(axis=1)
    np.fill_diagonal(distances, 0)
    # Its penalty on overload has a ceiling, so loads must grow with the costs.
    load_scale = 1000 if instance.truck_types else 1
    if instance.truck_types:
        distances = np.rint(distances / PRICED_UNIT).astype(np.int64)

    edges = np.flatnonzero(direction).tolist()  # The second client of each edge.
    group_of = {client: group for group, second in enumerate(edges) for client in (second - 1, second)}
    clients = [
        pyvrp.Client(
            client + 1,
            delivery=[load * load_scale],
            required=client not in group_of,
            group=group_of.get(client),
        )
        for client, load in enumerate(tasks.demand[task, 0].tolist())
    ]
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in range(size)],
        clients=clients,
        depots=[pyvrp.Depot(0)],
        vehicle_types=_vehicle_types(instance, load_scale),
        distance_matrices=[distances],
        duration_matrices=[np.zeros_like(distances)],
        groups=[pyvrp.ClientGroup([second - 1, second]) for second in edges],
    )
    rounds, kinds = [], []
    for route in pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best.routes():
        visits = [activity.idx for activity in route if activity.is_client()]
        services = tuple(Service(int(task[client]), int(arcs[client])) for client in visits)
        rounds.append(Round(1, (Trip(services, int(home_by_tip[visits[-1] + 1].argmin())),)))
        kinds.append(Kind(route.vehicle_type(), instance.depot))
    return tuple(rounds), tuple(kinds)
