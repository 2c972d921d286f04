"""This module turns an osmnx graph, in memory or saved as GraphML, back into ways and nodes."""

import ast
import hashlib
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeAlias
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np
import pyproj
from pyproj.exceptions import ProjError
from shapely import LineString
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_adapters.osm.elements import assemble_pieces
from pcarp_adapters.osm.map_data import LonLat, MapData, Node, Tags, Way
from pcarp_adapters.osm.read.formats import MAX_GB, READ_ERRORS, MapFile
from pcarp_adapters.osm.tags.access import ACCESS_KEYS, TOLERATES
from pcarp_adapters.osm.tags.highways import BY_RANK, is_street
from pcarp_adapters.osm.tags.verdict import Entry
from pcarp_adapters.tables.text import decode_text

NOT_TAGS = frozenset({"osmid", "geometry", "length", "reversed", "x", "y", "street_count"})
MALFORMED_GRAPH_ERRORS = (
    KeyError,
    ValueError,
    TypeError,
    AttributeError,
    SyntaxError,
    OverflowError,
    nx.NetworkXError,
    ShapelyError,
    ProjError,
)

Edge: TypeAlias = tuple[int, int, tuple[LonLat, ...]]
"""An edge is its first node, its last node, and the points between them."""


def read_graphml(file: MapFile, place: str | None, boundary: BaseGeometry | None) -> MapData:
    """Read the map in a GraphML file that osmnx has saved."""
    import osmnx  # It takes a second to import, which only this kind of file should cost.

    limit = int(MAX_GB["graphml"] * 1e9)
    try:
        with file.open() as content:
            data = bytearray()
            while chunk := content.read(1 << 20):
                data += chunk
                if len(data) > limit:
                    raise file.too_large()
        graph = osmnx.load_graphml(graphml_str=decode_text(bytes(data), file.path.name).lstrip())
    except InputError:
        raise
    except (ParseError, *READ_ERRORS) as error:
        raise file.damaged(error) from None
    except MALFORMED_GRAPH_ERRORS as error:
        raise _not_from_osmnx(file.path.name, error) from None
    return graph_map(graph, place or graph.graph.get("name") or file.title, boundary, file.path.name)


def graph_map(
    graph: Any,
    name: str | None,
    boundary: BaseGeometry | None,
    source: str = "The graph",
) -> MapData:
    """Return the map of an osmnx graph, which may be simplified or projected. Messages call it `source`."""
    if not isinstance(graph, nx.DiGraph):
        raise InputError(
            f"{source}: it has no directions, so its one-way streets are lost. Give osmnx's MultiDiGraph."
        )
    try:
        to_degrees = _transform_to_degrees(graph.graph.get("crs", 4326))
        points = to_degrees([(float(node["x"]), float(node["y"])) for node in graph.nodes.values()])
        locations = dict(zip(map(int, graph), points, strict=True))
        nodes = [Node(int(id_), *locations[int(id_)], _tags(node)) for id_, node in graph.nodes.items()]
        edges = {
            _edge(int(u), int(v), data, locations, to_degrees): data for u, v, data in graph.edges(data=True)
        }
        pieces = list(_pieces(edges, locations))
        missing = _missing_streets(graph, pieces)
    except MALFORMED_GRAPH_ERRORS as error:
        raise _not_from_osmnx(source, error) from None
    warnings = [
        f"{source} holds no turn restrictions or buildings, and osmnx leaves out barriers, truck bans and "
        "size limits unless told to keep them. For rounds that a truck can legally drive, use an extract."
    ]
    if others := sorted({piece.tags.get("highway", "none") for piece in pieces if not is_street(piece.tags)}):
        warnings.append(f"{source}: edges that are not streets were left out (highway: {some_of(others)}).")
    name = str(name or graph.graph.get("name") or "Street network")
    data = assemble_pieces(source, locations, nodes, join_pieces(pieces, {}), name=name, boundary=boundary)
    return replace(data, missing_streets=missing, warnings=tuple(warnings))


def _not_from_osmnx(source: str, error: Exception) -> InputError:
    cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)[:200]
    return InputError(
        f"{source}: this is not a street graph as osmnx makes them ({cause}). "
        "It needs a `crs`, numbered nodes with `x` and `y`, and edges with `osmid` and `highway`."
    )


def _transform_to_degrees(crs: Any) -> Callable[[Any], list[LonLat]]:
    if isinstance(crs, str) and crs.startswith("{"):  # Old files have "{'init': 'epsg:4326'}".
        crs = ast.literal_eval(crs)
    if isinstance(crs, dict):
        crs = crs.get("init", crs)
    if isinstance(crs, str):
        crs = crs.removeprefix("+init=")
    transformer = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)

    def to_degrees(points: Any) -> list[LonLat]:
        lons, lats = transformer.transform([point[0] for point in points], [point[1] for point in points])
        if not all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in zip(lons, lats, strict=True)):
            raise ValueError("its coordinates do not fit its crs")
        return [(round(lon, 7), round(lat, 7)) for lon, lat in zip(lons, lats, strict=True)]

    return to_degrees


def _edge(
    u: int,
    v: int,
    data: Mapping[str, Any],
    locations: Mapping[int, LonLat],
    to_degrees: Callable[[Any], list[LonLat]],
) -> Edge:
    line = data.get("geometry")
    points = to_degrees(list(line.coords)) if isinstance(line, LineString) else []
    if points and math.dist(points[0], locations[u]) > math.dist(points[-1], locations[u]):
        points.reverse()
    return u, v, tuple(points[1:-1])


def _pieces(edges: Mapping[Edge, Mapping[str, Any]], locations: dict[int, LonLat]) -> Iterator[Way]:
    """Yield one way for each edge, or pair of opposite edges. Add their inner points to `locations`."""
    for edge in sorted(edges):
        u, v, between = edge
        data, opposite = edges[edge], (v, u, between[::-1])
        tags = dict(_tags(data))
        is_reversed = data.get("reversed") is True
        if opposite not in edges:
            tags["oneway"] = "yes"
        elif is_reversed != (edges[opposite].get("reversed") is True):
            if is_reversed:
                continue
            # osmnx does not know that these are one-way unless they are tagged so.
            implied = tags.get("junction") == "circular" or tags.get("highway") == "motorway"
            tags["oneway"] = "yes" if implied else "no"
        elif opposite < edge:
            continue
        else:
            tags["oneway"] = "no"
        # Such ids are the same from run to run, and like an editor's they are negative.
        base = int.from_bytes(hashlib.sha256(repr(edge).encode()).digest()[:6]) + len(between)
        inner_ids = [-(base - number) for number in range(len(between))]
        locations.update(zip(inner_ids, between, strict=True))
        yield Way(int(np.min(data["osmid"])), [u, *inner_ids, v], tags)


def join_pieces(pieces: list[Way], first_nodes: Mapping[int, int]) -> list[Way]:
    """Join the pieces of each way end to start. An unsimplified graph has one for every pair of nodes.

    `first_nodes` gives the node at which a way begins, by the way's id, where that is known.
    """
    groups: dict[object, list[Way]] = defaultdict(list)
    for piece in pieces:
        groups[piece.id, frozenset(piece.tags.items())].append(piece)
    ways = []
    for group in groups.values():
        way_id, _, tags = group[0]
        leaving: dict[int, list[Way]] = defaultdict(list)
        for piece in group:
            leaving[piece.nodes[0]].append(piece)
        arriving = Counter(piece.nodes[-1] for piece in group)
        # A line starts where more pieces leave than arrive. A ring has no such node.
        first = first_nodes.get(way_id)
        for start in sorted(leaving, key=lambda node: (arriving[node] >= len(leaving[node]), node != first)):
            while leaving[start]:
                ways.append(Way(way_id, _trail(start, leaving), tags))
    return sorted(ways, key=lambda way: way.id)


def _trail(start: int, leaving: dict[int, list[Way]]) -> list[int]:
    """Return the nodes of as many pieces as follow on from `start`, and remove those from `leaving`.

    A way may touch itself, so this is Hierholzer's algorithm for an Eulerian trail.
    """

    def follow(node: int) -> list[int]:
        nodes: list[int] = []
        while leaving.get(node):
            nodes += leaving[node].pop().nodes[1:]
            node = nodes[-1]
        return nodes

    nodes = [start, *follow(start)]
    for index in reversed(range(len(nodes))):
        # Where the trail took the way out before a loop, the loop is put back in.
        if not leaving.get(nodes[index]):
            continue
        unused = {node: list(pieces) for node, pieces in leaving.items()}
        loop = follow(nodes[index])
        if loop[-1] == nodes[index]:
            nodes[index + 1 : index + 1] = loop
        else:
            leaving.update(unused)
    return nodes


def _missing_streets(graph: Any, pieces: list[Way]) -> dict[int, int]:
    """Count the streets missing at each node. osmnx counts them before it cuts at the boundary."""
    counts = graph.graph.get("streets_per_node") or {}
    counts = dict(ast.literal_eval(counts) if isinstance(counts, str) else counts)
    counts |= {node: count for node, count in graph.nodes(data="street_count") if _is_given(count)}
    present = Counter(node for piece in pieces for node in (piece.nodes[0], piece.nodes[-1]))
    missing = {int(node): int(count) - present[int(node)] for node, count in counts.items()}
    return {node: min(count, 9) for node, count in missing.items() if count > 0}


def _tags(attributes: Mapping[str, Any]) -> Tags:
    tags = {}
    for key in sorted(attributes.keys() - NOT_TAGS):
        listed = attributes[key] if isinstance(attributes[key], list) else [attributes[key]]
        if values := sorted(str(value) for value in listed if _is_given(value)):
            tags[key] = _strictest_value(key, values)
    return tags


def _strictest_value(key: str, values: list[str]) -> str:
    """Return the strictest value of a tag, where simplifying has merged ways that differ in it."""
    if key == "highway":
        ranks = {highway: rank for rank, highway in enumerate(BY_RANK)}
        return min(values, key=lambda highway: ranks.get(highway.removesuffix("_link"), -1))
    if key.startswith(ACCESS_KEYS):
        return min(values, key=lambda access: TOLERATES.get(access, Entry.CLOSED))
    if key.startswith(("max", "width", "incline")):
        return ";".join(values)
    if key in ("ford", "covered", "tunnel"):
        return max(values, key=lambda value: (value == "building_passage", value != "no"))
    return " / ".join(values) if key == "name" else values[0]


def _is_given(value: object) -> bool:
    """Return whether an attribute has a value. A graph made from data frames has NaN for none."""
    return value is not None and not (isinstance(value, float) and math.isnan(value))
