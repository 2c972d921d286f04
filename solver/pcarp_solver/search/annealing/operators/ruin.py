"""Ruin: take short strings of services out of the trips around a seed."""

from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.jit import inline_kernel
from pcarp_solver.search.annealing.linked_lists import edit_slot, is_sentinel, unlink
from pcarp_solver.search.annealing.params import RUIN
from pcarp_solver.search.annealing.rng import below, chance
from pcarp_solver.search.annealing.state import ANY_DAY, OUT, State


@inline_kernel
def _remove(flat: FlatInstance, state: State, index: int) -> None:
    """Take a slot out of its trip, and note the hole that it leaves."""
    counters = state.counters[0]
    state.holes[counters.holes] = state.slots[index].before
    counters.holes += counters.holes == 0 or state.holes[counters.holes - 1] != state.slots[index].before
    unlink(flat, state, index)
    state.removed[counters.removed] = index
    counters.removed += 1


@inline_kernel
def _remove_string(flat: FlatInstance, state: State, index: int, length: int) -> None:
    """Remove `length` slots about `index`. A string may run on past the sentinel, to the trip's other end."""
    slots, counters = state.slots, state.counters[0]
    size = state.trips[slots[index].trip].size
    length = 1 + below(counters, min(length, size))
    spared = 0
    if length > 1 and size > length and chance(counters, RUIN.sparing_share):
        spared = 1 + below(counters, min(size - length, RUIN.most_spared))
    gap_at = 1 + below(counters, length - 1)
    for _ in range(below(counters, length + spared)):
        if not is_sentinel(state, slots[index].before):
            index = slots[index].before
    for count in range(length + spared):
        following = slots[index].after
        if not gap_at <= count < gap_at + spared:
            _remove(flat, state, index)
        index = slots[following].after if is_sentinel(state, following) else following


@inline_kernel
def _free_days(flat: FlatInstance, state: State) -> None:
    """Take the removed tasks, and those of their groups, off all their days."""
    for at in range(state.counters[0].removed):
        slot = state.slots[state.removed[at]]
        start = task = slot.location >> 1
        if slot.due == ANY_DAY:
            continue
        while True:
            first = state.tasks[task].first_slot
            for index in range(first, first + state.tasks[task].visits):
                if state.slots[index].day != OUT:
                    _remove(flat, state, index)
                edit_slot(state, index).due = ANY_DAY
            task = flat.sibling[task]
            if task == start:
                break


@inline_kernel
def ruin(flat: FlatInstance, state: State, seed: int) -> None:
    """Remove a few strings of services, from the seed outwards."""
    settings, counters, slots = state.settings[0], state.counters[0], state.slots
    task, day = slots[seed].location >> 1, slots[seed].day
    free = chance(counters, settings.free_share)
    longest = RUIN.longest_freed if free and state.tasks[task].visits > 1 else RUIN.longest
    strings = 1 + below(counters, RUIN.most_strings)
    # Strings from distinct trips exchange work between them; strings from one trip reorder it.
    distinct = chance(counters, RUIN.distinct_share)
    index, rank = seed, 0
    while True:
        slot = slots[index]
        in_reach = slot.day == day or (free and slot.day != OUT)
        if in_reach and not (distinct and rank and state.trips[slot.trip].dirty):
            _remove_string(flat, state, index, longest)
            strings -= 1
        if strings == 0 or rank >= state.near.shape[1]:
            break
        index = state.near[task, rank]
        rank += 2 if chance(counters, RUIN.skip_share) else 1
    if free:
        _free_days(flat, state)
