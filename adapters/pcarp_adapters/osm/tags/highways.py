"""The classes of `highway` that are loaded, and what each is taken to be."""

from pcarp_adapters.osm.map_data import Tags

FAST = frozenset({"motorway", "motorway_link", "trunk", "trunk_link"})
MAIN = FAST | {f"{name}{link}" for name in ("primary", "secondary", "tertiary") for link in ("", "_link")}
MINOR = frozenset({"unclassified", "residential", "living_street", "road", "service"})

CLOSED_UNLESS_TAGGED = {"pedestrian": "a pedestrian street", "track": "a track", "busway": "a busway"}
CLOSED_SERVICE = {
    "driveway": "a driveway",
    "parking_aisle": "a parking aisle",
    "drive-through": "a drive-through",
    "emergency_access": "an emergency access",
    "slipway": "a slipway",
}

LOADED = MAIN | MINOR | frozenset(CLOSED_UNLESS_TAGGED)
"""Closed streets are loaded too, since edits cannot open what is not there."""

SPEEDS_KMH = {
    "motorway": 80.0,
    "trunk": 70.0,
    "primary": 65.0,
    "secondary": 55.0,
    "tertiary": 40.0,
    "unclassified": 30.0,
    "residential": 25.0,
    "road": 25.0,
    "busway": 25.0,
    "service": 15.0,
    "living_street": 10.0,
    "track": 10.0,
    "pedestrian": 6.0,
}


def is_street(tags: Tags) -> bool:
    """Whether a way is loaded. The outline of a pedestrian square is not a line to drive along."""
    highway = tags.get("highway")
    return highway in LOADED and not (tags.get("area") == "yes" and highway in CLOSED_UNLESS_TAGGED)


def is_tagged(tags: Tags, key: str) -> bool:
    """Whether a key such as `bridge` has any value but `no`."""
    return tags.get(key, "no") != "no"
