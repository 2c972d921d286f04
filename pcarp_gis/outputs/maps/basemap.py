"""The town's streets and their names, which every map draws in place of tiles."""

import math

import numpy as np
import pandas as pd
import shapely

from pcarp_gis.outputs.maps.labels import text_width
from pcarp_gis.outputs.polylines import Frame, Polylines, merged, packed
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.wording import plain
from pcarp_solver.arrays import FloatArray, IntArray

MAIN, THROUGH, LOCAL, LANE = range(4)
_RANKS = {
    "motorway": MAIN,
    "trunk": MAIN,
    "primary": MAIN,
    "secondary": THROUGH,
    "tertiary": THROUGH,
    "service": LANE,
    "track": LANE,
    "pedestrian": LANE,
}


class Basemap:
    """Roads, each a line with a `rank` and a `name` (an index in `names`, where 0 is none)."""

    def __init__(self, plan: PlanData) -> None:
        roads = plan.roads
        lon, lat = shapely.get_coordinates(np.asarray(plan.streets.geometry.iloc[:1]))[0]
        self.frame = Frame(float(lon), float(lat))
        name, names = pd.factorize(np.array(["", *map(plain, roads["street"].tolist())], dtype=object))
        rank = np.array([_RANKS.get(plain(kind), LOCAL) for kind in roads["highway"].tolist()], dtype=np.intp)
        lines, group = merged(self.frame.shapes(roads.geometry), name[1:] * 4 + rank)
        self.names: list[str] = names.tolist()
        self.codes = {name: code for code, name in enumerate(self.names)}
        self.name_widths = np.array([text_width(name) for name in self.names])
        self.lines = lines.simplified(0.8)
        self.name, self.rank = np.divmod(group, 4)
        self.tree = shapely.STRtree(self.lines.shapes())
        self._coarser = {0: self.lines}

    def simplified(self, tolerance_m: float) -> Polylines:
        """The roads to within about this much. Hundreds of drawings share a few of these."""
        level = round(math.log(max(1, tolerance_m), 3))
        if level not in self._coarser:
            self._coarser[level] = Polylines.of(
                shapely.simplify(self.tree.geometries, 3**level, preserve_topology=False)
            )
        return self._coarser[level]

    def within(self, bounds: FloatArray, limit: int) -> IntArray:
        """The roads in a box. Where there are more than `limit`, the lesser ranks are left out."""
        found = np.flatnonzero(self.lines.near(bounds))
        up_to_rank = np.cumsum(np.bincount(self.rank[found], minlength=4))
        return found[self.rank[found] <= max(MAIN, int((up_to_rank <= limit).sum()) - 1)]

    def around(self, lines: Polylines, limit: int) -> IntArray:
        """Every road near the lines, and up to `limit` more for finding one's bearings."""
        points = np.concatenate([lines.spaced(300)[0], lines.points[lines.first[:-1]]])
        cells = 300 * np.unique(np.round(points / 300) @ np.array([1, 1j]))
        x, y = cells.real, cells.imag
        chosen = np.zeros(len(self.lines), dtype=bool)
        chosen[self.tree.query(shapely.box(x - 450, y - 450, x + 450, y + 450))[1]] = True
        chosen[self.within(lines.bounds + np.array([-1, -1, 1, 1]) * 1500, limit)] = True
        return np.flatnonzero(chosen)

    def packed(self, roads: IntArray) -> dict[str, object]:
        used, name = np.unique(self.name[roads], return_inverse=True)
        return {
            "lines": self.lines.take(roads).packed(),
            "rank": packed(self.rank[roads]),
            "name": packed(name),
            "names": [self.names[index] for index in used.tolist()],
        }
