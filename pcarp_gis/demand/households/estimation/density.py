"""Guesses the levels of buildings from how densely their quarter is built."""

import numpy as np
import pandas as pd
import shapely
from scipy.ndimage import gaussian_filter

from pcarp_adapters.geodesy import Shapes
from pcarp_gis.demand.households.estimation.landuse import Landuse
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_solver.arrays import FloatArray

QUARTER_M = 120
COVER, LEVELS = (0.18, 0.25, 0.35), (2, 4, 6)
"""These are shares of the ground that blocks cover, and the levels that go with each share."""
SMALLEST_BLOCK_M2, LARGEST_BLOCK_M2, FRONT_M = 200, 6000, 25


def levels_by_density(houses: pd.DataFrame, shapes: Shapes, land: Landuse, snapper: Snapper) -> FloatArray:
    """Return the likely levels of each building.

    Land is expensive where large buildings stand close along the streets, so they are built high.
    """
    if not len(houses):
        return np.zeros(0)
    xy, area_m2 = houses[["x", "y"]].to_numpy(), houses["area_m2"].to_numpy()
    large = np.flatnonzero(
        houses["kind"].isin(["unknown", "residential", "flats"])
        & (area_m2 > SMALLEST_BLOCK_M2)
        & (area_m2 < LARGEST_BLOCK_M2)
    )
    large = large[~land.under(np.asarray(shapely.centroid(shapes[large])))[1]]
    blocks = np.isin(
        np.arange(len(houses)),
        large[snapper.lines.nearest(shapes[large], snapper.is_street, FRONT_M)[0] >= 0],
    )
    cover = density(xy, np.where(blocks, area_m2, 0) / 1e6, QUARTER_M)
    return np.where(area_m2 < LARGEST_BLOCK_M2, np.interp(cover, COVER, LEVELS).round(), 2)


def density(xy: FloatArray, amounts: FloatArray, radius_m: float) -> FloatArray:
    """Return the amount per square km around each point, blurred on a grid."""
    cell_m = max(radius_m / 2, float(np.ptp(xy, axis=0).max()) / 3000)
    column, row = ((xy - xy.min(axis=0)) // cell_m).astype(int).T
    grid = np.zeros((column.max() + 1, row.max() + 1))
    np.add.at(grid, (column, row), amounts)
    blurred = gaussian_filter(grid, radius_m / cell_m, mode="constant")
    return np.asarray(blurred[column, row] / (cell_m / 1000) ** 2)
