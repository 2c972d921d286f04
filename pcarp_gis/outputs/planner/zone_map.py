"""A planner's map of the whole town, whose streets are coloured by zone."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from markupsafe import Markup

from pcarp_gis.outputs.colours import STATUS, text_colour
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.maps.drawing import Drawing, central_point
from pcarp_gis.outputs.planner.street_days import StreetDays, StreetPart
from pcarp_gis.outputs.planner.unserved_homes import UnservedHomes
from pcarp_gis.outputs.polylines import Polylines, packed
from pcarp_gis.outputs.rounds.round_view import Mark
from pcarp_gis.results.plan_data import PlanData
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

_MOST_BADGES = 14


class Zone(NamedTuple):
    """An entry of the legend. Its `status` sets the kind of line."""

    name: str
    colour: str
    status: str
    households: float
    length_m: float
    lines: Polylines
    stream: str
    """The map shows the zones of one at a time."""

    @classmethod
    def of(
        cls, index: StreetDays, parts: BoolArray, name: str, colour: str, status: str, stream: str = ""
    ) -> Self:
        own = [index.parts[part] for part in np.flatnonzero(parts)]
        return cls(name, colour, status, *part_totals(own), index.lines.take(parts[index.part]), stream)


def part_totals(parts: Sequence[StreetPart]) -> tuple[float, float]:
    """Households and metres, of the stream that has most."""
    streams = [[part for part in parts if part.stream == name] for name in {part.stream for part in parts}]
    sums = ((sum(part.households for part in own), sum(part.length_m for part in own)) for own in streams)
    return max(sums, default=(0, 0))


def zone_map(
    plan: PlanData,
    basemap: Basemap,
    index: StreetDays,
    zones: list[Zone],
    zone_of_part: IntArray,
    title: str,
    places: Collection[Mark] = (),
    focus: FloatArray | None = None,
    homes: UnservedHomes | None = None,
) -> tuple[dict[str, Any], Markup]:
    """The data for `week.js`, and a drawing for viewers that run no scripts.

    With a `focus`, the map opens on that box. Otherwise it shows all, with a badge on each zone."""
    badges = _badges(zones) if focus is None else []
    bounds = np.array([index.lines.bounds, *([place.x, place.y] * 2 for place in places)])
    if homes is not None:
        bounds = np.concatenate([bounds, np.tile(homes.dots.points, 2)])
    bounds = np.concatenate([bounds[:, :2].min(axis=0), bounds[:, 2:].max(axis=0)])
    focus = bounds if focus is None else focus

    drawing = Drawing(basemap, focus, 900, most_roads=5000)
    for zone in (zone for zone in reversed(zones) if zone.stream == zones[0].stream):
        drawing.add_lines(zone.lines, "zone" if zone.status == "served" else zone.status, zone.colour)
    if homes is not None:
        drawing.add_dots(homes.dots.points[::2], STATUS["unreachable"])
    drawing.add_places(places)
    for zone, point in (badge for badge in badges if badge[0].stream == zones[0].stream):
        drawing.add_badge(zone.name, point, zone.colour)

    scene = {
        "frame": basemap.frame.packed(),
        "bounds": bounds.round(1).tolist(),
        "focus": focus.round(1).tolist(),
        "roads": basemap.packed(basemap.around(index.lines, 8000)),
        "places": [place._asdict() for place in places],
        "zones": [
            {
                "name": name,
                "colour": colour,
                "textColour": text_colour(colour),
                "status": status,
                "stream": stream,
            }
            for name, colour, status, *_, stream in zones
        ],
        "badges": [[zones.index(zone), *point.round().tolist()] for zone, point in badges],
        "dayNames": {day: plan.scenario.calendar.day_name(day) for day in plan.days},
        "lines": index.lines.packed(),
        "part": packed(index.part),
        "parts": list(map(_part_entry, index.parts, zone_of_part.tolist())),
        "unserved": homes and homes.packed() | {"colour": STATUS["unreachable"]},
    }
    return scene, drawing.svg(title)


def _badges(zones: list[Zone]) -> list[tuple[Zone, FloatArray]]:
    """For the largest zones of each stream."""
    served = [zone for zone in zones if zone.status == "served"]
    longest = sorted(served, key=lambda zone: -zone.length_m)
    streams = dict.fromkeys(zone.stream for zone in zones)
    largest = [
        zone for name in streams for zone in [each for each in longest if each.stream == name][:_MOST_BADGES]
    ]
    return [(zone, central_point(zone.lines)) for zone in largest]


def _part_entry(part: StreetPart, zone: int) -> list[Any]:
    return [
        part.label,
        part.where,
        zone,
        part.reason,
        round(part.households),
        part.rounds,
        int(part.for_residents),
    ]
