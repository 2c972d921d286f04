"""How far every arc lies from the sites, which are the depot and the tips."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix
from pcarp_solver.model.instance import Network, Tip
from pcarp_solver.paths.dijkstra import costs_from, costs_to
from pcarp_solver.paths.turn_graph import turn_graph


@dataclass(frozen=True, eq=False)
class SiteCosts:
    """Path costs, with a column per arc. They are `UNREACHABLE` or more where there is no path."""

    outward: IntMatrix
    """From the depot, in row 0, and then from each tip."""
    to_tip: IntMatrix
    """To each tip, with the cost of tipping."""
    homeward: IntArray
    """From each tip to the depot."""

    @classmethod
    def of(cls, network: Network, depot: int, tips: Sequence[Tip]) -> Self:
        graph, tip_arcs = turn_graph(network), [tip.arc for tip in tips]
        outward = {arc: costs_from(graph, arc) for arc in {depot, *tip_arcs}}
        inward = {arc: costs_to(graph, arc) for arc in outward}
        to_tip = np.array([inward[tip.arc] + tip.cost for tip in tips])
        return cls(np.array([outward[arc] for arc in (depot, *tip_arcs)]), to_tip, inward[depot][tip_arcs])

    @property
    def round_trip(self) -> IntArray:
        """Per arc, the least cost of driving to it, on to a tip, tipping and driving home."""
        return np.asarray(self.outward[0] + (self.to_tip + self.homeward[:, None]).min(axis=0))
