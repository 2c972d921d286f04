"""The few edits from which the operators are made, and how a move is kept or undone."""

from pcarp_solver.arrays import Record
from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.jit import inline_kernel, inner_kernel
from pcarp_solver.search.annealing.state import OUT, State


@inline_kernel
def edit_slot(state: State, index: int) -> Record:
    """Return a slot, and list it as edited. Like the next two, this avoids a branch for speed."""
    slot, counters = state.slots[index], state.counters[0]
    state.dirty_slots[counters.slots] = index
    counters.slots += 1 - slot.dirty
    slot.dirty = 1
    return slot


@inline_kernel
def edit_trip(state: State, index: int) -> Record:
    """Return a trip, and list it as edited."""
    trip, counters = state.trips[index], state.counters[0]
    state.dirty_trips[counters.trips] = index
    counters.trips += 1 - trip.dirty
    trip.dirty = 1
    return trip


@inline_kernel
def edit_round(state: State, index: int) -> Record:
    """Return a round, and list it as edited."""
    round_, counters = state.rounds[index], state.counters[0]
    state.dirty_rounds[counters.rounds] = index
    counters.rounds += 1 - round_.dirty
    round_.dirty = 1
    return round_


@inline_kernel
def is_sentinel(state: State, index: int) -> bool:
    """Tell whether a slot is the end of a trip, and not a visit."""
    return index >= len(state.removed)


@inline_kernel
def may_open(state: State, trip: int) -> bool:
    """Tell whether a trip's truck may make so many trips. Every round has room for the most of any truck."""
    if not state.settings[0].mixed:
        return True
    round_ = state.rounds[state.trips[trip].round]
    return bool(trip - round_.first_trip < state.kinds[round_.kind].max_trips)


@inline_kernel
def reverse_service(slot: Record) -> None:
    """Serve the task in its other direction. The links on either side are then stale."""
    slot.row, slot.other_row = slot.other_row, slot.row
    slot.column, slot.other_column = slot.other_column, slot.column
    slot.location ^= 1


@inline_kernel
def set_choice(flat: FlatInstance, slot: Record, choice: int, day: int) -> None:
    """Give a slot the demand and service of a choice on a day."""
    slot.choice, slot.due = choice, day
    slot.demand, slot.service = flat.demand[choice, day], flat.service[choice, day]


@inline_kernel
def unlink(flat: FlatInstance, state: State, index: int) -> None:
    """Take a slot out of its trip."""
    slot = edit_slot(state, index)
    left, right = edit_slot(state, slot.before), edit_slot(state, slot.after)
    trip, round_ = edit_trip(state, slot.trip), edit_round(state, slot.round)
    shortcut = flat.gaps[left.row, right.column]
    round_.duration += shortcut - left.link - slot.link - slot.service
    left.after, right.before, left.link = slot.after, slot.before, shortcut
    round_.serving -= slot.service
    trip.load -= slot.demand
    trip.size -= 1
    round_.size -= 1
    slot.due, slot.day = slot.day, OUT


@inline_kernel
def link(flat: FlatInstance, state: State, index: int, after: int) -> None:
    """Put a slot into a trip, behind the slot `after`."""
    slot, left = edit_slot(state, index), edit_slot(state, after)
    right = edit_slot(state, left.after)
    trip, round_ = edit_trip(state, left.trip), edit_round(state, left.round)
    entering, slot.link = flat.gaps[left.row, slot.column], flat.gaps[slot.row, right.column]
    round_.duration += entering + slot.link + slot.service - left.link
    slot.before, slot.after = after, left.after
    slot.trip, slot.round, slot.day = left.trip, left.round, left.day
    left.after, right.before, left.link = index, index, entering
    round_.serving += slot.service
    trip.load += slot.demand
    trip.size += 1
    round_.size += 1


@inline_kernel
def relink(flat: FlatInstance, state: State, index: int) -> None:
    """Bring the link from a slot up to date."""
    slot = edit_slot(state, index)
    fresh = flat.gaps[slot.row, state.slots[slot.after].column]
    edit_round(state, slot.round).duration += fresh - slot.link
    slot.link = fresh


@inner_kernel
def set_kind(state: State, index: int, kind: int, fixed: float) -> None:
    """Give a round to another kind of truck. `update_tips` then brings its paths up to date."""
    round_, record = edit_round(state, index), state.kinds[kind]
    round_.kind, round_.fixed, round_.first_row = kind, fixed, record.network * state.settings[0].network_rows
    round_.shift, round_.driving, round_.mean = record.shift, record.driving, record.mean
    for trip in range(round_.first_trip, round_.first_trip + state.settings[0].trips_per_round):
        edit_trip(state, trip).payload = record.payload


@inner_kernel
def update_networks(flat: FlatInstance, state: State) -> None:
    """Give each visit that has come from a truck with another network the rows of its new one."""
    rows = state.settings[0].network_rows
    for at in range(state.counters[0].slots):
        index = state.dirty_slots[at]
        slot = state.slots[index]
        if slot.day != OUT and not is_sentinel(state, index):
            away = state.rounds[slot.round].first_row - slot.row // rows * rows
            if away:
                slot.row += away
                slot.other_row += away
                relink(flat, state, index)


@inner_kernel
def cut_segment(
    flat: FlatInstance, state: State, first: int, count: int, backwards: bool, start: int
) -> None:
    """Move `count` slots, walking from `first`, out of their trip and into the buffer from `start`."""
    for at in range(start, start + count):
        state.buffer[at] = first
        following = state.slots[first].before if backwards else state.slots[first].after
        unlink(flat, state, first)
        first = following


@inner_kernel
def paste_segment(
    flat: FlatInstance, state: State, start: int, count: int, stride: int, turned: bool, after: int
) -> None:
    """Link `count` slots of the buffer behind `after`. Only those with free days may change their day."""
    day = state.slots[after].day
    for at in range(count):
        index = state.buffer[start + stride * at]
        slot = state.slots[index]
        if turned:
            reverse_service(slot)
        if slot.due != day:
            choice = flat.first_choice[slot.location >> 1]
            while flat.choice_days[choice] != 1 << day:
                choice += 1
            set_choice(flat, slot, choice, day)
        link(flat, state, index, after)
        after = index


@inline_kernel
def close_move(state: State, accepted: bool) -> None:
    """Make the edited and the kept routes equal again."""
    counters = state.counters[0]
    slots, trips, rounds = state.kept_slots, state.kept_trips, state.kept_rounds
    to_slots, to_trips, to_rounds = state.slots, state.trips, state.rounds
    if accepted:
        for at in range(counters.slots):
            best = state.best_slots[state.dirty_slots[at]]
            state.stale[counters.stale] = state.dirty_slots[at]
            counters.stale += 1 - best.dirty
            best.dirty = 1
        slots, to_slots = to_slots, slots
        trips, to_trips = to_trips, trips
        rounds, to_rounds = to_rounds, rounds
    for at in range(counters.slots):
        state.slots[state.dirty_slots[at]].dirty = 0
        to_slots[state.dirty_slots[at]] = slots[state.dirty_slots[at]]
    for at in range(counters.trips):
        state.trips[state.dirty_trips[at]].dirty = 0
        to_trips[state.dirty_trips[at]] = trips[state.dirty_trips[at]]
    for at in range(counters.rounds):
        state.rounds[state.dirty_rounds[at]].dirty = 0
        to_rounds[state.dirty_rounds[at]] = rounds[state.dirty_rounds[at]]
    counters.slots = counters.trips = counters.rounds = counters.removed = counters.holes = 0
