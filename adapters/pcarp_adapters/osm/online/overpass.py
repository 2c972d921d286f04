"""What we ask Overpass for, and the streets and features that osmnx makes of its replies."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product
from typing import Any, NamedTuple, TypeVar

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from pcarp_adapters.geodesy import METRES_PER_DEGREE, area_km2, polygons_in, widened
from pcarp_adapters.osm.elements import is_restriction
from pcarp_adapters.osm.map_data import Feature, MapData, Member, Relation
from pcarp_adapters.osm.online.replies import Dated, Replies
from pcarp_adapters.osm.online.servers import OVERPASS, Notify, ask, excerpt
from pcarp_adapters.osm.online.through_osmnx import QUERY_KM2, QUERY_SETTINGS, built_from, queries_of
from pcarp_adapters.osm.read.osmnx_graph import FIRST_NODE, NOT_TAGS, graph_map
from pcarp_adapters.osm.surroundings import READ_KEYS, WANTED, is_area
from pcarp_adapters.osm.tags.highways import LOADED
from pcarp_adapters.street_cache import remembered

Value = TypeVar("Value")

# osmnx's own filters leave out private, service and pedestrian streets, which edits may open.
STREET_FILTERS = [f'["highway"~"^({"|".join(sorted(LOADED))})$"]', '["route"="ferry"]']
RELATION_FILTER = '["type"~"^(restriction|associatedStreet$|street$)"]'
FEATURE_TAGS = {key: True if values is None else list(values) for key, values in WANTED.items()}
OSMNX_OWN_KEYS = {*NOT_TAGS, "nodes", "key", "u_for_edge", "v_for_edge", "ebunch_to_add", "self"}
OUTLINE_SLACK_M = 100
CLIPPED = (
    "{server} has only a part of some streets here, so its data may end near the area. If streets run off "
    "the edge of the map, use a server or an extract that reaches further."
)


class StreetReply(NamedTuple):
    streets: MapData
    """With its restrictions, and no surroundings."""
    relations: list[Relation]


def streets_in(window: BaseGeometry, name: str, replies: Replies) -> Dated[StreetReply]:
    """Streets and their relations, which osmnx does not load. They are kept together: one names the other."""
    outline = _outline(window)

    def graph(osmnx: Any) -> Any:
        options = {"simplify": False, "retain_all": True, "truncate_by_edge": True}
        return osmnx.graph_from_polygon(outline, custom_filter=STREET_FILTERS, **options)

    def fetch() -> list[Any]:
        streets = _fetched(queries_of(graph), f"the streets of {name} from {OVERPASS}", replies.notify)
        if not streets:
            raise OVERPASS.failure(f"sent no streets for {name}; it may hold only part of the world")
        return streets + _fetched(list(_relation_queries(outline)), "turn restrictions", replies.notify)

    def read(found: list[Any]) -> StreetReply:
        elements = _checked(found)
        nodes, ways = ([each for each in elements if each["type"] == kind] for kind in ("node", "way"))
        stand_ins = _stand_ins(nodes, ways)
        for way in ways:
            way["tags"][FIRST_NODE] = str(way["nodes"][0])
        way_keys, node_keys = (
            sorted({key for each in some for key in each["tags"]} - OSMNX_OWN_KEYS) for some in (ways, nodes)
        )
        settings = {"all_oneway": True, "useful_tags_way": way_keys, "useful_tags_node": node_keys}
        built = built_from([*nodes, *stand_ins.values(), *ways], graph, **settings)
        relations = [_relation(each) for each in elements if each["type"] == "relation"]
        restrictions = [relation for relation in relations if is_restriction(relation.tags)]
        streets = graph_map(built, name, None, name, as_mapped=True)
        locations = {node: spot for node, spot in streets.locations.items() if node not in stand_ins}
        warnings = (CLIPPED.format(server=OVERPASS),) * (len(locations) < len(streets.locations))
        streets = replace(streets, locations=locations, lost_streets={}, warnings=warnings)
        return StreetReply(replace(streets, restrictions=restrictions), relations)

    question = f"{STREET_FILTERS} {RELATION_FILTER} {outline.wkt}"
    return replies.get(OVERPASS, question, fetch, _once(question + name, read))


def features_in(area: BaseGeometry, replies: Replies) -> Dated[list[Feature]]:
    """Buildings, addresses, and all else that lies between the streets."""
    outline = _outline(area)

    def features(osmnx: Any) -> Any:
        return osmnx.features_from_polygon(outline, FEATURE_TAGS)

    def read(found: list[Any]) -> list[Feature]:
        elements = _without_missing_corners(_checked(found))
        for each in elements:  # osmnx makes a column of every key.
            each["tags"] = {key: value for key, value in each["tags"].items() if key in READ_KEYS}
            each["tags"] |= {} if is_area(each["tags"]) else {"area": "no"}
        layer = built_from(elements, features)
        return [] if layer is None else list(_features(layer))

    def fetch() -> list[Any]:
        return _fetched(queries_of(features), "buildings and addresses", replies.notify)

    question = f"{FEATURE_TAGS} {outline.wkt}"
    return replies.get(OVERPASS, question, fetch, _once(question, read))


def _once(question: str, read: Callable[[list[Any]], Value]) -> Callable[[list[Any]], Value]:
    """osmnx takes long over a large town, so what it has made of a reply is kept."""
    return lambda found: remembered((question, found), lambda: read(found))


def _fetched(queries: Sequence[str], what: str, notify: Notify) -> list[Any]:
    elements = []
    for number, query in enumerate(queries, 1):
        notify(f"Downloading {what}{f', part {number} of {len(queries)}' if len(queries) > 1 else ''}.")
        reply = ask(OVERPASS, "interpreter", {"data": query}, notify)
        if not isinstance(reply, dict) or not isinstance(reply.get("elements"), list):
            raise OVERPASS.failure("sent data of another kind than was asked for")
        # A query that runs out of time or memory ends as HTTP 200, with what it had so far and a remark.
        remark = excerpt(str(reply.get("remark") or ""))
        if remark and ("error" in remark or not remark.startswith("runtime remark")):
            raise OVERPASS.failure(f'gave up part of the way ("{remark}")')
        elements += reply["elements"]
    return elements


def _relation_queries(outline: shapely.Polygon) -> Iterator[str]:
    """They bring no members, so each may cover more than a query for streets."""
    cuts = math.ceil(math.sqrt(area_km2(outline) / QUERY_KM2) / 2) + 1
    west, south, east, north = outline.bounds
    for (x0, x1), (y0, y1) in product(
        *(pairwise(np.linspace(*ends, cuts)) for ends in ((west, east), (south, north)))
    ):
        if (part := outline & shapely.box(x0, y0, x1, y1)).area:
            corners = " ".join(f"{lat:.6f} {lon:.6f}" for lon, lat in part.exterior.coords)
            yield f'{QUERY_SETTINGS};relation{RELATION_FILTER}(poly:"{corners}");out;'


def _checked(found: list[Any]) -> list[Any]:
    """A copy of Overpass's elements, each once and in order. Raises one of `MISSHAPEN` for anything else."""
    elements = {}
    for element in found:
        kind, id_ = element["type"], int(element["id"])
        copy = {"type": kind, "id": id_, "tags": {k: str(v) for k, v in element.get("tags", {}).items()}}
        if kind == "node":
            copy |= {"lon": float(element["lon"]), "lat": float(element["lat"])}
            if not (abs(copy["lon"]) <= 180 and abs(copy["lat"]) <= 90):
                raise ValueError(f"node {id_} is not on Earth")
        elif kind == "way":
            copy["nodes"] = [int(node) for node in element["nodes"]]
        elif kind == "relation":
            members = element.get("members", ())
            copy["members"] = [
                {"type": m["type"], "ref": int(m["ref"]), "role": str(m["role"])} for m in members
            ]
        if kind != "way" or copy["nodes"]:
            elements[kind, id_] = copy
    return [elements[key] for key in sorted(elements)]


def _stand_ins(nodes: list[Any], ways: list[Any]) -> dict[int, Any]:
    """For the nodes that a database made from a clipped extract lacks, since osmnx needs every one."""
    located = {node["id"]: node for node in nodes}
    stand_ins: dict[int, Any] = {}
    for way in ways:
        beside = next((located[node] for node in way["nodes"] if node in located), nodes[0])
        stand_ins |= {node: beside | {"id": node, "tags": {}} for node in way["nodes"] if node not in located}
    return stand_ins


def _without_missing_corners(elements: list[Any]) -> list[Any]:
    """An outline keeps the corners that such a database has. osmnx would drop it."""
    located = {each["id"] for each in elements if each["type"] == "node"}
    for way in (each for each in elements if each["type"] == "way"):
        first, last = way["nodes"][0], way["nodes"][-1]
        kept = [node for node in way["nodes"] if node in located]
        way["nodes"] = kept + kept[:1] if first == last and first not in located else kept
    return [each for each in elements if each["type"] != "way" or len(each["nodes"]) > 1]


def _relation(element: dict[str, Any]) -> Relation:
    members = [Member(member["type"][0], member["ref"], member["role"]) for member in element["members"]]
    return Relation(element["id"], members, element["tags"])


def _features(layer: Any) -> Iterator[Feature]:
    keys = sorted(READ_KEYS & set(layer))
    for (kind, id_), shape, values in zip(
        layer.index, layer.geometry, layer[keys].to_numpy(object), strict=True
    ):
        tags = {key: value for key, value in zip(keys, values, strict=True) if isinstance(value, str)}
        # osmnx mends an outline that crosses itself, and may leave stray lines in it.
        yield Feature(
            kind[0], id_, tags, polygons_in(shape) if shape.geom_type == "GeometryCollection" else shape
        )


def _outline(area: BaseGeometry) -> shapely.Polygon:
    """A convex polygon of few corners around an area: the server tests every node against each side."""
    generous = widened(area.convex_hull, 1.5 * OUTLINE_SLACK_M).simplify(OUTLINE_SLACK_M / METRES_PER_DEGREE)
    return shapely.set_precision(shapely.clip_by_rect(generous, -180, -90, 180, 90), 1e-5)
