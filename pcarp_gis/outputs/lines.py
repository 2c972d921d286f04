"""Many lines in two flat arrays, on the plane in which all maps are drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from string import ascii_lowercase, ascii_uppercase, digits
from typing import Any, Self, TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]
Shapes: TypeAlias = NDArray[np.object_]
Words: TypeAlias = NDArray[np.object_]

_EARTH_M = 6_378_137.0
_PACKED_PER_M = 2
_DIGITS = np.frombuffer(f"{ascii_uppercase}{ascii_lowercase}{digits}+/".encode("ascii"), np.uint8)


@dataclass(frozen=True)
class Frame:
    """Web Mercator about a town, in metres on the ground, with y running south as on a screen."""

    lon: float
    lat: float

    def project(self, degrees: Floats) -> Floats:
        east = np.radians((degrees[:, 0] - self.lon + 180) % 360 - 180)
        north = np.arcsinh(np.tan(np.radians(degrees[:, 1]))) - np.arcsinh(np.tan(np.radians(self.lat)))
        metres: Floats = np.column_stack([east, -north]) * _EARTH_M * np.cos(np.radians(self.lat))
        return metres

    def shapes(self, geometry: Any) -> Shapes:
        projected: Shapes = shapely.transform(np.asarray(geometry), self.project)
        return projected

    def packed(self) -> dict[str, float]:
        return {"lon": self.lon, "lat": self.lat, "unitsPerMetre": _PACKED_PER_M}


@dataclass(frozen=True, eq=False)
class Lines:
    """Line `i` is `points[first[i]:first[i + 1]]`, and has at least two points."""

    points: Floats
    first: Ints

    @classmethod
    def of(cls, shapes: Any) -> Self:
        shapes = np.asarray(shapes, dtype=object)
        return cls(shapely.get_coordinates(shapes), _starts(shapely.get_num_coordinates(shapes)))

    @classmethod
    def chained(cls, several: Sequence["Lines"]) -> Self:
        sizes = np.concatenate([np.diff(lines.first) for lines in several])
        return cls(np.concatenate([lines.points for lines in several]), _starts(sizes))

    def __len__(self) -> int:
        return len(self.first) - 1

    @cached_property
    def owner(self) -> Ints:
        """The line of each point."""
        return np.repeat(np.arange(len(self)), np.diff(self.first))

    @cached_property
    def bounds(self) -> Floats:
        """Left, top, right and bottom of them all."""
        return np.concatenate([self.points.min(axis=0), self.points.max(axis=0)])

    @cached_property
    def lengths(self) -> Floats:
        return self._along[self.first[1:] - 1] - self._along[self.first[:-1]]

    def shapes(self) -> Shapes:
        if not len(self):
            return np.empty(0, dtype=object)
        shapes: Shapes = shapely.linestrings(self.points, indices=self.owner)
        return shapes

    def take(self, which: Ints | Flags) -> "Lines":
        begin, sizes = self.first[:-1][which], np.diff(self.first)[which]
        first = _starts(sizes)
        return Lines(self.points[np.arange(first[-1]) + np.repeat(begin - first[:-1], sizes)], first)

    def joined(self, begins: Flags) -> "Lines":
        """Each line that does not begin a new one goes on from the end of the line before."""
        keep = np.ones(len(self.points), dtype=bool)
        keep[self.first[:-1][~begins]] = False
        return Lines(self.points[keep], _starts(keep)[np.append(self.first[:-1][begins], len(keep))])

    def simplified(self, tolerance: float) -> "Lines":
        return Lines.of(shapely.simplify(self.shapes(), tolerance, preserve_topology=False))

    def offset(self, to_the_right: float) -> "Lines":
        """The lines moved sideways, as seen along them."""
        after = self._headings.copy()
        before = np.roll(after, 1, axis=0)
        before[self.first[:-1]] = after[self.first[:-1]]
        after[self.first[1:] - 1] = before[self.first[1:] - 1]
        # A mitre, which is cut short at hairpins.
        mitre = (before + after) / np.maximum(1 + (before * after).sum(axis=1, keepdims=True), 0.6)
        return Lines(self.points + to_the_right * mitre[:, ::-1] * [-1, 1], self.first)

    def at(self, line: Ints, along: Floats) -> tuple[Floats, Floats]:
        """The point `along` each given line, and the unit heading there."""
        target = self._along[self.first[line]] + np.clip(along, 0, self.lengths[line])
        point = np.clip(np.searchsorted(self._along, target) - 1, self.first[line], self.first[line + 1] - 2)
        heading = self._headings[point]
        return self.points[point] + heading * (target - self._along[point])[:, None], heading

    def spaced(self, spacing: float) -> tuple[Floats, Floats]:
        """Points and headings about `spacing` apart. Lines under half of it long get none."""
        counts = np.round(self.lengths / spacing).astype(np.intp)
        line = np.repeat(np.arange(len(self)), counts)
        place = np.arange(len(line)) - _starts(counts)[line] + 0.5
        return self.at(line, place * self.lengths[line] / counts[line])

    def svg_path(self) -> str:
        """Path data, in whole units."""
        moves = np.diff(np.rint(self.points).astype(np.int64), axis=0, prepend=[[0, 0]])
        begins = np.zeros(len(moves), dtype=bool)
        begins[self.first[:-1]] = True
        keep = begins | moves.any(axis=1)
        pattern = "".join(np.where(begins[keep], "m%d %d", " %d %d").tolist())
        return (pattern % tuple(moves[keep].ravel().tolist())).replace(" -", "-")

    def packed(self) -> dict[str, str]:
        """For the pages' scripts: the size of each line, and the move from each point to the next."""
        moves = np.diff(np.rint(self.points * _PACKED_PER_M).astype(np.int64), axis=0, prepend=[[0, 0]])
        return {"sizes": packed(np.diff(self.first)), "moves": packed(moves.ravel())}

    @cached_property
    def _moves(self) -> Floats:
        """From each point to the next of its line; nothing from the last."""
        moves = np.zeros_like(self.points)
        moves[:-1] = self.points[1:] - self.points[:-1]
        moves[self.first[1:] - 1] = 0
        return moves

    @cached_property
    def _headings(self) -> Floats:
        headings: Floats = self._moves / np.maximum(np.hypot(*self._moves.T), 1e-9)[:, None]
        return headings

    @cached_property
    def _along(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(np.hypot(*self._moves.T))])[:-1]


def merged(shapes: Shapes, group: Ints) -> tuple[Lines, Ints]:
    """Each group's lines, joined end to end where just two meet; and the group of each that results."""
    if not len(shapes):
        return Lines.of(shapes), group
    groups, dense = np.unique(group, return_inverse=True)
    order = np.argsort(dense, kind="stable")
    whole = shapely.multilinestrings(shapes[order], indices=dense[order])
    joined = shapely.line_merge(whole)
    # Merging discards a line of no length, and that may be all that a group has.
    parts, index = shapely.get_parts(np.where(shapely.is_empty(joined), whole, joined), return_index=True)
    return Lines.of(parts), groups[index]


def packed(numbers: NDArray[np.integer[Any]]) -> str:
    """Whole numbers as short text, for scene.js: the variable-length base 64 of source maps."""
    folded = 2 * np.abs(numbers.astype(np.int64)) + (numbers < 0)
    rest = folded[:, None] >> np.arange(0, max(1, int(folded.max(initial=0)).bit_length()), 5)
    used = rest > 0
    used[:, 0] = True
    rest = rest[used]
    return _DIGITS[rest & 31 | (rest > 31) << 5].tobytes().decode("ascii")


def _starts(sizes: NDArray[Any]) -> Ints:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.intp)
