"""One annealing run, driven from Python in short slices so that the clock and Ctrl-C are heard."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.flat_instance import NO_SHIFT
from pcarp_solver.search.annealing import state_io
from pcarp_solver.search.annealing.loop import anneal
from pcarp_solver.search.annealing.neighbours import Terrain
from pcarp_solver.search.routes import Costed, Week
from pcarp_solver.search.tuning import Prices, Tuning

SLICE_STEPS = 4096
WINDOW = 200


@dataclass(frozen=True)
class Spell:
    """A stretch of cooling that lasts `steps` or `seconds`, whichever is over first."""

    hot: float
    cold: float
    steps: float = np.inf
    seconds: float = np.inf

    def temperature(self, fraction: float) -> float:
        return float(self.hot * (self.cold / self.hot) ** min(1.0, fraction))


@dataclass(frozen=True)
class Outcome:
    current: Costed
    best: Costed | None
    """The best feasible week that the run met."""
    prices: Prices
    steps: int


class Annealer:
    """Improves a week, or some of its rounds, with at most `fleet[day]` rounds on each day."""

    def __init__(
        self, terrain: Terrain, week: Week, fleet: IntArray, tuning: Tuning, prices: Prices, seed: int
    ) -> None:
        self._made = time.perf_counter()
        self._problem = problem = terrain.problem
        trips_per_round = min(problem.max_trips, int(np.bincount(week.round[week.tip >= 0]).max()) + 1)
        self._state = state = state_io.empty_state(terrain, fleet, trips_per_round)
        state_io.load(terrain, state, week, fleet, trips_per_round)
        visits, trips, days = len(week.stop), np.count_nonzero(week.tip >= 0), np.count_nonzero(fleet)
        settings = {
            "temperature": tuning.hot,
            "load_price": prices.load,
            "time_price": prices.time,
            "usual_load_price": tuning.prices.load,
            "overload_curve": tuning.overload_curve,
            "balance": tuning.balance,
            "day_weight": tuning.day_weight,
            "round_weight": tuning.round_weight,
            "free_share": 0.5 if len(problem.choice_days) > len(terrain.tasks) else 0.0,
            "trips_per_round": trips_per_round,
            "insert_near": terrain.near.shape[1] // 4,
            # Where trips are few or short, most are too full to need a look, and the rest are soon walked.
            "scan_all": visits / days < 120 or (visits / trips < 25 and trips / days < 80),
            "timed": problem.shift < NO_SHIFT or tuning.balance > 0,
            "zoned": tuning.has_preferences,
            "window": visits if visits < 4 * WINDOW else WINDOW,
        }
        for name, value in settings.items():
            state.settings[name] = value
        state.tally["random"], state.tally["best_value"] = seed, np.inf
        anneal(problem, state, 0, tuning.hot)
        state.settings["mean_duration"] = state.tally["cost"] / np.count_nonzero(state.rounds["size"])

    def run(self, spell: Spell, stopped: Callable[[], bool]) -> Outcome:
        """Anneal until the spell is over, or the search is `stopped`. Loading counts towards its time."""
        started, done, fraction, steps = time.perf_counter(), 0, 0.0, SLICE_STEPS
        seconds = spell.seconds - (started - self._made)
        if seconds < np.inf:
            steps //= 8
        while fraction < 1 and spell.steps >= 1 and seconds > 0 and not stopped():
            steps = int(np.ceil(min(steps, spell.steps - done)))
            self._state.settings["temperature"] = spell.temperature(fraction)
            anneal(self._problem, self._state, steps, spell.temperature(fraction + steps / spell.steps))
            done += steps
            by_time = (time.perf_counter() - started) / seconds
            fraction = max(done / spell.steps, by_time)
            if by_time:  # a short spell still cools in twenty stages, and ends on time
                steps = int(min(SLICE_STEPS, max(64, done / by_time * min(0.05, 1 - by_time))))
        settings = self._state.settings[0]
        prices = Prices(float(settings["load_price"]), float(settings["time_price"]))
        return Outcome(self._current(), self._best(), prices, done)

    def _current(self) -> Costed:
        tally = self._state.tally[0]
        week = state_io.read(self._state, self._state.slots)
        return Costed(
            week, int(tally["cost"]), float(tally["steer"]), int(tally["overload"]), int(tally["overtime"])
        )

    def _best(self) -> Costed | None:
        cost, value = int(self._state.tally["best_cost"][0]), float(self._state.tally["best_value"][0])
        if value == np.inf:
            return None
        return Costed(state_io.read(self._state, self._state.best_slots), cost, value - cost)
