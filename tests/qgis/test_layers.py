"""Real QGIS loads and draws the styles, on a plan that is small enough to know every pixel."""

import re
from dataclasses import replace

import pandas as pd
import pyogrio
import pytest
from geopandas import GeoDataFrame
from shapely import LineString, Point, box

import pcarp_gis
from pcarp_gis.api import Plan
from pcarp_gis.demand.editing.edits import LAYER
from pcarp_gis.outputs.colours import INK, SERIES, STATUS, series_colour
from pcarp_gis.outputs.qgis.plan_layers import write_layers
from pcarp_gis.outputs.qgis.streets_form import style_editable_layer
from pcarp_gis.outputs.qgis.styles import middle_legs, round_colours
from pcarp_gis.results import columns
from pcarp_gis.scenario import Scenario, scenario_from
from tests.support import whole_service

NAMES = ["</script><b>x", "[% 7*7 %] & '{{7*7}}'", "Тверская", "道玄坂", "=1+1", None]
SOURCES = ["{name}.geojson", "plan.gpkg|layername={name}"]
WHITE = "#ffffff"
# Ten pixels to the millimetre. Street `row` runs east along y = 150 + 100 * row, from x = 100 to 900.
BOUNDS, SIZE = (0, -0.002, 0.002, 0), (1000, 1000)


def row_y(row):
    return 150 + 100 * row


def street_line(row):
    return LineString([(0.0002, -2e-6 * row_y(row)), (0.0018, -2e-6 * row_y(row))])


def layer(columns, rows):
    table = pd.DataFrame(rows, columns=[*columns.split(), "geometry"])
    return GeoDataFrame(table.assign(stream=None, truck=None, only_trucks=None, reverse_m=0.0), crs=4326)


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
        "day day_name vehicle after_seq kind name",
        [
            (1, "Mon", truck, 0, kind, name, Point(x * 1e-4, -0.0017))
            for truck in (1, 2)
            for kind, (name, x) in places.items()
        ],
    )
    return Plan("Test", routes, streets, stops, streets, {}, Scenario(), "right", _model=None)


@pytest.fixture
def show(qgis, tmp_path):
    def open_layers(plan, source="plan.gpkg|layername={name}"):
        write_layers(plan, tmp_path)
        for name in ("streets", "routes", "stops"):
            getattr(plan, name).to_file(tmp_path / f"{name}.geojson")
            qgis.open_layer(tmp_path / source.format(name=name), name)

    return open_layers


def colours(qgis, name, *points):
    return qgis.draw([name], BOUNDS, SIZE, points)["colours"]


def test_streams_are_groups_of_which_the_first_is_shown(qgis, show, plan):
    names = ["It's \\ Refuse"] * 2 + [NAMES[1]] * 4
    streets = plan.streets.assign(stream=names, only_trucks=["Narrow"] + [None] * 5)
    show(replace(plan, streets=streets, routes=plan.routes.assign(stream="Refuse", truck="Large")))
    legend = qgis.layers()["streets"]["legend"]
    assert (list(legend), list(legend[names[0]])[:3]) == (names[1:3], ["Mon", "Tue", "Only Narrow"])
    assert colours(qgis, "streets", *((500, row_y(row)) for row in range(3))) == [*SERIES[:2], WHITE]
    assert "Truck 1, Refuse, Large" in qgis.layers()["routes"]["legend"]["Mon"]


@pytest.mark.parametrize("source", SOURCES)
def test_the_legends_list_days_trucks_and_warnings_and_cover_every_feature(qgis, show, plan, source):
    show(plan, source)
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
        ["Nothing to collect", 1],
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
    assert served[:2] == [series_colour(1), series_colour(2)]
    assert len({*served, WHITE, STATUS["unreachable"]}) == 5
    assert unreachable == STATUS["unreachable"]


@pytest.mark.parametrize("source", SOURCES)
def test_each_site_is_marked_and_named_once(qgis, show, plan, source):
    show(plan, source)
    drawn = qgis.draw(["stops"], BOUNDS, SIZE, [(100, 850), (500, 850)])
    assert drawn["colours"] == [INK, INK]
    assert sorted(drawn["labels"]) == ["<b>Tip", "Yard"]


@pytest.mark.parametrize("source", SOURCES)
def test_names_stay_text_in_labels_and_map_tips(qgis, show, plan, source):
    show(plan, source)
    assert set(qgis.draw(["streets"], BOUNDS, SIZE, [])["labels"]) == set(NAMES) - {None}
    tips = qgis.map_tips("streets")
    assert tips[0] == "<b>&lt;/script>&lt;b>x</b><br>12 households. Mon"
    assert tips[1] == "<b>[% 7*7 %] &amp; '{{7*7}}'</b><br>12 households. Tue"
    assert tips[5] == "<b>Unnamed street</b><br>12 households. &lt;i>empty"
    assert qgis.map_tips("routes")[3] == "<b>道玄坂</b><br>Tue, truck 1, leg 1: collect"


@pytest.mark.parametrize("source", SOURCES)
def test_a_column_with_gaps_stays_whole_numbers(qgis, show, plan, source):
    show(plan, source)
    assert qgis.layers()["routes"]["types"]["trip"].startswith("Integer")


def test_no_style_reads_a_layer_while_it_is_drawn(qgis, plan, tmp_path):
    """A style that reads a layer crashes QGIS when the project closes. QGIS lists the functions that do."""
    write_layers(replace(plan, unserved=unserved_homes()), tmp_path)
    pyogrio.write_dataframe(plan.streets, tmp_path / "edits.gpkg", layer=LAYER)
    style_editable_layer(tmp_path / "edits.gpkg")
    styles = [path.read_text("utf-8") for path in tmp_path.rglob("*.qml")]
    styles += pyogrio.read_dataframe(tmp_path / "edits.gpkg", layer="layer_styles")["styleQML"].tolist()
    called, reading = set(re.findall(r"(\w+)\(", "".join(styles))), set(qgis.functions_that_read_layers())
    assert len(styles) == 6 and "concat" in called and {"minimum", "get_feature"} <= reading
    assert called & reading == set()


def unserved_homes():
    homes = {"households": [2, 1], "stream": ["Glass", None], "reason": "<i>Far", "id": ["7", None]}
    return columns.layer(pd.DataFrame(homes), columns.UNSERVED, [Point(0.001, -0.001), None])


@pytest.mark.parametrize("count", [2, 0])
def test_the_project_shows_unserved_homes_as_red_dots(qgis, plan, tmp_path, count):
    open_moved_project(qgis, replace(plan, unserved=unserved_homes()[:count]), tmp_path)
    assert qgis.the_map()["layers"] == ["Stops", "Unserved", "Streets", "Roads"]
    assert colours(qgis, "Unserved", (500, 500)) == [STATUS["unreachable"] if count else WHITE]
    tips = ["<b>Home, id 7</b><br>2 households. Glass: &lt;i>Far", "<b>Home</b><br>1 households. &lt;i>Far"]
    assert qgis.map_tips("Unserved") == tips[:count]


def test_writing_again_replaces_the_geopackage_and_keeps_the_credit(plan, tmp_path):
    write_layers(plan, tmp_path)
    write_layers(replace(plan, routes=plan.routes[:1]), tmp_path)
    routes = pyogrio.read_info(tmp_path / "plan.gpkg", layer="routes")
    assert routes["features"] == 1
    assert "OpenStreetMap contributors" in routes["layer_metadata"]["DESCRIPTION"]


def test_each_round_is_named_once_and_so_are_the_streets_where_it_collects(qgis, show, plan):
    show(replace(plan, routes=plan.routes[:3]))
    labels = qgis.draw(["routes"], BOUNDS, (500, 500), [])["labels"]
    assert sorted(label for label in labels if "truck" in label) == ["Mon\ntruck 1", "Mon\ntruck 2"]
    assert set(qgis.draw(["routes"], BOUNDS, SIZE, [])["labels"]) == {NAMES[0], NAMES[2]}


def test_rounds_that_must_share_a_colour_lie_far_apart():
    # Thirty rounds in a row, numbered so that a fixed rule would give neighbours one colour.
    rounds = sorted(
        ((day, truck) for day in range(1, 6) for truck in range(1, 7)),
        key=lambda each: (each[0] + 5 * each[1]) % 12,
    )
    legs = [(*each, 1, "collect", Point(0.01 * x, 0)) for x, each in enumerate(rounds)]
    by_round = round_colours(middle_legs(layer("day vehicle seq action", legs)))
    in_a_row = [by_round[each] for each in rounds]
    assert set(in_a_row) == set(SERIES)
    assert all(len(set(in_a_row[at : at + 3])) == 3 for at in range(28))


def test_a_round_keeps_its_colour_when_others_shift():
    def by_round(shift):
        legs = [
            (day, truck, 1, "collect", Point(0.1 * day + shift * truck**2, 0.01 * truck))
            for day in range(1, 6)
            for truck in range(1, 7)
        ]
        return round_colours(middle_legs(layer("day vehicle seq action", legs)))

    assert by_round(-0.0005) == by_round(0.0005)


def test_labels_have_the_normal_weight_of_any_qt(qgis, show, plan, tmp_path):
    show(plan)
    for name in ("streets", "routes", "stops"):
        normal, *weights = qgis.label_weights(name)
        assert set(weights) == {normal}
        # Qt 5's normal, 50, is thinner than the thinnest in Qt 6. Each takes a negative weight for its own.
        assert set(re.findall(r'fontWeight="(.*?)"', (tmp_path / f"{name}.qml").read_text("utf-8"))) == {"-1"}


def open_moved_project(qgis, plan, folder):
    (folder / "made").mkdir()
    write_layers(plan, folder / "made")
    plan.roads.to_file(folder / "made" / "data" / "roads.geojson")
    qgis.open_project((folder / "made").rename(folder / "déplacé") / "plan.qgz")


def test_the_names_of_a_service_stay_text_in_the_project(qgis, tmp_path):
    names = whole_service.NAMES
    plan = pcarp_gis.plan(whole_service.with_odd_names(tmp_path))
    qgis.open_project(plan.save(tmp_path / "plan").with_name("plan.qgz"))
    assert qgis.groups() == [[names["title"], True]]
    layers = qgis.layers()
    assert list(layers["Streets"]["legend"]) == [names["refuse"], names["recycling"]]
    rounds = [name for day in layers["Routes"]["legend"].values() for name in day]
    assert f"Truck 1, {names['refuse']}, {names['truck']}" in rounds
    labels = qgis.draw(["Stops"], plan.stops.union_all().buffer(0.002).bounds, SIZE, [])["labels"]
    assert set(labels) == {names["depot"], names["tip"]}
    assert not any("<blink>" in tip for name in ("Streets", "Routes", "Stops") for tip in qgis.map_tips(name))


def test_the_project_opens_by_day_and_has_a_view_by_round(qgis, plan, tmp_path):
    open_moved_project(qgis, replace(plan, name="<b>\x01 & Co"), tmp_path)
    assert qgis.groups() == [["<b>  & Co", True]]
    layers = qgis.layers()
    assert {name: layer["features"] for name, layer in layers.items()} == {
        "Stops": 8,
        "Routes": 4,
        "Streets": 6,
        "Roads": 6,
    }
    assert list(layers["Routes"]["legend"]) == ["Mon", "Tue"]
    assert colours(qgis, "Streets", (120, row_y(1))) == [series_colour(2)]
    assert "Тверская" in qgis.draw(["Streets"], BOUNDS, SIZE, [])["labels"]
    assert qgis.the_map()["layers"] == ["Stops", "Streets", "Roads"]
    qgis.choose_view("By round")
    assert qgis.the_map()["layers"] == ["Stops", "Routes", "Roads"]
    qgis.choose_view("By day")
    assert qgis.the_map()["layers"] == ["Stops", "Streets", "Roads"]


@pytest.mark.parametrize(
    ("lon", "lat", "crs"),
    [(-2.99, 51.58, "EPSG:32630"), (151.2, -33.87, "EPSG:32756")],
    ids=["Newport", "Sydney"],
)
def test_the_project_opens_on_the_town_in_its_utm_zone(qgis, plan, tmp_path, lon, lat, crs):
    streets = plan.streets.set_geometry(plan.streets.translate(lon, lat))
    open_moved_project(qgis, replace(plan, streets=streets), tmp_path)
    shown = qgis.the_map()
    assert shown["crs"] == crs
    assert box(*shown["bounds"]).contains(streets[streets["status"] == "served"].union_all())
    assert box(*shown["bounds"]).within(Point(lon, lat).buffer(0.01))


def test_the_owner_of_the_streets_is_credited_as_text(plan, qgis, tmp_path):
    owner = "© [% 7*7 %] <b> & Co"
    scenario = scenario_from({"area": {"network": "lines.gpkg"}, "network": {"credit": owner}})
    open_moved_project(qgis, replace(plan, scenario=scenario), tmp_path)
    assert qgis.credits("Streets") == {"label": owner, "notes": owner}
