"""SPLIT (sections 2.2 and 4.3): the best way to cut a chromosome into trips and rounds."""

from typing import NamedTuple

import numpy as np

from pcarp_solver.arrays import BoolArray, IntArray, Records
from pcarp_solver.flat_instance import FlatInstance, best_tip, gap, way_home
from pcarp_solver.genetic.chromosome import Chromosome, demand_of, service_of
from pcarp_solver.genetic.split_dp import POSITION, Limits, best_cuts
from pcarp_solver.jit import dual_kernel, inner_kernel, kernel


class Split(NamedTuple):
    """Where a chromosome is cut, and what that costs."""

    tip: IntArray
    """The tip at which a trip ends after each position, or -1."""
    ends: BoolArray
    """Whether a round ends after each position."""
    vehicles: int
    cost: int
    violations: int
    """The number of overloaded trips and overlong rounds. SPLIT makes one only of a single service."""
    day_rounds: IntArray
    day_costs: IntArray


@inner_kernel
def _describe_day(flat: FlatInstance, chromosome: Chromosome, day: int, sequence: Records) -> None:
    """Fill in the `POSITION` record of each of a day's services."""
    locations = chromosome.locations[chromosome.first[day] : chromosome.first[day + 1]]
    load = cost = 0
    for at in range(len(locations)):
        position, location = sequence[at], locations[at]
        following = locations[min(at + 1, len(locations) - 1)]
        position.load_before, position.cost_before = load, cost
        load += demand_of(flat, chromosome, location, day)
        cost += service_of(flat, chromosome, location, day)
        position.load_after, position.cost_after = load, cost
        cost += gap(flat, location, following)
        position.out = flat.round_cost + gap(flat, flat.depot, location)
        position.link, position.link_tip = best_tip(flat, flat.row[location], flat.column[following])
        position.home, position.home_tip = way_home(flat, location)


@inner_kernel
def _evaluate_cuts(flat: FlatInstance, chromosome: Chromosome, cuts: Split) -> tuple[int, int, int]:
    """Fill in each day's rounds and cost from `tip` and `ends`. Return the vehicles, cost and violations."""
    vehicles = total = violations = 0
    for day in range(flat.days):
        here, load, cost = flat.depot, 0, flat.round_cost
        rounds = day_cost = 0
        for at in range(chromosome.first[day], chromosome.first[day + 1]):
            location, tip = chromosome.locations[at], cuts.tip[at]
            cost += gap(flat, here, location) + service_of(flat, chromosome, location, day)
            load += demand_of(flat, chromosome, location, day)
            here = location
            if tip >= 0:
                cost += gap(flat, here, flat.depot + 1 + tip) + flat.tip_cost[tip]
                if load > flat.payload:
                    violations += 1
                here, load = flat.depot + 1 + tip, 0
            if cuts.ends[at]:
                cost += gap(flat, here, flat.depot)
                if cost > flat.shift:
                    violations += 1
                day_cost += cost
                rounds += 1
                here, cost = flat.depot, flat.round_cost
        cuts.day_rounds[day], cuts.day_costs[day] = rounds, day_cost
        total += day_cost
        vehicles = max(vehicles, rounds)
    return vehicles, total, violations


@kernel
def cut_at(flat: FlatInstance, chromosome: Chromosome, tip: IntArray, ends: BoolArray) -> Split:
    """Return the vehicles and the cost of cuts that are already chosen."""
    rounds, costs = np.empty(flat.days, np.int64), np.empty(flat.days, np.int64)
    vehicles, cost, violations = _evaluate_cuts(flat, chromosome, Split(tip, ends, 0, 0, 0, rounds, costs))
    return Split(tip, ends, vehicles, cost, violations, rounds, costs)


@kernel
def split_within(flat: FlatInstance, chromosome: Chromosome, fleet: int) -> Split:
    """Return the cheapest cuts with at most `fleet` rounds a day or, failing that, with the least fleet."""
    sequence, first = np.empty(len(chromosome.locations), POSITION), chromosome.first
    for day in range(flat.days):
        _describe_day(flat, chromosome, day, sequence[first[day] : first[day + 1]])
    tip, ends = best_cuts(Limits(flat.payload, flat.shift, flat.max_trips), sequence, first, fleet)
    return cut_at(flat, chromosome, tip, ends)


@dual_kernel
def split(flat: FlatInstance, chromosome: Chromosome) -> Split:
    """Return the cuts that minimise F1 or F2: the least fleet, then the least cost with it on every day."""
    return split_within(flat, chromosome, flat.vehicles)


@dual_kernel
def split_by_cost(flat: FlatInstance, chromosome: Chromosome) -> Split:
    """Return the paper's cuts, which have the least cost on each day, whatever fleet that takes."""
    return split_within(flat, chromosome, len(chromosome.locations))
