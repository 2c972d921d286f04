"""SPLIT (sections 2.2 and 4.3): the best way to cut a chromosome into trips and rounds."""

from typing import NamedTuple

import numpy as np

from pcarp_solver.arrays import BoolArray, IntArray, Records
from pcarp_solver.flat_instance import Problem, gap, stop_arcs
from pcarp_solver.genetic.chromosome import Chromosome, demand_of, service_of
from pcarp_solver.genetic.split_dp import NEVER, STEP, Limits, best_cuts
from pcarp_solver.jit import dual_kernel, inner_kernel, kernel
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.solution import Round, Service, Trip


class Split(NamedTuple):
    """Where a chromosome is cut, and what that costs."""

    tip: IntArray
    """Per position, the tip at which a trip ends after it, or -1."""
    ends: BoolArray
    """Per position, whether a round ends after it."""
    vehicles: int
    cost: int
    breaches: int
    """Trips over the payload and rounds over the shift. SPLIT makes one only of a single service."""
    day_rounds: IntArray
    day_costs: IntArray


@inner_kernel
def _measure(problem: Problem, chromosome: Chromosome, day: int, steps: Records) -> None:
    stops = chromosome.stops[chromosome.first[day] : chromosome.first[day + 1]]
    load = cost = 0
    for at in range(len(stops)):
        step, stop, following = steps[at], stops[at], stops[min(at + 1, len(stops) - 1)]
        step.load, step.begin = load, cost
        load += demand_of(problem, chromosome, stop, day)
        cost += service_of(problem, chromosome, stop, day)
        step.loaded, step.done = load, cost
        cost += gap(problem, stop, following)
        step.out = problem.round_cost + gap(problem, problem.depot, stop)
        step.link = step.home = NEVER
        for tip in range(len(problem.tip_cost)):
            site = problem.depot + 1 + tip
            tipped = gap(problem, stop, site) + problem.tip_cost[tip]
            if tipped + gap(problem, site, following) < step.link:
                step.link, step.link_tip = tipped + gap(problem, site, following), tip
            if tipped + gap(problem, site, problem.depot) < step.home:
                step.home, step.home_tip = tipped + gap(problem, site, problem.depot), tip


@inner_kernel
def _tally(problem: Problem, chromosome: Chromosome, cuts: Split) -> tuple[int, int, int]:
    """Fill in the days' figures for the given `tip` and `ends`. Returns vehicles, cost and breaches."""
    vehicles = total = breaches = 0
    for day in range(problem.days):
        here, load, cost, rounds, before = problem.depot, 0, problem.round_cost, 0, total
        for at in range(chromosome.first[day], chromosome.first[day + 1]):
            stop, tip = chromosome.stops[at], cuts.tip[at]
            cost += gap(problem, here, stop) + service_of(problem, chromosome, stop, day)
            here, load = stop, load + demand_of(problem, chromosome, stop, day)
            if tip >= 0:
                cost += gap(problem, here, problem.depot + 1 + tip) + problem.tip_cost[tip]
                breaches += load > problem.payload
                here, load = problem.depot + 1 + tip, 0
            if cuts.ends[at]:
                cost += gap(problem, here, problem.depot)
                breaches += cost > problem.shift
                here, total, cost, rounds = problem.depot, total + cost, problem.round_cost, rounds + 1
        cuts.day_rounds[day], cuts.day_costs[day], vehicles = rounds, total - before, max(vehicles, rounds)
    return vehicles, total, breaches


@kernel
def cut_at(problem: Problem, chromosome: Chromosome, tip: IntArray, ends: BoolArray) -> Split:
    """The figures of cuts that are already chosen."""
    rounds, costs = np.empty(problem.days, np.int64), np.empty(problem.days, np.int64)
    vehicles, cost, breaches = _tally(problem, chromosome, Split(tip, ends, 0, 0, 0, rounds, costs))
    return Split(tip, ends, vehicles, cost, breaches, rounds, costs)


@kernel
def split_within(problem: Problem, chromosome: Chromosome, fleet: int) -> Split:
    """The cheapest cuts with at most `fleet` rounds a day or, if none manage that, with the least fleet."""
    steps, first = np.empty(len(chromosome.stops), STEP), chromosome.first
    for day in range(problem.days):
        _measure(problem, chromosome, day, steps[first[day] : first[day + 1]])
    tip, ends = best_cuts(Limits(problem.payload, problem.shift, problem.max_trips), steps, first, fleet)
    return cut_at(problem, chromosome, tip, ends)


@dual_kernel
def split(problem: Problem, chromosome: Chromosome) -> Split:
    """The cuts that minimise F1 or F2: the least fleet, then the least cost with it on every day."""
    return split_within(problem, chromosome, problem.vehicles)


@dual_kernel
def split_plain(problem: Problem, chromosome: Chromosome) -> Split:
    """The paper's: the least cost on each day, whatever fleet that takes."""
    return split_within(problem, chromosome, len(chromosome.stops))


def to_rounds(instance: Instance, chromosome: Chromosome, cuts: Split) -> tuple[Round, ...]:
    """The rounds that a split chromosome stands for."""
    stops = chromosome.stops
    services = list(map(Service, (stops >> 1).tolist(), stop_arcs(instance)[stops].tolist()))
    rounds, trips, start = [], [], 0
    for at in np.flatnonzero(cuts.tip >= 0).tolist():
        trips.append(Trip(tuple(services[start : at + 1]), int(cuts.tip[at])))
        start = at + 1
        if cuts.ends[at]:
            rounds.append(Round(int(np.searchsorted(chromosome.first, at, side="right")), tuple(trips)))
            trips = []
    return tuple(rounds)
