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
    """Per item, its run, where run `r` has the items from `first[r]` to `first[r + 1]`."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


def bit_table(bits: IntArray, count: int) -> IntArray:
    """Each number's lowest bits as 0 and 1, along a new last axis."""
    return np.asarray(np.asarray(bits)[..., None] >> np.arange(count) & 1)


def as_bits(flags: BoolArray) -> IntArray:
    """The inverse of `bit_table`."""
    return np.asarray(flags @ (1 << np.arange(flags.shape[-1])))
