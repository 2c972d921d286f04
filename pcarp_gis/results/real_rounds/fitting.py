"""Fits the time at bins, the speed between stops and a fixed time for each round to real hours."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from pcarp_gis.instance.units import TICKS_PER_HOUR
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.real_rounds.real_figures import ROUND_KEYS
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

FOLDS = 10
"""The rounds are dealt into this many groups, and each group is predicted from the others.

With fewer rounds than groups, only the time at bins is fitted.
"""
SPEEDS_KMH = (2.0, 25.0)
"""A fitted speed between stops lies in this range: at most the usual speed of a residential street."""
MAX_FIXED_SHARE = 0.5
"""A fitted fixed time takes at most this share of what the break leaves of a shift."""


class Settings(NamedTuple):
    """The values that a fit can change."""

    collecting_kmh: float
    fixed_minutes: float
    stop_factors: FloatArray
    """Each stream's time at bins is multiplied by its factor."""

    @classmethod
    def from_vector(cls, values: FloatArray) -> Self:
        return cls(float(values[0]), float(values[1]), values[2:])

    @property
    def vector(self) -> FloatArray:
        return np.array([self.collecting_kmh, self.fixed_minutes, *self.stop_factors])


class Fit(NamedTuple):
    """The settings that predict the real hours best."""

    settings: Settings
    left_out_error: float | None
    """This is the median relative error on rounds that were left out, or None if there are too few."""


@dataclass(frozen=True, eq=False)
class TimedRounds:
    """The scored rounds that have real hours. Their order and their trips are taken to stay as they are."""

    rounds: pd.DataFrame
    """These are rows of `PlanData.rounds`, with `stop_hours` and `stream_index`."""
    scored_with: Settings
    max_fixed_minutes: float
    """This is 0 if the fixed time is not to be fitted."""
    leg_round: IntArray
    """This is the position in `rounds` of each leg that collects."""
    leg_km: FloatArray
    leg_drive_hours: FloatArray

    @classmethod
    def of(cls, plan: PlanData) -> Self:
        scenario, trucks = plan.scenario, plan.scenario.all_trucks
        stop_hours = {(known.day, known.vehicle): known.stop_hours for known in plan.known_rounds}
        names = [stream.name for stream in scenario.all_streams]
        rounds = plan.rounds.dropna(subset="real_hours", ignore_index=True)
        rounds = rounds.assign(
            stop_hours=np.array([stop_hours[key] for key in rounds[ROUND_KEYS].itertuples(False)], float),
            stream_index=np.array(list(map(names.index, rounds["stream"])), int),
        )
        legs = plan.routes.loc[plan.routes["action"] == "collect", [*ROUND_KEYS, "arc", "length_m"]]
        legs = legs.merge(rounds[ROUND_KEYS].reset_index(names="round"))
        working_minutes = min(60 * truck.planned_hours - truck.break_minutes for truck in trucks)
        # One value under [fleet] cannot stand for types of truck that have their own.
        is_shared = all(truck.fixed_minutes == scenario.fleet.fixed_minutes for truck in trucks)
        return cls(
            rounds=rounds,
            scored_with=Settings(
                scenario.speeds.collecting, scenario.fleet.fixed_minutes, np.ones(len(names))
            ),
            max_fixed_minutes=MAX_FIXED_SHARE * working_minutes if is_shared else 0,
            leg_round=legs["round"].to_numpy(),
            leg_km=legs["length_m"].to_numpy() / 1000,
            leg_drive_hours=plan._model.drive_ticks[legs["arc"]] / TICKS_PER_HOUR,
        )

    def hours(self, settings: Settings) -> FloatArray:
        """Return the hours that each round would have with other settings."""
        return np.asarray(self._other_hours + self._hours_set_by(settings))

    def errors(self, hours: FloatArray) -> FloatArray:
        """Return by how much some hours miss each round's real hours, as a share of those."""
        return np.asarray(np.abs(hours / self.real_hours - 1))

    def fit(self, used: BoolArray | None = None) -> Fit:
        """Return the settings that fit the real hours of the `used` rounds, by default all of them.

        The time at bins is always fitted. The speed and the fixed time are fitted where that gives better
        predictions for rounds that are left out.
        """
        rows = np.arange(len(self.rounds)) if used is None else np.flatnonzero(used)
        if len(rows) < FOLDS:
            return Fit(self._least_squares(rows, False, False), None)
        choices = product([False, True], [False, True] if self.max_fixed_minutes else [False])
        predicted = {choice: self._left_out_hours(rows, *choice) for choice in choices}
        best = min(predicted, key=lambda choice: np.sum((predicted[choice] - self.real_hours)[rows] ** 2))
        return Fit(self._least_squares(rows, *best), float(np.median(self.errors(predicted[best])[rows])))

    @cached_property
    def real_hours(self) -> FloatArray:
        return np.asarray(self.rounds["real_hours"], float)

    @cached_property
    def _other_hours(self) -> FloatArray:
        return np.asarray(self.rounds["hours"].to_numpy() - self._hours_set_by(self.scored_with))

    def _hours_set_by(self, settings: Settings) -> FloatArray:
        moving = np.maximum(self.leg_km / settings.collecting_kmh, self.leg_drive_hours)
        factors = settings.stop_factors[self.rounds["stream_index"].to_numpy()]
        standing = self.rounds["stop_hours"].to_numpy() * factors + settings.fixed_minutes / 60
        return np.asarray(np.bincount(self.leg_round, moving, len(self.rounds)) + standing)

    def _left_out_hours(self, rows: IntArray, fits_speed: bool, fits_fixed: bool) -> FloatArray:
        """Return the hours of each of some rounds, with settings that are fitted to others among them."""
        hours = np.full(len(self.rounds), np.nan)
        for fold in range(FOLDS):
            left_out = rows[fold::FOLDS]
            settings = self._least_squares(np.setdiff1d(rows, left_out), fits_speed, fits_fixed)
            hours[left_out] = self.hours(settings)[left_out]
        return hours

    def _least_squares(self, rows: IntArray, fits_speed: bool, fits_fixed: bool) -> Settings:
        values, streams = self.scored_with.vector, len(self.scored_with.stop_factors)
        rounds = self.rounds.iloc[rows]
        has_stops = np.bincount(rounds["stream_index"], rounds["stop_hours"], streams) > 0
        if not (free := np.array([fits_speed, fits_fixed, *has_stops])).any():
            return self.scored_with
        least = Settings(SPEEDS_KMH[0], 0, np.zeros(streams)).vector[free]
        most = Settings(SPEEDS_KMH[1], self.max_fixed_minutes, np.full(streams, np.inf)).vector[free]

        def residuals(tried: FloatArray) -> FloatArray:
            values[free] = tried
            return np.asarray((self.hours(Settings.from_vector(values)) - self.real_hours)[rows])

        start = values[free].clip(least, most)
        values[free] = least_squares(residuals, start, bounds=(least, most), method="dogbox", x_scale="jac").x
        return Settings.from_vector(values)
