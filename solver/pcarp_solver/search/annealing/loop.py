"""The local search: steps of ruin and recreate, and kicks, accepted as in simulated annealing."""

import math

import numpy as np

from pcarp_solver.flat_instance import Problem
from pcarp_solver.jit import inline_kernel, lean_kernel
from pcarp_solver.search.annealing.delta_cost import book, change, total_unevenness
from pcarp_solver.search.annealing.linked_lists import close_step, is_sentinel
from pcarp_solver.search.annealing.operators.cross_exchange import kick
from pcarp_solver.search.annealing.operators.orient import orient
from pcarp_solver.search.annealing.operators.recreate import recreate
from pcarp_solver.search.annealing.operators.ruin import ruin
from pcarp_solver.search.annealing.operators.tips import settle_tips
from pcarp_solver.search.annealing.penalties import count_step
from pcarp_solver.search.annealing.rng import below, uniform
from pcarp_solver.search.annealing.state import State

KICK_SHARE = 0.75  # most kicks are refused within a few look-ups
REPAIR_SHARE = 0.1  # of the kicks: these may overload trips, and are followed by ruin and recreate
REPAIR_CARE = 0.1
STEPS_PER_SEED = 8  # while the window passes over it


@inline_kernel
def _keep_if_best(state: State) -> None:
    tally = state.tally[0]
    if tally.overload or tally.overtime or tally.cost + tally.steer > tally.best_value - 1e-3:
        return
    value = tally.cost + tally.steer + total_unevenness(state)
    if value < tally.best_value:
        tally.best_value, tally.best_cost = value, tally.cost
        for index in range(len(state.slots)):
            state.best_slots[index] = state.slots[index]


@inline_kernel
def _next_seed(problem: Problem, state: State) -> int:
    """A slot from a window that sweeps the map, so that successive steps find their data in the cache."""
    settings, tally = state.settings[0], state.tally[0]
    for _ in range(2 if tally.overtime else 0):  # a few long rounds among many need more than their share
        seed = state.seeds[below(tally, settings.seeds)]
        if state.rounds[state.slots[seed].round].duration > problem.shift:
            return int(seed)
    start = tally.steps // STEPS_PER_SEED
    return int(state.seeds[(start + below(tally, settings.window)) % settings.seeds])


@lean_kernel
def anneal(problem: Problem, state: State, steps: int, final_temperature: float) -> None:
    """Run `steps` steps while the temperature falls to `final_temperature`.

    Edits that are pending on entry, such as those that load the routes, are completed and kept first."""
    settings, tally = state.settings[0], state.tally[0]
    cooling = (final_temperature / settings.temperature) ** (1 / max(steps, 1))
    has_tips = settings.trips_per_round > 1 or len(problem.tip_cost) > 1
    for step in range(-1, steps):
        threshold, rebuild = np.inf, True
        if step >= 0:
            settings.temperature *= cooling
            threshold = -settings.temperature * math.log(uniform(tally))
            seed = _next_seed(problem, state)
            if uniform(tally) < KICK_SHARE:
                rebuild = uniform(tally) < REPAIR_SHARE
                if not kick(problem, state, seed, threshold, REPAIR_CARE if rebuild else 1.0):
                    count_step(problem, state)
                    continue
                other = state.dirty_slots[below(tally, tally.slots)]
                seed = seed if is_sentinel(state, other) else other
            if rebuild:
                ruin(problem, state, seed)
        accepted = False
        for phase in range(1 - rebuild, 2):  # one loop, so that this code is compiled once
            if phase:
                orient(problem, state)
            if has_tips or step < 0:
                settle_tips(problem, state)
            made = change(problem, state)
            if phase:
                accepted = made.value < threshold
                if accepted:
                    book(tally, made)
            elif not recreate(problem, state, threshold - made.value):
                break
        close_step(state, accepted)
        if accepted:
            _keep_if_best(state)
        count_step(problem, state)
