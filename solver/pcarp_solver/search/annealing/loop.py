"""The local search: moves of ruin and recreate, and exchanges, accepted as in simulated annealing."""

import math

import numpy as np

from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.jit import inline_kernel, inner_kernel, lean_kernel
from pcarp_solver.search.annealing.delta_cost import (
    add_to_totals,
    change,
    max_hours_and_loads_saving,
    overtime_of,
    total_unevenness,
)
from pcarp_solver.search.annealing.hours_and_loads import check_hours_and_loads, update_times
from pcarp_solver.search.annealing.linked_lists import close_move, is_sentinel, update_networks
from pcarp_solver.search.annealing.operators.cross_exchange import exchange
from pcarp_solver.search.annealing.operators.orient import orient
from pcarp_solver.search.annealing.operators.recreate import recreate
from pcarp_solver.search.annealing.operators.ruin import ruin
from pcarp_solver.search.annealing.operators.tips import update_tips
from pcarp_solver.search.annealing.operators.whole_rounds import change_whole_round
from pcarp_solver.search.annealing.params import ANNEALING, EXCHANGE, PENALTY
from pcarp_solver.search.annealing.penalties import count_move
from pcarp_solver.search.annealing.rng import below, chance, uniform
from pcarp_solver.search.annealing.state import Rules, State

RUINED, RECREATED, CHECKED = range(3)
"""The phases of a move. An exchange alone begins at the second."""


@inline_kernel
def _keep_if_best(state: State, is_loading: bool) -> None:
    """Store the routes if they are the best feasible ones so far. Loading also sets the rounds' means."""
    counters = state.counters[0]
    may_be = (
        not (counters.overload or counters.overtime)
        and counters.cost + counters.preference <= counters.best_value - 1e-3
    )
    if not (may_be or is_loading):
        return
    value = counters.cost + counters.preference + total_unevenness(state)
    if may_be and value < counters.best_value:
        counters.best_value, counters.best_cost = value, counters.cost
        for at in range(counters.stale):
            state.best_slots[state.stale[at]] = state.slots[state.stale[at]]
        counters.stale = 0


@inline_kernel
def _next_seed(state: State) -> int:
    """Return a slot from a window that sweeps the map, so that successive moves share cached data."""
    settings, counters = state.settings[0], state.counters[0]
    if counters.overtime:  # A few long rounds among many need more than their share of the moves.
        for _ in range(2):
            seed = below(counters, len(state.removed))
            if overtime_of(state.rounds[state.slots[seed].round]):
                return int(seed)
    start = counters.moves // ANNEALING.moves_per_visit
    return int((start + below(counters, settings.window)) % len(state.removed))


@inner_kernel
def _update_changed_times(flat: FlatInstance, rules: Rules, state: State) -> None:
    """Update the times of the edited rounds that have hours to keep, and now and then of another."""
    counters = state.counters[0]
    for at in range(counters.rounds):
        if state.rounds[state.dirty_rounds[at]].timed or counters.moves == 0:
            update_times(flat, rules, state, state.rounds[state.dirty_rounds[at]])
    if counters.moves % PENALTY.moves_between_updates < 16:
        update_times(flat, rules, state, state.rounds[below(counters, len(state.rounds))])


@lean_kernel
def anneal(flat: FlatInstance, rules: Rules, state: State, moves: int, final_temperature: float) -> None:
    """Make that many `moves` while the temperature falls to `final_temperature`.

    Edits that are pending on entry, such as those that load the routes, are completed and kept first."""
    settings, counters = state.settings[0], state.counters[0]
    cooling = (final_temperature / settings.temperature) ** (1 / max(moves, 1))
    has_tips = settings.trips_per_round > 1 or len(flat.tip_cost) > 1 or settings.rich
    last_phase = CHECKED if settings.has_hours or settings.has_loads else RECREATED
    for move in range(-1, moves):
        threshold, rebuild, counters.is_random = np.inf, True, 0
        if move >= 0:
            settings.temperature *= cooling
            threshold = -settings.temperature * math.log(uniform(counters))
            seed = _next_seed(state)
            if settings.rich:
                counters.is_random = chance(
                    counters, min(EXCHANGE.random_share, EXCHANGE.random_visits / len(state.removed))
                )
            if settings.rich and chance(counters, EXCHANGE.whole_round_share):
                rebuild = chance(counters, 0.5)
                if not change_whole_round(flat, state, seed):
                    continue
            elif chance(counters, EXCHANGE.share):
                rebuild = chance(counters, EXCHANGE.repair_share)
                if not exchange(
                    flat, state, seed, threshold, EXCHANGE.repair_penalty_scale if rebuild else 1.0
                ):
                    count_move(state)
                    continue
                other = state.dirty_slots[below(counters, counters.slots)]
                seed = seed if is_sentinel(state, other) else other
            if rebuild:
                ruin(flat, state, seed)
        accepted = False
        # The phases share one loop, so that this code is compiled once.
        for phase in range(RUINED if rebuild else RECREATED, last_phase + 1):
            if phase == CHECKED:
                check_hours_and_loads(flat, rules, state)
            elif settings.network_rows < len(flat.gaps):
                update_networks(flat, state)
            if phase == RECREATED and not counters.is_random:
                orient(flat, state)
            if has_tips or move < 0:
                update_tips(flat, rules.tipping, state, phase == CHECKED)
            made = change(flat, state)
            if phase == last_phase:
                accepted = made.value < threshold
                if accepted:
                    add_to_totals(counters, made)
                break
            allowance = (
                threshold - made.value + (max_hours_and_loads_saving(state) if last_phase == CHECKED else 0.0)
            )
            if counters.is_random and phase == RUINED:
                allowance = np.inf
            if not (allowance > 0 if phase == RECREATED else recreate(flat, rules, state, allowance)):
                break
        if accepted and settings.has_hours and (made.value or move < 0):
            _update_changed_times(flat, rules, state)
        close_move(state, accepted)
        if accepted:
            _keep_if_best(state, move < 0)
        count_move(state)
