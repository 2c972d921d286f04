"""Looks up the land use at a point."""

from dataclasses import dataclass
from typing import Self

import geopandas as gpd
import numpy as np
import shapely

from pcarp_adapters.geodesy import Shapes
from pcarp_gis.demand.street_lines import StreetLines, cheapest
from pcarp_solver.arrays import BoolArray

RESIDENTIAL = ("residential",)
NON_RESIDENTIAL = (
    *("industrial", "commercial", "retail", "railway", "port", "depot", "military", "quarry", "landfill"),
    *("allotments", "cemetery", "garages", "institutional", "education", "greenhouse_horticulture"),
)


@dataclass(frozen=True, eq=False)
class Landuse:
    """The areas of the map that are known to be residential or not, in metres."""

    shapes: Shapes
    is_residential: BoolArray

    @classmethod
    def of(cls, landuse: gpd.GeoDataFrame, lines: StreetLines) -> Self:
        known = landuse[landuse["landuse"].isin(RESIDENTIAL + NON_RESIDENTIAL)]
        return cls(lines.project(known.geometry), known["landuse"].isin(RESIDENTIAL).to_numpy())

    def under(self, points: Shapes) -> tuple[BoolArray, BoolArray]:
        """Return whether each point is on residential land, and whether it is on non-residential land.

        Where areas overlap, the smaller one counts.
        """
        area, point = shapely.STRtree(points).query(self.shapes, "intersects")
        smallest = cheapest(point, shapely.area(self.shapes)[area])
        area, point = area[smallest], point[smallest]
        residential, non_residential = np.zeros((2, len(points)), bool)
        residential[point] = self.is_residential[area]
        non_residential[point] = ~self.is_residential[area]
        return residential, non_residential
