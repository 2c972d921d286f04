"""This module says which features besides streets are kept, and sorts them into layers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import geopandas as gpd
import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from pcarp_adapters.geodesy import EARTH, buffered
from pcarp_adapters.osm.map_data import BUILDING_KEYS, Feature, Relation, Surroundings, Tags
from pcarp_adapters.osm.tags.highways import PATHS, is_tagged
from pcarp_adapters.osm.tags.house_numbers import numbers_between
from pcarp_adapters.osm.window import HOMES_MARGIN_M

BUILT_UP = (
    "residential", "industrial", "commercial", "retail", "farmyard", "allotments", "garages", "military",
    "railway", "cemetery", "construction",
)  # fmt: skip
ADDRESS_KEYS = ("addr:housenumber", "addr:housename", "addr:flats")
"""A node with one of these is an address point."""
OBSTACLES = {
    "waterway": ("river", "canal"),
    "railway": ("rail", "light_rail", "subway", "narrow_gauge"),
    "barrier": ("city_wall",),
    "natural": ("cliff",),
}
SETTLEMENTS = ("city", "town", "village", "municipality")
BOUNDARIES = {"admin_level": ("7", "8", "9", "10"), "boundary": ("census",)}
"""These tags mark the boundaries of towns and their parts. A country's would be a long download."""
AMENITIES = ("school", "kindergarten", "college", "hospital", "marketplace")
"""A rule can keep collections away from these amenities."""
WANTED: dict[str, Sequence[str] | None] = {
    **dict.fromkeys(("building", "addr:interpolation", *ADDRESS_KEYS)),
    "landuse": BUILT_UP,
    "highway": PATHS,
    "place": SETTLEMENTS,
    "amenity": AMENITIES,
    **OBSTACLES,
    **BOUNDARIES,
}
"""A feature is kept if it has one of these keys, with one of its values or, for None, with any."""
PLACE_KEYS = ("name", "place", "population")
READ_KEYS = frozenset({*WANTED, *BUILDING_KEYS, *PLACE_KEYS, "type", "bridge", "tunnel", "addr:inclusion"})
PLOT_M, POSSIBLE_PLOT_M = 6, 20
"""An interpolated address has at least this frontage, and more if its number is only a possible one."""


def is_wanted(tags: Tags) -> bool:
    """Return whether a feature is kept in some layer."""
    return any(key in tags and (values is None or tags[key] in values) for key, values in WANTED.items())


def is_area(tags: Tags) -> bool:
    """Return whether a closed way or a relation is read as a polygon."""
    is_ground = tags.get("landuse") in BUILT_UP or tags.get("amenity") in AMENITIES
    return is_tagged(tags, "building") or is_ground or _is_place(tags)


def is_street_relation(tags: Tags) -> bool:
    """Return whether a relation gives its houses the name of their street."""
    return tags.get("type") in ("associatedStreet", "street")


def _is_place(tags: Tags) -> bool:
    bounded = "boundary" in tags and any(tags.get(key) in values for key, values in BOUNDARIES.items())
    return bounded or tags.get("place") in SETTLEMENTS


def _is_obstacle(tags: Tags) -> bool:
    on_the_ground = not (is_tagged(tags, "bridge") or is_tagged(tags, "tunnel"))
    return on_the_ground and any(tags.get(key) in values for key, values in OBSTACLES.items())


def surroundings_of(
    features: Iterable[Feature], relations: Iterable[Relation] = (), boundary: BaseGeometry | None = None
) -> Surroundings:
    """Return the layers of the features in and near `boundary`.

    They are the same from a file and from a download, though each may hold more of the land around.
    """
    street_names = {
        (member.type, member.ref): name
        for relation in relations
        if is_street_relation(relation.tags) and (name := relation.tags.get("name"))
        for member in relation.members
        if member.role != "street"
    }
    kept = sorted(features, key=lambda feature: ("wrn".index(feature.type), feature.id))
    if boundary is not None:
        around = buffered(boundary, HOMES_MARGIN_M)
        shapely.prepare(around)
        near = shapely.intersects(around, np.array([each.shape for each in kept], object))
        kept = [each for each, is_near in zip(kept, near, strict=True) if is_near]
    by_dimension: dict[int, list[Feature]] = defaultdict(list)
    dimensions = shapely.get_dimensions(np.array([each.shape for each in kept], object))
    for feature, dimension in zip(kept, dimensions.tolist(), strict=True):
        if street := street_names.get((feature.type, feature.id)):
            feature = feature._replace(tags={"addr:street": street, **feature.tags})
        by_dimension[dimension].append(feature)
    points, lines, areas = by_dimension[0], by_dimension[1], by_dimension[2]
    numbered = [each for each in points if any(key in each.tags for key in ADDRESS_KEYS)]
    addresses = [each for each in numbered if not is_tagged(each.tags, "building")]
    return Surroundings(
        buildings=_layer(
            [each for each in areas + points if is_tagged(each.tags, "building")], BUILDING_KEYS
        ),
        addresses=_layer([*addresses, *_interpolated(lines, numbered)], BUILDING_KEYS),
        landuse=_layer([each for each in areas if each.tags.get("landuse") in BUILT_UP], ("landuse",)),
        paths=_layer([each for each in lines if each.tags.get("highway") in PATHS], ()),
        obstacles=_layer([each for each in lines if _is_obstacle(each.tags)], ()),
        places=_layer([each for each in areas + points if _is_place(each.tags)], PLACE_KEYS),
        amenities=_layer(
            [each for each in areas + points if each.tags.get("amenity") in AMENITIES], ("amenity",)
        ),
    )


def _interpolated(lines: Sequence[Feature], numbered: Sequence[Feature]) -> Iterator[Feature]:
    """Yield the addresses that interpolation lines stand for, between their numbered nodes."""
    lines = [line for line in lines if "addr:interpolation" in line.tags]
    if not lines:
        return
    tags_at = {each.shape.coords[0]: each.tags for each in numbered if "addr:housenumber" in each.tags}
    for line in lines:
        points, rule = list(line.shape.coords), line.tags["addr:interpolation"]
        plot_m = PLOT_M if line.tags.get("addr:inclusion", "actual") == "actual" else POSSIBLE_PLOT_M
        for start, end in pairwise(index for index, point in enumerate(points) if point in tags_at):
            first, last = tags_at[points[start]], tags_at[points[end]]
            stretch = shapely.LineString(points[start : end + 1])
            numbers = numbers_between(first["addr:housenumber"], last["addr:housenumber"], rule)
            count = min(len(numbers), int(EARTH.geometry_length(stretch) / plot_m))
            shared = {key: value for key, value in first.items() if key in ("addr:street", "addr:place")}
            for index in range(count):
                tags = {**line.tags, **shared, "addr:housenumber": numbers[index * len(numbers) // count]}
                yield Feature(
                    "w", line.id, tags, stretch.interpolate((index + 1) / (count + 1), normalized=True)
                )


def _layer(features: Sequence[Feature], keys: Sequence[str]) -> gpd.GeoDataFrame:
    columns = {key: [each.tags.get(key) for each in features] for key in keys}
    layer = gpd.GeoDataFrame(columns, index=range(len(features)), dtype=object)
    layer.insert(0, "osm_id", np.array([each.id for each in features], dtype=np.int64))
    # osmnx and we may begin the same outline at different corners.
    return layer.set_geometry(gpd.GeoSeries([each.shape for each in features], crs=4326).normalize())
