"""Maps are drawn from projected lines, many of which are held in two flat arrays."""

import math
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
"""Pairs of x and y are held as complex numbers, on which numpy is much faster than on rows of two."""

_EARTH_RADIUS_M = 6_378_137.0
_ENCODED_UNITS_PER_M = 2
_DIGITS = np.frombuffer(f"{ascii_uppercase}{ascii_lowercase}{digits}+/".encode("ascii"), np.uint8)


@dataclass(frozen=True)
class Projection:
    """This is Web Mercator centred on a town, in ground metres, with y pointing south as on a screen."""

    lon: float
    lat: float

    def project(self, degrees: FloatArray) -> FloatArray:
        """Project rows of longitude and latitude."""
        east = np.radians((degrees[:, 0] - self.lon + 180) % 360 - 180)
        north = np.arcsinh(np.tan(np.radians(degrees[:, 1]))) - np.arcsinh(np.tan(np.radians(self.lat)))
        metres: FloatArray = np.column_stack([east, -north]) * _EARTH_RADIUS_M * np.cos(np.radians(self.lat))
        return metres

    def shapes(self, geometry: Any) -> Shapes:
        """Project shapely geometries."""
        projected: Shapes = shapely.transform(np.asarray(geometry), self.project)
        return projected

    def encoded(self) -> dict[str, float]:
        return {"lon": self.lon, "lat": self.lat, "unitsPerMetre": _ENCODED_UNITS_PER_M}


@dataclass(frozen=True, eq=False)
class Polylines:
    """Line `i` is `points[starts[i]:starts[i + 1]]`, and has at least two points."""

    points: FloatArray
    starts: IntArray

    @classmethod
    def from_shapes(cls, shapes: Any) -> Self:
        shapes = np.asarray(shapes, dtype=object)
        return cls(shapely.get_coordinates(shapes), _starts(shapely.get_num_coordinates(shapes)))

    @classmethod
    def concatenate(cls, collections: Sequence["Polylines"]) -> Self:
        sizes = np.concatenate([np.diff(lines.starts) for lines in collections])
        return cls(np.concatenate([lines.points for lines in collections]), _starts(sizes))

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def line_of_point(self) -> IntArray:
        """Return the line of each point."""
        return owners(self.starts)

    @cached_property
    def bounds(self) -> FloatArray:
        """Return the left, top, right and bottom of all the lines together."""
        x, y = self.points.T
        return np.array([x.min(), y.min(), x.max(), y.max()])

    @cached_property
    def _boxes(self) -> list[NDArray[np.float32]]:
        """Return the left, top, right and bottom of each line."""
        (x, y), starts = self.points.T, self.starts[:-1]
        minima = [np.minimum.reduceat(x, starts), np.minimum.reduceat(y, starts)]
        maxima = [np.maximum.reduceat(x, starts), np.maximum.reduceat(y, starts)]
        return [side.astype(np.float32) for side in minima + maxima]

    def overlap_box(self, bounds: FloatArray) -> BoolArray:
        """Return whether the bounding box of each line overlaps `bounds`."""
        (left, top, right, bottom), box = self._boxes, bounds.tolist()
        overlaps: BoolArray = (left <= box[2]) & (top <= box[3]) & (right >= box[0]) & (bottom >= box[1])
        return overlaps

    @cached_property
    def lengths(self) -> FloatArray:
        return self._along[self.starts[1:] - 1] - self._along[self.starts[:-1]]

    def shapes(self) -> Shapes:
        if not len(self):
            return np.empty(0, dtype=object)
        shapes: Shapes = shapely.linestrings(self.points, indices=self.line_of_point)
        return shapes

    def take(self, which: IntArray | BoolArray) -> "Polylines":
        """Return the lines that an array of indices or a mask selects."""
        begin = self.starts[:-1][which]
        sizes = self.starts[1:][which] - begin
        starts = _starts(sizes)
        indices = np.arange(starts[-1]) + (begin - starts[:-1]).repeat(sizes)
        return Polylines(self.points.take(indices, axis=0), starts)

    def joined(self, begins: BoolArray) -> "Polylines":
        """Append each line to the one before it, except where `begins` is true."""
        keep = np.ones(len(self.points), dtype=bool)
        keep[self.starts[:-1][~begins]] = False
        return Polylines(self.points[keep], _starts(keep)[np.append(self.starts[:-1][begins], len(keep))])

    def simplified(self, tolerance: float) -> "Polylines":
        return Polylines.from_shapes(shapely.simplify(self.shapes(), tolerance, preserve_topology=False))

    def offset(self, to_the_right: float) -> "Polylines":
        """Return the lines moved to the right, as seen along them."""
        return Polylines(self.points + to_the_right * self._mitres, self.starts)

    def interpolate(self, line: IntArray, along: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the point at a distance `along` each given line, and the unit heading there."""
        first_point = self.starts[line]
        target = self._along[first_point] + np.minimum(np.maximum(along, 0), self.lengths[line])
        point = np.minimum(
            np.maximum(self._along.searchsorted(target) - 1, first_point), self.starts[line + 1] - 2
        )
        heading = self._headings[point]
        return self.points[point] + _pairs(heading * (target - self._along[point])), _pairs(heading)

    def sample(self, spacing: float) -> tuple[FloatArray, FloatArray]:
        """Return points and headings about `spacing` apart. Lines shorter than half of it get none."""
        counts = np.round(self.lengths / spacing).astype(np.intp)
        line = np.repeat(np.arange(len(self)), counts)
        position = np.arange(len(line)) - _starts(counts)[line] + 0.5
        return self.interpolate(line, position * self.lengths[line] / counts[line])

    def svg_path(self) -> str:
        """Return SVG path data, in whole units.

        Formatting each number would take most of a city's time, so the text comes from a table. Its entries
        are padded with zero bytes, which are removed at the end.
        """
        moves, starts = _differences(self.points), self.starts[:-1]
        # The limit is a power of two, so that a few cached tables serve all drawings.
        limit = 2 ** max(11, int(np.abs(moves).max(initial=0)).bit_length())
        number_text, move_to_text = _number_tables(limit)
        text = number_text[moves + limit]
        text[(moves[:, 0] == 0) & (moves[:, 1] == 0)] = 0
        text[starts, 0] = move_to_text[moves[starts, 0] + limit]
        text[starts, 1] = number_text[moves[starts, 1] + limit]
        return bytes(text.tobytes()).translate(None, b"\0").decode("ascii")

    def encoded(self) -> dict[str, str]:
        """Encode the size of each line and the move from each point to the next, for `scene.js`."""
        moves = _differences(self.points * _ENCODED_UNITS_PER_M)
        return {"sizes": encode_integers(np.diff(self.starts)), "moves": encode_integers(moves.ravel())}

    @cached_property
    def _moves(self) -> Vectors:
        """Return the vector from each point to the next of its line, and zero for the last."""
        points = np.ascontiguousarray(self.points).view(np.complex128).ravel()
        moves = np.empty_like(points)
        np.subtract(points[1:], points[:-1], out=moves[:-1])
        moves[self.starts[1:] - 1] = 0
        return moves

    @cached_property
    def _headings(self) -> Vectors:
        headings: Vectors = self._moves * (1 / np.maximum(np.abs(self._moves), 1e-9))
        return headings

    @cached_property
    def _mitres(self) -> FloatArray:
        """Return each point's shift for an offset of one unit to the right, limited at hairpin bends."""
        begins, ends = self.starts[:-1], self.starts[1:] - 1
        after, before = self._headings.copy(), np.empty_like(self._headings)
        before[1:] = after[:-1]
        before[begins], after[ends] = after[begins], before[ends]
        return _pairs(1j * (before + after) / np.maximum(1 + (before * after.conj()).real, 0.6))

    @cached_property
    def _along(self) -> FloatArray:
        """Return the distance to each point, added up over all the lines."""
        along = np.zeros(len(self.points))
        np.abs(self._moves[:-1]).cumsum(out=along[1:])
        return along


def merge_lines(shapes: Shapes, group: IntArray) -> tuple[Polylines, IntArray]:
    """Join each group's lines end to end where exactly two meet. Return the new lines and their groups."""
    if not len(shapes):
        return Polylines.from_shapes(shapes), group
    groups, dense = np.unique(group, return_inverse=True)
    order = np.argsort(dense, kind="stable")
    whole = shapely.multilinestrings(shapes[order], indices=dense[order])
    joined = shapely.line_merge(whole)
    # Merging discards a line of no length, and that may be all that a group has.
    parts, index = shapely.get_parts(np.where(shapely.is_empty(joined), whole, joined), return_index=True)
    return Polylines.from_shapes(parts), groups[index]


def encode_integers(numbers: NDArray[np.integer[Any]]) -> str:
    """Encode integers for `scene.js`, in the variable-length base 64 (VLQ) of source maps.

    The lowest bit of a number is its sign. A digit holds five bits, and a sixth says that more follow.
    """
    rest: IntArray = np.where(numbers < 0, 1 - 2 * numbers, 2 * numbers).astype(np.uint32)
    max_digits = max(1, math.ceil(int(rest.max(initial=0)).bit_length() / 5))
    letters = np.zeros((len(rest), max_digits), np.uint8)
    unfinished = np.arange(len(rest))
    for column in letters.T:
        has_more, low_bits = rest > 31, rest & 31
        column[unfinished] = _DIGITS[np.where(has_more, low_bits | 32, low_bits)]
        unfinished, rest = unfinished[has_more], rest[has_more] >> 5
    return letters.tobytes().translate(None, b"\0").decode("ascii")


def as_complex(points: FloatArray) -> Vectors:
    """Return each pair of x and y as one number, so that points can be sorted and compared."""
    vectors: Vectors = points @ np.array([1, 1j])
    return vectors


@cache
def _number_tables(limit: int) -> tuple[NDArray[np.uint64], ...]:
    """Return the text of each number from -limit on, in eight bytes: plain, and after SVG's `m` command."""
    numbers = range(-limit, limit)
    tables = ([f"{number: }" for number in numbers], [f"m{number}" for number in numbers])
    return tuple(np.array(texts, "S8").view(np.uint64) for texts in tables)


def _differences(points: FloatArray) -> IntArray:
    """Return the moves between rounded points, so that errors do not add up. The first is from the origin."""
    moves = np.rint(points).astype(np.intp)
    moves[1:] -= moves[:-1].copy()
    return moves


def _pairs(vectors: Vectors) -> FloatArray:
    return vectors.view(np.float64).reshape(-1, 2)


def _starts(sizes: NDArray[Any]) -> IntArray:
    starts = np.zeros(len(sizes) + 1, np.intp)
    sizes.cumsum(out=starts[1:])
    return starts
