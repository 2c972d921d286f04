"""Turn stops and a matrix of distances between them into a network and its tasks."""

import numpy as np

from pcarp_solver import Network, Tasks
from pcarp_solver.arrays import IntArray, IntMatrix
from pcarp_solver.model.instance import MAX_COST

MAX_STOPS = 5_000
"""The matrix grows with the square of the number of stops."""


def matrix_network(costs: IntMatrix) -> Network:
    """Return a network in which each stop is an arc, and each drive between two stops is a turn.

    The matrix need not hold shortest paths, so no path may pass through a stop.
    """
    count = len(costs)
    np.fill_diagonal(costs, 0)
    successor = np.tile(np.arange(count), count)
    return Network(np.full(count, MAX_COST), count * np.arange(count + 1), successor, costs.ravel())


def single_visit_tasks(stops: IntArray, demand: IntArray, service: IntArray) -> Tasks:
    """Return a task for each stop, for a horizon of one day."""
    count = len(stops)
    return Tasks(
        arcs=np.column_stack([stops, np.full(count, -1)]),
        first_choice=np.arange(count + 1),
        choice_days=np.ones(count, np.int64),
        demand=demand[:, None],
        service=service[:, None],
        choice_cost=np.zeros(count, np.int64),
        group=np.arange(count),
    )
