"""The plugin is installed from its zip in real QGIS, and driven through its dialogs."""

from pathlib import Path

import geopandas as gpd
import psutil
import pytest
import shapely

from pcarp_gis import load_plan
from pcarp_gis.demand.editing.edits import ACTIONS, EDITABLE, SIDES
from pcarp_gis.scenario import Scenario
from tests.support.manual import ROOT
from tests.support.services import Services

EXTRACT = ROOT / "examples" / "data" / "kotka.osm.pbf"
AREA = shapely.box(26.94, 60.525, 26.965, 60.537)
QUICK = "search.iterations=5\nsearch.threads=1"


def add_layer(qgis, folder, title, frame):
    """Add `frame` to the project in Finland's own CRS."""
    path = folder / f"{title}.gpkg"
    frame.to_crs(3067).to_file(path)
    qgis.open_layer(path, title)
    return str(path)


def picked(point):
    """Return a point as QGIS gives it after a click on a map in Web Mercator."""
    projected = gpd.GeoSeries([point], crs=4326).to_crs(3857)[0]
    return f"{projected.x},{projected.y} [EPSG:3857]"


def test_the_zip_adds_the_algorithms_whose_defaults_are_the_scenarios(plugin):
    algorithms, scenario = plugin.algorithms(), Scenario()
    assert algorithms.keys() == {
        *("setup", "demo", "init", "propose", "streets", "plan", "evaluate", "compare"),
        *("send", "release", "correct", "name", "publish"),
    }
    shown = {
        name.lower(): float(label.partition("; default ")[2].replace(",", ""))
        for name, label in algorithms["plan"].items()
        if "; default " in label
    }
    assert shown.pop("frequency") == scenario.service.collections
    assert shown.pop("waste_kg") == scenario.demand.kg_per_household_week
    assert len(shown) == 7
    assert shown == scenario.fleet.model_dump(include=set(shown))


def test_streets_are_prepared_edited_and_planned_from_layers(plugin, set_environment, tmp_path):
    # As on Windows, where these point at the Python and the libraries of QGIS.
    set_environment(dict.fromkeys(["PYTHONHOME", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA"], str(tmp_path)))
    area = add_layer(plugin, tmp_path, "area", gpd.GeoDataFrame(geometry=[AREA], crs=4326))
    town = {"EXTRACT": EXTRACT, "BOUNDARY": area}
    editable = tmp_path / "mes rues" / "à éditer.gpkg"

    prepared = plugin.run_dialog("pcarp:streets", town | {"OUTPUT": editable})
    assert prepared["ok"], prepared["log"]
    form = plugin.form_fields("Streets to edit")
    assert form.keys() == {*EDITABLE, "note"}
    assert (form["action"], form["sides"]) == (list(ACTIONS), list(SIDES))

    streets = gpd.read_file(editable, layer="streets", mask=AREA).query("status == 'served'")
    streets = streets[streets.within(AREA)]
    left_out, twice, *others = streets.groupby("street")["length_m"].sum().nlargest(6).index
    plugin.edit("Streets to edit", f"street = '{left_out}'", {"action": "Exclude from collection"})
    plugin.edit("Streets to edit", f"street = '{twice}'", {"frequency": "2"})
    plugin.edit("Streets to edit", f"street = '{others[0]}'", {"vehicle": "2"})
    drawn = dict(plugin.legend_counts("Streets to edit"))
    assert min(drawn["Edited: exclude from collection"], drawn["Edited: fixed truck"]) > 0
    assert plugin.layers()["Streets to edit"]["types"]["vehicle"].startswith("Integer")

    lived_in = streets[streets["street"].isin([left_out, twice, *others])]
    homes = gpd.GeoDataFrame(geometry=lived_in.representative_point()).assign(households=3)
    depot, tip = (shapely.Point(line.coords[0]) for line in lived_in.geometry.iloc[[0, -1]])
    inputs = {
        "DEPOT": picked(depot),
        "TIP": picked(tip),
        "ADDRESSES": add_layer(plugin, tmp_path, "homes", homes),
        "EDITS": "Streets to edit",
        "VEHICLES": 2,
        "PAYLOAD_KG": 400,
        "SETTINGS": QUICK,
        "OUTPUT": tmp_path / "plan d'été",
    }
    planned = plugin.run_dialog("pcarp:plan", town | inputs)
    assert planned["ok"], planned["log"]

    plan = load_plan(tmp_path / "plan d'été")
    scenario, by_street = plan.scenario, plan.streets.groupby("street")
    assert (scenario.depot.lon, scenario.depot.lat) == pytest.approx((depot.x, depot.y), abs=1e-6)
    assert (scenario.tips[0].lon, scenario.tips[0].lat) == pytest.approx((tip.x, tip.y), abs=1e-6)
    assert (scenario.fleet.vehicles, scenario.fleet.payload_kg) == (2, 400)
    excluded = lived_in["street"] == left_out
    assert plan.summary["households"] == 3 * (~excluded).sum()
    assert plan.summary["households_unserved"] == 3 * excluded.sum() > 0
    assert "excluded" in set(by_street.get_group(left_out)["status"])
    assert {days.count(",") for days in by_street.get_group(twice)["days"] if days} == {1}

    assert set(by_street.get_group(others[0]).query("status == 'served'")["vehicles"]) == {"2"}
    assert all(path.is_file() for path in scenario.input_files().values())

    assert plugin.the_map()["layers"][:4] == ["Stops", "Unserved", "Streets", "Roads"]
    layers = plugin.layers()
    assert list(layers)[:4] == ["Stops", "Unserved", "Routes", "Streets"]
    for title, frame in {"Stops": plan.stops, "Routes": plan.routes, "Streets": plan.streets}.items():
        assert layers[title]["valid"]
        drawn = sum(count for label, count in plugin.legend_counts(title) if label != "Reversing")
        assert layers[title]["features"] == len(frame) == drawn
    assert dict(plugin.legend_counts("Routes"))["Reversing"] == (plan.routes["reverse_m"] > 0).sum() > 0
    assert list(layers["Routes"]["legend"]) == [*plan.routes["day_name"].unique(), "Reversing"]
    assert Path(planned["results"]["PAGE"]).is_file()

    assert "Remove that plan's layers" in plugin.refusal("pcarp:plan", town | inputs)
    assert "may hold your edits" in plugin.refusal("pcarp:streets", town | {"OUTPUT": editable})


def test_a_named_town_is_planned_with_progress(plugin, set_environment):
    name = '--Kotka "$(x)" \\ 東京'
    with Services.of_extract(EXTRACT, "Kotka, Finland", AREA) as services:
        set_environment(services.environment)
        planned = plugin.run_dialog("pcarp:plan", {"PLACE": name, "SECONDS": 3, "OUTPUT": "TEMPORARY_OUTPUT"})
    assert planned["ok"], planned["log"]
    assert services.asked("nominatim")[0].fields["q"] == name
    assert plugin.the_map()["crs"] == "EPSG:32635"
    assert any(0 < percent < 100 for percent in planned["progress"])
    assert load_plan(planned["results"]["OUTPUT"]).summary["households"] > 100


def test_cancel_ends_the_search_and_loads_nothing(plugin, tmp_path):
    out = tmp_path / "plan"
    inputs = {"EXTRACT": EXTRACT, "SECONDS": 3600, "SETTINGS": "search.threads=1", "OUTPUT": out}
    cancelled = plugin.run_dialog("pcarp:plan", inputs, "truck")
    assert not cancelled["ok"]
    assert "Error" not in cancelled["log"]
    assert not out.exists()
    assert plugin.layers() == {}
    children = psutil.Process().children(recursive=True)
    assert [
        child for child in children if f"--out={out}" in (child.as_dict(["cmdline"])["cmdline"] or ())
    ] == []


def test_bad_input_shows_the_commands_own_message(plugin, tmp_path):
    inputs = {"EXTRACT": EXTRACT, "SETTINGS": "fleet.payloud_kg=1", "OUTPUT": tmp_path / "plan"}
    failed = plugin.run_dialog("pcarp:plan", inputs)
    assert not failed["ok"]
    assert "payload_kg" in failed["log"]
    assert "Traceback" not in failed["log"]
    assert "Say where to plan" in plugin.refusal("pcarp:plan", {"OUTPUT": tmp_path / "plan"})


def test_a_missing_command_is_explained(plugin, set_environment, tmp_path):
    plugin.set_command("")
    set_environment(dict.fromkeys(["PATH", "HOME"], str(tmp_path)))
    log = plugin.run_dialog("pcarp:plan", {"EXTRACT": EXTRACT, "OUTPUT": tmp_path / "plan"})["log"]
    assert "press Set up" in log
    assert "Settings > Options > Processing" in log
    assert "Traceback" not in log
