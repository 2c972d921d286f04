"""The gaps of several networks over the same arcs, as one matrix."""

from collections.abc import Callable, Sequence

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.paths.dijkstra import Gaps
from pcarp_solver.paths.turn_graph import by_appearance


def stacked_gaps(finders: Sequence[Callable[[], Gaps] | None]) -> Gaps:
    """Return the gaps of several networks as blocks of rows, one below the other.

    Each finder works out the gaps of one network. The block of a network with no finder stays empty.
    """
    found = {at: find() for at, find in enumerate(finders) if find}
    if len(finders) == 1:
        return found[0]
    (row, leaving), (column, entering) = (
        _common([getattr(each, name) for each in found.values()]) for name in ("row", "column")
    )
    matrix = np.zeros((len(finders), len(leaving), len(entering)), np.int32)
    for at, gaps in found.items():
        np.take(gaps.matrix[gaps.row[leaving]], gaps.column[entering], axis=1, out=matrix[at], mode="clip")
    return Gaps(matrix.reshape(-1, len(entering)), row.astype(np.uint32), column.astype(np.uint32))


def _common(numberings: Sequence[IntArray]) -> tuple[IntArray, IntArray]:
    """Number the arcs that are alike in every network, as `by_appearance` does."""
    label = np.zeros(len(numberings[0]), np.int64)
    for numbers in numberings:
        label = by_appearance(label * len(label) + numbers)[0].astype(np.int64)
    return by_appearance(label)
