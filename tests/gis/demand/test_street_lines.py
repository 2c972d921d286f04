"""Positions along lines agree with shapely's."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from pcarp_gis.demand.street_lines import StreetLines


def test_the_nearest_position_on_a_line_is_the_one_that_shapely_finds():
    random = np.random.default_rng(1)
    shapes = [shapely.linestrings(random.normal([9.5, 47.1], 0.001, (size, 2))) for size in range(2, 12)]
    layer = gpd.GeoDataFrame({"name": "", "osm_way": range(10)}, geometry=shapes, crs=4326)
    lines, line, xy = StreetLines.of(layer), random.integers(10, size=500), random.normal(0, 150, (500, 2))
    along_m = lines.along_m(line, xy)
    assert along_m == pytest.approx(
        shapely.line_locate_point(lines.shapes[line], shapely.points(xy)), abs=1e-6
    )
    expected = shapely.get_coordinates(shapely.line_interpolate_point(lines.shapes[line], along_m))
    assert lines.at(line, along_m) == pytest.approx(expected, abs=1e-6)
