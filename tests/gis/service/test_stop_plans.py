"""Plans for subscribers, trade customers and litter bins: their days, their doors and their words."""

import numpy as np
import pytest

import pcarp_gis
from pcarp_gis.check import audit
from pcarp_gis.outputs.rounds.doors import step_doors
from pcarp_gis.results.units import Unit
from tests.support.manual import ROOT
from tests.support.maps import grid_town
from tests.support.plans import QUICK, read_rows
from tests.support.registers import address, register
from tests.support.whole_service import FOOD, POD, RECYCLING, REFUSE, planned

STREAMS = [
    {"name": "Refuse"},
    {"name": "Food", "together_with": "Refuse", "kg_per_household_week": 2},
    {"name": "Garden", "same_day_as": "Refuse"},
    {"name": "Trade"},
]


def with_stops(folder, rows, demand=None, **tables):
    return planned(folder, grid_town(houses=0), demand=register(folder, rows) | (demand or {}), **tables)


def doors_of(plan):
    """Return what the crew is told for each stream and street, where each leg is a step."""
    legs = plan.routes
    told = step_doors(plan, np.arange(len(legs)))
    return {(legs["stream"][leg], legs["street"][leg]): doors for leg, doors in told.items()}


def in_either_order(start, *doors, separator=", "):
    return {start + separator.join(doors), start + separator.join(reversed(doors))}


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    """Row 1 has eight homes, a shop and two subscribers. On Row 2, door 2 is collected twice a week."""
    garden = {3: "Y", 8: 2}
    rows = [address(1, door, households=1, Garden=garden.get(door, "N"), Food="Y") for door in range(1, 9)]
    rows.append(address(1, 9, households=0, Trade=4, litres=1100, frequency=3))
    rows += [address(2, 1, households=1), address(2, 2, households=6, Garden="Y", Food="Y", frequency=2)]
    rows += [address(3, 1, households=1, Food="Y"), address(3, 2, households=1, Food="Y")]
    return with_stops(tmp_path_factory.mktemp("stops"), rows, streams=STREAMS, fleet={"compartments": POD})


def test_each_address_gets_the_days_of_its_own_streams(plan):
    served = plan.addresses.query("status == 'served'")
    days = {key: cell.split(",") for key, cell in served.set_index(["id", "stream"])["days"].items()}
    assert {stream: len(own) for (door, stream), own in days.items() if door == "1-9"} == {"Trade": 3}
    assert {stream: len(own) for (door, stream), own in days.items() if door == "2-1"} == {"Refuse": 1}
    assert len(days["2-2", "Refuse"]) == 2
    assert days["2-2", "Refuse"] == days["2-2", "Garden"] == days["2-2", "Food"]
    assert {door for door, stream in days if stream == "Garden"} == {"1-3", "1-8", "2-2"}
    assert set(plan.addresses.query("status != 'served'")["reason"]) == {"It has no bin for this collection."}


def test_every_kilogram_is_collected_once(plan):
    refuse, food, garden, trade = 17 * 10, 16 * 2, (1 + 2 + 6) * 10, 4 * 1.1 * 60 * 3
    assert plan.routes["kg"].sum() == pytest.approx(refuse + food + garden + trade, abs=0.5)
    assert plan.routes["compartment_kg"].sum() == pytest.approx(food, abs=0.5)
    assert (plan.summary["households"], plan.summary["households_unserved"]) == (17, 0)


def test_the_crew_is_told_the_doors_to_take_or_the_few_to_leave(plan):
    doors = doors_of(plan)
    assert doors["Garden", "Row 1"].text in in_either_order("Only ", "3", "8 (2 bins)")
    assert doors["Trade", "Row 1"].text.split() == ["Only", "9", "(4", "\u00d7", "1,100", "l)"]
    assert doors["Refuse", "Row 1"].text == "Refuse: All except 9. Food: All except 9"
    assert ("Refuse", "Row 3") not in doors


def test_a_door_is_marked_on_its_own_side_of_the_street(plan):
    marks = {mark.label: (mark.lat, mark.lon) for mark in doors_of(plan)["Garden", "Row 1"].marks}
    doors = {str(door): (address(1, door)["lat"], address(1, door)["lon"]) for door in (3, 8)}
    assert marks == {label: pytest.approx(place, abs=1e-5) for label, place in doors.items()}


def test_a_stored_plan_keeps_its_doors_and_a_new_one_keeps_its_days(plan, tmp_path):
    plan.save(tmp_path / "plan")
    stored = pcarp_gis.load_plan(tmp_path / "plan")
    assert doors_of(stored) == doors_of(plan)
    again = pcarp_gis.plan(plan.scenario.file, settings={"service.current": str(tmp_path / "plan")})
    assert audit(again) == []
    assert again.summary["households_moved"] == 0
    assert again.addresses["days"].tolist() == plan.addresses["days"].tolist()


def test_each_stream_is_counted_in_what_it_has(plan):
    rows = dict(list(plan.streets.query("status == 'served'").groupby("stream")))
    units = {name: Unit.of(rows[name], plan.scenario) for name in rows}
    words = {name: unit.counted(unit.total(rows[name])) for name, unit in units.items()}
    assert words == {"Refuse": "17 households", "Garden": "8 households", "Trade": "4 bins"}


def test_sweeping_is_counted_in_kerb(tmp_path):
    plan = planned(tmp_path, demand={"accumulates": False, "kg_per_km": 50}, service={"sides": "kerb"})
    unit = Unit.of(plan.routes, plan.scenario)
    assert unit.counted(unit.total(plan.routes)) == "4.8 km of kerb"


def test_stops_with_no_address_are_given_by_their_place(tmp_path):
    rows = [{key: address(1, door)[key] for key in ("lat", "lon")} for door in (3, 7)]
    plan = with_stops(tmp_path, rows, {"address_defaults": {"households": 0, "litres": 120}})
    either_way = {f"Only on the {side} after 30 m, 70 m" for side in ("left", "right")}
    assert doors_of(plan)[None, "Row 1"].text in either_way
    assert Unit.of(plan.streets, plan.scenario) is Unit.STOPS


def test_subscribers_with_no_coordinates_are_served_and_listed(tmp_path):
    rows = [
        {"street": "Row 1", "house_number": 2 * door, "Garden": door in (3, 5, 6)} for door in range(1, 7)
    ]
    plan = with_stops(tmp_path, rows, streams=[STREAMS[0], STREAMS[2]])
    assert plan.addresses.query("stream == 'Garden' and status == 'served'")["id"].tolist() == ["3", "5", "6"]
    assert doors_of(plan) == {("Garden", "Row 1"): ("Only 6, 10, 12", ())}


def test_a_compartment_on_two_streams_takes_the_food_of_flats_with_their_own_frequency_once(tmp_path):
    rows = [address(1, 1, households=1), address(1, 2, households=10, frequency=2)]
    tables = {"streams": [REFUSE, RECYCLING, FOOD], "calendar": {"days": 14}, "fleet": {"compartments": POD}}
    plan = with_stops(tmp_path, rows, **tables)
    assert plan.routes["compartment_kg"].sum() == pytest.approx(
        2 * 11 * FOOD["kg_per_household_week"], abs=0.3
    )


def test_a_crew_is_not_given_a_list_that_lacks_homes_with_no_address(tmp_path):
    rows = [
        {"street": "Row 1", "households": 40},
        address(1, 1, households=1),
        address(1, 3, households=0, Trade=1),
    ]
    doors = doors_of(with_stops(tmp_path, rows, streams=[STREAMS[0], STREAMS[3]]))
    assert {key: each.text for key, each in doors.items()} == {
        ("Refuse", "Row 1"): "All except 3",
        ("Trade", "Row 1"): "Only 3",
    }


def test_the_example_names_every_subscriber_and_shop_to_a_crew_and_can_be_scored(tmp_path):
    scenario = ROOT / "examples/stops/scenario.toml"
    plan = pcarp_gis.plan(scenario, **QUICK)
    assert audit(plan) == []
    told = step_doors(plan, np.arange(len(plan.routes)))
    given = read_rows(scenario.with_name("addresses.csv"))
    for stream in ("Garden", "Trade"):
        named = [
            mark.label.split()[0]
            for leg, doors in told.items()
            for mark in doors.marks
            if plan.routes["stream"][leg] == stream and plan.routes["day"][leg] <= 7
        ]
        visits = {"": 1, "twice a week": 2, "3 a week": 3}
        doors = [row for row in given if row[stream] not in ("", "no")]
        assert sorted(named) == sorted(
            row["house_number"] for row in doors for _ in range(visits[row["frequency"]])
        )
    plan.save(tmp_path / "plan")
    scored = pcarp_gis.evaluate(scenario, settings={"service.current": str(tmp_path / "plan")}, **QUICK)
    assert scored.addresses["days"].tolist() == plan.addresses["days"].tolist()
