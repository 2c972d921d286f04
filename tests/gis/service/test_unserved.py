"""The homes that are not served: in the summary, in their layer and on the planner's map."""

import pandas as pd
import pyogrio
import pytest

import pcarp_gis
from pcarp_gis.outputs.colours import STATUS
from tests.support.browser import chromium, pixels_of, screen_position, visit
from tests.support.demand import block, count, with_lane
from tests.support.plans import pcarp, read_json
from tests.support.whole_service import NARROW, planned
from tests.support.whole_service import with_lane as grid_with_lane

TWO_STREAMS = [{"name": "Refuse"}, {"name": "Glass"}]


def register(folder, town, rows):
    """Write addresses from (id, place in metres or None, other cells)."""
    table = [
        {"id": id_}
        | dict(zip(("lat", "lon"), town.lat_lon(place) if place else ("", ""), strict=True))
        | cells
        for id_, place, cells in rows
    ]
    pd.DataFrame(table).to_csv(folder / "addresses.csv", index=False)
    return {"addresses": str(folder / "addresses.csv")}


def missed(tasks):
    return {row.id: (pytest.approx(row.households), row.stream) for row in tasks.unserved.itertuples()}


def test_a_home_counts_once_with_the_streams_that_it_has_and_misses(tmp_path):
    town = with_lane(block(), 900, access="private")
    rows = [
        ("served", (50, 10), {"households": 1}),
        ("both", (900, 210), {"households": 2}),
        ("no glass", (920, 210), {"households": 4, "Glass kg": 0}),
        ("no refuse", (940, 210), {"households": 8, "Refuse kg": 0}),
        ("shop", (960, 210), {"households": 0, "Glass kg": 50}),
        ("nobody", (980, 210), {"households": 0}),
    ]
    tasks = count(town, tmp_path, streams=TWO_STREAMS, demand=register(tmp_path, town, rows)).tasks
    assert missed(tasks) == {
        "both": (2, "Refuse, Glass"),
        "no glass": (4, "Refuse"),
        "no refuse": (8, "Glass"),
        "shop": (0, "Glass"),
    }
    assert tasks.households_unserved == 14


def test_an_excluded_stream_is_missed_only_by_a_home_that_has_no_other(tmp_path):
    town = block()
    rows = [
        ("served", (50, 10), {}),
        ("has refuse", (50, 190), {}),
        ("only glass", (150, 190), {"Refuse kg": 0}),
        ("nothing left", (190, 100), {}),
    ]
    rules = [
        {"street": ["North Street"], "stream": "Glass", "serve": "none"},
        {"street": ["East Street"], "serve": "none"},
    ]
    tasks = count(
        town, tmp_path, streams=TWO_STREAMS, rules=rules, demand=register(tmp_path, town, rows)
    ).tasks
    assert missed(tasks) == {"only glass": (1, "Glass"), "nothing left": (1, "Refuse, Glass")}


def test_an_address_with_no_coordinates_is_one_point_and_a_compartment_is_a_stream(tmp_path):
    town = with_lane(block(), 900, access="private")
    rows = [
        ("served", (50, 10), {"households": 1}),
        ("flats", None, {"street": "Mill Lane", "households": 9}),
    ]
    tasks = count(
        town,
        tmp_path,
        streams=[{"name": "Refuse"}, {"name": "Food", "together_with": ["Refuse"]}],
        fleet={"compartments": [{"stream": "Food", "payload_kg": 500}]},
        demand=register(tmp_path, town, rows),
    ).tasks
    assert missed(tasks) == {"flats": (9, "Refuse, Food")}


@pytest.fixture(scope="module")
def town():
    return grid_with_lane(maxweight=7.5)


@pytest.fixture(scope="module")
def folder(tmp_path_factory, town):
    """Only the narrow truck can enter Back Lane, and it does not take glass."""
    folder = tmp_path_factory.mktemp("unserved")
    lat, lon = town.lat_lon((150, 110))
    rows = [
        ("served", (50, 10), {"households": 100}),
        ("<b>lane", (650, 310), {"households": 1}),
        ("far", (650, 0), {"households": 2}),
        ("blank", None, {"households": 4}),
        ("zero", None, {"households": 8, "lat": 0, "lon": 0}),
        ("swapped", None, {"households": 16, "lat": lon, "lon": lat}),
        ("next town", (50_000, 0), {"households": 32}),
    ]
    streams = [{"name": "Refuse", "kg_per_household_week": 1}, {"name": "Glass", "trucks": ["Large"]}]
    demand, trucks = register(folder, town, rows), [{"name": "Large"}, NARROW]
    planned(folder, town, streams=streams, trucks=trucks, demand=demand).save(folder / "plan")
    return folder / "plan"


def test_the_layer_has_every_address_that_the_summary_counts(folder, town):
    summary = read_json(folder / "plan.json")["summary"]
    figures = [summary[f"households{kind}"] for kind in ("", "_unserved", "_partly_served")]
    assert figures == [117, 15, 1]
    features = {each["properties"]["id"]: each for each in read_json(folder / "unserved.geojson")["features"]}
    places = {
        id_: each["geometry"] and each["geometry"]["coordinates"][::-1] for id_, each in features.items()
    }
    assert places == {
        "<b>lane": pytest.approx(town.lat_lon((650, 310)), abs=2e-7),
        "far": pytest.approx(town.lat_lon((650, 0)), abs=2e-7),
        "blank": None,
        "zero": None,
    }
    assert features["<b>lane"]["properties"]["stream"] == "Glass"
    assert "7.5" in features["<b>lane"]["properties"]["reason"]
    assert pyogrio.read_dataframe(folder / "plan.gpkg", layer="unserved")["households"].sum() == 15
    assert pcarp_gis.load_plan(folder).unserved["id"].tolist() == list(features)
    assert pcarp("check", folder).status == 0


def test_the_planners_map_shows_each_home_and_says_why(folder, town):
    with chromium() as browser, visit(browser, folder / "index.html") as page:
        x, y = screen_position(page, *town.lat_lon((650, 0))[::-1])

        def has_dot():
            return any(abs(u - x) + abs(v - y) < 4 for u, v in pixels_of(page, STATUS["unreachable"]))

        assert has_dot()
        page.mouse.click(*screen_position(page, *town.lat_lon((650, 310))[::-1]))
        assert "Back Lane, id <b>lane" in page.inner_text(".leaflet-popup")
        assert "No Glass" in page.inner_text(".leaflet-popup")
        page.uncheck(".dots input")
        assert not has_dot()
        assert {"id blank", "id zero", "id far"} <= set(page.locator("#unserved li").all_text_contents())
        page.click("#unserved summary:has-text('No street is within')")
        page.click("text=id far")
        page.wait_for_selector(".leaflet-popup:has-text('No street is within')")
