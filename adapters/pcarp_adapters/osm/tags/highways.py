"""The classes of `highway` that are loaded, and what each is taken to be."""

from pcarp_adapters.osm.map_data import Tags, Way
from pcarp_adapters.osm.tags.naming import names_in

FAST = frozenset({"motorway", "motorway_link", "trunk", "trunk_link"})
MAIN = FAST | {f"{name}{link}" for name in ("primary", "secondary", "tertiary") for link in ("", "_link")}
MINOR = frozenset({"unclassified", "residential", "living_street", "road", "service"})

CLOSED_UNLESS_TAGGED = {"pedestrian": "a pedestrian street", "track": "a track", "busway": "a busway"}
FERRY = "ferry"
"""Our own class, for the ways that are tagged `route=ferry`."""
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
"""Along these a bin can be taken to a street. It cannot go down steps."""

BY_RANK = (
    "pedestrian", "living_street", "track", "service", "busway", "residential", "road", "unclassified",
    "tertiary", "secondary", "primary", "trunk", "motorway",
)  # fmt: skip
"""The loaded classes, but for the links, from the least to the greatest."""


def is_street(tags: Tags) -> bool:
    """Whether a way is loaded as a line that a truck might drive along."""
    return tags.get("highway") in LOADED or is_car_ferry(tags)


def is_car_ferry(tags: Tags) -> bool:
    barred = any(tags.get(mode) == "no" for mode in ("vehicle", "motor_vehicle", "motorcar"))
    return tags.get("route") == "ferry" and tags.get("highway") not in LOADED and not barred


def is_square(tags: Tags) -> bool:
    """Only its outline is mapped, so that is where a truck is taken to drive."""
    return tags.get("area") == "yes" and tags.get("highway") in CLOSED_UNLESS_TAGGED


def is_tagged(tags: Tags, key: str) -> bool:
    """Whether a key such as `bridge` has any value but `no`."""
    return tags.get(key, "no") != "no"


def street_name(tags: Tags) -> str | None:
    """Its name, or else its road numbers."""
    return tags.get("name") or tags.get("ref", "").replace(";", " / ") or None


def all_names(tags: Tags) -> tuple[str, ...]:
    """Its name, and then the others that it goes by in any language."""
    return tuple(dict.fromkeys(filter(None, [street_name(tags), *names_in(tags)])))


def way_label(way: Way) -> str:
    """For messages: `Mill Lane (way 12)`."""
    return f"{name} (way {way.id})" if (name := street_name(way.tags)) else f"way {way.id}"
