"""This module lists the classes of `highway` that are loaded, and reads a street's kind and names."""

from pcarp_adapters.osm.map_data import Tags, Way
from pcarp_adapters.osm.tags.naming import names_in

FAST = frozenset({"motorway", "motorway_link", "trunk", "trunk_link"})
MAIN = FAST | {f"{name}{link}" for name in ("primary", "secondary", "tertiary") for link in ("", "_link")}
MINOR = frozenset({"unclassified", "residential", "living_street", "road", "service"})

CLOSED_UNLESS_TAGGED = {"pedestrian": "a pedestrian street", "track": "a track", "busway": "a busway"}
FERRY = "ferry"
"""This class is our own, for the ways that are tagged `route=ferry`."""
CLOSED_SERVICE = {
    "driveway": "a driveway",
    "parking_aisle": "a parking aisle",
    "drive-through": "a drive-through",
    "emergency_access": "an emergency access",
    "slipway": "a slipway",
    "bus": "a bus road",
}

LOADED = MAIN | MINOR | frozenset(CLOSED_UNLESS_TAGGED)
"""Closed streets are loaded too, since edits cannot open what is not there."""

NOT_ROADS = (*CLOSED_UNLESS_TAGGED, FERRY)
PATHS = ("footway", "path", "cycleway", "bridleway")
"""A bin can be taken to a street along these. It cannot go down steps."""

BY_RANK = (
    "pedestrian", "living_street", "track", "service", "busway", "residential", "road", "unclassified",
    "tertiary", "secondary", "primary", "trunk", "motorway",
)  # fmt: skip
"""These are the loaded classes without the `_link` ones, from the least to the most important."""


def is_street(tags: Tags) -> bool:
    """Return whether a way is loaded as a line that a truck might drive along."""
    return tags.get("highway") in LOADED or is_car_ferry(tags)


def is_car_ferry(tags: Tags) -> bool:
    """Return whether a way is a ferry route that does not ban motor vehicles."""
    barred = any(tags.get(mode) == "no" for mode in ("vehicle", "motor_vehicle", "motorcar"))
    return tags.get("route") == "ferry" and tags.get("highway") not in LOADED and not barred


def is_square(tags: Tags) -> bool:
    """Return whether a way is the outline of a square. A truck is taken to drive along that outline."""
    return tags.get("area") == "yes" and tags.get("highway") in CLOSED_UNLESS_TAGGED


def is_tagged(tags: Tags, key: str) -> bool:
    """Return whether a key such as `bridge` has any value but `no`."""
    return tags.get(key, "no") != "no"


def street_name(tags: Tags) -> str | None:
    """Return a street's name, or else its road numbers, or None."""
    return tags.get("name") or tags.get("ref", "").replace(";", " / ") or None


def all_names(tags: Tags) -> tuple[str, ...]:
    """Return a street's name, followed by its other names in any language."""
    return tuple(dict.fromkeys(filter(None, [street_name(tags), *names_in(tags)])))


def way_label(way: Way) -> str:
    """Return what messages call a way, such as `Mill Lane (way 12)`."""
    return f"{name} (way {way.id})" if (name := street_name(way.tags)) else f"way {way.id}"
