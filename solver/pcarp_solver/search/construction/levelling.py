"""Save a truck by moving whole rounds from the busiest days to days on which a truck is idle.

The local search moves a few tasks at a time, so it never carries a whole round to an empty day.
"""

from collections.abc import Iterator

import numpy as np

from pcarp_solver.arrays import BoolArray, bit_table
from pcarp_solver.model.choices import choice_with, days_served, group_leaders
from pcarp_solver.model.kinds import kinds_of
from pcarp_solver.routes import Routes
from pcarp_solver.search.context import Context


def levelled(context: Context, routes: Routes) -> Iterator[Routes]:
    """Yield feasible routes again each time that moving whole rounds has saved a truck."""
    instance, kinds = context.instance, kinds_of(context.instance)
    for kind in range(len(kinds)):
        most = int(routes.trucks(instance)[kind]) - 1
        while most > 0 and (moved := _with_one_round_moved(context, routes, kind, most)) is not None:
            routes = moved
            if routes.trucks(instance)[kind] == most:
                yield routes
                most -= 1


def _with_one_round_moved(context: Context, routes: Routes, kind: int, most: int) -> Routes | None:
    """Move a round from a day with more than `most` trucks of a kind to one with fewer, if any can go."""
    instance, kinds = context.instance, kinds_of(context.instance)
    tasks, recurs = instance.tasks, kinds.recurs > 0
    idle = most - kinds.recurs @ routes.fleet(instance)[:, kind]
    if idle[recurs[:, kinds.works[:, kind]].any(axis=1)].sum() < 0:
        return None
    is_busy = recurs[idle < 0].sum(axis=0) > 0
    has_room = ~recurs[idle <= 0].any(axis=0) & kinds.works[:, kind]
    allowed = np.bitwise_or.reduceat(tasks.choice_days, tasks.first_choice[:-1])
    round_ = routes.round
    for each in np.flatnonzero(is_busy[routes.day[routes.ends]] & (routes.kind[routes.ends] == kind)):
        visits = round_ == each
        suits_all = bit_table(np.bitwise_and.reduce(allowed[routes.task[visits]]), instance.days) > 0
        for day in np.flatnonzero(has_room & suits_all):
            if (moved := _on_day(context, routes, visits, int(day))) is not None:
                return moved
    return None


def _on_day(context: Context, routes: Routes, visits: BoolArray, day: int) -> Routes | None:
    """Return the routes with some visits on another day, or None if their tasks or any limit forbid that."""
    tasks, days = context.instance.tasks, np.where(visits, day, routes.day)
    if np.isin(routes.task[visits], routes.task[routes.day == day]).any():
        return None
    choice = choice_with(tasks, days_served(tasks, routes.task, days + 1))
    position = choice - tasks.first_choice[:-1]  # Linked tasks must have their choices at one position.
    if (choice < 0).any() or (position != position[group_leaders(tasks)]).any():
        return None
    moved = routes._replace(day=days, choice=choice[routes.task])
    return None if moved.excess(context.instance, context.sites).any() else moved
