"""Today's days: how they are read, and who counts as moved."""

import json

import pytest

import pcarp_gis
from pcarp_gis.text.days import day_number, split_days
from pcarp_solver.model.calendar import to_days
from tests.support.demand import block, count
from tests.support.plans import write_scenario


def replan(folder, current, town=None, addresses=None, calendar=None, **service):
    (folder / "today.csv").write_text(current, encoding="utf-8")
    tables = {
        "service": {"current": "today.csv", **service},
        "weights": {"moving_s": 3600},
        "fleet": {"break_minutes": 0},
        "calendar": calendar or {},
    }
    if addresses:
        (folder / "homes.csv").write_text(addresses, encoding="utf-8")
        tables["demand"] = {"addresses": "today.csv" if addresses is current else "homes.csv"}
    plan = pcarp_gis.plan(write_scenario(folder, town or block(), "sw", **tables))
    return plan, dict(zip(plan.streets["street"], plan.streets["day_names"], strict=True))


def points(header, *rows):
    return "\n".join(
        [f"lat,lon{header}", *("{},{}{}".format(*block().lat_lon(spot), rest) for spot, rest in rows)]
    )


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Tuesday A", [2]),
        ("Tuesday B", [9]),
        ("Week 2 Wed", [10]),
        ("Wed (week 2)", [10]),
        ("Wednesday - Week B", [10]),
        ("Week 2: Mon Thu", [8, 11]),
        ("Mon 1 Thu 2", [1, 11]),
        ("every Monday and Thursday", [1, 4]),
        ("M/W/F", [1, 3, 5]),
        ("lundi et jeudi", [1, 4]),
        ("Di, Do", [2, 4]),
        ("Miércoles", [3]),
        ("terça-feira", [2]),
        ("Sat-Mon", [6, 7, 1]),
        ("1 4", [1, 4]),
    ],
)
def test_days_as_councils_write_them(text, days):
    assert [day_number(word) for word in split_days(text)] == days


@pytest.mark.parametrize("text", ["T", "S", "Mon Tue", "Week 1", "Tue 1 2"])
def test_what_is_not_one_day_is_refused(text):
    with pytest.raises(ValueError, match="is not a day"):
        day_number(text)


@pytest.mark.parametrize("one_file", [True, False])
def test_a_point_gives_its_day_to_the_street_that_gets_its_bin(tmp_path, one_file):
    town = block()
    town.way(["nw", town.node("drive", 50, 185)], "service", service="driveway")
    rows = [((190, 20), ",South Street", ",Thu"), ((50, 183), ",", ",Tue")]
    addresses = points(",street,day", *((spot, street + day) for spot, street, day in rows))
    current = addresses if one_file else points(",day", *((spot, day) for spot, _, day in rows))
    plan, days = replan(tmp_path, current, town, addresses)
    assert (days["South Street"], days["North Street"], plan.summary["households_moved"]) == ("Thu", "Tue", 0)


def test_where_the_sides_differ_the_smaller_one_moves_and_is_counted(tmp_path):
    table = points(",households,day", ((50, 10), ",3,Mon"), ((50, -10), ",5,Thu"))
    plan, days = replan(tmp_path, table, addresses=table, sides="kerb")
    assert (days["South Street"], plan.summary["households_moved"]) == ("Thu", 3)


@pytest.mark.parametrize(
    ("table", "keys", "kept"),
    [
        ("street,day\nSouth Street,Tue", {"calendar": {"days": 14}, "frequency": 2}, "Tue 1, Tue 2"),
        ("street,day,week\nSouth Street,Tuesday,B", {"calendar": {"days": 14}}, "Tue 2"),
        ("street,day,week\nSouth Street,Tuesday,2E+00", {"calendar": {"days": 14}}, "Tue 2"),
        ("street,day,week\nSouth Street,\uff34ue,\uff12", {"calendar": {"days": 14}}, "Tue 2"),
        ("street,day\nSouth Street,Tue\nSouth St,Fri", {"frequency": 2}, "Tue, Fri"),
        ("street,collday\nSouth Street,WED", {}, "Wed"),
    ],
)
def test_days_are_kept_however_the_table_gives_them(tmp_path, table, keys, kept):
    plan, days = replan(tmp_path, table, **keys)
    assert (days["South Street"], plan.summary["households_moved"]) == (kept, 0)
    assert "gives no day for 12 households" in " ".join(plan.warnings)


def test_rows_that_disagree_are_named(tmp_path):
    plan, days = replan(tmp_path, "street,day\nSouth Street,Tue\nSouth Street,Fri")
    assert days["South Street"] in ("Tue", "Fri")
    assert "today.csv, lines 2 and 3: these rows give one place more days" in " ".join(plan.warnings)


@pytest.mark.parametrize(
    ("calendar", "frequency", "days"),
    [
        ({"days": 14, "first_day": "2027-03-08"}, 1, (9,)),
        ({"days": 14, "first_day": "2027-03-15"}, 1, (2,)),
        ({"days": 42, "first_day": "2027-03-08"}, 3, (9, 23, 37)),
    ],
)
def test_a_plans_fortnight_keeps_its_dates_in_another_calendar(tmp_path, calendar, frequency, days):
    count(block(), tmp_path).tasks.table.assign(days="2").to_file(tmp_path / "streets.geojson")
    record = {"scenario": {"calendar": {"days": 14, "first_day": "2027-03-01"}}}
    (tmp_path / "plan.json").write_text(json.dumps(record))
    counted = count(
        block(), tmp_path, calendar=calendar, service={"current": tmp_path, "frequency": frequency}
    )
    today = counted.tasks.today.table
    assert {to_days(bits) for bits in today["days"]} == {days}
    assert not today["weekly"].any()
