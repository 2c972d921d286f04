"""The residents' list of streets. Rows that differ in their days never read alike."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from geopandas import GeoSeries

from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.polylines import merged
from pcarp_gis.outputs.residents.answers import AT_HOME, Answer, Dwellings, dwellings
from pcarp_gis.outputs.residents.landmarks import landmarks
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.phrasebook import Phrasebook, phrase
from pcarp_gis.text.wording import sort_key

_SECTIONS = (
    phrase("northern part"), phrase("eastern part"), phrase("southern part"), phrase("western part"),
)  # fmt: skip


@dataclass(eq=False)
class StreetRow:
    name: str
    """Empty for a road with none."""
    homes: list[Dwellings]
    landmarks: list[str] = field(default_factory=list)
    localities: list[str] = field(default_factory=list)

    @property
    def answers(self) -> tuple[Answer, ...]:
        return self.homes[0].answers

    @property
    def days(self) -> frozenset[tuple[str, str, tuple[int, ...]]]:
        return frozenset(answer[:3] for answer in self.answers if answer.days)

    @property
    def part(self) -> str:
        return ": ".join(filter(None, [", ".join(self.localities), "; ".join(self.landmarks)]))

    @property
    def spots(self) -> list[int]:
        """The segments where its bins are collected, or else its own."""
        return [
            max((answer.kerb for answer in each.answers if answer.kerb != AT_HOME), default=each.segment)
            for each in self.homes
        ]


@dataclass(frozen=True)
class StreetListing:
    rows: list[StreetRow]
    """In alphabetical order, with unnamed roads last."""
    kerbs: dict[int, str]
    """What each segment that takes bins from elsewhere is called."""


def street_listing(plan: PlanData, basemap: Basemap) -> StreetListing:
    book, found = plan.scenario.output.phrasebook, dwellings(plan)
    segments = plan.streets.drop_duplicates("segment").set_index("segment")
    own = {each.segment: each for each in reversed(found)}
    rows = _rows(found, own, segments["osm_way"].to_dict())
    if len({each.locality for each in found if each.is_lived_in} - {""}) > 1:
        for row in rows:
            row.localities = sorted({each.locality for each in row.homes} - {""}, key=sort_key)

    counts = Counter(row.name for row in rows)
    unclear = [row for row in rows if counts[row.name] > 1 or not row.name]
    _find_landmarks(book, unclear, segments.geometry, basemap)
    middles = {
        at: line.coords[len(line.coords) // 2]
        for at, line in segments.geometry[list({at for row in unclear for at in row.spots})].items()
    }
    for alike in _grouped((row.name, row) for row in unclear):
        _tell_apart(book, alike, middles)
    rows = [
        alike[0] for alike in _grouped(((row.name, row.part, _key(row.homes[0], own)), row) for row in rows)
    ]
    rows.sort(key=lambda row: (not row.name, sort_key(row.name), not row.days, sort_key(row.part)))
    wanted = {answer.kerb for row in rows for answer in row.answers} - {AT_HOME}
    return StreetListing(rows, {kerb: own[kerb].name for kerb in wanted})


def _find_landmarks(book: Phrasebook, rows: list[StreetRow], shapes: GeoSeries, basemap: Basemap) -> None:
    pieces = sorted({(at, each.segment) for at, row in enumerate(rows) for each in row.homes})
    of_piece, segment = np.array(pieces, np.intp).reshape(-1, 2).T
    lines, owner = merged(basemap.frame.shapes(shapes[segment]), of_piece)
    found = landmarks(book, basemap, lines, owner, [row.name for row in rows])
    for row, own in zip(rows, found, strict=True):
        row.landmarks = own
        row.landmarks += [book.gettext("homes far from the collection point")] * row.homes[0].is_too_far


def _key(homes: Dwellings, own: dict[int, Dwellings]) -> tuple[object, ...]:
    """Its answers as they read: kerbs of one name are one."""
    kerbs = (None if each.kerb == AT_HOME else own[each.kerb].name for each in homes.answers)
    return homes.is_too_far, *kerbs, *(each._replace(kerb=0, reason="") for each in homes.answers)


def _rows(found: list[Dwellings], own: dict[int, Dwellings], ways: dict[int, int]) -> list[StreetRow]:
    """A name that nobody lives on is listed once, so that a search for it finds an answer."""
    lived_on = [each for each in found if each.is_lived_in]
    names = {"", *(each.name for each in lived_on)}
    idle = {each.name: each for each in found if each.name not in names}
    groups: dict[tuple[object, ...], StreetRow] = {}
    for each in (*lived_on, *idle.values()):
        key = each.name or ways[each.segment], _key(each, own)
        groups.setdefault(key, StreetRow(each.name, [])).homes.append(each)
    return list(groups.values())


def _grouped(pairs: Iterable[tuple[object, StreetRow]]) -> list[list[StreetRow]]:
    groups: dict[object, list[StreetRow]] = {}
    for key, row in pairs:
        groups.setdefault(key, []).append(row)
    return list(groups.values())


def _tell_apart(book: Phrasebook, rows: list[StreetRow], middles: dict[int, tuple[float, ...]]) -> None:
    """Rows of one name that share a landmark get their side of it, and failing that their position."""
    shared = _grouped(((tuple(row.localities), word), row) for row in rows for word in row.landmarks or [""])
    sections: dict[StreetRow, str] = {}
    for alike in (alike for alike in shared if len({row.days for row in alike}) > 1):
        points = np.array([np.mean([middles[at] for at in row.spots], axis=0) for row in alike])
        for row, (east, north) in zip(alike, (points - points.mean(axis=0)).tolist(), strict=True):
            bearing = math.atan2(east * math.cos(math.radians(points[0, 1])), north)
            sections.setdefault(row, _SECTIONS[round(bearing / (math.pi / 2)) % 4])
    for row, section in sections.items():
        row.landmarks.append(book.gettext(section))
    for alike in _grouped((row.part, row) for row in rows):
        if len({row.days for row in alike}) > 1:
            for row in alike:
                lon, lat = middles[row.spots[0]]
                position = f"{lat:.5f}, {lon:.5f}"
                row.landmarks.append(book.gettext("at %(position)s", position=position))
