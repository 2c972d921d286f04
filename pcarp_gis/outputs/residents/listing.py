"""The residents' list of streets is worded so that rows with different days never look the same."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from geopandas import GeoSeries

from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.polylines import merge_lines
from pcarp_gis.outputs.residents.home_groups import AT_HOME, HomeGroup, Service, home_groups
from pcarp_gis.outputs.residents.landmarks import landmarks
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.phrasebook import Phrasebook, phrase
from pcarp_gis.text.wording import sort_key

_COMPASS_PARTS = (
    phrase("northern part"), phrase("eastern part"), phrase("southern part"), phrase("western part"),
)  # fmt: skip


@dataclass(eq=False)
class StreetRow:
    name: str
    """The name is empty for an unnamed road."""
    homes: list[HomeGroup]
    landmarks: list[str] = field(default_factory=list)
    localities: list[str] = field(default_factory=list)

    @property
    def services(self) -> tuple[Service, ...]:
        return self.homes[0].services

    @property
    def days(self) -> frozenset[tuple[str, str, tuple[int, ...]]]:
        return frozenset(
            (service.stream, service.also, service.days) for service in self.services if service.days
        )

    @property
    def part(self) -> str:
        return ": ".join(filter(None, [", ".join(self.localities), "; ".join(self.landmarks)]))

    @property
    def collection_segments(self) -> list[int]:
        """Return the segment where the bins of each group of homes are collected, or else its own segment."""
        return [
            max((service.kerb for service in each.services if service.kerb != AT_HOME), default=each.segment)
            for each in self.homes
        ]


@dataclass(frozen=True)
class StreetListing:
    rows: list[StreetRow]
    """The rows are in alphabetical order, with unnamed roads last."""
    kerbs: dict[int, str]
    """This gives the name of each segment to which bins are brought."""


def street_listing(plan: PlanData, basemap: Basemap) -> StreetListing:
    """Return the rows of the residents' list."""
    translator, groups_of_homes = plan.scenario.output.phrasebook, home_groups(plan)
    segments = plan.streets.drop_duplicates("segment").set_index("segment")
    by_segment = {each.segment: each for each in reversed(groups_of_homes)}
    rows = _rows(groups_of_homes, by_segment, segments["osm_way"].to_dict())
    if len({each.locality for each in groups_of_homes if each.is_lived_in} - {""}) > 1:
        for row in rows:
            row.localities = sorted({each.locality for each in row.homes} - {""}, key=sort_key)

    counts = Counter(row.name for row in rows)
    ambiguous = [row for row in rows if counts[row.name] > 1 or not row.name]
    _find_landmarks(translator, ambiguous, segments.geometry, basemap)
    shapes = segments.geometry[list({segment for row in ambiguous for segment in row.collection_segments})]
    midpoints = {segment: line.coords[len(line.coords) // 2] for segment, line in shapes.items()}
    for alike in _grouped((row.name, row) for row in ambiguous):
        _disambiguate(translator, alike, midpoints)
    # Of rows that read exactly alike, one is enough.
    duplicates = _grouped(((row.name, row.part, _service_key(row.homes[0], by_segment)), row) for row in rows)
    rows = [alike[0] for alike in duplicates]
    rows.sort(key=lambda row: (not row.name, sort_key(row.name), not row.days, sort_key(row.part)))
    wanted = {service.kerb for row in rows for service in row.services} - {AT_HOME}
    return StreetListing(rows, {kerb: by_segment[kerb].name for kerb in wanted})


def _find_landmarks(
    translator: Phrasebook, rows: list[StreetRow], shapes: GeoSeries, basemap: Basemap
) -> None:
    pieces = sorted({(index, each.segment) for index, row in enumerate(rows) for each in row.homes})
    row_of_piece, segment = np.array(pieces, np.intp).reshape(-1, 2).T
    lines, owner = merge_lines(basemap.projection.shapes(shapes[segment]), row_of_piece)
    landmarks_of_rows = landmarks(translator, basemap, lines, owner, [row.name for row in rows])
    for row, phrases in zip(rows, landmarks_of_rows, strict=True):
        row.landmarks = phrases
        if row.homes[0].is_too_far:
            row.landmarks.append(translator.gettext("homes far from the collection point"))


def _service_key(homes: HomeGroup, by_segment: dict[int, HomeGroup]) -> tuple[object, ...]:
    """Return a key that is equal for homes whose services read alike. Kerbs count only by their names."""
    kerbs = (None if each.kerb == AT_HOME else by_segment[each.kerb].name for each in homes.services)
    return homes.is_too_far, *kerbs, *(each._replace(kerb=0, reason="") for each in homes.services)


def _rows(
    groups_of_homes: list[HomeGroup], by_segment: dict[int, HomeGroup], ways: dict[int, int]
) -> list[StreetRow]:
    """Group homes into rows. A street where nobody lives is listed once, so that a search finds it."""
    inhabited = [each for each in groups_of_homes if each.is_lived_in]
    names = {"", *(each.name for each in inhabited)}
    uninhabited = {each.name: each for each in groups_of_homes if each.name not in names}
    groups: dict[tuple[object, ...], StreetRow] = {}
    for each in (*inhabited, *uninhabited.values()):
        key = each.name or ways[each.segment], _service_key(each, by_segment)
        groups.setdefault(key, StreetRow(each.name, [])).homes.append(each)
    return list(groups.values())


def _grouped(pairs: Iterable[tuple[object, StreetRow]]) -> list[list[StreetRow]]:
    groups: dict[object, list[StreetRow]] = {}
    for key, row in pairs:
        groups.setdefault(key, []).append(row)
    return list(groups.values())


def _disambiguate(
    translator: Phrasebook, rows: list[StreetRow], midpoints: dict[int, tuple[float, ...]]
) -> None:
    """Add a compass direction to rows of one street that share a landmark, or else their coordinates."""
    shared = _grouped(((tuple(row.localities), word), row) for row in rows for word in row.landmarks or [""])
    sections: dict[StreetRow, str] = {}
    for alike in shared:
        if len({row.days for row in alike}) == 1:
            continue
        points = np.array(
            [np.mean([midpoints[segment] for segment in row.collection_segments], axis=0) for row in alike]
        )
        for row, (east, north) in zip(alike, (points - points.mean(axis=0)).tolist(), strict=True):
            bearing = math.atan2(east * math.cos(math.radians(points[0, 1])), north)
            sections.setdefault(row, _COMPASS_PARTS[round(bearing / (math.pi / 2)) % 4])
    for row, section in sections.items():
        row.landmarks.append(translator.gettext(section))
    for alike in _grouped((row.part, row) for row in rows):
        if len({row.days for row in alike}) > 1:
            for row in alike:
                lon, lat = midpoints[row.collection_segments[0]]
                position = f"{lat:.5f}, {lon:.5f}"
                row.landmarks.append(translator.gettext("at %(position)s", position=position))
