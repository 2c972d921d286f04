"""How far each task lies from the depot and the tips."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix
from pcarp_solver.model.instance import Instance
from pcarp_solver.paths.dijkstra import UNREACHABLE, TurnGraph, costs_from, costs_to


@dataclass(frozen=True, eq=False)
class Reach:
    """Path costs, `UNREACHABLE` where there is none. Those of tasks are shaped like `Tasks.arcs`."""

    from_depot: IntMatrix
    to_tip: IntMatrix
    """Per tip, from each task, with the cost of tipping."""
    from_tip: IntMatrix
    tip_from_depot: IntArray
    tip_to_depot: IntArray

    @classmethod
    def of(cls, instance: Instance) -> Self:
        graph, arcs = TurnGraph.of(instance.network), instance.tasks.arcs

        def at_tasks(costs: IntArray) -> IntMatrix:
            return np.where(arcs < 0, UNREACHABLE, costs[arcs])

        tips = [tip.arc for tip in instance.tips]
        outward = costs_from(graph, instance.depot)
        return cls(
            from_depot=at_tasks(outward),
            to_tip=np.array([at_tasks(costs_to(graph, tip.arc)) + tip.cost for tip in instance.tips]),
            from_tip=np.array([at_tasks(costs_from(graph, tip)) for tip in tips]),
            tip_from_depot=outward[tips],
            tip_to_depot=costs_to(graph, instance.depot)[tips],
        )

    @property
    def round_trip(self) -> IntMatrix:
        """Per task and direction, the least cost of driving to it, on to a tip, tipping and driving home."""
        return np.asarray(self.from_depot + (self.to_tip + self.tip_to_depot[:, None, None]).min(axis=0))
