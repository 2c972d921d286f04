"""This module builds the layer of segments, with what later stages need to know of each."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.osm.map_data import MapData, Tags
from pcarp_adapters.osm.tags.access import ROUNDABOUTS
from pcarp_adapters.osm.tags.highways import all_names, is_square, is_tagged, street_name
from pcarp_adapters.osm.tags.measures import METRES, measure, speed_kmh
from pcarp_adapters.osm.tags.verdict import Entry
from pcarp_adapters.reasons import Reason, reason_columns
from pcarp_adapters.streets.segments import Segments
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

CARRIAGEWAYS_APART_M = 40


def segment_table(
    data: MapData,
    segments: Segments,
    service_arcs: IntArray,
    reasons: Sequence[Reason | None],
    causes: Sequence[Reason | None],
) -> gpd.GeoDataFrame:
    """Return the layer that `Streets.segments` describes. `service_arcs` has an arc for each link."""
    pairs, permissions = segments.pairs, segments.permissions

    def column(read: Callable[[Tags], Any], dtype: type) -> np.ndarray:
        return np.array([read(way.tags) for way in data.ways], dtype=dtype)[segments.way]

    def numeric_column(key: str, read: Callable[[str], float]) -> FloatArray:
        cached_read = cache(read)
        return column(lambda tags: cached_read(tags.get(key, "")), float)

    points, segment_of_point = _points(segments)
    entry, closed = segments.entry.reshape(-1, 2), permissions.closed[segments.first]
    usable = np.where(closed[:, None], segments.oneway_allows.reshape(-1, 2), entry > Entry.CLOSED)
    oneway = usable[:, 0] != usable[:, 1]
    name = column(street_name, object)
    roundabout = column(lambda tags: tags.get("junction") in ROUNDABOUTS, bool)
    lines = shapely.linestrings(pairs.nodes.xy[points], indices=segment_of_point)
    oneway_street = np.where(oneway & ~roundabout, pd.factorize(name)[0], -1)
    has_opposite = _has_opposite_carriageway(segments, lines, oneway_street, usable[:, 1])

    along, against = segments.oneway_allows[::2], segments.oneway_allows[1::2]
    texts = {
        "name": name,
        "names": pd.Series([all_names(way.tags) for way in data.ways], dtype=object).to_numpy()[segments.way],
        "highway": column(lambda tags: tags["highway"], object),
        "service": column(lambda tags: tags.get("service"), object),
        "nodes": _node_ids(pairs.nodes.id[points].tolist(), segment_of_point),
        **reason_columns(reasons),
        "cause": [cause.text if cause else "" for cause in causes],
    }
    return gpd.GeoDataFrame(
        {
            "osm_way": np.array([way.id for way in data.ways])[segments.way],
            "from_node": pairs.nodes.id[segments.tail[::2]],
            "to_node": pairs.nodes.id[segments.head[::2]],
            **{key: pd.Series(values, dtype=object) for key, values in texts.items()},
            "length_m": segments.length_m,
            "lanes": numeric_column("lanes", lambda text: _number_or_nan(measure(text, {"": 1}))),
            "width_m": numeric_column("width", lambda text: _number_or_nan(measure(text, METRES))),
            "maxspeed_kmh": np.fmin(
                numeric_column("maxspeed", speed_kmh), numeric_column("maxspeed:hgv", speed_kmh)
            ),
            "inside": pairs.inside[segments.first],
            "oneway": oneway,
            "flow": np.select([along & ~against, against & ~along], [1, -1], 0),
            "divided": has_opposite | column(lambda tags: is_tagged(tags, "dual_carriageway"), bool),
            "bridge": column(lambda tags: is_tagged(tags, "bridge"), bool),
            "tunnel": column(lambda tags: is_tagged(tags, "tunnel"), bool),
            "roundabout": roundabout,
            "square": column(is_square, bool),
            "motorroad": column(lambda tags: tags.get("motorroad") == "yes", bool),
            "destination_only": entry.max(axis=1) == Entry.DESTINATION,
            "closed": closed,
            "forward_arc": service_arcs[::2],
            "backward_arc": service_arcs[1::2],
        },
        geometry=shapely.linestrings(pairs.nodes.lon_lat[points], indices=segment_of_point),
        crs=4326,
    )


def _points(segments: Segments) -> tuple[IntArray, IntArray]:
    """Return the nodes of one segment after another, and the segment of each node."""
    pairs, first = segments.pairs, segments.first
    nodes = np.insert(pairs.head, first, pairs.tail[first])
    return nodes, np.insert(segments.of_pair, first, np.arange(len(first)))


def _node_ids(ids: list[int], segment_of_point: IntArray) -> list[tuple[int, ...]]:
    starts = np.searchsorted(segment_of_point, np.arange(segment_of_point[-1] + 2)).tolist()
    return [tuple(ids[start:end]) for start, end in pairwise(starts)]


def _number_or_nan(value: float | None) -> float:
    return value if value and math.isfinite(value) else math.nan


def _has_opposite_carriageway(
    segments: Segments, lines: np.ndarray, street: IntArray, backward: BoolArray
) -> BoolArray:
    """Return whether a one-way segment of the same street runs the other way close to each one.

    `street` numbers the streets of the one-way segments, and is -1 for the others.
    """
    chosen = np.flatnonzero(street >= 0)
    middles = shapely.line_interpolate_point(lines[chosen], 0.5, normalized=True)
    one, other = chosen[shapely.STRtree(lines[chosen]).query(middles, "dwithin", CARRIAGEWAYS_APART_M)]
    link = 2 * np.arange(len(segments)) + np.where(backward, 1, 0)
    xy = segments.pairs.nodes.xy
    chord = xy[segments.head[link]] - xy[segments.tail[link]]
    chord /= np.maximum(np.hypot(*chord.T), 1e-9)[:, None]
    cosine = (chord[one] * chord[other]).sum(axis=1)
    opposed = (street[one] == street[other]) & (cosine < -0.8)
    return np.isin(np.arange(len(segments)), one[opposed])
