"""The cost of a set of rounds, and every rule that they break, worked out from the instance alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.figures import Figures, stop_order, sums
from pcarp_solver.model.calendar import to_days
from pcarp_solver.model.choices import choice_with, days_served, group_leaders
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import (
    all_loads,
    fleet_of,
    kinds_of,
    may_serve,
    streams_of,
    tip_takes,
    truck_count,
)
from pcarp_solver.model.solution import Kind, Round, truck_numbers
from pcarp_solver.model.visits import Visits
from pcarp_solver.paths.dijkstra import UNREACHABLE, path_costs
from pcarp_solver.paths.turn_graph import turn_graph
from pcarp_solver.timing import hours_of


@dataclass(frozen=True)
class Evaluation:
    """The cost of some rounds, and the rules that they break. Rounds, trips and tasks count from 0."""

    vehicles: int
    """The most rounds on any day, summed over the kinds of truck."""
    cost: int
    """The total cost. With `Costs`, it is money, to the nearest whole number."""
    round_costs: tuple[int, ...]
    """The cost of each round in the network's unit, with any waiting."""
    trip_loads: tuple[int, ...]
    """The load of each trip, round after round."""
    faults: tuple[str, ...]

    @property
    def feasible(self) -> bool:
        """Whether the rounds break no rule."""
        return not self.faults


def evaluate(
    instance: Instance,
    rounds: Sequence[Round],
    numbers: Sequence[int] | None = None,
    kinds: Sequence[Kind] | None = None,
) -> Evaluation:
    """Cost some rounds and check them. It needs no matrix of shortest paths, so it serves at any size.

    Parameters
    ----------
    instance
        The problem.
    rounds
        The rounds, from `solve` or from anywhere else. They may break any rule.
    numbers
        The number of each round's truck, for the pins. By default they count from 1 on each day.
    kinds
        The type and depot of each round's truck. By default all are the first type, at its first depot.
    """
    instance = replace(instance)  # A copy has nothing cached, in case an array was changed in place.
    kind_table, visits = kinds_of(instance), Visits.of(instance, rounds)
    kind = kind_table.numbered(kinds, len(rounds))
    figures, fleet = figures_of(instance, visits, kind), fleet_of(instance, visits.day - 1, kind)
    trucks = np.array(truck_numbers(rounds, numbers, kinds), np.int64)
    faults = (
        *_day_faults(instance, visits),
        *_visit_faults(instance, visits, kind, trucks),
        *_load_faults(figures),
        *_round_faults(figures),
        *_fleet_faults(instance, fleet, kind, trucks),
    )
    cost = int(figures.time.sum())
    if kind_table.is_priced:
        _, _, truck_prices = kind_table.rank(kind_table.trucks(fleet))
        cost = round((figures.prices.sum() + truck_prices) * kind_table.unit)
    times, loads = tuple(figures.time.tolist()), tuple(figures.trip_loads[:, 0].tolist())
    return Evaluation(truck_count(fleet), cost, times, loads, faults)


def figures_of(instance: Instance, visits: Visits, kind: IntArray) -> Figures:
    """Find the paths of some rounds, and return their figures. `kind` has each round's kind of truck."""
    tasks, task = instance.tasks, visits.task
    day = visits.day[visits.round[visits.trip]] - 1
    choice = choice_with(tasks, days_served(tasks, task, day + 1))[task]
    # A task on days that it may not take has no demand or service cost of its own: borrow its largest.
    has_wrong_days = choice < 0
    row = np.where(has_wrong_days, tasks.first_choice[task], choice)
    demand_day = np.where(has_wrong_days, tasks.demand[row].argmax(axis=1), day)
    service_day = np.where(has_wrong_days, tasks.service[row].argmax(axis=1), day)
    drive, to_tip, homeward = _path_costs(instance, visits, kind)
    return Figures(
        instance,
        trip=visits.trip,
        drive=drive,
        service=tasks.service[row, service_day],
        loads=all_loads(instance, row, demand_day),
        hours=hours_of(instance, task, day),
        round=visits.round,
        tip=visits.tip,
        to_tip=to_tip,
        day=visits.day - 1,
        kind=kind,
        homeward=homeward,
    )


def _path_costs(instance: Instance, visits: Visits, kind: IntArray) -> list[IntArray]:
    """Return the costs of the paths to each visit, to each trip's tip, and back to each round's depot."""
    kinds = kinds_of(instance)
    depots = kinds.table["depot"][kind]
    tips = np.array([tip.arc for tip in instance.tips])[visits.tip]
    order, round_ = stop_order(visits.trip, visits.round, len(kind))
    targets = np.concatenate([visits.arc, tips, depots])[order]
    starts_round = np.diff(round_, prepend=-1) != 0
    origins = np.where(starts_round, depots[round_], np.roll(targets, 1))
    costs = np.zeros(len(order), np.int64)
    for at, network in enumerate(kinds.networks):
        on_network = kinds.table["network"][kind[round_]] == at
        if on_network.any():
            costs[order[on_network]] = path_costs(
                turn_graph(network), origins[on_network], targets[on_network]
            )
    return np.split(costs, [len(visits.arc), len(visits.arc) + len(tips)])


def _day_faults(instance: Instance, visits: Visits) -> Iterator[str]:
    tasks, count = instance.tasks, np.bincount(visits.task, minlength=len(instance.tasks))
    served = days_served(tasks, visits.task, visits.day[visits.round[visits.trip]])
    choice = choice_with(tasks, served)
    for task in np.flatnonzero(count == 0):
        yield f"task {task} is not served"
    for task in np.flatnonzero(count > np.bitwise_count(served)):
        yield f"task {task} is served twice in a day"
    for task in np.flatnonzero((choice < 0) & (count > 0)):
        yield f"task {task} is served on days {list(to_days(served[task]))}, which it may not take"
    leader, stream = group_leaders(tasks), streams_of(instance)
    is_linked = stream != stream[leader]
    for task in np.flatnonzero(~is_linked & (served != served[leader])):
        yield f"tasks {leader[task]} and {task} are of one group but have different days"
    offset = choice - tasks.first_choice[:-1]
    have_valid_days = (choice >= 0) & (choice[leader] >= 0)
    for task in np.flatnonzero(is_linked & have_valid_days & (offset != offset[leader])):
        yield f"tasks {leader[task]} and {task} are of one group but their days do not go together"


def _visit_faults(instance: Instance, visits: Visits, kind: IntArray, trucks: IntArray) -> Iterator[str]:
    tasks, task, round_ = instance.tasks, visits.task, visits.round[visits.trip]
    for at in np.flatnonzero((tasks.arcs[task] != visits.arc[:, None]).all(axis=1)):
        yield f"task {task[at]} does not lie on arc {visits.arc[at]}"
    if tasks.pins is not None:
        pin, truck = tasks.pins[task, visits.day[round_] - 1], trucks[round_]
        for at in np.flatnonzero((pin > 0) & (pin != truck)):
            yield f"task {task[at]} is pinned to truck {pin[at]}, and served by truck {truck[at]}"
    for at in np.flatnonzero(~may_serve(instance)[task, kind[round_]]):
        yield f"task {task[at]} is served by a type of truck that may not serve it"
    stream = streams_of(instance)[task]
    first_of_round = np.searchsorted(round_, round_)
    for at in np.unique(round_[stream != stream[first_of_round]]):
        yield f"round {at} serves more than one stream"
    tip = visits.tip[visits.trip]
    refused = ~tip_takes(instance)[kind[round_], stream, tip]
    for at, number in np.unique([round_[refused], tip[refused]], axis=1).T:
        yield f"round {at} unloads at tip {number}, which does not take its stream or its truck"


def _load_faults(figures: Figures) -> Iterator[str]:
    kinds, loads = kinds_of(figures.instance), figures.trip_loads
    limits = kinds.limits[figures.kind[figures.round]]
    for trip, load in np.argwhere(loads > limits):
        limit = f" of load {load - 1}; the limit" if load else "; the payload"
        yield f"round {figures.round[trip]} carries {loads[trip, load]}{limit} is {limits[trip, load]}"
    totals, limits = sums(figures.round, loads, len(figures.kind)), kinds.day_limits[figures.kind]
    for at, load in np.argwhere(totals > limits):
        which = f" of load {load - 1}" if load else ""
        yield f"round {at} collects {totals[at, load]}{which} in its day; the limit is {limits[at, load]}"


def _round_faults(figures: Figures) -> Iterator[str]:
    round_of_path = np.concatenate([figures.round[figures.trip], figures.round, np.arange(len(figures.kind))])
    paths = np.concatenate([figures.drive, figures.to_tip, figures.homeward])
    for at in np.unique(round_of_path[paths >= UNREACHABLE]):
        yield f"round {at} cannot be driven: no path joins two of its stops"
    trips, kinds = np.bincount(figures.round, minlength=len(figures.kind)), figures.kinds
    for at in np.flatnonzero(figures.is_day_off):
        yield f"round {at} goes out on day {figures.day[at] + 1}, when its type of truck does not work"
    for at in np.flatnonzero(figures.time > kinds["shift"]):
        yield f"round {at} takes {figures.time[at]}; the shift is {kinds['shift'][at]}"
    for at in np.flatnonzero(trips > kinds["max_trips"]):
        yield f"round {at} makes {trips[at]} trips; the limit is {kinds['max_trips'][at]}"
    for at in np.flatnonzero(figures.late):
        yield f"round {at} misses its hours by {figures.late[at]}"


def _fleet_faults(instance: Instance, fleet: IntArray, kind: IntArray, trucks: IntArray) -> Iterator[str]:
    kinds = kinds_of(instance)
    if instance.vehicles is not None and truck_count(fleet) > instance.vehicles:
        yield f"the rounds need {truck_count(fleet)} vehicles; the fleet has {instance.vehicles}"
    needed = kinds.by_type(fleet.max(axis=0))
    for at in np.flatnonzero(needed > kinds.counts):
        yield f"the rounds need {needed[at]} trucks of type {at}; there are {kinds.counts[at]}"
    distinct_pairs = np.unique([trucks, kind], axis=1)
    numbers, counts = np.unique(distinct_pairs[0], return_counts=True)
    for number in numbers[counts > 1]:
        yield f"truck {number} changes its type or its depot"
