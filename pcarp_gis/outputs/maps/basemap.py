"""Every map draws the town's streets and their names itself, so it needs no tiles."""

import math

import numpy as np
import pandas as pd
import shapely

from pcarp_gis.outputs.maps.labels import text_width
from pcarp_gis.outputs.polylines import Polylines, Projection, as_complex, encode_integers, merge_lines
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
    """The basemap holds the roads as projected lines, each with a `rank` and a `name`.

    A road's `name` is an index into `names`, and 0 means that it has none.
    """

    def __init__(self, plan: PlanData) -> None:
        self.credit = plan.scenario.credit
        roads = plan.roads
        lon, lat = shapely.get_coordinates(np.asarray(plan.streets.geometry.iloc[:1]))[0]
        self.projection = Projection(float(lon), float(lat))
        name, names = pd.factorize(np.array(["", *map(plain, roads["street"].tolist())], dtype=object))
        rank = np.array([_RANKS.get(plain(kind), LOCAL) for kind in roads["highway"].tolist()], dtype=np.intp)
        # Pieces of road are merged if they have the same name and rank.
        lines, group = merge_lines(self.projection.shapes(roads.geometry), name[1:] * 4 + rank)
        self.names: list[str] = names.tolist()
        self.codes = {name: code for code, name in enumerate(self.names)}
        self.name_widths = np.array([text_width(name) for name in self.names])
        self.lines = lines.simplified(0.8)
        self.name, self.rank = np.divmod(group, 4)
        self.tree = shapely.STRtree(self.lines.shapes())
        self._simplified_by_level = {0: self.lines}

    def simplified(self, tolerance_m: float) -> Polylines:
        """Return the roads simplified to about this tolerance. Hundreds of drawings share a few levels."""
        level = round(math.log(max(1, tolerance_m), 3))
        if level not in self._simplified_by_level:
            self._simplified_by_level[level] = Polylines.from_shapes(
                shapely.simplify(self.tree.geometries, 3**level, preserve_topology=False)
            )
        return self._simplified_by_level[level]

    def within(self, bounds: FloatArray, limit: int) -> IntArray:
        """Return the roads in a box. If there are more than `limit`, minor roads are left out."""
        found = np.flatnonzero(self.lines.overlap_box(bounds))
        count_up_to_rank = np.cumsum(np.bincount(self.rank[found], minlength=4))
        last_rank = max(MAIN, int(np.count_nonzero(count_up_to_rank <= limit)) - 1)
        return found[self.rank[found] <= last_rank]

    def around(self, lines: Polylines, limit: int) -> IntArray:
        """Return every road near the lines, and up to `limit` more for orientation."""
        points = np.concatenate([lines.sample(300)[0], lines.points[lines.starts[:-1]]])
        cells = 300 * np.unique(as_complex(np.round(points / 300)))
        x, y = cells.real, cells.imag
        chosen = np.zeros(len(self.lines), dtype=bool)
        chosen[self.tree.query(shapely.box(x - 450, y - 450, x + 450, y + 450))[1]] = True
        chosen[self.within(lines.bounds + np.array([-1, -1, 1, 1]) * 1500, limit)] = True
        return np.flatnonzero(chosen)

    def encoded(self, roads: IntArray) -> dict[str, object]:
        """Return these roads in the form that `roads.js` reads."""
        used, name = np.unique(self.name[roads], return_inverse=True)
        return {
            "lines": self.lines.take(roads).encoded(),
            "rank": encode_integers(self.rank[roads]),
            "name": encode_integers(name),
            "names": [self.names[index] for index in used.tolist()],
        }
