"""Types of truck, depots and money."""

import pytest

import pcarp_gis
from pcarp_gis import InputError
from tests.support.maps import SmallMap
from tests.support.plans import pcarp, site, write_scenario
from tests.support.whole_service import NARROW, planned, with_lane

LARGE = {"name": "Large"}
MONDAY = {"working": ["Mon"]}


def two_villages():
    """Each has 40 houses, and they lie 20 km apart."""
    town = SmallMap(a=(0, 0), b=(400, 0), c=(20_000, 0), d=(20_400, 0))
    town.way("a b", name="West Street")
    town.way("b c", "primary")
    for end in "bc":
        town.tag(end, highway="turning_circle")
    town.way("c d", name="East Street")
    for ends in (("a", "b"), ("c", "d")):
        for side in (15, -15):
            town.houses(*ends, 20, side)
    return town


@pytest.mark.parametrize("limit", [{"maxweight": 7.5}, {"maxwidth": 2.2}])
def test_a_small_truck_takes_the_lane_that_is_closed_to_the_large_one(tmp_path, limit):
    town = with_lane(**limit)
    assert planned(tmp_path, town, trucks=[LARGE]).summary["households_unserved"] == 6
    plan = planned(tmp_path, town, trucks=[LARGE, NARROW | {"shift_hours": 1.2}], calendar=MONDAY)
    assert (plan.summary["households_unserved"], plan.summary["vehicles"]) == (0, 2)
    assert set(plan.routes.query("street == 'Back Lane'")["truck"]) == {"Narrow"}
    assert set(plan.streets.dropna(subset="only_trucks")["street"]) == {"Back Lane"}
    assert any("Only Narrow can collect Back Lane: 6 households" in note for note in plan.notes)


def test_a_type_with_a_count_of_none_reaches_nothing(tmp_path):
    plan = planned(tmp_path, with_lane(maxweight=7.5), trucks=[LARGE, NARROW | {"count": 0}])
    assert (plan.summary["households_unserved"], set(plan.rounds["truck"])) == (6, {"Large"})


def test_a_rule_keeps_a_type_off_a_street(tmp_path):
    plan = planned(tmp_path, trucks=[LARGE, NARROW], rules=[{"street": ["Row 1"], "trucks": ["Narrow"]}])
    assert set(plan.routes.query("street == 'Row 1' and action == 'collect'")["truck"]) == {"Narrow"}


def test_too_few_trucks_of_a_type_are_reported(tmp_path):
    scenario = write_scenario(tmp_path, trucks=[NARROW | {"max_trips": 2}], calendar=MONDAY)
    plan = pcarp_gis.plan(scenario)
    assert not plan.summary["feasible"]
    assert any("2 trucks of the type Narrow, and its count is 1" in text for text in plan.warnings)


@pytest.mark.parametrize(("depot", "places"), [({}, ["East", "West"]), ({"depot": "east"}, ["East", "East"])])
def test_the_search_places_the_trucks_unless_the_scenario_does(tmp_path, depot, places):
    town = two_villages()
    depots = [site(town, "a", name="West"), site(town, "d", name="East")]
    truck = LARGE | {"payload_kg": 450, "max_trips": 1} | depot
    plan = planned(tmp_path, town, depot=None, depots=depots, trucks=[truck], calendar=MONDAY)
    assert sorted(plan.rounds["depot"]) == places
    assert (
        plan.stops.groupby("vehicle")["name"].agg(lambda names: len({*names} & {"East", "West"})).max() == 1
    )


def test_with_costs_two_cheap_trucks_beat_one_dear_one(tmp_path):
    trucks = [LARGE | {"cost_per_week": 5000}, {"name": "Van", "payload_kg": 400, "cost_per_week": 500}]
    fleet = {"max_trips": 1, "cost_per_hour": 30, "cost_per_km": 2}
    plan = planned(tmp_path, trucks=trucks, fleet=fleet, calendar=MONDAY)
    summary = plan.summary
    assert (summary["vehicles"], set(plan.rounds["truck"])) == (2, {"Van"})
    assert summary["cost"] == pytest.approx(1000 + 30 * summary["hours"] + 2 * summary["km"], abs=0.2)
    assert plan.history[-1][2] == pytest.approx(summary["cost"], abs=0.01)
    assert 0.5 * summary["hours"] < summary["hours_lower_bound"] <= summary["hours"]


def test_a_truck_with_no_cost_is_refused_unless_it_is_said_to_be_free(tmp_path):
    with pytest.raises(InputError, match=r"\[\[trucks\]\]: .* none is given for Narrow"):
        planned(tmp_path, trucks=[LARGE | {"cost_per_week": 1}, NARROW])
    plan = planned(tmp_path, trucks=[LARGE | {"cost_per_week": 1000}, {"name": "Own", "cost_per_week": 0}])
    assert (set(plan.routes["truck"]), plan.summary["cost"]) == ({"Own"}, 0)


def test_costs_show_in_the_summary_a_comparison_and_a_sweep(tmp_path):
    scenario = write_scenario(tmp_path, trucks=[LARGE | {"cost_per_week": 1000}])
    assert "A cost of 1,000" in pcarp("plan", scenario, "--out", tmp_path / "plan").out
    run = pcarp(
        "sweep", scenario, "--vary", "trucks.Large.cost_per_week=800,1200", "--out", tmp_path / "study"
    )
    assert run.status == 0, run.err
    page = (tmp_path / "study" / "index.html").read_text(encoding="utf-8")
    assert "Least cost" in page and "1,200" in page
    cheap = min(path.parent for path in (tmp_path / "study").glob("*800*/plan.json"))
    assert "800 (-200)" in pcarp("compare", tmp_path / "plan", cheap).out
