"""The planner's map shows the whole town, with its streets coloured by zone."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from markupsafe import Markup

from pcarp_gis.outputs.colours import STATUS, text_colour
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.maps.drawing import Drawing, central_point
from pcarp_gis.outputs.planner.street_index import StreetIndex, StreetPart
from pcarp_gis.outputs.planner.unserved_homes import UnservedHomes
from pcarp_gis.outputs.polylines import Polylines, encode_integers
from pcarp_gis.outputs.rounds.round_view import Place
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.units import Unit
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

_MAX_BADGES = 14


class Totals(NamedTuple):
    """This is what some parts of streets have in all."""

    amount: float
    length_m: float
    unit: Unit

    @classmethod
    def of(cls, parts: Sequence[StreetPart]) -> Self:
        """Add up some parts. Streams share their doors, so the one with the largest amount counts."""
        totals: dict[tuple[str, Unit], tuple[float, float]] = {}
        for part in parts:
            amount, length_m = totals.get((part.stream, part.unit), (0, 0))
            totals[part.stream, part.unit] = amount + part.amount, length_m + part.length_m
        largest = max(totals, key=totals.__getitem__)
        return cls(round(totals[largest][0], 2), round(totals[largest][1], 1), largest[1])


class Zone(NamedTuple):
    """A zone is the streets of one entry in the legend. Its `status` sets the style of line."""

    name: str
    colour: str
    status: str
    totals: Totals
    lines: Polylines
    stream: str
    """The map shows the zones of one stream at a time."""

    @classmethod
    def of(
        cls, index: StreetIndex, parts: BoolArray, name: str, colour: str, status: str, stream: str = ""
    ) -> Self:
        chosen = [index.parts[part] for part in np.flatnonzero(parts)]
        return cls(
            name,
            colour,
            status,
            Totals.of(chosen),
            index.lines.take(parts[index.part] & index.is_own),
            stream,
        )


def zone_map(
    plan: PlanData,
    basemap: Basemap,
    index: StreetIndex,
    zones: list[Zone],
    zone_of_part: IntArray,
    title: str,
    places: Collection[Place] = (),
    focus: FloatArray | None = None,
    homes: UnservedHomes | None = None,
) -> tuple[dict[str, Any], Markup]:
    """Return the data for `week.js`, and a drawing for viewers that run no scripts.

    With a `focus`, the map opens on that box. Otherwise it shows everything, with a label on each zone.
    """
    badges = _badges(zones) if focus is None else []
    bounds = np.array([index.lines.bounds, *([place.x, place.y] * 2 for place in places)])
    if homes is not None:
        bounds = np.concatenate([bounds, np.tile(homes.dots.points, 2)])
    bounds = np.concatenate([bounds[:, :2].min(axis=0), bounds[:, 2:].max(axis=0)])
    focus = bounds if focus is None else focus

    drawing = Drawing(basemap, focus, 900, max_roads=5000)
    for zone in reversed(zones):
        if zone.stream == zones[0].stream:
            drawing.add_lines(zone.lines, "zone" if zone.status == "served" else zone.status, zone.colour)
    if homes is not None:
        drawing.add_dots(homes.dots.points[::2], STATUS["unreachable"])
    drawing.add_places(places)
    for zone, point in badges:
        if zone.stream == zones[0].stream:
            drawing.add_badge(zone.name, point, zone.colour)

    scene = {
        "projection": basemap.projection.encoded(),
        "bounds": bounds.round(1).tolist(),
        "focus": focus.round(1).tolist(),
        "roads": basemap.encoded(basemap.around(index.lines, 8000)),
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
        "lines": index.lines.encoded(),
        "part": encode_integers(index.part),
        "isOwn": encode_integers(index.is_own.astype(int)),
        "parts": list(map(_part_entry, index.parts, zone_of_part.tolist())),
        "unserved": homes and homes.encoded() | {"colour": STATUS["unreachable"]},
    }
    return scene, drawing.svg(title)


def _badges(zones: list[Zone]) -> list[tuple[Zone, FloatArray]]:
    """Return the largest zones of each stream, each with the point for its label."""
    served = [zone for zone in zones if zone.status == "served" and len(zone.lines)]
    longest = sorted(served, key=lambda zone: -zone.totals.length_m)
    largest = []
    for stream in dict.fromkeys(zone.stream for zone in zones):
        largest += [zone for zone in longest if zone.stream == stream][:_MAX_BADGES]
    return [(zone, central_point(zone.lines)) for zone in largest]


def _part_entry(part: StreetPart, zone: int) -> list[Any]:
    return [
        part.label,
        part.locality,
        part.where,
        zone,
        part.reason,
        part.serves,
        part.rounds,
        int(part.is_listed),
    ]
