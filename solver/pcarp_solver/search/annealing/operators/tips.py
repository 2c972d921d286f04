"""Tip visits: where each trip of an edited round unloads."""

import math

from pcarp_solver.arrays import IntArray, Record
from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.jit import inline_kernel, inner_kernel
from pcarp_solver.paths.dijkstra import UNREACHABLE
from pcarp_solver.search.annealing.linked_lists import (
    cut_segment,
    edit_round,
    edit_slot,
    edit_trip,
    paste_segment,
    relink,
)
from pcarp_solver.search.annealing.rng import uniform
from pcarp_solver.search.annealing.state import NO_STREAM, State


@inline_kernel
def _cheapest_tip(
    flat: FlatInstance, tipping: IntArray, state: State, round_: Record, row: int, onward: int
) -> int:
    """Return the cheapest tip on the way from a row of the gaps to a column. The quicker wins a tie."""
    kind, least, best = state.kinds[round_.kind], math.inf, 0
    for tip in range(len(flat.tip_cost)):
        site, stay = flat.depot + 1 + tip, tipping[round_.kind, round_.stream, tip]
        driving = flat.gaps[row, flat.column[site]] + flat.gaps[flat.row[site] + round_.first_row, onward]
        price = float(driving + stay)
        if state.settings[0].rich and price < UNREACHABLE:
            price = 1e-6 * price + kind.driving * driving + kind.standing * stay
            price = uniform(state.counters[0]) if state.counters[0].is_random else price
        if price < least and stay < UNREACHABLE:
            least, best = price, tip
    return best


@inner_kernel
def update_tips(flat: FlatInstance, tipping: IntArray, state: State, chosen: bool) -> None:
    """In each edited round, put the empty trips last. The others get their best tips, or those `chosen`."""
    slots, trips = state.slots, state.trips
    for at in range(state.counters[0].rounds):
        round_ = edit_round(state, state.dirty_rounds[at])
        first, end = round_.first_trip, round_.first_trip + state.settings[0].trips_per_round
        used = first
        for index in range(first, end):
            size = trips[index].size
            if size and index != used:
                cut_segment(flat, state, slots[trips[index].sentinel].after, size, False, 0)
                paste_segment(flat, state, 0, size, 1, False, trips[used].sentinel)
            used += size > 0
        if state.settings[0].mixed:
            opener = slots[slots[trips[first].sentinel].after]
            round_.stream = state.tasks[opener.location >> 1].stream if round_.size else NO_STREAM
        kind = state.kinds[round_.kind]
        depot = flat.depot + kind.site
        row, standing, tip = flat.row[depot] + round_.first_row, kind.round_cost, 0
        for index in range(first, end):
            sentinel = trips[index].sentinel
            ring = slots[sentinel]
            if index < used or index == first:
                if len(flat.tip_cost) > 1 and not chosen:
                    onward = flat.column[depot]
                    if index + 1 < used:
                        onward = slots[slots[trips[index + 1].sentinel].after].column
                    last = slots[ring.before].row if index < used else row
                    tip = _cheapest_tip(flat, tipping, state, round_, last, onward)
                    if tip != trips[index].tip:
                        edit_trip(state, index).tip = tip
                tip = trips[index].tip
                standing += flat.tip_cost[tip]
            site = flat.depot + 1 + tip
            if (
                ring.row != row
                or ring.column != flat.column[site]
                or ring.choice != tip
                or ring.due != round_.kind
            ):
                edit_slot(state, sentinel)
                ring.row, ring.column, ring.choice, ring.due = row, flat.column[site], tip, round_.kind
                relink(flat, state, sentinel)
                relink(flat, state, ring.before)
            row = flat.row[site] + round_.first_row
        overhead = standing + flat.gaps[row, flat.column[depot]]
        round_.duration += overhead - round_.overhead
        round_.overhead, round_.standing = overhead, standing
