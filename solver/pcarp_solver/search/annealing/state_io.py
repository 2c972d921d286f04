"""Between a `Week` and the linked lists of a `State`."""

import numpy as np

from pcarp_solver.arrays import IntArray, Records
from pcarp_solver.flat_instance import Problem
from pcarp_solver.jit import lean_kernel
from pcarp_solver.search.annealing.linked_lists import edit_round, edit_slot, link, take_choice, turn_round
from pcarp_solver.search.annealing.neighbours import Terrain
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
from pcarp_solver.search.routes import Week


def empty_state(terrain: Terrain, fleet: IntArray, trips_per_round: int) -> State:
    """Room for `fleet[day]` rounds on each day, with no visit in any."""
    problem, tasks = terrain.problem, terrain.tasks
    visits, round_count = int(tasks["visits"].sum()), int(fleet.sum())
    trip_count = round_count * trips_per_round
    rounds, trips = records(round_count, ROUND), records(trip_count, TRIP)
    rounds["day"] = np.repeat(np.arange(problem.days), fleet)
    rounds["first_trip"] = np.arange(round_count) * trips_per_round
    trips["weight"] = 1
    trips["round"] = np.arange(trip_count) // trips_per_round
    trips["day"], trips["sentinel"] = rounds["day"][trips["round"]], visits + np.arange(trip_count)

    slots = records(visits + trip_count + 1, SLOT)  # the last is scratch
    services, sentinels = slots[:visits], slots[visits:-1]
    stop = services["stop"] = 2 * np.repeat(np.arange(len(tasks)), tasks["visits"])
    services["row"], services["other_row"] = problem.row[stop], problem.row[stop + 1]
    services["column"], services["other_column"] = problem.column[stop], problem.column[stop + 1]
    services["day"] = OUT
    sentinels["after"] = sentinels["before"] = trips["sentinel"]
    sentinels["trip"], sentinels["round"], sentinels["day"] = (
        np.arange(trip_count),
        trips["round"],
        trips["day"],
    )
    sentinels["row"], sentinels["column"] = problem.row[problem.depot], problem.column[problem.depot]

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
        tasks=tasks.copy(),
        near=terrain.near,
        adjacent=terrain.adjacent,
        first_trip=np.append(0, np.cumsum(fleet)) * trips_per_round,
        seeds=indexes(visits),
        removed=indexes(visits),
        holes=indexes(visits + 1),
        buffer=indexes(visits),
        offers=records(trip_count, OFFER),
        offered=indexes(trip_count + 1),
        kinship=np.zeros(round_count + problem.days + 1),
        settings=records(1, SETTINGS),
        tally=records(1, TALLY),
    )


@lean_kernel
def _link_all(problem: Problem, state: State, week: Week, slots: IntArray, trips: IntArray) -> None:
    tally = state.tally[0]
    for index in range(len(state.slots)):
        state.kept_slots[index] = state.slots[index]
    for index in range(len(state.rounds)):
        edit_round(state, index)
    for at in range(len(slots)):
        slot = edit_slot(state, slots[at])
        take_choice(problem, slot, week.choice[at], week.day[at])
        if slot.stop != week.stop[at]:
            turn_round(slot)
        if trips[at] >= 0:
            link(problem, state, slots[at], state.slots[state.trips[trips[at]].sentinel].before)
        else:
            slot.due = ANY_DAY if state.tasks[slot.stop >> 1].roams else slot.due
            state.removed[tally.removed] = slots[at]
            tally.removed += 1


def load(terrain: Terrain, state: State, week: Week, fleet: IntArray, trips_per_round: int) -> None:
    """Link a week into an empty state, as pending edits. What does not fit the fleet is left to recreate."""
    task, round_, trip = week.stop >> 1, week.round, week.trip
    earlier_days = terrain.problem.choice_days[week.choice] & (np.int64(1) << week.day) - 1
    slots = state.tasks["first_slot"][task].astype(np.int64) + np.bitwise_count(earlier_days)
    state.seeds[: len(slots)] = np.sort(slots)
    present = np.bincount(terrain.group[task], minlength=len(terrain.group))
    pinned = (present < np.bincount(terrain.group, state.tasks["visits"], len(present)))[terrain.group]
    state.tasks["pinned"], state.settings["seeds"] = pinned, len(slots)

    # Where a day has too many rounds, its smallest are the ones to break up.
    days = week.day[week.ends]
    order = np.lexsort((-np.bincount(round_), days))
    rank = np.empty(len(days), np.int64)
    rank[order] = np.arange(len(days)) - np.searchsorted(days[order], days[order])
    within = trip - trip[np.searchsorted(round_, round_)]
    trips = (
        state.first_trip[week.day] + rank[round_] * trips_per_round + np.minimum(within, trips_per_round - 1)
    )
    trips[(rank >= fleet[days])[round_]] = -1
    typed = Week._make(column.astype(np.int64) for column in week)  # one signature
    _link_all(terrain.problem, state, typed, slots, trips)


@lean_kernel
def _walk_rings(slots: Records, visits: int, order: IntArray) -> None:
    at = 0
    for sentinel in range(visits, len(slots) - 1):
        index = slots[sentinel].after
        while index != sentinel:
            order[at], at, index = index, at + 1, slots[index].after


def read(state: State, slots: Records) -> Week:
    """The week in `state.slots` or `state.best_slots`."""
    visits, order = len(state.removed), np.empty(int(state.settings["seeds"][0]), np.int64)
    _walk_rings(slots, visits, order)
    stop, choice, day, before, after, round_ = (
        slots[name][order].astype(np.int64) for name in ("stop", "choice", "day", "before", "after", "round")
    )
    tip = np.where(after >= visits, slots["choice"][after].astype(np.int64), -1)
    return Week(
        stop, choice, day, slots["link"][before].astype(np.int64), tip, np.diff(round_, append=-1) != 0
    )
