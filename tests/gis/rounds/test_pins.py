"""Streets that are sent to a day or a truck."""

import re

import pytest

import pcarp_gis
from pcarp_gis import InputError
from tests.support.plans import pcarp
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
