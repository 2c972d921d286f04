"""A plan with every feature: stored, checked, scored, planned again and shown."""

import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import pcarp_gis
from pcarp_gis.check import audit
from pcarp_gis.scenario import read_scenario
from tests.support.browser import chromium, visit
from tests.support.plans import contents, pcarp, read_json
from tests.support.sketched_plan import HOSTILE
from tests.support.whole_service import NARROW, everything

KINDS = ["day", "vehicle", "stream", "truck", "depot", "households"]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("service")
    pcarp_gis.plan(everything(folder), iterations=30).save(folder / "plan")
    return folder


@pytest.fixture(scope="module")
def plan(project):
    return pcarp_gis.load_plan(project / "plan")


def test_it_passes_the_check_and_is_exported_alike(project, plan, tmp_path):
    assert (audit(plan), plan.summary["feasible"], plan.summary["households"]) == ([], True, 78)
    assert set(plan.rounds["truck"]) == {"Large", "Narrow"}
    assert plan.scenario.all_trucks == read_scenario(project / "scenario.toml").all_trucks
    assert pcarp("export", project / "plan", "--out", tmp_path / "copy").status == 0
    first, second = contents(project / "plan"), contents(tmp_path / "copy")
    assert [
        name for name in first if name.endswith(("html", "csv", "geojson")) and first[name] != second[name]
    ] == []


def test_a_plain_plan_has_none_of_the_columns(stored):
    for name in ("routes", "streets", "stops"):
        assert {"stream", "truck", "hours"}.isdisjoint(
            read_json(stored / f"{name}.geojson")["features"][0]["properties"]
        )


@pytest.mark.parametrize(
    ("key", "value", "fault"),
    [
        ("tips.0.open", ["06:00-06:01"], "at a tip that is closed"),
        ("trucks.0.volume_m3", 0.1, "more than its volume holds"),
        ("fleet.compartments", [{"stream": "Food", "payload_kg": 1}], "more than its compartment for Food"),
        ("trucks.1.count", 0, "of the type Narrow, and its count is 0"),
        ("trucks.1.start", "04:30", "is outside its hours: closed 05:00-07:00"),
        ("fleet.break_window", "06:00-06:15", "does not begin its break within 06:00-06:15"),
        ("fleet.cost_per_hour", 1, "cost is"),
    ],
)
def test_the_check_holds_the_plan_against_each_limit(project, tmp_path, key, value, fault):
    folder = shutil.copytree(project / "plan", tmp_path / "plan")
    table = (record := read_json(folder / "plan.json"))["scenario"]
    *path, name = key.split(".")
    for step in path:
        table = table[int(step) if step.isdigit() else step]
    table[name] = value
    if name == "volume_m3":
        record["scenario"]["trucks"][1][name] = value
    (folder / "plan.json").write_text(json.dumps(record))
    assert any(fault in each.text for each in audit(pcarp_gis.load_plan(folder)))


@pytest.mark.parametrize(
    ("column", "old", "new", "kind"),
    [("truck", "Narrow", "Large", "move"), ("stream", "Refuse", "Recycling", "service")],
)
def test_the_check_finds_a_round_on_the_wrong_truck_or_stream(plan, column, old, new, kind):
    routes = plan.routes.replace({column: {old: new}})
    assert kind in {fault.kind for fault in audit(replace(plan, routes=routes))}


@pytest.mark.parametrize("run", [pcarp_gis.plan, pcarp_gis.evaluate])
def test_as_current_it_keeps_its_rounds_and_its_trucks(project, plan, run):
    again = run(project / "scenario.toml", settings={"service.current": str(project / "plan")}, seed=5)
    assert audit(again) == []
    assert (again.summary["households_moved"], again.summary["households_changed_round"]) == (0, 0)
    pd.testing.assert_frame_equal(again.rounds[KINDS], plan.rounds[KINDS])
    assert again.summary["cost"] <= plan.summary["cost"] + 1


def test_rounds_that_are_given_by_weekday_are_scored_in_alternate_weeks(project, tmp_path):
    streets = {"Row 0": "Mon,1", "Row 1": "Mon,1", "Row 2": "Tue,1", "Row 3": "Tue,1", "Back Lane": "Tue,2"}
    rows = [
        f"{street},{stream},{cells}"
        for street, cells in streets.items()
        for stream in ("Refuse", "Recycling")
    ]
    (tmp_path / "today.csv").write_text("\n".join(["street,stream,day,truck", *rows]))
    settings = {"service.current": str(tmp_path / "today.csv")}
    scored = pcarp_gis.evaluate(project / "scenario.toml", settings=settings)
    assert scored.rounds[["day", "stream"]].drop_duplicates().to_numpy().tolist() == [
        [1, "Refuse"],
        [2, "Refuse"],
        [8, "Recycling"],
        [9, "Recycling"],
    ]
    assert set(scored.rounds.query("vehicle == 2")["truck"]) == {"Narrow"}
    again = pcarp_gis.plan(project / "scenario.toml", settings=settings)
    assert (audit(again), again.summary["households_moved"]) == ([], 0)


def test_one_round_with_two_streams_cannot_be_scored(project, tmp_path):
    (tmp_path / "today.csv").write_text(
        "street,stream,day,week,truck\nRow 0,Refuse,Mon,1,1\nRow 1,Recycling,Mon,1,1"
    )
    with pytest.raises(pcarp_gis.InputError, match="truck 1 has Refuse and Recycling on Mon 1"):
        pcarp_gis.evaluate(
            project / "scenario.toml", settings={"service.current": str(tmp_path / "today.csv")}
        )


def test_a_change_of_one_stream_is_listed_for_that_stream(project, plan, tmp_path):
    tables = {"rules": [{"street": ["Row 1"], "stream": "Recycling", "serve": "none"}]}
    scenario = everything(tmp_path, service={"current": str(project / "plan")}, **tables)
    pcarp_gis.plan(scenario).save(tmp_path / "plan")
    with (tmp_path / "plan" / "changes.csv").open(encoding="utf-8-sig") as file:
        dropped = {(row["street"], row["stream"]) for row in csv.DictReader(file) if not row["now"]}
    assert dropped == {("Row 1", "Recycling")}


def test_in_parts_it_passes_the_check_too(project):
    assert audit(pcarp_gis.plan(project / "scenario.toml", settings={"search.decompose": True})) == []


def test_the_pages_show_one_stream_at_a_time_and_keep_names_as_text(tmp_path):
    streams = [{"name": HOSTILE[0]}, {"name": HOSTILE[1], "alternates_with": HOSTILE[0]}]
    trucks = [{"name": HOSTILE[3]}, NARROW | {"name": HOSTILE[4]}]
    scenario = everything(
        tmp_path, streams=streams, trucks=trucks, fleet={"shift_hours": 2, "break_minutes": 0}
    )
    index = pcarp_gis.plan(scenario).save(tmp_path / "plan")
    with chromium() as browser, visit(browser, index) as page:
        assert f"Only {HOSTILE[4]} can collect 1 street" in page.inner_text("#trucks")
        first = page.locator(".legend tr:visible").all_inner_texts()
        page.get_by_label(HOSTILE[1], exact=True).check()
        assert page.locator(".legend tr:visible").all_inner_texts() != first
        page.fill("#search", "Back Lane")
        assert {text.split(": ")[0] for text in page.locator("#answers .chip").all_inner_texts()} == {
            *HOSTILE[:2]
        }
        page.goto(index.with_name("residents.html").as_uri())
        row = page.locator("tr", has_text="Back Lane").inner_text()
        assert (HOSTILE[0] in row, HOSTILE[1] in row) == (True, True)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_shortest_search_keeps_to_the_count_of_narrow_trucks(seed):
    example = Path(__file__).parents[3] / "examples" / "whole_service" / "scenario.toml"
    assert pcarp_gis.plan(example, iterations=1, threads=1, seed=seed).summary["feasible"]
