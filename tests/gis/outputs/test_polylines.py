import re

import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from pcarp_gis.outputs.maps.labels import LabelPlacer
from pcarp_gis.outputs.polylines import Polylines, Projection, encode_integers

POINTS = st.tuples(st.integers(-5000, 5000), st.integers(-5000, 5000))


def test_integers_are_encoded_as_in_source_maps():
    assert encode_integers(np.array([0, 1, -1, 15, 16, 123, 123456789])) == "ACDegB2HqxmvrH"


@given(st.lists(st.lists(POINTS, min_size=2, max_size=5, unique=True), min_size=1, max_size=5))
def test_a_path_leads_through_every_point(lines):
    path = Polylines.from_shapes([shapely.LineString(line) for line in lines]).svg_path()
    moves = [np.array(re.findall(r"-?\d+", line), int).reshape(-1, 2) for line in path.split("m")[1:]]
    assert [len(line) for line in moves] == [len(line) for line in lines]
    assert np.concatenate(moves).cumsum(axis=0).tolist() == [list(point) for line in lines for point in line]


def test_an_offset_keeps_its_distance_round_a_corner():
    east_then_south = Polylines.from_shapes([shapely.LineString([(0, 0), (10, 0), (10, 10)])])
    assert east_then_south.offset(2).points == pytest.approx(np.array([(0, 2), (8, 2), (8, 10)]))


@pytest.mark.parametrize(("lon", "lat"), [(9.5, 47.1), (25.7, 69.9), (179.999, -16.8)])
def test_the_projection_is_in_metres_even_across_the_antimeridian(lon, lat):
    south_east = pyproj.Geod(ellps="WGS84").fwd(lon, lat, 135, 1000 * 2**0.5)[:2]
    assert Projection(lon, lat).project(np.array([south_east]))[0] == pytest.approx([1000, 1000], rel=0.01)


def test_text_may_not_cross_other_text_or_the_edge():
    lettering = LabelPlacer(800)
    assert lettering.reserve(600, 400, 200)
    assert not lettering.reserve(680, 450, 200, np.pi / 2)
    assert not lettering.reserve(1250, 100, 200)
    assert lettering.reserve(600, 440, 200)
