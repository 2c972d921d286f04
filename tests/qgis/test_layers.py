"""The styles, as real QGIS loads and draws them, on a plan small enough to know every pixel."""

from dataclasses import replace

import pandas as pd
import pyogrio
import pytest
from geopandas import GeoDataFrame
from shapely import LineString, Point

from pcarp_gis.api import Plan
from pcarp_gis.outputs.colours import INK, STATUS, series_colour
from pcarp_gis.outputs.qgis.plan_layers import write_layers
from pcarp_gis.scenario import Scenario

NAMES = ["</script><b>x", "[% 7*7 %] & '{{7*7}}'", "Тверская", "道玄坂", "=1+1", None]
WHITE = "#ffffff"
# Ten pixels to the millimetre. Street `row` runs east along y = 150 + 100 * row, from x = 100 to 900.
BOUNDS, SIZE = (0, -0.002, 0.002, 0), (1000, 1000)


def row_y(row):
    return 150 + 100 * row


def street_line(row):
    return LineString([(0.0002, -2e-6 * row_y(row)), (0.0018, -2e-6 * row_y(row))])


def layer(columns, rows):
    return GeoDataFrame(pd.DataFrame(rows, columns=[*columns.split(), "geometry"]), crs=4326)


@pytest.fixture(scope="module")
def plan():
    served = [("1", "Mon"), ("2", "Tue"), ("1,2", "Mon, Tue")]
    states = [(*days, "served", None) for days in served]
    states += [("", "", status, f"<i>{status}") for status in ("unreachable", "excluded", "empty")]
    streets = layer(
        "street households days day_names status reason",
        [(NAMES[row], 12.0, *state, street_line(row)) for row, state in enumerate(states)],
    )
    routes = layer(
        "day day_name vehicle seq trip action street length_m",
        [
            (1, "Mon", 1, 1, 1, "collect", NAMES[0], 178.0, street_line(0)),
            (1, "Mon", 1, 2, None, "drive", NAMES[1], 178.0, street_line(1).reverse()),
            (1, "Mon", 2, 1, 1, "collect", NAMES[2], 178.0, street_line(2).reverse()),
            (2, "Tue", 1, 1, 1, "collect", NAMES[3], 178.0, street_line(3)),
        ],
    ).astype({"trip": "Int64"})
    places = {"start": ("Yard", 2), "tip": ("<b>Tip", 10), "break": (None, 16), "finish": ("Yard", 2)}
    stops = layer(
        "day day_name vehicle kind name",
        [
            (1, "Mon", truck, kind, name, Point(x * 1e-4, -0.0017))
            for truck in (1, 2)
            for kind, (name, x) in places.items()
        ],
    )
    return Plan("Test", routes, streets, stops, streets, {}, Scenario(), "right", _model=None)


@pytest.fixture(params=["{name}.geojson", "plan.gpkg|layername={name}"], ids=["geojson", "gpkg"])
def show(request, qgis, tmp_path):
    def open_layers(plan):
        write_layers(plan, tmp_path)
        for name in ("streets", "routes", "stops"):
            getattr(plan, name).to_file(tmp_path / f"{name}.geojson")
            qgis.open_layer(tmp_path / request.param.format(name=name), name)

    return open_layers


def colours(qgis, name, *points):
    return qgis.draw([name], BOUNDS, SIZE, points)["colours"]


def test_the_legends_list_days_trucks_and_warnings_and_cover_every_feature(qgis, show, plan):
    show(plan)
    assert qgis.layers()["routes"]["legend"] == {
        "Mon": {"Truck 1": {}, "Truck 2": {}},
        "Tue": {"Truck 1": {}},
    }
    assert qgis.legend_counts("routes") == [["Truck 1", 2], ["Truck 2", 1], ["Truck 1", 1]]
    assert qgis.legend_counts("streets") == [
        ["Mon", 1],
        ["Tue", 1],
        ["Mon, Tue", 1],
        ["Not served: unreachable", 1],
        ["Not served: excluded", 1],
        ["No households", 1],
    ]
    assert qgis.legend_counts("stops") == [["Depot", 4], ["Tip", 2], ["Break", 2]]


@pytest.mark.parametrize(("side", "south"), [("right", 6), ("left", -6)])
def test_rounds_have_their_own_colours_and_keep_to_the_driving_side(qgis, show, plan, side, south):
    show(replace(plan, driving_side=side))
    eastbound, westbound, tuesday, other_side = colours(
        qgis,
        "routes",
        (300, row_y(0) + south),
        (300, row_y(2) - south),
        (300, row_y(3) + south),
        (300, row_y(0) - south),
    )
    assert (eastbound, tuesday, other_side) == (series_colour(1), series_colour(2), WHITE)
    assert westbound not in (eastbound, tuesday, WHITE)


def test_collecting_is_solid_and_driving_is_dashed(qgis, show, plan):
    show(plan)
    assert set(colours(qgis, "routes", *((x, row_y(0) + 6) for x in range(200, 300)))) == {series_colour(1)}
    assert {series_colour(1), WHITE} <= set(
        colours(qgis, "routes", *((x, row_y(1) - 6) for x in range(200, 300)))
    )


def test_arrows_point_the_way_that_the_truck_drives(qgis, show, plan):
    show(plan)
    for y, ahead in ((row_y(0) + 6, 1), (row_y(2) - 6, -1)):
        # An arrowhead is wide behind its point, which lies at the middle of the leg.
        behind, in_front = colours(qgis, "routes", (500 - 12 * ahead, y + 7), (500 + 12 * ahead, y + 7))
        assert behind != WHITE
        assert in_front == WHITE


def test_streets_differ_by_day_and_unreachable_ones_are_red(qgis, show, plan):
    show(plan)
    *served, unreachable = colours(qgis, "streets", *((120, row_y(row) + 3) for row in range(4)))
    assert len({*served, WHITE, STATUS["unreachable"]}) == 5
    assert unreachable == STATUS["unreachable"]


def test_each_site_is_marked_and_named_once(qgis, show, plan):
    show(plan)
    drawn = qgis.draw(["stops"], BOUNDS, SIZE, [(100, 850), (500, 850)])
    assert drawn["colours"] == [INK, INK]
    assert sorted(drawn["labels"]) == ["<b>Tip", "Yard"]


def test_names_stay_text_in_labels_and_map_tips(qgis, show, plan):
    show(plan)
    assert set(qgis.draw(["streets"], BOUNDS, SIZE, [])["labels"]) == set(NAMES) - {None}
    tips = qgis.map_tips("streets")
    assert tips[0] == "<b>&lt;/script>&lt;b>x</b><br>12 households. Mon"
    assert tips[1] == "<b>[% 7*7 %] &amp; '{{7*7}}'</b><br>12 households. Tue"
    assert tips[5] == "<b>Unnamed street</b><br>12 households. &lt;i>empty"
    assert qgis.map_tips("routes")[3] == "<b>道玄坂</b><br>Tue, truck 1, leg 1: collect"


def test_a_column_with_gaps_stays_whole_numbers(qgis, show, plan):
    show(plan)
    assert qgis.layers()["routes"]["types"]["trip"].startswith("Integer")


def test_writing_again_replaces_the_geopackage_and_keeps_the_credit(plan, tmp_path):
    write_layers(plan, tmp_path)
    write_layers(replace(plan, routes=plan.routes[:1]), tmp_path)
    routes = pyogrio.read_info(tmp_path / "plan.gpkg", layer="routes")
    assert routes["features"] == 1
    assert "OpenStreetMap contributors" in routes["layer_metadata"]["DESCRIPTION"]
