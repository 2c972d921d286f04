"""Cuts ways into segments. Segment `s` is driven as course `2 * s`, or backward as course `2 * s + 1`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pcarp_adapters.osm.tags.access import Entry
from pcarp_adapters.streets.node_pairs import Steps
from pcarp_adapters.streets.permissions import Permissions
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

SEGMENT_M = 300
BEARING_M = 12
"""A course's direction at a junction is taken over this distance."""


@dataclass(frozen=True, eq=False)
class Segments:
    """Runs of steps. Properties are per course unless they say otherwise."""

    steps: Steps
    allowed: Permissions
    first: IntArray
    """Per segment, its first step."""

    def __len__(self) -> int:
        return len(self.first)

    @cached_property
    def last(self) -> IntArray:
        """Per segment, its last step."""
        return np.append(self.first[1:] - 1, len(self.steps) - 1)

    @cached_property
    def of_step(self) -> IntArray:
        """Per step, its segment."""
        return np.repeat(np.arange(len(self)), self.last - self.first + 1)

    @cached_property
    def way(self) -> IntArray:
        """Per segment, a position in `MapData.ways`."""
        return self.steps.way[self.first]

    @cached_property
    def length_m(self) -> FloatArray:
        """Per segment."""
        return np.add.reduceat(self.steps.length_m, self.first)

    @cached_property
    def tail(self) -> IntArray:
        return _interleaved(self.steps.tail[self.first], self.steps.head[self.last])

    @cached_property
    def head(self) -> IntArray:
        return _opposite(self.tail)

    @cached_property
    def second_node(self) -> IntArray:
        return _interleaved(self.steps.head[self.first], self.steps.tail[self.last])

    @cached_property
    def entry(self) -> IntArray:
        """The strictest `Entry` of its steps."""
        return np.minimum.reduceat(self.allowed.entry, self.first).ravel()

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

    @cached_property
    def bearing_out(self) -> FloatArray:
        """Its direction at its tail, in degrees anticlockwise from east; NaN if it has no length."""
        steps, xy = self.steps, self.steps.nodes.xy
        ends = np.cumsum(steps.length_m)
        reach = np.minimum(BEARING_M, self.length_m)

        def point(along: FloatArray) -> FloatArray:
            step = np.clip(np.searchsorted(ends, along), self.first, self.last)
            back = (ends[step] - along) / np.maximum(steps.length_m[step], 1e-9)
            found: FloatArray = xy[steps.head[step]] + back[:, None] * (
                xy[steps.tail[step]] - xy[steps.head[step]]
            )
            return found

        ahead = np.stack(
            [point(ends[self.last] - self.length_m + reach), point(ends[self.last] - reach)], axis=1
        )
        east, north = (ahead.reshape(-1, 2) - xy[self.tail]).T
        return np.where(np.repeat(self.length_m, 2) > 0, np.degrees(np.arctan2(north, east)), np.nan)

    @cached_property
    def bearing_in(self) -> FloatArray:
        """Its direction as it reaches its head."""
        return np.asarray(self.bearing_out[np.arange(2 * len(self)) ^ 1] + 180)


def cut_segments(steps: Steps, allowed: Permissions, also_at: IntArray) -> Segments:
    """Cuts at junctions, barriers, the boundary and the given nodes, and then about every `SEGMENT_M`."""
    cut = allowed.marked | (steps.touching(~allowed.side_way) > 2) | (steps.nodes.lost_streets > 0)
    cut[also_at] = True
    any_junction = steps.touching(np.ones(len(steps), dtype=bool)) > 2
    starts = cut[steps.tail] | (allowed.side_way & any_junction[steps.tail])
    starts[0] = True
    starts[1:] |= (steps.tail[1:] != steps.head[:-1]) | (steps.head[1:] == steps.tail[:-1])
    for feature in (steps.way, steps.inside, allowed.reason, allowed.closed):
        starts[1:] |= feature[1:] != feature[:-1]

    runs = Segments(steps, allowed, np.flatnonzero(starts))
    # A ring is halved, since its two directions could not be told apart by their ends.
    pieces = np.maximum(np.rint(runs.length_m / SEGMENT_M), 1 + (runs.tail == runs.head)[::2])
    middle = np.cumsum(steps.length_m) - steps.length_m / 2
    middle -= (middle - steps.length_m / 2)[runs.first][runs.of_step]
    share = np.clip(middle / np.maximum(runs.length_m, 1e-9)[runs.of_step], 0, 0.999999)
    piece = np.floor(share * pieces[runs.of_step] + 1e-7)
    starts[1:] |= piece[1:] != piece[:-1]
    return Segments(steps, allowed, np.flatnonzero(starts))


def _interleaved(forward: IntArray, backward: IntArray) -> IntArray:
    return np.column_stack([forward, backward]).ravel()


def _opposite(per_course: IntArray) -> IntArray:
    return _interleaved(per_course[1::2], per_course[::2])
