"""Tip visits: where each trip of an edited round unloads."""

from pcarp_solver.flat_instance import Problem, gap
from pcarp_solver.jit import inline_kernel, inner_kernel
from pcarp_solver.search.annealing.linked_lists import edit_round, edit_slot, lay, lift, relink
from pcarp_solver.search.annealing.state import State


@inline_kernel
def _best_tip(problem: Problem, row: int, column: int) -> int:
    best, least = 0, 1 << 62
    for tip in range(len(problem.tip_cost)):
        stop = problem.depot + 1 + tip
        by_tip = problem.gaps[row, problem.column[stop]] + problem.gaps[problem.row[stop], column]
        if by_tip + problem.tip_cost[tip] < least:
            best, least = tip, by_tip + problem.tip_cost[tip]
    return best


@inner_kernel
def settle_tips(problem: Problem, state: State) -> None:
    """In each edited round, put the empty trips last and give the others their best tips."""
    slots, trips = state.slots, state.trips
    for at in range(state.tally[0].rounds):
        round_ = edit_round(state, state.dirty_rounds[at])
        first, end = round_.first_trip, round_.first_trip + state.settings[0].trips_per_round
        used = first
        for index in range(first, end):
            size = trips[index].size
            if size and index != used:
                lift(problem, state, slots[trips[index].sentinel].after, size, False, 0)
                lay(problem, state, 0, size, 1, False, trips[used].sentinel)
            used += size > 0
        origin, overhead, tip = problem.depot, problem.round_cost, 0
        for index in range(first, end):
            sentinel = trips[index].sentinel
            ring = slots[sentinel]
            if index < used or index == first:
                onward = problem.column[problem.depot]
                if index + 1 < used:
                    onward = slots[slots[trips[index + 1].sentinel].after].column
                tip = _best_tip(problem, slots[ring.before].row, onward)
                overhead += problem.tip_cost[tip]
            stop = problem.depot + 1 + tip
            if ring.row != problem.row[origin] or ring.column != problem.column[stop] or ring.choice != tip:
                edit_slot(state, sentinel)
                ring.row, ring.column, ring.choice = problem.row[origin], problem.column[stop], tip
                relink(problem, state, sentinel)
                relink(problem, state, ring.before)
            origin = stop
        overhead += gap(problem, origin, problem.depot)
        round_.duration += overhead - round_.overhead
        round_.overhead = overhead
