"""The edits of dead ends, and collecting on the first pass."""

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


@pytest.mark.parametrize("edit", ["street,dead_end\nMill Close,Turn", "osm_way,dead_end\n1002,turn"])
def test_an_edit_gives_a_dead_end_a_turning_place(tmp_path, edit):
    mapped = plan_of(tmp_path / "mapped", town=with_close(highway="turning_circle"))
    assert seconds(plan_of(tmp_path, edit)) == seconds(mapped)


def test_bins_are_brought_to_the_mouth_however_far_that_is(tmp_path):
    plan = plan_of(tmp_path, "street,dead_end\nMill Close,mouth")
    assert "Mill Close" not in set(plan.routes["street"])
    unedited = plan_of(tmp_path, town=with_close(highway="turning_circle"))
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
def test_a_street_that_is_no_dead_end_is_refused(tmp_path, word):
    scenario = write_scenario(tmp_path)
    (tmp_path / "edits.csv").write_text(f"street,dead_end\nRow 1,{word}", encoding="utf-8")
    with pytest.raises(pcarp_gis.InputError, match=r"edits.csv, line 2 .*no open dead end"):
        pcarp_gis.plan(scenario, settings={"service.edits": "edits.csv"})


@pytest.mark.parametrize("seed", range(1, 5))
def test_a_close_is_collected_on_the_way_in(tmp_path, seed):
    town = with_close(highway="turning_circle")
    town.houses("mouth", "bend", 4)
    legs = plan_of(tmp_path, town=town, search={"seed": seed, "iterations": 5, "threads": 1}).routes
    assert set(legs.drop_duplicates("segment")["action"]) == {"collect"}


def test_a_kerb_is_not_collected_from_the_other_side_of_the_road(tmp_path):
    legs = plan_of(tmp_path, town=with_close(highway="turning_circle"), service={"sides": "kerb"}).routes
    assert list(legs.loc[legs["osm_way"] == 1003, "action"].drop_duplicates()) == ["drive", "collect"]
