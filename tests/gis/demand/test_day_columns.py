"""Today's days and edits are read whole, whichever columns have them, or the run stops."""

from datetime import date, timedelta

import pytest

from pcarp_adapters.errors import InputError
from pcarp_gis.demand.editing.current import read_current
from pcarp_gis.demand.editing.edit_cells import read_edits
from pcarp_gis.scenario import Scenario
from pcarp_solver.model.calendar import to_days
from tests.support.demand import block, count

TWO = [{"name": "General waste"}, {"name": "Recycling"}]
FORTNIGHT = {"calendar": {"days": 14, "first_day": "2027-03-01"}}  # That is in calendar week 9.


def scenario_with(folder, key, text, service=None, **sections):
    (folder / "days.csv").write_text(text, encoding="utf-8")
    return Scenario(area={"place": "Aton"}, service={key: folder / "days.csv", **(service or {})}, **sections)


def today(folder, text, **sections):
    """Return the days of each stream's rows, and the warnings."""
    scenario = scenario_with(folder, "current", text, **sections)
    streams, warnings = read_current(scenario, None).by_stream(scenario)
    return [[to_days(bits) for bits in own.days.tolist() if bits] for own in streams.values()], warnings


@pytest.mark.parametrize(
    ("text", "sections", "days"),
    [
        ("street,day,week\nA,Tue,odd\nB,Tue,even", FORTNIGHT, [(2,), (9,)]),
        ("street,day\nA,Tue odd weeks", {"calendar": {"days": 14, "first_day": "2027-03-08"}}, [(9,)]),
        ("street,day,week\nA,Tue,B", {"calendar": {"days": 42}, "service": {"frequency": 3}}, [(9, 23, 37)]),
        ("street,day,week\nA,Tue,1st & 3rd", {"calendar": {"days": 28, "weeks": "month"}}, [(2, 16)]),
        ("street,day\nA,TUESDAY-FRIDAY", {"service": {"frequency": 2}}, [(2, 5)]),
        ("street,day\nA,TUESDAY-FRIDAY", {"service": {"frequency": 4}}, [(2, 3, 4, 5)]),
        ("street,day\nA,Tue to Thu\nB,Mon-Fri", {}, [(2, 3, 4), (1, 2, 3, 4, 5)]),
        ("street,Mon,Tue,Thursday\nA,x,,x\nB,No,Yes,No", {}, [(1, 4), (2,)]),
        ("street,days,Collection day\nA,,Wed", {}, [(3,)]),
        ("street,days,when\nA,,Wed", {}, [(3,)]),
        ("street,day,name of day\nA,3,Wednesday", {}, [(3,)]),
        ("street,date\nA,02/03/2027\nA,16/03/2027\nB,09/03/2027", FORTNIGHT, [(2,), (2,), (9,)]),
        ("street,dates\nA,3/17/27; 3/31/27", FORTNIGHT, [(3,)]),
        ('street,day\nA,"Thursday 11 March 2027, Thu 25 Mar 2027"', FORTNIGHT, [(11,)]),
        ("street,next date\nA,2027-03-05 00:00:00", FORTNIGHT | {"service": {"frequency": 2}}, [(5, 12)]),
    ],
)
def test_todays_days_in_any_form(tmp_path, text, sections, days):
    assert today(tmp_path, text, **sections) == ([days], [])


def test_a_date_that_a_holiday_moved_is_no_usual_day(tmp_path):
    dates = [date(2027, 3, 1) + timedelta(weeks=week, days=week == 4) for week in range(8)]
    (days,), (warning,) = today(tmp_path, "street,date\n" + "\n".join(f"A,{each}" for each in dates))
    assert set(days) == {(1,)}
    assert warning.startswith("days.csv, line 6: a date is not on the usual day")


def test_a_row_with_no_regular_day_is_left_out_and_named(tmp_path):
    days, warnings = today(tmp_path, "street,day\nA,Mon\nB,On request\nC,n/a")
    assert (days, warnings) == (
        [[(1,)]],
        ["days.csv, line 3: 'On request' is no regular day, so the row is left out."],
    )


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("street,RECYC_DAY,General\nA,Tue B,Mon A", [[(1,)], [(9,)]]),
        ("street,day,Recycling week,General waste week\nA,Wed,1,2", [[(10,)], [(3,)]]),
        ("street,day,Next recycling collection\nA,Wed 1,2027-03-12", [[(3,)], [(12,)]]),
    ],
)
def test_each_stream_may_have_its_columns(tmp_path, text, days):
    assert today(tmp_path, text, streams=TWO, **FORTNIGHT) == (days, [])


def test_a_plain_week_is_that_of_the_stream_that_is_not_weekly(tmp_path):
    streams = [{"name": "Food", "frequency": 2}, {"name": "Glass", "frequency": 1}]
    text = "street,Food day,Glass day,week\nA,Mon,Thu,B"
    assert today(tmp_path, text, streams=streams, **FORTNIGHT)[0] == [[(1,)], [(11,)]]


@pytest.mark.parametrize(
    ("text", "sections", "message"),
    [
        ("street,day\nA,Tusday", {}, "line 2, day: 'Tusday' cannot be used"),
        ("street,day\nA,Not Monday", {}, "'not' is not a day"),
        ("street,day\nA,Mon-Thu", {}, 'Write "Mon, Thu" for those days alone'),
        ("street,day\nA,3rd Friday", {"calendar": {"days": 28}}, 'weeks = "month"'),
        ("street,day,week\nA,Tue 2,1", FORTNIGHT, "gives another week"),
        ("street,day,zone\nA,Tue,Red\nB,Tue,Blue", FORTNIGHT, "'zone' may say in which week"),
        ("street,day,name2\nA,Tue,East wk B", FORTNIGHT, "'name2' may say in which week"),
        ("street,day,second visit\nA,Tue,Fri", {}, "'second visit' may give days"),
        ("street,Recycling day,Trash day\nA,Tue,Fri", {"streams": TWO}, "'Trash day' may give days"),
        ("street,Recycling day,General day\nA,Tue,Frei", {"streams": TWO}, "line 2, General day: 'Frei'"),
        ("street,Recycling day,General day,week\nA,Tue,Fri,1", {"streams": TWO, **FORTNIGHT}, "which stream"),
        ("street,day,stream\nA,Tue,Glass\nA,Fri,Paper", {}, "the scenario lists none"),
        ("street,date\nA,01/02/2027", {}, "the day or the month first"),
        ("street,date\nA,46391", {}, "a date that a spreadsheet shows as a number"),
        ("street,date\nA,Monday 2027-03-02", {}, "another weekday"),
        ("street,date\nA,2027-03-02", {"calendar": {"days": 14}}, "needs first_day"),
    ],
)
def test_todays_days_that_are_not_understood_stop_the_run(tmp_path, text, sections, message):
    with pytest.raises(InputError, match=rf"^days\.csv.*{message}"):
        today(tmp_path, text, **sections)


def test_an_ignored_column_stops_nothing(tmp_path):
    text = "street,day,zone,old\nA,Tue,Red,Mon\nB,Wed,Blue,Mon"
    assert today(tmp_path, text, columns={"ignore": ["zone", "old"]}, **FORTNIGHT)[0] == [[(2,), (3,)]]


def test_edits_may_have_a_column_for_each_stream(tmp_path):
    (tmp_path / "edits.csv").write_text("street,households,General day,Recycling day\nEast Street,9,Mon,Fri")
    counted = count(block(), tmp_path, service={"edits": tmp_path / "edits.csv"}, streams=TWO)
    east = counted.on("East Street")
    assert [counted.tasks.patterns[each] for each in east["pattern"]] == [((1,),), ((5,),)]
    assert east["households"].tolist() == pytest.approx([9, 9], abs=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("street,frequency,week\nA,1,B", "line 2, week: 'B' needs a weekday"),
        ("street,action,stream\nA,exclude,Garden", "the scenario lists none"),
        ("street,days,new day\nA,Mon,Tue", "'new day' may give days"),
    ],
)
def test_an_edit_is_not_widened(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_edits(scenario_with(tmp_path, "edits", text, **FORTNIGHT))


def test_a_rule_takes_the_whole_grammar_also_in_a_stored_scenario(tmp_path):
    rules = [{"street": "East Street", "days": "Tue even weeks"}, {"street": "West Street", "days": "Wed B"}]
    calendar = {"days": 28, "first_day": "2027-03-08"}
    first = count(block(), tmp_path, calendar=calendar, service={"frequency": 2}, rules=rules)
    stored = first.scenario.model_dump(mode="json", include={"calendar", "service", "rules"})
    for counted in (first, count(block(), tmp_path, **stored)):
        assert (counted.days("East Street"), counted.days("West Street")) == ({(2, 16)}, {(10, 24)})
