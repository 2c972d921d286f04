"""One annealing run, driven from Python in short slices so that the clock and Ctrl-C are heard."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.flat_instance import NO_SHIFT
from pcarp_solver.routes import Candidate, Routes
from pcarp_solver.search.annealing import state_io
from pcarp_solver.search.annealing.loop import anneal
from pcarp_solver.search.annealing.neighbours import Neighbourhood
from pcarp_solver.search.params import ANNEALING, PENALTY, RUIN
from pcarp_solver.search.tuning import Penalties, Tuning

SLICE_MOVES = 4096


@dataclass(frozen=True)
class Cooling:
    """A stretch of cooling that lasts `moves` or `seconds`, whichever is over first."""

    hot: float
    cold: float
    moves: float = np.inf
    seconds: float = np.inf

    def temperature(self, fraction: float) -> float:
        return float(self.hot * (self.cold / self.hot) ** min(1.0, fraction))


@dataclass(frozen=True)
class Outcome:
    current: Candidate
    best: Candidate | None
    """The best feasible routes that the run met."""
    penalties: Penalties
    moves: int


class Annealer:
    """Improves routes, with at most `fleet[day]` rounds on each day."""

    def __init__(
        self,
        neighbours: Neighbourhood,
        routes: Routes,
        fleet: IntArray,
        tuning: Tuning,
        penalties: Penalties,
        seed: int,
    ) -> None:
        self._made = time.perf_counter()
        self._flat = flat = neighbours.flat
        trips_per_round = min(flat.max_trips, int(routes.trip_counts().max()) + 1)
        self._state = state = state_io.empty_state(neighbours, fleet, trips_per_round)
        state_io.load(neighbours, state, routes, fleet, trips_per_round)
        visits, trips, days = len(routes.location), np.count_nonzero(routes.tip >= 0), np.count_nonzero(fleet)
        settings = {
            "temperature": tuning.hot,
            "load_penalty": penalties.load,
            "time_penalty": penalties.time,
            "usual_load_penalty": tuning.penalties.load,
            "overload_curve": tuning.overload_curve,
            "overtime_curve": PENALTY.overtime_curve / flat.shift,
            "urgency": tuning.urgency,
            "balance": tuning.balance,
            "day_weight": tuning.day_weight,
            "round_weight": tuning.round_weight,
            "free_share": RUIN.free_share if len(flat.choice_days) > len(neighbours.tasks) else 0.0,
            "trips_per_round": trips_per_round,
            "insert_near": neighbours.near.shape[1] // 4,
            # Where trips are few or short, most are too full to need a look, and the rest are soon walked.
            "scan_all": visits / days < 120 or (visits / trips < 25 and trips / days < 80),
            "timed": flat.shift < NO_SHIFT or tuning.balance > 0,
            "zoned": tuning.has_preferences,
            "has_habits": len(neighbours.habits) > 0,
            "window": visits if visits < 4 * ANNEALING.window else ANNEALING.window,
        }
        for name, value in settings.items():
            state.settings[name] = value
        state.tally["random"], state.tally["best_value"] = seed, np.inf
        anneal(flat, state, 0, tuning.hot)
        # A run may be too short for the weight of a long round to grow from 1.
        for rounds in (state.rounds, state.kept_rounds):
            rounds["weight"][rounds["duration"] > flat.shift] = tuning.urgency**0.5
        state.settings["mean_duration"] = state.tally["cost"] / np.count_nonzero(state.rounds["size"])

    def run(self, cooling: Cooling, stopped: Callable[[], bool]) -> Outcome:
        """Anneal until the cooling is over, or the search is `stopped`. Loading counts towards its time."""
        started, done, fraction, moves = time.perf_counter(), 0, 0.0, SLICE_MOVES
        seconds = cooling.seconds - (started - self._made)
        if seconds < np.inf:
            moves //= 8
        while fraction < 1 and cooling.moves >= 1 and seconds > 0 and not stopped():
            moves = int(np.ceil(min(moves, cooling.moves - done)))
            self._state.settings["temperature"] = cooling.temperature(fraction)
            anneal(self._flat, self._state, moves, cooling.temperature(fraction + moves / cooling.moves))
            done += moves
            by_time = (time.perf_counter() - started) / seconds
            fraction = max(done / cooling.moves, by_time)
            if by_time:  # a short cooling still has twenty stages, and ends on time
                moves = int(min(SLICE_MOVES, max(64, done / by_time * min(0.05, 1 - by_time))))
        settings = self._state.settings[0]
        penalties = Penalties(float(settings["load_penalty"]), float(settings["time_penalty"]))
        return Outcome(self._current(), self._best(), penalties, done)

    def _current(self) -> Candidate:
        tally = self._state.tally[0]
        routes = state_io.read(self._state, self._state.slots)
        return Candidate(
            routes, *(tally[name].item() for name in ("cost", "preference", "overload", "overtime"))
        )

    def _best(self) -> Candidate | None:
        cost, value = int(self._state.tally["best_cost"][0]), float(self._state.tally["best_value"][0])
        if value == np.inf:
            return None
        return Candidate(state_io.read(self._state, self._state.best_slots), cost, value - cost)
