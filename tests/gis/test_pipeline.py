"""The chain on maps small enough to work out on paper."""

from dataclasses import replace
from itertools import pairwise

import pytest
from geopandas.testing import assert_geodataframe_equal

import pcarp_gis
from pcarp_gis import InputError
from pcarp_gis.check import audit
from pcarp_gis.results.proof import proof_sentence
from pcarp_gis.results.summary import Summary
from pcarp_gis.results.warnings import plan_warnings
from pcarp_solver import METHODS
from tests.support.maps import NEWPORT, SmallMap, grid_town
from tests.support.plans import QUICK, busy_village, site, write_scenario

UNWEIGHTED = {"day_zones": 0, "round_zones": 0, "balance": 0}


def plan(scenario, **options):
    result = pcarp_gis.plan(scenario, **options)
    assert audit(result) == []
    return result


@pytest.fixture
def lane(tmp_path):
    """A dead end of 200 m with ten houses, whose mouth is the depot. Trucks may reverse all of it."""
    town = SmallMap(a=(0, 0), b=(200, 0))
    town.way("a b", name="Mill Lane")
    town.houses("a", "b", 10)
    return write_scenario(tmp_path, town, "a", demand={"households": 10}, fleet={"long_reverse_m": 250})


def test_one_street_takes_the_time_that_the_defaults_give(lane):
    result = plan(lane)
    metres = 200 * 10 / 11 - 15
    # In at 12 km/h, ten stops and the last bin fetched; setting back, and out at 6 km/h; tipping; the break.
    seconds = (0.3 * metres + 120 + 7.5) + (30 + 0.6 * metres) + 900 + 2700
    assert result.rounds["hours"].item() * 3600 == pytest.approx(seconds, abs=0.5)
    assert result.stops["start_s"].iloc[-1] == pytest.approx(seconds, abs=0.5)
    assert list(result.routes["turn"]) == ["yard", "dead_end"]
    expected = {"vehicles": 1, "trips": 1, "km": 0.33, "collect_km": 0.17, "tonnes": 0.1, "households": 10}
    assert (
        result.summary.items()
        >= (expected | {"u_turns": 0, "reversals": 1, "households_moved": None}).items()
    )
    litres = 0.17 * 0.4 + 7 * (178 + 900) / 3600
    assert result.summary["fuel_l"] == pytest.approx(litres, abs=0.2)
    assert result.summary["co2_kg"] == pytest.approx(2.64 * result.summary["fuel_l"], abs=0.2)


@pytest.mark.parametrize(
    ("settings", "kg"),
    [
        ({}, [400 / 7, 300 / 7]),
        ({"calendar.cyclic": False, "demand.initial_days": 2}, [300 / 7, 300 / 7]),
        ({"demand.day_factors": [1, 1, 1, 1, 1, 2, 2]}, [600 / 7, 300 / 7]),
        ({"demand.accumulates": False, "demand.kg_per_km": 50}, [10, 10]),
    ],
    ids=["B2", "B1", "weekend", "A"],
)
def test_a_visit_takes_what_was_produced_since_the_last(lane, settings, kg):
    routes = plan(lane, settings={"service.combinations": [["Mon", "Thu"]]} | settings).routes
    assert list(routes["kg"][routes["action"] == "collect"]) == pytest.approx(kg, abs=0.06)


def test_a_street_heavier_than_a_load_is_shared_among_trips(lane):
    result = plan(lane, settings={"fleet.payload_kg": 60})
    assert (result.summary["trips"], result.summary["tonnes"]) == (2, 0.1)
    assert result.streets["days"].nunique() == 1


def test_gritting_serves_streets_with_no_homes(tmp_path):
    scenario = write_scenario(tmp_path, grid_town(houses=0), demand={"accumulates": False, "kg_per_km": 100})
    summary = plan(scenario).summary
    assert (summary["collect_km"], summary["tonnes"]) == pytest.approx((2.4, 0.24), abs=0.011)


def test_a_round_runs_depot_trips_depot_with_a_break_near_its_middle(village):
    assert village.summary["trips"] > village.summary["rounds"] > 2
    for _, stops in village.stops.groupby(["day", "vehicle"]):
        kinds = list(stops["kind"])
        assert (kinds[0], kinds[-1], kinds.count("break")) == ("start", "finish", 1)
        assert set(stops["name"][stops["kind"] == "tip"]) == {"Quarry"}
        assert stops["start_s"].is_monotonic_increasing
        pause = stops[stops["kind"] == "break"].iloc[0]
        assert 0.3 < pause["start_s"] / (stops["start_s"].iloc[-1] - pause["duration_s"]) < 0.7
    assert village.stops["kg"].sum() == pytest.approx(village.routes["kg"].sum())
    assert village.routes["trip"].isna().any()


@pytest.mark.parametrize(("origin", "kerb"), [((47.14, 9.52), "right"), (NEWPORT, "left")])
def test_sides_and_turns_are_named_as_the_driver_sees_them(tmp_path, origin, kerb):
    scenario = write_scenario(tmp_path, grid_town(3, 3, origin=origin), service={"sides": "kerb"})
    routes = plan(scenario).routes
    assert set(routes["side"].dropna()) == {kerb}
    steps = [complex(*line.coords[-1]) - complex(*line.coords[0]) for line in routes.geometry]
    sideways = [
        (word, (after / before).imag > 0)
        for word, (before, after) in zip(routes["turn"][1:], pairwise(steps), strict=True)
        if word in ("left", "right")
    ]
    assert sideways
    assert all(anticlockwise == (word == "left") for word, anticlockwise in sideways)


def test_hours_never_hold_weights_or_the_price_of_a_closed_zone(tmp_path):
    town = grid_town()
    town.node("end", 400, 300)
    town.way("3,3 end", motor_vehicle="destination")
    town.houses("3,3", "end", 2)
    result = plan(write_scenario(tmp_path, town, weights={"day_zones": 50, "balance": 50}))
    assert result.summary["households_unserved"] == 0
    assert result.routes["duration_s"].max() < 400
    assert result.summary["hours"] == pytest.approx(result._model.cost / 36_000, abs=0.006)
    assert result.history[-1][2] == pytest.approx(result.summary["hours"], abs=0.006)


def test_weights_become_zones_and_zero_switches_them_off(tmp_path):
    def zones(**weights):
        return pcarp_gis.plan(write_scenario(tmp_path, weights=weights))._model.instance.zones

    weighted = zones(day_zones=2, round_zones=3, balance=0)
    assert (weighted.day_weight, weighted.round_weight, weighted.balance_weight) == (2, 3, 0)
    assert weighted.points.max(axis=0) - weighted.points.min(axis=0) == pytest.approx([200, 300], abs=5)
    assert zones(**UNWEIGHTED) is None


def test_the_same_seed_and_iterations_give_the_same_routes(village, tmp_path):
    assert_geodataframe_equal(plan(busy_village(tmp_path)).routes, village.routes)


@pytest.mark.parametrize("method", [method for method in METHODS if method != "memetic"])
def test_the_papers_methods_plan_a_town(tmp_path, method):
    assert plan(busy_village(tmp_path), method=method).summary["feasible"]


def test_a_town_planned_in_parts(tmp_path):
    assert plan(busy_village(tmp_path), settings={"search.decompose": True}).summary["feasible"]


def test_households_keep_their_day_unless_it_is_gone(tmp_path, stored, village):
    scenario = busy_village(tmp_path, service={"current": str(stored)})
    again = plan(scenario, seed=7, iterations=30, settings={"weights.moving_s": 600})
    assert again.summary["households_moved"] == 0
    assert list(again.streets["days"]) == list(village.streets["days"])
    on_monday = village.streets["households"][village.streets["days"] == "1"].sum()
    shifted = plan(
        scenario, iterations=30, settings={"calendar.working": "Tue, Wed", "weights.moving_s": 600}
    )
    assert shifted.summary["households_moved"] == round(on_monday)


def test_what_sets_the_fleet(village, tmp_path):
    assert village.summary["fleet_set_by"] == "hours"
    assert village.notes[0].startswith("Hours set the fleet")
    # 72 households leave 720 kg a week: four loads of 200 kg, on two days.
    fleet, calendar = {"payload_kg": 200, "max_trips": 1}, {"working": [1, 2]}
    result = plan(write_scenario(tmp_path, fleet=fleet, calendar=calendar, demand={"households": 72}))
    assert (
        result.summary.items() >= {"fleet_set_by": "load", "vehicles": 2, "vehicles_lower_bound": 2}.items()
    )
    assert result.notes[0].endswith("90% full on average.")


@pytest.mark.parametrize(
    ("trucks", "hours", "sentence"),
    [
        (5, 96.5, "No plan can use fewer than 5 trucks, or save more than 4% of these hours."),
        (1, 100, "No plan can save more than 1% of these hours."),
        (2, None, "No plan can use fewer than 2 trucks."),
        (1, 101, ""),
    ],
)
def test_the_proof_in_words(trucks, hours, sentence):
    assert (
        proof_sentence({"hours": 100, "vehicles_lower_bound": trucks, "hours_lower_bound": hours}) == sentence
    )


def test_a_village_is_proven_nearly_best(tmp_path):
    summary = plan(write_scenario(tmp_path)).summary
    assert 0.97 * summary["hours"] < summary["hours_lower_bound"] <= summary["hours"]


def test_spare_minutes_and_spare_load_stay_free(tmp_path):
    def planned(**spare):
        fleet = {"payload_kg": 400, "shift_hours": 1.5, "break_minutes": 0} | spare
        return plan(write_scenario(tmp_path, fleet=fleet, demand={"households": 72})).rounds

    full, slack = planned(), planned(spare_minutes=50, spare_load_share=0.25)
    assert slack["hours"].max() <= 40 / 60 < full["hours"].max()
    assert slack["heaviest_trip_kg"].max() <= 300 < full["heaviest_trip_kg"].max()


def test_spare_minutes_that_leave_no_time_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"\[fleet\]: 440 spare minutes and the break fill the shift of 8"):
        plan(write_scenario(tmp_path, fleet={"spare_minutes": 440}))


@pytest.mark.parametrize(
    ("figures", "visits", "warning"),
    [
        ({}, 900, None),
        ({}, 300, "about 300 households"),
        ({}, 2000, "about 2,000 households"),
        ({"km": 500}, 900, "drive 500 km"),
        ({"households_unserved": 100}, 900, "10% of households"),
    ],
)
def test_implausible_figures_are_pointed_out(village, figures, visits, warning):
    usual = {"rounds": 1, "hours": 7.25 + 1 / 6, "km": 40, "collect_km": 20, "households": 900}
    summary, stops = Summary(**village.summary | usual | figures), village.stops.drop_duplicates("kind")
    warnings = list(plan_warnings(summary, village.scenario, visits, stops))
    assert [warning in text for text in warnings] == ([True] if warning else [])


def test_a_street_that_is_closed_for_a_season_is_kept_out_of_all_year(tmp_path):
    town = grid_town()
    closure = {"motor_vehicle__conditional": "no @ (Jul 01-Jul 14)"}
    town.way(["3,3", town.node("school", 400, 300)], name="School Lane", **closure)
    town.houses("3,3", "school", 3)
    planned = plan(write_scenario(tmp_path, town))
    assert "School Lane" not in set(planned.routes["street"])
    assert "no @ (Jul 01-Jul 14)" in planned.streets.query("street == 'School Lane'")["reason"].item()


def test_a_shift_too_short_for_any_street_says_what_is_needed(lane):
    with pytest.raises(InputError, match=r"\[fleet\]: a shift of 1 h is too short .* 1\.1 h"):
        pcarp_gis.plan(lane, settings={"fleet.shift_hours": 1})


def test_too_many_combinations_are_refused_before_they_are_built(lane, monkeypatch):
    monkeypatch.setattr("pcarp_gis.instance.choices.MAX_CHOICE_DAYS", 34)
    with pytest.raises(InputError, match="5 day combinations"):
        pcarp_gis.plan(lane)


def test_a_town_across_the_antimeridian_is_planned_or_refused_by_name(tmp_path):
    scenario = write_scenario(tmp_path, grid_town(origin=(-16.8, 179.9986)))
    try:
        assert plan(scenario).summary["collect_km"] == pytest.approx(1.2, abs=0.02)
    except InputError as error:
        assert "antimeridian" in str(error) or "180" in str(error)


def test_an_extract_a_dict_and_a_scenario_file_are_one_source(tmp_path):
    from_file, depot = plan(write_scenario(tmp_path)), site(grid_town(), "0,0")
    from_extract = plan(tmp_path / "town.osm", depot=tuple(depot.values()), **QUICK)
    from_dict = plan({"area": {"osm": tmp_path / "town.osm"}, "depot": depot, "search": QUICK})
    assert from_file.summary == from_extract.summary == from_dict.summary


def test_an_osmnx_graph_is_planned(tmp_path):
    import osmnx

    graph = osmnx.graph_from_xml(grid_town(houses=0).write(tmp_path / "town.osm"))
    assert plan(graph, **QUICK).summary["collect_km"] == pytest.approx(2.4, abs=0.02)


def test_a_day_map_by_name_or_number(village):
    assert "Dead End" in "".join(village.map(day).get_root().render() for day in (1, "tuesday"))
    with pytest.raises(InputError, match="days are Mon, Tue"):
        village.map("Fri")


def test_a_title_replaces_the_towns_name(lane):
    result = plan(lane, settings={"output.title": "North"})
    assert (
        repr(replace(result, summary={"vehicles": 1, "hours": 2.5})) == "<Plan of North: 1 truck, 2.5 hours>"
    )
