"""The default method from end to end: a first plan, then the fewest trucks, then breeding."""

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
from pcarp_solver.search.construction.layout import sketch
from pcarp_solver.search.context import Context, Options
from pcarp_solver.search.districts import adjacent_tasks, embed, local_order
from pcarp_solver.search.fleet.estimate import Estimate
from pcarp_solver.search.fleet.sizing import FleetSearch
from pcarp_solver.search.incumbent import Incumbent
from pcarp_solver.search.keeping.completion import completed, within_trips
from pcarp_solver.search.params import DECOMPOSITION, FLEET
from pcarp_solver.search.reference import Initial, Reference, numbered, pinned
from pcarp_solver.search.tuning import Tuning


@dataclass(frozen=True)
class Numbered:
    """Rounds, each with the number and the kind of its truck."""

    rounds: tuple[Round, ...]
    numbers: tuple[int, ...]
    kinds: tuple[Kind, ...]


def search(instance: Instance, budget: Budget, options: Options, initial: Initial | None = None) -> Numbered:
    """Return the best rounds that the budget allows, for a validated instance."""
    # A reference solution may give one truck's number to rounds that would meet when they recur.
    if not (np.any(instance.tasks.pins) or (initial and len(initial.visits.task))):
        instance = folded(instance)
    with ThreadPoolExecutor(options.threads) as pool:
        context, order = _context(instance, budget, options, initial, pool)
        rough = sketch(context)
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
        start = completed(context, reference, reference.given, estimate.workload)
    else:
        trucks, fill = estimate.trucks, estimate.fill_for(is_quick=True)
        layout = None if trucks is None else estimate.layout(trucks, fill)
        start = estimate.with_pins(rough) if layout is None else layout
    if _is_fixed(context, start):  # The shortest order is then the best, whatever the limits.
        context.instance = unlimited(instance)
    if _is_fixed(context, start) or (reference and reference.has_prices):
        tuning = replace(tuning, balance=0.0)  # Even rounds are no reason to move a household.
    return Incumbent(context, tuning, within_trips(context, start) if reference else start)


def _improve(incumbent: Incumbent, estimate: Estimate) -> None:
    context = incumbent.context
    if _wants_one_matrix(context):
        context.gaps = context.gap_finder(context.instance)()
    members, is_fixed = whole_population(context), _is_fixed(context, incumbent.start)
    if not is_fixed:
        effort = FLEET.full_effort if members or context.instance.zones else FLEET.unzoned_effort
        with context.limited(FLEET.safe_share):  # However hard the fleet is, some time is left to breed.
            FleetSearch(incumbent, estimate, effort).run()
    breed(incumbent, members, each_alone=is_fixed)


def _is_fixed(context: Context, routes: Routes) -> bool:
    """Tell whether no visit can change its round, as when today's rounds are only scored."""
    has_no_choice = (np.diff(context.instance.tasks.first_choice) == 1).all()
    return bool(has_no_choice and context.reference and pinned(routes, context.reference.table).all())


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


def _in_order(instance: Instance, routes: Routes, reference: Reference | None, order: IntArray) -> Numbered:
    """Return the rounds of the whole horizon, by day and truck. Task `t` is called `order[t]` again."""
    kinds = kinds_of(instance)
    routes = numbered(instance, routes, reference.table) if reference else _with_new_numbers(instance, routes)
    routes = routes.rows(np.lexsort((routes.truck, routes.day)))
    rounds, trucks = routes.to_rounds(instance, order), routes.truck[routes.ends]
    day, at = np.nonzero(kinds.recurs[:, routes.day[routes.ends]])
    day, at = np.array([day, at])[:, np.lexsort((trucks[at], day))].tolist()
    every_round = tuple(rounds[each]._replace(day=today + 1) for today, each in zip(day, at, strict=True))
    return Numbered(every_round, tuple(trucks[at].tolist()), kinds.named(routes.kind[routes.ends][at]))


def _with_new_numbers(instance: Instance, routes: Routes) -> Routes:
    """Number the trucks, kind after kind. A round gets the first truck that is free on all of its days."""
    goes_out, kind = kinds_of(instance).recurs[:, routes.day[routes.ends]], routes.kind[routes.ends]
    overlaps, truck = goes_out.T @ goes_out > 0, np.zeros(len(kind), np.int64)
    for at in np.lexsort((-goes_out.sum(axis=0), kind)):  # Those that recur most often are hardest to place.
        number, taken = truck[kind < kind[at]].max(initial=0) + 1, set(truck[overlaps[at]].tolist())
        while number in taken:
            number += 1
        truck[at] = number
    return routes._replace(truck=truck[routes.round])


def _wants_one_matrix(context: Context) -> bool:
    """Tell whether one matrix of all paths is small enough, and quicker than one for each subproblem."""
    tasks = len(context.instance.tasks)
    if (
        context.options.decompose
        or context.options.executor
        or tasks > 0.625 * DECOMPOSITION.most_matrix_rows
    ):
        return False
    entries = len(np.unique(context.graph.vertex[context.arcs])) ** 2 * len(context.graphs)
    pays = entries < 12 * context.moves_left  # A move takes as long as about 100 entries.
    return entries <= DECOMPOSITION.most_matrix_rows**2 and (pays or tasks < DECOMPOSITION.small_visits)
