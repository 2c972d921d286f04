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

BY_RANK = (
    "pedestrian", "living_street", "track", "service", "busway", "residential", "road", "unclassified",
    "tertiary", "secondary", "primary", "trunk", "motorway",
)  # fmt: skip
"""The loaded classes, but for the links, from the least to the greatest."""


def is_street(tags: Tags) -> bool:
    """Whether a way is loaded. The outline of a pedestrian square is not a line to drive along."""
    highway = tags.get("highway")
    return highway in LOADED and not (tags.get("area") == "yes" and highway in CLOSED_UNLESS_TAGGED)


def is_tagged(tags: Tags, key: str) -> bool:
    """Whether a key such as `bridge` has any value but `no`."""
    return tags.get(key, "no") != "no"


def street_name(tags: Tags) -> str | None:
    """Its name, or else its road numbers."""
    return tags.get("name") or tags.get("ref", "").replace(";", " / ") or None
