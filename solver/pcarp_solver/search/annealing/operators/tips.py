"""Tip visits: where each trip of an edited round unloads."""

from pcarp_solver.flat_instance import FlatInstance, best_tip, gap
from pcarp_solver.jit import inner_kernel
from pcarp_solver.search.annealing.linked_lists import edit_round, edit_slot, lay, lift, relink
from pcarp_solver.search.annealing.state import State


@inner_kernel
def settle_tips(flat: FlatInstance, state: State) -> None:
    """In each edited round, put the empty trips last and give the others their best tips."""
    slots, trips = state.slots, state.trips
    for at in range(state.tally[0].rounds):
        round_ = edit_round(state, state.dirty_rounds[at])
        first, end = round_.first_trip, round_.first_trip + state.settings[0].trips_per_round
        used = first
        for index in range(first, end):
            size = trips[index].size
            if size and index != used:
                lift(flat, state, slots[trips[index].sentinel].after, size, False, 0)
                lay(flat, state, 0, size, 1, False, trips[used].sentinel)
            used += size > 0
        origin, overhead, tip = flat.depot, flat.round_cost, 0
        for index in range(first, end):
            sentinel = trips[index].sentinel
            ring = slots[sentinel]
            if index < used or index == first:
                onward = flat.column[flat.depot]
                if index + 1 < used:
                    onward = slots[slots[trips[index + 1].sentinel].after].column
                _, tip = best_tip(flat, slots[ring.before].row, onward)
                overhead += flat.tip_cost[tip]
            location = flat.depot + 1 + tip
            if ring.row != flat.row[origin] or ring.column != flat.column[location] or ring.choice != tip:
                edit_slot(state, sentinel)
                ring.row, ring.column, ring.choice = flat.row[origin], flat.column[location], tip
                relink(flat, state, sentinel)
                relink(flat, state, ring.before)
            origin = location
        overhead += gap(flat, origin, flat.depot)
        round_.duration += overhead - round_.overhead
        round_.overhead = overhead
