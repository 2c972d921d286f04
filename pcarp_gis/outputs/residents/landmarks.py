"""A part of a street is described by the streets around it."""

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
