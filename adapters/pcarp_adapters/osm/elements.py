"""Sorts OSM's nodes, ways and relations into `MapData`, whichever source they came from."""

from collections.abc import Iterable, Mapping, Sequence

import geopandas as gpd
import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from pcarp_adapters.osm.map_data import BUILDING_KEYS, LonLat, MapData, Node, Relation, Tags, Way
from pcarp_adapters.osm.tags.highways import is_street

BUILT_UP = frozenset({
    "residential", "industrial", "commercial", "retail", "farmyard", "allotments", "garages", "military",
    "railway", "cemetery", "construction",
})  # fmt: skip
"""The values of `landuse` that are kept."""

ADDRESS_KEYS = ("addr:housenumber", "addr:housename", "addr:flats")
"""A node with one of these is an address point."""

Feature = tuple[int, Tags, BaseGeometry]


def is_building(tags: Tags) -> bool:
    return tags.get("building", "no") != "no"


def is_built_up(tags: Tags) -> bool:
    return tags.get("landuse") in BUILT_UP


def is_multipolygon(tags: Tags) -> bool:
    """Whether a relation is the outline of a building, or of built-up land."""
    return tags.get("type") == "multipolygon" and (is_building(tags) or is_built_up(tags))


def is_restriction(tags: Tags) -> bool:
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
    window: BaseGeometry | None = None,
    warnings: tuple[str, ...] = (),
) -> MapData:
    """Elements may come in any order and more than once; those of no use are passed over."""
    nodes = sorted({node.id: node for node in tagged_nodes}.values())
    way_by_id = dict(sorted({way.id: way for way in ways}.items()))
    unique_relations = sorted({relation.id: relation for relation in relations}.values())
    streets = [way for way in way_by_id.values() if is_street(way.tags)]
    on_streets = {node: locations[node] for way in streets for node in way.nodes if node in locations}

    outlines = [way for way in way_by_id.values() if is_building(way.tags) or is_built_up(way.tags)]
    areas = _closed_ways(outlines, locations)
    for relation in unique_relations:
        if is_multipolygon(relation.tags) and (shape := relation_area(relation, way_by_id, locations)):
            areas.append((relation.id, relation.tags, shape))
    homes = [n for n in nodes if is_building(n.tags) or any(key in n.tags for key in ADDRESS_KEYS)]
    spots = shapely.points(np.reshape([(node.lon, node.lat) for node in homes], (-1, 2)))
    points = [(node.id, node.tags, spot) for node, spot in zip(homes, spots, strict=True)]

    return MapData(
        source=source,
        name=name,
        ways=streets,
        locations=on_streets,
        node_tags={node.id: node.tags for node in nodes if node.id in on_streets},
        restrictions=[relation for relation in unique_relations if is_restriction(relation.tags)],
        buildings=_layer([each for each in areas + points if is_building(each[1])], BUILDING_KEYS),
        addresses=_layer([each for each in points if not is_building(each[1])], BUILDING_KEYS),
        landuse=_layer([each for each in areas if is_built_up(each[1])], ("landuse",)),
        boundary=boundary,
        window=window,
        warnings=warnings,
    )


def relation_area(
    relation: Relation, ways: Mapping[int, Way], locations: Mapping[int, LonLat]
) -> BaseGeometry | None:
    """The area that a relation's ways enclose, or None if they are incomplete or do not close."""
    lines = []
    loose_ends: set[LonLat] = set()
    for ref in dict.fromkeys(member.ref for member in relation.members if member.type == "w"):
        if ref not in ways or not all(node in locations for node in ways[ref].nodes):
            return None
        points = [locations[node] for node in ways[ref].nodes]
        if len(points) > 1:
            lines.append(shapely.LineString(points))
            loose_ends ^= {points[0]} ^ {points[-1]}
    if loose_ends or not lines:
        return None
    area: BaseGeometry = shapely.build_area(shapely.union_all(lines))
    return None if area.is_empty else area


def _closed_ways(ways: Sequence[Way], locations: Mapping[int, LonLat]) -> list[Feature]:
    """Polygons of the closed ways. One that a clipped extract has cut keeps the corners that are left."""
    kept, corners, sizes = [], [], []
    for way in ways:
        ring = [locations[node] for node in way.nodes[:-1] if node in locations]
        if len(ring) >= 3 and way.nodes[0] == way.nodes[-1]:
            kept.append(way)
            corners += ring
            sizes.append(len(ring))
    if not kept:
        return []
    rings = shapely.linearrings(np.array(corners), indices=np.repeat(np.arange(len(kept)), sizes))
    shapes = shapely.polygons(rings)
    crossed = ~shapely.is_valid(shapes)
    shapes[crossed] = shapely.convex_hull(shapes[crossed])
    return [(way.id, way.tags, shape) for way, shape in zip(kept, shapes, strict=True)]


def _layer(features: Sequence[Feature], keys: Sequence[str]) -> gpd.GeoDataFrame:
    columns = {key: [tags.get(key) for _, tags, _ in features] for key in keys}
    layer = gpd.GeoDataFrame(columns, dtype=object)
    layer.insert(0, "osm_id", np.array([id_ for id_, _, _ in features], dtype=np.int64))
    return layer.set_geometry(gpd.GeoSeries([shape for _, _, shape in features], crs=4326))
