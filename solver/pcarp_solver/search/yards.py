"""Paths between every stop and the yards, which are the depot and then the tips."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix
from pcarp_solver.flat_instance import stop_arcs
from pcarp_solver.model.instance import Instance
from pcarp_solver.paths.dijkstra import TurnGraph, costs_from, costs_to
from pcarp_solver.search.routes import Costed, Week
from pcarp_solver.search.tuning import has_preferences


@dataclass(frozen=True, eq=False)
class Yards:
    """A row per yard and a column per stop, the yards' own included."""

    outward: IntMatrix
    inward: IntMatrix

    @classmethod
    def of(cls, instance: Instance, graph: TurnGraph) -> Self:
        arcs = stop_arcs(instance)
        yards = arcs[2 * len(instance.tasks) :].tolist()
        outward, inward = (
            {arc: costs(graph, arc)[arcs] for arc in set(yards)} for costs in (costs_from, costs_to)
        )
        return cls(np.array([outward[arc] for arc in yards]), np.array([inward[arc] for arc in yards]))

    @property
    def homeward(self) -> IntArray:
        """From each tip to the depot."""
        return self.inward[0, 1 - len(self.inward) :]

    def durations(self, instance: Instance, week: Week) -> tuple[IntArray, IntArray]:
        """Per visit, its service and the path from the visit before; per round, all the rest of its cost."""
        last, tip = week.tip >= 0, week.tip[week.tip >= 0]
        first = np.roll(last, 1)
        work = instance.tasks.service[week.choice, week.day] + np.where(first, 0, week.link)
        origin = np.roll(np.where(week.ends[last], 0, tip + 1), 1)
        per_trip = (
            self.outward[origin, week.stop[first]]
            + self.inward[tip + 1, week.stop[last]]
            + np.array([each.cost for each in instance.tips])[tip]
            + week.ends[last] * (self.homeward[tip] + instance.round_cost)
        )
        return work, np.bincount(week.round[last], per_trip).astype(np.int64)

    def costed(self, instance: Instance, week: Week) -> Costed:
        """A week's figures. Only annealing prices the preferences, so any annealed week is preferred."""
        work, overhead = self.durations(instance, week)
        durations = np.bincount(week.round, work).astype(np.int64) + overhead
        loads = np.bincount(week.trip, instance.tasks.demand[week.choice, week.day])
        overtime = 0 if instance.shift is None else np.maximum(durations - instance.shift, 0).sum()
        return Costed(
            week,
            int(durations.sum()),
            np.inf if has_preferences(instance) else 0.0,
            int(np.maximum(loads - instance.payload, 0).sum()),
            int(overtime),
        )
