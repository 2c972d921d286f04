"""BIH, the paper's best insertion heuristic (section 5.2)."""

import numpy as np

from pcarp_solver.arrays import BoolArray, IntArray, Record, Records
from pcarp_solver.flat_instance import NEVER, FlatInstance, gap, group_choice_cost
from pcarp_solver.genetic.chromosome import Chromosome
from pcarp_solver.genetic.split import Split, cut_at
from pcarp_solver.jit import inner_kernel, lean_kernel
from pcarp_solver.model.objective import objective
from pcarp_solver.published.tours import (
    ROUNDS,
    TRIPS,
    Tours,
    better_way,
    cheapest_place,
    link,
    no_tours,
    open_round,
    open_trip,
    write_out,
)

# A place for a service: after `node` or, if that is -1, in a new trip of `round`; if -1 too, of a new round.
PLACE = np.dtype([(name, np.int64) for name in ("cost", "location", "node", "round", "tip")])


def best_insertion(flat: FlatInstance) -> tuple[Chromosome, Split]:
    """Insert the tasks by falling frequency, each on the days and at the places that raise F least."""
    frequency = np.bitwise_count(flat.choice_days[flat.first_choice[:-1]]).astype(np.int64)
    size = int(frequency.sum())
    chromosome = Chromosome(
        np.empty(size, np.int32), np.empty(flat.days + 1, np.int32), np.full(len(frequency), -1, np.int32)
    )
    tip, ends = np.empty(size, np.int32), np.empty(size, np.bool_)
    order, places = np.argsort(-frequency, kind="stable"), np.empty((flat.days, 2), PLACE)
    _insert_all(flat, no_tours(size), order, places, np.zeros(flat.days, np.int64), chromosome, tip, ends)
    return chromosome, cut_at(flat, chromosome, tip, ends)


@inner_kernel
def _offer_trip(
    flat: FlatInstance, task: int, service: int, round_: int, start: int, spent: int, place: Record
) -> None:
    """Keep in `place` a new last trip from the location `start`, if it is cheaper and fits the shift."""
    for tip in range(len(flat.tip_cost)):
        site = flat.depot + 1 + tip
        cost, location = better_way(flat, start, 2 * task, site)
        cost += service + flat.tip_cost[tip] + gap(flat, site, flat.depot)
        cost -= gap(flat, start, flat.depot)
        if cost < place.cost and (round_ < 0 or spent + cost <= flat.shift):
            place.cost, place.location, place.node, place.round, place.tip = cost, location, -1, round_, tip


@inner_kernel
def _price_day(flat: FlatInstance, tours: Tours, task: int, choice: int, day: int, places: Records) -> None:
    """Find the best place in the day's rounds (`places[0]`), and the best new round (`places[1]`)."""
    demand, service = int(flat.demand[choice, day]), int(flat.service[choice, day])
    within, apart = places[0], places[1]
    within.cost = apart.cost = NEVER
    for trip in range(tours.used[TRIPS]):
        if tours.rounds[tours.trips[trip].round].day == day:
            cost, location, node = cheapest_place(flat, tours, trip, 2 * task, demand, service)
            if cost < within.cost:
                within.cost, within.location, within.node = cost, location, node
    for index in range(-1, tours.used[ROUNDS]):
        if index < 0:
            _offer_trip(flat, task, service, index, flat.depot, flat.round_cost, apart)
        elif tours.rounds[index].day == day and tours.rounds[index].trips < flat.max_trips:
            round_ = tours.rounds[index]
            _offer_trip(flat, task, service, index, round_.last_location, round_.cost, within)
    apart.cost += flat.round_cost


@inner_kernel
def _price(
    flat: FlatInstance, tours: Tours, task: int, choice: int, places: Records, rounds: IntArray
) -> int:
    """F's rise, up to a constant, from serving a task on a combination. `places[:, 0]` then says where."""
    days, fleet = flat.choice_days[choice], flat.vehicles
    for day in range(flat.days):
        needed = rounds[day]
        if days >> day & 1:
            _price_day(flat, tours, task, choice, day, places[day])
            needed += places[day, 0].cost == NEVER
        fleet = max(fleet, needed)
    total = 0
    for day in range(flat.days):
        if days >> day & 1:
            if rounds[day] < fleet and places[day, 1].cost < places[day, 0].cost:
                places[day, 0] = places[day, 1]
            total += places[day, 0].cost
    return objective(fleet, total, flat.vehicles)


@inner_kernel
def _choose_days(
    flat: FlatInstance, tours: Tours, task: int, places: Records, rounds: IntArray, chosen: IntArray
) -> None:
    """The first task of a group to be inserted chooses for all of it."""
    first, least, best = flat.first_choice[task], NEVER, 0
    for offset in range(flat.first_choice[task + 1] - first):
        value = _price(flat, tours, task, first + offset, places, rounds)
        value += group_choice_cost(flat, task, offset)
        if value < least:
            least, best = value, offset
    while chosen[task] < 0:
        chosen[task] = flat.first_choice[task] + best
        task = flat.sibling[task]


@lean_kernel
def _insert_all(
    flat: FlatInstance,
    tours: Tours,
    order: IntArray,
    places: Records,
    rounds: IntArray,
    chromosome: Chromosome,
    tip: IntArray,
    ends: BoolArray,
) -> None:
    node = 0
    for task in order:
        if chromosome.choice[task] < 0:
            _choose_days(flat, tours, task, places, rounds, chromosome.choice)
        choice = int(chromosome.choice[task])
        _price(flat, tours, task, choice, places, rounds)
        for day in range(flat.days):
            if flat.choice_days[choice] >> day & 1:
                place = places[day, 0]
                if place.node < 0:
                    if place.round < 0:
                        place.round = open_round(flat, tours, day)
                        rounds[day] += 1
                    place.node = open_trip(flat, tours, place.round, place.tip)
                tours.nodes[node].demand = flat.demand[choice, day]
                tours.nodes[node].service = flat.service[choice, day]
                link(flat, tours, node, place.location, place.node)
                node += 1
    write_out(flat, tours, chromosome, tip, ends)
