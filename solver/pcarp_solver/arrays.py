"""The array types that the solver passes around, and the compact forms of its tables."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

IntArray: TypeAlias = NDArray[np.integer[Any]]
IntMatrix: TypeAlias = NDArray[np.integer[Any]]
FloatArray: TypeAlias = NDArray[np.floating[Any]]
BoolArray: TypeAlias = NDArray[np.bool_]

# numba reads the fields of a structured array as attributes, which numpy's types cannot express.
Records: TypeAlias = Any
Record: TypeAlias = Any


def owners(first: IntArray) -> IntArray:
    """Return the run that each item belongs to. Run `r` has the items from `first[r]` to `first[r + 1]`."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


def run_numbers(ends: BoolArray) -> IntArray:
    """Return the run that each item belongs to, given a flag on the last item of each run."""
    return np.cumsum(ends) - ends


def concatenated_ranges(starts: IntArray, sizes: IntArray) -> IntArray:
    """Return `sizes[i]` successive numbers from `starts[i]`, for each `i` in turn."""
    offsets = np.cumsum(sizes, dtype=np.int64) - sizes
    numbers: IntArray = np.repeat(starts - offsets, sizes) + np.arange(sizes.sum())
    return numbers


def bit_table(bits: IntArray, count: int) -> IntArray:
    """Return the lowest `count` bits of each number as 0 and 1, along a new last axis."""
    return np.asarray(np.asarray(bits)[..., None] >> np.arange(count) & 1)


def as_bits(flags: BoolArray) -> IntArray:
    """Pack the last axis of some flags into the bits of a number. This reverses `bit_table`."""
    return np.asarray(flags @ (1 << np.arange(flags.shape[-1])))
