"""The penalties on overload and overtime follow the search, to keep it near the edge of feasibility."""

from pcarp_solver.jit import inline_kernel, inner_kernel
from pcarp_solver.search.annealing.delta_cost import overtime_of, total_unevenness
from pcarp_solver.search.annealing.params import PENALTY
from pcarp_solver.search.annealing.state import State


@inline_kernel
def _updated(penalty: float, feasible_moves: int, least: float, most: float) -> float:
    """Return a penalty that is raised if too few moves were feasible, and else lowered."""
    too_few = feasible_moves < PENALTY.feasible_share * PENALTY.moves_between_updates
    penalty *= PENALTY.change if too_few else 1 / PENALTY.change
    return min(max(penalty, least), most)


@inner_kernel
def _update_penalties(state: State) -> None:
    """Adapt the two penalties, and the weight of each trip and round."""
    settings, counters = state.settings[0], state.counters[0]
    usual = settings.usual_load_penalty
    settings.load_penalty = _updated(settings.load_penalty, counters.load_ok, usual / 100, usual * 1000)
    settings.time_penalty *= 1 if counters.time_ok else PENALTY.stuck_change
    settings.time_penalty = _updated(settings.time_penalty, counters.time_ok, 0.1, 1.0)
    counters.load_ok = counters.time_ok = 0
    total_unevenness(state)
    # One penalty high enough for the most stubborn trip or round would stiffen all the others.
    for index in range(len(state.trips)):
        trip = state.trips[index]
        if trip.load > trip.payload:
            trip.weight = min(trip.weight * PENALTY.weight_growth, PENALTY.max_trip_weight)
        else:
            trip.weight = 1 + (trip.weight - 1) * PENALTY.weight_decay
        state.kept_trips[index].weight = trip.weight
    for index in range(len(state.rounds)):
        round_ = state.rounds[index]
        if overtime_of(round_):
            round_.weight = min(round_.weight * PENALTY.weight_growth, settings.max_round_weight)
        else:
            round_.weight = 1 + (round_.weight - 1) * PENALTY.weight_decay
        state.kept_rounds[index].weight = round_.weight


@inline_kernel
def count_move(state: State) -> None:
    """Note whether the routes are feasible after a move, and update the penalties when it is time."""
    counters = state.counters[0]
    counters.load_ok += counters.overload == 0
    counters.time_ok += counters.overtime == 0
    counters.moves += 1
    if counters.moves % PENALTY.moves_between_updates == 0:
        _update_penalties(state)
