"""The fixed time of a round, and fitting the model's times to real hours."""

import re

import numpy as np
import pytest

import pcarp_gis
from pcarp_gis import InputError
from pcarp_gis.check import audit
from tests.support.maps import grid_town
from tests.support.plans import site, write_scenario
from tests.support.rounds import FLEET, two_truck_town
from tests.support.whole_service import everything

ROUNDS = 12
TRUE = {"times": {"household_s": 20}, "speeds": {"collecting": 7}, "fleet": {"fixed_minutes": 25}}


def score(folder, real_hours=None, **tables):
    """Score dead-end streets that differ in length and houses, each with a round of its own."""
    town = grid_town(rows=ROUNDS, houses=0)
    for row in range(ROUNDS):
        end = town.node(f"end {row}", -300 - 250 * (row % 4), 100 * row)
        town.way([f"0,{row}", end], name=f"Close {row}")
        town.tag(end, highway="turning_circle")
        town.houses(f"0,{row}", end, 4 + 4 * (row % 3))
    hours = [""] * ROUNDS if real_hours is None else real_hours
    rows = (f"Close {row},Mon,{row + 1},{hours[row]}" for row in range(ROUNDS))
    (folder / "rounds.csv").write_text("\n".join(["street,day,round,hours", *rows]), encoding="utf-8")
    return pcarp_gis.evaluate(write_scenario(folder, town, service={"current": "rounds.csv"}, **tables))


def advised(plan):
    return {key: float(value) for key, value in re.findall(r"(\w+) = ([\d.]*\d)", plan.scoring.advice[0])}


@pytest.fixture(scope="module")
def true_hours(tmp_path_factory):
    return score(tmp_path_factory.mktemp("true"), **TRUE).rounds["hours"].to_numpy()


def test_the_fit_finds_the_stop_time_the_speed_and_the_fixed_time(tmp_path, true_hours):
    plan = score(tmp_path, true_hours)
    found = advised(plan)
    assert [found[key] for key in ("household_s", "collecting", "fixed_minutes")] == pytest.approx(
        [20, 7, 25], abs=0.2
    )
    assert "With those settings it is 0.0%, on rounds that were left out" in plan.scoring.advice[1]


def test_a_few_rounds_fit_only_the_stop_time(tmp_path, true_hours):
    plan = score(tmp_path, [*true_hours[:5], *[""] * (ROUNDS - 5)])
    assert (set(advised(plan)), len(plan.scoring.advice)) == ({"household_s", "flat_s"}, 1)


def test_hours_that_are_shorter_than_the_driving_fit_no_stop_time(tmp_path):
    assert "No stop time fits them" in score(tmp_path, np.full(ROUNDS, 0.3)).scoring.advice[0]


def test_the_fixed_time_is_spent_at_the_depot_within_the_shift(tmp_path):
    plan = pcarp_gis.plan(two_truck_town(tmp_path, fleet=FLEET | {"fixed_minutes": 30, "shift_hours": 1}))
    assert (audit(plan), plan.summary["rounds"]) == ([], 4)
    finishes = plan.stops.query("kind == 'finish'")
    assert set(plan.routes.query("seq == 1")["start_s"]) == {1800}
    assert plan.summary["hours"] == pytest.approx(finishes["start_s"].sum() / 3600, abs=0.01)
    assert plan.summary["hours_lower_bound"] > 0.7 * plan.summary["hours"]


def test_the_fixed_time_counts_towards_opening_hours_and_the_break(tmp_path):
    fleet = {"fixed_minutes": 50, "shift_hours": 2, "break_minutes": 10, "break_window": "06:00-07:30"}
    tips = [site(grid_town(), "0,3", open=["06:00-07:05"], minutes=1)]
    plan = pcarp_gis.plan(write_scenario(tmp_path, fleet=fleet, tips=tips))
    assert (audit(plan), plan.summary["feasible"]) == ([], True)
    assert plan.summary["rounds"] > 1
    assert plan.stops.query("kind == 'tip'")["start_s"].between(50 * 60, 65 * 60).all()


def test_each_type_of_truck_has_its_own_fixed_time(tmp_path):
    scenario = everything(tmp_path)
    plan = pcarp_gis.plan(scenario, settings={"trucks.1.fixed_minutes": 20})
    assert audit(plan) == []
    assert set(zip(plan.rounds["truck"], 60 * plan.rounds["start_hours"], strict=True)) <= {
        ("Large", 20),
        ("Narrow", 0),
    }
    assert plan.rounds["start_hours"].any()


def test_a_fixed_time_that_fills_the_shift_is_refused(tmp_path):
    with pytest.raises(InputError, match="440 fixed minutes and the break leave no time for work"):
        pcarp_gis.plan(write_scenario(tmp_path, fleet={"fixed_minutes": 440}))
