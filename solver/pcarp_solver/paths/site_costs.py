"""How far every arc lies from the sites, which are the depot and the tips."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Self, TypeAlias

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix
from pcarp_solver.model.instance import Instance, Network, Tip, takes
from pcarp_solver.model.kinds import kinds_of
from pcarp_solver.paths.dijkstra import UNREACHABLE, costs_from, costs_to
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
        to_tip = np.array(
            [inward[tip.arc] + tip.cost + UNREACHABLE * (tip.depot not in (None, depot)) for tip in tips]
        )
        return cls(np.array([outward[arc] for arc in (depot, *tip_arcs)]), to_tip, inward[depot][tip_arcs])

    def for_stream(self, tips: Sequence[Tip], stream: int) -> Self:
        """The tips that do not take it are out of reach."""
        refuses = np.array([not takes(tip, stream) for tip in tips])
        return replace(self, to_tip=self.to_tip + UNREACHABLE * refuses[:, None]) if refuses.any() else self

    @property
    def round_trip(self) -> IntArray:
        """Per arc, the least cost of driving to it, on to a tip, tipping and driving home."""
        return np.asarray(self.outward[0] + (self.to_tip + self.homeward[:, None]).min(axis=0))


Sites: TypeAlias = tuple[SiteCosts, ...]
"""Per kind of truck."""


def sites_of(instance: Instance) -> Sites:
    kinds = kinds_of(instance)

    @cache
    def costs(network: int, depot: int) -> SiteCosts:
        return SiteCosts.of(kinds.networks[network], depot, instance.tips)

    return tuple(costs(*kind) for kind in kinds.table[["network", "depot"]].tolist())
