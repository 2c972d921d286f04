"""This module defines the line graph that is being built. Its vertices are arcs, and its edges are turns."""

from dataclasses import dataclass, replace
from enum import IntFlag

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray


class Avoid(IntFlag):
    """These flags say why a turn is avoided. Only a ban is final; the others yield where needed."""

    NONE = 0
    NO_PLACE_TO_TURN = 1
    MAIN_ROAD_HAIRPIN = 2
    BAN = 4


@dataclass(frozen=True, eq=False)
class LineGraph:
    """A line graph has a `link` for each arc. Its other fields have a value for each turn."""

    link: IntArray
    """The link is -1 for a site's loop."""
    source: IntArray
    """A turn leads from the arc `source` to the arc `target`."""
    target: IntArray
    kind: IntArray
    avoid: IntArray

    def __len__(self) -> int:
        return len(self.link)

    def with_turns(self, kept: BoolArray) -> "LineGraph":
        """Return the graph with only the kept turns."""
        return LineGraph(self.link, self.source[kept], self.target[kept], self.kind[kept], self.avoid[kept])

    def with_arcs(self, kept: BoolArray) -> "LineGraph":
        """Return the graph with only the kept arcs, numbered again in the same order."""
        number = np.cumsum(kept) - 1
        rest = self.with_turns(kept[self.source] & kept[self.target])
        return replace(rest, link=self.link[kept], source=number[rest.source], target=number[rest.target])

    def extended(self, link: IntArray, source: IntArray, target: IntArray, kind: IntArray) -> "LineGraph":
        """Return the graph with more arcs, and with more turns that are not avoided."""
        return LineGraph(
            np.r_[self.link, link],
            np.r_[self.source, source],
            np.r_[self.target, target],
            np.r_[self.kind, kind],
            np.r_[self.avoid, np.zeros(len(kind), dtype=int)],
        )

    def avoided(self, avoid: Avoid) -> BoolArray:
        """Return a mask of the turns that have one of these flags."""
        return np.asarray(self.avoid & avoid, np.bool_)

    def components(self, connection: str = "strong") -> IntArray:
        """Return the label of each arc's strongly or weakly connected component."""
        labels: IntArray = connected_components(self._matrix(), connection=connection)[1]
        return labels

    def cyclic_components(self) -> IntArray:
        """Return each arc's strongly connected component, or -1 if no path returns to it."""
        labels = self.components()
        return np.where(np.bincount(labels)[labels] > 1, labels, -1)

    def reached_from(self, arcs: BoolArray) -> BoolArray:
        """Return a mask of the arcs that can be reached from these."""
        return _reached(self._matrix(), arcs)

    def steps_from(self, arcs: BoolArray) -> FloatArray:
        """Return the fewest turns by which each arc is reached from one of these."""
        return np.asarray(dijkstra(self._matrix(), indices=np.flatnonzero(arcs), min_only=True))

    def leading_to(self, arcs: BoolArray) -> BoolArray:
        """Return a mask of the arcs from which one of these can be reached."""
        return _reached(self._matrix().T, arcs)

    def _matrix(self) -> csr_array:
        size = len(self)
        return csr_array((np.ones(len(self.source)), (self.source, self.target)), shape=(size, size))


def mask_of(size: int, chosen: IntArray) -> BoolArray:
    """Return a mask of this size that is true at the chosen indices."""
    found = np.zeros(size, dtype=bool)
    found[chosen] = True
    return found


def heaviest_label(labels: IntArray, weights: FloatArray) -> int:
    """Return the label, other than -1, that has the most weight."""
    return int(np.bincount(labels[labels >= 0], weights[labels >= 0] + 1e-9).argmax())


def matching_indices(left: IntArray, right: IntArray) -> tuple[IntArray, IntArray]:
    """Return every pair of indices at which two arrays hold the same value, in rising order."""
    order = np.argsort(right, kind="stable")
    start, end = np.searchsorted(right[order], left), np.searchsorted(right[order], left, "right")
    count = end - start
    first = np.repeat(np.arange(len(left)), count)
    return first, order[np.arange(len(first)) + np.repeat(end - np.cumsum(count), count)]


def _reached(matrix: csr_array, origins: BoolArray) -> BoolArray:
    if not origins.any():
        return origins
    reached: BoolArray = np.isfinite(dijkstra(matrix, indices=np.flatnonzero(origins), min_only=True))
    return reached
