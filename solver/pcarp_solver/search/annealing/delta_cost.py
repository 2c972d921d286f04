"""The price of a move. Every limit and preference is priced here, and nowhere else in the local search.

`trip_penalty` and `round_penalty` hold the limits. The operators look ahead with `joining_price` and
`exchange_price`, and `change` prices the edits that they then make. What a round's hours and other loads
come to is found by `check_hours_and_loads`, for the moves that could still pay.
"""

import math
from typing import NamedTuple

from pcarp_solver.arrays import Record
from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.jit import dual_kernel, inline_kernel, inner_kernel
from pcarp_solver.search.annealing.linked_lists import is_sentinel
from pcarp_solver.search.annealing.params import ANNEALING
from pcarp_solver.search.annealing.state import OUT, TRIP_END, State


class Change(NamedTuple):
    """What a move changes."""

    cost: float
    overload: int
    overtime: int
    preference: float
    value: float
    """The other four, weighed and added, and the change in unevenness."""


@dual_kernel
def unevenness(balance: float, mean: float, duration: int) -> float:
    """Return the price of a round's distance from the mean: nothing, then a parabola, then a line.

    The slope stays below 1, or idle driving would pay."""
    band = ANNEALING.even_within * mean + 1e-9
    beyond = max(0.0, abs(duration - mean) - band)
    bend = min(beyond, 2 * band)
    return balance * (bend * bend / (4 * band) + beyond - bend)


@inline_kernel
def _unevenness(settings: Record, round_: Record, duration: int) -> float:
    return float(unevenness(settings.balance, round_.mean, duration) * (duration * round_.mean > 0))


@inline_kernel
def total_unevenness(state: State) -> float:
    """Return the unevenness of all rounds, and note each truck type's mean, by which moves are priced."""
    settings, total = state.settings[0], 0.0
    if not settings.balance:
        return total
    for kind in range(len(state.kinds)):
        duration, used = 0, 0
        for index in range(len(state.rounds)):
            round_ = state.rounds[index]
            if round_.size and state.kinds[round_.kind].truck_type == state.kinds[kind].truck_type:
                duration, used = duration + round_.duration, used + 1
        state.kinds[kind].mean = duration / max(used, 1)
    for index in range(len(state.rounds)):
        round_ = state.rounds[index]
        round_.mean = state.kept_rounds[index].mean = state.kinds[round_.kind].mean
        total += _unevenness(settings, round_, _duration(round_))
    return total


@inline_kernel
def _duration(round_: Record) -> int:
    """Return a round's duration, or 0 if it is idle. A product is quicker here than a branch."""
    return int(round_.duration * (round_.size > 0))


@inline_kernel
def overtime_of(round_: Record) -> int:
    """Return by how much a round is too long or late, or 0 if it is idle."""
    return int((max(0, round_.duration - round_.shift) + round_.late) * (round_.size > 0))


@inline_kernel
def _overtime_price(settings: Record, round_: Record, after: int, before: int) -> float:
    steepness = 1 + settings.overtime_curve * (after + before)
    return float((after - before) * steepness * settings.time_penalty * round_.weight)


@inline_kernel
def _overload_price(settings: Record, trip: Record, after: int, before: int) -> float:
    steepness = 1 + settings.overload_curve * (after + before)
    return float((after - before) * steepness * settings.load_penalty * trip.weight)


@inline_kernel
def round_penalty(settings: Record, round_: Record, extra: int) -> float:
    """Return what overtime and unevenness add when a round grows by `extra`."""
    if not settings.timed:
        return 0.0
    duration = _duration(round_)
    after, before = max(0, duration + extra - round_.shift), max(0, duration - round_.shift)
    price = _overtime_price(settings, round_, after, before)
    if settings.balance:
        price += _unevenness(settings, round_, duration + extra) - _unevenness(settings, round_, duration)
    return price


@inline_kernel
def trip_penalty(settings: Record, trip: Record, extra: int) -> float:
    """Return what overload adds when a trip takes on `extra`."""
    if trip.load + max(extra, 0) <= trip.payload:
        return 0.0
    after, before = max(0, trip.load + extra - trip.payload), max(0, trip.load - trip.payload)
    return _overload_price(settings, trip, after, before)


@inline_kernel
def _money(state: State, round_: Record) -> float:
    """Return a round's cost in money, or 0 if it is idle."""
    kind, standing = state.kinds[round_.kind], round_.standing + round_.wait
    driving = round_.driving * (round_.duration - round_.serving - standing)
    price = round_.fixed + driving + kind.serving * round_.serving + kind.standing * standing
    return float(price * (round_.size > 0))


@inline_kernel
def may_join(state: State, task: int, round_: Record) -> bool:
    """Tell whether the round's truck may serve the task, and carries no other stream."""
    wanted = state.tasks[task]
    return bool(wanted.kinds >> round_.kind & 1 and (round_.stream == wanted.stream or round_.size == 0))


@inline_kernel
def max_delay_saving(state: State, round_: Record) -> float:
    """Return the most that could be saved if a round neither waited nor were late."""
    if not (round_.late or round_.wait):
        return 0.0
    settings, punctual = state.settings[0], max(0, round_.duration - round_.wait - round_.shift)
    waiting = round_.wait * (state.kinds[round_.kind].standing + settings.balance)
    return float(waiting + _overtime_price(settings, round_, overtime_of(round_), punctual))


@inner_kernel
def max_hours_and_loads_saving(state: State) -> float:
    """Return the most by which `check_hours_and_loads` could lower the value of the edits."""
    settings, counters, relief = state.settings[0], state.counters[0], 0.0
    for at in range(counters.rounds):
        round_ = state.rounds[state.dirty_rounds[at]]
        relief += max_delay_saving(state, round_) * (round_.size > 0)
    for at in range(counters.trips if settings.has_loads else 0):
        trip = state.trips[state.dirty_trips[at]]
        relief -= trip_penalty(settings, trip, -trip.load)
    return relief


@inline_kernel
def add_zone_savings(state: State, task: int, sign: float) -> float:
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
    """Return the price of serving a task with another truck than in the reference solution."""
    entry = state.reference[task, state.rounds[round_].day]
    return float(entry.moving * (entry.truck != state.rounds[round_].truck))


@inline_kernel
def joining_price(state: State, task: int, trip: Record, day: int, demand: int, service: int) -> float:
    """Return what a visit adds to a trip wherever it is put, without the detour and its `round_penalty`."""
    settings = state.settings[0]
    price = service + trip_penalty(settings, trip, demand)
    if settings.rich:
        round_ = state.rounds[trip.round]
        price += (
            service * (state.kinds[round_.kind].serving - 1) if may_join(state, task, round_) else math.inf
        )
    if settings.zoned:
        price -= state.saved[trip.round] + state.saved[len(state.rounds) + day]
    if settings.has_reference:
        price += _moving_price(state, task, trip.round)
    return float(price)


@inline_kernel
def max_penalty_saving(state: State, here: Record, there: Record) -> float:
    """Return the penalties that an exchange between two slots could take away."""
    settings, relief = state.settings[0], 0.0
    if here.trip != there.trip:
        for slot in (here, there):
            trip, round_ = state.trips[slot.trip], state.rounds[slot.round]
            relief -= trip_penalty(settings, trip, -trip.load)
            relief -= round_penalty(settings, round_, -_duration(round_))
    return relief


@inline_kernel
def exchange_price(
    state: State,
    here: Record,
    there: Record,
    visits: int,
    load: int,
    ours: int,
    theirs: int,
    penalty_scale: float,
) -> float:
    """Return the price if the trip of slot `here` takes `visits` and `load` from that of `there`.

    Their rounds grow by `ours` and `theirs`."""
    settings, price = state.settings[0], float(ours + theirs)
    taker, giver = state.rounds[here.round], state.rounds[there.round]
    if settings.priced:
        price = ours * taker.driving + theirs * giver.driving
        if here.round != there.round:
            price += taker.fixed * (taker.size == 0) - giver.fixed * (giver.size == visits)
    if here.trip != there.trip:
        price += penalty_scale * trip_penalty(settings, state.trips[here.trip], load)
        price += penalty_scale * trip_penalty(settings, state.trips[there.trip], -load)
        if here.round != there.round:
            price += penalty_scale * round_penalty(settings, taker, ours)
            price += penalty_scale * round_penalty(settings, giver, theirs)
    return price


@inline_kernel
def _zone_price(settings: Record, slot: Record, other: Record) -> float:
    """Return the price of two adjacent visits being on different days or rounds."""
    apart = settings.day_weight * (slot.day != other.day)
    apart += settings.round_weight * (slot.round != other.round)
    return float(apart * ((slot.day != OUT) & (other.day != OUT)))


@inline_kernel
def _moved(slot: Record, kept: Record) -> bool:
    return bool((slot.day != kept.day) | (slot.round != kept.round))


@inline_kernel
def _preference_change(flat: FlatInstance, state: State) -> float:
    """Return what the edits add to the preferences for days and zones."""
    settings, preference = state.settings[0], 0.0
    for at in range(state.counters[0].slots):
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
def _reference_price(state: State, slot: Record) -> float:
    """Return the price of how a visit differs from the reference solution."""
    if slot.day == OUT:
        return 0.0
    task = slot.location >> 1
    entry = state.reference[task, slot.day]
    follower = TRIP_END if is_sentinel(state, slot.after) else state.slots[slot.after].location >> 1
    return float(_moving_price(state, task, slot.round) + entry.reordering * (follower != entry.next))


@inner_kernel
def _reference_change(state: State) -> float:
    """Return what the edits add to the price of changing the reference solution."""
    price = 0.0
    for at in range(state.counters[0].slots):
        index = state.dirty_slots[at]
        if not is_sentinel(state, index):
            price += _reference_price(state, state.slots[index]) - _reference_price(
                state, state.kept_slots[index]
            )
    return price


@inline_kernel
def change(flat: FlatInstance, state: State) -> Change:
    """Return the difference from the kept routes to the edited ones."""
    settings, counters = state.settings[0], state.counters[0]
    cost, overload, overtime, penalty = 0.0, 0, 0, 0.0
    preference = _preference_change(flat, state) if settings.zoned else 0.0
    if settings.has_reference:
        preference += _reference_change(state)
    for at in range(counters.trips):
        trip, kept = state.trips[state.dirty_trips[at]], state.kept_trips[state.dirty_trips[at]]
        after, before = max(0, trip.load - trip.payload), max(0, kept.load - kept.payload)
        overload += after - before
        penalty += _overload_price(settings, kept, after, before)
    for at in range(counters.rounds):
        round_, kept = state.rounds[state.dirty_rounds[at]], state.kept_rounds[state.dirty_rounds[at]]
        now, then = _duration(round_), _duration(kept)
        cost += _money(state, round_) - _money(state, kept) if settings.priced else now - then
        if settings.timed:
            after, before = overtime_of(round_), overtime_of(kept)
            overtime += after - before
            uneven = _unevenness(settings, round_, now) - _unevenness(settings, kept, then)
            penalty += _overtime_price(settings, kept, after, before) + uneven
    return Change(cost, overload, overtime, preference, cost + preference + penalty)


@inline_kernel
def add_to_totals(counters: Record, move: Change) -> None:
    """Add an accepted move to the totals."""
    counters.cost += move.cost
    counters.overload += move.overload
    counters.overtime += move.overtime
    counters.preference += move.preference
