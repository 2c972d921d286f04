"""The prices of overload and overtime follow the search, to keep it near the edge of feasibility."""

from pcarp_solver.flat_instance import Problem
from pcarp_solver.jit import inline_kernel, inner_kernel
from pcarp_solver.search.annealing.delta_cost import total_unevenness
from pcarp_solver.search.annealing.state import State

REVIEW_STEPS = 256
FEASIBLE_SHARE = 0.35
PRICE_STEP = 1.04
STUCK_STEP = 1.06  # on top of that, while no step at all is free of overtime
MOST_TIME_PRICE = 30.0  # with much overtime; more would freeze a search whose fleet is too small
WEIGHT_GROWTH, WEIGHT_DECAY, MOST_WEIGHT = 1.1, 0.9, 1000.0


@inline_kernel
def _moved(price: float, feasible_steps: int, least: float, most: float) -> float:
    price *= PRICE_STEP if feasible_steps < FEASIBLE_SHARE * REVIEW_STEPS else 1 / PRICE_STEP
    return min(max(price, least), most)


@inner_kernel
def _review(problem: Problem, state: State) -> None:
    settings, tally = state.settings[0], state.tally[0]
    usual = settings.usual_load_price
    settings.load_price = _moved(settings.load_price, tally.load_ok, usual / 100, usual * 1000)
    # The last minute of overtime may be worth half a shift of driving, since it would cost a whole round.
    most = max(MOST_TIME_PRICE, 0.5 * problem.shift / max(tally.overtime, 1))
    settings.time_price = _moved(
        settings.time_price * (1 if tally.time_ok else STUCK_STEP), tally.time_ok, 0.1, most
    )
    tally.load_ok = tally.time_ok = 0
    total_unevenness(state)
    # One price high enough for the most stubborn trip would stiffen all the others.
    for index in range(len(state.trips)):
        trip = state.trips[index]
        if trip.load > problem.payload:
            trip.weight = min(trip.weight * WEIGHT_GROWTH, MOST_WEIGHT)
        else:
            trip.weight = 1 + (trip.weight - 1) * WEIGHT_DECAY
        state.kept_trips[index].weight = trip.weight


@inline_kernel
def count_step(problem: Problem, state: State) -> None:
    tally = state.tally[0]
    tally.load_ok += tally.overload == 0
    tally.time_ok += tally.overtime == 0
    tally.steps += 1
    if tally.steps % REVIEW_STEPS == 0:
        _review(problem, state)
