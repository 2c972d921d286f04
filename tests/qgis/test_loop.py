"""Plan, open the project, select, send, replan, compare and evaluate: all in real QGIS."""

import re
import shutil
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from pcarp_adapters.tables.positions import has_positions, positions
from pcarp_gis import load_plan
from pcarp_gis.demand.editing.edit_cells import read_edits
from pcarp_gis.scenario import scenario_from
from tests.support.manual import ROOT
from tests.support.plans import contents, write_scenario

FORMAT_1 = ROOT / "tests" / "released" / "format_1"
# 72 households with 10 kg each, and one load of 250 kg a round: two trucks on two days.
TWO_TRUCKS = {"fleet": {"payload_kg": 250, "max_trips": 1}, "calendar": {"working": ["Mon", "Tue"]}}


def rounds_of(plan, street):
    legs = plan.routes[(plan.routes["street"] == street) & (plan.routes["action"] == "collect")]
    return set(zip(legs["day_name"], legs["vehicle"], strict=True))


def shown_plans(qgis):
    return {Path(file).parent.name for file in qgis.the_map()["files"] if file.endswith("plan.gpkg")}


def figures(panel, label):
    return re.search(rf"^{label}\s+(\S+)\s+(\S+)", panel["figures"], re.MULTILINE).groups()


def test_the_whole_loop(plugin, tmp_path):
    own = tmp_path / "mine.csv"
    own.write_text("street;action;asked by\nRow 3;exclude;UNREAD\n")
    scenario = write_scenario(tmp_path, service={"edits": own.name}, **TWO_TRUCKS)
    planned = plugin.run_dialog(
        "pcarp:plan", {"SCENARIO": scenario, "SHIFT_HOURS": 7, "OUTPUT": tmp_path / "plan"}
    )
    assert planned["ok"], planned["log"]
    first, as_written = load_plan(tmp_path / "plan"), contents(tmp_path / "plan")
    assert (first.scenario.fleet.payload_kg, first.scenario.fleet.shift_hours) == (250, 7)

    # The plan's own project is enough.
    scenario.unlink()
    plugin.new_project()
    plugin.open_project(tmp_path / "plan" / "plan.qgz")
    day = "Tue" if ("Mon", 1) in rounds_of(first, "Row 0") else "Mon"
    plugin.select("Streets", "street = 'Row 0'")
    panel = plugin.use_panel("Send and replan", [day])
    second = load_plan(tmp_path / "plan-2")
    assert {name for name, _ in rounds_of(second, "Row 0")} == {day}
    assert second.summary["households_unserved"] == 18
    assert second.summary["households_moved"] > 0
    assert not [name for name, content in contents(tmp_path / "plan-2").items() if b"UNREAD" in content]
    for label, key in {"Hours": "hours", "km": "km"}.items():
        assert figures(panel, label) == (f"{first.summary[key]:.1f}", f"{second.summary[key]:.1f}")
    assert f"change day: {second.summary['households_moved']:.0f}" in panel["figures"]
    assert f"change round: {second.summary['households_changed_round']:.0f}" in panel["figures"]
    assert (tmp_path / "plan-2" / "changes.html").as_uri() in panel["html"]
    assert plugin.groups() == [["Town (plan-2)", True], ["Town", False]]
    assert plugin.the_map()["layers"] == ["Stops", "Unserved", "Streets", "Pins", "Roads"]

    # The first pin stays, and the user's file is read again.
    own.write_text("street;action\nRow 2;exclude\n")
    plugin.choose_view("By round")
    assert shown_plans(plugin) == {"plan-2"}
    plugin.select("Routes", "street = 'Row 1'")
    plugin.use_panel("Send and replan", [day], 2)
    third = load_plan(tmp_path / "plan-3")
    assert rounds_of(third, "Row 1") == {(day, 2)}
    assert {name for name, _ in rounds_of(third, "Row 0")} == {day}
    assert rounds_of(third, "Row 3")
    assert not rounds_of(third, "Row 2")
    assert plugin.the_map()["layers"] == ["Stops", "Unserved", "Routes", "Pins", "Roads"]
    assert shown_plans(plugin) == {"plan-3"}
    assert plugin.values("Pins", "sent_to") == [day] * 3 + [f"{day}, truck 2"] * 3

    plugin.press("Go back to the plan before")
    assert shown_plans(plugin) == {"plan-2"}
    released = plugin.run_dialog("pcarp:release", {"INPUT": plugin.select("Pins", "TRUE")})
    assert released["ok"], released["log"]
    assert "Hours: " in released["log"]
    assert shown_plans(plugin) == {"plan-4"}
    service = load_plan(tmp_path / "plan-4").scenario.service
    assert (service.edits, service.current) == (own, tmp_path / "plan-2")

    page = tmp_path / "changes.html"
    compared = plugin.run_dialog(
        "pcarp:compare", {"BEFORE": tmp_path / "plan", "AFTER": tmp_path / "plan-2", "OUTPUT": page}
    )
    assert compared["ok"], compared["log"]
    assert re.search(rf"Households.*days?\s+-\s+{second.summary['households_moved']:.0f}\n", compared["log"])
    assert "Row 0" in page.read_text(encoding="utf-8")

    # Today's rounds, as a council might draw them: a strip around each street.
    today = {"Row 0": ("Tue", 2), "Row 1": ("Mon", 1), "Row 3": ("Tue", 1)}
    strips = first.streets.to_crs(32632).dissolve("street").buffer(30).loc[list(today)].to_numpy()
    layer = gpd.GeoDataFrame(list(today.values()), columns=["days", "vehicle"], geometry=strips, crs=32632)
    layer.to_file(tmp_path / "today.gpkg")
    plugin.open_layer(tmp_path / "today.gpkg", "today")
    inputs = {"SCENARIO": tmp_path / "plan" / "plan.json", "CURRENT": "today", "OUTPUT": tmp_path / "today"}
    evaluated = plugin.run_dialog("pcarp:evaluate", inputs)
    assert evaluated["ok"], evaluated["log"]
    scored = load_plan(tmp_path / "today")
    assert {street: rounds_of(scored, street) for street in today} == {
        key: {each} for key, each in today.items()
    }
    assert scored.scenario.service.current.is_file()
    assert shown_plans(plugin) == {"today"}

    plugin.new_project()
    assert contents(tmp_path / "plan") == as_written
    assert own.read_text() == "street;action\nRow 2;exclude\n"


def test_a_plan_that_breaks_a_limit_is_loaded_from_beside_the_good_one(plugin, tmp_path):
    town = shutil.copytree(FORMAT_1, tmp_path / "town")
    homes = load_plan(town / "plan").streets.query("status == 'served'").representative_point()
    gpd.GeoDataFrame(geometry=homes).assign(households=20, resident="UNREAD").to_file(tmp_path / "homes.gpkg")
    plugin.open_layer(tmp_path / "homes.gpkg", "homes")
    record = (town / "plan" / "plan.json").read_bytes()
    fields = {"SCENARIO": town / "scenario.toml", "ADDRESSES": "homes", "VEHICLES": 1, "PAYLOAD_KG": 250}
    done = plugin.run_dialog(
        "pcarp:plan", fields | {"SETTINGS": "fleet.max_trips=1", "OUTPUT": town / "plan"}
    )
    assert done["ok"] and "The earlier plan stays in" in done["log"], done["log"]
    assert (Path(done["results"]["OUTPUT"]), shown_plans(plugin)) == (town / "plan-draft", {"plan-draft"})
    assert (town / "plan" / "plan.json").read_bytes() == record
    assert load_plan(town / "plan-draft").scenario.demand.addresses.is_file()
    holders = [name for name, content in contents(town).items() if b"UNREAD" in content]
    assert holders == ["plan-inputs/addresses.gpkg"]


@pytest.fixture
def old_town(plugin, tmp_path):
    """Open a plan of the first release, with its streets to edit. Row 2 has two collections."""
    town = shutil.copytree(FORMAT_1, tmp_path / "town")
    plugin.open_layer(town / "plan" / "streets.geojson", "Streets")
    plugin.open_layer(f"{town / 'streets.gpkg'}|layername=streets", "Streets to edit")
    return town


def test_streets_are_sent_from_the_layer_to_edit_in_an_old_plan(plugin, old_town):
    shutil.copy(old_town / "streets.gpkg", old_town / "copy.gpkg")
    plugin.open_layer(old_town / "copy.gpkg", "The same edits")
    selected = plugin.select("Streets to edit", "street = 'Row 2'")
    done = plugin.run_dialog("pcarp:send", {"INPUT": selected, "DAYS": "wednesday"})
    assert done["ok"], done["log"]
    old, new = load_plan(old_town / "plan"), load_plan(old_town / "plan-2")
    assert {day for day, _ in rounds_of(new, "Row 2")} == {"Wed"}
    assert "Row 2: the number of collections went from 2 to 1" in done["log"]
    for key in ("households", "households_unserved"):
        assert new.summary[key] == old.summary[key]
    assert plugin.the_map()["layers"][:3] == ["Stops", "Unserved", "Streets"]
    assert shown_plans(plugin) == {"plan-2"}


def test_what_cannot_be_sent_is_refused_and_leaves_nothing(plugin, old_town):
    def refusal(algorithm="pcarp:send", where="street = 'Row 2'", **fields):
        message = plugin.refusal(algorithm, {"INPUT": plugin.select("Streets", where), **fields})
        assert "Traceback" not in message
        return message

    assert "No street is selected" in refusal(where="FALSE", DAYS="Mon")
    assert "choose a day, a truck, or both" in refusal()
    assert "Trucks count from 1" in refusal(VEHICLE=0)
    assert "was sent anywhere" in refusal("pcarp:release")
    assert "holds a plan already" in refusal(DAYS="Mon", OUTPUT=old_town / "plan")
    assert "gone.csv: the plan's edits file is missing" in refusal(DAYS="Mon", EDITS=old_town / "gone.csv")
    for text, message in {
        "street,action\nStädtle,exclude".encode("cp1252"): "CSV UTF-8",
        b"lat,lon,action\n47.14,9.52,exclude": "'lat' seems to hold positions",
        b"Our edits\nstreet,action\nRow 1,exclude": "names none of the columns",
    }.items():
        (old_town / "mine.csv").write_bytes(text)
        assert message in refusal(DAYS="Mon", EDITS=old_town / "mine.csv")

    assert "Cancelled" in plugin.use_panel("Send and replan", ["Mon"], 0, True)["message"]
    plugin.set_command(old_town / "town.osm")
    assert "not a program" in refusal(DAYS="Mon")
    assert "is not a program" in plugin.panel()["labels"]
    plugin.set_command(shutil.which("echo"))
    shutil.copy(FORMAT_1 / "edited" / "streets.xlsx", old_town)
    assert "streets.xlsx holds other edits, but this plan takes" in refusal(DAYS="Mon")
    (old_town / "streets.xlsx").unlink()
    plugin.open_layer(shutil.copy(FORMAT_1 / "edited" / "streets.gpkg", old_town / "other.gpkg"), "Other")
    assert "other.gpkg holds other edits, but this plan takes" in refusal(DAYS="Mon")
    plugin.edit("Streets to edit", "street = 'Row 0'", {"action": "Close to trucks"})
    assert "has edits that are not saved" in plugin.use_panel("Send and replan", ["Mon"])["message"]
    assert not (old_town / "plan-2").exists()


def test_a_plans_layer_and_saved_edits_are_named_and_not_copied(plugin, old_town):
    plugin.set_command(shutil.which("echo"))
    fields = {"SCENARIO": old_town / "scenario.toml", "EDITS": "Streets to edit", "OUTPUT": old_town / "new"}
    as_layer, as_folder = {"CURRENT": "Streets"}, {"CURRENT_PLAN": old_town / "plan"}
    for current in (as_layer, as_folder):
        arguments = plugin.refusal("pcarp:plan", fields | current).split()
        assert f"--set=service.current={old_town / 'plan'}" in arguments
        assert f"--set=service.edits={old_town / 'streets.gpkg'}" in arguments
    assert "given twice" in plugin.refusal("pcarp:plan", fields | as_layer | as_folder)


def own_file(kind, folder):
    """Return an edits file, and the scenario's [columns] for it."""
    if kind in ("streets.gpkg", "streets.xlsx"):
        return Path(shutil.copy(FORMAT_1 / "edited" / kind, folder)), {}
    path = folder / kind
    if kind == "projected.gpkg":
        gpd.read_file(FORMAT_1 / "edited" / "streets.gpkg", layer="streets").to_crs(2056).to_file(path)
        return path, {}
    rows = [("Städtle", "exclude", "1,4", None), ("Row 1", "serve", "Di", "2")]
    table = pd.DataFrame(rows, columns=["Strasse", "Action", "Tag", "Truck (fixed)"])
    if path.suffix == ".csv":
        table.to_csv(path, index=False, encoding="utf-8-sig")
    else:
        table.to_excel(path, index=False)
    return path, {"days": "Tag"}


@pytest.mark.parametrize(
    "kind", ["streets.gpkg", "streets.xlsx", "projected.gpkg", "names.csv", "names.xlsx"]
)
def test_the_planner_reads_the_same_edits_in_front_of_the_pins(plugin, tmp_path, kind):
    own, columns = own_file(kind, tmp_path)
    plugin.write_one_pin(tmp_path / "sent.geojson", own, columns)
    alone, both = (
        read_edits(scenario_from({"area": {"place": "Town"}, "service": {"edits": path}, "columns": columns}))
        for path in (own, tmp_path / "sent.geojson")
    )
    assert len(alone.values) >= 2
    pd.testing.assert_frame_equal(both.values[:-1], alone.values)
    assert both.table.texts("street")[:-1] == alone.table.texts("street")
    assert both.values.iloc[-1][["days", "vehicle"]].tolist() == [((2,),), 3]
    lines = positions(both.table).to_numpy()[:-1]
    if has_positions(alone.table):
        assert shapely.equals_exact(lines, positions(alone.table).to_numpy(), 1e-6).all()
    else:
        assert shapely.is_missing(lines).all()
