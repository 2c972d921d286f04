"""When a street may not be driven, or collected. A plan keeps these, so that it can be checked."""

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
    minutes: tuple[Minutes, ...]
    """The first is empty. The arrays hold places in this list."""
    of_arc: IntMatrix
    """Per type of truck and arc: when the map closes it."""
    of_task: IntArray
    """When the rules allow no collecting."""

    @classmethod
    def of(cls, streets: Streets, served: pd.DataFrame, scenario: Scenario) -> Self:
        """Hours that no shift meets are left out."""
        places, duty = {0: 0}, on_duty(scenario)

        def place(minutes: Minutes) -> int:
            return places.setdefault(minutes, len(places)) if minutes & duty else 0

        of_arc = np.zeros((len(streets.sizes), len(streets.arcs.segment)), np.int32)
        for row, access in zip(of_arc, streets.sizes, strict=True):
            row[list(access.shut)] = [place(minutes) for minutes in access.shut.values()]
        of_task = np.array([minutes and place(minutes) for minutes in served["avoid"].tolist()], np.int32)
        return cls(tuple(places), of_arc[sizes_of(scenario)], of_task)

    def of_legs(self, truck_type: IntArray, arc: IntArray, task: IntArray, day: IntArray) -> IntMatrix:
        """Per leg, the arguments of `closed` and `text`. `task` is -1 where it only drives."""
        return np.column_stack(
            [self.of_arc[truck_type, arc], np.append(self.of_task, 0)[task], (day - 1) % 7]
        )

    def closed(self, shut: int, avoided: int, weekday: int) -> IntMatrix:
        """A row for each stretch: its start and its end, in ticks from that day's midnight."""
        return in_ticks(self.minutes[shut] | self.minutes[avoided], weekday)

    def text(self, shut: int, avoided: int, weekday: int) -> str | None:
        parts = {"closed": shut, "no collecting": avoided}
        texts = {lead: day_text(self.minutes[place], weekday) for lead, place in parts.items()}
        return "; ".join(f"{lead} {text}" for lead, text in texts.items() if text) or None

    def missed(self, legs: IntMatrix, start: IntArray, end: IntArray) -> np.ndarray:
        """Per row of `of_legs`, with its times in ticks from midnight: whether it meets a closed stretch."""
        missed = np.zeros(len(legs), bool)
        for key, rows in timed_legs(legs).items():
            closes, opens = self.closed(*key).T
            missed[rows] = ((start[rows, None] < opens) & (end[rows, None] > closes)).any(axis=1)
        return missed


def timed_legs(legs: IntMatrix) -> dict[tuple[int, int, int], IntArray]:
    """The rows of `Closures.of_legs` that have hours, by their values."""
    timed = np.flatnonzero(legs[:, :2].any(axis=1))
    keys, place = np.unique(legs[timed], axis=0, return_inverse=True)
    return {tuple(key): timed[place.ravel() == at] for at, key in enumerate(keys.tolist())}


def in_ticks(minutes: Minutes, weekday: int) -> IntMatrix:
    return np.array(spans(minutes, weekday), np.int64).reshape(-1, 2) * TICKS_PER_MINUTE
