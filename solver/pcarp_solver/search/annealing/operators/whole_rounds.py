"""Changes to a whole round of a rich instance: another truck for it, or another order of its day."""

from pcarp_solver.arrays import Record
from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.jit import inline_kernel, inner_kernel
from pcarp_solver.search.annealing.linked_lists import (
    cut_segment,
    edit_slot,
    is_sentinel,
    paste_segment,
    set_kind,
)
from pcarp_solver.search.annealing.params import EXCHANGE
from pcarp_solver.search.annealing.rng import below, chance
from pcarp_solver.search.annealing.state import State


@inline_kernel
def _can_swap_truck(state: State, round_: Record, other: Record, edit: bool) -> bool:
    """Tell whether the other round's truck could drive this one. With `edit`, list its slots as edited."""
    kind = state.kinds[other.kind]
    for index in range(round_.first_trip, round_.first_trip + state.settings[0].trips_per_round):
        trip = state.trips[index]
        is_beyond = trip.size and index - round_.first_trip >= kind.max_trips
        if is_beyond or trip.load > EXCHANGE.trade_overfill * kind.payload:
            return False
        at = state.slots[trip.sentinel].after
        while at != trip.sentinel:
            if not state.tasks[state.slots[at].location >> 1].kinds >> other.kind & 1:
                return False
            at = (edit_slot(state, at) if edit else state.slots[at]).after
    return True


@inline_kernel
def _trade_trucks(state: State, seed: int) -> bool:
    """Swap the trucks of the seed's round and another of its day, which may be idle."""
    slot, per_round = state.slots[seed], state.settings[0].trips_per_round
    first, end = state.first_trip[slot.day] // per_round, state.first_trip[slot.day + 1] // per_round
    partner = first + below(state.counters[0], end - first)
    ours, theirs = state.rounds[slot.round], state.rounds[partner]
    if ours.kind == theirs.kind and ours.fixed == theirs.fixed:
        return False
    # The first pass only checks. Trucks with different networks need a second, to measure the paths again.
    for edit in range(1 if ours.first_row == theirs.first_row else 2):
        if not (
            _can_swap_truck(state, ours, theirs, edit > 0) and _can_swap_truck(state, theirs, ours, edit > 0)
        ):
            return False
    kind, fixed = ours.kind, ours.fixed
    set_kind(state, slot.round, theirs.kind, theirs.fixed)
    set_kind(state, partner, kind, fixed)
    return True


@inline_kernel
def _reorder(flat: FlatInstance, state: State, seed: int) -> bool:
    """Swap the seed's trip with another, or drive it backwards, or begin it at the seed."""
    slots, counters = state.slots, state.counters[0]
    trip, round_ = state.trips[slots[seed].trip], state.rounds[slots[seed].round]
    other = state.trips[round_.first_trip + below(counters, state.settings[0].trips_per_round)]
    size, others = trip.size, other.size
    if others and other.sentinel != trip.sentinel:
        cut_segment(flat, state, slots[trip.sentinel].after, size, False, 0)
        cut_segment(flat, state, slots[other.sentinel].after, others, False, size)
        paste_segment(flat, state, 0, size, 1, False, other.sentinel)
        paste_segment(flat, state, size, others, 1, False, trip.sentinel)
        return True
    count, index, backwards = 0, seed, chance(counters, 0.5)
    while not is_sentinel(state, index):
        count, index = count + 1, slots[index].before if backwards else slots[index].after
    if backwards and chance(counters, 0.5):
        count, seed = size, slots[trip.sentinel].before
    cut_segment(flat, state, seed, count, backwards, 0)
    paste_segment(flat, state, 0, count, 1, backwards, trip.sentinel)
    return True


@inner_kernel
def change_whole_round(flat: FlatInstance, state: State, seed: int) -> bool:
    """Reorder the seed's round if it waits or is late, or else swap its truck. Tell whether that was done."""
    settings, round_ = state.settings[0], state.rounds[state.slots[seed].round]
    if (round_.late or round_.wait) and not (settings.trades and chance(state.counters[0], 0.5)):
        return _reorder(flat, state, seed)
    return bool(settings.trades and _trade_trucks(state, seed))
