"""A few neighbouring rounds as an instance of their own, for a thread here or a worker elsewhere."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from pcarp_solver.arrays import FloatArray, IntArray, IntMatrix, Records, bit_table, owners
from pcarp_solver.model.choices import choice_owners, choice_rows, days_served, with_choices
from pcarp_solver.model.instance import Instance, Network, Tasks
from pcarp_solver.model.kinds import kinds_of
from pcarp_solver.paths.dijkstra import Gaps
from pcarp_solver.routes import Routes
from pcarp_solver.search.annealing.neighbours import Neighbourhood
from pcarp_solver.search.context import Context
from pcarp_solver.search.tuning import Tuning


@dataclass(frozen=True, eq=False)
class Subproblem:
    """Some rounds and their fleet, with their tasks and choices numbered from 0. It holds no matrix."""

    chosen: IntArray
    """Each task's number in the whole instance."""
    choices: IntArray
    """Each choice's number in the whole instance."""
    instance: Instance
    points: FloatArray
    adjacent: IntMatrix
    nearest: IntMatrix
    reference: Records
    find_gaps: Callable[[], Gaps]
    routes: Routes
    fleet: IntMatrix

    @classmethod
    def of(cls, context: Context, routes: Routes, fleet: IntMatrix, week: IntArray, tuning: Tuning) -> Self:
        """Cut some `routes` out of a plan, in which each task has the days of `week`, as bits."""
        whole, task = context.instance, routes.task
        inside = days_served(whole.tasks, task, routes.day + 1)
        chosen = np.flatnonzero(inside)
        number = np.full(len(whole.tasks) + 1, -1)
        number[chosen] = np.arange(len(chosen))
        tasks, choices = _tasks(whole.tasks, routes, chosen, inside, week)
        beside = np.append(week & ~inside, 0)[context.adjacent[chosen]]
        price = tuning.choice_weight * tasks.choice_cost + tuning.day_weight * _days_apart(tasks, beside)
        instance = replace(
            _without_turns(whole), tasks=replace(tasks, choice_cost=price.astype(np.int64)), zones=None
        )
        if gaps := context.gaps:
            sites = np.arange(2 * len(whole.tasks), len(gaps.row))
            locations = np.append(2 * chosen[:, None] + np.arange(2), sites)
            find_gaps: Callable[[], Gaps] = partial(
                Gaps, gaps.matrix, gaps.row[locations], gaps.column[locations]
            )
        else:
            find_gaps = context.gap_finder(
                instance, np.append(np.flatnonzero(fleet.any(axis=0)), routes.kind[routes.ends])
            )
        reference = context.reference and context.reference.of_subproblem(
            routes, number, tuning.choice_weight, context.rng
        )
        routes = routes._replace(
            location=2 * number[task] + (routes.location & 1), choice=np.searchsorted(choices, routes.choice)
        )
        adjacent, nearest = number[context.adjacent[chosen]], number[context.nearest[chosen]]
        points = context.points[chosen]
        return cls(chosen, choices, instance, points, adjacent, nearest, reference, find_gaps, routes, fleet)

    def neighbours(self) -> Neighbourhood:
        """Work out the matrix and the neighbour lists, on the thread or worker that needs them."""
        return Neighbourhood.of(self.instance, self.find_gaps(), self.adjacent, self.nearest, self.reference)

    def restored(self, routes: Routes) -> Routes:
        """Return routes of this subproblem in the whole instance's numbers."""
        location = 2 * self.chosen[routes.task] + (routes.location & 1)
        return routes._replace(location=location, choice=self.choices[routes.choice])


def _without_turns(instance: Instance) -> Instance:
    """Return the instance without its turns, so that it is small enough to send to a worker."""
    none = np.empty(0, np.int32)
    light = {
        each: Network(each.cost, none, none, none)
        for each in (instance.network, *kinds_of(instance).networks)
    }
    types = tuple(
        replace(each, network=each.network and light[each.network]) for each in instance.truck_types
    )
    return replace(instance, network=light[instance.network], truck_types=types)


def _tasks(
    whole: Tasks, routes: Routes, chosen: IntArray, inside: IntArray, week: IntArray
) -> tuple[Tasks, IntArray]:
    """Return a subproblem's tasks, and the choices of the whole instance that they keep.

    A task whose group has a visit outside keeps its present choice, cut down to the days inside."""
    is_fixed = np.isin(whole.group[chosen], whole.group[inside != week])
    rows, first = choice_rows(whole, chosen)
    owner = owners(first)
    kept = ~is_fixed[owner] | np.isin(rows, routes.choice)
    rows, owner = rows[kept], owner[kept]
    days = np.where(is_fixed[owner], inside[chosen][owner], whole.choice_days[rows])
    on_day = bit_table(days, whole.demand.shape[1])
    tasks = with_choices(whole, rows, np.searchsorted(owner, np.arange(len(chosen) + 1)), chosen)
    group = np.where(is_fixed, whole.group.max() + 1 + chosen, tasks.group)
    demand, service = tasks.demand * on_day, tasks.service * on_day
    loads = None if tasks.loads is None else tasks.loads * on_day[:, :, None].astype(bool)
    cut_down = replace(tasks, choice_days=days, demand=demand, service=service, loads=loads)
    return replace(cut_down, group=group, pins=None), rows


def _days_apart(tasks: Tasks, beside: IntMatrix) -> IntArray:
    """Count, for each choice, the pairs on different days that it makes with visits beyond the border."""
    owner = choice_owners(tasks)
    rows = np.flatnonzero(np.count_nonzero(beside, axis=1)[owner])
    ours, theirs = tasks.choice_days[rows, None], beside[owner[rows]]
    pairs = np.bitwise_count(ours).astype(np.int64) * np.bitwise_count(theirs) - np.bitwise_count(
        ours & theirs
    )
    return np.bincount(rows, pairs.sum(axis=1), len(owner))
