"""Rows and columns that hold no data give way to those that do."""

import json

import pytest

from pcarp_adapters.errors import InputError
from pcarp_adapters.tables.reader import read_table

COLUMNS = {"households": ("dwellings",), "id": ()}
ROWS = "A,47.1,9.5,2\nB,47.2,9.6,3\n"


def read(folder, text):
    (folder / "bins.csv").write_text(text, encoding="utf-8")
    return read_table(folder / "bins.csv", COLUMNS, "")


@pytest.mark.parametrize("rows", [f",-,-,-\n{ROWS}", f"{ROWS}```\n", f"{ROWS}Total,94.3,19.1,5\n"])
def test_a_rule_or_a_sum_of_every_column_is_no_row(tmp_path, rows):
    assert read(tmp_path, f"id,lat,lon,households\n{rows}").texts("id") == ["A", "B"]


def test_a_place_named_total_is_a_row(tmp_path):
    assert read(tmp_path, f"id,lat,lon,households\n{ROWS}Total,47.3,9.7,0\n").texts("id") == [
        "A",
        "B",
        "Total",
    ]


def test_an_empty_column_gives_way_to_a_filled_one(tmp_path):
    table = read(tmp_path, "lat,lon,y,x,households,dwellings\n,,47.1,9.5,NULL,4\n")
    assert table.headers == {"lat": "y", "lon": "x", "households": "dwellings"}


def test_a_nested_value_is_refused_as_no_number(tmp_path):
    point = {"type": "Point", "coordinates": [9.5, 47.1]}
    feature = {"type": "Feature", "properties": {"households": {"flats": 2}}, "geometry": point}
    (tmp_path / "bins.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    with pytest.raises(InputError, match=r"feature 0, households: .* is not a number"):
        read_table(tmp_path / "bins.geojson", COLUMNS, "").numbers("households")
