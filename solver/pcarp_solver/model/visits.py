"""A list of rounds as flat arrays."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.errors import InstanceError
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.solution import Round


class Visits(NamedTuple):
    """The task, arc and trip of each visit, the tip and round of each trip, and the day of each round."""

    task: IntArray
    arc: IntArray
    trip: IntArray
    tip: IntArray
    round: IntArray
    day: IntArray

    @classmethod
    def of(cls, instance: Instance, rounds: Sequence[Round]) -> Self:
        """Flatten some rounds. They may break any rule, but must not name what the instance lacks."""
        trips = [trip for round_ in rounds for trip in round_.trips]
        round_of_trip = np.repeat(np.arange(len(rounds)), [len(round_.trips) for round_ in rounds])
        trip_of = np.repeat(np.arange(len(trips)), [len(trip.services) for trip in trips])
        task, arc = np.array([each for trip in trips for each in trip.services], np.int64).reshape(-1, 2).T
        days = np.array([round_.day for round_ in rounds], np.int64)
        tips = np.array([trip.tip for trip in trips], np.int64)
        _check_range("day", days, 1, instance.days)
        _check_range("tip", tips, 0, len(instance.tips) - 1)
        _check_range("task", task, 0, len(instance.tasks) - 1)
        _check_range("arc", arc, 0, len(instance.network.cost) - 1)
        return cls(task, arc, trip_of, tips, round_of_trip, days)


def _check_range(name: str, values: IntArray, low: int, high: int) -> None:
    for value in values[(values < low) | (values > high)]:
        raise InstanceError(f"the rounds name {name} {value}, but the instance has only {low} to {high}.")
