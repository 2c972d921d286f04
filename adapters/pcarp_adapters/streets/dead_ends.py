"""The whole of a dead end, from any piece of it that the planner has marked."""

import numpy as np

from pcarp_adapters.streets.node_pairs import NodePairs
from pcarp_adapters.streets.permissions import Permissions
from pcarp_solver.arrays import BoolArray, IntArray
from pcarp_solver.links import components


class MarkedDeadEnds:
    """A *run* is two-way street with no junction or barrier along it."""

    def __init__(self, pairs: NodePairs, allowed: Permissions) -> None:
        self._pairs, self._open, self._blocked = pairs, ~allowed.closed, allowed.blocked
        self._two_way = self._open & allowed.lawful.all(axis=1)
        self._arms = pairs.touching(self._open)
        self._goes_on = (self._arms == 2) & (pairs.touching(self._two_way) == 2) & ~self._blocked
        self._run = self._joined(self._two_way, self._goes_on)[: len(pairs)]

    def last_nodes(self, marked: IntArray) -> list[int]:
        """Where the runs of some pairs end with no junction."""
        ends = self._ends(np.isin(self._run, self._run[marked]) & self._two_way)
        return [node for node in ends.tolist() if self._arms[node] < 3 or self._blocked[node]]

    def from_the_mouth(self, marked: IntArray) -> BoolArray:
        """The runs of some pairs with all that lies behind them, but for those that lead somewhere."""
        count, found = len(self._pairs), np.zeros(len(self._pairs), bool)
        for run in np.unique(self._run[marked[self._two_way[marked]]]).tolist():
            own = self._run == run
            if found[own].all():
                continue
            labels = self._joined(self._open & ~own, ~self._blocked)
            sides = [(labels[:count] == label) for label in np.unique(labels[count + self._ends(own)])]
            if len(sides) > 1:
                found |= own | min(sides, key=np.count_nonzero)
        return found

    def _ends(self, runs: BoolArray) -> IntArray:
        return np.flatnonzero((self._pairs.touching(runs) > 0) & ~self._goes_on)

    def _joined(self, chosen: BoolArray, through: BoolArray) -> IntArray:
        """A label for each pair, and then for each node. The `chosen` pairs join those `through` nodes."""
        pairs, size = self._pairs, len(self._pairs) + len(self._pairs.nodes)
        pair, node = np.tile(np.arange(len(pairs)), 2), np.concatenate([pairs.tail, pairs.head])
        kept = chosen[pair] & through[node]
        return components(size, pair[kept], len(pairs) + node[kept])
