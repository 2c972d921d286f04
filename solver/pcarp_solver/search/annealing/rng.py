"""Random numbers for the search, from a generator whose state is one word of the counters."""

import numpy as np

from pcarp_solver.arrays import Record
from pcarp_solver.jit import inline_kernel


@inline_kernel
def bits(counters: Record) -> int:
    """Return 32 random bits, from a Weyl sequence through one round of SplitMix64."""
    counters.random += np.uint64(0x9E3779B97F4A7C15)
    mixed = (counters.random ^ (counters.random >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(mixed >> np.uint64(32))  # type: ignore[return-value]


@inline_kernel
def below(counters: Record, limit: int) -> int:
    """Return a random whole number from 0 to `limit` - 1."""
    return (bits(counters) * limit) >> 32


@inline_kernel
def uniform(counters: Record) -> float:
    """Return a random number between 0 and 1."""
    return (bits(counters) + 0.5) / 4294967296.0


@inline_kernel
def chance(counters: Record, share: float) -> bool:
    """Return True in that share of all calls."""
    return uniform(counters) < share
