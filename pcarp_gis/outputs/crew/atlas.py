"""A round as drawn maps: an overview, and parts that each fit a page with their directions."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from pcarp_gis.outputs.colours import INK, series_colour
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.maps.drawing import Drawing, central_point
from pcarp_gis.outputs.rounds.round_view import TURNS, RoundView
from pcarp_gis.outputs.rounds.steps import Step
from pcarp_gis.outputs.templating import render
from pcarp_gis.results.plan_data import PlanData

ROUND_COLOUR = series_colour(1)

_MAP_HEIGHTS = {"a4": 860, "letter": 740}
_PAGE_ROWS = 78.0
"""The lines of text that fit under a map, in both columns together. For a few more, the map shrinks."""
_LETTERS = 44
"""In one line."""


class AtlasPage(NamedTuple):
    letter: str
    title: str
    first: int
    last: int
    """Step numbers."""
    map: Markup
    directions: Markup
    fits: bool
    """False where one step's notes run on to further pages."""


@dataclass(frozen=True)
class Atlas:
    overview: Markup
    parts: list[AtlasPage]


def round_atlas(round_: RoundView, basemap: Basemap, plan: PlanData) -> Atlas:
    route, driving_side, height = round_.route, plan.driving_side, _MAP_HEIGHTS[plan.scenario.output.paper]
    book = plan.scenario.output.phrasebook
    overview = Drawing(basemap, route.lines.bounds, height + 220, most_roads=2500)
    overview.add_route(route, driving_side, ROUND_COLOUR, detailed=False)
    overview.add_places(place for place in round_.places if place.kind not in TURNS)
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
        directions = render("directions.html", book, round=round_, steps=steps, first=first)
        title = book.gettext(
            "Part %(letter)s: steps %(first)s to %(last)s", letter=letter, first=first, last=last
        )
        fits = max(map(_rows, steps)) <= _PAGE_ROWS / 2
        parts.append(AtlasPage(letter, title, first, last, drawing.svg(title, book), directions, fits))
    overview.add_names()
    return Atlas(overview.svg(round_.title, book), parts)


def page_spans(steps: list[Step]) -> list[tuple[int, int]]:
    """The first and last step number of each page. Pages end on long drives, which keeps their maps close."""
    rows = np.cumsum([0.0, *map(_rows, steps)])
    drives = np.array([0.0, *(step.length_m * (step.kind == "drive") for step in steps)])
    spans, done = [], 0
    while (left := rows[-1] - rows[done]) > _PAGE_ROWS and done < len(steps) - 1:
        pages = math.ceil(left / _PAGE_ROWS)
        filled = rows - rows[done]
        # A short page must not cost another one.
        least = max(0.8 * left / pages, left - (pages - 1) * _PAGE_ROWS)
        ends = np.flatnonzero((filled >= least) & (filled <= min(_PAGE_ROWS, 1.2 * left / pages)))
        if len(ends):
            end = int(ends[np.argmax(drives[ends] + 8 * filled[ends])])
        else:  # A step lies across the even end.
            end = max(done + 1, int(np.searchsorted(filled, left / pages, "right")) - 1)
        spans.append((done + 1, end))
        done = end
    return [*spans, (done + 1, len(steps))]


def _rows(step: Step) -> float:
    """The lines of text that a step takes on paper."""
    lead = "".join(step.words)
    lines = [lead, step.detail] if step.kind == "collect" else [f"{lead}, {step.detail}"]
    lines += [text for _, text in step.remarks]
    lines += [line for note in step.notes for line in (f"{note.address}, {note.where}", *note.lines)]
    return sum(math.ceil(len(line) / _LETTERS) for line in lines) + (1 + len(step.notes)) / 2


def _letter(index: int) -> str:
    """A to Z, then AA."""
    return (_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
