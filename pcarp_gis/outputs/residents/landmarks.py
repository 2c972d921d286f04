"""A part of a street is described by the streets around it."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.polylines import Polylines, merge_lines
from pcarp_gis.text.phrasebook import Phrasebook, phrase
from pcarp_solver.arrays import FloatArray, IntArray

_JUNCTION_M = 3
_NEARBY_M = 400
_KERB_M = 10
_COMPASS_PARTS = (
    phrase("northern part"), phrase("eastern part"), phrase("southern part"), phrase("western part"),
)  # fmt: skip


class _Neighbours(NamedTuple):
    """These are the other streets at a line's two ends, and the nearest one if it has neither."""

    first: str
    last: str
    nearby: str


def landmarks(
    translator: Phrasebook, basemap: Basemap, lines: Polylines, part: IntArray, names: list[str]
) -> list[list[str]]:
    """Return the phrases that locate each part of a street.

    `part` gives the part of each line, and `names` the street of each part.
    """
    stretches: list[list[_Neighbours]] = [[] for _ in names]
    for index, around in zip(
        part, _neighbours(lines, [names[index] for index in part], basemap), strict=True
    ):
        stretches[index].append(around)
    return [_in_words(translator, neighbours) for neighbours in stretches]


def lines_of_rows(
    basemap: Basemap, streets: pd.DataFrame, rows: Sequence[Sequence[int]]
) -> tuple[Polylines, IntArray]:
    """Return the merged lines of some parts, and the part of each. A part is some `rows` of the streets."""
    part = np.repeat(np.arange(len(rows)), [len(own) for own in rows])
    row = np.array([each for own in rows for each in own], np.intp)
    # The two sides of a street, and the tasks of a heavy one, are one line.
    is_first = (
        ~pd.DataFrame({"part": part, "line": streets["segment"].to_numpy()[row]}).duplicated().to_numpy()
    )
    return merge_lines(
        basemap.projection.shapes(streets["geometry"].to_numpy()[row[is_first]]), part[is_first]
    )


def landmarks_of_rows(
    translator: Phrasebook,
    basemap: Basemap,
    streets: pd.DataFrame,
    names: list[str],
    rows: Sequence[Sequence[int]],
) -> list[list[str]]:
    """Return the phrases that locate each part of a street, given its name and its `rows` of the streets."""
    return landmarks(translator, basemap, *lines_of_rows(basemap, streets, rows), names)


def distinct_landmarks(
    translator: Phrasebook,
    basemap: Basemap,
    streets: pd.DataFrame,
    parts: Sequence[tuple[str, str, Hashable]],
    fronts: Sequence[Sequence[int]],
    kerbs: Sequence[Sequence[int]],
) -> list[list[str]]:
    """Return landmarks by which parts with different days never read the same.

    Each part is a name, a village and its days, and lives on its `fronts`. Parts that share a landmark get a
    point of the compass from their `kerbs`, and if that is not enough, coordinates.
    """
    phrases = landmarks_of_rows(translator, basemap, streets, [name for name, _, _ in parts], fronts)
    located = [at for at, own in enumerate(kerbs) if own]
    points = _middles(basemap, streets)
    sides: dict[int, str] = {}

    def clashes(words: dict[int, list[str]]) -> list[list[int]]:
        alike = defaultdict(list)
        for at, own in words.items():
            for word in own:
                alike[*parts[at][:2], word].append(at)
        return [each for each in alike.values() if len({parts[at][2] for at in each}) > 1]

    for alike in clashes({at: phrases[at] or [""] for at in located}):
        centres = np.array([points[list(kerbs[at])].mean(axis=0) for at in alike])
        for at, (east, south) in zip(alike, (centres - centres.mean(axis=0)).tolist(), strict=True):
            sides.setdefault(at, _COMPASS_PARTS[round(math.atan2(east, -south) / (math.pi / 2)) % 4])
    for at, side in sides.items():
        phrases[at].append(translator.gettext(side))
    for alike in clashes({at: ["; ".join(phrases[at])] for at in located}):
        for at in alike:
            line = streets["geometry"].iloc[kerbs[at][0]]
            lon, lat = line.coords[len(line.coords) // 2]
            position = f"{lat:.5f}, {lon:.5f}"
            phrases[at].append(translator.gettext("at %(position)s", position=position))
    return phrases


def _middles(basemap: Basemap, streets: pd.DataFrame) -> FloatArray:
    """Return the projected middle of each row of the streets. That of one side lies a little to that side."""
    lines = Polylines.from_shapes(basemap.projection.shapes(streets["geometry"]))
    middles, headings = lines.interpolate(np.arange(len(lines)), lines.lengths / 2)
    to_the_right = np.select([streets["side"] == "right", streets["side"] == "left"], [_KERB_M, -_KERB_M], 0)
    return np.asarray(middles + to_the_right[:, None] * headings[:, ::-1] * [-1, 1])


def _in_words(translator: Phrasebook, stretches: list[_Neighbours]) -> list[str]:
    """Return phrases such as `Mill Lane to High Street`, `off Church Road` or `near Elm Walk`.

    A street that one phrase names is not repeated with "off" or "near".
    """
    spans: dict[frozenset[str], tuple[str, str]] = {}
    for first, last, _ in stretches:
        if first and last and first != last:
            spans[frozenset((first, last))] = first, last
    words = [
        translator.gettext("%(first)s to %(last)s", first=first, last=last) for first, last in spans.values()
    ]
    named = {""}.union(*spans)
    for message, name in [
        *((phrase("off %(street)s"), line.first or line.last) for line in stretches),
        *((phrase("near %(street)s"), line.nearby) for line in stretches),
    ]:
        if name not in named:
            named.add(name)
            words.append(translator.gettext(message, street=name))
    return words


def _neighbours(lines: Polylines, names: list[str], basemap: Basemap) -> list[_Neighbours]:
    ends = shapely.points(lines.points[np.column_stack([lines.starts[:-1], lines.starts[1:] - 1]).ravel()])
    own_name = np.repeat(np.array([basemap.codes.get(name, 0) for name in names], dtype=np.intp), 2)

    def nearest(which: IntArray, reach_m: float) -> IntArray:
        """Return the name code of the nearest other street within reach of each of these ends, or 0."""
        end, road = basemap.tree.query(ends[which], "dwithin", reach_m)
        other = (basemap.name[road] > 0) & (basemap.name[road] != own_name[which[end]])
        end, road = end[other], road[other]
        far_first = np.argsort(
            -shapely.distance(ends[which[end]], basemap.tree.geometries[road]), kind="stable"
        )
        found = np.zeros(len(which), dtype=np.intp)
        found[end[far_first]] = basemap.name[road[far_first]]
        return found

    crossing = nearest(np.arange(len(ends)), _JUNCTION_M).reshape(-1, 2)
    nearby = np.zeros(len(lines), dtype=np.intp)
    for reach_m in (_NEARBY_M / 4, _NEARBY_M):
        unlocated = np.flatnonzero(~crossing.any(axis=1) & (nearby == 0))
        nearby[unlocated] = nearest(2 * unlocated, reach_m)

    return [
        _Neighbours(*(basemap.names[code] for code in row))
        for row in np.column_stack([crossing, nearby]).tolist()
    ]
