"""Number the kerbs: the right kerb of segment `s` is row `2 * s` of a table, and the left one is the next."""

import numpy as np
from numpy.typing import ArrayLike

from pcarp_solver.arrays import BoolArray, IntArray


def kerb_rows(segment: ArrayLike, left: ArrayLike) -> IntArray:
    """Return the row of each kerb in a table of kerbs."""
    return np.asarray(2 * np.asarray(segment, np.int64) + np.asarray(left, np.int64))


def both_kerbs(segment: ArrayLike) -> IntArray:
    """Return the rows of the right and the left kerb of each segment in turn."""
    return kerb_rows(np.asarray(segment)[:, None], [0, 1]).ravel()


def by_segment(kerbs: ArrayLike) -> BoolArray:
    """Return whether either kerb of each segment is marked."""
    return np.asarray(np.asarray(kerbs, bool).reshape(-1, 2).any(axis=1))
