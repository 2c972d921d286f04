"""This module cuts ways into segments.

A link is a segment in one direction: segment `s` is driven forward as link `2 * s`, and backward as link `2 *
s + 1`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from pcarp_adapters.osm.tags.verdict import Entry
from pcarp_adapters.streets.node_pairs import NodePairs
from pcarp_adapters.streets.permissions import Permissions
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

Links = TypeVar("Links", int, IntArray)

SEGMENT_M = 300
BEARING_M = 12
"""A link's direction at a junction is measured over this distance."""


@dataclass(frozen=True, eq=False)
class Segments:
    """Each segment is a run of consecutive node pairs of one way."""

    pairs: NodePairs
    permissions: Permissions
    first: IntArray
    """This is the first node pair of each segment."""

    def __len__(self) -> int:
        return len(self.first)

    @cached_property
    def last(self) -> IntArray:
        """Return the last node pair of each segment."""
        return np.append(self.first[1:] - 1, len(self.pairs) - 1)

    @cached_property
    def of_pair(self) -> IntArray:
        """Return the segment of each node pair."""
        return np.repeat(np.arange(len(self)), self.last - self.first + 1)

    @cached_property
    def way(self) -> IntArray:
        """Return the index of each segment's way in `MapData.ways`."""
        return self.pairs.way[self.first]

    @cached_property
    def length_m(self) -> FloatArray:
        """Return the length of each segment."""
        return np.add.reduceat(self.pairs.length_m, self.first)

    @cached_property
    def tail(self) -> IntArray:
        """Return the node at which each link starts."""
        return _interleaved(self.pairs.tail[self.first], self.pairs.head[self.last])

    @cached_property
    def head(self) -> IntArray:
        """Return the node at which each link ends."""
        return _interleaved(self.tail[1::2], self.tail[::2])

    @cached_property
    def second_node(self) -> IntArray:
        """Return the node that follows the tail of each link."""
        return _interleaved(self.pairs.head[self.first], self.pairs.tail[self.last])

    @cached_property
    def entry(self) -> IntArray:
        """Return the strictest `Entry` among each link's node pairs."""
        return np.minimum.reduceat(self.permissions.entry, self.first).ravel()

    @cached_property
    def closed_times(self) -> np.ndarray:
        """Return, for each link, the `weekly.Minutes` in which any of its node pairs is closed."""
        return np.asarray(np.bitwise_or.reduceat(self.permissions.closed_times, self.first).ravel())

    @cached_property
    def open(self) -> BoolArray:
        """Return whether the truck may enter each link."""
        return np.not_equal(self.entry, Entry.CLOSED)

    @cached_property
    def oneway_allows(self) -> BoolArray:
        """Return whether one-way rules allow each link."""
        return self.permissions.oneway_allows[self.first].ravel()

    @cached_property
    def main(self) -> BoolArray:
        """Return whether each link is on a main road."""
        return np.repeat(self.permissions.main[self.first], 2)

    def arms(self, links: BoolArray) -> IntArray:
        """Count the neighbours that these links lead to from each node. Overlapping ways count once."""
        count = len(self.pairs.nodes)
        arms = np.unique(self.tail[links] * count + self.second_node[links])
        return np.bincount(arms // count, minlength=count)

    @cached_property
    def bearing_out(self) -> FloatArray:
        """Return each link's direction at its tail, in degrees anticlockwise from east.

        It is NaN for a link with no length.
        """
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
        """Return each link's direction as it reaches its head."""
        return np.asarray(self.bearing_out[opposite(np.arange(2 * len(self)))] + 180)


def opposite(link: Links) -> Links:
    """Return the link that runs along the same segment in the other direction."""
    return link ^ 1


def cut_segments(pairs: NodePairs, permissions: Permissions, also_at: IntArray) -> Segments:
    """Cut the ways at junctions, barriers, the boundary and given nodes, then about every `SEGMENT_M`."""
    cut = (
        permissions.ends_segment
        | (pairs.touching(~permissions.closed_side_way) > 2)
        | (pairs.nodes.missing_streets > 0)
    )
    cut[also_at] = True
    any_junction = pairs.touching(np.ones(len(pairs), dtype=bool)) > 2
    starts = cut[pairs.tail] | (permissions.closed_side_way & any_junction[pairs.tail])
    starts[0] = True
    starts[1:] |= (pairs.tail[1:] != pairs.head[:-1]) | (pairs.head[1:] == pairs.tail[:-1])
    for attribute in (pairs.way, pairs.inside, permissions.reason, permissions.closure, permissions.closed):
        starts[1:] |= attribute[1:] != attribute[:-1]

    chains = Segments(pairs, permissions, np.flatnonzero(starts))
    # A ring is halved, since its two directions could not be told apart by their ends.
    is_ring = (chains.tail == chains.head)[::2]
    pieces = np.maximum(np.rint(chains.length_m / SEGMENT_M), np.where(is_ring, 2, 1))
    # Each pair goes to the piece in which its middle lies.
    middle = np.cumsum(pairs.length_m) - pairs.length_m / 2
    middle -= (middle - pairs.length_m / 2)[chains.first][chains.of_pair]
    fraction = np.clip(middle / np.maximum(chains.length_m, 1e-9)[chains.of_pair], 0, 0.999999)
    piece = np.floor(fraction * pieces[chains.of_pair] + 1e-7)
    starts[1:] |= piece[1:] != piece[:-1]
    return Segments(pairs, permissions, np.flatnonzero(starts))


def _interleaved(forward: IntArray, backward: IntArray) -> IntArray:
    return np.column_stack([forward, backward]).ravel()
