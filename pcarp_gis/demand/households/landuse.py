"""What the ground under a point is used for."""

from dataclasses import dataclass
from typing import Self

import geopandas as gpd
import numpy as np
import shapely

from pcarp_adapters.geodesy import Shapes
from pcarp_gis.demand.street_lines import StreetLines, cheapest
from pcarp_solver.arrays import BoolArray

HOMELY = ("residential",)
WORKING = (
    *("industrial", "commercial", "retail", "railway", "port", "depot", "military", "quarry", "landfill"),
    *("allotments", "cemetery", "garages", "institutional", "education", "greenhouse_horticulture"),
)


@dataclass(frozen=True, eq=False)
class Landuse:
    shapes: Shapes
    is_homely: BoolArray

    @classmethod
    def of(cls, landuse: gpd.GeoDataFrame, lines: StreetLines) -> Self:
        known = landuse[landuse["landuse"].isin(HOMELY + WORKING)]
        return cls(lines.project(known.geometry), known["landuse"].isin(HOMELY).to_numpy())

    def under(self, points: Shapes) -> tuple[BoolArray, BoolArray]:
        """Whether each point is on land for homes, and whether on land for work. The smaller area wins."""
        area, point = shapely.STRtree(points).query(self.shapes, "intersects")
        best = cheapest(point, shapely.area(self.shapes)[area])
        homely, working = np.zeros((2, len(points)), bool)
        homely[point[best]], working[point[best]] = self.is_homely[area[best]], ~self.is_homely[area[best]]
        return homely, working
