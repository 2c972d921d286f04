"""Pockets: a few streets that have other days than the streets around them.

The local search prices zones pair by pair, so it keeps a pocket that saves a short drive. Residents and crews
cannot tell why it is there. The last stage of a search therefore gives each pocket its neighbours' days.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray
from pcarp_solver.links import components
from pcarp_solver.model.choices import choice_owners, days_served
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import streams_of
from pcarp_solver.routes import Routes
from pcarp_solver.search.context import Context
from pcarp_solver.search.decomposition.dispatch import Pass, anneal
from pcarp_solver.search.decomposition.partition import Group
from pcarp_solver.search.decomposition.passes import repair
from pcarp_solver.search.incumbent import Incumbent
from pcarp_solver.search.params import POCKETS


@dataclass(frozen=True, eq=False)
class Pocket:
    """Some tasks that touch one another and have the same days."""

    tasks: IntArray
    neighbours: IntArray
    """The tasks beside them whose other days they could take."""


@dataclass(frozen=True, eq=False)
class PocketFinder:
    """Finds the pockets in any routes of one instance."""

    instance: Instance
    task: IntArray
    neighbour: IntArray
    """With `task`, the pairs of tasks that touch. Each pair is listed both ways round."""

    @classmethod
    def of(cls, instance: Instance) -> Self:
        """Find which tasks of each stream touch."""
        zones, stream = instance.zones, streams_of(instance)
        assert zones and zones.ends is not None
        pairs = KDTree(zones.ends.reshape(-1, 2)).query_pairs(zones.gap, output_type="ndarray") // 2
        first, second = pairs[stream[pairs[:, 0]] == stream[pairs[:, 1]]].T
        return cls(instance, np.append(first, second), np.append(second, first))

    def find(self, routes: Routes) -> list[Pocket]:
        """Return the pockets, the smallest first."""
        days = days_served(self.instance.tasks, routes.task, routes.day + 1)
        same = days[self.task] == days[self.neighbour]
        patch = components(len(days), self.task[same], self.neighbour[same])
        size = np.bincount(patch, self._shares_of_a_round(routes))
        border = ~same & (size[patch[self.task]] < POCKETS.most_share)
        task, neighbour = self.task[border], self.neighbour[border]
        movable = self._may_take(task, days[neighbour], routes)
        task, neighbour = task[movable], neighbour[movable]
        return [
            Pocket(np.flatnonzero(patch == each), neighbour[patch[task] == each])
            for each in sorted(set(patch[task].tolist()), key=lambda each: size[each])
        ]

    def _shares_of_a_round(self, routes: Routes) -> FloatArray:
        """Return each task's part of a mean round of its stream, by demand or else by number of visits."""
        task, stream = routes.task, streams_of(self.instance)
        demand = routes.demand(self.instance) + 1e-6
        mean_round = np.bincount(stream[task], demand) / np.bincount(routes.streams(self.instance)).clip(
            min=1
        )
        return np.asarray(np.bincount(task, demand) / np.bincount(task) / mean_round[stream])

    def _may_take(self, task: IntArray, days: IntArray, routes: Routes) -> BoolArray:
        """Tell whether each task has a choice with these days, which it likes as well as its present one."""
        tasks, owner = self.instance.tasks, choice_owners(self.instance.tasks)
        liked = tasks.choice_cost <= tasks.choice_cost[routes.choices(self.instance)][owner]
        rows = np.flatnonzero(liked & np.isin(owner, task))
        allowed = set(zip(owner[rows].tolist(), tasks.choice_days[rows].tolist(), strict=True))
        return np.array([pair in allowed for pair in zip(task.tolist(), days.tolist(), strict=True)], bool)


def wants_no_pockets(context: Context) -> bool:
    """Tell whether days are to be compact and are free to change. Tidiness changes none of today's rounds."""
    zones, reference = context.instance.zones, context.reference
    if zones is None or zones.ends is None or (reference and reference.has_prices):
        return False
    return bool(zones.day_weight and (np.diff(context.instance.tasks.first_choice) > 1).any())


def dissolve_pockets(incumbent: Incumbent) -> None:
    """Try once to dissolve each pocket. From here on, fewer pockets count for more than a lower cost."""
    context = incumbent.context
    finder = PocketFinder.of(context.instance)
    incumbent.rank_by_pockets(lambda routes: len(finder.find(routes)))
    routes, tried = incumbent.routes, np.zeros(len(context.instance.tasks), bool)
    while not context.budget.exhausted:
        pocket = next((each for each in finder.find(routes) if not tried[each.tasks].all()), None)
        if pocket is None:
            return
        tried[pocket.tasks] = True
        changed = _without_pocket(incumbent, routes, pocket)
        if not changed.excess(context.instance, context.sites).any():
            routes = changed  # If this has made another pocket, that one gets its turn too.
            incumbent.offer(routes)


def _without_pocket(incumbent: Incumbent, plan: Routes, pocket: Pocket) -> Routes:
    """Anneal the rounds in and beside a pocket, with a high price on all days but its neighbours'."""
    context, tuning = incumbent.context, incumbent.tuning
    instance, task = context.instance, plan.task
    tasks = instance.tasks
    wanted = tasks.choice_days[plan.choices(instance)[pocket.neighbours]]
    is_dear = np.isin(choice_owners(tasks), pocket.tasks) & ~np.isin(tasks.choice_days, wanted)
    prices = tasks.choice_cost + np.where(is_dear, round(POCKETS.price * tuning.day_weight), 0)
    involved = np.isin(tasks.group, tasks.group[np.append(pocket.tasks, pocket.neighbours)])
    inside = np.isin(plan.round, plan.round[involved[task]])
    group = Group(plan.rows(inside), plan.rows(inside).fleet(instance))
    moves = POCKETS.effort * len(group.routes.location)
    one_pass = Pass(anneal, tuning, tuning.penalties, tuning.cold, tuning.cold)
    context.instance = replace(instance, tasks=replace(tasks, choice_cost=prices))
    try:
        with context.limited(moves=moves):
            (outcome,) = one_pass.over(context, plan, [group])
        routes = Routes.join([plan.rows(~inside), outcome.current.routes])
        with context.limited(moves=moves):
            return repair(context, routes, plan.fleet(instance), tuning)
    finally:
        context.instance = instance
