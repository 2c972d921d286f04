"""The best directions for the services that a move has touched."""

from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.jit import inline_kernel
from pcarp_solver.search.annealing.linked_lists import is_sentinel, relink, reverse_service
from pcarp_solver.search.annealing.state import State


@inline_kernel
def _orient_run(flat: FlatInstance, state: State, first: int) -> None:
    """Give the edited slots from `first` on their best directions, by a shortest path."""
    gaps, slots = flat.gaps, state.slots
    left = slots[slots[first].before]
    row = other_row = left.row
    ahead, turned, present, index, count = 0, 0, left.link, first, 0
    while slots[index].dirty and not is_sentinel(state, index):
        slot = slots[index]
        stay, stay_other = ahead + gaps[row, slot.column], turned + gaps[other_row, slot.column]
        turn, turn_other = ahead + gaps[row, slot.other_column], turned + gaps[other_row, slot.other_column]
        state.buffer[count] = (stay_other < stay) + 2 * (turn_other < turn)
        ahead, turned, row, other_row = min(stay, stay_other), min(turn, turn_other), slot.row, slot.other_row
        present, index, count = present + slot.link, slot.after, count + 1
    ahead += gaps[row, slots[index].column]
    turned += gaps[other_row, slots[index].column]
    if min(ahead, turned) >= present:
        return
    flip = int(turned < ahead)
    for at in range(count - 1, -2, -1):
        index = slots[index].before
        if at >= 0:
            if flip:
                reverse_service(slots[index])
            flip = state.buffer[at] >> flip & 1
        relink(flat, state, index)


@inline_kernel
def orient(flat: FlatInstance, state: State) -> None:
    """Give each run of edited slots its best directions."""
    for at in range(state.counters[0].slots):
        index = state.dirty_slots[at]
        before = state.slots[index].before
        if not is_sentinel(state, index) and (is_sentinel(state, before) or not state.slots[before].dirty):
            _orient_run(flat, state, index)
