"""A round as drawn maps: an overview, and parts that each fit a page with their directions."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from pcarp_gis.outputs.colours import INK, series_colour
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.maps.drawing import Drawing, central_point
from pcarp_gis.outputs.rounds.directions import Step
from pcarp_gis.outputs.rounds.round_view import RoundView
from pcarp_gis.outputs.templating import render
from pcarp_gis.results.plan_data import PlanData

ROUND_COLOUR = series_colour(1)

_MAP_HEIGHTS = {"a4": 920, "letter": 800}
_PAGE_ROWS = 50.0
"""The lines of text that fit under a map, in both columns together."""
_NOTE_LETTERS = 48
"""In one line of a note."""


class AtlasPage(NamedTuple):
    letter: str
    first: int
    last: int
    """Step numbers."""
    map: Markup
    directions: Markup


@dataclass(frozen=True)
class Atlas:
    overview: Markup
    parts: list[AtlasPage]


def round_atlas(round_: RoundView, basemap: Basemap, plan: PlanData) -> Atlas:
    route, driving_side, height = round_.route, plan.driving_side, _MAP_HEIGHTS[plan.scenario.output.paper]
    overview = Drawing(basemap, route.lines.bounds, height + 160, most_roads=2500)
    overview.add_route(route, driving_side, ROUND_COLOUR, detailed=False)
    overview.add_places(place for place in round_.places if place.kind != "reverse")
    parts = []
    for index, (first, last) in enumerate(page_spans(round_.steps)):
        letter, steps = _letter(index), round_.steps[first - 1 : last]
        own = route.take((route.step >= first) & (route.step <= last))
        focus = own.collecting if len(own.lines) else route.lines
        drawing = Drawing(basemap, focus.bounds, height, most_roads=1000)
        drawing.add_route(own, driving_side, ROUND_COLOUR, detailed=True)
        drawing.add_places(place for place in round_.places if first <= place.step <= last)
        drawing.add_numbers(own, ROUND_COLOUR)
        drawing.add_names([step.street for step in steps])
        overview.add_badge(letter, central_point(focus), INK)
        directions = render("directions.html", round=round_, steps=steps, first=first)
        parts.append(
            AtlasPage(letter, first, last, drawing.svg(f"Map of steps {first} to {last}"), directions)
        )
    overview.add_names()
    return Atlas(overview.svg(f"Map of the whole round: {round_.title}"), parts)


def page_spans(steps: list[Step]) -> list[tuple[int, int]]:
    """The first and last step number of each page. Pages end on long drives, which keeps their maps close."""
    rows = np.cumsum([0.0, *map(_rows, steps)])
    drives = np.array([0.0, *(step.length_m * (step.kind == "drive") for step in steps)])
    spans, done = [], 0
    while (left := rows[-1] - rows[done]) > _PAGE_ROWS and done < len(steps) - 1:
        even = left / math.ceil(left / _PAGE_ROWS)
        filled = rows - rows[done]
        ends = np.flatnonzero((filled >= 0.8 * even) & (filled <= min(_PAGE_ROWS, 1.2 * even)))
        if len(ends):
            end = int(ends[np.argmax(drives[ends] + 12 * filled[ends])])
        else:  # A step with long notes lies across the even end.
            end = max(done + 1, int(np.searchsorted(filled, _PAGE_ROWS, "right")) - 1)
        spans.append((done + 1, end))
        done = end
    return [*spans, (done + 1, len(steps))]


def _rows(step: Step) -> float:
    """The lines of text that a step takes on paper."""
    lines = [line for note in step.notes for line in (f"{note.address}, {note.where}", *note.lines)]
    notes = sum(math.ceil(len(line) / _NOTE_LETTERS) for line in lines) + len(step.notes) / 2
    return notes + (2.0 if step.kind == "collect" or len(step.text) > 52 else 1.25)


def _letter(index: int) -> str:
    """A to Z, then AA."""
    return (_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
