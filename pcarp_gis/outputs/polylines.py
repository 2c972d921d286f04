"""Many lines in two flat arrays, on the plane in which all maps are drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from string import ascii_lowercase, ascii_uppercase, digits
from typing import Any, Self, TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray

from pcarp_adapters.geodesy import Shapes
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray, owners

Vectors: TypeAlias = NDArray[np.complex128]
"""Pairs of x and y as complex numbers, on which numpy is much quicker than on rows of two."""

_EARTH_M = 6_378_137.0
_PACKED_PER_M = 2
_DIGITS = np.frombuffer(f"{ascii_uppercase}{ascii_lowercase}{digits}+/".encode("ascii"), np.uint8)


@dataclass(frozen=True)
class Frame:
    """Web Mercator about a town, in metres on the ground, with y running south as on a screen."""

    lon: float
    lat: float

    def project(self, degrees: FloatArray) -> FloatArray:
        east = np.radians((degrees[:, 0] - self.lon + 180) % 360 - 180)
        north = np.arcsinh(np.tan(np.radians(degrees[:, 1]))) - np.arcsinh(np.tan(np.radians(self.lat)))
        metres: FloatArray = np.column_stack([east, -north]) * _EARTH_M * np.cos(np.radians(self.lat))
        return metres

    def shapes(self, geometry: Any) -> Shapes:
        projected: Shapes = shapely.transform(np.asarray(geometry), self.project)
        return projected

    def packed(self) -> dict[str, float]:
        return {"lon": self.lon, "lat": self.lat, "unitsPerMetre": _PACKED_PER_M}


@dataclass(frozen=True, eq=False)
class Polylines:
    """Line `i` is `points[first[i]:first[i + 1]]`, and has at least two points."""

    points: FloatArray
    first: IntArray

    @classmethod
    def of(cls, shapes: Any) -> Self:
        shapes = np.asarray(shapes, dtype=object)
        return cls(shapely.get_coordinates(shapes), _starts(shapely.get_num_coordinates(shapes)))

    @classmethod
    def chained(cls, several: Sequence["Polylines"]) -> Self:
        sizes = np.concatenate([np.diff(lines.first) for lines in several])
        return cls(np.concatenate([lines.points for lines in several]), _starts(sizes))

    def __len__(self) -> int:
        return len(self.first) - 1

    @cached_property
    def owner(self) -> IntArray:
        """The line of each point."""
        return owners(self.first)

    @cached_property
    def bounds(self) -> FloatArray:
        """Left, top, right and bottom of them all."""
        x, y = self.points.T
        return np.array([x.min(), y.min(), x.max(), y.max()])

    @cached_property
    def _boxes(self) -> list[NDArray[np.float32]]:
        sides = (
            side.reduceat(axis, self.first[:-1])
            for side in (np.minimum, np.maximum)
            for axis in self.points.T
        )
        return [side.astype(np.float32) for side in sides]

    def near(self, bounds: FloatArray) -> BoolArray:
        """Whether the box around each line meets this one."""
        (left, top, right, bottom), box = self._boxes, bounds.tolist()
        meets: BoolArray = (left <= box[2]) & (top <= box[3]) & (right >= box[0]) & (bottom >= box[1])
        return meets

    @cached_property
    def lengths(self) -> FloatArray:
        return self._along[self.first[1:] - 1] - self._along[self.first[:-1]]

    def shapes(self) -> Shapes:
        if not len(self):
            return np.empty(0, dtype=object)
        shapes: Shapes = shapely.linestrings(self.points, indices=self.owner)
        return shapes

    def take(self, which: IntArray | BoolArray) -> "Polylines":
        begin = self.first[:-1][which]
        sizes = self.first[1:][which] - begin
        first = _starts(sizes)
        return Polylines(
            self.points.take(np.arange(first[-1]) + (begin - first[:-1]).repeat(sizes), axis=0), first
        )

    def joined(self, begins: BoolArray) -> "Polylines":
        """Each line that does not begin a new one goes on from the end of the line before."""
        keep = np.ones(len(self.points), dtype=bool)
        keep[self.first[:-1][~begins]] = False
        return Polylines(self.points[keep], _starts(keep)[np.append(self.first[:-1][begins], len(keep))])

    def simplified(self, tolerance: float) -> "Polylines":
        return Polylines.of(shapely.simplify(self.shapes(), tolerance, preserve_topology=False))

    def offset(self, to_the_right: float) -> "Polylines":
        """The lines moved sideways, as seen along them."""
        return Polylines(self.points + to_the_right * self._mitres, self.first)

    def at(self, line: IntArray, along: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The point `along` each given line, and the unit heading there."""
        first = self.first[line]
        target = self._along[first] + np.minimum(np.maximum(along, 0), self.lengths[line])
        point = np.minimum(np.maximum(self._along.searchsorted(target) - 1, first), self.first[line + 1] - 2)
        heading = self._headings[point]
        return self.points[point] + _pairs(heading * (target - self._along[point])), _pairs(heading)

    def spaced(self, spacing: float) -> tuple[FloatArray, FloatArray]:
        """Points and headings about `spacing` apart. Lines under half of it long get none."""
        counts = np.round(self.lengths / spacing).astype(np.intp)
        line = np.repeat(np.arange(len(self)), counts)
        place = np.arange(len(line)) - _starts(counts)[line] + 0.5
        return self.at(line, place * self.lengths[line] / counts[line])

    def svg_path(self) -> str:
        """Path data, in whole units. Formatting number by number would take most of a city's time."""
        moves = _differences(self.points)
        reach = 1 << max(11, int(np.abs(moves).max(initial=0)).bit_length())
        following, beginning = _path_words(reach)
        words = following[moves + reach]
        words[(moves[:, 0] | moves[:, 1]) == 0] = 0
        words[self.first[:-1]] = following[moves[self.first[:-1]] + reach]
        words[self.first[:-1], 0] = beginning[moves[self.first[:-1], 0] + reach]
        return words.tobytes().translate(None, b"\0").decode("ascii")

    def packed(self) -> dict[str, str]:
        """For the pages' scripts: the size of each line, and the move from each point to the next."""
        moves = _differences(self.points * _PACKED_PER_M)
        return {"sizes": packed(np.diff(self.first)), "moves": packed(moves.ravel())}

    @cached_property
    def _moves(self) -> Vectors:
        """From each point to the next of its line; nothing from the last."""
        points = np.ascontiguousarray(self.points).view(np.complex128).ravel()
        moves = np.empty_like(points)
        np.subtract(points[1:], points[:-1], out=moves[:-1])
        moves[self.first[1:] - 1] = 0
        return moves

    @cached_property
    def _headings(self) -> Vectors:
        headings: Vectors = self._moves * (1 / np.maximum(np.abs(self._moves), 1e-9))
        return headings

    @cached_property
    def _mitres(self) -> FloatArray:
        """From each point to that of a line one unit to the right, but cut short at hairpins."""
        begins, ends = self.first[:-1], self.first[1:] - 1
        after, before = self._headings.copy(), np.empty_like(self._headings)
        before[1:] = after[:-1]
        before[begins], after[ends] = after[begins], before[ends]
        return _pairs(1j * (before + after) / np.maximum(1 + (before * after.conj()).real, 0.6))

    @cached_property
    def _along(self) -> FloatArray:
        along = np.zeros(len(self.points))
        np.abs(self._moves[:-1]).cumsum(out=along[1:])
        return along


def merged(shapes: Shapes, group: IntArray) -> tuple[Polylines, IntArray]:
    """Each group's lines, joined end to end where just two meet; and the group of each that results."""
    if not len(shapes):
        return Polylines.of(shapes), group
    groups, dense = np.unique(group, return_inverse=True)
    order = np.argsort(dense, kind="stable")
    whole = shapely.multilinestrings(shapes[order], indices=dense[order])
    joined = shapely.line_merge(whole)
    # Merging discards a line of no length, and that may be all that a group has.
    parts, index = shapely.get_parts(np.where(shapely.is_empty(joined), whole, joined), return_index=True)
    return Polylines.of(parts), groups[index]


def packed(numbers: NDArray[np.integer[Any]]) -> str:
    """Whole numbers as short text for scene.js: the variable-length base 64 of source maps."""
    rest = (2 * np.abs(numbers) + (numbers < 0)).astype(np.uint32)
    letters = np.zeros((len(rest), max(1, -(-int(rest.max(initial=0)).bit_length() // 5))), np.uint8)
    unfinished = np.arange(len(rest))
    for place in letters.T:
        more = rest > 31
        place[unfinished] = _DIGITS[rest & 31 | more * np.uint32(32)]
        unfinished, rest = unfinished[more], rest[more] >> 5
    return letters.tobytes().translate(None, b"\0").decode("ascii")


@cache
def _path_words(reach: int) -> tuple[NDArray[np.uint64], ...]:
    """Each number from -reach on, in eight bytes: as it follows another, and as it begins a line."""
    numbers = range(-reach, reach)
    spellings = ([f"{number: }" for number in numbers], [f"m{number}" for number in numbers])
    return tuple(np.array(words, "S8").view(np.uint64) for words in spellings)


def _differences(points: FloatArray) -> IntArray:
    """Between points that are rounded first, so that errors do not add up. The first is from the origin."""
    moves = np.rint(points).astype(np.intp)
    moves[1:] -= moves[:-1].copy()
    return moves


def _pairs(vectors: Vectors) -> FloatArray:
    return vectors.view(np.float64).reshape(-1, 2)


def _starts(sizes: NDArray[Any]) -> IntArray:
    starts = np.zeros(len(sizes) + 1, np.intp)
    sizes.cumsum(out=starts[1:])
    return starts
