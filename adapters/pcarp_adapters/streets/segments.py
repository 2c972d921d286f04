"""Cuts ways into segments. Segment `s` is driven as course `2 * s`, or backward as course `2 * s + 1`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pcarp_adapters.osm.tags.verdict import Entry
from pcarp_adapters.streets.node_pairs import NodePairs
from pcarp_adapters.streets.permissions import Permissions
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

SEGMENT_M = 300
BEARING_M = 12
"""A course's direction at a junction is taken over this distance."""


@dataclass(frozen=True, eq=False)
class Segments:
    """Runs of node pairs. Properties are per course unless they say otherwise."""

    pairs: NodePairs
    allowed: Permissions
    first: IntArray
    """Per segment, its first pair."""

    def __len__(self) -> int:
        return len(self.first)

    @cached_property
    def last(self) -> IntArray:
        """Per segment, its last pair."""
        return np.append(self.first[1:] - 1, len(self.pairs) - 1)

    @cached_property
    def of_pair(self) -> IntArray:
        """Per node pair, its segment."""
        return np.repeat(np.arange(len(self)), self.last - self.first + 1)

    @cached_property
    def way(self) -> IntArray:
        """Per segment, a position in `MapData.ways`."""
        return self.pairs.way[self.first]

    @cached_property
    def length_m(self) -> FloatArray:
        """Per segment."""
        return np.add.reduceat(self.pairs.length_m, self.first)

    @cached_property
    def tail(self) -> IntArray:
        return _interleaved(self.pairs.tail[self.first], self.pairs.head[self.last])

    @cached_property
    def head(self) -> IntArray:
        return _opposite(self.tail)

    @cached_property
    def second_node(self) -> IntArray:
        return _interleaved(self.pairs.head[self.first], self.pairs.tail[self.last])

    @cached_property
    def entry(self) -> IntArray:
        """The strictest `Entry` of its pairs."""
        return np.minimum.reduceat(self.allowed.entry, self.first).ravel()

    @cached_property
    def shut(self) -> np.ndarray:
        """The `weekly.Minutes` in which any of its pairs is closed."""
        return np.asarray(np.bitwise_or.reduceat(self.allowed.shut, self.first).ravel())

    @cached_property
    def open(self) -> BoolArray:
        return np.not_equal(self.entry, Entry.CLOSED)

    @cached_property
    def lawful(self) -> BoolArray:
        """Whether one-way rules allow it."""
        return self.allowed.lawful[self.first].ravel()

    @cached_property
    def main(self) -> BoolArray:
        return np.repeat(self.allowed.main[self.first], 2)

    def arms(self, courses: BoolArray) -> IntArray:
        """Return, per node, to how many others these courses lead. Ways on top of each other count once."""
        count = len(self.pairs.nodes)
        arms = np.unique(self.tail[courses] * count + self.second_node[courses])
        return np.bincount(arms // count, minlength=count)

    @cached_property
    def bearing_out(self) -> FloatArray:
        """Its direction at its tail, in degrees anticlockwise from east; NaN if it has no length."""
        pairs, xy = self.pairs, self.pairs.nodes.xy
        ends = np.cumsum(pairs.length_m)
        reach = np.minimum(BEARING_M, self.length_m)

        def point(along: FloatArray) -> FloatArray:
            pair = np.clip(np.searchsorted(ends, along), self.first, self.last)
            back = (ends[pair] - along) / np.maximum(pairs.length_m[pair], 1e-9)
            tail, head = xy[pairs.tail[pair]], xy[pairs.head[pair]]
            return np.asarray(head + back[:, None] * (tail - head))

        end_m = ends[self.last]
        ahead = np.stack([point(end_m - self.length_m + reach), point(end_m - reach)], axis=1)
        east, north = (ahead.reshape(-1, 2) - xy[self.tail]).T
        return np.where(np.repeat(self.length_m, 2) > 0, np.degrees(np.arctan2(north, east)), np.nan)

    @cached_property
    def bearing_in(self) -> FloatArray:
        """Its direction as it reaches its head."""
        return np.asarray(self.bearing_out[np.arange(2 * len(self)) ^ 1] + 180)


def cut_segments(pairs: NodePairs, allowed: Permissions, also_at: IntArray) -> Segments:
    """Cuts at junctions, barriers, the boundary and the given nodes, and then about every `SEGMENT_M`."""
    cut = allowed.marked | (pairs.touching(~allowed.side_way) > 2) | (pairs.nodes.lost_streets > 0)
    cut[also_at] = True
    any_junction = pairs.touching(np.ones(len(pairs), dtype=bool)) > 2
    starts = cut[pairs.tail] | (allowed.side_way & any_junction[pairs.tail])
    starts[0] = True
    starts[1:] |= (pairs.tail[1:] != pairs.head[:-1]) | (pairs.head[1:] == pairs.tail[:-1])
    for feature in (pairs.way, pairs.inside, allowed.reason, allowed.closure, allowed.closed):
        starts[1:] |= feature[1:] != feature[:-1]

    runs = Segments(pairs, allowed, np.flatnonzero(starts))
    # A ring is halved, since its two directions could not be told apart by their ends.
    pieces = np.maximum(np.rint(runs.length_m / SEGMENT_M), 1 + (runs.tail == runs.head)[::2])
    middle = np.cumsum(pairs.length_m) - pairs.length_m / 2
    middle -= (middle - pairs.length_m / 2)[runs.first][runs.of_pair]
    share = np.clip(middle / np.maximum(runs.length_m, 1e-9)[runs.of_pair], 0, 0.999999)
    piece = np.floor(share * pieces[runs.of_pair] + 1e-7)
    starts[1:] |= piece[1:] != piece[:-1]
    return Segments(pairs, allowed, np.flatnonzero(starts))


def _interleaved(forward: IntArray, backward: IntArray) -> IntArray:
    return np.column_stack([forward, backward]).ravel()


def _opposite(per_course: IntArray) -> IntArray:
    return _interleaved(per_course[1::2], per_course[::2])
