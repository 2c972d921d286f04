"""Maps as SVG, for paper and for viewers that run no scripts."""

import math
from collections.abc import Iterable

import numpy as np
from markupsafe import Markup

from pcarp_gis.outputs.maps.basemap import LANE, MAIN, Basemap
from pcarp_gis.outputs.maps.labels import WIDTH, Label, LabelPlacer, text_width
from pcarp_gis.outputs.polylines import Polylines
from pcarp_gis.outputs.rounds.round_view import PAUSES, TURNS, Mark, Route
from pcarp_gis.outputs.rounds.steps import DRIVE, LEFT, RIGHT
from pcarp_gis.outputs.templating import render
from pcarp_gis.text.phrasebook import ENGLISH, FOOT_M, MILE_M, Phrasebook
from pcarp_solver.arrays import FloatArray

_MARGIN = 56
_LEAST_SPAN_M = 350


class Drawing:
    """A map that shows `bounds`. What is added first lies beneath, and has first call on room for text."""

    def __init__(self, basemap: Basemap, bounds: FloatArray, height: int, most_roads: int) -> None:
        self._basemap = basemap
        self._size = np.array([WIDTH, height])
        span = np.maximum(bounds[2:] - bounds[:2], 1)
        self._scale = float(min(*((self._size - 2 * _MARGIN) / span), WIDTH / _LEAST_SPAN_M))
        self._corner = (bounds[:2] + bounds[2:] - self._size / self._scale) / 2
        self._paths: list[tuple[str, str, str]] = []
        self._places: list[tuple[str, Label, Label | None]] = []
        self._badges: list[tuple[Label, str]] = []
        self._names: list[Label] = []
        self._placer = LabelPlacer(height)
        self._placer.claim(130, height - 26, 260, force=True)
        self._placer.claim(WIDTH - 150, height - 16, 300, force=True)

        self._in_view = np.concatenate([self._corner, self._corner + self._size / self._scale])
        self._roads = basemap.within(self._in_view, most_roads)
        for rank in range(LANE, MAIN - 1, -1):
            roads = basemap.simplified(1.2 / self._scale).take(self._roads[basemap.rank[self._roads] == rank])
            self._path(f"road rank-{rank}", self._fitted(roads))

    def add_lines(self, lines: Polylines, style: str, colour: str) -> None:
        self._path(style, self._fitted(lines), colour)

    def add_dots(self, points: FloatArray, colour: str) -> None:
        """Add a dot at each point. It is a line of one unit with round ends."""
        starts = np.unique(np.rint((points - self._corner) * self._scale), axis=0)
        ends = np.stack([starts, starts + np.array([1, 0])], axis=1).reshape(-1, 2)
        self._path("dots", Polylines(ends, 2 * np.arange(len(starts) + 1)), colour)

    def add_route(self, route: Route, driving_side: str, colour: str, detailed: bool) -> None:
        """Lines on the driving side, with arrows; if `detailed`, dots on the sides that are collected."""
        route = route.take(route.lines.near(self._in_view))
        kerb = 1 if driving_side == "right" else -1
        lines = self._fitted(route.lines).offset(kerb * (7 if detailed else 2.5))
        driving, collecting = lines.take(route.work == DRIVE), lines.take(route.work != DRIVE)
        self._path("drive", driving)
        self._path("drive-arrow", self._arrows(driving, 150, 5))
        if not detailed:
            self._path("zone", collecting, colour)
            return
        for side, to_the_right in ((LEFT, -9), (RIGHT, 9)):
            self._path(
                "bins",
                collecting.offset(to_the_right).take(route.work[route.work != DRIVE] & side > 0),
                colour,
            )
        self._path("collect", collecting, colour)
        self._path("collect-arrow", self._arrows(collecting, 80, 8.5))

    def add_places(self, places: Iterable[Mark]) -> None:
        """Mark those in view. The depot and a tip at the depot share one mark."""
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
                    if self._placer.claim(x + dx, y + dy, width):
                        caption = Label(place.name, round(x + dx), y + dy)
                        break
            self._placer.claim(x, y, 36 if place.name else 0, force=True)
            self._places.append((place.kind + " long" * place.is_long, Label("", x, y), caption))

    def add_numbers(self, route: Route, colour: str) -> None:
        """The numbers of the collecting steps, as far as there is room."""
        collects = route.work != DRIVE
        lines = self._fitted(route.lines.take(collects))
        self._badges += [(label, colour) for label in self._placer.numbers(lines, route.step[collects])]

    def add_badge(self, text: str, point: FloatArray, colour: str) -> None:
        """A word at a point, or just above or below it if that is taken."""
        x, y = np.rint((point - self._corner) * self._scale).astype(int).tolist()
        width = text_width(text) + 26
        free = (dy for dy in (0, -32, 32, -64, 64) if self._placer.claim(x, y + dy, width))
        self._badges.append((Label(text, x, y + next(free, 0)), colour))

    def add_names(self, wanted: Iterable[str] = ()) -> None:
        basemap = self._basemap
        named = self._roads[basemap.name[self._roads] > 0]
        name = basemap.name[named]
        self._names = self._placer.names(
            self._fitted(basemap.simplified(7 / self._scale).take(named)),
            [basemap.names[index] for index in name.tolist()],
            basemap.name_widths[name],
            np.isin(name, [basemap.codes.get(street, 0) for street in wanted]),
        )

    def svg(self, title: str, book: Phrasebook = ENGLISH) -> Markup:
        most_m = 200 / self._scale
        unit_m = 1 if book.units == "metric" else MILE_M if most_m > 1000 * FOOT_M else FOOT_M
        bar_m = unit_m * _round_below(most_m / unit_m)
        return render(
            "drawing.svg",
            book,
            title=title,
            width=WIDTH,
            height=int(self._size[1]),
            close=self._scale > 0.6,
            paths=self._paths,
            places=self._places,
            badges=[(label, colour, round(text_width(label.text)) + 16) for label, colour in self._badges],
            names=self._names,
            bar_m=bar_m,
            bar=round(bar_m * self._scale),
        )

    def _fitted(self, lines: Polylines) -> Polylines:
        return Polylines((lines.points - self._corner) * self._scale, lines.first)

    def _path(self, style: str, lines: Polylines, colour: str = "") -> None:
        if len(lines):
            self._paths.append((style, colour, Markup(lines.svg_path())))

    @staticmethod
    def _arrows(lines: Polylines, spacing: float, size: float) -> Polylines:
        points, heading = lines.spaced(spacing)
        ahead = size * heading
        aside = ahead[:, ::-1] * [-1, 1]
        corners = np.stack([points - ahead + aside, points + ahead, points - ahead - aside], axis=1)
        return Polylines(corners.reshape(-1, 2), 3 * np.arange(len(points) + 1))


def central_point(lines: Polylines) -> FloatArray:
    """A point of the lines that lies among many others."""
    total = np.cumsum(lines.lengths)
    along = (np.arange(50) + 0.5) / 50 * total[-1]
    line = np.searchsorted(total, along)
    points = lines.at(line, along - total[line] + lines.lengths[line])[0]
    vectors = points @ np.array([1, 1j])
    apart = np.abs(vectors[:, None] - vectors)
    central: FloatArray = points[np.sqrt(apart).sum(axis=0).argmin()]
    return central


def _round_below(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return max(digit * power for digit in (1, 2, 5) if digit * power <= value)
