"""One annealing run, driven from Python in short slices so that it can stop on time or at Ctrl-C."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pcarp_solver.arrays import BoolArray, IntMatrix
from pcarp_solver.model.kinds import NO_LIMIT, is_mixed, kinds_of
from pcarp_solver.routes import Candidate, Routes
from pcarp_solver.search.annealing import state_io
from pcarp_solver.search.annealing.assignment import RoundAssignment
from pcarp_solver.search.annealing.loop import anneal
from pcarp_solver.search.annealing.neighbours import Neighbourhood
from pcarp_solver.search.annealing.params import ANNEALING, PENALTY, RUIN
from pcarp_solver.search.annealing.state import PINNED, TIMES, records
from pcarp_solver.search.tuning import Penalties, Tuning
from pcarp_solver.timing import has_hours

SLICE_MOVES = 4096
"""The most moves that the kernel makes before it returns to Python."""


@dataclass(frozen=True)
class Cooling:
    """A stretch of cooling that lasts `moves` or `seconds`, whichever is over first."""

    hot: float
    cold: float
    moves: float = np.inf
    seconds: float = np.inf

    def temperature(self, fraction: float) -> float:
        """Return the temperature after a fraction of the cooling."""
        return float(self.hot * (self.cold / self.hot) ** min(1.0, fraction))


@dataclass(frozen=True)
class Outcome:
    """How an anneal ended."""

    current: Candidate
    best: Candidate | None
    """The best feasible routes that the run met."""
    penalties: Penalties
    moves: int


class Annealer:
    """Improves routes within a fleet."""

    def __init__(
        self,
        neighbours: Neighbourhood,
        routes: Routes,
        fleet: IntMatrix,
        tuning: Tuning,
        penalties: Penalties,
        seed: int,
    ) -> None:
        self._made = time.perf_counter()
        self._flat, instance = neighbours.flat, neighbours.instance
        assignment = RoundAssignment.of(instance, routes, fleet, _has_pins(neighbours, routes))
        trips_per_round = _trips_per_round(neighbours, routes, assignment)
        self._state = state = state_io.empty_state(neighbours, assignment, trips_per_round)
        scratch = len(state.slots) if has_hours(instance) else 0
        self._rules = neighbours.rules._replace(
            carried=neighbours.rules.carried.copy(),
            times=records(scratch, TIMES),
            waits=np.zeros(scratch, np.int64),
        )
        state.settings["trips_per_round"] = trips_per_round
        settings = _settings(neighbours, routes, fleet, tuning, penalties)
        for name, value in (settings | _features(neighbours, assignment, tuning)).items():
            state.settings[name] = value
        state.rounds["fixed"] += assignment.is_extra * ANNEALING.extra_round * tuning.hot
        state_io.load(neighbours, state, routes, assignment)
        state.counters["random"], state.counters["best_value"] = seed, np.inf
        anneal(self._flat, self._rules, state, 0, tuning.hot)
        # A run may be too short for the weight of a long round to grow from 1.
        for rounds in (state.rounds, state.kept_rounds):
            rounds["weight"][(rounds["duration"] > rounds["shift"]) | (rounds["late"] > 0)] = (
                tuning.max_round_weight**0.5
            )

    def run(self, cooling: Cooling, stopped: Callable[[], bool]) -> Outcome:
        """Anneal until the cooling is over, or the search is `stopped`. Loading counts towards its time."""
        started, done, fraction, moves = time.perf_counter(), 0, 0.0, SLICE_MOVES
        seconds = cooling.seconds - (started - self._made)
        if seconds < np.inf:
            moves //= 8
        while fraction < 1 and cooling.moves >= 1 and seconds > 0 and not stopped():
            moves = int(np.ceil(min(moves, cooling.moves - done)))
            self._state.settings["temperature"] = cooling.temperature(fraction)
            next_temperature = cooling.temperature(fraction + moves / cooling.moves)
            anneal(self._flat, self._rules, self._state, moves, next_temperature)
            done += moves
            by_time = (time.perf_counter() - started) / seconds
            fraction = max(done / cooling.moves, by_time)
            if by_time:  # a short cooling still has twenty stages, and ends on time
                moves = int(min(SLICE_MOVES, max(64, done / by_time * min(0.05, 1 - by_time))))
        settings = self._state.settings[0]
        penalties = Penalties(float(settings["load_penalty"]), float(settings["time_penalty"]))
        return Outcome(self._current(), self._best(), penalties, done)

    def _current(self) -> Candidate:
        """Return the routes as they are now."""
        counters = self._state.counters[0]
        routes = state_io.read(self._state, self._state.slots)
        return Candidate(
            routes, *(counters[name].item() for name in ("cost", "preference", "overload", "overtime"))
        )

    def _best(self) -> Candidate | None:
        """Return the best feasible routes so far, or None."""
        cost, value = (
            float(self._state.counters["best_cost"][0]),
            float(self._state.counters["best_value"][0]),
        )
        if value == np.inf:
            return None
        return Candidate(state_io.read(self._state, self._state.best_slots), cost, value - cost)


def _has_pins(neighbours: Neighbourhood, routes: Routes) -> BoolArray:
    """Return, per round, whether it has a pinned visit."""
    if not len(neighbours.reference):
        return np.zeros(np.count_nonzero(routes.ends), bool)
    return np.bincount(routes.round, neighbours.reference["moving"][routes.task, routes.day] == PINNED) > 0


def _trips_per_round(neighbours: Neighbourhood, routes: Routes, assignment: RoundAssignment) -> int:
    """Return one more trip than any round makes, or would make on the smallest truck at hand."""
    kinds, trips = kinds_of(neighbours.instance).table[assignment.kind], int(routes.trip_counts().max())
    if kinds["payload"].min() < kinds_of(neighbours.instance).table["payload"].max():
        trips = max(trips, ANNEALING.small_truck_trips)
    return int(min(kinds["max_trips"].max(), len(neighbours.tasks), trips + 1))


def _settings(
    neighbours: Neighbourhood, routes: Routes, fleet: IntMatrix, tuning: Tuning, penalties: Penalties
) -> dict[str, float]:
    """Return the kernel's `SETTINGS` that every instance needs."""
    visits, trips = len(routes.location), np.count_nonzero(routes.tip >= 0)
    days = np.count_nonzero(fleet.sum(axis=1)) or 1
    return {
        "temperature": tuning.hot,
        "load_penalty": penalties.load,
        "time_penalty": penalties.time,
        "usual_load_penalty": tuning.penalties.load,
        "overload_curve": tuning.overload_curve,
        "overtime_curve": PENALTY.overtime_curve / kinds_of(neighbours.instance).table["shift"].max(),
        "max_round_weight": tuning.max_round_weight,
        "balance": tuning.balance,
        "day_weight": tuning.day_weight,
        "round_weight": tuning.round_weight,
        "free_share": RUIN.free_share if len(neighbours.flat.choice_days) > len(neighbours.tasks) else 0.0,
        "insert_near": neighbours.near.shape[1] // 4,
        # Where trips are few or short, most are too full to need a look, and the rest are soon walked.
        "scan_all": visits / days < 120 or (visits / trips < 25 and trips / days < 80),
        "zoned": tuning.has_preferences,
        "has_reference": len(neighbours.reference) > 0,
        "window": visits if visits < 4 * ANNEALING.window else ANNEALING.window,
    }


def _features(neighbours: Neighbourhood, assignment: RoundAssignment, tuning: Tuning) -> dict[str, float]:
    """Return the kernel's `SETTINGS` that switch on what a rich instance needs."""
    instance = neighbours.instance
    kinds, at_hand = kinds_of(instance), kinds_of(instance).table[assignment.kind]
    features = {
        "mixed": is_mixed(instance),
        "priced": kinds.is_priced or bool(assignment.is_extra.any()),
        "has_hours": has_hours(instance),
        "has_loads": instance.tasks.loads is not None or bool(kinds.day_limits.min() < NO_LIMIT),
    }
    return features | {
        "rich": any(features.values()),
        "timed": kinds.have_shifts or tuning.balance > 0 or features["has_hours"] or features["has_loads"],
        "trades": features["mixed"] and not len(neighbours.reference),
        "network_rows": len(neighbours.flat.gaps) // len(kinds.networks),
        "least_serving": at_hand["serving"].min(),
        "most_driving": at_hand["driving"].max(),
    }
