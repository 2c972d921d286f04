"""The line graph, whose vertices are arcs and whose edges are turns, while it is being built."""

from dataclasses import dataclass, replace
from enum import IntFlag

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray


class Hold(IntFlag):
    """Why a turn is held back. Only a ban is final; the others give way where a street needs them."""

    NONE = 0
    NO_PLACE_TO_TURN = 1
    MAIN_ROAD_HAIRPIN = 2
    BAN = 4


@dataclass(frozen=True, eq=False)
class LineGraph:
    course: IntArray
    """Per arc; -1 for a loop."""
    source: IntArray
    """Per turn, like the fields below."""
    target: IntArray
    kind: IntArray
    hold: IntArray

    def __len__(self) -> int:
        return len(self.course)

    def with_turns(self, kept: BoolArray) -> "LineGraph":
        return LineGraph(self.course, self.source[kept], self.target[kept], self.kind[kept], self.hold[kept])

    def with_arcs(self, kept: BoolArray) -> "LineGraph":
        """The kept arcs, numbered afresh in the same order."""
        number = np.cumsum(kept) - 1
        rest = self.with_turns(kept[self.source] & kept[self.target])
        return replace(rest, course=self.course[kept], source=number[rest.source], target=number[rest.target])

    def extended(self, course: IntArray, source: IntArray, target: IntArray, kind: IntArray) -> "LineGraph":
        """With more arcs, and more turns that nothing holds back."""
        return LineGraph(
            np.r_[self.course, course],
            np.r_[self.source, source],
            np.r_[self.target, target],
            np.r_[self.kind, kind],
            np.r_[self.hold, np.zeros(len(kind), dtype=int)],
        )

    def held(self, hold: Hold) -> BoolArray:
        return np.asarray(self.hold & hold, np.bool_)

    def parts(self, connection: str = "strong") -> IntArray:
        """Per arc, a label shared by those that it can reach and be reached from."""
        labels: IntArray = connected_components(self._matrix(), connection=connection)[1]
        return labels

    def circuits(self) -> IntArray:
        """Like `parts`, with -1 for an arc to which no path returns."""
        labels = self.parts()
        return np.where(np.bincount(labels)[labels] > 1, labels, -1)

    def reached_from(self, arcs: BoolArray) -> BoolArray:
        return _reached(self._matrix(), arcs)

    def steps_from(self, arcs: BoolArray) -> FloatArray:
        """Per arc, the fewest turns by which it is reached from one of these."""
        return np.asarray(dijkstra(self._matrix(), indices=np.flatnonzero(arcs), min_only=True))

    def leading_to(self, arcs: BoolArray) -> BoolArray:
        return _reached(self._matrix().T, arcs)

    def _matrix(self) -> csr_array:
        size = len(self)
        return csr_array((np.ones(len(self.source)), (self.source, self.target)), shape=(size, size))


def flags(size: int, chosen: IntArray) -> BoolArray:
    found = np.zeros(size, dtype=bool)
    found[chosen] = True
    return found


def heaviest(labels: IntArray, weights: FloatArray) -> int:
    """The label, other than -1, with the most weight."""
    return int(np.bincount(labels[labels >= 0], weights[labels >= 0] + 1e-9).argmax())


def pairs_sharing(left: IntArray, right: IntArray) -> tuple[IntArray, IntArray]:
    """Every pair of positions at which the two arrays hold the same value, in rising order."""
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
