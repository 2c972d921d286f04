"""Between `Routes` and the linked lists of a `State`."""

import numpy as np

from pcarp_solver.arrays import IntArray, Records
from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.jit import lean_kernel
from pcarp_solver.routes import Routes
from pcarp_solver.search.annealing.linked_lists import edit_round, edit_slot, link, take_choice, turn_round
from pcarp_solver.search.annealing.neighbours import Neighbourhood
from pcarp_solver.search.annealing.state import (
    ANY_DAY,
    OFFER,
    OUT,
    ROUND,
    SETTINGS,
    SLOT,
    TALLY,
    TRIP,
    State,
    records,
)


def empty_state(neighbours: Neighbourhood, fleet: IntArray, trips_per_round: int) -> State:
    """Room for `fleet[day]` rounds on each day, with no visit in any."""
    flat, tasks = neighbours.flat, neighbours.tasks
    visits, round_count = int(tasks["visits"].sum()), int(fleet.sum())
    trip_count = round_count * trips_per_round
    rounds, trips = records(round_count, ROUND), records(trip_count, TRIP)
    rounds["day"] = np.repeat(np.arange(flat.days), fleet)
    rounds["first_trip"] = np.arange(round_count) * trips_per_round
    trips["weight"] = rounds["weight"] = 1
    trips["round"] = np.arange(trip_count) // trips_per_round
    trips["day"], trips["sentinel"] = rounds["day"][trips["round"]], visits + np.arange(trip_count)

    slots = records(visits + trip_count + 1, SLOT)  # the last is scratch
    services, sentinels = slots[:visits], slots[visits:-1]
    location = services["location"] = 2 * np.repeat(np.arange(len(tasks)), tasks["visits"])
    services["row"], services["other_row"] = flat.row[location], flat.row[location + 1]
    services["column"], services["other_column"] = flat.column[location], flat.column[location + 1]
    services["day"] = OUT
    sentinels["after"] = sentinels["before"] = trips["sentinel"]
    sentinels["trip"] = np.arange(trip_count)
    sentinels["round"], sentinels["day"] = trips["round"], trips["day"]
    sentinels["row"], sentinels["column"] = flat.row[flat.depot], flat.column[flat.depot]

    def indexes(count: int) -> IntArray:
        return np.zeros(count, np.uint32)

    return State(
        slots=slots,
        trips=trips,
        rounds=rounds,
        kept_slots=records(len(slots), SLOT),
        kept_trips=trips.copy(),
        kept_rounds=rounds.copy(),
        dirty_slots=indexes(len(slots) + 1),
        dirty_trips=indexes(trip_count + 1),
        dirty_rounds=indexes(round_count + 1),
        best_slots=records(len(slots), SLOT),
        stale=indexes(len(slots) + 1),
        tasks=tasks,
        near=neighbours.near,
        adjacent=neighbours.adjacent,
        habits=neighbours.habits,
        first_trip=np.append(0, np.cumsum(fleet)) * trips_per_round,
        removed=indexes(visits),
        holes=indexes(visits + 1),
        buffer=indexes(visits),
        offers=records(trip_count, OFFER),
        offered=indexes(trip_count + 1),
        saved=np.zeros(round_count + flat.days + 1),
        settings=records(1, SETTINGS),
        tally=records(1, TALLY),
    )


@lean_kernel
def _link_all(flat: FlatInstance, state: State, routes: Routes, slots: IntArray, trips: IntArray) -> None:
    tally = state.tally[0]
    for index in range(len(state.slots)):
        state.kept_slots[index] = state.slots[index]
        state.best_slots[index] = state.slots[index]
    for index in range(len(state.rounds)):
        edit_round(state, index)
    for at in range(len(slots)):
        slot = edit_slot(state, slots[at])
        take_choice(flat, slot, routes.choice[at], routes.day[at])
        if slot.location != routes.location[at]:
            turn_round(slot)
        if trips[at] >= 0:
            link(flat, state, slots[at], state.slots[state.trips[trips[at]].sentinel].before)
        else:
            slot.due = ANY_DAY if state.tasks[slot.location >> 1].roams else slot.due
            state.removed[tally.removed] = slots[at]
            tally.removed += 1


def load(
    neighbours: Neighbourhood, state: State, routes: Routes, fleet: IntArray, trips_per_round: int
) -> None:
    """Link routes into an empty state, as pending edits. What does not fit the fleet is left to recreate."""
    task, round_, trip = routes.location >> 1, routes.round, routes.trip
    earlier_days = neighbours.flat.choice_days[routes.choice] & (np.int64(1) << routes.day) - 1
    slots = state.tasks["first_slot"][task].astype(np.int64) + np.bitwise_count(earlier_days)

    # Where a day has too many rounds, its smallest are the ones to break up.
    days = routes.day[routes.ends]
    order = np.lexsort((-np.bincount(round_), days))
    rank = np.empty(len(days), np.int64)
    rank[order] = np.arange(len(days)) - np.searchsorted(days[order], days[order])
    within = trip - trip[np.searchsorted(round_, round_)]
    first_trip = state.first_trip[routes.day] + rank[round_] * trips_per_round
    trips = first_trip + np.minimum(within, trips_per_round - 1)
    fits = rank < fleet[days]
    trips[~fits[round_]] = -1
    for rounds in (state.rounds, state.kept_rounds):
        rounds["truck"][(state.first_trip[days] // trips_per_round + rank)[fits]] = routes.truck[routes.ends][
            fits
        ]
    typed = Routes._make(column.astype(np.int64) for column in routes)  # one signature
    _link_all(neighbours.flat, state, typed, slots, trips)


@lean_kernel
def _walk_rings(slots: Records, visits: int, order: IntArray) -> None:
    at = 0
    for sentinel in range(visits, len(slots) - 1):
        index = slots[sentinel].after
        while index != sentinel:
            order[at], at, index = index, at + 1, slots[index].after


def read(state: State, slots: Records) -> Routes:
    """The routes in `state.slots` or `state.best_slots`."""
    visits = len(state.removed)
    order = np.empty(visits, np.int64)
    _walk_rings(slots, visits, order)
    location, choice, day, before, after, round_ = (
        slots[name][order].astype(np.int64)
        for name in ("location", "choice", "day", "before", "after", "round")
    )
    tip = np.where(after >= visits, slots["choice"][after].astype(np.int64), -1)
    ends = np.diff(round_, append=-1) != 0
    link, truck = slots["link"][before].astype(np.int64), state.rounds["truck"][round_].astype(np.int64)
    return Routes(location, choice, day, link, tip, ends, truck)
