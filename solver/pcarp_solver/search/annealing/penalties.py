"""The penalties on overload and overtime follow the search, to keep it near the edge of feasibility."""

from pcarp_solver.jit import inline_kernel, inner_kernel
from pcarp_solver.search.annealing.delta_cost import overtime_of, total_unevenness
from pcarp_solver.search.annealing.state import State
from pcarp_solver.search.params import PENALTY


@inline_kernel
def _updated(penalty: float, feasible_moves: int, least: float, most: float) -> float:
    too_few = feasible_moves < PENALTY.feasible_share * PENALTY.moves_between_updates
    penalty *= PENALTY.change if too_few else 1 / PENALTY.change
    return min(max(penalty, least), most)


@inner_kernel
def _update_penalties(state: State) -> None:
    settings, tally = state.settings[0], state.tally[0]
    usual = settings.usual_load_penalty
    settings.load_penalty = _updated(settings.load_penalty, tally.load_ok, usual / 100, usual * 1000)
    settings.time_penalty *= 1 if tally.time_ok else PENALTY.stuck_change
    settings.time_penalty = _updated(settings.time_penalty, tally.time_ok, 0.1, 1.0)
    tally.load_ok = tally.time_ok = 0
    total_unevenness(state)
    # One penalty high enough for the most stubborn trip or round would stiffen all the others.
    for index in range(len(state.trips)):
        trip = state.trips[index]
        if trip.load > trip.payload:
            trip.weight = min(trip.weight * PENALTY.own_growth, PENALTY.most_trip_weight)
        else:
            trip.weight = 1 + (trip.weight - 1) * PENALTY.own_decay
        state.kept_trips[index].weight = trip.weight
    for index in range(len(state.rounds)):
        round_ = state.rounds[index]
        if overtime_of(round_):
            round_.weight = min(round_.weight * PENALTY.own_growth, settings.urgency)
        else:
            round_.weight = 1 + (round_.weight - 1) * PENALTY.own_decay
        state.kept_rounds[index].weight = round_.weight


@inline_kernel
def count_move(state: State) -> None:
    tally = state.tally[0]
    tally.load_ok += tally.overload == 0
    tally.time_ok += tally.overtime == 0
    tally.moves += 1
    if tally.moves % PENALTY.moves_between_updates == 0:
        _update_penalties(state)
