"""This module sorts OSM's nodes, ways and relations into `MapData`, whichever source they came from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from pcarp_adapters.geodesy import Shapes, polygons_in
from pcarp_adapters.osm.map_data import Feature, LonLat, MapData, Node, Relation, Tags, Way
from pcarp_adapters.osm.surroundings import is_area, is_wanted, surroundings_of
from pcarp_adapters.osm.tags.highways import FERRY, is_car_ferry, is_street

LONGEST_FERRY_DEGREES = 0.3


def is_outline(tags: Tags) -> bool:
    """Return whether a relation is a building, built-up land or a town's boundary."""
    return tags.get("type") in ("multipolygon", "boundary") and is_area(tags)


def is_restriction(tags: Tags) -> bool:
    """Return whether a relation is a turn restriction, for any kind of vehicle."""
    return tags.get("type", "").startswith("restriction")


def assemble_map(
    source: str,
    locations: Mapping[int, LonLat],
    tagged_nodes: Iterable[Node],
    ways: Iterable[Way],
    relations: Iterable[Relation],
    *,
    name: str,
    boundary: BaseGeometry | None = None,
) -> MapData:
    """Return the map that these elements make.

    They may come in any order, and more than once. Those of no use are ignored.
    """
    nodes = sorted({node.id: node for node in tagged_nodes}.values())
    way_by_id = dict(sorted({way.id: way for way in ways}.items()))
    unique_relations = sorted({relation.id: relation for relation in relations}.values())

    streets = [street for way in way_by_id.values() if (street := _as_street(way, locations))]
    on_streets = {node: locations[node] for way in streets for node in way.nodes if node in locations}

    points = [node for node in nodes if is_wanted(node.tags)]
    point_shapes = shapely.points(np.reshape([(node.lon, node.lat) for node in points], (-1, 2)))
    features = [
        Feature("n", node.id, node.tags, point) for node, point in zip(points, point_shapes, strict=True)
    ]
    features += _way_features([way for way in way_by_id.values() if is_wanted(way.tags)], locations)
    for relation in unique_relations:
        if is_outline(relation.tags) and (shape := relation_area(relation, way_by_id, locations)):
            features.append(Feature("r", relation.id, relation.tags, shape))

    return MapData(
        source=source,
        name=name,
        ways=streets,
        locations=on_streets,
        node_tags={node.id: node.tags for node in nodes if node.tags and node.id in on_streets},
        restrictions=[relation for relation in unique_relations if is_restriction(relation.tags)],
        surroundings=surroundings_of(features, unique_relations, boundary),
        boundary=boundary,
    )


def assemble_pieces(
    source: str,
    locations: Mapping[int, LonLat],
    tagged_nodes: Iterable[Node],
    pieces: Sequence[Way],
    *,
    name: str,
    boundary: BaseGeometry | None = None,
) -> MapData:
    """Return the map of the streets of a graph, in which several pieces may have the id of one way."""
    numbered = [piece._replace(id=number) for number, piece in enumerate(pieces)]
    data = assemble_map(source, locations, tagged_nodes, numbered, (), name=name, boundary=boundary)
    return replace(data, ways=[way._replace(id=pieces[way.id].id) for way in data.ways])


def _as_street(way: Way, locations: Mapping[int, LonLat]) -> Way | None:
    """Return a street as it is, a short car ferry with its own `highway` class, and None for others."""
    if not is_car_ferry(way.tags):
        return way if is_street(way.tags) else None
    points = [locations[node] for node in way.nodes if node in locations]
    is_short = len(points) > 1 and np.ptp(points, axis=0).max() <= LONGEST_FERRY_DEGREES
    return way._replace(tags={**way.tags, "highway": FERRY}) if is_short else None


def relation_area(
    relation: Relation, ways: Mapping[int, Way], locations: Mapping[int, LonLat]
) -> BaseGeometry | None:
    """Return the area that a relation's ways enclose, or None if they are incomplete or do not close."""
    lines = []
    loose_ends: set[LonLat] = set()
    for ref in dict.fromkeys(member.ref for member in relation.members if member.type == "w"):
        if ref not in ways or not all(node in locations for node in ways[ref].nodes):
            return None
        points = [locations[node] for node in ways[ref].nodes]
        if len(points) > 1:
            lines.append(shapely.LineString(points))
            # In closed rings, each end is met an even number of times.
            loose_ends ^= {points[0]}
            loose_ends ^= {points[-1]}
    if loose_ends or not lines:
        return None
    area: BaseGeometry = shapely.build_area(shapely.union_all(lines))
    return None if area.is_empty else area


def _way_features(ways: Sequence[Way], locations: Mapping[int, LonLat]) -> list[Feature]:
    """Return ways as polygons and lines. An outline in a clipped extract keeps the corners that are left."""
    rings: list[tuple[Way, list[LonLat]]] = []
    lines: list[tuple[Way, list[LonLat]]] = []
    for way in ways:
        points = [locations[node] for node in way.nodes if node in locations]
        if len(set(points)) >= 3 and way.nodes[0] == way.nodes[-1] and is_area(way.tags):
            rings.append((way, points))
        elif len(points) >= 2:
            lines.append((way, points))
    return _features(rings, _valid_polygons) + _features(lines, shapely.linestrings)


def _features(ways: Sequence[tuple[Way, list[LonLat]]], make_shapes: Callable[..., Shapes]) -> list[Feature]:
    """Return a feature for each way and its points. One call of `make_shapes` builds all their shapes."""
    if not ways:
        return []
    indices = np.repeat(np.arange(len(ways)), [len(points) for _, points in ways])
    shapes = make_shapes([point for _, points in ways for point in points], indices=indices)
    return [Feature("w", way.id, way.tags, shape) for (way, _), shape in zip(ways, shapes, strict=True)]


def _valid_polygons(points: list[LonLat], indices: np.ndarray) -> Shapes:
    """Return a polygon for each outline. One that crosses itself becomes the polygons that it encloses."""
    polygons: Shapes = shapely.polygons(shapely.linearrings(points, indices=indices))
    for invalid in np.flatnonzero(~shapely.is_valid(polygons)):
        polygons[invalid] = polygons_in(polygons[invalid])
    return polygons
