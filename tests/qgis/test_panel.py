"""A planner does the whole job in the panel, in a real window on a screen of 1366 by 768 pixels."""

import re
import tomllib
from itertools import pairwise

import pytest
import shapely

from pcarp_gis import load_plan
from tests.support.maps import grid_town
from tests.support.plans import busy_village, pcarp, read_rows, write_scenario
from tests.support.services import Services
from tests.support.street_layers import line, write_layer

NO_TOWN = {"place": "", "EXTRACT": "", "NETWORK": None}


@pytest.fixture
def panel(plugin):
    plugin.panel("New plan")
    plugin.fill_in(NO_TOWN)
    return plugin


def search_briefly(scenario):
    scenario.write_text(scenario.read_text("utf-8").replace("[search]", "[search]\niterations = 5"), "utf-8")


def open_plan(qgis, scenario):
    """Plan a scenario outside QGIS, and open its project."""
    folder = scenario.with_name("plan")
    assert pcarp("plan", scenario, "--out", folder).status == 0
    qgis.open_project(folder / "plan.qgz")
    return load_plan(folder)


def test_a_first_plan_takes_a_name_and_three_clicks(panel, set_environment, tmp_path):
    assert "Type the name of a town" in panel.press("Plan")["message"]
    town = grid_town()
    town.write(tmp_path / "town.osm")
    depot, tip = (town.lat_lon(node)[::-1] for node in ("1,1", "2,3"))
    with Services.of_extract(tmp_path / "town.osm", "Biel", shapely.Point(depot).buffer(0.01)) as services:
        set_environment(services.environment)
        panel.fill_in({"place": "Biel/Bienne, Switzerland"})
        assert panel.press("Show")["message"] == "Click the depot on the map."
        assert panel.the_map()["layers"] == ["Streets to edit"]
        search_briefly(tmp_path / "Biel Bienne" / "scenario.toml")
        assert "Click the tip" in panel.click_map(*depot)["message"]
        assert not panel.click_map(*tip)["scrolls"]
        shown = panel.press("Plan")
    assert len(services.asked("nominatim")) == 1
    plan = load_plan(tmp_path / "Biel Bienne" / "plan")
    for site, point in ((plan.scenario.depot, depot), (plan.scenario.tips[0], tip)):
        assert (site.lon, site.lat) == pytest.approx(point, abs=2e-5)
    assert (shown["tab"], shown["scrolls"]) == ("Rounds", False)
    assert "Saved in Biel Bienne/plan." in shown["message"]
    assert panel.the_map()["layers"] == ["Stops", "Unserved", "Streets", "Roads"]
    assert panel.the_map()["crs"] == "EPSG:32632"


def test_own_street_lines_are_planned_once_their_directions_are_answered(panel, tmp_path):
    corners = [(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]
    numbers = {"L_From": 1, "L_To": 9, "R_From": 2, "R_To": 10}
    rows = [
        line(start, end, Street=f"Street {row}", OneWay="Q" if row == 0 else "B", **numbers)
        for row, (start, end) in enumerate(pairwise(corners))
    ]
    write_layer(tmp_path / "lines.gpkg", rows)
    panel.open_layer(tmp_path / "lines.gpkg", "Millbrook")
    panel.fill_in({"NETWORK": "Millbrook"})
    owner = {"owner": 'The "Millbrook" Council'}
    panel.answer_dialog(owner)
    panel.press("Show")
    assert ["OneWay = Q", "1", ""] in panel.dialogs_seen()[0]["values"]
    assert not (tmp_path / "Millbrook").exists()

    panel.answer_dialog(owner | {"values": {"OneWay = Q": "One way, against the line"}})
    assert "Click the depot" in panel.press("Show")["message"]
    scenario = tmp_path / "Millbrook" / "scenario.toml"
    assert tomllib.loads(scenario.read_text("utf-8"))["network"]["tags"]["oneway"]["OneWay"]["Q"] == "-1"
    search_briefly(scenario)
    panel.press("Plan")
    plan = load_plan(tmp_path / "Millbrook" / "plan")
    assert (plan.name, plan.scenario.credit.owner) == ("Millbrook", owner["owner"])
    legs = plan.routes[plan.routes["street"] == "Street 0"].geometry
    assert {leg.coords[0][0] > leg.coords[-1][0] for leg in legs} == {True}


def test_rounds_are_balanced_named_and_published(panel, tmp_path):
    fleet = {"payload_kg": 600, "vehicles": 1, "max_trips": 1}
    plan = open_plan(panel, busy_village(tmp_path, fleet=fleet))
    assert panel.panel("Rounds")["rounds"] == [
        [
            f"{each.day_name}, truck {each.vehicle}",
            f"{each.hours:.1f}",
            f"{each.hours / 8:.0%}",
            f"{each.tonnes:.1f}",
            f"{each.heaviest_trip_kg / 600:.0%}",
            f"{each.households:.0f}",
        ]
        for each in plan.rounds.itertuples()
    ]

    monday = plan.streets[plan.streets["days"] == "1"]
    homes, (before_monday, before_tuesday) = monday["households"].iloc[0], plan.rounds["households"]
    for layer in ("Roads", "Routes", "Streets"):
        first = monday.geometry.iloc[0].interpolate(0.5, normalized=True)
        panel.select(layer, f"distance($geometry, make_point({first.x}, {first.y})) < 1e-6")
        assert f"Selected: {homes:.0f} homes, {homes / 100:.2f} tonnes" in panel.panel()["preview"]
    shown = panel.click_row("rounds", "Tue, truck 1")
    moves = re.findall(r"^(\d+)→(\d+)$", shown["preview"], re.MULTILINE)
    expected = [(before_tuesday, before_tuesday + homes), (before_monday, before_monday - homes)]
    assert [tuple(map(int, move)) for move in moves] == expected
    legs = plan.routes[plan.routes["day"] == 2]
    assert panel.outlined_lines() == sorted(legs["action"].value_counts())
    assert not panel.press("Send and replan")["scrolls"]
    streets = load_plan(tmp_path / "plan-2").streets.set_index("task")
    assert streets.loc[monday["task"].iloc[0], "days"] == "2"

    panel.answer_dialog({"Tue, truck 1": "<b>Quarry, east"})
    assert panel.press("Name the rounds…")["rounds"][1][0] == "<b>Quarry, east (Tue, truck 1)"
    assert "Pins" in panel.the_map()["layers"]

    panel.panel("Results")
    panel.fill_in({"url": "bins"})
    assert "https://" in panel.press("Publish")["message"]
    panel.fill_in({"url": "https://example.org/bins/"})
    assert f"Copy {tmp_path / 'site'} to https://example.org/bins/." in panel.press("Publish")["message"]
    assert (tmp_path / "site" / "index.html").is_file()
    assert len(read_rows(tmp_path / "plan-3" / "crew-links.csv")) == 2

    # The name outlasts a replan, and each step can be undone.
    panel.select("Pins", "TRUE")
    panel.use_panel("Release and replan")
    assert load_plan(tmp_path / "plan-4").rounds["name"].dropna().tolist() == ["<b>Quarry, east"]
    for folder in ("plan-3", "plan-2", "plan"):
        assert f"({folder})" in panel.press("Go back to the plan before")["message"]


def test_unserved_homes_are_found_and_their_streets_corrected(panel, tmp_path):
    town = grid_town()
    for name, x, y in (("mouth", 1000, 300), ("end", 1100, 300), ("gate", -500, 0), ("farm", -600, 0)):
        town.node(name, x, y)
    town.way("3,3 mouth end", name="Long Lane")
    town.houses("mouth", "end", 8)
    town.way("0,0 gate", highway="track", name="Field Track")
    town.way("gate farm", name="Farm Close")
    town.tag("farm", highway="turning_circle")
    town.houses("gate", "farm", 4)
    open_plan(panel, write_scenario(tmp_path, town))

    def unserved(shown):
        return shown["places"][[row[0] for row in shown["places"]].index("Not served") :]

    assert unserved(panel.panel("Not served")) == [
        ["Not served", "12"],
        ["Long Lane", "8"],
        ["Farm Close", "4"],
    ]
    assert "reverse" in panel.click_row("places", "Long Lane", True)["reason"]
    assert shapely.box(*panel.the_map()["bounds"]).contains(shapely.Point(town.lat_lon("end")[::-1]))
    assert unserved(panel.press("Confirm a turning place")) == [["Not served", "4"], ["Farm Close", "4"]]
    assert "Field Track" in panel.click_row("places", "Farm Close", True)["reason"]
    assert unserved(panel.press("Open to trucks")) == [["Not served", "0"]]
    assert set(panel.values("Pins", "sent_to")) == {"turning place", "opened"}

    # A pin and a correction on one street are removed separately.
    panel.select("Streets", "street = 'Long Lane'")
    panel.use_panel("Send and replan", ["Wed"])
    panel.select("Streets", "street = 'Long Lane'")
    panel.panel("Not served")
    assert unserved(panel.press("Remove the correction")) == [["Not served", "8"], ["Long Lane", "8"]]
    assert set(panel.values("Pins", "sent_to")) == {"opened", "Wed"}


def test_the_background_map_goes_below_the_other_layers(panel, tmp_path):
    open_plan(panel, write_scenario(tmp_path))
    with Services() as tiles:
        address = f"http://localhost:{tiles.server.server_port}"
        before = panel.set_options({"pcarp/tiles": address + "/tiles/{z}/{x}/{y}.png"})
        panel.panel("New plan")
        panel.press("Background map")
        panel.screenshot(tmp_path / "map.png")
        assert panel.the_map()["layers"][-1] == "OpenStreetMap"
        panel.new_project()
        panel.set_options(before)
    assert re.fullmatch(r"/tiles/\d+/\d+/\d+\.png", tiles.asked("tiles")[0].path)
