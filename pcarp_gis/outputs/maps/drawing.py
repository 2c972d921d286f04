"""Maps are drawn as SVG for paper, and for viewers that run no scripts."""

import math
from collections.abc import Iterable

import numpy as np
from markupsafe import Markup

from pcarp_gis.outputs.maps.basemap import LANE, MAIN, Basemap
from pcarp_gis.outputs.maps.labels import WIDTH, Label, LabelPlacer, text_width
from pcarp_gis.outputs.polylines import Polylines, as_complex
from pcarp_gis.outputs.rounds.round_view import PAUSES, TURNS, HouseMark, Place, Route
from pcarp_gis.outputs.rounds.steps import DRIVE, LEFT, RIGHT
from pcarp_gis.outputs.templating import render
from pcarp_gis.text.phrasebook import ENGLISH, FOOT_M, MILE_M, Phrasebook
from pcarp_solver.arrays import FloatArray

_MARGIN = 56
_MIN_SPAN_M = 350


class Drawing:
    """A drawing is an SVG map of `bounds`. What is added first lies beneath, and its text has priority."""

    def __init__(self, basemap: Basemap, bounds: FloatArray, height: int, max_roads: int) -> None:
        self._basemap = basemap
        self._size = np.array([WIDTH, height])
        self._scale = float(fitting_scale(bounds, height))
        self._corner = (bounds[:2] + bounds[2:] - self._size / self._scale) / 2
        self._paths: list[tuple[str, str, str]] = []
        self._places: list[tuple[str, Label, Label | None]] = []
        self._badges: list[tuple[Label, str]] = []
        self._houses: list[tuple[str, Label, int, int]] = []
        self._names: list[Label] = []
        self._placer = LabelPlacer(height)
        # The scale bar and the credit stand in the bottom corners.
        self._placer.reserve(130, height - 26, 260, force=True)
        credit_width = max(300, text_width(basemap.credit.text))
        self._placer.reserve(WIDTH - credit_width / 2, height - 16, credit_width, force=True)

        self._in_view = np.concatenate([self._corner, self._corner + self._size / self._scale])
        self._roads = basemap.within(self._in_view, max_roads)
        for rank in range(LANE, MAIN - 1, -1):
            roads = basemap.simplified(1.2 / self._scale).take(self._roads[basemap.rank[self._roads] == rank])
            self._add_path(f"road rank-{rank}", self._to_drawing(roads))

    def add_lines(self, lines: Polylines, style: str, colour: str) -> None:
        self._add_path(style, self._to_drawing(lines), colour)

    def add_dots(self, points: FloatArray, colour: str) -> None:
        """Add a dot at each point. It is a line of one unit with round ends."""
        starts = np.unique(np.rint((points - self._corner) * self._scale), axis=0)
        ends = np.stack([starts, starts + np.array([1, 0])], axis=1).reshape(-1, 2)
        self._add_path("dots", Polylines(ends, 2 * np.arange(len(starts) + 1)), colour)

    def add_route(self, route: Route, driving_side: str, colour: str, detailed: bool) -> None:
        """Add a route on the driving side, with arrows. If `detailed`, dots mark the collected sides."""
        route = route.take(route.lines.overlap_box(self._in_view))
        to_the_kerb = 1 if driving_side == "right" else -1
        lines = self._to_drawing(route.lines).offset(to_the_kerb * (7 if detailed else 2.5))
        driving, collecting = lines.take(route.work == DRIVE), lines.take(route.work != DRIVE)
        self._add_path("drive", driving)
        self._add_path("drive-arrow", self._arrows(driving, 150, 5))
        if not detailed:
            self._add_path("zone", collecting, colour)
            return
        collected_sides = route.work[route.work != DRIVE]
        for side, to_the_right in ((LEFT, -9), (RIGHT, 9)):
            has_bins = (collected_sides & side) > 0
            self._add_path("bins", collecting.offset(to_the_right).take(has_bins), colour)
        self._add_path("collect", collecting, colour)
        self._add_path("collect-arrow", self._arrows(collecting, 80, 8.5))

    def add_places(self, places: Iterable[Place]) -> None:
        """Mark the places that are in view. The depot and a tip at the depot share one marker."""
        marked = set()
        order = {"start": 0} | dict.fromkeys(TURNS, 3) | dict.fromkeys(PAUSES, 2)
        for place in sorted(places, key=lambda place: order.get(place.kind, 1)):
            x, y = np.rint((np.array([place.x, place.y]) - self._corner) * self._scale).astype(int).tolist()
            spot = x, y, place.kind in PAUSES
            if spot in marked or not (0 <= x <= WIDTH and 0 <= y <= self._size[1]):
                continue
            marked.add(spot)
            if place.kind in PAUSES and (x, y, False) in marked:
                x += 34
            caption = None
            if place.name:
                width = text_width(place.name) * 1.1
                for dx, dy in ((0, 36), (0, -36), (width / 2 + 28, 0), (-width / 2 - 28, 0)):
                    if self._placer.reserve(x + dx, y + dy, width):
                        caption = Label(place.name, round(x + dx), y + dy)
                        break
            self._placer.reserve(x, y, 36 if place.name else 0, force=True)
            style = f"{place.kind} long" if place.is_long else place.kind
            self._places.append((style, Label("", x, y), caption))

    def add_numbers(self, route: Route, colour: str) -> None:
        """Add the numbers of the collecting steps, as far as there is room."""
        collects = route.work != DRIVE
        lines = self._to_drawing(route.lines.take(collects))
        self._badges += [(label, colour) for label in self._placer.numbers(lines, route.step[collects])]

    def add_houses(self, houses: Iterable[HouseMark]) -> None:
        """Mark houses with their labels, or with a dot where there is no room."""
        for house in houses:
            x, y = np.rint((np.array([house.x, house.y]) - self._corner) * self._scale).astype(int).tolist()
            width = max(22, round(text_width(house.label)) + 8)
            if house.label and self._placer.reserve(x, y, width):
                self._houses.append((house.kind, Label(house.label, x, y), width, 22))
            else:
                self._houses.insert(0, (house.kind, Label("", x, y), 12, 12))

    def add_badge(self, text: str, point: FloatArray, colour: str) -> None:
        """Add a framed label at a point, or just above or below it if that place is taken."""
        x, y = np.rint((point - self._corner) * self._scale).astype(int).tolist()
        width = text_width(text) + 26
        free = (dy for dy in (0, -32, 32, -64, 64) if self._placer.reserve(x, y + dy, width))
        self._badges.append((Label(text, x, y + next(free, 0)), colour))

    def add_names(self, wanted: Iterable[str] = ()) -> None:
        """Add street names, as far as there is room. The `wanted` streets come first."""
        basemap = self._basemap
        named = self._roads[basemap.name[self._roads] > 0]
        name = basemap.name[named]
        self._names = self._placer.names(
            self._to_drawing(basemap.simplified(7 / self._scale).take(named)),
            [basemap.names[index] for index in name.tolist()],
            basemap.name_widths[name],
            np.isin(name, [basemap.codes.get(street, 0) for street in wanted]),
        )

    def svg(self, title: str, translator: Phrasebook = ENGLISH) -> Markup:
        max_bar_m = 200 / self._scale
        if translator.units == "metric":
            unit_m = 1.0
        elif max_bar_m > 1000 * FOOT_M:
            unit_m = MILE_M
        else:
            unit_m = FOOT_M
        bar_m = unit_m * _round_below(max_bar_m / unit_m)
        return render(
            "drawing.svg",
            translator,
            title=title,
            credit=self._basemap.credit.text,
            width=WIDTH,
            height=int(self._size[1]),
            close=self._scale > 0.6,
            paths=self._paths,
            places=self._places,
            badges=[(label, colour, round(text_width(label.text)) + 16) for label, colour in self._badges],
            houses=self._houses,
            names=self._names,
            bar_m=bar_m,
            bar=round(bar_m * self._scale),
        )

    def _to_drawing(self, lines: Polylines) -> Polylines:
        """Convert lines from metres to the drawing's units."""
        return Polylines((lines.points - self._corner) * self._scale, lines.starts)

    def _add_path(self, style: str, lines: Polylines, colour: str = "") -> None:
        if len(lines):
            self._paths.append((style, colour, Markup(lines.svg_path())))

    @staticmethod
    def _arrows(lines: Polylines, spacing: float, size: float) -> Polylines:
        """Return arrowheads along the lines, each as a line of three points."""
        points, heading = lines.sample(spacing)
        ahead = size * heading
        aside = ahead[:, ::-1] * [-1, 1]
        corners = np.stack([points - ahead + aside, points + ahead, points - ahead - aside], axis=1)
        return Polylines(corners.reshape(-1, 2), 3 * np.arange(len(points) + 1))


def fitting_scale(bounds: FloatArray, height: int) -> FloatArray:
    """Return the units per metre at which a drawing shows `bounds`, or each row of them."""
    span = np.maximum(bounds[..., 2:] - bounds[..., :2], 1)
    fitting = ((np.array([WIDTH, height]) - 2 * _MARGIN) / span).min(axis=-1)
    return np.asarray(np.minimum(fitting, WIDTH / _MIN_SPAN_M))


def central_point(lines: Polylines) -> FloatArray:
    """Return a point on the lines that is close to many of their other points."""
    total = np.cumsum(lines.lengths)
    along = (np.arange(50) + 0.5) / 50 * total[-1]
    line = np.searchsorted(total, along)
    points = lines.interpolate(line, along - total[line] + lines.lengths[line])[0]
    vectors = as_complex(points)
    distances = np.abs(vectors[:, None] - vectors)
    central: FloatArray = points[np.sqrt(distances).sum(axis=0).argmin()]
    return central


def _round_below(value: float) -> float:
    """Round down to 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return max(digit * power for digit in (1, 2, 5) if digit * power <= value)
