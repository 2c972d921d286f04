"""Graphs as arrays of links, each from its `tail` to its `head`."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pcarp_solver.arrays import FloatArray, IntArray


def components(count: int, tail: IntArray, head: IntArray) -> IntArray:
    """A number for each of `count` nodes, which those share that the links join in either direction."""
    links = coo_array((np.ones(len(tail), np.bool_), (tail, head)), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1])


def cheapest_links(tail: IntArray, head: IntArray, cost: IntArray | FloatArray) -> IntArray:
    """The index of one link for each tail and head, in the order of those."""
    order = np.argsort(cost, kind="stable")
    return order[np.unique((tail.astype(np.int64) << 32 | head)[order], return_index=True)[1]]
