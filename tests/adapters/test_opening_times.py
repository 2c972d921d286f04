"""Hours as mappers and planners write them."""

from datetime import date

import pytest

from pcarp_adapters.opening_times import UNKNOWN_TIMES, read_minutes, read_times
from pcarp_adapters.weekly import day_text


@pytest.mark.parametrize(
    ("text", "monday", "saturday"),
    [
        ("07:30-09:00", "07:30-09:00", "07:30-09:00"),
        ("7.30 \u2013 9", "07:30-09:00", "07:30-09:00"),
        ("Mo-Fr 07:00-09:00,15:00-16:30", "07:00-09:00, 15:00-16:30", ""),
        ("MON-FRI 6:00-11:00; Sat 06:00-10:00", "06:00-11:00", "06:00-10:00"),
        ("Mo-Fr 06:00-11:00, Sa 06:00-10:00", "06:00-11:00", "06:00-10:00"),
        ("Sa,Su", "", "00:00-24:00"),
        ("Su 22:00-06:00", "00:00-06:00", ""),
        ("08:00-18:00; Sa off; PH off", "08:00-18:00", ""),
        ("Mo-Fr 08:00-09:00; SH off", "08:00-09:00", ""),
        ("Mo-Fr, 08:00-09:00", "08:00-09:00", ""),
        ("08:00-09:00 Mo-Fr", "08:00-09:00", ""),
        ("Mo 08:00-09:00 Sa 10:00-11:00", "08:00-09:00", "10:00-11:00"),
        ("Sa-Mo 10:00-24:00", "10:00-24:00", "10:00-24:00"),
        ("24/7", "00:00-24:00", "00:00-24:00"),
        ("Monday to Friday 7h30 to 9h00", "07:30-09:00", ""),
        ("Mo, Sa 07:00-09:00", "07:00-09:00", "07:00-09:00"),
        ("Mo Tu Sa 7-9 15-16", "07:00-09:00, 15:00-16:00", "07:00-09:00, 15:00-16:00"),
        ("07:00-09:00; 15:00-16:00", "07:00-09:00, 15:00-16:00", "07:00-09:00, 15:00-16:00"),
        ("Mo 07:00-09:00; Mo 15:00-16:00", "07:00-09:00, 15:00-16:00", ""),
        ("Mo-Sa 06:00-11:00; Sa 06:00-09:00", "06:00-11:00", "06:00-09:00"),
        ("Mo-Sa 07:00-18:00; Mo 12:00-13:00 off", "07:00-12:00, 13:00-18:00", "07:00-18:00"),
        ("Mo 07:00-18:00; 12:00-13:00 off", "07:00-12:00, 13:00-18:00", ""),
    ],
)
def test_weekdays_and_times_are_read(text, monday, saturday):
    assert [day_text(read_minutes(text), day) for day in (0, 5)] == [monday, saturday]


@pytest.mark.parametrize("text", ["", "soon", "Jul 01-Aug 31", "sunset-sunrise", "25:00-26:00", "wet"])
def test_anything_else_is_not(text):
    assert read_minutes(text) is None


def test_public_holidays_name_no_time_of_the_week():
    assert read_minutes("PH") == 0


@pytest.mark.parametrize(
    ("text", "possible", "certain"),
    [
        ("Sep-Jul Mo-Fr 08:15-09:15", "08:15-09:15", ""),
        ("Oct-Mar 09:00-18:00; Apr-Sep 08:00-20:00", "08:00-20:00", "09:00-18:00"),
        ("Mo-Fr 08:00-09:00; PH,SH off", "08:00-09:00", ""),
        ("SH Mo-Fr 08:00-09:00", "08:00-09:00", ""),
        ("Mo-Fr 08:00-09:00; PH off", "08:00-09:00", "08:00-09:00"),
        ('Mo 08:00-09:00 "on market days"', "08:00-09:00", ""),
        ("10:30:00-12:30:00", "10:30-12:30", "10:30-12:30"),
        ("Mo-Su 24/7", "00:00-24:00", "00:00-24:00"),
        ("2020 Mar 02-2020 May 10", "", ""),
        (f"2020 Mar 02-{date.today().year + 3} May 10", "00:00-24:00", "00:00-24:00"),
        ("closed", "", ""),
    ],
)
def test_hours_that_change_through_the_year_are_possible_but_not_certain(text, possible, certain):
    assert [day_text(minutes, 0) for minutes in read_times(text)] == [possible, certain]


def test_daylight_is_certain_only_in_the_middle_of_the_day():
    possible, certain = read_times("sunrise-sunset")
    assert [(possible >> 60 * hour & 1, certain >> 60 * hour & 1) for hour in (1, 5, 8, 12, 16, 21)] == [
        *((0, 0), (1, 0), (1, 0), (1, 1), (1, 0), (1, 0))
    ]


@pytest.mark.parametrize("text", ["winter", "15.03-15.09", "school days 08:00-09:00"])
def test_what_cannot_be_read_may_hold_at_any_time(text):
    assert read_times(text) == UNKNOWN_TIMES
