"""The cost of a set of rounds, and every rule that they break, worked out from the instance alone."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.model.calendar import to_days
from pcarp_solver.model.choices import choice_with, days_served, group_leaders
from pcarp_solver.model.instance import Instance, Tasks
from pcarp_solver.model.solution import Round, truck_numbers
from pcarp_solver.model.visits import Visits
from pcarp_solver.paths.dijkstra import UNREACHABLE, path_costs
from pcarp_solver.paths.turn_graph import turn_graph


@dataclass(frozen=True)
class Evaluation:
    """The figures of some rounds. Faults count rounds, trips and tasks from 0."""

    vehicles: int
    """The most rounds on any day."""
    cost: int
    round_costs: tuple[int, ...]
    trip_loads: tuple[int, ...]
    """Of every trip, round after round."""
    faults: tuple[str, ...]

    @property
    def feasible(self) -> bool:
        return not self.faults


def evaluate(instance: Instance, rounds: Sequence[Round], numbers: Sequence[int] | None = None) -> Evaluation:
    """Cost some rounds and check them. It needs no matrix of shortest paths, so it serves at any size.

    Parameters
    ----------
    instance
        The problem.
    rounds
        From `solve` or from anywhere else. They may break any rule.
    numbers
        Per round, the number of its truck, for the pins. By default they count from 1 on each day.
    """
    tasks = instance.tasks
    task, arc, trip_of, tips, round_of_trip, days = Visits.of(instance, rounds)
    column = days[round_of_trip[trip_of]] - 1
    served = days_served(tasks, task, column + 1)
    choice = choice_with(tasks, served)
    # A task on days that it may not take has no demand or service cost of its own: borrow its largest.
    row = np.where(choice < 0, tasks.first_choice[:-1], choice)[task]
    demand, service = (
        np.where(choice[task] < 0, table[row].max(axis=1), table[row, column])
        for table in (tasks.demand, tasks.service)
    )
    loads = _sums(trip_of, demand, len(tips))
    tipping = np.array([tip.cost for tip in instance.tips], np.int64)[tips]
    round_of_path, driving = _driving(instance, rounds)
    costs = (
        instance.round_cost
        + _sums(round_of_trip, _sums(trip_of, service, len(tips)) + tipping, len(rounds))
        + _sums(round_of_path, driving, len(rounds))
    )
    vehicles = max(Counter(days.tolist()).values(), default=0)

    faults = list(_day_faults(tasks, served, choice, np.bincount(task, minlength=len(tasks))))
    for at in np.flatnonzero((tasks.arcs[task] != arc[:, None]).all(axis=1)):
        faults.append(f"task {task[at]} does not lie on arc {arc[at]}")
    for at in np.flatnonzero(loads > instance.payload):
        faults.append(f"round {round_of_trip[at]} carries {loads[at]}; the payload is {instance.payload}")
    for at in np.unique(round_of_path[driving >= UNREACHABLE]):
        faults.append(f"round {at} cannot be driven: no path joins two of its stops")
    if tasks.pins is not None:
        pin, truck = (
            tasks.pins[task, column],
            np.array(truck_numbers(rounds, numbers))[round_of_trip[trip_of]],
        )
        for at in np.flatnonzero((pin > 0) & (pin != truck)):
            faults.append(f"task {task[at]} is pinned to truck {pin[at]}, and served by truck {truck[at]}")
    faults += _round_faults(instance, rounds, costs)
    if instance.vehicles is not None and vehicles > instance.vehicles:
        faults.append(f"the rounds need {vehicles} vehicles; the fleet has {instance.vehicles}")
    return Evaluation(vehicles, int(costs.sum()), tuple(costs.tolist()), tuple(loads.tolist()), tuple(faults))


def _sums(labels: IntArray, values: IntArray, size: int) -> IntArray:
    sums = np.zeros(size, np.int64)
    np.add.at(sums, labels, values)
    return sums


def _driving(instance: Instance, rounds: Sequence[Round]) -> tuple[IntArray, IntArray]:
    """For every path between two locations, its round and its cost."""
    origins: list[int] = []
    targets: list[int] = []
    owners: list[int] = []
    for index, round_ in enumerate(rounds):
        arcs = []
        for trip in round_.trips:
            arcs += [arc for _, arc in trip.services] + [instance.tips[trip.tip].arc]
        origins += [instance.depot, *arcs]
        targets += [*arcs, instance.depot]
        owners += [index] * (len(arcs) + 1)
    costs = path_costs(turn_graph(instance.network), np.array(origins, np.int32), np.array(targets, np.int32))
    return np.array(owners, np.int64), costs


def _day_faults(tasks: Tasks, served: IntArray, choice: IntArray, visits: IntArray) -> Iterator[str]:
    for task in np.flatnonzero(visits == 0):
        yield f"task {task} is not served"
    for task in np.flatnonzero(visits > np.bitwise_count(served)):
        yield f"task {task} is served twice in a day"
    for task in np.flatnonzero((choice < 0) & (visits > 0)):
        yield f"task {task} is served on days {list(to_days(served[task]))}, which it may not take"
    leader = group_leaders(tasks)
    for task in np.flatnonzero(served != served[leader]):
        yield f"tasks {leader[task]} and {task} are of one group but have different days"


def _round_faults(instance: Instance, rounds: Sequence[Round], costs: IntArray) -> Iterator[str]:
    for index, (round_, cost) in enumerate(zip(rounds, costs, strict=True)):
        if instance.shift is not None and cost > instance.shift:
            yield f"round {index} takes {cost}; the shift is {instance.shift}"
        if instance.max_trips is not None and len(round_.trips) > instance.max_trips:
            yield f"round {index} makes {len(round_.trips)} trips; the limit is {instance.max_trips}"
