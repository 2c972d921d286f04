"""The sets with turn penalties, periodic stops, hours and mixed fleets, on files that can be worked out on
paper."""

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pcarp_adapters.benchmarks import read_benchmark
from pcarp_adapters.errors import InputError
from pcarp_solver import lower_bound, solve

# A one-way ring, anticlockwise from the depot: 1 (0, 0), 2 (1, 0), 3 (1, 1), 4 (0, 2), 5 (-1, 1).
STREETS = """\
NAME\tring
REQ_ARCS\t2
NOREQ_ARCS\t3
CAPACITY\t10\t100
DUMPING_COST\t300.5
MAX_DURATION\t2000
DEPOT\t1
DUMPING_SITES\t4
TURN_PENALTY\t1\t5\t25.125\t125
LIST_REQ_ARCS :
1\t2\t20\t2\t4\t8\t0 0,1 0
2\t3\t30\t3\t4\t8\t1 0,1 1
LIST_NOREQ_ARCS :
3\t4\t0\t4\t0\t0\t1 1,1 1.5,0 2
4\t5\t0\t5\t0\t0\t0 2,-1 1
5\t1\t0\t6\t0\t0\t-1 1,0 0
"""
ONE_LOAD = 20 + 25.125 + 30 + 1 + 4 + 300.5 + 5 + 6
# Round again, past the depot: left at 5, straight on at 1, left at 2.
SECOND_LOAD = 5 + 25.125 + 6 + 1 + 2 + 25.125 + 3 + 1 + 4 + 300.5


def stop(number, kind, frequency=0, demand=0, service=0):
    figures = {"id": number, "type": kind, "frequency": frequency, "demand": demand, "service": service}
    return {"type": "Feature", "properties": figures}


STOPS = json.dumps(
    {
        "info": {"numVehicles": 1, "maxDuration": 100, "maxCapacity": 10, "planningHorizon": 4},
        "features": [
            stop(0, "depot"),
            stop(1, "customer", 2.0, 6.0, 7.0),
            stop(2, "customer", 1.0, 3.0, 9.0),
            stop(3, "intermediateFacility"),
        ],
        "duration": [[0, 20, 1, 50], [50, 0, 50, 2], [50, 1, 0, 50], [4, 50, 50, 0]],
    }
)


# At 60 mph, along a line: the depot, stop 2 after a mile, stop 3 after two, and the tip after three.
TIMED = """\
20.0 // yards of a load
400.0 // of a day
500 // stops
3600 // lunch
60 // mph
Stop_ID X Y Early Late Service Load Type
0 0 0 0600 1500 0 0 0
1 15840 0 0000 2400 600 0 2
2 5280 0 0000 2400 60 8 1
3 10560 0 0000 2400 60 8 1
"""
MIXED = """\
NAME: line
DIMENSION: 3
VEHICLES: 3
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 8
DEMAND_SECTION
1 0
2 5
3 5
CAPACITY_SECTION
1 5
2 5
3 10
VEHICLES_FIXED_COST_SECTION
1 100
2 100
3 900
DEPOT_SECTION
1
EOF
"""


def solved(path):
    benchmark = read_benchmark(path)
    return benchmark.to_json(solve(benchmark.instance, iterations=5, threads=1))


@pytest.mark.parametrize(
    ("capacity", "cost"),
    [("10\t100", ONE_LOAD), ("7\t100", ONE_LOAD + SECOND_LOAD), ("10\t15", ONE_LOAD + SECOND_LOAD)],
)
def test_turns_are_paid_but_not_on_the_way_home_and_either_limit_binds(saved, capacity, cost):
    written = solved(saved(STREETS.replace("10\t100", capacity)))
    assert (written["vehicles"], written["cost"], written["history"][-1][2]) == (1, cost, cost)


def test_weight_may_fill_the_truck_on_one_street_and_volume_on_another(saved):
    assert solved(saved(STREETS.replace("3\t4\t8", "3\t1\t95")))["cost"] == ONE_LOAD + SECOND_LOAD


@pytest.mark.parametrize(
    ("changes", "miles"),
    [
        ({}, 6),
        ({"20.0": "10.0"}, 8),
        ({"400.0": "10.0"}, 12),
        ({"500 //": "1 //"}, 12),
        ({"5280 0 0000": "5280 0 0900", "10560 0 0000 2400": "10560 0 0000 0700"}, 8),
    ],
)
def test_timed_stops_keep_their_hours_and_the_limits_of_a_day(saved, changes, miles):
    text = TIMED
    for old, new in changes.items():
        text = text.replace(old, new)
    assert solved(saved(text))["cost"] == miles


@pytest.mark.parametrize(("price", "cost", "trucks"), [("900", 29, [2]), ("1300", 32, [1, 1])])
def test_a_mixed_fleet_takes_the_trucks_that_cost_least(saved, price, cost, trucks):
    benchmark = read_benchmark(saved(MIXED.replace("900", price)))
    for seed in range(1, 9):
        written = benchmark.to_json(solve(benchmark.instance, iterations=100, seed=seed, threads=1))
        assert (written["cost"], [round_["truck"] for round_ in written["rounds"]]) == (cost, trucks)


def test_a_bend_to_the_right_and_a_hairpin_have_their_own_prices(saved):
    for point, price in (("2 1.5", 5), ("1.1 0", 125)):
        assert solved(saved(STREETS.replace("1 1.5", point)))["cost"] == ONE_LOAD - 1 + price


def test_a_loaded_truck_cannot_take_the_way_home_to_a_tip_at_the_depot(saved):
    text = STREETS.replace("SITES\t4", "SITES\t4\t1").replace("300.5", "900\t300.5")
    written = solved(saved(text))
    assert written["rounds"] == [{"day": 1, "trips": [{"services": [[1, 1, 2], [2, 2, 3]], "tip": 1}]}]
    assert written["cost"] == ONE_LOAD + 2 * 25.125


def test_stops_pay_for_driving_alone_and_take_no_short_cut_through_another(saved):
    written = solved(saved(STOPS))
    assert written["cost"] == (1 + 1 + 2 + 4) + (20 + 2 + 4)
    assert [round_["day"] for round_ in written["rounds"]] in ([1, 3], [2, 4])
    assert {"services": [[2, 2, 2], [1, 1, 1]], "tip": 3} in [each["trips"][0] for each in written["rounds"]]


@pytest.mark.parametrize("text", [STREETS, STOPS, TIMED, MIXED])
def test_the_bound_holds_in_the_terms_of_the_file(saved, text):
    benchmark = read_benchmark(saved(text))
    assert 0 < benchmark.stated(lower_bound(benchmark.instance).cost) <= solved(saved(text))["cost"]


@settings(max_examples=30)
@given(
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r", " \t\r\n\n"]),
    st.sampled_from([" ", "\t", "   ", "\xa0"]),
    st.sampled_from([str, str.lower, str.upper]),
)
def test_streets_read_the_same_however_they_were_saved(saved, encoding, line_end, space, case):
    text = case(STREETS).replace("\t", space).replace("\n", line_end)
    assert solved(saved(text, encoding))["cost"] == ONE_LOAD


@pytest.mark.parametrize(("text", "cost"), [(TIMED, 6), (MIXED, 29)], ids=["timed", "mixed"])
def test_stops_read_the_same_as_windows_saves_them(saved, text, cost):
    assert solved(saved(text.lower().replace(" ", "\t").replace("\n", " \r\n\r\n"), "utf-16"))["cost"] == cost


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (STREETS, "300.5", "300,5", ", line 5: DUMPING_COST is '300,5'. Write a number, with a point"),
        (STREETS, "300.5", "300 300", ", line 5: DUMPING_COST has 2 figures. Give 1"),
        (STREETS, "\t30\t", "\t-30\t", ", line 12: service is -30"),
        (STREETS, "\t1 0,1 1", "\t1 0", ", line 12: .* is not a link"),
        (STREETS, "4\t5\t0", "3\t4\t0", ", line 15: line 14 also leads from 3 to 4"),
        (STREETS, "5\t1\t0\t6\t0\t0\t-1 1,0 0\n", "", ", line 3: LIST_NOREQ_ARCS has 2 rows"),
        (STREETS, "5\t1\t0", "5\t6\t0", ", line 8: tip 1 cannot be reached"),
        (STREETS, "DEPOT\t1", "DEPOT\t9", ", line 7: no link touches node 9"),
        (STREETS, "DEPOT\t1\n", "", ", line 1: the file has no DEPOT"),
        (STREETS, "DEPOT", "DEPOTS", ", line 7: DEPOTS is not known here. Did you mean DEPOT"),
        (STREETS, "10\t100", "3\t100", r", line 11: \(1, 2\), in thousandths, has a demand of 4000"),
        (TIMED, "60 8 1\n3", "60 8\n3", ", line 9: this stop has 7 figures"),
        (TIMED, "60 8 1\n3", "60 80 1\n3", ", line 9: stop 2 has a demand of 80000"),
        (
            TIMED,
            "5280 0 0000",
            "5280 0 2200",
            ", line 9: stop 2 cannot be served and tipped within its own hours",
        ),
        (MIXED, "DIMENSION: 3", "DIMENSION: 4", ", line 2: DIMENSION is '4', but NODE_COORD_SECTION has 3"),
        (MIXED, "2 3 4", "2 3,5 4", ", line 6: a figure is '3,5'"),
        (STOPS, "]]}", "]", ": Invalid JSON.* line 1 column .* copy it again"),
        (STOPS, '"maxDuration"', '"duration"', ", info.maxDuration: Field required"),
        (STOPS, "6.0", "6.5", r", features\[1\].properties.demand: .* fractional part"),
        (STOPS, "6.0", "60", ", id 1: this customer has a demand of 60"),
        (STOPS, "2.0", "3", ", id 1: 3 visits cannot be evenly spaced in 4 days"),
        (STOPS, '"id": 2', '"id": 1', ", features: number them from 0 to 3"),
        (STOPS, '"depot"', '"intermediateFacility"', ", features: give one depot"),
        (STOPS, '"service": 0', '"service": 5', ", id 0: only a customer takes a demand or a service"),
        (STOPS, "50, 50, 0]", "50, 50]", ", duration: give a row and a column for each of the 4"),
    ],
)
def test_a_malformed_file_is_refused_with_the_place(saved, text, old, new, message):
    with pytest.raises(InputError, match=f"tiny.dat{message}"):
        read_benchmark(saved(text.replace(old, new)))


@settings(max_examples=300)
@given(
    st.sampled_from([STREETS, STOPS, TIMED, MIXED]),
    st.integers(0, 700),
    st.integers(0, 12),
    st.text('019-,.:"[] \t\nE', max_size=6),
)
def test_a_damaged_file_is_solved_or_refused(saved, text, at, length, patch):
    at %= len(text)
    try:
        instance = read_benchmark(saved(text[:at] + patch + text[at + length :])).instance
    except InputError as error:
        assert re.search(r"tiny\.dat(, \w+|: Invalid JSON.* line \d)", str(error))
    else:
        assert solve(instance, method="memetic" if instance.truck_types else "bih").rounds
