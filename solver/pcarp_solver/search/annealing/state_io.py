"""Between `Routes` and the linked lists of a `State`."""

import numpy as np

from pcarp_solver.arrays import IntArray, Records
from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.jit import lean_kernel
from pcarp_solver.model.kinds import kinds_of
from pcarp_solver.routes import Routes
from pcarp_solver.search.annealing.assignment import RoundAssignment
from pcarp_solver.search.annealing.linked_lists import edit_slot, link, reverse_service, set_choice, set_kind
from pcarp_solver.search.annealing.neighbours import Neighbourhood
from pcarp_solver.search.annealing.state import (
    ANY_DAY,
    COUNTERS,
    OFFER,
    OUT,
    ROUND,
    SETTINGS,
    SLOT,
    TRIP,
    State,
    records,
)


def empty_state(neighbours: Neighbourhood, assignment: RoundAssignment, trips_per_round: int) -> State:
    """Return a state with no visit in any round."""
    flat, tasks, kinds = neighbours.flat, neighbours.tasks, kinds_of(neighbours.instance).table
    visits, round_count = int(tasks["visits"].sum()), len(assignment.day)
    trip_count = round_count * trips_per_round
    rounds, trips = records(round_count, ROUND), records(trip_count, TRIP)
    rounds["day"], rounds["kind"], rounds["fixed"] = (
        assignment.day,
        assignment.kind,
        kinds["fixed"][assignment.kind],
    )
    rounds["first_trip"] = np.arange(round_count) * trips_per_round
    trips["weight"] = rounds["weight"] = 1
    trips["round"] = np.arange(trip_count) // trips_per_round
    trips["day"], trips["sentinel"] = rounds["day"][trips["round"]], visits + np.arange(trip_count)

    slots = _unlinked_slots(flat, tasks, trips)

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
        reference=neighbours.reference,
        first_trip=np.searchsorted(assignment.day, np.arange(flat.days + 1)) * trips_per_round,
        removed=indexes(visits),
        holes=indexes(visits + 1),
        buffer=indexes(len(slots)),
        offers=records(trip_count, OFFER),
        offered=indexes(trip_count + 1),
        saved=np.zeros(round_count + flat.days + 1),
        settings=records(1, SETTINGS),
        counters=records(1, COUNTERS),
        kinds=kinds.copy(),
    )


def _unlinked_slots(flat: FlatInstance, tasks: Records, trips: Records) -> Records:
    """Return a slot for each visit and each trip, with every trip empty."""
    visits, trip_count = int(tasks["visits"].sum()), len(trips)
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
    return slots


@lean_kernel
def _link_all(flat: FlatInstance, state: State, routes: Routes, slots: IntArray, trips: IntArray) -> None:
    """Put each visit at the end of its trip. One whose trip is -1 is listed as removed."""
    counters = state.counters[0]
    for index in range(len(state.slots)):
        state.kept_slots[index] = state.slots[index]
        state.best_slots[index] = state.slots[index]
    for index in range(len(state.rounds)):
        set_kind(state, index, state.rounds[index].kind, state.rounds[index].fixed)
    for at in range(len(slots)):
        slot = edit_slot(state, slots[at])
        set_choice(flat, slot, routes.choice[at], routes.day[at])
        slot.row += state.kinds[routes.kind[at]].network * state.settings[0].network_rows
        slot.other_row += state.kinds[routes.kind[at]].network * state.settings[0].network_rows
        if slot.location != routes.location[at]:
            reverse_service(slot)
        if trips[at] >= 0:
            link(flat, state, slots[at], state.slots[state.trips[trips[at]].sentinel].before)
        else:
            slot.due = ANY_DAY if state.tasks[slot.location >> 1].free_days else slot.due
            state.removed[counters.removed] = slots[at]
            counters.removed += 1


def load(neighbours: Neighbourhood, state: State, routes: Routes, assignment: RoundAssignment) -> None:
    """Link routes into an empty state, as pending edits. The rounds with no place are left to recreate."""
    task, round_, trip = routes.task, routes.round, routes.trip
    earlier_days = neighbours.flat.choice_days[routes.choice] & (np.int64(1) << routes.day) - 1
    slots = state.tasks["first_slot"][task].astype(np.int64) + np.bitwise_count(earlier_days)

    place, per_round = assignment.place[round_], int(state.settings["trips_per_round"][0])
    most = np.minimum(state.kinds["max_trips"][assignment.kind[place]], per_round)
    within = np.minimum(trip - trip[np.searchsorted(round_, round_)], most - 1)
    trips = np.where(place >= 0, place * per_round + within, -1)
    keeps_truck = (place >= 0) & (assignment.kind[place] == routes.kind)
    for rounds in (state.rounds, state.kept_rounds):
        rounds["truck"][place[keeps_truck]] = routes.truck[keeps_truck]
    typed = Routes._make(column.astype(np.int64) for column in routes)  # one signature
    _link_all(neighbours.flat, state, typed, slots, trips)


@lean_kernel
def _walk_rings(slots: Records, visits: int, order: IntArray) -> None:
    """Fill in `order` with the slots of all visits, trip by trip."""
    at = 0
    for sentinel in range(visits, len(slots) - 1):
        index = slots[sentinel].after
        while index != sentinel:
            order[at], at, index = index, at + 1, slots[index].after


def read(state: State, slots: Records) -> Routes:
    """Return the routes in `state.slots` or `state.best_slots`."""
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
    kind = slots["due"][state.trips["sentinel"][slots["trip"][order]]].astype(np.int64)
    return Routes(location, choice, day, link, tip, ends, truck, kind)
