"""This module checks that a truck can physically drive a way: its surface, gradient, fords and headroom."""

import math
import re
from collections.abc import Iterator

from pcarp_adapters.osm.map_data import Tags
from pcarp_adapters.osm.tags.highways import MAIN, is_tagged
from pcarp_adapters.osm.tags.limits import HEIGHT_KEYS, is_narrower
from pcarp_adapters.osm.tags.verdict import NO_SHORT_CUT, Fit, Rule, closed
from pcarp_adapters.request import Truck

IMPASSABLE = {
    "smoothness": {"horrible", "very_horrible", "impassable"},
    "4wd_only": {"yes"},
    "impassable": {"yes"},
    "status": {"impassable"},
}
RISKY = {
    "smoothness": {"very_bad"},
    "4wd_only": {"recommended"},
    "ice_road": {"yes"},
    "winter_road": {"yes"},
}
RISKY_ON_MINOR_ROADS = {
    "surface": {"mud", "sand", "grass", "rock", "snow", "ice"},
    "tracktype": {"grade4", "grade5"},
    **{key: {"yes"} for key in ("disused", "abandoned", "construction", "indoor")},
}
"""Trucks use a main road whatever it is made of."""
SLOW_ON_MINOR_ROADS = {"surface": {"ground", "dirt", "earth", "soil", "clay"}, "bicycle_road": {"yes"}}
"""These do not stop a truck that comes to collect, but they are no short cut."""
STEEPEST_PERCENT, STEEPEST_MAIN_ROAD_PERCENT = 15, 20
SURFACE_KEYS = (
    *IMPASSABLE, *RISKY, *RISKY_ON_MINOR_ROADS, *SLOW_ON_MINOR_ROADS,
    "ford", "incline", "step_count", "tunnel", "covered", "width", "est_width",
)  # fmt: skip

_INCLINE = re.compile(r"([0-9]{1,3}(?:[.,][0-9]+)?) *(°)?")


def surface_rules(tags: Tags, truck: Truck) -> Iterator[Rule]:
    """Yield the rules that a way's build implies. What the truck may not be able to pass is closed."""
    for tag in _matching_tags(tags, IMPASSABLE):
        yield closed(f"a surface that no truck can drive ({tag})", Fit.NO)
    if is_narrower(tags.get("width", ""), truck):
        yield closed(f"a carriageway narrower than the truck (width={tags['width']})", Fit.NO)
    minor = tags["highway"] not in MAIN and tags.get("hgv") != "designated"
    no_height = minor and not any(key in tags for key in HEIGHT_KEYS)
    steepest = STEEPEST_PERCENT if minor else STEEPEST_MAIN_ROAD_PERCENT
    narrow = "width" not in tags and is_narrower(tags.get("est_width", ""), truck)
    passage = tags.get("tunnel") in ("building_passage", "passage")
    risks = (
        ("a ford", "ford", is_tagged(tags, "ford")),
        ("steps", "step_count", tags.get("step_count", "0") != "0"),
        ("a steep slope", "incline", _gradient_percent(tags.get("incline", "")) > steepest),
        ("a carriageway that may be narrower than the truck", "est_width", narrow),
        ("a passage of unknown height", "tunnel", no_height and passage),
        ("a roof of unknown height", "covered", no_height and is_tagged(tags, "covered")),
    )
    for name, key, holds in risks:
        if holds:
            yield closed(f"{name} ({key}={tags[key]})", Fit.UNKNOWN)
    for tag in _matching_tags(tags, RISKY | RISKY_ON_MINOR_ROADS if minor else RISKY):
        yield closed(f"a road that may not be fit for a truck ({tag})", Fit.UNKNOWN)
    if minor and _matching_tags(tags, SLOW_ON_MINOR_ROADS):
        yield NO_SHORT_CUT


def _matching_tags(tags: Tags, table: dict[str, set[str]]) -> list[str]:
    return [
        f"{key}={tags[key]}"
        for key, values in table.items()
        if not values.isdisjoint(part.strip() for part in tags.get(key, "").lower().split(";"))
    ]


def _gradient_percent(incline: str) -> float:
    """Return the steepest gradient in an `incline` value, up or down."""
    figures = [(float(figure.replace(",", ".")), degrees) for figure, degrees in _INCLINE.findall(incline)]
    percents = [100 * math.tan(math.radians(min(n, 89))) if degrees else n for n, degrees in figures]
    return math.inf if "steep" in incline else max(percents, default=0)
