"""Reversing, and collecting on the first pass."""

import pytest

import pcarp_gis
from pcarp_gis.outputs.write import write_pages
from tests.support.maps import SmallMap
from tests.support.plans import read_rows, write_scenario
from tests.support.whole_service import planned


def with_close(**end):
    """Mill Close is 300 m long, in two ways, with six houses near its end."""
    town = SmallMap(west=(0, 0), mouth=(100, 0), east=(200, 0), bend=(100, 150))
    town.node("end", 100, 300, **end)
    town.tag("east", highway="turning_circle")
    town.way("west mouth east", name="High Street")
    town.way("mouth bend", name="Mill Close")
    town.way("bend end", name="Mill Close")
    town.houses("west", "mouth", 2, offset=-15)
    town.houses("bend", "end", 6)
    return town


def plan_of(folder, edits=None, town=None, **tables):
    folder.mkdir(exist_ok=True)
    if edits:
        (folder / "edits.csv").write_text(edits, encoding="utf-8")
        tables["service"] = {"edits": "edits.csv"}
    return planned(folder, town or with_close(), depot="west", **tables)


def seconds(plan):
    return plan.rounds["hours"].sum() * 3600


def test_reversing_takes_its_length_at_its_speed_and_a_turning_circle_saves_that(tmp_path):
    reversing, turning = plan_of(tmp_path), plan_of(tmp_path, town=with_close(highway="turning_circle"))
    assert seconds(reversing) - seconds(turning) == pytest.approx(300 * 3.6 * (1 / 6 - 1 / 25), abs=1)
    backwards = reversing.routes[reversing.routes["reverse_m"] > 0]
    assert backwards["length_m"].sum() == pytest.approx(300, abs=0.5)
    assert list(backwards["reverse_m"]) == pytest.approx([300] * len(backwards), abs=0.5)
    assert not turning.routes["reverse_m"].any()


@pytest.mark.parametrize(("limit", "is_listed"), [(150, True), (350, False)])
def test_a_long_reversal_is_listed_for_the_planner_and_marked_for_the_crew(tmp_path, limit, is_listed):
    plan = plan_of(tmp_path, fleet={"long_reverse_m": limit})
    write_pages(plan, tmp_path)
    (sheet,) = tmp_path.glob("sheets/*.html")
    assert any("out of 1 dead end: Mill Close (300 m)" in text for text in plan.warnings) == is_listed
    assert ("Long reversals" in (tmp_path / "index.html").read_text(encoding="utf-8")) == is_listed
    assert ("LONG REVERSE: 300 m" in sheet.read_text(encoding="utf-8")) == is_listed


@pytest.mark.parametrize("edit", ["street,dead_end\nMill Close,Turn", "osm_way,dead_end\n1002,turn"])
def test_an_edit_gives_a_dead_end_a_turning_place(tmp_path, edit):
    mapped = plan_of(tmp_path / "mapped", town=with_close(highway="turning_circle"))
    assert seconds(plan_of(tmp_path, edit)) == seconds(mapped)


def test_bins_are_brought_to_the_mouth_however_far_that_is(tmp_path):
    plan = plan_of(tmp_path, "street,dead_end\nMill Close,mouth")
    assert "Mill Close" not in set(plan.routes["street"])
    unedited = plan_of(tmp_path)
    in_the_close = unedited.streets.groupby("street")["households"].sum()["Mill Close"]
    assert (plan.summary["households"], plan.summary["households_unserved"]) == (
        unedited.summary["households"],
        0,
    )
    brought = plan.streets["bins_from"].str.extract(r"^Mill Close \((\d+)\)$")[0].astype(float)
    assert brought.sum() == pytest.approx(in_the_close, abs=1)
    write_pages(plan, tmp_path)
    assert read_rows(tmp_path / "residents.csv")[1]["bins_at"] == "High Street"


@pytest.mark.parametrize("word", ["turn", "mouth"])
def test_a_street_that_is_no_dead_end_is_reported(tmp_path, word):
    plan = pcarp_gis.plan(write_scenario(tmp_path))
    (tmp_path / "edits.csv").write_text(f"street,dead_end\nRow 1,{word}", encoding="utf-8")
    edited = pcarp_gis.plan(tmp_path / "scenario.toml", settings={"service.edits": "edits.csv"})
    assert edited.summary["hours"] == plan.summary["hours"]
    assert any("no open dead end" in text and "line 2" in text for text in edited.warnings)


@pytest.mark.parametrize("seed", range(1, 5))
def test_a_close_is_collected_on_the_way_in(tmp_path, seed):
    town = with_close()
    town.houses("mouth", "bend", 4)
    legs = plan_of(tmp_path, town=town, search={"seed": seed, "iterations": 5, "threads": 1}).routes
    assert set(legs.drop_duplicates("segment")["action"]) == {"collect"}


def test_a_kerb_is_not_collected_from_the_other_side_of_the_road(tmp_path):
    legs = plan_of(tmp_path, service={"sides": "kerb"}).routes
    assert list(legs.loc[legs["osm_way"] == 1003, "action"].drop_duplicates()) == ["drive", "collect"]
