"""A smaller linear programme with the same answer: links that no round needs go, and chains become one."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from pcarp_solver.arrays import BoolArray, IntArray
from pcarp_solver.bounds.circulation import CROSSING, Circulation
from pcarp_solver.budget import Budget
from pcarp_solver.flat_instance import NEVER
from pcarp_solver.jit import lean_kernel
from pcarp_solver.links import cheapest_links
from pcarp_solver.paths.dijkstra import UNREACHABLE, heap_drop, heap_push

PASSES = 8
SEARCHES_PER_ITERATION = 40
MOST_SHARE = 0.5
"""Of the budget."""


class Roads(NamedTuple):
    """The links of plain driving. Node `n` is left by those from `first[n]` to `first[n + 1]`."""

    first: IntArray
    tail: IntArray
    head: IntArray
    cost: IntArray
    is_stop: BoolArray
    """Per node, whether a link of another kind starts or ends there."""


class Tree(NamedTuple):
    """Per node, but for the heap."""

    distance: IntArray
    came_by: IntArray
    direct: IntArray
    """1 while its path passes no stop, and the node is not settled."""
    reached: IntArray
    heap: IntArray


@lean_kernel
def _mark_paths(roads: Roads, tree: Tree, source: int, needed: BoolArray) -> None:
    """Mark the shortest paths to the next stops. What lies beyond a stop is left to that stop's search."""
    distance, direct, heap = tree.distance, tree.direct, tree.heap
    distance[source], direct[source], tree.reached[0], heap[1] = 0, 1, source, source
    size = reached = waiting = 1
    while waiting:
        here, node = heap[1] >> 32, heap[1] & 0xFFFFFFFF
        heap_drop(heap, size)
        size -= 1
        if here > distance[node]:
            continue
        onward, waiting, direct[node] = direct[node], waiting - direct[node], 0
        if onward and roads.is_stop[node]:
            onward, back = here == 0, node
            while back != source:
                needed[tree.came_by[back]], back = True, roads.tail[tree.came_by[back]]
        for link in range(roads.first[node], roads.first[node + 1]):
            head, there = roads.head[link], here + roads.cost[link]
            if there < min(distance[head], UNREACHABLE):
                if distance[head] == NEVER:
                    tree.reached[reached], reached = head, reached + 1
                waiting += onward - direct[head]
                distance[head], direct[head], tree.came_by[head], size = there, onward, link, size + 1
                heap_push(heap, size, there << 32 | head)
    for at in range(reached):
        distance[tree.reached[at]] = NEVER


def needed_links(flow: Circulation, budget: Budget) -> IntArray | None:
    """All but the driving that lies on no shortest path between two stops.

    None as soon as its pace shows that no time would be left for the linear programme. The longest step does
    not count, since it may be a pause of the computer's."""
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
        if now >= 1 or now - start - longest > 0.03 + MOST_SHARE * done / len(sources):
            return None
        _mark_paths(roads, tree, source, needed)
        budget.spend(1 / SEARCHES_PER_ITERATION)
    return np.append(links[needed], np.flatnonzero(~is_road))


def chains(flow: Circulation, rng: np.random.Generator) -> csr_array:
    """A row per chain of links, from which every flow can be made. The nodes inside them need no equation."""
    count, tail, head = len(flow.junction), flow.tail, flow.head
    made = eye_array(len(tail), format="csr")
    for _ in range(PASSES):
        ins, outs = np.bincount(head, minlength=count), np.bincount(tail, minlength=count)
        growth = ins * outs - ins - outs + rng.random(count)
        growth[growth >= 3] = np.inf  # a row slows the simplex method as much as two columns
        gone = growth < np.inf
        gone[np.where(growth[tail] < growth[head], head, tail)] = False  # no two neighbours at once
        before, after = _pairs(np.flatnonzero(gone[head]), head, np.flatnonzero(gone[tail]), tail)
        kept = np.flatnonzero(~gone[tail] & ~gone[head])
        made = vstack([made[kept], made[before] + made[after]], format="csr")
        tail, head = tail[np.append(kept, before)], head[np.append(kept, after)]
        works = made @ (flow.kind > CROSSING) > 0
        drives = np.flatnonzero(~works & (tail != head))
        cheapest = cheapest_links(tail[drives], head[drives], (made @ flow.cost)[drives])
        kept = np.append(np.flatnonzero(works), drives[cheapest])
        made, tail, head = made[kept], tail[kept], head[kept]
    return made


def _pairs(
    entering: IntArray, head: IntArray, leaving: IntArray, tail: IntArray
) -> tuple[IntArray, IntArray]:
    """Each link that enters a node, with each that leaves it."""
    leaving = leaving[np.argsort(tail[leaving], kind="stable")]
    start, end = (np.searchsorted(tail[leaving], head[entering], side) for side in ("left", "right"))
    sizes = end - start
    return np.repeat(entering, sizes), leaving[
        np.repeat(end - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
    ]
