"""Recreate: put the removed services back, one at a time, each where it costs least."""

import numpy as np

from pcarp_solver.arrays import Record
from pcarp_solver.flat_instance import FlatInstance, group_choice_cost
from pcarp_solver.jit import inline_kernel
from pcarp_solver.search.annealing.delta_cost import add_zone_savings, joining_price, round_penalty
from pcarp_solver.search.annealing.linked_lists import link, reverse_service, set_choice
from pcarp_solver.search.annealing.operators.places import (
    NO_PLACE,
    PLACE_BITS,
    PLACE_MASK,
    is_open,
    offer_nearby,
    offer_with_hours,
    scan_trip,
)
from pcarp_solver.search.annealing.params import RECREATE
from pcarp_solver.search.annealing.rng import below, bits, chance, uniform
from pcarp_solver.search.annealing.state import ANY_DAY, OUT, Rules, State

RANDOM_PRICE = 1e13
"""A random move prices each trip between this and twice this, which is above every price but a pin's."""
AS_REMOVED, REVERSED, AT_RANDOM, HEAVIEST_FIRST, FURTHEST_FIRST, NEAREST_FIRST = range(6)
ORDERS = (AS_REMOVED, REVERSED, *[AT_RANDOM] * 4, *[HEAVIEST_FIRST] * 3, *[FURTHEST_FIRST] * 2, NEAREST_FIRST)
"""The orders of insertion. One is drawn from these for each move."""


@inline_kernel
def _cheapest(
    flat: FlatInstance, state: State, slot: Record, choice: int, day: int, salt: int, limit: float
) -> tuple[float, int]:
    """Return the price and key of the best place on a day, if one costs less than `limit`."""
    settings, counters = state.settings[0], state.counters[0]
    demand, service = flat.demand[choice, day], flat.service[choice, day]
    task = slot.location >> 1
    least_detour = -state.tasks[task].crossing * settings.most_driving
    first, end = 0, counters.offered
    if settings.scan_all:
        first, end = state.first_trip[day], state.first_trip[day + 1]
    price, best, seen_idle = limit, NO_PLACE, 0
    for at in range(first, end):
        index = np.uint32(at) if settings.scan_all else state.offered[at]
        trip = state.trips[index]
        added = joining_price(state, task, trip, day, demand, service)
        if added + least_detour >= price or trip.day != day:
            continue
        round_, offer, opening = state.rounds[trip.round], state.offers[index], 0
        if trip.size == 0:
            if not is_open(state, int(index)) or (seen_idle >> round_.kind & 1 and round_.size == 0):
                continue
            if round_.size:
                opening = standing = flat.tip_cost[state.slots[trip.sentinel].choice]
            else:
                seen_idle, standing = seen_idle | 1 << round_.kind, round_.standing
                added += round_.duration * round_.driving + round_.fixed
            if settings.priced:
                added += standing * (state.kinds[round_.kind].standing - round_.driving)
        if offer.stamp != counters.stamp:
            offer.key, offer.stamp = scan_trip(flat, state, slot, trip.sentinel, salt), counters.stamp
        extra = opening + (offer.key >> PLACE_BITS)
        added += extra * round_.driving + np.uint32((offer.key & PLACE_MASK) * 2654435761) * 1e-12
        if round_.size:
            added += round_penalty(settings, round_, extra + service)
        if counters.is_random:
            added = RANDOM_PRICE * (1 + uniform(counters))
        if added < price:
            price, best = added, offer.key
    return price, best


@inline_kernel
def _lowest_day(days: int) -> int:
    """Return the first of some days, which are given as bits."""
    day = 0
    while not days >> day & 1:
        day += 1
    return day


@inline_kernel
def _best_choice(flat: FlatInstance, state: State, slot: Record, salt: int, limit: float) -> int:
    """Return the combination whose days take the task most cheaply, or -1 if none is below `limit`."""
    task, counters = slot.location >> 1, state.counters[0]
    first, count = flat.first_choice[task], flat.first_choice[task + 1] - flat.first_choice[task]
    best, start = -1, below(counters, count)
    for turn in range(count):
        choice = first + (start + turn if start + turn < count else start + turn - count)
        days, price = flat.choice_days[choice], float(group_choice_cost(flat, task, choice - first))
        # Every visit costs at least nothing, once the zone cost that it could save is allowed for.
        left = state.tasks[task].visits
        while days:
            left -= 1
            room = limit - price + left * state.saved[-1]
            day_price, key = _cheapest(flat, state, slot, choice, _lowest_day(days), salt, room)
            if key == NO_PLACE:
                break
            price, days = price + day_price, days & days - 1
        if days == 0:
            best, limit = choice, price
    return best


@inline_kernel
def _set_group_choice(flat: FlatInstance, state: State, task: int, choice: int) -> None:
    """Give the task a choice, and each other of its group the one that goes with it."""
    start, offset = task, choice - flat.first_choice[task]
    while True:
        days, index = flat.choice_days[flat.first_choice[task] + offset], state.tasks[task].first_slot
        while days:
            set_choice(flat, state.slots[index], flat.first_choice[task] + offset, _lowest_day(days))
            days, index = days & days - 1, index + 1
        task = flat.sibling[task]
        if task == start:
            return


@inline_kernel
def _least_cost(state: State, slot: Record) -> float:
    """Return the least that a visit can add: its service, less the crossing that it may replace."""
    settings, crossing = state.settings[0], state.tasks[slot.location >> 1].crossing
    return float(slot.service * settings.least_serving - crossing * settings.most_driving)


@inline_kernel
def _insert(
    flat: FlatInstance, rules: Rules, state: State, index: int, limit: float, thorough: bool
) -> float:
    """Insert a removed slot, and with it its task's other visits if their days were free.

    Returns what that cost above the slots' least costs, or infinity if it would exceed `limit`."""
    settings, counters, slot = state.settings[0], state.counters[0], state.slots[index]
    task, salt = slot.location >> 1, bits(counters)
    counters.stamp += 1
    counters.offered = 0
    if not settings.scan_all:
        offer_nearby(flat, state, slot, salt, thorough or chance(counters, RECREATE.ends_share))
    if settings.has_hours:
        everywhere = state.tasks[task].timed and chance(counters, RECREATE.ends_share)
        offer_with_hours(flat, rules, state, slot, salt, bool(settings.scan_all or everywhere))
    apart = state.saved[-1] = add_zone_savings(state, task, 1.0) if settings.zoned else 0.0
    first, end, spent, location = index, index + 1, 0.0, slot.location
    floor = _least_cost(state, slot) - apart
    if slot.due == ANY_DAY:
        first = state.tasks[task].first_slot
        end = first + state.tasks[task].visits
        floors = 0.0
        for visit in range(first, end):
            floors += _least_cost(state, state.slots[visit]) - apart
        choice = _best_choice(flat, state, slot, salt, limit + floors)
        if choice < 0:
            end, spent = first, np.inf
        else:
            _set_group_choice(flat, state, task, choice)
            spent, floor, limit = flat.choice_cost[choice] - floors, 0.0, np.inf
    # The offers were made for this slot's direction, which linking it may change.
    probe = state.slots[-1]
    probe.location, probe.row, probe.column = location, slot.row, slot.column
    probe.other_row, probe.other_column = slot.other_row, slot.other_column
    for visit in range(first, end):
        placed = state.slots[visit]
        price, key = _cheapest(flat, state, probe, placed.choice, placed.due, salt, limit + floor)
        if key == NO_PLACE:
            spent = np.inf
            break
        place = (key ^ salt) & PLACE_MASK
        if placed.location != location ^ (place & 1):
            reverse_service(placed)
        link(flat, state, visit, place >> 1)
        state.rounds[placed.round].stream = state.tasks[task].stream
        spent += price - floor
    if settings.zoned:
        add_zone_savings(state, task, -1.0)
    return spent


@inline_kernel
def _order(state: State) -> None:
    """Sort the removed slots into one of the `ORDERS`. A removed slot's `link` is free to hold its key."""
    counters, removed, slots = state.counters[0], state.removed, state.slots
    order = ORDERS[below(counters, len(ORDERS))]
    for at in range(counters.removed):
        index, to = removed[at], at
        slot = slots[index]
        if order in (AS_REMOVED, REVERSED):
            slot.link = at if order == AS_REMOVED else -at
        elif order == AT_RANDOM:
            slot.link = bits(counters) >> 1
        elif order == HEAVIEST_FIRST:
            slot.link = -slot.demand
        else:
            slot.link = state.tasks[slot.location >> 1].remoteness * (-1 if order == FURTHEST_FIRST else 1)
        while to and slots[removed[to - 1]].link > slot.link:
            removed[to] = removed[to - 1]
            to -= 1
        removed[to] = index


@inline_kernel
def recreate(flat: FlatInstance, rules: Rules, state: State, allowance: float) -> bool:
    """Insert every removed slot. Gives up, and returns False, once they must cost more than `allowance`."""
    counters, thorough = state.counters[0], allowance == np.inf
    if not thorough:
        _order(state)
    for at in range(counters.removed):
        allowance -= _least_cost(state, state.slots[state.removed[at]])
    for at in range(counters.removed):
        if state.slots[state.removed[at]].day == OUT:
            spent = _insert(flat, rules, state, state.removed[at], allowance, thorough)
            if spent == np.inf:
                return False
            allowance -= spent
    return True
