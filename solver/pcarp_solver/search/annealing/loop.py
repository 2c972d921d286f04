"""The local search: moves of ruin and recreate, and exchanges, accepted as in simulated annealing."""

import math

import numpy as np

from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.jit import inline_kernel, lean_kernel
from pcarp_solver.search.annealing.delta_cost import book, change, total_unevenness
from pcarp_solver.search.annealing.linked_lists import close_move, is_sentinel
from pcarp_solver.search.annealing.operators.cross_exchange import exchange
from pcarp_solver.search.annealing.operators.orient import orient
from pcarp_solver.search.annealing.operators.recreate import recreate
from pcarp_solver.search.annealing.operators.ruin import ruin
from pcarp_solver.search.annealing.operators.tips import settle_tips
from pcarp_solver.search.annealing.penalties import count_move
from pcarp_solver.search.annealing.rng import below, chance, uniform
from pcarp_solver.search.annealing.state import State
from pcarp_solver.search.params import ANNEALING, EXCHANGE


@inline_kernel
def _keep_if_best(state: State) -> None:
    tally = state.tally[0]
    if tally.overload or tally.overtime or tally.cost + tally.preference > tally.best_value - 1e-3:
        return
    value = tally.cost + tally.preference + total_unevenness(state)
    if value < tally.best_value:
        tally.best_value, tally.best_cost = value, tally.cost
        for at in range(tally.stale):
            state.best_slots[state.stale[at]] = state.slots[state.stale[at]]
        tally.stale = 0


@inline_kernel
def _next_seed(flat: FlatInstance, state: State) -> int:
    """A slot from a window that sweeps the map, so that successive moves find their data in the cache."""
    settings, tally = state.settings[0], state.tally[0]
    for _ in range(2 if tally.overtime else 0):  # a few long rounds among many need more than their share
        seed = below(tally, len(state.removed))
        if state.rounds[state.slots[seed].round].duration > flat.shift:
            return int(seed)
    start = tally.moves // ANNEALING.moves_per_visit
    return int((start + below(tally, settings.window)) % len(state.removed))


@lean_kernel
def anneal(flat: FlatInstance, state: State, moves: int, final_temperature: float) -> None:
    """Make that many `moves` while the temperature falls to `final_temperature`.

    Edits that are pending on entry, such as those that load the routes, are completed and kept first."""
    settings, tally = state.settings[0], state.tally[0]
    cooling = (final_temperature / settings.temperature) ** (1 / max(moves, 1))
    has_tips = settings.trips_per_round > 1 or len(flat.tip_cost) > 1
    for move in range(-1, moves):
        threshold, rebuild = np.inf, True
        if move >= 0:
            settings.temperature *= cooling
            threshold = -settings.temperature * math.log(uniform(tally))
            seed = _next_seed(flat, state)
            if chance(tally, EXCHANGE.share):
                rebuild = chance(tally, EXCHANGE.repair_share)
                if not exchange(flat, state, seed, threshold, EXCHANGE.repair_care if rebuild else 1.0):
                    count_move(flat, state)
                    continue
                other = state.dirty_slots[below(tally, tally.slots)]
                seed = seed if is_sentinel(state, other) else other
            if rebuild:
                ruin(flat, state, seed)
        accepted = False
        for phase in range(1 - rebuild, 2):  # one loop, so that this code is compiled once
            if phase:
                orient(flat, state)
            if has_tips or move < 0:
                settle_tips(flat, state)
            made = change(flat, state)
            if phase:
                accepted = made.value < threshold
                if accepted:
                    book(tally, made)
            elif not recreate(flat, state, threshold - made.value):
                break
        close_move(state, accepted)
        if accepted:
            _keep_if_best(state)
        count_move(flat, state)
