"""This module finds what is wrong with a street layer, and where."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from pcarp_adapters.geodesy import WGS84
from pcarp_adapters.messages import counted, some_of
from pcarp_adapters.network.doubles import Steps
from pcarp_adapters.network.joining import Joined
from pcarp_adapters.network.vertices import DECIMALS
from pcarp_adapters.osm.map_data import Tags
from pcarp_adapters.osm.tags.highways import is_tagged, street_name
from pcarp_solver.arrays import FloatArray, IntArray
from pcarp_solver.links import components

FAULTS_FILE = "network-faults.geojson"
NEAR_MISS_M = 5
"""A dead end this near to another line was probably meant to join it."""
SAME_LINE_M = 1
"""A line that is nowhere further than this from another one doubles it."""
LISTED = 3


class Kind(NamedTuple):
    """A kind of fault has a name, and says what the plan does about it."""

    name: str
    plural: str
    effect: str


NEAR_MISS = Kind("near miss", "near misses", "The line stops short of the other, and is not joined to it.")
ISLAND = Kind("island", "islands", "No line links this one to the main network.")
DOUBLE = Kind("doubled line", "doubled lines", "Where the lines run along each other, only one is used.")
UNLIKE_DOUBLE = Kind(
    "doubled line", "doubled lines", "Both lines are used, because their rules or their vertices differ."
)
CROSSING = Kind(
    "crossing with no junction", "crossings with no junction", "One line is taken to pass over the other."
)
MISNUMBERED = Kind(
    "stale node number",
    "stale node numbers",
    "The number is used elsewhere, so the end joins what it touches.",
)
KINDS = (NEAR_MISS, ISLAND, DOUBLE, UNLIKE_DOUBLE, CROSSING, MISNUMBERED)


class _Found(NamedTuple):
    """These are the faults of one kind, each with its lines and its position in metres."""

    kind: Kind
    line: IntArray
    other: IntArray
    xy: FloatArray


def find_faults(
    joined: Joined, steps: Steps, rows: IntArray, tags: Sequence[Tags], boundary: BaseGeometry | None
) -> gpd.GeoDataFrame:
    """Return a point for each fault within the boundary.

    The columns are `fault`, `row`, `other_row`, `street` and `effect`.
    """
    names = np.array([street_name(each) for each in tags], object)
    tree = shapely.STRtree(joined.vertices.lines)
    stale = joined.vertices.line[joined.misnumbered]
    tables = []
    for kind, line, other, xy in (
        _near_misses(joined, steps, tree),
        _islands(joined, steps),
        *_doubles(joined, steps, tree),
        _crossings(joined, tags, tree),
        _Found(MISNUMBERED, stale, stale, joined.vertices.xy[joined.misnumbered]),
    ):
        other_row = pd.Series(rows[other], dtype="Int64").mask(other == line)
        columns = {"fault": kind.name, "row": rows[line], "other_row": other_row, "street": names[line]}
        points = shapely.points((xy / joined.vertices.metres_per_degree).round(DECIMALS))
        tables.append(gpd.GeoDataFrame(columns | {"effect": kind.effect}, geometry=points, crs=WGS84))
    faults = pd.concat(tables, ignore_index=True)
    return faults if boundary is None else faults[faults.intersects(boundary)].reset_index(drop=True)


def fault_warnings(faults: gpd.GeoDataFrame, source: str) -> Iterator[str]:
    """Yield one warning that counts the faults of each kind, and names the first rows."""
    parts = []
    for name, plural in dict(kind[:2] for kind in KINDS).items():
        if len(rows := faults["row"][faults["fault"] == name]):
            listed = f"{'rows' if rows.nunique() > 1 else 'row'} {some_of(rows.unique(), LISTED)}"
            parts.append(f"{counted(len(rows), name, plural)} ({listed})")
    if parts:
        yield f"{source} has {'; '.join(parts)}. Open {FAULTS_FILE} in a GIS to see each place."


def _near_misses(joined: Joined, steps: Steps, tree: shapely.STRtree) -> _Found:
    """Find the dead ends that nearly touch a line which their own line does not join nearby."""
    vertices, node = joined.vertices, joined.node
    start = steps.start[steps.first == np.arange(len(steps.first))]
    touched, counts = np.unique(np.r_[node[start], node[start + 1]], return_counts=True)
    ends = vertices.ends[np.isin(node[vertices.ends], touched[counts == 1])]
    points = shapely.points(vertices.xy[ends])
    index, other = tree.query(points, "dwithin", NEAR_MISS_M)
    gap_m = shapely.distance(points[index], vertices.lines[other])
    misses: dict[int, tuple[int, int]] = {}
    for nearest in np.argsort(gap_m, kind="stable"):
        end, line = int(ends[index[nearest]]), int(other[nearest])
        own, others = _vertices_of(joined, vertices.line[end]), _vertices_of(joined, line)
        shared = own[np.isin(node[own], node[others])]
        # A short stub, or one that leaves at a narrow angle, ends near the street that it comes from.
        if not (np.hypot(*(vertices.xy[shared] - vertices.xy[end]).T) < 4 * NEAR_MISS_M).any():
            misses.setdefault(int(node[end]), (end, line))
    end, line = np.array(sorted(misses.values()), int).reshape(-1, 2).T
    # Two ends that face each other are one fault.
    pairs = np.sort([vertices.line[end], line], axis=0)
    once = np.sort(np.unique(pairs, axis=1, return_index=True)[1])
    return _Found(NEAR_MISS, vertices.line[end[once]], line[once], vertices.xy[end[once]])


def _vertices_of(joined: Joined, line: int) -> IntArray:
    return np.arange(joined.vertices.ends[2 * line], joined.vertices.ends[2 * line + 1] + 1)


def _islands(joined: Joined, steps: Steps) -> _Found:
    """Find one line of each group that is not linked to the longest group."""
    ids, node = np.unique(joined.node, return_inverse=True)
    group = components(len(ids), node[steps.start], node[steps.start + 1])[node[steps.start]]
    xy = joined.vertices.xy
    main = np.bincount(group, np.hypot(*(xy[steps.start + 1] - xy[steps.start]).T)).argmax()
    groups, first = np.unique(group, return_index=True)
    return _at_steps(ISLAND, joined, steps, np.sort(first[groups != main]), np.arange(len(group)))


def _doubles(joined: Joined, steps: Steps, tree: shapely.STRtree) -> Iterator[_Found]:
    """Find the lines that share steps with another, and those that lie along another without doing so."""
    for kind, partner, chosen in (
        (DOUBLE, steps.kept, ~steps.is_kept),
        (UNLIKE_DOUBLE, steps.first, steps.is_kept & (steps.first != steps.kept)),
    ):
        step = np.flatnonzero(chosen)
        once = np.unique([steps.line[step], steps.line[partner[step]]], axis=1, return_index=True)[1]
        yield _at_steps(kind, joined, steps, step[once], partner)
    lines = joined.vertices.lines
    shares_steps = np.isin(np.arange(len(lines)), steps.line[steps.first != np.arange(len(steps.first))])
    long = np.flatnonzero((shapely.length(lines) > 2 * NEAR_MISS_M) & ~shares_steps)
    middles = shapely.line_interpolate_point(lines[long], 0.5, normalized=True)
    index, other = tree.query(middles, "dwithin", SAME_LINE_M)
    is_new = (long[index] != other) & ~shares_steps[other]
    index, other = index[is_new], other[is_new]
    along = shapely.covers(shapely.buffer(lines[other], SAME_LINE_M), lines[long[index]])
    index, other = index[along], other[along]
    once = np.unique(np.sort([long[index], other], axis=0), axis=1, return_index=True)[1]
    yield _Found(UNLIKE_DOUBLE, long[index[once]], other[once], shapely.get_coordinates(middles[index[once]]))


def _at_steps(kind: Kind, joined: Joined, steps: Steps, chosen: IntArray, partner: IntArray) -> _Found:
    xy, start = joined.vertices.xy, steps.start[chosen]
    return _Found(kind, steps.line[chosen], steps.line[partner[chosen]], (xy[start] + xy[start + 1]) / 2)


def _crossings(joined: Joined, tags: Sequence[Tags], tree: shapely.STRtree) -> _Found:
    """Find where two lines cross between their vertices, unless one is a bridge, a tunnel or a motorway."""
    vertices = joined.vertices
    is_level = np.array(
        [
            not (is_tagged(each, "bridge") or is_tagged(each, "tunnel") or "motorway" in each["highway"])
            for each in tags
        ]
    )
    line, other = tree.query(vertices.lines, "crosses")
    chosen = (line < other) & is_level[line] & is_level[other]
    line, other = line[chosen], other[chosen]
    xy, pair = shapely.get_coordinates(
        shapely.intersection(vertices.lines[line], vertices.lines[other]), return_index=True
    )
    shared = vertices.xy[~vertices.is_alone]
    between = ~np.isin(xy[:, 0] + 1j * xy[:, 1], shared[:, 0] + 1j * shared[:, 1])
    return _Found(CROSSING, line[pair[between]], other[pair[between]], xy[between])
