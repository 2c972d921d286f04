"""The planner's page: the whole horizon at a glance."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pcarp_gis.outputs.colours import STATUS, days_colours, text_colour
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.maps.drawing import Drawing, central_point
from pcarp_gis.outputs.planner.assumptions import assumptions
from pcarp_gis.outputs.planner.charts import convergence
from pcarp_gis.outputs.planner.timeline import SLOTS, timelines
from pcarp_gis.outputs.polylines import Polylines, packed
from pcarp_gis.outputs.residents.street_days import StreetDays, StreetPart
from pcarp_gis.outputs.rounds.round_view import RoundView
from pcarp_gis.outputs.templating import render, write_text
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.proof import proof_sentence
from pcarp_gis.text.wording import clock
from pcarp_solver.arrays import IntArray

_UNSERVED = {"unreachable": "Out of reach", "excluded": "Left out", "empty": "Nothing to collect"}
_MOST_BADGES = 14


class Zone(NamedTuple):
    """The streets with the same days, or with the same status if they have none."""

    name: str
    colour: str
    status: str
    households: float
    length_m: float
    lines: Polylines


class Omission(NamedTuple):
    """The streets that are not served for one reason, each with its place in the index."""

    status: str
    reason: str
    households: float
    length_m: float
    parts: list[tuple[int, StreetPart]]


def write_week_page(
    plan: PlanData, basemap: Basemap, rounds: Sequence[RoundView], index: StreetDays, path: Path
) -> None:
    zones, zone_of_part = _zones(index)
    served = [zone for zone in zones if zone.status == "served"]
    badges = [(zone, central_point(zone.lines)) for zone in sorted(served, key=lambda zone: -zone.length_m)]
    places = {(p.x, p.y, p.kind): p for round_ in rounds for p in round_.places if p.kind in ("start", "tip")}
    bounds = np.array([index.lines.bounds, *([place.x, place.y] * 2 for place in places.values())])
    bounds = np.concatenate([bounds[:, :2].min(axis=0), bounds[:, 2:].max(axis=0)])

    drawing = Drawing(basemap, bounds, 900, most_roads=5000)
    for zone in reversed(zones):
        drawing.add_lines(zone.lines, "zone" if zone.status == "served" else zone.status, zone.colour)
    drawing.add_places(places.values())
    for zone, point in badges[:_MOST_BADGES]:
        drawing.add_badge(zone.name, point, zone.colour)

    scene = {
        "frame": basemap.frame.packed(),
        "bounds": bounds.round(1).tolist(),
        "roads": basemap.packed(basemap.around(index.lines, 8000)),
        "places": [place._asdict() for place in places.values()],
        "zones": [
            {
                "name": zone.name,
                "colour": zone.colour,
                "textColour": text_colour(zone.colour),
                "status": zone.status,
            }
            for zone in zones
        ],
        "badges": [[zones.index(zone), *point.round().tolist()] for zone, point in badges[:_MOST_BADGES]],
        "dayNames": {day: plan.scenario.calendar.day_name(day) for day in plan.days},
        "lines": index.lines.packed(),
        "part": packed(index.part),
        "parts": [
            [
                part.label,
                part.where,
                zone,
                part.reason,
                round(part.households),
                part.rounds,
                int(part.for_residents),
            ]
            for part, zone in zip(index.parts, zone_of_part.tolist(), strict=True)
        ],
    }
    fleet = plan.scenario.fleet
    span_s = 3600 * max([fleet.shift_hours, *(round_.totals["hours"] for round_ in rounds)])
    page = render(
        "week.html",
        plan=plan,
        rounds=rounds,
        zones=zones,
        scene=scene,
        drawing=drawing.svg("Map of the streets by their collection days"),
        timelines=timelines(plan, span_s),
        slots=SLOTS,
        proof=proof_sentence(plan.summary),
        shift_end=3600 * fleet.shift_hours / span_s,
        hour_marks=[
            (clock(fleet.start, seconds), seconds / span_s)
            for seconds in range(0, int(span_s) + 1, 3600 * (1 + int(span_s / 3600) // 5))
        ],
        omissions=_omissions(index.parts),
        status_names=_UNSERVED,
        assumptions=assumptions(plan),
        chart=convergence(plan.history, plan.seconds.get("search", 0)),
    )
    write_text(path, page)


def _zones(index: StreetDays) -> tuple[list[Zone], IntArray]:
    """The entries of the legend, and the entry of each part."""
    keys = [part.days if part.status == "served" else part.status for part in index.parts]
    colours = days_colours(part.days for part in index.parts)
    colours |= {status: colour for status, colour in STATUS.items() if status in keys}
    position = {key: place for place, key in enumerate(colours)}
    zone_of_part = np.array([position[key] for key in keys], dtype=np.intp)
    zones = []
    for place, colour in enumerate(colours.values()):
        parts = [index.parts[part] for part in np.flatnonzero(zone_of_part == place)]
        name = _UNSERVED.get(parts[0].status, parts[0].day_names)
        lines = index.lines.take(zone_of_part[index.part] == place)
        zones.append(Zone(name, colour, parts[0].status, *_totals(parts), lines))
    return zones, zone_of_part


def _omissions(parts: list[StreetPart]) -> list[Omission]:
    """Those that leave most households without a collection come first."""
    groups: dict[tuple[str, str], list[tuple[int, StreetPart]]] = {}
    for position, part in enumerate(parts):
        if part.status != "served":
            groups.setdefault((part.status, part.reason), []).append((position, part))
    omissions = [
        Omission(*key, *_totals([part for _, part in group]), group) for key, group in groups.items()
    ]
    return sorted(omissions, key=lambda item: (item.status == "empty", -item.households, -item.length_m))


def _totals(parts: list[StreetPart]) -> tuple[float, float]:
    return sum(part.households for part in parts), sum(part.length_m for part in parts)
