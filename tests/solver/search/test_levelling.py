"""Whole rounds move to idle days where that saves a truck."""

from dataclasses import replace

import numpy as np

from pcarp_solver import evaluate
from pcarp_solver.budget import Budget
from pcarp_solver.model.choices import choice_with
from pcarp_solver.search.construction.feasibility import trim_to_limits
from pcarp_solver.search.construction.layout import rough_routes
from pcarp_solver.search.construction.levelling import levelled
from pcarp_solver.search.context import Options
from pcarp_solver.search.main import _context
from tests.support.random_instances import zoned_town


def all_on_monday(instance):
    context, _ = _context(instance, Budget(iterations=1), Options(seed=1, threads=1), None, None)
    routes = rough_routes(context)
    monday = choice_with(context.instance.tasks, np.ones(len(instance.tasks), np.int64))
    routes = routes._replace(day=np.zeros_like(routes.day), choice=monday[routes.task])
    return context, trim_to_limits(context, routes)


def test_the_rounds_of_one_day_spread_over_the_week_at_the_same_cost():
    context, routes = all_on_monday(zoned_town())
    *_, last = levelled(context, routes)
    before, after = (evaluate(context.instance, each.to_rounds(context.instance)) for each in (routes, last))
    assert before.vehicles >= 5
    assert (after.vehicles, after.cost, after.faults) == (-(-before.vehicles // 5), before.cost, ())


def test_tasks_that_must_share_a_day_are_never_parted():
    town = zoned_town()
    linked = replace(town.tasks, group=np.zeros_like(town.tasks.group))
    context, routes = all_on_monday(replace(town, tasks=linked))
    assert routes.trucks(context.instance).sum() > 1
    assert not list(levelled(context, routes))
