"""Holds street lines on a plane in metres, and finds points along them and the side that a point is on."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.names import street_keys
from pcarp_adapters.tables.positions import Bounds
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray


class Samples(NamedTuple):
    """Points along lines. Each stands for an equal part of its line, of `length_m`."""

    line: IntArray
    xy: FloatArray
    heading: FloatArray
    length_m: FloatArray


@dataclass(frozen=True, eq=False)
class StreetLines:
    """Lines in metres, each with its OSM way (NaN if unknown) and the key of its name."""

    shapes: Shapes
    way: FloatArray
    key: NDArray[np.object_]
    crs: CRS
    bounds: Bounds

    @classmethod
    def of(cls, layer: gpd.GeoDataFrame, name: str = "name", crs: CRS | None = None) -> Self:
        west, south, east, north = layer.total_bounds
        if crs is None:
            lon, lat = shapely.get_coordinates(layer.geometry.iloc[len(layer) // 2])[0]
            crs = CRS(proj="tmerc", lon_0=lon, lat_0=lat, datum="WGS84")
        shapes = layer.geometry.to_crs(crs).to_numpy()
        way = layer["osm_way"].to_numpy(float, na_value=np.nan)
        return cls(shapes, way, street_keys(layer[name]), crs, (west, south, east, north))

    def __len__(self) -> int:
        return len(self.shapes)

    @cached_property
    def length_m(self) -> FloatArray:
        return np.asarray(shapely.length(self.shapes))

    @cached_property
    def middles(self) -> Shapes:
        return np.asarray(shapely.line_interpolate_point(self.shapes, 0.5, normalized=True))

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    @cached_property
    def _edges(self) -> "_Edges":
        return _Edges.of(self.shapes)

    def project(self, shapes: gpd.GeoSeries) -> Shapes:
        return np.asarray(shapes.to_crs(self.crs).to_numpy())

    def nearest(self, points: Shapes, among: BoolArray, within_m: float) -> tuple[IntArray, FloatArray]:
        """Return each point's nearest line and its distance, or -1 and infinity if none is `within_m`."""
        candidates = np.flatnonzero(among)
        line, distance_m = np.full(len(points), -1), np.full(len(points), np.inf)
        if len(candidates) and len(points) and within_m > 0:
            tree = shapely.STRtree(self.shapes[candidates])
            (point, found), metres = tree.query_nearest(points, within_m, return_distance=True)
            best = cheapest(point, candidates[found])
            line[point[best]], distance_m[point[best]] = candidates[found[best]], metres[best]
        return line, distance_m

    def along_m(self, line: IntArray, xy: FloatArray) -> FloatArray:
        """Return how far along each line its nearest position to a point is.

        This is `shapely.line_locate_point`, but needs no geometry for each point."""
        edges = self._edges
        counts = np.diff(edges.first)[line]
        point, edge = (
            np.repeat(np.arange(len(line)), counts),
            np.repeat(edges.first[line], counts) + index_in_group(counts),
        )
        offset = (xy[point] - edges.xy[edge]).T
        heading = edges.heading[edge].T
        on_edge_m = np.clip((offset * heading).sum(axis=0), 0, edges.length_m[edge])
        squared = ((offset - on_edge_m * heading) ** 2).sum(axis=0)
        is_least = squared == np.repeat(np.minimum.reduceat(squared, np.cumsum(counts) - counts), counts)
        best = np.flatnonzero(is_least)[np.diff(point[is_least], prepend=-1) > 0]
        return np.asarray(edges.start_m[edge[best]] - edges.start_m[edges.first[line]] + on_edge_m[best])

    def at(self, line: IntArray, along_m: FloatArray) -> FloatArray:
        """Return the position so far along each line, or its nearer end."""
        edges = self._edges
        at_m = edges.start_m[edges.first[line]] + np.clip(along_m, 0, self.length_m[line])
        edge = np.clip(
            np.searchsorted(edges.start_m, at_m, "right") - 1, edges.first[line], edges.first[line + 1] - 1
        )
        return np.asarray(edges.xy[edge] + edges.heading[edge] * (at_m - edges.start_m[edge])[:, None])

    def beside(self, line: IntArray, points: Shapes) -> tuple[FloatArray, FloatArray]:
        """Return the nearest position on each line to its point, and the line's unit direction there."""
        along_m = self.along_m(line, shapely.get_coordinates(points))
        behind, ahead = (self.at(line, along_m + shift_m) for shift_m in (-0.5, 0.5))
        return (behind + ahead) / 2, _unit(ahead - behind)

    def is_left(self, line: IntArray, points: Shapes) -> BoolArray:
        """Return whether each point is on the left of its line, as seen along the line."""
        on_line, heading = self.beside(line, points)
        offset = shapely.get_coordinates(points) - on_line
        return np.asarray(heading[:, 0] * offset[:, 1] > heading[:, 1] * offset[:, 0])


class _Edges(NamedTuple):
    """The straight pieces of some lines. Each line ends with one of no length."""

    first: IntArray
    """This is where each line's edges begin, followed by their total number."""
    xy: FloatArray
    heading: FloatArray
    length_m: FloatArray
    start_m: FloatArray
    """All lines are laid end to end on this scale, so that one search finds a position on any of them."""

    @classmethod
    def of(cls, shapes: Shapes) -> Self:
        xy, owner = shapely.get_coordinates(shapes, return_index=True)
        steps = np.diff(xy, axis=0, append=xy[-1:]) * (np.diff(owner, append=-1) == 0)[:, None]
        length_m = np.hypot(*steps.T)
        first = np.searchsorted(owner, np.arange(len(shapes) + 1))
        return cls(first, xy, _unit(steps), length_m, np.cumsum(length_m) - length_m)


def sample(shapes: Shapes, spacing_m: float, least: int = 1) -> Samples:
    """Return points about `spacing_m` apart along each line, and at `least` so many on each."""
    edges = _Edges.of(shapes)
    length_m = np.bincount(
        np.repeat(np.arange(len(shapes)), np.diff(edges.first)), edges.length_m, len(shapes)
    )
    count = np.where(length_m > 0, np.clip(np.round(length_m / spacing_m), least, 10_000), 0).astype(int)
    line = np.repeat(np.arange(len(shapes)), count)
    share_m = length_m[line] / count[line]
    at_m = edges.start_m[edges.first[line]] + (index_in_group(count) + 0.5) * share_m
    edge = np.searchsorted(edges.start_m, at_m, side="right") - 1
    heading = edges.heading[edge]
    return Samples(line, edges.xy[edge] + heading * (at_m - edges.start_m[edge])[:, None], heading, share_m)


def index_in_group(counts: IntArray) -> IntArray:
    """Return 0 to n - 1 for each count n, as one array: [2, 3] gives [0, 1, 0, 1, 2]."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def cheapest(owner: IntArray, *costs: FloatArray | IntArray) -> IntArray:
    """Return the index of the least cost of each owner. Further costs break ties, and then the first wins."""
    order = np.lexsort((*reversed(costs), owner))
    return np.asarray(order[~pd.Series(owner[order]).duplicated().to_numpy()])


def _unit(vectors: FloatArray) -> FloatArray:
    return np.asarray(vectors / np.maximum(np.hypot(*vectors.T), 1e-9)[:, None])
