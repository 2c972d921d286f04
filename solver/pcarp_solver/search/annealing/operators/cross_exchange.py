"""Exchanges of whole stretches of a trip, which ruin and recreate would never rebuild.

One walk prices them all. It makes two neighbours consecutive, then lengthens the stretch that comes with the
second, and the stretch that goes back in exchange, and keeps the best place to stop. That covers 2-opt,
Or-opt, 2-opt* and CROSS, each forwards or reversed.
"""

import math

from pcarp_solver.arrays import Record
from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.jit import inline_kernel
from pcarp_solver.search.annealing.delta_cost import (
    exchange_price,
    max_delay_saving,
    max_penalty_saving,
    may_join,
)
from pcarp_solver.search.annealing.linked_lists import cut_segment, is_sentinel, may_open, paste_segment
from pcarp_solver.search.annealing.params import EXCHANGE
from pcarp_solver.search.annealing.rng import below, chance, uniform
from pcarp_solver.search.annealing.state import OUT, State


@inline_kernel
def _may_move(state: State, index: int, to: Record) -> bool:
    """Tell whether a slot may go to the day and round of another."""
    slot = state.slots[index]
    if is_sentinel(state, index) or not (
        slot.day == to.day or state.tasks[slot.location >> 1].free_days >> to.day & 1
    ):
        return False
    return not state.settings[0].mixed or may_join(state, slot.location >> 1, state.rounds[to.round])


@inline_kernel
def _best_exchange(
    flat: FlatInstance,
    state: State,
    anchor: int,
    start: int,
    backwards: bool,
    mutual: bool,
    limit: float,
    penalty_scale: float,
) -> tuple[int, int]:
    """Return how many slots from `start` should follow `anchor`, and how many should go back in exchange.

    It is (0, 0) if nothing costs less than `limit`. Penalties count `penalty_scale` times."""
    gaps, slots = flat.gaps, state.slots
    here, there = slots[anchor], slots[start]
    fixed = slots[there.after if backwards else there.before]  # beside the hole, at the end that stays
    joined = gaps[here.row, there.other_column if backwards else there.column] - here.link
    our_next, their_next = here.after, start
    ours = theirs = our_load = their_load = 0
    # Each side's time in its old place, with the link into it, and in its new place.
    our_old, our_new = 0, 0
    their_old, their_new = (there.link if backwards else fixed.link), 0
    row, our_end, best = here.row, here.row, (0, 0)
    settings, taker, giver = state.settings[0], state.rounds[here.round], state.rounds[there.round]
    if settings.has_hours:
        limit += max_delay_saving(state, taker) + max_delay_saving(state, giver) * (here.round != there.round)
    # Lin and Kernighan's rule, loosened: a good move has a good start.
    if joined - their_old > 4 * limit:
        return best
    relief = penalty_scale * max_penalty_saving(state, here, there)
    if settings.priced and (taker.driving != giver.driving or giver.fixed):
        relief = math.inf
    hopeless = EXCHANGE.hopeless * settings.temperature if settings.zoned else math.inf
    for _ in range(EXCHANGE.most_moved):
        can_give = mutual and theirs > 0 and _may_move(state, our_next, there)
        can_take = their_next != anchor and _may_move(state, their_next, here)
        in_place = False
        if can_give and (our_load < their_load or not can_take):
            slot = slots[our_next]
            if backwards:
                our_new += gaps[slot.other_row, our_end if ours else fixed.column] + slot.service
                our_end = slot.other_column
            else:
                our_new += gaps[our_end if ours else fixed.row, slot.column] + slot.service
                our_end = slot.row
            our_old += slot.service + slot.link
            ours, our_load, our_next = ours + 1, our_load + slot.demand, slot.after
        elif can_take:
            slot = slots[their_next]
            column = slot.other_column if backwards else slot.column
            their_new += slot.service + (gaps[row, column] if theirs else 0)
            in_place, their_next = their_next == here.after, slot.before if backwards else slot.after
            their_old += slot.service + (slots[their_next].link if backwards else slot.link)
            theirs, their_load = theirs + 1, their_load + slot.demand
            row = slot.other_row if backwards else slot.row
        else:
            break
        moving = slots[their_next]
        if backwards:
            closed = gaps[moving.row, our_end if ours else fixed.column]
        else:
            closed = gaps[our_end if ours else fixed.row, moving.column]
        our_extra = joined + their_new + gaps[row, slots[our_next].column] - our_old
        their_extra = our_new + closed - their_old
        if in_place:  # 2-opt: the stretch is reversed where it lies
            our_extra, their_extra = joined + here.link + their_new + gaps[row, fixed.column], -their_old
        if our_extra + their_extra - relief >= limit:
            if our_extra + their_extra - relief > hopeless:
                break
            continue
        load = their_load - our_load
        value = exchange_price(state, here, there, theirs - ours, load, our_extra, their_extra, penalty_scale)
        if value < limit:
            limit, best = value, (theirs, ours)
    return best


@inline_kernel
def _trip_end(state: State, trip: int, last: bool) -> int:
    """Return a trip's first or last slot, which is its sentinel if it is empty."""
    ring = state.slots[state.trips[trip].sentinel]
    return int(ring.before if last else ring.after)


@inline_kernel
def _shift_tip(flat: FlatInstance, state: State, seed: int) -> bool:
    """Move a tip visit to just beside `seed`. That opens a trip, or closes one, or moves work between two."""
    slots, counters = state.slots, state.counters[0]
    trip, backwards = slots[seed].trip, chance(counters, 0.5)
    other = trip - 1 if backwards else trip + 1
    if not 0 <= other < len(state.trips) or state.trips[other].round != slots[seed].round:
        return False
    if not may_open(state, other):
        return False
    if chance(counters, EXCHANGE.tip_merge_share):
        seed = _trip_end(state, trip, backwards)
    count, load, index = 0, state.trips[other].load, seed
    while not is_sentinel(state, index):
        count, load = count + 1, load + slots[index].demand
        index = slots[index].before if backwards else slots[index].after
    if load > max(EXCHANGE.tip_overfill * state.trips[other].payload, state.trips[trip].load):
        return False
    cut_segment(flat, state, seed, count, backwards, 0)
    if backwards:
        paste_segment(flat, state, count - 1, count, -1, False, _trip_end(state, other, True))
    else:
        paste_segment(flat, state, 0, count, 1, False, state.trips[other].sentinel)
    return True


@inline_kernel
def _pair_with_trip_end(state: State, seed: int, backwards: bool) -> tuple[int, int]:
    """Return an anchor and a start: the seed leads to an end of any trip of its day, or begins that trip."""
    slots, day = state.slots, state.slots[seed].day
    trip = state.first_trip[day] + below(state.counters[0], state.first_trip[day + 1] - state.first_trip[day])
    if chance(state.counters[0], 0.5):
        return seed, _trip_end(state, trip, backwards)
    whole_trip = chance(state.counters[0], EXCHANGE.whole_trip_share)
    start = _trip_end(state, slots[seed].trip, backwards) if whole_trip else seed
    return state.trips[trip].sentinel, start


@inline_kernel
def exchange(flat: FlatInstance, state: State, seed: int, limit: float, penalty_scale: float) -> bool:
    """Make a promising exchange at `seed`, if there is one."""
    slots, counters = state.slots, state.counters[0]
    if state.settings[0].trips_per_round > 1 and chance(counters, EXCHANGE.tip_share):
        return _shift_tip(flat, state, seed)
    backwards = chance(counters, 0.5)
    rank = int(uniform(counters) * uniform(counters) * state.near.shape[1])
    anchor, start = seed, state.near[slots[seed].location >> 1, rank]
    if chance(counters, EXCHANGE.trip_end_share):
        anchor, start = _pair_with_trip_end(state, seed, backwards)
        if not may_open(state, slots[anchor].trip):
            return False
    elif backwards and chance(counters, EXCHANGE.by_starts_share):
        anchor, start = slots[seed].before, (slots[start].before if slots[start].day != OUT else start)
    if slots[start].day == OUT or start == anchor or (start == slots[anchor].after and not backwards):
        return False
    mutual = slots[start].trip != slots[anchor].trip and not chance(counters, EXCHANGE.one_way_share)
    theirs, ours = _best_exchange(flat, state, anchor, start, backwards, mutual, limit, penalty_scale)
    if theirs == 0:
        return False
    hole = start
    for _ in range(theirs if backwards else 1):
        hole = slots[hole].before
    cut_segment(flat, state, start, theirs, backwards, 0)
    if ours:
        cut_segment(flat, state, slots[anchor].after, ours, False, theirs)
        first, stride = (theirs + ours - 1, -1) if backwards else (theirs, 1)
        paste_segment(flat, state, first, ours, stride, backwards, hole)
    paste_segment(flat, state, 0, theirs, 1, backwards, anchor)
    return True
