"""Kicks: moves of whole stretches of a trip, which ruin and recreate would never rebuild.

One walk prices them all. It makes two neighbours consecutive, then lengthens the stretch that comes with the
second, and the stretch that goes back in exchange, and keeps the best place to stop. That covers 2-opt,
Or-opt, 2-opt* and CROSS, each forwards or reversed.
"""

from pcarp_solver.flat_instance import Problem
from pcarp_solver.jit import inline_kernel
from pcarp_solver.search.annealing.delta_cost import overload_price, strain
from pcarp_solver.search.annealing.linked_lists import is_sentinel, lay, lift
from pcarp_solver.search.annealing.rng import below, bits, uniform
from pcarp_solver.search.annealing.state import OUT, State

MOST_MOVED = 60


@inline_kernel
def _may_move(state: State, index: int, day: int) -> bool:
    slot = state.slots[index]
    return not is_sentinel(state, index) and bool(
        slot.day == day or state.tasks[slot.stop >> 1].roams >> day & 1
    )


@inline_kernel
def _best_exchange(
    problem: Problem,
    state: State,
    anchor: int,
    start: int,
    backwards: bool,
    mutual: bool,
    limit: float,
    care: float,
) -> tuple[int, int]:
    """How many slots from `start` should follow `anchor`, and how many of its followers should go back.

    Returns (0, 0) if nothing costs less than `limit`. Overload counts at `care` times its price."""
    gaps, slots, settings = problem.gaps, state.slots, state.settings[0]
    here, there = slots[anchor], slots[start]
    our_trip, their_trip = state.trips[here.trip], state.trips[there.trip]
    one_trip = here.trip == there.trip
    fixed = slots[there.after if backwards else there.before]  # beside the hole, at the end that stays
    joined = gaps[here.row, there.other_column if backwards else there.column] - here.link
    our_next, their_next = here.after, start
    ours = theirs = our_load = their_load = 0
    # Each side's time in its old place, with the link into it, and in its new place.
    our_old, our_new = 0, 0
    their_old, their_new = (there.link if backwards else fixed.link), 0
    row, our_end, best = here.row, here.row, (0, 0)
    # Lin and Kernighan's rule, loosened: a good move has a good start.
    if joined - their_old > 4 * limit:
        return best
    for _ in range(MOST_MOVED):
        can_give = mutual and theirs > 0 and _may_move(state, our_next, there.day)
        can_take = their_next != anchor and _may_move(state, their_next, here.day)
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
            their_new += slot.service + (
                gaps[row, slot.other_column if backwards else slot.column] if theirs else 0
            )
            in_place, their_next = their_next == here.after, slot.before if backwards else slot.after
            their_old += slot.service + (slots[their_next].link if backwards else slot.link)
            theirs, their_load, row = (
                theirs + 1,
                their_load + slot.demand,
                slot.other_row if backwards else slot.row,
            )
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
        value = float(our_extra + their_extra)
        if not one_trip:
            value += care * overload_price(problem, settings, our_trip, our_trip.load, their_load - our_load)
            value += care * overload_price(
                problem, settings, their_trip, their_trip.load, our_load - their_load
            )
            if settings.timed and here.round != there.round:
                value += care * strain(problem, settings, state.rounds[here.round].duration, our_extra)
                value += care * strain(problem, settings, state.rounds[there.round].duration, their_extra)
        if value < limit:
            limit, best = value, (theirs, ours)
    return best


@inline_kernel
def _shift_tip(problem: Problem, state: State, seed: int) -> bool:
    """Move a tip visit to just beside `seed`. That opens a trip, or closes one, or moves work between two."""
    slots, tally = state.slots, state.tally[0]
    trip, backwards = slots[seed].trip, below(tally, 2) == 0
    other = trip - 1 if backwards else trip + 1
    if not 0 <= other < len(state.trips) or state.trips[other].round != slots[seed].round:
        return False
    if below(tally, 4) == 0:
        ring = slots[state.trips[trip].sentinel]
        seed = ring.before if backwards else ring.after
    count, load, index = 0, state.trips[other].load, seed
    while not is_sentinel(state, index):
        count, load = count + 1, load + slots[index].demand
        index = slots[index].before if backwards else slots[index].after
    if load > max(1.02 * problem.payload, state.trips[trip].load):
        return False
    sentinel = state.trips[other].sentinel
    lift(problem, state, seed, count, backwards, 0)
    if backwards:
        lay(problem, state, count - 1, count, -1, False, slots[sentinel].before)
    else:
        lay(problem, state, 0, count, 1, False, sentinel)
    return True


@inline_kernel
def kick(problem: Problem, state: State, seed: int, limit: float, care: float) -> bool:
    """Make a promising kick at `seed`, if there is one."""
    slots, tally = state.slots, state.tally[0]
    if state.settings[0].trips_per_round > 1 and below(tally, 32) == 0:
        return _shift_tip(problem, state, seed)
    coins = bits(tally)  # each field of these bits is one toss
    backwards, anchor = coins & 1 == 0, seed
    start = state.near[slots[seed].stop >> 1, int(uniform(tally) * uniform(tally) * state.near.shape[1])]
    if coins & 0x1C == 0:  # the partner is the end of any trip, or the seed is to begin one
        day = slots[seed].day
        trip = state.first_trip[day] + below(tally, state.first_trip[day + 1] - state.first_trip[day])
        sentinel = state.trips[trip].sentinel
        if coins & 0x20:
            anchor, start = sentinel, seed
            if coins & 0xC0 == 0:
                ring = slots[state.trips[slots[seed].trip].sentinel]
                start = ring.before if backwards else ring.after
        else:
            start = slots[sentinel].before if backwards else slots[sentinel].after
    elif coins & 0x300 == 0 and backwards:  # join the two by their starts instead of their ends
        anchor, start = slots[seed].before, (slots[start].before if slots[start].day != OUT else start)
    if slots[start].day == OUT or start == anchor or (start == slots[anchor].after and not backwards):
        return False
    mutual = slots[start].trip != slots[anchor].trip and coins & 0xC00 != 0
    theirs, ours = _best_exchange(problem, state, anchor, start, backwards, mutual, limit, care)
    if theirs == 0:
        return False
    hole = start
    for _ in range(theirs if backwards else 1):
        hole = slots[hole].before
    lift(problem, state, start, theirs, backwards, 0)
    if ours:
        lift(problem, state, slots[anchor].after, ours, False, theirs)
        first, step = (theirs + ours - 1, -1) if backwards else (theirs, 1)
        lay(problem, state, first, ours, step, backwards, hole)
    lay(problem, state, 0, theirs, 1, backwards, anchor)
    return True
