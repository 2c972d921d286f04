"""Reductions make the linear programme smaller. They drop useless links, and merge chains of links."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from pcarp_solver.arrays import BoolArray, IntArray, concatenated_ranges
from pcarp_solver.bounds.circulation import CROSSING, Circulation
from pcarp_solver.budget import Budget
from pcarp_solver.flat_instance import NEVER
from pcarp_solver.jit import lean_kernel
from pcarp_solver.links import cheapest_links
from pcarp_solver.paths.dijkstra import UNREACHABLE, heap_pop, heap_push

PASSES = 8
SEARCHES_PER_ITERATION = 40
MAX_BUDGET_SHARE = 0.5
"""The fraction of the budget that finding the needed links may take."""


class Roads(NamedTuple):
    """The links of plain driving. Node `n` is left by those from `first[n]` to `first[n + 1]`."""

    first: IntArray
    tail: IntArray
    head: IntArray
    cost: IntArray
    is_stop: BoolArray
    """Whether a link of another kind, such as a service, starts or ends at each node."""


class Tree(NamedTuple):
    """The working memory of one search for shortest paths. All but the heap have a value for each node."""

    distance: IntArray
    came_by: IntArray
    direct: IntArray
    """This is 1 while the node's path passes no stop, and the node is not yet settled."""
    reached: IntArray
    heap: IntArray


@lean_kernel
def _mark_paths(roads: Roads, tree: Tree, source: int, needed: BoolArray) -> None:
    """Mark the shortest paths to the next stops. What lies beyond a stop is left to that stop's search."""
    distance, direct, heap = tree.distance, tree.direct, tree.heap
    distance[source], direct[source] = 0, 1
    tree.reached[0] = heap[1] = source
    size = reached = direct_nodes = 1
    while direct_nodes:
        here, node = heap[1] >> 32, heap[1] & 0xFFFFFFFF
        heap_pop(heap, size)
        size -= 1
        if here > distance[node]:
            continue
        direct_onward = direct[node]
        direct_nodes -= direct[node]
        direct[node] = 0
        if direct_onward and roads.is_stop[node]:
            if here > 0:
                direct_onward = 0
            back = node
            while back != source:
                needed[tree.came_by[back]] = True
                back = roads.tail[tree.came_by[back]]
        for link in range(roads.first[node], roads.first[node + 1]):
            head, there = roads.head[link], here + roads.cost[link]
            if there < min(distance[head], UNREACHABLE):
                if distance[head] == NEVER:
                    tree.reached[reached] = head
                    reached += 1
                direct_nodes += direct_onward - direct[head]
                distance[head], direct[head], tree.came_by[head] = there, direct_onward, link
                size += 1
                heap_push(heap, size, there << 32 | head)
    for at in range(reached):
        distance[tree.reached[at]] = NEVER


def needed_links(flow: Circulation, budget: Budget) -> IntArray | None:
    """Return all links but the driving that lies on no shortest path between two stops.

    Return None as soon as its pace shows that no time would be left for the linear programme. The longest
    step does not count, since the computer may have paused.
    """
    count, is_road = len(flow.junction), flow.kind <= CROSSING
    links = np.flatnonzero(is_road)[np.argsort(flow.tail[is_road], kind="stable")]
    is_stop = np.isin(np.arange(count), [flow.tail[~is_road], flow.head[~is_road]])
    first = np.searchsorted(flow.tail[links], np.arange(count + 1))
    roads = Roads(first, flow.tail[links], flow.head[links], flow.cost[links], is_stop)
    came_by, direct, reached = np.zeros((3, count), np.int64)
    tree = Tree(np.full(count, NEVER), came_by, direct, reached, np.empty(len(links) + 3, np.int64))
    needed = np.zeros(len(links), np.bool_)
    sources = np.random.default_rng(0).permutation(np.flatnonzero(is_stop)).tolist()
    start = before = budget.fraction
    longest = 0.0
    for done, source in enumerate(sources):
        now = budget.fraction
        longest, before = max(longest, now - before), now
        if now >= 1 or now - start - longest > 0.03 + MAX_BUDGET_SHARE * done / len(sources):
            return None
        _mark_paths(roads, tree, source, needed)
        budget.spend(1 / SEARCHES_PER_ITERATION)
    return np.append(links[needed], np.flatnonzero(~is_road))


def chains(flow: Circulation, rng: np.random.Generator) -> csr_array:
    """Return a row for each chain of links. Any flow is a sum of chains, whose inner nodes need no row."""
    count, tail, head = len(flow.junction), flow.tail, flow.head
    chain_links = eye_array(len(tail), format="csr")
    for _ in range(PASSES):
        ins, outs = np.bincount(head, minlength=count), np.bincount(tail, minlength=count)
        growth = ins * outs - ins - outs + rng.random(count)
        growth[growth >= 3] = np.inf  # a row slows the simplex method as much as two columns
        eliminated = growth < np.inf
        eliminated[np.where(growth[tail] < growth[head], head, tail)] = False  # no two neighbours at once
        before, after = _pairs(np.flatnonzero(eliminated[head]), head, np.flatnonzero(eliminated[tail]), tail)
        kept = np.flatnonzero(~eliminated[tail] & ~eliminated[head])
        chain_links = vstack([chain_links[kept], chain_links[before] + chain_links[after]], format="csr")
        tail, head = tail[np.append(kept, before)], head[np.append(kept, after)]
        does_work = chain_links @ (flow.kind > CROSSING) > 0
        drives = np.flatnonzero(~does_work & (tail != head))
        cheapest = cheapest_links(tail[drives], head[drives], (chain_links @ flow.cost)[drives])
        kept = np.append(np.flatnonzero(does_work), drives[cheapest])
        chain_links, tail, head = chain_links[kept], tail[kept], head[kept]
    return chain_links


def _pairs(
    entering: IntArray, head: IntArray, leaving: IntArray, tail: IntArray
) -> tuple[IntArray, IntArray]:
    """Pair each link that enters a node with each link that leaves it."""
    leaving = leaving[np.argsort(tail[leaving], kind="stable")]
    start, end = (np.searchsorted(tail[leaving], head[entering], side) for side in ("left", "right"))
    sizes = end - start
    return np.repeat(entering, sizes), leaving[concatenated_ranges(start, sizes)]
