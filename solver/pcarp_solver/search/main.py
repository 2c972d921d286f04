"""The default method from end to end: a first plan, the fewest trucks, breeding, and last the pockets."""

from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.budget import Budget
from pcarp_solver.model.choices import subinstance
from pcarp_solver.model.folding import folded
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import kinds_of, loosest_network, unlimited
from pcarp_solver.model.solution import Kind, Round
from pcarp_solver.paths.contraction import Hierarchy
from pcarp_solver.paths.site_costs import sites_of
from pcarp_solver.paths.turn_graph import turn_graph
from pcarp_solver.routes import Routes
from pcarp_solver.search.breeding.generations import breed, whole_population
from pcarp_solver.search.construction.layout import rough_routes
from pcarp_solver.search.context import Context, Options
from pcarp_solver.search.fleet.estimate import Estimate
from pcarp_solver.search.fleet.sizing import FleetSearch
from pcarp_solver.search.geometry import adjacent_tasks, embed, local_order
from pcarp_solver.search.incumbent import Incumbent
from pcarp_solver.search.params import DECOMPOSITION, FLEET, POCKETS
from pcarp_solver.search.pockets import dissolve_pockets, wants_no_pockets
from pcarp_solver.search.reference import Initial, Reference, is_pinned
from pcarp_solver.search.trucks import assign_new_numbers, assign_numbers
from pcarp_solver.search.tuning import Tuning
from pcarp_solver.search.warm_start.completion import complete_routes, drop_needless_trips


@dataclass(frozen=True)
class SearchResult:
    """Rounds, each with the number and the kind of its truck."""

    rounds: tuple[Round, ...]
    numbers: tuple[int, ...]
    kinds: tuple[Kind, ...]


def search(
    instance: Instance, budget: Budget, options: Options, initial: Initial | None = None
) -> SearchResult:
    """Return the best rounds that the budget allows, for a validated instance."""
    instance = folded(instance, initial.by_task_and_day(instance) if initial else None)
    with ThreadPoolExecutor(options.threads) as pool:
        context, order = _context(instance, budget, options, initial, pool)
        rough = rough_routes(context)
        estimate = Estimate.of(context, rough, effort=0)
        incumbent = _first_plan(context, rough, estimate)
        try:
            if not budget.exhausted:
                _improve(incumbent, estimate)
        except KeyboardInterrupt:
            budget.interrupted = True
        except BaseException:
            budget.interrupted = True  # Or leaving the pool would wait for the threads' whole coolings.
            raise
    return _in_order(context.instance, incumbent.routes, context.reference, order)


def _first_plan(context: Context, rough: Routes, estimate: Estimate) -> Incumbent:
    """Start from today's rounds or else from a layout on the estimated fleet, and make that feasible."""
    instance, reference, tuning = context.instance, context.reference, Tuning.of(context.instance, rough)
    if reference and reference.has_rounds:
        start = complete_routes(context, reference, reference.given, estimate.workload)
    else:
        layout = None
        if _needs_layout(instance, rough) and estimate.trucks is not None:
            layout = estimate.layout(estimate.trucks, estimate.fill_for(is_quick=True))
        start = estimate.with_pins(rough) if layout is None else layout
    if _is_fixed(context, start):  # The shortest order is then the best, whatever the limits.
        context.instance = unlimited(instance)
    if _is_fixed(context, start) or (reference and reference.has_prices):
        tuning = replace(tuning, balance=0.0)  # Even rounds are no reason to move a household.
    incumbent = Incumbent(context, tuning, drop_needless_trips(context, start) if reference else start)
    if not reference and kinds_of(instance).excess_trucks(incumbent.trucks):
        incumbent.offer_any(rough)  # These give a scarce type of truck only what no other can collect.
    return incumbent


def _needs_layout(instance: Instance, rough: Routes) -> bool:
    """Tell whether rounds must be even, or trucks saved. Otherwise the rough routes are the better start."""
    kinds = kinds_of(instance)
    return instance.zones is not None or kinds.is_priced or any(kinds.rank(rough.trucks(instance)))


def _improve(incumbent: Incumbent, estimate: Estimate) -> None:
    """Come down to the fewest trucks, breed from the best plan, and dissolve its pockets."""
    context = incumbent.context
    if _wants_one_matrix(context):
        context.gaps = context.gap_finder(context.instance)()
    members, is_fixed = whole_population(context), _is_fixed(context, incumbent.start)
    has_last_stage = wants_no_pockets(context)
    with context.limited(1 - POCKETS.budget_share if has_last_stage else 1.0):
        if not is_fixed:
            effort = FLEET.full_effort if members or context.instance.zones else FLEET.unzoned_effort
            with context.limited(FLEET.safe_share):  # However hard the fleet is, some time is left to breed.
                FleetSearch(context, incumbent, estimate, effort).run()
        breed(incumbent, members, round_by_round=is_fixed)
    if has_last_stage and not context.budget.exhausted:
        dissolve_pockets(incumbent)


def _is_fixed(context: Context, routes: Routes) -> bool:
    """Tell whether no visit can change its round, as when today's rounds are only scored."""
    has_no_choice = (np.diff(context.instance.tasks.first_choice) == 1).all()
    return bool(has_no_choice and context.reference and is_pinned(routes, context.reference.table).all())


def _context(
    instance: Instance, budget: Budget, options: Options, initial: Initial | None, pool: Executor
) -> tuple[Context, IntArray]:
    """Put the tasks in local order, and work out what all stages share. Return that with the order."""
    graph, graphs = turn_graph(loosest_network(instance)), tuple(map(turn_graph, kinds_of(instance).networks))
    points = embed(instance, graph)
    order = local_order(points)
    instance = subinstance(instance, order)
    sites = sites_of(instance)
    context = Context(
        instance=instance,
        graph=graph,
        graphs=graphs,
        hierarchies=tuple(map(Hierarchy.of, graphs)),
        sites=sites,
        points=points[order],
        adjacent=adjacent_tasks(instance),
        budget=budget,
        options=options,
        pool=pool,
        rng=np.random.default_rng(options.seed),
        stopped=lambda: budget.interrupted,
        executor=options.executor,
        reference=Reference.of(instance, order, initial, sites),
    )
    return context, order


def _in_order(
    instance: Instance, routes: Routes, reference: Reference | None, order: IntArray
) -> SearchResult:
    """Return the rounds of the whole horizon, by day and truck. Task `t` is called `order[t]` again."""
    kinds = kinds_of(instance)
    routes = (
        assign_numbers(instance, routes, reference.table)
        if reference
        else assign_new_numbers(instance, routes)
    )
    routes = routes.rows(np.lexsort((routes.truck, routes.day)))
    rounds, trucks = routes.to_rounds(instance, order), routes.truck[routes.ends]
    day, at = np.nonzero(kinds.recurs[:, routes.day[routes.ends]])
    day, at = np.array([day, at])[:, np.lexsort((trucks[at], day))].tolist()
    every_round = tuple(rounds[each]._replace(day=today + 1) for today, each in zip(day, at, strict=True))
    return SearchResult(every_round, tuple(trucks[at].tolist()), kinds.named(routes.kind[routes.ends][at]))


def _wants_one_matrix(context: Context) -> bool:
    """Tell whether one matrix of all paths is small enough, and quicker than one for each subproblem."""
    tasks = len(context.instance.tasks)
    if context.options.decompose or context.options.executor or tasks > DECOMPOSITION.most_matrix_tasks:
        return False
    entries = len(np.unique(context.graph.vertex[context.arcs])) ** 2 * len(context.graphs)
    pays = entries < 12 * context.moves_left  # A move takes as long as about 100 entries.
    return entries <= DECOMPOSITION.most_matrix_rows**2 and (pays or tasks < DECOMPOSITION.small_visits)
