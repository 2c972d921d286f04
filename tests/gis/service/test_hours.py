"""The hours of tips, rules and streets. Shifts begin at 06:00."""

import pytest

import pcarp_gis
from pcarp_gis.check import audit
from tests.support.maps import grid_town
from tests.support.plans import pcarp, site, write_scenario
from tests.support.whole_service import minutes, planned, with_lane

MONDAY = {"working": ["Mon"]}


def test_a_round_waits_for_its_tip_to_open(tmp_path):
    plan = planned(tmp_path, tips=[site(grid_town(), "3,3", open=["08:00-15:00"])], calendar=MONDAY)
    tip, wait = (plan.stops.query("kind == @kind").iloc[0] for kind in ("tip", "wait"))
    assert (tip["start_s"], wait["start_s"] + wait["duration_s"], tip["hours"]) == (
        7200,
        7200,
        "open 08:00-15:00",
    )
    assert plan.summary["wait_hours"] > 1
    assert plan.summary["hours"] == pytest.approx(plan.stops["start_s"].max() / 3600, abs=0.006)


def test_a_tip_that_closes_early_is_given_up_for_one_further_off(tmp_path):
    town = with_lane()
    tips = [site(town, "0,0", name="Near", open=["05:00-06:05"]), site(town, "end", name="Far")]
    assert set(planned(tmp_path, town, tips=tips, calendar=MONDAY).stops.query("kind == 'tip'")["name"]) == {
        "Far"
    }


def test_nobody_collects_near_a_school_at_the_set_time(tmp_path):
    town = grid_town()
    town.node("school", 50, 30, amenity="school")
    rules = [{"near": "school", "near_m": 40, "avoid": ["06:00-07:30"]}]
    legs = planned(tmp_path, town, rules=rules, calendar=MONDAY).routes.query("action == 'collect'")
    near = legs[legs["hours"].notna()]
    assert (near["street"].tolist(), set(near["hours"])) == (["Row 0"], {"no collecting 06:00-07:30"})
    assert minutes(legs)[0] < 5 < 90 <= minutes(near)[0]


def test_hours_on_some_weekdays_move_a_street_to_another(tmp_path):
    rules = [{"street": ["Row 0"], "avoid": ["Mo-Th 00:00-24:00"]}]
    assert set(planned(tmp_path, rules=rules).streets.query("street == 'Row 0'")["days"]) == {"5"}


@pytest.mark.parametrize(
    ("tags", "opens", "closes"),
    [
        ({"motor_vehicle__conditional": "no @ (05:00-08:00)"}, 120, 480),
        ({"motor_vehicle": "no", "motor_vehicle__conditional": "delivery @ (06:00-06:30)"}, 0, 30),
        ({"motor_vehicle": "no", "motor_vehicle__conditional": "yes @ (Mo-Fr 09:00-11:00)"}, 180, 300),
    ],
)
def test_a_street_with_hours_is_driven_only_within_them(tmp_path, tags, opens, closes):
    plan = planned(tmp_path, with_lane(**tags), calendar=MONDAY)
    first, last = minutes(plan.routes.query("street == 'Back Lane'"))
    assert opens <= first < last <= closes
    assert (plan.summary["households_unserved"], plan.summary["feasible"]) == (0, True)


def test_a_street_with_hours_is_no_short_cut_and_what_lies_behind_it_shares_them(tmp_path):
    town = grid_town()
    closed = {"motor_vehicle__conditional": "no @ (05:00-08:00)"}
    town.way("0,0 3,3", "tertiary", name="Short Cut", tunnel="yes", **closed)
    town.way(["3,3", town.node("gate", 600, 300)], "tertiary", name="Gate Road", **closed)
    town.way(["gate", town.node("end", 800, 300, highway="turning_circle")], name="Behind")
    town.houses("gate", "end", 4)
    legs = planned(tmp_path, town, calendar=MONDAY).routes
    assert "Short Cut" not in set(legs["street"])
    assert 120 <= minutes(legs.query("street == 'Gate Road'"))[0] < 125


def test_a_street_that_is_closed_all_shift_is_not_served(tmp_path):
    plan = planned(tmp_path, with_lane(motor_vehicle__conditional="no @ (05:00-20:00)"))
    assert plan.summary["households_unserved"] == 6


@pytest.mark.parametrize(("window", "first", "last"), [("06:05-06:20", 5, 20), ("06:25-07:00", 25, 60)])
def test_the_break_begins_in_its_window(tmp_path, window, first, last):
    plan = planned(tmp_path, fleet={"break_window": window}, calendar=MONDAY)
    assert first <= plan.stops.query("kind == 'break'")["start_s"].item() / 60 <= last


def test_a_round_that_is_back_early_does_not_wait_for_its_break(tmp_path):
    assert planned(tmp_path, fleet={"break_window": "11:00-12:00"}).summary["wait_hours"] == 0


def test_hours_that_cannot_be_kept_are_told_to_the_planner_and_the_crew(tmp_path):
    scenario = write_scenario(
        tmp_path, rules=[{"street": ["Row 2"], "avoid": ["05:00-13:50"]}], calendar=MONDAY
    )
    run = pcarp("plan", scenario, "--out", tmp_path / "plan")
    assert run.status == 1
    assert "These hours are not kept: Row 2 (no collecting 05:00-13:50) on Mon, truck 1" in run.err
    for name in ("sheets/day-1-truck-1.html", "sheets/day-1-truck-1.csv", "maps/day-1-truck-1.html"):
        assert (tmp_path / "plan" / name).read_text(encoding="utf-8").count("NOT WITHIN ITS HOURS") >= 1
    plan = pcarp_gis.load_plan(tmp_path / "plan")
    assert (plan.summary["households_unserved"], {fault.kind for fault in audit(plan)}) == (0, {"hours"})


def test_a_street_from_which_no_tip_is_open_is_set_aside(tmp_path):
    town = grid_town(houses=1)
    town.way(["3,3", town.node("far", 20_000, 300), town.node("end", 20_100, 300)], name="Far Lane")
    town.houses("far", "end", 2)
    town.tag("end", highway="turning_circle")
    plan = planned(tmp_path, town, tips=[site(town, "0,0", open=["06:00-07:00"])])
    assert any("no round from there finds a tip open" in text for text in plan.warnings)
    assert plan.summary["households"] >= 24 and plan.summary["households_unserved"] >= 2


def test_the_papers_methods_keep_no_hours_and_so_stay_out_of_streets_that_have_them(tmp_path):
    search = {"method": "path-scanning", "iterations": 1}
    plan = planned(tmp_path, with_lane(motor_vehicle__conditional="no @ (05:00-08:00)"), search=search)
    assert "Back Lane" not in set(plan.routes["street"])
    assert plan.summary["households_unserved"] == 6
    assert any("only the memetic method keeps" in text for text in plan.warnings)
