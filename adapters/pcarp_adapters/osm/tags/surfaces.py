"""Whether a laden truck can physically drive a way: its surface, gradient, fords and headroom."""

import math
import re
from collections.abc import Iterator

from pcarp_adapters.osm.map_data import Tags
from pcarp_adapters.osm.tags.highways import MAIN, is_tagged
from pcarp_adapters.osm.tags.limits import is_narrower
from pcarp_adapters.osm.tags.verdict import Verdict, does_not_fit, in_doubt
from pcarp_adapters.request import Truck

IMPASSABLE = {
    "smoothness": {"horrible", "very_horrible", "impassable"},
    "4wd_only": {"yes"},
    "impassable": {"yes"},
    "status": {"impassable"},
}
DOUBTFUL = {
    "smoothness": {"very_bad"},
    "4wd_only": {"recommended"},
    "ice_road": {"yes"},
    "winter_road": {"yes"},
}
DOUBTFUL_ON_MINOR_ROADS = {
    "surface": {"mud", "sand", "grass", "ground", "dirt", "earth", "soil", "clay", "rock", "snow", "ice"},
    "tracktype": {"grade4", "grade5"},
    **{key: {"yes"} for key in ("disused", "abandoned", "construction", "indoor", "bicycle_road")},
}
"""Trucks use a main road whatever it is made of."""
STEEPEST_PERCENT = 15
SURFACE_KEYS = (
    *IMPASSABLE, *DOUBTFUL, *DOUBTFUL_ON_MINOR_ROADS,
    "ford", "incline", "step_count", "tunnel", "covered", "width", "est_width",
)  # fmt: skip

_INCLINE = re.compile(r"([0-9]{1,3}(?:[.,][0-9]+)?) *(°)?")


def surface_verdicts(tags: Tags, truck: Truck) -> Iterator[Verdict]:
    for tag in _among(tags, IMPASSABLE):
        yield does_not_fit(f"a surface that no truck can drive ({tag})")
    if is_narrower(tags.get("width", ""), truck):
        yield does_not_fit(f"a carriageway narrower than the truck (width={tags['width']})")
    minor = tags["highway"] not in MAIN
    roofed = minor and not any(key.startswith("maxheight") for key in tags)
    doubts = {
        "ford": is_tagged(tags, "ford"),
        "step_count": "step_count" in tags,
        "incline": _percent(tags.get("incline", "")) > STEEPEST_PERCENT,
        "est_width": "width" not in tags and is_narrower(tags.get("est_width", ""), truck),
        "tunnel": roofed and tags.get("tunnel") in ("building_passage", "passage"),
        "covered": roofed and is_tagged(tags, "covered"),
    }
    yield from (in_doubt(f"{key}={tags[key]}") for key, holds in doubts.items() if holds)
    yield from map(in_doubt, [*_among(tags, DOUBTFUL), *(_among(tags, DOUBTFUL_ON_MINOR_ROADS) * minor)])


def _among(tags: Tags, table: dict[str, set[str]]) -> list[str]:
    return [
        f"{key}={tags[key]}"
        for key, values in table.items()
        if not values.isdisjoint(part.strip() for part in tags.get(key, "").lower().split(";"))
    ]


def _percent(incline: str) -> float:
    """The steepest gradient that it names, up or down."""
    figures = [(float(figure.replace(",", ".")), degrees) for figure, degrees in _INCLINE.findall(incline)]
    percents = [100 * math.tan(math.radians(min(n, 89))) if degrees else n for n, degrees in figures]
    return math.inf if "steep" in incline else max(percents, default=0)
