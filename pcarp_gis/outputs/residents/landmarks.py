"""Which part of a street is meant, by the streets around it."""

from typing import NamedTuple

import numpy as np
import shapely

from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.polylines import Polylines
from pcarp_gis.text.phrasebook import Phrasebook, phrase
from pcarp_solver.arrays import IntArray

_JUNCTION_M = 3
_NEARBY_M = 400


class _Neighbours(NamedTuple):
    """The other streets at a line's two ends; where it has none, the nearest."""

    first: str
    last: str
    nearby: str


def landmarks(
    book: Phrasebook, basemap: Basemap, lines: Polylines, part: IntArray, names: list[str]
) -> list[list[str]]:
    """For each part of a street. `part` has that of each line, and `names` the street of each part."""
    stretches: list[list[_Neighbours]] = [[] for _ in names]
    for at, around in zip(part, _neighbours(lines, [names[at] for at in part], basemap), strict=True):
        stretches[at].append(around)
    return [_in_words(book, own) for own in stretches]


def _in_words(book: Phrasebook, stretches: list[_Neighbours]) -> list[str]:
    """`Mill Lane to High Street`, `off Church Road`, `near Elm Walk`, with no street named to no purpose."""
    spans = {
        frozenset(ends): ends
        for ends in ((s.first, s.last) for s in stretches)
        if all(ends) and ends[0] != ends[1]
    }
    words = [book.gettext("%(first)s to %(last)s", first=first, last=last) for first, last in spans.values()]
    named = {""}.union(*spans)
    for message, name in [
        *((phrase("off %(street)s"), s.first or s.last) for s in stretches),
        *((phrase("near %(street)s"), s.nearby) for s in stretches),
    ]:
        if name not in named:
            named.add(name)
            words.append(book.gettext(message, street=name))
    return words


def _neighbours(lines: Polylines, names: list[str], basemap: Basemap) -> list[_Neighbours]:
    ends = shapely.points(lines.points[np.column_stack([lines.first[:-1], lines.first[1:] - 1]).ravel()])
    own = np.repeat(np.array([basemap.codes.get(name, 0) for name in names], dtype=np.intp), 2)

    def nearest(which: IntArray, reach_m: float) -> IntArray:
        end, road = basemap.tree.query(ends[which], "dwithin", reach_m)
        other = (basemap.name[road] > 0) & (basemap.name[road] != own[which[end]])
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
        lost = np.flatnonzero(~crossing.any(axis=1) & (nearby == 0))
        nearby[lost] = nearest(2 * lost, reach_m)

    return [
        _Neighbours(*(basemap.names[code] for code in row))
        for row in np.column_stack([crossing, nearby]).tolist()
    ]
