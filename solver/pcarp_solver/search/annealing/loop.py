"""The local search: moves of ruin and recreate, and exchanges, accepted as in simulated annealing."""

import math

import numpy as np

from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.jit import inline_kernel, inner_kernel, lean_kernel
from pcarp_solver.search.annealing.delta_cost import (
    book,
    change,
    hours_and_loads_relief,
    overtime_of,
    total_unevenness,
)
from pcarp_solver.search.annealing.hours_and_loads import check_hours_and_loads, note_times
from pcarp_solver.search.annealing.linked_lists import close_move, is_sentinel, onto_own_networks
from pcarp_solver.search.annealing.operators.cross_exchange import exchange
from pcarp_solver.search.annealing.operators.orient import orient
from pcarp_solver.search.annealing.operators.recreate import recreate
from pcarp_solver.search.annealing.operators.ruin import ruin
from pcarp_solver.search.annealing.operators.tips import settle_tips
from pcarp_solver.search.annealing.operators.whole_rounds import change_whole_round
from pcarp_solver.search.annealing.penalties import count_move
from pcarp_solver.search.annealing.rng import below, chance, uniform
from pcarp_solver.search.annealing.state import Rules, State
from pcarp_solver.search.params import ANNEALING, EXCHANGE, PENALTY

RUINED, RECREATED, CHECKED = range(3)
"""The phases of a move. An exchange alone begins at the second."""


@inline_kernel
def _keep_if_best(state: State, is_loading: bool) -> None:
    """The rounds' first means are worked out here too."""
    tally = state.tally[0]
    may_be = (
        not (tally.overload or tally.overtime) and tally.cost + tally.preference <= tally.best_value - 1e-3
    )
    if not (may_be or is_loading):
        return
    value = tally.cost + tally.preference + total_unevenness(state)
    if may_be and value < tally.best_value:
        tally.best_value, tally.best_cost = value, tally.cost
        for at in range(tally.stale):
            state.best_slots[state.stale[at]] = state.slots[state.stale[at]]
        tally.stale = 0


@inline_kernel
def _next_seed(state: State) -> int:
    """A slot from a window that sweeps the map, so that successive moves find their data in the cache."""
    settings, tally = state.settings[0], state.tally[0]
    for _ in range(2 if tally.overtime else 0):  # a few long rounds among many need more than their share
        seed = below(tally, len(state.removed))
        if overtime_of(state.rounds[state.slots[seed].round]):
            return int(seed)
    start = tally.moves // ANNEALING.moves_per_visit
    return int((start + below(tally, settings.window)) % len(state.removed))


@inner_kernel
def _note_new_times(flat: FlatInstance, rules: Rules, state: State) -> None:
    """Of the edited rounds that have hours to keep, and of one other in its turn."""
    tally = state.tally[0]
    for at in range(tally.rounds):
        if state.rounds[state.dirty_rounds[at]].timed or tally.moves == 0:
            note_times(flat, rules, state, state.rounds[state.dirty_rounds[at]])
    if tally.moves % PENALTY.moves_between_updates < 16:
        note_times(flat, rules, state, state.rounds[below(tally, len(state.rounds))])


@lean_kernel
def anneal(flat: FlatInstance, rules: Rules, state: State, moves: int, final_temperature: float) -> None:
    """Make that many `moves` while the temperature falls to `final_temperature`.

    Edits that are pending on entry, such as those that load the routes, are completed and kept first."""
    settings, tally = state.settings[0], state.tally[0]
    cooling = (final_temperature / settings.temperature) ** (1 / max(moves, 1))
    has_tips = settings.trips_per_round > 1 or len(flat.tip_cost) > 1 or settings.rich
    last_phase = CHECKED if settings.has_hours or settings.has_loads else RECREATED
    for move in range(-1, moves):
        threshold, rebuild, tally.whim = np.inf, True, 0
        if move >= 0:
            settings.temperature *= cooling
            threshold = -settings.temperature * math.log(uniform(tally))
            seed = _next_seed(state)
            if settings.rich:
                tally.whim = chance(
                    tally, min(EXCHANGE.whim_share, EXCHANGE.whim_visits / len(state.removed))
                )
            if settings.rich and chance(tally, EXCHANGE.whole_round_share):
                rebuild = chance(tally, 0.5)
                if not change_whole_round(flat, state, seed):
                    continue
            elif chance(tally, EXCHANGE.share):
                rebuild = chance(tally, EXCHANGE.repair_share)
                if not exchange(flat, state, seed, threshold, EXCHANGE.repair_care if rebuild else 1.0):
                    count_move(state)
                    continue
                other = state.dirty_slots[below(tally, tally.slots)]
                seed = seed if is_sentinel(state, other) else other
            if rebuild:
                ruin(flat, state, seed)
        accepted = False
        for phase in range(1 - rebuild, last_phase + 1):  # one loop, so that this code is compiled once
            if phase == CHECKED:
                check_hours_and_loads(flat, rules, state)
            elif settings.network_rows < len(flat.gaps):
                onto_own_networks(flat, state)
            if phase == RECREATED and not tally.whim:
                orient(flat, state)
            if has_tips or move < 0:
                settle_tips(flat, rules.tipping, state, phase == CHECKED)
            made = change(flat, state)
            if phase == last_phase:
                accepted = made.value < threshold
                if accepted:
                    book(tally, made)
                break
            allowance = (
                threshold - made.value + (hours_and_loads_relief(state) if last_phase == CHECKED else 0.0)
            )
            if tally.whim and phase == RUINED:
                allowance = np.inf
            if not (allowance > 0 if phase == RECREATED else recreate(flat, rules, state, allowance)):
                break
        if accepted and settings.has_hours and (made.value or move < 0):
            _note_new_times(flat, rules, state)
        close_move(state, accepted)
        if accepted:
            _keep_if_best(state, move < 0)
        count_move(state)
