"""What an edited round's other loads and hours come to. Only a walk along all of it can tell."""

import math

from pcarp_solver.arrays import Record
from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.jit import inline_kernel, inner_kernel
from pcarp_solver.paths.dijkstra import UNREACHABLE
from pcarp_solver.search.annealing.linked_lists import edit_trip, is_sentinel
from pcarp_solver.search.annealing.state import OUT, Rules, State
from pcarp_solver.timing import PAST, Clocks, after_stop, back_home, begin, set_out


@inline_kernel
def _check_loads(rules: Rules, state: State, round_: Record) -> int:
    """Set the payloads of a round's trips. Return the time that it spends collecting beyond a day's limit."""
    carried, loads, slots = rules.carried, rules.loads.shape[2], state.slots
    for load in range(1 + loads):
        carried[1, load] = 0
    for index in range(round_.first_trip, round_.first_trip + state.settings[0].trips_per_round):
        trip = edit_trip(state, index)
        for load in range(loads):
            carried[0, load] = 0
        at = slots[trip.sentinel].after
        while at != trip.sentinel:
            for load in range(loads):
                carried[0, load] += rules.loads[slots[at].choice, round_.day, load]
            at = slots[at].after
        trip.payload = rules.limits[round_.kind, 0]
        carried[1, 0] += trip.load
        for load in range(loads):
            room = (rules.limits[round_.kind, 1 + load] - carried[0, load]) * rules.demand_per_load[
                round_.stream, load
            ]
            trip.payload = math.floor(min(trip.payload, trip.load + room))
            carried[1, 1 + load] += carried[0, load]
    beyond = 0
    for load in range(1 + loads):
        excess = carried[1, load] - rules.day_limits[round_.kind, load]
        if excess > 0:
            beyond += 1 + int(excess / carried[1, load] * (round_.duration - round_.wait))
    return beyond


@inline_kernel
def _best_tip_by_hours(
    flat: FlatInstance, rules: Rules, state: State, round_: Record, clocks: Clocks, row: int, onward: int
) -> int:
    """Return the cheapest tip on the way from a row of the gaps to a column, with its wait or lateness."""
    kind, least, best = state.kinds[round_.kind], math.inf, 0
    leaves = clocks.before_break if clocks.before_break < kind.break_from else clocks.after_break
    leaves = clocks.before_break if leaves >= PAST else leaves
    for tip in range(len(flat.tip_cost)):
        site, tipping = flat.depot + 1 + tip, rules.tipping[round_.kind, round_.stream, tip]
        there, back = flat.gaps[row, flat.column[site]], flat.gaps[flat.row[site] + round_.first_row, onward]
        hours = rules.timetable.of_tip[round_.day, tip]
        starts, late, _ = begin(rules.timetable, hours, leaves + there, tipping)
        standing = tipping + max(0, starts - leaves - there)
        price = (kind.driving + 1e-6) * (there + back) + (kind.standing + 1e-6) * standing
        price += UNREACHABLE * (late > 0) + late
        if price < least and tipping < UNREACHABLE:
            least, best = price, tip
    return best


@inline_kernel
def _check_hours(flat: FlatInstance, rules: Rules, state: State, round_: Record) -> int:
    """Set a round's wait and its trips' tips. Return how late it is."""
    kind, slots, timetable = state.kinds[round_.kind], state.slots, rules.timetable
    clocks, depot, busy, left = set_out(kind), flat.depot + kind.site, kind.round_cost, round_.size
    row, index, timed = flat.row[depot] + round_.first_row, round_.first_trip, 0
    while left:
        trip = state.trips[index]
        at, left, index = slots[trip.sentinel].after, left - trip.size, index + 1
        drive = flat.gaps[row, slots[at].column]
        while at != trip.sentinel:
            slot, hours = slots[at], -1
            if state.tasks[slot.location >> 1].timed:
                hours, timed = rules.hours[slot.location >> 1, round_.day], 1
            clocks = after_stop(timetable, kind, clocks, drive, slot.service, hours)
            busy = busy + drive + slot.service
            drive, row, at = slot.link, slot.row, slot.after
        if len(flat.tip_cost) > 1 and not state.counters[0].is_random:
            onward = slots[slots[state.trips[index].sentinel].after].column if left else flat.column[depot]
            edit_trip(state, index - 1).tip = _best_tip_by_hours(
                flat, rules, state, round_, clocks, row, onward
            )
        site, tipping = flat.depot + 1 + trip.tip, flat.tip_cost[trip.tip]
        drive, row = flat.gaps[row, flat.column[site]], flat.row[site] + round_.first_row
        clocks = after_stop(timetable, kind, clocks, drive, tipping, timetable.of_tip[round_.day, trip.tip])
        busy = busy + drive + tipping
    drive = flat.gaps[row, flat.column[depot]]
    time, late = back_home(kind, clocks, drive)
    round_.duration += time - busy - drive - round_.wait
    round_.wait, round_.timed = time - busy - drive, timed
    return int(late)


@inline_kernel
def _tips_have_hours(rules: Rules, day: int) -> bool:
    latest = -1
    for tip in range(rules.timetable.of_tip.shape[1]):
        latest = max(latest, rules.timetable.of_tip[day, tip])
    return latest >= 0


@inner_kernel
def check_hours_and_loads(flat: FlatInstance, rules: Rules, state: State) -> None:
    """Work out the waits, lateness and other loads of the edited rounds.

    It follows `update_tips`, which must then be called again to lead each trip to the tip chosen here."""
    settings, counters = state.settings[0], state.counters[0]
    for at in range(counters.slots if settings.has_hours else 0):
        slot = state.slots[state.dirty_slots[at]]
        if slot.day != OUT and not is_sentinel(state, state.dirty_slots[at]):
            state.rounds[slot.round].timed |= state.tasks[slot.location >> 1].timed
    for at in range(counters.rounds):
        round_ = state.rounds[state.dirty_rounds[at]]
        round_.late = _check_loads(rules, state, round_) if settings.has_loads else 0
        if round_.size == 0:
            round_.duration, round_.wait, round_.timed = round_.duration - round_.wait, 0, 0
        elif round_.timed or _tips_have_hours(rules, round_.day):
            round_.late += _check_hours(flat, rules, state, round_)


@inner_kernel
def update_times(flat: FlatInstance, rules: Rules, state: State, round_: Record) -> None:
    """Bring a round's `times` up to date, roughly: its break is taken as soon as it may be."""
    kind, slots, times = state.kinds[round_.kind], state.slots, rules.times
    clock, pause, count = kind.start, kind.round_cost, 0
    for index in range(round_.first_trip, round_.first_trip + state.settings[0].trips_per_round):
        at = sentinel = state.trips[index].sentinel
        times[at].leaves, times[at].slack = clock, PAST
        for _ in range(state.trips[index].size + (state.trips[index].size > 0)):
            before, clock, at = at, clock + slots[at].link, slots[at].after
            if clock >= kind.break_from > 0:
                clock, pause = clock + pause, 0
            if at == sentinel:
                tip = slots[at].choice
                hours, length = rules.timetable.of_tip[round_.day, tip], flat.tip_cost[tip]
            else:
                task, length = slots[at].location >> 1, slots[at].service
                hours = rules.hours[task, round_.day] if state.tasks[task].timed else -1
            starts, late, latest = begin(rules.timetable, hours, clock, length)
            times[before].slack, rules.waits[count] = max(0, latest - clock), starts + late - clock
            state.buffer[count], count, clock = before, count + 1, starts + length
            if at != sentinel:
                times[at].leaves = clock
    slack = PAST
    for at in range(count - 1, -1, -1):
        slack = times[state.buffer[at]].slack = min(times[state.buffer[at]].slack, slack + rules.waits[at])
