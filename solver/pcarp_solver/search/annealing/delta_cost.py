"""The price of a move. Every limit and preference is priced here, and nowhere else in the local search.

`trip_penalty` and `round_penalty` hold the limits. The operators look ahead with `joining_price` and
`exchange_price`, and `change` prices the edits that they then make.
"""

from typing import NamedTuple

from pcarp_solver.arrays import Record
from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.jit import dual_kernel, inline_kernel, inner_kernel
from pcarp_solver.search.annealing.linked_lists import is_sentinel
from pcarp_solver.search.annealing.state import OUT, TRIP_END, State
from pcarp_solver.search.params import ANNEALING


class Change(NamedTuple):
    cost: int
    overload: int
    overtime: int
    preference: float
    value: float
    """The other four, weighed and added, and the change in unevenness."""


@dual_kernel
def unevenness(balance: float, mean: float, duration: int) -> float:
    """Nothing near the mean, then a parabola, then a line. A slope above 1 would make idle driving pay."""
    band = ANNEALING.even_within * mean + 1e-9
    beyond = max(0.0, abs(duration - mean) - band)
    bend = min(beyond, 2 * band)
    return balance * (bend * bend / (4 * band) + beyond - bend)


@inline_kernel
def _unevenness(settings: Record, duration: int) -> float:
    return unevenness(settings.balance, settings.mean_duration, duration) * (duration > 0)


@inline_kernel
def _more_above(limit: int, before: int, extra: int) -> int:
    return max(0, before + extra - limit) - max(0, before - limit)


@inline_kernel
def total_unevenness(state: State) -> float:
    """Measured from the present mean, which becomes the one that moves are priced by."""
    settings, used, total = state.settings[0], 0, 0.0
    if settings.balance:
        for index in range(len(state.rounds)):
            used += state.rounds[index].size > 0
        settings.mean_duration = state.tally[0].cost / used
        for index in range(len(state.rounds)):
            total += _unevenness(settings, state.rounds[index].duration) * (state.rounds[index].size > 0)
    return total


@inline_kernel
def round_penalty(flat: FlatInstance, settings: Record, round_: Record, extra: int) -> float:
    """What overtime and unevenness add when a round grows by `extra`. An idle round has no duration."""
    if not settings.timed:
        return 0.0
    duration = round_.duration * (round_.size > 0)
    uneven = _unevenness(settings, duration + extra) - _unevenness(settings, duration)
    after, before = max(0, duration + extra - flat.shift), max(0, duration - flat.shift)
    steepness = 1 + settings.overtime_curve * (after + before)
    return float((after - before) * steepness * settings.time_penalty * round_.weight + uneven)


@inline_kernel
def trip_penalty(flat: FlatInstance, settings: Record, trip: Record, extra: int) -> float:
    """What overload adds when a trip takes on `extra`."""
    after, before = max(0, trip.load + extra - flat.payload), max(0, trip.load - flat.payload)
    steepness = 1 + settings.overload_curve * (after + before)
    return float((after - before) * steepness * settings.load_penalty * trip.weight)


@inline_kernel
def note_adjacent(state: State, task: int, sign: float) -> float:
    """Add, or with a negative sign take back, what adjacent visits make their rounds and days worth.

    Returns what the zones would cost for a visit away from all of them."""
    settings, apart = state.settings[0], 0.0
    for rank in range(1, state.adjacent[task, 0] + 1):
        other = state.slots[state.adjacent[task, rank]]
        if other.day != OUT:
            state.saved[other.round] += sign * settings.round_weight
            state.saved[len(state.rounds) + other.day] += sign * settings.day_weight
            apart += settings.round_weight + settings.day_weight
    return apart


@inline_kernel
def _moving_price(state: State, task: int, round_: int) -> float:
    """A pin is a price that nothing can pay."""
    habit = state.habits[task, state.rounds[round_].day]
    return float(habit.moving * (habit.truck != state.rounds[round_].truck))


@inline_kernel
def joining_price(
    flat: FlatInstance, state: State, task: int, trip: Record, day: int, demand: int, service: int
) -> float:
    """What a visit adds to a trip wherever it is put. The detour and its `round_penalty` come on top."""
    settings = state.settings[0]
    price = service + trip_penalty(flat, settings, trip, demand)
    if settings.zoned:
        price -= state.saved[trip.round] + state.saved[len(state.rounds) + day]
    if settings.has_habits:
        price += _moving_price(state, task, trip.round)
    return float(price)


@inline_kernel
def most_relief(flat: FlatInstance, state: State, here: Record, there: Record) -> float:
    """The penalties that an exchange between two slots could take away."""
    settings, relief = state.settings[0], 0.0
    if here.trip != there.trip:
        for slot in (here, there):
            trip, round_ = state.trips[slot.trip], state.rounds[slot.round]
            relief -= trip_penalty(flat, settings, trip, -trip.load)
            relief -= round_penalty(flat, settings, round_, -round_.duration * (round_.size > 0))
    return relief


@inline_kernel
def exchange_price(
    flat: FlatInstance,
    state: State,
    here: Record,
    there: Record,
    load: int,
    ours: int,
    theirs: int,
    care: float,
) -> float:
    """The trip of slot `here` takes `load` from that of `there`. Their rounds grow by `ours` and `theirs`."""
    settings, price = state.settings[0], float(ours + theirs)
    if here.trip != there.trip:
        price += care * trip_penalty(flat, settings, state.trips[here.trip], load)
        price += care * trip_penalty(flat, settings, state.trips[there.trip], -load)
        if here.round != there.round:
            price += care * round_penalty(flat, settings, state.rounds[here.round], ours)
            price += care * round_penalty(flat, settings, state.rounds[there.round], theirs)
    return price


@inline_kernel
def _zone_price(settings: Record, slot: Record, other: Record) -> float:
    apart = settings.day_weight * (slot.day != other.day)
    apart += settings.round_weight * (slot.round != other.round)
    return float(apart * ((slot.day != OUT) & (other.day != OUT)))


@inline_kernel
def _moved(slot: Record, kept: Record) -> bool:
    return bool((slot.day != kept.day) | (slot.round != kept.round))


@inline_kernel
def _preference_change(flat: FlatInstance, state: State) -> float:
    settings, preference = state.settings[0], 0.0
    for at in range(state.tally[0].slots):
        index = state.dirty_slots[at]
        slot, kept = state.slots[index], state.kept_slots[index]
        if is_sentinel(state, index) or not (_moved(slot, kept) or slot.choice != kept.choice):
            continue
        task = slot.location >> 1
        if index == state.tasks[task].first_slot:
            preference += flat.choice_cost[slot.choice] * (slot.day != OUT)
            preference -= flat.choice_cost[kept.choice] * (kept.day != OUT)
        if _moved(slot, kept):
            for rank in range(1, state.adjacent[task, 0] + 1):
                beside = state.adjacent[task, rank]
                other, was = state.slots[beside], state.kept_slots[beside]
                pair = _zone_price(settings, slot, other) - _zone_price(settings, kept, was)
                # A pair that both moved is met twice.
                preference += pair * (0.5 if _moved(other, was) else 1.0)
    return preference


@inline_kernel
def _habit_price(state: State, slot: Record) -> float:
    if slot.day == OUT:
        return 0.0
    task = slot.location >> 1
    habit = state.habits[task, slot.day]
    follower = TRIP_END if is_sentinel(state, slot.after) else state.slots[slot.after].location >> 1
    return float(_moving_price(state, task, slot.round) + habit.reordering * (follower != habit.next))


@inner_kernel
def _habit_change(state: State) -> float:
    price = 0.0
    for at in range(state.tally[0].slots):
        index = state.dirty_slots[at]
        if not is_sentinel(state, index):
            price += _habit_price(state, state.slots[index]) - _habit_price(state, state.kept_slots[index])
    return price


@inline_kernel
def change(flat: FlatInstance, state: State) -> Change:
    """From the kept routes to the edited ones."""
    settings, tally = state.settings[0], state.tally[0]
    cost, overload, overtime, penalty = 0, 0, 0, 0.0
    preference = _preference_change(flat, state) if settings.zoned else 0.0
    if settings.has_habits:
        preference += _habit_change(state)
    for at in range(tally.trips):
        trip, kept = state.trips[state.dirty_trips[at]], state.kept_trips[state.dirty_trips[at]]
        overload += _more_above(flat.payload, kept.load, trip.load - kept.load)
        penalty += trip_penalty(flat, settings, kept, trip.load - kept.load)
    for at in range(tally.rounds):
        round_, kept = state.rounds[state.dirty_rounds[at]], state.kept_rounds[state.dirty_rounds[at]]
        before = kept.duration * (kept.size > 0)
        extra = round_.duration * (round_.size > 0) - before
        cost += extra
        overtime += _more_above(flat.shift, before, extra)
        penalty += round_penalty(flat, settings, kept, extra)
    return Change(cost, overload, overtime, preference, cost + preference + penalty)


@inline_kernel
def book(tally: Record, move: Change) -> None:
    tally.cost += move.cost
    tally.overload += move.overload
    tally.overtime += move.overtime
    tally.preference += move.preference
