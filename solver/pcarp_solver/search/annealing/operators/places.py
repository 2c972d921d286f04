"""The places that each trip offers to a removed service.

A place in a trip is one integer *key*: the detour in the high bits, so that the least key is the best place,
then the slot to follow and the direction. A salt scrambles the low bits, which breaks ties at random.
"""

import numpy as np

from pcarp_solver.arrays import Record
from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.jit import inline_kernel, inner_kernel
from pcarp_solver.search.annealing.delta_cost import may_join
from pcarp_solver.search.annealing.linked_lists import may_open
from pcarp_solver.search.annealing.params import RECREATE
from pcarp_solver.search.annealing.state import ANY_DAY, OUT, Rules, State
from pcarp_solver.timing import begin

PLACE_BITS = 24
PLACE_MASK = (1 << PLACE_BITS) - 1
NO_PLACE = 1 << 62
BLINK = int(RECREATE.blink_share * 2**32)


@inline_kernel
def _key(flat: FlatInstance, state: State, slot: Record, after: int, salt: int) -> int:
    """Return the key of the place behind slot `after`, in the better direction. A blink makes it dear."""
    gaps, left = flat.gaps, state.slots[after]
    column = state.slots[left.after].column
    ahead = gaps[left.row, slot.column] + gaps[slot.row, column] - left.link
    turned = gaps[left.row, slot.other_column] + gaps[slot.other_row, column] - left.link
    place = (2 * after ^ salt) & PLACE_MASK
    key = min(ahead << PLACE_BITS | place, turned << PLACE_BITS | place ^ 1)
    return int(key + ((np.uint32((after + 1) * salt) < BLINK) << 54))


@inline_kernel
def _offer(flat: FlatInstance, state: State, slot: Record, after: int, salt: int) -> None:
    """Keep the place behind slot `after` if it is its trip's best so far."""
    counters, trip = state.counters[0], state.slots[after].trip
    offer = state.offers[trip]
    fresh = offer.stamp != counters.stamp
    state.offered[counters.offered] = trip
    counters.offered += fresh
    offer.key = min(NO_PLACE if fresh else offer.key, _key(flat, state, slot, after, salt))
    offer.stamp = counters.stamp


@inline_kernel
def is_open(state: State, index: int) -> bool:
    """Tell whether a trip is in use, or is the next one of its round."""
    trip = state.trips[index]
    if trip.size or index == state.rounds[trip.round].first_trip:
        return True
    return bool(state.trips[index - 1].size and may_open(state, index))


@inline_kernel
def _trips_due(state: State, slot: Record) -> tuple[int, int]:
    """Return the range of the trips on the slot's day, or of all trips if its day is free."""
    if slot.due == ANY_DAY:
        return 0, len(state.trips)
    return int(state.first_trip[slot.due]), int(state.first_trip[slot.due + 1])


@inline_kernel
def offer_nearby(flat: FlatInstance, state: State, slot: Record, salt: int, with_ends: bool) -> None:
    """Offer the places beside the task's neighbours, those that the ruin opened, and perhaps trips' ends."""
    slots, task = state.slots, slot.location >> 1
    for rank in range(state.settings[0].insert_near):
        index = state.near[task, rank]
        day = slots[index].day
        if day != OUT and (slot.due == ANY_DAY or slot.due == day):
            _offer(flat, state, slot, index, salt)
            _offer(flat, state, slot, slots[index].before, salt)
    for at in range(state.counters[0].holes):
        if slots[state.holes[at]].day != OUT:
            _offer(flat, state, slot, state.holes[at], salt)
    if with_ends:
        first, end = _trips_due(state, slot)
        for index in range(first, end):
            if is_open(state, index):
                sentinel = state.trips[index].sentinel
                _offer(flat, state, slot, sentinel, salt)
                _offer(flat, state, slot, slots[sentinel].before, salt)


@inline_kernel
def scan_trip(flat: FlatInstance, state: State, slot: Record, sentinel: int, salt: int) -> int:
    """Return the key of the best place in a whole trip."""
    after, least = sentinel, NO_PLACE
    while True:
        least = min(least, _key(flat, state, slot, after, salt))
        after = state.slots[after].after
        if after == sentinel:
            return least


@inline_kernel
def _key_with_hours(
    flat: FlatInstance, rules: Rules, state: State, slot: Record, after: int, salt: int
) -> int:
    """Return a key like `_key`, with the wait and the lateness that the place seems to bring."""
    left, task, least = state.slots[after], slot.location >> 1, NO_PLACE
    round_, times = state.rounds[left.round], rules.times[after]
    hours = rules.hours[task, left.day] if state.tasks[task].timed else -1
    late_price, standing = state.settings[0].time_penalty * round_.weight, state.kinds[round_.kind].standing
    grown = round_.duration - state.kept_rounds[left.round].duration
    for turned in range(2):
        there = flat.gaps[left.row, slot.other_column if turned else slot.column]
        detour = (
            there
            + flat.gaps[slot.other_row if turned else slot.row, state.slots[left.after].column]
            - left.link
        )
        starts, late, _ = begin(rules.timetable, hours, times.leaves + there, slot.service)
        wait = starts + late - times.leaves - there
        late += max(0, grown + detour + wait + slot.service - times.slack)
        price = detour + int(min(wait * standing + late * late_price, 2.0**28))
        least = min(least, price << PLACE_BITS | (2 * after ^ salt) & PLACE_MASK ^ turned)
    return int(least + ((np.uint32((after + 1) * salt) < BLINK) << 54))


@inner_kernel
def offer_with_hours(
    flat: FlatInstance, rules: Rules, state: State, slot: Record, salt: int, everywhere: bool
) -> None:
    """Offer afresh each trip in which hours bear on the task. Its best place may then be far from it."""
    counters, slots, task = state.counters[0], state.slots, slot.location >> 1
    first, end = _trips_due(state, slot)
    for index in range(first, end):
        trip, offer = state.trips[index], state.offers[index]
        round_, is_offered = state.rounds[trip.round], offer.stamp == counters.stamp
        if not (round_.timed or state.tasks[task].timed) or not (is_offered or everywhere):
            continue
        if not (may_join(state, task, round_) and is_open(state, index)):
            continue
        after, count = trip.sentinel, trip.size + 1
        if not everywhere:  # Only the best place so far, and those on either side.
            after, count = slots[((offer.key ^ salt) & PLACE_MASK) >> 1].before, min(3, count)
        state.offered[counters.offered] = index
        counters.offered += not is_offered
        offer.key, offer.stamp = NO_PLACE, counters.stamp
        for _ in range(count):
            offer.key = min(offer.key, _key_with_hours(flat, rules, state, slot, after, salt))
            after = slots[after].after
