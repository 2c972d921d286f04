"""Ruin: take short strings of services out of the trips around a seed."""

from pcarp_solver.flat_instance import Problem
from pcarp_solver.jit import inline_kernel
from pcarp_solver.search.annealing.linked_lists import edit_slot, is_sentinel, unlink
from pcarp_solver.search.annealing.rng import below, uniform
from pcarp_solver.search.annealing.state import ANY_DAY, OUT, State

MOST_STRINGS, LONGEST = 3, 6
LONGEST_FREED = 2  # of tasks with several visits, all of which are then removed
SPARING_SHARE = 0.1  # of the strings: these leave a stretch in their middle
DISTINCT_SHARE = 0.7


@inline_kernel
def _remove(problem: Problem, state: State, index: int) -> None:
    tally = state.tally[0]
    state.holes[tally.holes] = state.slots[index].before
    tally.holes += tally.holes == 0 or state.holes[tally.holes - 1] != state.slots[index].before
    unlink(problem, state, index)
    state.removed[tally.removed] = index
    tally.removed += 1


@inline_kernel
def _remove_string(problem: Problem, state: State, index: int, length: int) -> None:
    """Remove `length` slots about `index`. A string may run on past the sentinel, to the trip's other end."""
    slots, tally = state.slots, state.tally[0]
    size = state.trips[slots[index].trip].size
    length = 1 + below(tally, min(length, size))
    spared = 0
    if length > 1 and size > length and uniform(tally) < SPARING_SHARE:
        spared = 1 + below(tally, min(size - length, 8))
    gap_at = 1 + below(tally, length - 1)
    for _ in range(below(tally, length + spared)):
        if not is_sentinel(state, slots[index].before):
            index = slots[index].before
    for count in range(length + spared):
        following = slots[index].after
        if not gap_at <= count < gap_at + spared:
            _remove(problem, state, index)
        index = slots[following].after if is_sentinel(state, following) else following


@inline_kernel
def _free_days(problem: Problem, state: State) -> None:
    """Take the removed tasks, and those of their groups, off all their days."""
    for at in range(state.tally[0].removed):
        slot = state.slots[state.removed[at]]
        start = task = slot.stop >> 1
        if state.tasks[task].pinned or slot.due == ANY_DAY:
            continue
        while True:
            first = state.tasks[task].first_slot
            for index in range(first, first + state.tasks[task].visits):
                if state.slots[index].day != OUT:
                    _remove(problem, state, index)
                edit_slot(state, index).due = ANY_DAY
            task = problem.sibling[task]
            if task == start:
                break


@inline_kernel
def ruin(problem: Problem, state: State, seed: int) -> None:
    settings, tally, slots = state.settings[0], state.tally[0], state.slots
    task, day = slots[seed].stop >> 1, slots[seed].day
    free = uniform(tally) < settings.free_share
    longest = LONGEST_FREED if free and state.tasks[task].visits > 1 else LONGEST
    strings = 1 + below(tally, MOST_STRINGS)
    # Strings from distinct trips exchange work between them; strings from one trip reorder it.
    distinct = uniform(tally) < DISTINCT_SHARE
    index, rank = seed, 0
    while True:
        slot = slots[index]
        if (slot.day == day or (free and slot.day != OUT)) and not (
            distinct and rank and state.trips[slot.trip].dirty
        ):
            _remove_string(problem, state, index, longest)
            strings -= 1
        if strings == 0 or rank >= state.near.shape[1]:
            break
        index = state.near[task, rank]
        rank += 1 + (below(tally, 4) == 0)
    if free:
        _free_days(problem, state)
