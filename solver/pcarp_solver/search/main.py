"""The default method from end to end: lay the tasks out, draft routes, improve them, and keep the best."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from pcarp_solver.budget import Budget
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.solution import Round, truck_numbers
from pcarp_solver.paths.contraction import Hierarchy
from pcarp_solver.paths.site_costs import SiteCosts
from pcarp_solver.paths.turn_graph import turn_graph
from pcarp_solver.routes import Candidate
from pcarp_solver.search.construction.initial import draft
from pcarp_solver.search.context import Context, Options
from pcarp_solver.search.districts import adjacent_tasks, embed, local_order
from pcarp_solver.search.fleet.sizing import improve
from pcarp_solver.search.habits import Habits, Initial, numbered
from pcarp_solver.search.keeping.fitting import keep
from pcarp_solver.search.params import PARTS
from pcarp_solver.search.subinstance import subinstance


class Numbered(NamedTuple):
    rounds: tuple[Round, ...]
    numbers: tuple[int, ...]


def search(instance: Instance, budget: Budget, options: Options, initial: Initial | None = None) -> Numbered:
    """The best rounds that the budget allows, for a validated instance."""
    graph = turn_graph(instance.network)
    points = embed(instance, graph)
    order = local_order(points)
    instance = subinstance(instance, order)
    with ThreadPoolExecutor(options.threads) as pool:
        context = Context(
            instance=instance,
            graph=graph,
            hierarchy=Hierarchy.of(graph),
            sites=SiteCosts.of(instance.network, instance.depot, instance.tips),
            points=points[order],
            adjacent=adjacent_tasks(instance),
            budget=budget,
            options=options,
            pool=pool,
            rng=np.random.default_rng(options.seed),
            stopped=lambda: budget.interrupted,
            executor=options.executor,
        )
        best = Candidate.of(instance, context.sites, draft(context))
        context.habits = Habits.of(instance, order, initial)
        steps = improve(context, best) if context.habits is None else keep(context, context.habits, best)
        best = next(steps) if context.habits else best
        budget.improved(best.vehicles, best.cost)
        try:
            if not budget.exhausted and _one_matrix(context):
                context.gaps = context.gap_finder(instance)()
            for better in steps:
                best = better
                budget.improved(best.vehicles, best.cost)
        except KeyboardInterrupt:
            budget.interrupted = True
        except BaseException:
            budget.interrupted = True  # or leaving the pool would wait for the threads' whole coolings
            raise
    if context.habits is None:
        rounds = best.routes.to_rounds(instance, order)
        return Numbered(rounds, truck_numbers(rounds))
    routes = numbered(best.routes, context.habits.table)
    routes = routes.rows(np.lexsort((routes.truck, routes.day)))
    return Numbered(routes.to_rounds(instance, order), tuple(routes.truck[routes.ends].tolist()))


def _one_matrix(context: Context) -> bool:
    """Whether a matrix of all the gaps is wanted, and small enough."""
    options = context.options
    if options.decompose or options.executor or len(context.instance.tasks) > PARTS.most_matrix_tasks:
        return False
    rows = len(np.unique(context.graph.vertex[context.arcs]))
    pays = rows**2 < PARTS.matrix_entries_per_move * context.moves_until(1.0)
    return rows <= PARTS.most_matrix_rows and (pays or len(context.instance.tasks) < PARTS.whole_visits)
