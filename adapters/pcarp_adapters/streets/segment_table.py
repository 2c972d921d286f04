"""The segments as a layer, with what later stages need to know of each."""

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
    """`Streets.segments`. `service_arcs` is per course."""
    pairs, allowed = segments.pairs, segments.allowed

    def column(read: Callable[[Tags], Any], dtype: type) -> np.ndarray:
        return np.array([read(way.tags) for way in data.ways], dtype=dtype)[segments.way]

    def figures(key: str, read: Callable[[str], float]) -> FloatArray:
        remembered = cache(read)
        return column(lambda tags: remembered(tags.get(key, "")), float)

    points, owner = _points(segments)
    entry, closed = segments.entry.reshape(-1, 2), allowed.closed[segments.first]
    usable = np.where(closed[:, None], segments.lawful.reshape(-1, 2), entry > Entry.CLOSED)
    oneway = usable[:, 0] != usable[:, 1]
    name = column(street_name, object)
    roundabout = column(lambda tags: tags.get("junction") in ROUNDABOUTS, bool)
    lines = shapely.linestrings(pairs.nodes.xy[points], indices=owner)
    paired = _paired(segments, lines, np.where(oneway & ~roundabout, pd.factorize(name)[0], -1), usable[:, 1])

    texts = {
        "name": name,
        "names": pd.Series([all_names(way.tags) for way in data.ways], dtype=object).to_numpy()[segments.way],
        "highway": column(lambda tags: tags["highway"], object),
        "service": column(lambda tags: tags.get("service"), object),
        "nodes": _node_ids(pairs.nodes.id[points].tolist(), owner),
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
            "lanes": figures("lanes", lambda text: _figure(measure(text, {"": 1}))),
            "width_m": figures("width", lambda text: _figure(measure(text, METRES))),
            "maxspeed_kmh": np.fmin(figures("maxspeed", speed_kmh), figures("maxspeed:hgv", speed_kmh)),
            "inside": pairs.inside[segments.first],
            "oneway": oneway,
            "flow": segments.lawful[::2].astype(int) - segments.lawful[1::2],
            "divided": paired | column(lambda tags: is_tagged(tags, "dual_carriageway"), bool),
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
        geometry=shapely.linestrings(pairs.nodes.lon_lat[points], indices=owner),
        crs=4326,
    )


def _points(segments: Segments) -> tuple[IntArray, IntArray]:
    """The nodes of one segment after another, and the segment of each."""
    pairs, first = segments.pairs, segments.first
    return np.insert(pairs.head, first, pairs.tail[first]), np.insert(
        segments.of_pair, first, np.arange(len(first))
    )


def _node_ids(ids: list[int], owner: IntArray) -> list[tuple[int, ...]]:
    starts = np.searchsorted(owner, np.arange(owner[-1] + 2)).tolist()
    return [tuple(ids[start:end]) for start, end in pairwise(starts)]


def _figure(value: float | None) -> float:
    return value if value and math.isfinite(value) else math.nan


def _paired(segments: Segments, lines: np.ndarray, street: IntArray, backward: BoolArray) -> BoolArray:
    """Whether a one-way of the same street runs the other way close by. `street` is -1 for other segments."""
    chosen = np.flatnonzero(street >= 0)
    middles = shapely.line_interpolate_point(lines[chosen], 0.5, normalized=True)
    one, other = chosen[shapely.STRtree(lines[chosen]).query(middles, "dwithin", CARRIAGEWAYS_APART_M)]
    course, xy = 2 * np.arange(len(segments)) + backward, segments.pairs.nodes.xy
    chord = xy[segments.head[course]] - xy[segments.tail[course]]
    chord /= np.maximum(np.hypot(*chord.T), 1e-9)[:, None]
    opposed = (street[one] == street[other]) & ((chord[one] * chord[other]).sum(axis=1) < -0.8)
    return np.isin(np.arange(len(segments)), one[opposed])
