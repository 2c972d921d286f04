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
    better_direction,
    cheapest_place,
    empty_tours,
    link,
    open_round,
    open_trip,
    write_out,
)

# A service is placed after `node`. If that is -1, it opens a new trip in `round`.
# If that is -1 too, it opens a new round.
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
    _insert_all(flat, empty_tours(size), order, places, np.zeros(flat.days, np.int64), chromosome, tip, ends)
    return chromosome, cut_at(flat, chromosome, tip, ends)


@inner_kernel
def _offer_trip(
    flat: FlatInstance, task: int, service: int, round_: int, start: int, spent: int, place: Record
) -> None:
    """Keep in `place` a new last trip from the location `start`, if it is cheaper and fits the shift."""
    for tip in range(len(flat.tip_cost)):
        site = flat.depot + 1 + tip
        cost, location = better_direction(flat, start, 2 * task, site)
        cost += service + flat.tip_cost[tip] + gap(flat, site, flat.depot)
        cost -= gap(flat, start, flat.depot)
        if cost < place.cost and (round_ < 0 or spent + cost <= flat.shift):
            place.cost, place.location, place.node, place.round, place.tip = cost, location, -1, round_, tip


@inner_kernel
def _price_day(flat: FlatInstance, tours: Tours, task: int, choice: int, day: int, places: Records) -> None:
    """Find the best place in the day's rounds (`places[0]`), and the best new round (`places[1]`)."""
    demand, service = int(flat.demand[choice, day]), int(flat.service[choice, day])
    in_existing, in_new = places[0], places[1]
    in_existing.cost = in_new.cost = NEVER
    for trip in range(tours.used[TRIPS]):
        if tours.rounds[tours.trips[trip].round].day == day:
            cost, location, node = cheapest_place(flat, tours, trip, 2 * task, demand, service)
            if cost < in_existing.cost:
                in_existing.cost, in_existing.location, in_existing.node = cost, location, node
    _offer_trip(flat, task, service, -1, flat.depot, flat.round_cost, in_new)
    for index in range(tours.used[ROUNDS]):
        round_ = tours.rounds[index]
        if round_.day == day and round_.trips < flat.max_trips:
            _offer_trip(flat, task, service, index, round_.last_location, round_.cost, in_existing)
    in_new.cost += flat.round_cost


@inner_kernel
def _price(
    flat: FlatInstance, tours: Tours, task: int, choice: int, places: Records, rounds: IntArray
) -> int:
    """Return the rise in F, up to a constant, from serving a task on a choice. `places[:, 0]` says where."""
    days, fleet = flat.choice_days[choice], flat.vehicles
    for day in range(flat.days):
        needed = rounds[day]
        if days >> day & 1:
            _price_day(flat, tours, task, choice, day, places[day])
            if places[day, 0].cost == NEVER:
                needed += 1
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
    """Choose the best combination for a task, and give it to the task's whole group."""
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
    """Insert the tasks in this order, and write the result into `chromosome`, `tip` and `ends`."""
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
