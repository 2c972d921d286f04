"""The default method from end to end: lay the tasks out, draft routes, improve them, and keep the best."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.budget import Budget
from pcarp_solver.model.choices import subinstance
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import kinds_of, loosest_network
from pcarp_solver.model.solution import Kind, Round, truck_numbers
from pcarp_solver.paths.contraction import Hierarchy
from pcarp_solver.paths.site_costs import sites_of
from pcarp_solver.paths.turn_graph import turn_graph
from pcarp_solver.routes import Candidate, Routes
from pcarp_solver.search.construction.fallback import cut_until_feasible
from pcarp_solver.search.construction.initial import draft
from pcarp_solver.search.context import Context, Options
from pcarp_solver.search.districts import adjacent_tasks, embed, local_order
from pcarp_solver.search.fleet.sizing import improve
from pcarp_solver.search.habits import Habits, Initial, numbered
from pcarp_solver.search.keeping.fitting import keep
from pcarp_solver.search.params import PARTS


class Numbered(NamedTuple):
    rounds: tuple[Round, ...]
    numbers: tuple[int, ...]
    kinds: tuple[Kind, ...]


def search(instance: Instance, budget: Budget, options: Options, initial: Initial | None = None) -> Numbered:
    """The best rounds that the budget allows, for a validated instance."""
    graph, graphs = turn_graph(loosest_network(instance)), tuple(map(turn_graph, kinds_of(instance).networks))
    points = embed(instance, graph)
    order = local_order(points)
    instance = subinstance(instance, order)
    with ThreadPoolExecutor(options.threads) as pool:
        context = Context(
            instance=instance,
            graph=graph,
            graphs=graphs,
            hierarchies=tuple(map(Hierarchy.of, graphs)),
            sites=sites_of(instance),
            points=points[order],
            adjacent=adjacent_tasks(instance),
            budget=budget,
            options=options,
            pool=pool,
            rng=np.random.default_rng(options.seed),
            stopped=lambda: budget.interrupted,
            executor=options.executor,
        )
        sketch = draft(context)
        best = Candidate.of(instance, context.sites, cut_until_feasible(context, sketch))
        context.habits = habits = Habits.of(instance, order, initial, context.sites)
        steps = improve(context, sketch, best) if habits is None else keep(context, habits, sketch, best)
        best = next(steps) if habits else best
        budget.improved(*best.stated(instance))
        try:
            if not budget.exhausted and _one_matrix(context):
                context.gaps = context.gap_finder(instance)()
            for better in steps:
                best = better
                budget.improved(*best.stated(instance))
        except KeyboardInterrupt:
            budget.interrupted = True
        except BaseException:
            budget.interrupted = True  # or leaving the pool would wait for the threads' whole coolings
            raise
    return _in_order(instance, best.routes, habits, order)


def _in_order(instance: Instance, routes: Routes, habits: Habits | None, order: IntArray) -> Numbered:
    """By day and truck. Task `t` is called `order[t]` again."""
    routes = routes if habits is None else numbered(instance, routes, habits.table)
    routes = routes.rows(np.lexsort((routes.truck, routes.kind * (habits is None), routes.day)))
    rounds, kinds = routes.to_rounds(instance, order), kinds_of(instance).named(routes.kind[routes.ends])
    numbers = truck_numbers(rounds, None if habits is None else routes.truck[routes.ends].tolist(), kinds)
    return Numbered(rounds, numbers, kinds)


def _one_matrix(context: Context) -> bool:
    """Whether a matrix of all the gaps is wanted, and small enough."""
    options = context.options
    if options.decompose or options.executor or len(context.instance.tasks) > PARTS.most_matrix_tasks:
        return False
    rows = len(np.unique(context.graph.vertex[context.arcs]))
    entries = rows**2 * len(context.graphs)
    pays = entries < PARTS.matrix_entries_per_move * context.moves_until(1.0)
    return entries <= PARTS.most_matrix_rows**2 and (pays or len(context.instance.tasks) < PARTS.whole_visits)
