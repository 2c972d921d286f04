"""An atlas shows a round as an overview map and pages of close maps, each with its directions."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from markupsafe import Markup

from pcarp_gis.outputs.colours import INK, series_colour
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.maps.drawing import Drawing, central_point, fitting_scale
from pcarp_gis.outputs.rounds.round_view import TURNS, RoundView, Route, letters
from pcarp_gis.outputs.rounds.steps import DRIVE, Step
from pcarp_gis.outputs.templating import render
from pcarp_gis.results.plan_data import PlanData
from pcarp_solver.arrays import FloatArray, IntArray

ROUND_COLOUR = series_colour(1)

_MAP_HEIGHTS = {"a4": 860, "letter": 740}
_PAGE_ROWS = 78.0
"""This many lines of text fit under a map, in both columns together. For a few more, the map shrinks."""
_CHARACTERS_PER_ROW = 44
_LEGIBLE = 40
"""A line of this many units, about 6 mm on paper, has room for its arrow and its number."""
_STEPS_WORTH_A_PAGE = 4
_CLOSE_SCALE = 0.6
"""A map with more units per metre shows about 2 km or less, and is never cut."""


class AtlasPage(NamedTuple):
    """One page of an atlas has the map and directions of the steps numbered `first` to `last`."""

    letter: str
    title: str
    first: int
    last: int
    map: Markup
    directions: Markup
    fits: bool
    """This is false if the notes of one step continue on further pages."""


@dataclass(frozen=True)
class Atlas:
    overview: Markup
    parts: list[AtlasPage]


def round_atlas(round_: RoundView, basemap: Basemap, plan: PlanData) -> Atlas:
    """Draw the overview and the pages of a round."""
    route, driving_side, height = round_.route, plan.driving_side, _MAP_HEIGHTS[plan.scenario.output.paper]
    translator = plan.scenario.output.phrasebook
    overview = Drawing(basemap, route.lines.bounds, height + 220, max_roads=2500)
    overview.add_route(route, driving_side, ROUND_COLOUR, detailed=False)
    overview.add_places(place for place in round_.places if place.kind not in TURNS)
    parts = []
    spans = [part for span in page_spans(round_.steps) for part in _legible_spans(route, *span, height)]
    for index, (first, last) in enumerate(spans):
        letter, steps = letters(index).upper(), round_.steps[first - 1 : last]
        page_route = route.take((route.step >= first) & (route.step <= last))
        focus = page_route.collecting if len(page_route.lines) else route.lines
        drawing = Drawing(basemap, focus.bounds, height, max_roads=1000)
        drawing.add_route(page_route, driving_side, ROUND_COLOUR, detailed=True)
        drawing.add_places(place for place in round_.places if first <= place.step <= last)
        drawing.add_houses(house for house in round_.houses if first <= house.step <= last)
        drawing.add_numbers(page_route, ROUND_COLOUR)
        drawing.add_names([step.street for step in steps])
        overview.add_badge(letter, central_point(focus), INK)
        directions = render("directions.html", translator, round=round_, steps=steps, first=first)
        title = translator.gettext(
            "Part %(letter)s: steps %(first)s to %(last)s", letter=letter, first=first, last=last
        )
        fits = max(map(_text_rows, steps)) <= _PAGE_ROWS / 2
        parts.append(AtlasPage(letter, title, first, last, drawing.svg(title, translator), directions, fits))
    overview.add_names()
    return Atlas(overview.svg(round_.title, translator), parts)


def page_spans(steps: list[Step]) -> list[tuple[int, int]]:
    """Return the first and last step number of each page.

    Pages are about equally full. They end on long drives where possible, so that each map shows a small area.
    """
    rows = np.cumsum([0.0, *map(_text_rows, steps)])
    drive_m = np.array([0.0, *(step.length_m if step.kind == "drive" else 0.0 for step in steps)])
    spans, done = [], 0
    while (rows_left := rows[-1] - rows[done]) > _PAGE_ROWS and done < len(steps) - 1:
        pages = math.ceil(rows_left / _PAGE_ROWS)
        filled = rows - rows[done]
        # A page must not be so short that the round needs one more.
        min_rows = max(0.8 * rows_left / pages, rows_left - (pages - 1) * _PAGE_ROWS)
        max_rows = min(_PAGE_ROWS, 1.2 * rows_left / pages)
        ends = np.flatnonzero((filled >= min_rows) & (filled <= max_rows))
        if len(ends):
            end = int(ends[np.argmax(drive_m[ends] + 8 * filled[ends])])
        else:  # One long step covers the whole range, so the page ends before it.
            end = max(done + 1, int(np.searchsorted(filled, rows_left / pages, "right")) - 1)
        spans.append((done + 1, end))
        done = end
    return [*spans, (done + 1, len(steps))]


def _legible_spans(route: Route, first: int, last: int, height: int) -> list[tuple[int, int]]:
    """Cut a page's steps into several pages, if one map of them all would draw many too small to read."""
    collected = route.take((route.step >= first) & (route.step <= last) & (route.work != DRIVE))
    if len(collected.lines) < 2 or fitting_scale(collected.lines.bounds, height) > _CLOSE_SCALE:
        return [(first, last)]
    boxes, length_m = shapely.bounds(collected.lines.shapes()), collected.lines.lengths

    def legible(boxes: FloatArray, length_m: FloatArray) -> IntArray:
        """Count the legible lines on a map of the first line, of the first two, and so on."""
        growing = np.hstack([np.minimum.accumulate(boxes[:, :2]), np.maximum.accumulate(boxes[:, 2:])])
        return np.asarray(np.tril(fitting_scale(growing, height)[:, None] * length_m >= _LEGIBLE).sum(axis=1))

    before, after = legible(boxes, length_m), legible(boxes[::-1], length_m[::-1])[::-1]
    gain = np.where(np.diff(collected.step) > 0, before[:-1] + after[1:] - before[-1], 0)
    if gain.max() < _STEPS_WORTH_A_PAGE:
        return [(first, last)]
    end = int(collected.step[gain.argmax()])
    return [*_legible_spans(route, first, end, height), *_legible_spans(route, end + 1, last, height)]


def _text_rows(step: Step) -> float:
    """Estimate how many lines of text a step takes on paper."""
    instruction = "".join(step.words)
    lines = [instruction, step.detail] if step.kind == "collect" else [f"{instruction}, {step.detail}"]
    lines += [step.doors.text, *(text for _, text in step.remarks)]
    lines += [line for note in step.notes for line in (f"{note.address}, {note.where}", *note.lines)]
    return sum(math.ceil(len(line) / _CHARACTERS_PER_ROW) for line in lines) + (1 + len(step.notes)) / 2
