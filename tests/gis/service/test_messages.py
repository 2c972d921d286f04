"""A plan says each thing once, for all streams, and only where it is true."""

import pytest

from tests.support.demand import block, count, with_lane
from tests.support.maps import grid_town
from tests.support.whole_service import NARROW, planned

THREE_STREAMS = [{"name": "Refuse"}, {"name": "Glass", "trucks": ["Large"]}, {"name": "Paper"}]
TRUCKS = [{"name": "Large"}, NARROW]


def cut_off_town():
    """The block has 16 houses. A weak bridge leads to 6 more, and private roads to 12 and to 1."""
    town = with_lane(block(), 400, houses=0, maxweight=7.5, bridge="yes")
    town.way(["end", town.node("farm", 800, 200)], name="Farm Lane")
    town.tag("farm", highway="turning_circle")
    town.houses("end", "farm", 6)
    for name, corner, x, houses in (("Manor Drive", "se", 200, 12), ("Lodge Drive", "sw", 0, 1)):
        gate, end = town.node(f"{corner} gate", x, -300), town.node(f"{corner} end", x, -600)
        town.way([corner, gate, end], name=name, access="private")
        town.houses(gate, end, houses)
    return town


def test_homes_that_cannot_be_reached_get_one_warning_for_all_streams(tmp_path):
    town = cut_off_town()
    tasks = count(town, tmp_path, streams=THREE_STREAMS, trucks=TRUCKS, demand={"households": 35}).tasks
    (warning,) = tasks.warnings
    assert warning.startswith("19 households (54%) cannot be reached. 12 of them are on Manor Drive. ")
    assert "6 of them are on Farm Lane (only for Glass). The way in is by Mill Lane" in warning
    assert "index.html gives the reason for 1 more." in warning
    assert warning.count("raise walk_m") == 1


def test_homes_that_the_planner_excludes_get_no_warning(tmp_path):
    tasks = count(block(), tmp_path, rules=[{"street": ["East Street"], "serve": "none"}]).tasks
    assert (tasks.households_unserved, tasks.warnings) == (4, ())


def test_an_address_far_from_any_street_is_warned_of_once(tmp_path):
    rows = [",".join(map(str, block().lat_lon(point))) for point in ((50, 10), (240, 100), (100, 100))]
    (tmp_path / "bins.csv").write_text("\n".join(["lat,lon", *rows]))
    town = block()
    town.way([town.node("r1", 220, -50), town.node("r2", 220, 400)], None, waterway="river")
    (warning,) = count(town, tmp_path, demand={"addresses": tmp_path / "bins.csv"}).tasks.warnings
    assert warning.startswith("bins.csv, line 3: no street within")


def test_sweeping_says_nothing_of_households_or_bins(tmp_path):
    town = with_lane(block(), access="private")
    assert "3 households bring their bins" in " ".join(count(town, tmp_path).tasks.notes)
    sweeping = {"demand": {"kg_per_km": 20, "accumulates": False}}
    for each in (town, cut_off_town()):
        tasks = count(each, tmp_path, **sweeping).tasks
        assert (tasks.notes, tasks.warnings) == ((), ())


@pytest.mark.parametrize(
    ("tables", "note"),
    [
        ({"streams": [{"name": "Refuse"}, {"name": "Glass"}]}, "The trucks have time to spare"),
        ({"times": {"household_s": 450}}, "Hours set the fleet"),
    ],
)
def test_hours_are_said_to_set_the_fleet_only_if_one_truck_fewer_lacks_the_time(tmp_path, tables, note):
    """All 72 houses are due on Monday: two short rounds of a stream each, or nine hours at the bins."""
    plan = planned(tmp_path, calendar={"working": ["Mon"]}, **tables)
    assert plan.summary["vehicles"] == 2
    assert plan.notes[0].startswith(note)


def test_nothing_is_said_to_set_a_fleet_of_one(tmp_path):
    assert planned(tmp_path).notes[0].startswith("One truck is enough: its rounds fill ")


def test_a_town_of_flats_is_not_said_to_be_too_quick(tmp_path):
    town = grid_town()
    for x in (50, 150, 250):
        town.building(x, 130, building="apartments", building__flats=1900)
    plan = planned(tmp_path, town, demand={"kg_per_household_week": 1})
    worked = plan.rounds["hours"].sum() - plan.rounds["break_hours"].sum()
    assert worked > 6
    assert plan.summary["households"] / worked * 7.25 > 1600
    assert plan.warnings == ()
