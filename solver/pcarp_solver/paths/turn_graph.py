"""The graph that paths are searched in."""

import zlib
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from pcarp_solver.arrays import IntArray, Records, owners
from pcarp_solver.model.instance import Network

TURN = np.dtype([(name, np.uint32) for name in ("head", "cost", "entry", "turn_cost", "arc")])


class TurnGraph(NamedTuple):
    """The network with equivalent arcs merged.

    Arcs with the same successors and turn costs share a *vertex*. Arcs with the same predecessors share an
    *entry*. Where turns are free, both are the street map's nodes, and the search is as cheap as on those.
    """

    vertex: IntArray
    entry: IntArray
    first: IntArray
    turns: Records
    """The turns from each vertex: the arc turned onto, that arc's vertex and entry, and the costs."""


_GRAPHS: WeakKeyDictionary[Network, tuple[list[int], TurnGraph]] = WeakKeyDictionary()


def turn_graph(network: Network) -> TurnGraph:
    """Return a network's turn graph. It is built once, and again only if the network's arrays change."""
    checksums = [zlib.crc32(np.ascontiguousarray(array).data) for array in vars(network).values()]
    if network not in _GRAPHS or _GRAPHS[network][0] != checksums:
        _GRAPHS[network] = checksums, _merged(network)
    return _GRAPHS[network][1]


def _merged(network: Network) -> TurnGraph:
    arcs = len(network.cost)
    origin = owners(network.first)
    vertex, representative = _equivalence_classes(arcs, origin, network.successor, network.turn_cost)
    kept = np.flatnonzero(representative[vertex[origin]] == origin)
    kept = kept[np.argsort(vertex[origin[kept]], kind="stable")]
    tail, onto, turn = vertex[origin[kept]], network.successor[kept], network.turn_cost[kept]
    entry, _ = _equivalence_classes(arcs, onto, tail, turn)
    turns = np.empty(len(kept), TURN)
    turns["head"], turns["entry"], turns["arc"] = vertex[onto], entry[onto], onto
    turns["turn_cost"], turns["cost"] = turn, turn.astype(np.int64) + network.cost[onto]
    first = np.searchsorted(tail, np.arange(len(representative) + 1)).astype(np.uint32)
    return TurnGraph(vertex, entry, first, turns)


def _equivalence_classes(
    count: int, owner: IntArray, other: IntArray, turn: IntArray
) -> tuple[IntArray, IntArray]:
    """Number the owners by their sets of (other, turn), as `by_appearance` does.

    The sets are compared by a 64-bit hash, which is a sum so that their order does not matter.
    """
    mixed = (other.astype(np.uint64) << np.uint64(32)) + turn.astype(np.uint64) + np.uint64(1)
    for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 0x9E3779B97F4A7C15):
        mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(factor)
    digest = np.zeros(count, np.uint64)
    np.add.at(digest, owner, mixed ^ (mixed >> np.uint64(29)))
    return by_appearance(digest)


def by_appearance(values: IntArray) -> tuple[IntArray, IntArray]:
    """Number the distinct values as they appear. Return each value's number, and where each is first."""
    _, first, label = np.unique(values, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return np.argsort(order)[label].astype(np.int32), first[order]


def reversed_graph(graph: TurnGraph, entry: int) -> TurnGraph:
    """Return the turns reversed, with a last vertex that stands for `entry`. Its entries are the vertices."""
    vertices = len(graph.first) - 1
    itself = np.arange(vertices + 1, dtype=np.int32)
    tail = owners(graph.first)
    onto = np.flatnonzero(graph.turns["entry"] == entry)
    turns = np.concatenate([graph.turns, graph.turns[onto], np.zeros(vertices, TURN)], dtype=TURN)
    new_tail = np.concatenate([graph.turns["head"], np.full(len(onto), vertices), itself[:-1]])
    turns["head"] = np.concatenate([tail, tail[onto], itself[:-1]])
    turns["cost"][len(tail) :] = turns["turn_cost"][len(tail) :]
    turns["entry"] = np.append(np.full(len(tail) + len(onto), vertices), itself[:-1])
    order = np.argsort(new_tail, kind="stable")
    first = np.searchsorted(new_tail[order], np.arange(vertices + 2)).astype(np.uint32)
    return TurnGraph(itself, itself, first, turns[order])
