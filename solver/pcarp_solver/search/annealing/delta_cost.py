"""What a step changes, and what that is worth at the current prices of overload and overtime."""

from typing import NamedTuple

from pcarp_solver.arrays import Record
from pcarp_solver.flat_instance import Problem
from pcarp_solver.jit import dual_kernel, inline_kernel
from pcarp_solver.search.annealing.state import OUT, State

EVEN_WITHIN = 0.025  # of the mean duration


class Change(NamedTuple):
    cost: int
    overload: int
    overtime: int
    steer: float
    value: float
    """The other four, weighed and added, and the change in unevenness."""


@dual_kernel
def unevenness(balance: float, mean: float, duration: int) -> float:
    """Nothing near the mean, then a parabola, then a line. A slope above 1 would make idle driving pay."""
    band = EVEN_WITHIN * mean + 1e-9
    beyond = max(0.0, abs(duration - mean) - band)
    bend = min(beyond, 2 * band)
    return balance * (bend * bend / (4 * band) + beyond - bend)


@inline_kernel
def _unevenness(settings: Record, duration: int) -> float:
    return unevenness(settings.balance, settings.mean_duration, duration)


@inline_kernel
def total_unevenness(state: State) -> float:
    """Measured from the present mean, which becomes the one that steps are priced by."""
    settings, used, total = state.settings[0], 0, 0.0
    if settings.balance:
        for index in range(len(state.rounds)):
            used += state.rounds[index].size > 0
        settings.mean_duration = state.tally[0].cost / used
        for index in range(len(state.rounds)):
            total += _unevenness(settings, state.rounds[index].duration) * (state.rounds[index].size > 0)
    return total


@inline_kernel
def strain(problem: Problem, settings: Record, duration: int, extra: int) -> float:
    """What overtime and unevenness add when a round in use grows by `extra`."""
    overtime = max(0, duration + extra - problem.shift) - max(0, duration - problem.shift)
    uneven = _unevenness(settings, duration + extra) - _unevenness(settings, duration)
    return float(settings.time_price * overtime + uneven)


@inline_kernel
def overload_price(problem: Problem, settings: Record, trip: Record, load: int, extra: int) -> float:
    """What it costs to add `extra` to a trip that carries `load`. It steepens, so that trips do not merge."""
    after, before = max(0, load + extra - problem.payload), max(0, load - problem.payload)
    return float(
        (after - before)
        * (1 + settings.overload_curve * (after + before))
        * settings.load_price
        * trip.weight
    )


@inline_kernel
def _raggedness(settings: Record, slot: Record, other: Record) -> float:
    apart = settings.day_weight * (slot.day != other.day) + settings.round_weight * (
        slot.round != other.round
    )
    return float(apart * ((slot.day != OUT) & (other.day != OUT)))


@inline_kernel
def _moved(slot: Record, kept: Record) -> bool:
    return bool((slot.day != kept.day) | (slot.round != kept.round))


@inline_kernel
def _steering_change(problem: Problem, state: State) -> float:
    settings, steer = state.settings[0], 0.0
    for at in range(state.tally[0].slots):
        index = state.dirty_slots[at]
        slot, kept = state.slots[index], state.kept_slots[index]
        if index >= len(state.removed) or not (_moved(slot, kept) or slot.choice != kept.choice):
            continue
        task = slot.stop >> 1
        if index == state.tasks[task].first_slot:
            steer += problem.choice_cost[slot.choice] * (slot.day != OUT)
            steer -= problem.choice_cost[kept.choice] * (kept.day != OUT)
        if _moved(slot, kept):
            for rank in range(1, state.adjacent[task, 0] + 1):
                other, was = (
                    state.slots[state.adjacent[task, rank]],
                    state.kept_slots[state.adjacent[task, rank]],
                )
                pair = _raggedness(settings, slot, other) - _raggedness(settings, kept, was)
                steer += pair * (0.5 if _moved(other, was) else 1.0)  # a pair that both moved is met twice
    return steer


@inline_kernel
def change(problem: Problem, state: State) -> Change:
    """From the kept routes to the edited ones."""
    settings, tally = state.settings[0], state.tally[0]
    cost, overload, overtime, penalty = 0, 0, 0, 0.0
    steer = _steering_change(problem, state) if settings.zoned else 0.0
    for at in range(tally.trips):
        trip, before = state.trips[state.dirty_trips[at]], state.kept_trips[state.dirty_trips[at]].load
        overload += max(0, trip.load - problem.payload) - max(0, before - problem.payload)
        penalty += overload_price(problem, settings, trip, before, trip.load - before)
    for at in range(tally.rounds):
        round_, kept = state.rounds[state.dirty_rounds[at]], state.kept_rounds[state.dirty_rounds[at]]
        now, before = round_.duration * (round_.size > 0), kept.duration * (kept.size > 0)
        cost += now - before
        if settings.timed:
            overtime += max(0, now - problem.shift) - max(0, before - problem.shift)
            penalty += _unevenness(settings, now) * (round_.size > 0) - _unevenness(settings, before) * (
                kept.size > 0
            )
    value = cost + steer + penalty + settings.time_price * overtime
    return Change(cost, overload, overtime, steer, value)


@inline_kernel
def book(tally: Record, step: Change) -> None:
    tally.cost += step.cost
    tally.overload += step.overload
    tally.overtime += step.overtime
    tally.steer += step.steer
