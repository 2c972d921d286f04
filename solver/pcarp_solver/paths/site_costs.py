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
    """The costs of paths from and to the sites. They are `UNREACHABLE` or more where there is no path."""

    outward: IntMatrix
    """The cost to each arc from the depot, in row 0, and then from each tip."""
    to_tip: IntMatrix
    """The cost from each arc to each tip, with the cost of tipping. It has a row for each tip."""
    homeward: IntArray
    """The cost from each tip to the depot."""

    @classmethod
    def of(cls, network: Network, depot: int, tips: Sequence[Tip]) -> Self:
        graph, tip_arcs = turn_graph(network), [tip.arc for tip in tips]
        outward = {arc: costs_from(graph, arc) for arc in {depot, *tip_arcs}}
        inward = {arc: costs_to(graph, arc) for arc in outward}
        to_tip = np.array([inward[tip.arc] + tip.cost for tip in tips])
        is_for_other_depot = [tip.depot not in (None, depot) for tip in tips]
        to_tip[is_for_other_depot] += UNREACHABLE
        return cls(np.array([outward[arc] for arc in (depot, *tip_arcs)]), to_tip, inward[depot][tip_arcs])

    def for_stream(self, tips: Sequence[Tip], stream: int, day: int | None = None) -> Self:
        """Return the costs with the tips that do not take this stream, or not on this day, out of reach."""
        refuses = [not takes(tip, stream, day) for tip in tips]
        if not any(refuses):
            return self
        to_tip = self.to_tip.copy()
        to_tip[refuses] += UNREACHABLE
        return replace(self, to_tip=to_tip)

    @property
    def round_trip(self) -> IntArray:
        """The least cost of driving to each arc, on to a tip, tipping and driving home."""
        return np.asarray(self.outward[0] + (self.to_tip + self.homeward[:, None]).min(axis=0))


Sites: TypeAlias = tuple[SiteCosts, ...]
"""The site costs of each kind of truck."""


def sites_of(instance: Instance) -> Sites:
    """Return the site costs of each kind. Kinds with the same network and depot share them."""
    kinds = kinds_of(instance)

    @cache
    def costs(network: int, depot: int) -> SiteCosts:
        return SiteCosts.of(kinds.networks[network], depot, instance.tips)

    return tuple(costs(*kind) for kind in kinds.table[["network", "depot"]].tolist())
