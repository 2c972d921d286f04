"""The dates of rounds: rotas, seasons and holidays. Expected dates come from a wall calendar."""

from datetime import date, timedelta
from itertools import pairwise

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pcarp_adapters.errors import InputError
from pcarp_gis.outputs.residents.calendars import rota_words
from pcarp_gis.outputs.residents.dates import Dates
from pcarp_gis.scenario import scenario_from, with_settings
from pcarp_gis.scenario.reading import with_presentation
from pcarp_gis.text.phrasebook import ENGLISH

WEEKLY = [(day,) for day in range(1, 6)]
WINTER = {"first_day": "2026-12-14", "last_day": "2027-01-17"}
MONDAY = date(2027, 1, 4)


def visits(calendar, patterns=WEEKLY):
    """Return the visits of each pattern of days, in a town that has all of them."""
    dates = Dates(scenario_from({"calendar": calendar}), [(0, days) for days in patterns])
    return [dates.visits_of((days,))[0] for days in patterns]


def moves(calendar, patterns=WEEKLY):
    changed = sorted(
        {each for own in visits(calendar, patterns) for each in own if each.usual != each.actual}
    )
    return {f"{usual:%d %b}": actual and f"{actual:%d %b}" for usual, actual in changed}


def holidays(language="en", **keys):
    calendar = scenario_from({"calendar": {"first_day": MONDAY} | keys}).calendar
    return {
        f"{day:%d %b}": name for day, name in calendar.holiday_names(language).items() if day.year == 2027
    }


def test_in_wales_the_rest_of_the_week_slides_until_it_has_caught_up():
    """Friday 25, Saturday 26 and Monday 28 December 2026 are holidays there, and so is 1 January."""
    mondays, *_, fridays = visits(WINTER | {"holidays": "gb-wls"})
    assert [each.actual.day for each in fridays] == [18, 29, 5, 11, 16]
    assert [each.actual.day for each in mondays] == [14, 21, 30, 6, 12]


def test_a_round_takes_a_day_off_only_if_that_comes_before_its_streets_next_collection():
    easter = {"first_day": MONDAY, "holidays": ["2027-03-29"], "on_holiday": "after"}
    assert moves(easter) == {"29 Mar": "03 Apr"}
    assert moves(easter, [(1, 4), (2, 5)]) == {"29 Mar": "31 Mar"}
    assert moves(easter, [(1, 3), (2,)]) == {"29 Mar": "30 Mar", "30 Mar": "31 Mar", "31 Mar": "01 Apr"}


def test_a_delay_from_before_the_first_day_is_carried_in():
    """The rounds of 28 December 2026 to 1 January 2027 are two days late, after Christmas."""
    late = moves({"first_day": MONDAY, "holidays": "GB-ENG", "last_day": "2027-01-31"})
    assert (late["31 Dec"], late["01 Jan"], late["04 Jan"]) == ("04 Jan", "05 Jan", "06 Jan")
    assert "30 Dec" not in late


@pytest.mark.parametrize("rule", ["slide", "after", "before", "skip"])
def test_crews_catch_up_on_the_dates_that_the_user_names(rule):
    keys = {"first_day": MONDAY, "holidays": ["2027-11-25", "2027-11-26"], "on_holiday": rule}
    named = {"2027-11-25": "2027-11-27", "2027-11-26": "2027-11-28"}
    assert moves(keys | {"moves": named}) == {"25 Nov": "27 Nov", "26 Nov": "28 Nov"}


def test_the_rounds_of_a_date_make_way_for_those_that_are_moved_onto_it():
    scenario = scenario_from({"calendar": {"first_day": MONDAY, "moves": {"2027-11-25": "2027-11-26"}}})
    stored = with_settings(scenario, {}).calendar.model_dump(mode="json")
    assert moves(stored) == {"25 Nov": "26 Nov", "26 Nov": "27 Nov"}


def test_holidays_can_be_chosen_and_dropped():
    assert "24 Dec" not in holidays(holidays="SE")
    assert holidays(holidays="SE", holiday_categories="de_facto")["24 Dec"] == "Christmas Eve"
    assert "06 Jan" not in holidays(holidays="DE-BY", except_holidays="heilige drei könige")
    chosen = holidays(
        holidays=["US-TX", "2027-08-02"], only_holidays=["Independence Day", "Thanksgiving Day"]
    )
    assert list(chosen) == ["04 Jul", "05 Jul", "02 Aug", "25 Nov"]
    dropped = holidays(holidays="GB-WLS", except_holidays=["Good Friday", "2027-05-03"])
    assert holidays(holidays="GB-WLS").keys() - dropped.keys() == {"26 Mar", "03 May"}


def test_a_holiday_is_named_in_the_readers_language_or_not_at_all():
    assert holidays("de", holidays="LI")["01 Jan"] == "Neujahr"
    assert holidays("en", holidays="FI")["01 Jan"] == "New Year's Day"
    assert holidays("de", holidays="FI")["01 Jan"] == ""


@settings(max_examples=40)
@given(
    st.lists(st.sets(st.integers(1, 14), min_size=1, max_size=4), min_size=1, max_size=6),
    st.lists(st.tuples(st.integers(0, 5 * 364), st.integers(1, 4)), max_size=30),
    st.dictionaries(st.integers(0, 5 * 364), st.integers(-6, 6).filter(bool), max_size=4),
    st.sampled_from(["slide", "after", "before", "skip"]),
)
def test_over_five_years_of_holidays_the_dates_keep_the_rules(patterns, runs, named, rule):
    patterns = [tuple(sorted(days)) for days in patterns]
    working = sorted({day for days in patterns for day in days})
    # Holidays gather round the new year, where two calendars meet.
    closed = {MONDAY + timedelta(start + day) for start, length in runs for day in range(length)}
    closed |= {MONDAY + timedelta(364 * (start % 5) - length) for start, length in runs}
    named = {MONDAY + timedelta(day): MONDAY + timedelta(day + by) for day, by in named.items()}
    assume(len(working) < 13 and len(set(named.values()) - closed) == len(named))
    keys = {"days": 14, "working": working, "holidays": sorted(closed), "on_holiday": rule, "moves": named}
    actual = {}
    for year in range(5):
        first = MONDAY + timedelta(364 * year)
        for days, own in zip(patterns, visits(keys | {"first_day": first}, patterns), strict=True):
            due = [first + timedelta(day) for day in range(364) if day % 14 + 1 in days]
            assert [each.usual for each in own if due[0] <= each.usual <= due[-1]] == due
            for each in own:
                assert actual.setdefault(each.usual, each.actual) == each.actual, "two years disagree"
            in_order = [each.actual for each in own if each.actual and each.usual not in named]
            assert in_order == sorted(in_order)
    went_out = {usual: day for usual, day in actual.items() if day}
    assert len(set(went_out.values())) == len(went_out) and not closed & set(went_out.values())
    assert all(actual[usual] == day for usual, day in named.items() if usual in actual)
    assert all(day < went_out.get(usual + timedelta(7), date.max) for usual, day in went_out.items())
    if not named:
        assert actual.keys() - went_out.keys() == (closed & actual.keys() if rule == "skip" else set())
        assert all(day <= usual if rule == "before" else day >= usual for usual, day in went_out.items())


def test_odd_weeks_stay_odd_across_a_week_53():
    odd, even = visits({"weeks": "iso", "days": 14, "first_day": "2026-12-07"}, [(2,), (9,)])
    assert [each.actual.isocalendar().week for each in odd[:4]] == [51, 53, 1, 3]
    assert [each.actual.isocalendar().week for each in even[:4]] == [50, 52, 2, 4]


def test_three_weekly_rounds_keep_their_pace_beside_odd_and_even_weeks():
    keys = {"weeks": "iso", "days": 42, "first_day": "2026-06-08", "last_day": "2028-06-01"}
    third, odd = visits(keys, [(1, 22), (2, 16, 30)])
    assert {(later.actual - each.actual).days for each, later in pairwise(third)} == {21}
    assert {each.actual.isocalendar().week for each in odd} == set(range(1, 54, 2))


def test_next_years_calendar_must_carry_the_rota_on():
    stored = scenario_from({"calendar": {"days": 21, "first_day": MONDAY}})
    with pytest.raises(InputError, match="write 2027-12-27 or 2028-01-17"):
        with_presentation(stored, {"calendar.first_day": "2028-01-03"})
    for first in (date(2027, 12, 27), date(2027, 1, 11)):
        assert with_presentation(stored, {"calendar.first_day": first}).calendar.first_day == first


def test_the_second_tuesday_is_monthly_and_a_weekly_round_has_a_fifth_week():
    second, weekly = visits({"weeks": "month", "days": 28, "first_day": MONDAY}, [(9,), (2, 9, 16, 23)])
    assert [each.actual.day for each in second] == [12, 9, 9, 13, 11, 8, 13, 10, 14, 12, 9, 14]
    assert [each.actual for each in weekly] == [date(2027, 1, 5) + timedelta(weeks=n) for n in range(52)]


def test_a_season_comes_in_every_year_and_takes_its_compartment_with_it():
    streams = [
        {"name": "Garden", "first_day": "2027-03-01", "last_day": "2027-11-28"},
        {"name": "Ash", "first_day": "2027-12-01", "last_day": "2028-02-29"},
        {"name": "Food", "together_with": "Garden"},
    ]
    tables = {
        "calendar": {"first_day": MONDAY, "last_day": "2028-12-31"},
        "fleet": {"compartments": [{"stream": "Food", "payload_kg": 500}]},
        "streams": streams,
    }
    garden, ash, food = Dates(scenario_from(tables), [(0, (1,)), (1, (2,))]).visits_of(((1,), (2,), (1,)))
    assert {(each.actual.year, each.actual.month) for each in garden} == {
        (year, month) for year in (2027, 2028) for month in range(3, 12)
    }
    assert (garden[0].actual, garden[-1].actual) == (date(2027, 3, 1), date(2028, 11, 27))
    assert {each.actual.month for each in ash} == {12, 1, 2} and food == garden


@pytest.mark.parametrize(
    ("keys", "days", "words"),
    [
        ({"days": 14}, (1, 4, 8, 11), "Monday, Thursday"),
        ({"days": 42}, (9, 30), "Tuesday, every 3 weeks"),
        ({"days": 28, "weeks": "iso"}, (9, 23), "Tuesday, even weeks"),
        ({"days": 28, "weeks": "month"}, (2, 16), "1st, 3rd Tuesday of the month"),
        ({"days": 21}, (2, 9), "Tue 1, Tue 2"),
    ],
)
def test_a_rota_in_words(keys, days, words):
    assert rota_words(days, scenario_from({"calendar": keys}).calendar, ENGLISH) == words
