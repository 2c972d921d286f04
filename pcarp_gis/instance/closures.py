"""Holds when a street may not be driven or collected. A plan keeps this, so that it can be checked."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pcarp_adapters.streets.types import Streets
from pcarp_adapters.weekly import Minutes, day_text, spans
from pcarp_gis.instance.units import TICKS_PER_MINUTE
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.sizes import on_duty, sizes_of
from pcarp_solver.arrays import IntArray, IntMatrix


@dataclass(frozen=True, eq=False)
class Closures:
    """The hours in which arcs are closed, and in which tasks may not be collected."""

    minutes: tuple[Minutes, ...]
    """These are the distinct closed times, and the first is empty. The arrays hold indices into them."""
    of_arc: IntMatrix
    """This says when the map closes an arc, per type of truck and arc."""
    of_task: IntArray
    """This says when the rules allow no collecting, per task."""

    @classmethod
    def of(cls, streets: Streets, served: pd.DataFrame, scenario: Scenario) -> Self:
        """Return the closures of a town, leaving out hours that no shift meets."""
        indices, shift_minutes = {0: 0}, on_duty(scenario)

        def index_of(minutes: Minutes) -> int:
            return indices.setdefault(minutes, len(indices)) if minutes & shift_minutes else 0

        of_arc = np.zeros((len(streets.sizes), len(streets.arcs.segment)), np.int32)
        for row, access in zip(of_arc, streets.sizes, strict=True):
            row[list(access.shut)] = [index_of(minutes) for minutes in access.shut.values()]
        of_task = np.array([index_of(minutes) for minutes in served["avoid"].tolist()], np.int32)
        return cls(tuple(indices), of_arc[sizes_of(scenario)], of_task)

    def of_legs(self, truck_type: IntArray, arc: IntArray, task: IntArray, day: IntArray) -> IntMatrix:
        """Return the arguments of `closed` and `text` for each leg. `task` is -1 where a leg only drives."""
        return np.column_stack(
            [self.of_arc[truck_type, arc], np.append(self.of_task, 0)[task], (day - 1) % 7]
        )

    def closed(self, shut: int, avoided: int, weekday: int) -> IntMatrix:
        """Return the start and the end of each closed period, in ticks from that day's midnight."""
        return in_ticks(self.minutes[shut] | self.minutes[avoided], weekday)

    def text(self, shut: int, avoided: int, weekday: int) -> str | None:
        """Return the closed hours of a day in words, or None if there are none."""
        parts = {"closed": shut, "no collecting": avoided}
        texts = {lead: day_text(self.minutes[index], weekday) for lead, index in parts.items()}
        return "; ".join(f"{lead} {text}" for lead, text in texts.items() if text) or None

    def missed(self, legs: IntMatrix, start: IntArray, end: IntArray) -> np.ndarray:
        """Return whether each row of `of_legs` meets a closed period. Times are in ticks from midnight."""
        missed = np.zeros(len(legs), bool)
        for key, rows in timed_legs(legs).items():
            closes, opens = self.closed(*key).T
            missed[rows] = ((start[rows, None] < opens) & (end[rows, None] > closes)).any(axis=1)
        return missed


def timed_legs(legs: IntMatrix) -> dict[tuple[int, int, int], IntArray]:
    """Return the rows of `Closures.of_legs` that have hours, grouped by their values."""
    timed = np.flatnonzero(legs[:, :2].any(axis=1))
    keys, key_index = np.unique(legs[timed], axis=0, return_inverse=True)
    return {tuple(key): timed[key_index.ravel() == index] for index, key in enumerate(keys.tolist())}


def in_ticks(minutes: Minutes, weekday: int) -> IntMatrix:
    """Return the start and the end of each period of a weekday, in ticks from midnight."""
    return np.array(spans(minutes, weekday), np.int64).reshape(-1, 2) * TICKS_PER_MINUTE
