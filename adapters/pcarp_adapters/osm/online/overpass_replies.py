"""This module checks Overpass's replies, and repairs what osmnx could not read in them."""

from typing import Any

from pcarp_adapters.osm.online.servers import OVERPASS, excerpt
from pcarp_adapters.osm.surroundings import READ_KEYS, is_area

ALL_TAGS = "all_tags"
"""osmnx keeps only the tags that are listed beforehand, so all of an element's tags travel in this one."""
FIRST_NODE = "first_node"
"""This tag names the node at which a way begins, which the edges of a ring do not tell."""
PLACEHOLDER = "placeholder"
"""This tag marks a node that stands in for one that the server does not have."""


def checked_elements(reply: Any) -> list[Any]:
    """Return the elements of a complete reply, in the order of their types and ids.

    A reply with another structure raises `ServiceError`, or one of `MALFORMED_JSON_ERRORS`.
    """
    if not isinstance(reply, dict) or not isinstance(reply.get("elements"), list):
        raise OVERPASS.unexpected_data()
    # A query that runs out of time or memory ends as HTTP 200, with what it had so far and a remark.
    remark = excerpt(str(reply.get("remark") or ""))
    if remark and ("error" in remark or not remark.startswith("runtime remark")):
        raise OVERPASS.failure(f'gave up part of the way ("{remark}")')
    elements = map(_checked_element, reply["elements"])
    unique = {(each["type"], each["id"]): each for each in elements if each["type"] != "way" or each["nodes"]}
    return [unique[key] for key in sorted(unique)]


def street_elements(reply: Any) -> list[Any]:
    """Return the nodes and ways of a reply, prepared so that osmnx's graph loses nothing of them."""
    elements = checked_elements(reply)
    nodes = {each["id"]: each for each in elements if each["type"] == "node"}
    ways = [each for each in elements if each["type"] == "way"]
    for node in nodes.values():
        node["tags"] = {ALL_TAGS: node["tags"]} if node["tags"] else {}
    # A database that was made from a clipped extract lacks some nodes, and osmnx needs every one.
    placeholders = {}
    for way in ways:
        way["tags"] = {ALL_TAGS: way["tags"], FIRST_NODE: way["nodes"][0]}
        if missing := [node for node in way["nodes"] if node not in nodes]:
            present = [nodes[node] for node in way["nodes"] if node in nodes] or list(nodes.values())
            for node in missing:
                placeholders[node] = present[0] | {"id": node, "tags": {PLACEHOLDER: True}}
    return [*nodes.values(), *placeholders.values(), *ways]


def feature_elements(reply: Any) -> list[Any]:
    """Return the elements of a reply, prepared so that osmnx gives them the shapes they have in a file."""
    elements = checked_elements(reply)
    node_ids = {each["id"] for each in elements if each["type"] == "node"}
    for element in elements:
        # osmnx makes a column of every key.
        element["tags"] = {key: value for key, value in element["tags"].items() if key in READ_KEYS}
        if element["type"] == "way":
            element["nodes"] = _present_nodes(element["nodes"], node_ids)
            if not is_area(element["tags"]):
                element["tags"]["area"] = "no"
    return [each for each in elements if each["type"] != "way" or len(each["nodes"]) > 1]


def _present_nodes(way_nodes: list[int], node_ids: set[int]) -> list[int]:
    """Return the nodes of a way that the server has. osmnx would drop an outline that lacks a corner."""
    present = [node for node in way_nodes if node in node_ids]
    if way_nodes[0] == way_nodes[-1] and way_nodes[0] not in node_ids:
        return present + present[:1]
    return present


def _checked_element(element: Any) -> dict[str, Any]:
    """Return a copy of an element in which each field has the expected type."""
    tags = {key: str(value) for key, value in element.get("tags", {}).items()}
    checked = {"type": element["type"], "id": int(element["id"]), "tags": tags}
    if element["type"] == "node":
        lon, lat = float(element["lon"]), float(element["lat"])
        if not (abs(lon) <= 180 and abs(lat) <= 90):
            raise ValueError(f"node {checked['id']} is not on Earth")
        checked["lon"], checked["lat"] = lon, lat
    elif element["type"] == "way":
        checked["nodes"] = [int(node) for node in element["nodes"]]
    elif element["type"] == "relation":
        checked["members"] = [
            {"type": member["type"], "ref": int(member["ref"]), "role": str(member["role"])}
            for member in element.get("members", ())
        ]
    return checked
