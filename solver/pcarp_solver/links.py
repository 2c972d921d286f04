"""Operations on graphs that are arrays of links, each from its `tail` to its `head`."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pcarp_solver.arrays import FloatArray, IntArray


def components(count: int, tail: IntArray, head: IntArray) -> IntArray:
    """Return the connected component of each of `count` nodes. The direction of links is ignored."""
    links = coo_array((np.ones(len(tail), np.bool_), (tail, head)), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1])


def cheapest_links(tail: IntArray, head: IntArray, cost: IntArray | FloatArray) -> IntArray:
    """Return the index of the cheapest link between each pair of nodes, sorted by tail and head."""
    by_cost = np.argsort(cost, kind="stable")
    pair = tail.astype(np.int64) << 32 | head
    _, first = np.unique(pair[by_cost], return_index=True)
    return by_cost[first]
