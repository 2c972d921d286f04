"""What we ask Overpass for, and its replies as OSM elements."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from pcarp_adapters.geodesy import METRES_PER_DEGREE, widened
from pcarp_adapters.osm.elements import ADDRESS_KEYS, BUILT_UP
from pcarp_adapters.osm.map_data import LonLat, Member, Node, Relation, Way
from pcarp_adapters.osm.online.replies import Dated, Replies
from pcarp_adapters.osm.online.servers import OVERPASS, Notify, ask, excerpt, post_query
from pcarp_adapters.osm.tags.highways import LOADED

# osmnx's own filters leave out private, service and pedestrian streets, which edits may open.
STREET_FILTER = f'["highway"~"^({"|".join(sorted(LOADED))})$"]'
RESTRICTION_FILTER = '["type"~"^restriction"]'
HOME_TAGS: dict[str, bool | str | list[str]] = {
    **dict.fromkeys(("building", *ADDRESS_KEYS), True),
    "landuse": sorted(BUILT_UP),
}
OUTLINE_SLACK_M = 100


@dataclass
class Elements:
    """The contents of replies."""

    locations: dict[int, LonLat] = field(default_factory=dict)
    tagged_nodes: list[Node] = field(default_factory=list)
    ways: list[Way] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)


def streets_in(window: BaseGeometry, name: str, replies: Replies) -> Dated[Elements]:
    """Whole streets with their nodes, and turn restrictions. They are kept together: one names the other."""
    outline = _outline(window)

    def fetch() -> list[Any]:
        import osmnx

        replies.notify(f"Downloading the streets of {name} from {OVERPASS}.")
        streets = _elements(
            lambda: osmnx.graph_from_polygon(outline, custom_filter=STREET_FILTER), replies.notify
        )
        if not streets:
            raise OVERPASS.failure(f"sent no streets for {name}; it may hold only part of the world")
        replies.notify("Downloading turn restrictions.")
        corners = " ".join(f"{lat:.6f} {lon:.6f}" for lon, lat in outline.exterior.coords)
        query = f'relation{RESTRICTION_FILTER}(poly:"{corners}");out;'
        return streets + _elements(lambda: post_query(query), replies.notify)

    return replies.get(OVERPASS, f"{STREET_FILTER} {RESTRICTION_FILTER} {outline.wkt}", fetch, read_elements)


def homes_in(area: BaseGeometry, replies: Replies) -> Dated[Elements]:
    """Buildings, address points and built-up land."""
    outline = _outline(area)

    def fetch() -> list[Any]:
        import osmnx

        replies.notify("Downloading buildings and addresses.")
        return _elements(lambda: osmnx.features_from_polygon(outline, HOME_TAGS), replies.notify)

    return replies.get(OVERPASS, f"{HOME_TAGS} {outline.wkt}", fetch, read_elements)


def read_elements(found: list[Any]) -> Elements:
    """From Overpass's JSON. Raises one of `MISSHAPEN` for anything else."""
    elements = Elements()
    for element in found:
        kind, id_ = element["type"], int(element["id"])
        tags = {key: str(value) for key, value in element.get("tags", {}).items()}
        if kind == "node":
            lon, lat = elements.locations[id_] = float(element["lon"]), float(element["lat"])
            if not (abs(lon) <= 180 and abs(lat) <= 90):
                raise ValueError(f"node {id_} is not on Earth")
            if tags:
                elements.tagged_nodes.append(Node(id_, lon, lat, tags))
        elif kind == "way":
            elements.ways.append(Way(id_, [int(node) for node in element["nodes"]], tags))
        elif kind == "relation":
            members = [
                Member(m["type"][0], int(m["ref"]), str(m["role"])) for m in element.get("members", ())
            ]
            elements.relations.append(Relation(id_, members, tags))
    return elements


def _outline(area: BaseGeometry) -> shapely.Polygon:
    """A convex polygon of few corners around an area: the server tests every node against each side."""
    generous = widened(area.convex_hull, 1.5 * OUTLINE_SLACK_M).simplify(OUTLINE_SLACK_M / METRES_PER_DEGREE)
    return shapely.set_precision(shapely.clip_by_rect(generous, -180, -90, 180, 90), 1e-5)


def _elements(send: Callable[[], object], notify: Notify) -> list[Any]:
    reply = ask(OVERPASS, send, notify)
    if not isinstance(reply, dict) or not isinstance(reply.get("elements"), list):
        raise OVERPASS.failure("sent data of another kind than was asked for")
    # A query that runs out of time or memory ends as HTTP 200, with what it had so far and a remark.
    remark = excerpt(str(reply.get("remark") or ""))
    if remark and ("error" in remark or not remark.startswith("runtime remark")):
        raise OVERPASS.failure(f'gave up part of the way ("{remark}")')
    return list(reply["elements"])
