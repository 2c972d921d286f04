"""Streets that are sent to a day or a truck."""

import re
from contextlib import nullcontext

import pytest

import pcarp_gis
from pcarp_gis import InputError
from pcarp_gis.instance.prepare import town_to_plan
from pcarp_gis.instance.travel_times import road_network
from pcarp_gis.scenario import read_scenario
from tests.support.demand import counted_scenario
from tests.support.plans import pcarp, write_scenario
from tests.support.rounds import FLEET, ROWS, rounds_of, two_truck_town, with_table


def rows(*numbers):
    return [f"Row {number}" for number in numbers]


def test_rules_and_edits_send_streets_to_a_day_and_a_truck(tmp_path):
    rules = [{"street": rows(0, 1, 6), "days": "Tue", "vehicle": 2}, {"street": rows(1), "days": ["Mon"]}]
    plan = pcarp_gis.plan(with_table(tmp_path, "edits", "street,vehicle\nRow 6,1", rules=rules))
    assert [rounds_of(plan, "street")[row] for row in rows(0, 1, 6)] == [{(2, 2)}, {(1, 2)}, {(2, 1)}]
    assert (plan.summary["vehicles"], plan.summary["feasible"]) == (2, True)

    folder = plan.save(tmp_path / "plan").parent
    assert pcarp("check", folder).status == 0
    for name in ("routes.geojson", "stops.geojson"):
        text = (folder / name).read_text(encoding="utf-8")
        (folder / name).write_text(text.replace('"vehicle":2', '"vehicle":3'), encoding="utf-8")
    assert "is listed with truck 2, but collected by 3" in pcarp("check", folder).out


def test_a_pin_to_a_new_truck_gets_that_truck_and_moves_nobody_else(tmp_path, today):
    scenario = with_table(
        tmp_path, "edits", "street,days,vehicle\nRow 3,Mon,3", service={"current": str(today)}
    )
    plan = pcarp_gis.plan(scenario, settings={"weights.changing_round_s": 600})
    assert rounds_of(plan, "street")["Row 3"] == {(1, 3)}
    assert (plan.summary["vehicles"], plan.summary["households_changed_round"]) == (3, 18)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"rules": [{"street": rows(*range(ROWS)), "days": "Mon", "vehicle": 1}]},
            "[[rules]] 1: truck 1 cannot collect all that is pinned to it on Mon. That is Row 0, ",
        ),
        (
            {"rules": [{"street": rows(0), "vehicle": 3}], "fleet": FLEET | {"vehicles": 2}},
            "[[rules]] 1: there is no truck 3 in a fleet of 2.",
        ),
        (
            {"rules": [{"street": rows(0), "vehicle": 1}], "search": {"method": "pga"}},
            "pga cannot pin streets",
        ),
        (
            {"rules": [{"street": rows(0), "days": "Wed"}]},
            "[[rules]] 1: days has Wed, which is not a working day",
        ),
        (
            {"rules": [{"street": rows(0), "days": "Mon", "frequency": 2}]},
            "days fixes the days and the frequency",
        ),
    ],
)
def test_a_pin_that_cannot_hold_is_explained_before_the_search(tmp_path, tables, message):
    with pytest.raises(InputError, match=re.escape(message)):
        pcarp_gis.plan(two_truck_town(tmp_path, **tables))


def test_pins_that_fail_only_by_their_driving_are_kept_and_explained(tmp_path):
    edits = "street,days,vehicle\n" + "\n".join(f"{row},Mon,1" for row in rows(0, 4, 7))
    scenario = with_table(tmp_path, "edits", edits, fleet=FLEET | {"shift_hours": 0.6})
    run = pcarp("plan", scenario, "--out", tmp_path / "plan")
    assert run.status == 1
    assert "edits.csv, lines 2, 3 and 4: the pins to truck 1 do not fit on Mon." in run.err
    rounds = pcarp_gis.load_plan(tmp_path / "plan").rounds
    assert rounds.query("hours > 0.6")[["day", "vehicle", "households"]].to_numpy().tolist() == [[1, 1, 54]]


def test_a_pin_on_a_street_that_is_not_served_is_reported(tmp_path):
    plan = pcarp_gis.plan(with_table(tmp_path, "edits", "street,action,truck\nRow 2,exclude,1"))
    assert "edits.csv, line 2: the pin does nothing for Row 2, which is not served." in " ".join(
        plan.warnings
    )


@pytest.mark.parametrize("cell", ["0", "1.5", "North", "99999"])
def test_a_pin_must_be_a_trucks_number(tmp_path, cell):
    with pytest.raises(InputError, match=f"edits.csv, line 2, vehicle: '{cell}' is not a truck"):
        pcarp_gis.plan(with_table(tmp_path, "edits", f"street,vehicle\nRow 2,{cell}"))


def pinned_town(folder, streams, rules, **tables):
    """Count the streets and check the pins, with no search."""
    scenario = read_scenario(write_scenario(folder, streams=streams, rules=rules, **tables))
    counted = counted_scenario(scenario)
    return town_to_plan(scenario, counted.streets, road_network(counted.streets, scenario), counted.tasks)


def pin(row, truck, stream=None, **keys):
    return {"street": rows(row), "vehicle": truck, **({"stream": stream} if stream else {}), **keys}


A, B, C = ({"name": name} for name in "ABC")
LINKED = [A, B | {"same_day_as": "A"}]


@pytest.mark.parametrize(
    ("streams", "rules", "message"),
    [
        (LINKED, [pin(0, 1)], "[[rules]] 1: truck 1 cannot collect A and B on Row 0."),
        ([A, B], [pin(0, 2, days="Tue")], "truck 2 cannot collect A and B"),
        ([A, B, C], [pin(0, 1)], "truck 1 cannot collect A, B and C"),
        ([A | {"frequency": 2}, B], [pin(0, 1, "A"), pin(1, 1, "B")], "A and B on Row 0, Row 1"),
        # Each truck could keep its own pins. But truck 1 needs Row 1 on Tuesday, and truck 2 on Monday.
        (
            LINKED,
            [
                pin(0, 1, "A", days="Mon"),
                pin(1, 1, "B"),
                pin(1, 2, "A"),
                pin(2, 2, "B"),
                {"street": rows(2), "days": "Tue"},
            ],
            "trucks 1 and 2 cannot collect",
        ),
        (LINKED, [pin(0, 1, "A"), pin(0, 2, "B")], None),
        (LINKED, [pin(0, 1, "A"), pin(1, 1, "B")], None),
        ([A, B], [pin(0, 1), pin(1, 1)], None),
    ],
)
def test_pins_that_put_two_streams_on_one_round_are_refused(tmp_path, streams, rules, message):
    refusal = pytest.raises(InputError, match=re.escape(message or "") + '.*add stream = "A" to the rule')
    with refusal if message else nullcontext():
        assert pinned_town(
            tmp_path, streams, rules, calendar={"working": ["Mon", "Tue"]}
        ).instance.tasks.pins.any()


def test_pins_that_need_more_trucks_of_a_type_than_its_count_are_refused(tmp_path):
    rules = [pin(0, 1, trucks=["Narrow"]), pin(1, 2, trucks=["Narrow"]), pin(2, 3)]
    with pytest.raises(InputError, match="trucks 1 and 2 needs the type Narrow, of which the count is 1"):
        pinned_town(tmp_path, [], rules, trucks=[{"name": "Large"}, {"name": "Narrow", "count": 1}])
    assert pinned_town(tmp_path, [], rules, trucks=[{"name": "Large"}, {"name": "Narrow", "count": 2}])
