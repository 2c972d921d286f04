"""This module downloads a town's streets and features with osmnx, and its relations from Overpass itself."""

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise, product
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from pcarp_adapters.cache import write_whole
from pcarp_adapters.geodesy import METRES_PER_DEGREE, area_km2, buffered, polygons_in
from pcarp_adapters.osm.elements import assemble_pieces, is_restriction
from pcarp_adapters.osm.map_data import Feature, MapData, Member, Node, Relation, Way
from pcarp_adapters.osm.online.download_cache import MALFORMED_JSON_ERRORS, Download, DownloadCache
from pcarp_adapters.osm.online.osmnx_download import QUERY_KM2, QUERY_SETTINGS, download_with_osmnx
from pcarp_adapters.osm.online.overpass_replies import (
    ALL_TAGS,
    FIRST_NODE,
    PLACEHOLDER,
    checked_elements,
    feature_elements,
    street_elements,
)
from pcarp_adapters.osm.online.servers import OVERPASS, Notify, request_json
from pcarp_adapters.osm.read.osmnx_graph import join_pieces
from pcarp_adapters.osm.surroundings import READ_KEYS, WANTED
from pcarp_adapters.osm.tags.highways import LOADED

# osmnx's own filters leave out private, service and pedestrian streets, which edits may open.
STREET_FILTERS = [f'["highway"~"^({"|".join(sorted(LOADED))})$"]', '["route"="ferry"]']
RELATION_FILTER = '["type"~"^(restriction|associatedStreet$|street$)"]'
FEATURE_TAGS = {key: True if values is None else list(values) for key, values in WANTED.items()}
OUTLINE_TOLERANCE_M = 100
CLIPPED_WARNING = (
    "{server} has only a part of some streets here, so its data may end near the area. If streets run off "
    "the edge of the map, use a server or an extract that reaches further."
)


class StreetsAndRelations(NamedTuple):
    """Streets and relations are cached together, because the relations refer to the streets."""

    streets: MapData
    """The map has its turn restrictions, and no surroundings."""
    relations: list[Relation]


def download_streets(window: BaseGeometry, name: str, cache: DownloadCache) -> Download[StreetsAndRelations]:
    """Return the streets in a window, with their turn restrictions and lists of houses."""
    outline = _outline(window)

    def street_graph(osmnx: ModuleType) -> Any:
        return osmnx.graph_from_polygon(
            outline, custom_filter=STREET_FILTERS, simplify=False, retain_all=True, truncate_by_edge=True
        )

    def fetch(parts_folder: Path) -> dict[str, Any] | None:
        cache.notify(f"Downloading the streets of {name} from {OVERPASS}.")
        graph = download_with_osmnx(
            street_graph,
            street_elements,
            parts_folder,
            cache.notify,
            all_oneway=True,  # Each pair of nodes then gets one edge, in the direction of its way.
            useful_tags_node=[ALL_TAGS, PLACEHOLDER],
            useful_tags_way=[ALL_TAGS, FIRST_NODE],
        )
        if graph is None:
            return None
        return _graph_as_json(graph) | {"relations": _fetch_relations(outline, parts_folder, cache.notify)}

    def parse(data: dict[str, Any] | None) -> StreetsAndRelations:
        if data is None:
            raise OVERPASS.failure(f"sent no streets for {name}; it may hold only part of the world")
        return _streets_from_json(data, name)

    return cache.get(OVERPASS, f"{STREET_FILTERS} {RELATION_FILTER} {outline.wkt}", fetch, parse)


def download_features(area: BaseGeometry, cache: DownloadCache) -> Download[list[Feature]]:
    """Return the buildings, addresses and other features that lie between the streets of an area."""
    outline = _outline(area)

    def feature_layer(osmnx: ModuleType) -> Any:
        return osmnx.features_from_polygon(outline, FEATURE_TAGS)

    def fetch(parts_folder: Path) -> list[Any]:
        cache.notify("Downloading buildings and addresses.")
        layer = download_with_osmnx(feature_layer, feature_elements, parts_folder, cache.notify)
        return [] if layer is None else list(_layer_as_json(layer))

    # The query names the keys that are kept, so that a cached download never lacks one.
    return cache.get(
        OVERPASS, f"{FEATURE_TAGS} {sorted(READ_KEYS)} {outline.wkt}", fetch, _features_from_json
    )


def _graph_as_json(graph: Any) -> dict[str, Any]:
    """Return the nodes of osmnx's graph, and the ways that its edges came from."""
    edges = list(graph.edges(data=True))
    pieces = [Way(edge["osmid"], [tail, head], edge[ALL_TAGS]) for tail, head, edge in edges]
    first_nodes = {edge["osmid"]: edge[FIRST_NODE] for _, _, edge in edges}
    nodes = [
        Node(osm_id, node["x"], node["y"], node.get(ALL_TAGS, {}))
        for osm_id, node in graph.nodes.items()
        if PLACEHOLDER not in node
    ]
    return {"nodes": nodes, "ways": join_pieces(pieces, first_nodes)}


def _streets_from_json(data: dict[str, Any], name: str) -> StreetsAndRelations:
    locations = {osm_id: (lon, lat) for osm_id, lon, lat, _ in data["nodes"]}
    tagged_nodes = [Node(osm_id, lon, lat, tags) for osm_id, lon, lat, tags in data["nodes"] if tags]
    streets = assemble_pieces(name, locations, tagged_nodes, [Way(*way) for way in data["ways"]], name=name)
    if any(node not in locations for way in streets.ways for node in way.nodes):
        streets = replace(streets, warnings=(CLIPPED_WARNING.format(server=OVERPASS),))
    relations = [_relation(element) for element in data["relations"]]
    restrictions = [relation for relation in relations if is_restriction(relation.tags)]
    return StreetsAndRelations(replace(streets, restrictions=restrictions), relations)


def _fetch_relations(outline: shapely.Polygon, parts_folder: Path, notify: Notify) -> list[Any]:
    """Download the relations within an outline, which osmnx cannot do."""
    notify("Downloading turn restrictions.")
    relations: dict[Any, Any] = {}
    for number, query in enumerate(_relation_queries(outline)):
        part = parts_folder / f"relations-{number}.json"
        try:
            elements = json.loads(part.read_bytes())
        except OSError:
            reply = request_json(OVERPASS, "interpreter", {"data": query}, notify)
            try:
                elements = checked_elements(reply)
            except MALFORMED_JSON_ERRORS as error:
                raise OVERPASS.unexpected_data() from error
            with suppress(OSError):
                write_whole(part, json.dumps(elements).encode())
        relations |= {each["id"]: each for each in elements if each["type"] == "relation"}
    return [relations[osm_id] for osm_id in sorted(relations)]


def _relation_queries(outline: shapely.Polygon) -> Iterator[str]:
    """Yield a query for each cell of a grid over the outline.

    The replies hold no members, so a cell can be twice as wide as that of a query for streets.
    """
    cells_across = math.ceil(math.sqrt(area_km2(outline) / QUERY_KM2) / 2)
    west, south, east, north = outline.bounds
    columns = pairwise(np.linspace(west, east, cells_across + 1))
    rows = pairwise(np.linspace(south, north, cells_across + 1))
    for (left, right), (bottom, top) in product(columns, rows):
        cell = outline & shapely.box(left, bottom, right, top)
        if cell.area:
            corners = " ".join(f"{lat:.6f} {lon:.6f}" for lon, lat in cell.exterior.coords)
            yield f'{QUERY_SETTINGS};relation{RELATION_FILTER}(poly:"{corners}");out;'


def _relation(element: dict[str, Any]) -> Relation:
    members = [Member(member["type"][0], member["ref"], member["role"]) for member in element["members"]]
    return Relation(element["id"], members, element["tags"])


def _layer_as_json(layer: Any) -> Iterator[tuple[str, int, dict[str, str], str]]:
    """Yield the fields of a `Feature` for each row of osmnx's layer, with the shape as hexadecimal WKB."""
    keys = sorted(READ_KEYS & set(layer))
    shapes = layer.geometry.to_numpy().copy()
    # osmnx repairs an outline that crosses itself, and may leave stray lines in it.
    for row in np.flatnonzero(layer.geom_type == "GeometryCollection"):
        shapes[row] = polygons_in(shapes[row])
    rows = zip(layer.index, layer[keys].to_numpy(object), shapely.to_wkb(shapes), strict=True)
    for (element_type, osm_id), values, wkb in rows:
        tags = {key: value for key, value in zip(keys, values, strict=True) if isinstance(value, str)}
        yield element_type[0], int(osm_id), tags, wkb.hex()


def _features_from_json(rows: list[Any]) -> list[Feature]:
    try:
        shapes = shapely.from_wkb([bytes.fromhex(wkb) for *_, wkb in rows])
    except ShapelyError as error:
        raise ValueError("not a geometry") from error
    return [Feature(row[0], row[1], row[2], shape) for row, shape in zip(rows, shapes, strict=True)]


def _outline(area: BaseGeometry) -> shapely.Polygon:
    """Return a convex polygon around an area. It has few sides, since the server tests each node on each."""
    padded = buffered(area.convex_hull, 1.5 * OUTLINE_TOLERANCE_M)
    simplified = padded.simplify(OUTLINE_TOLERANCE_M / METRES_PER_DEGREE)
    return shapely.set_precision(shapely.clip_by_rect(simplified, -180, -90, 180, 90), 1e-5)
