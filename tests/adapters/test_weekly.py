"""Times of the week, as mappers and planners write them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcarp_adapters.weekly import ALWAYS, DAY, day_text, read_minutes, spans, stretch, widened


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
        ("Sa-Mo 10:00-24:00", "10:00-24:00", "10:00-24:00"),
        ("24/7", "00:00-24:00", "00:00-24:00"),
    ],
)
def test_weekdays_and_times_are_read(text, monday, saturday):
    assert [day_text(read_minutes(text), day) for day in (0, 5)] == [monday, saturday]


@pytest.mark.parametrize("text", ["", "soon", "Jul 01-Aug 31", "sunset-sunrise", "25:00-26:00", "wet", "PH"])
def test_anything_else_is_not(text):
    assert read_minutes(text) is None


@given(st.integers(0, 6), st.integers(5, DAY - 1), st.integers(1, DAY - 9))
def test_a_stretch_comes_back_as_it_was_given(weekday, start, length):
    minutes = stretch(weekday, start, start + length)
    assert spans(minutes, weekday) == [(start, start + length)]
    assert spans(widened(minutes, 5, 2), weekday) == [(start - 5, start + length + 2)]
    assert (ALWAYS & minutes).bit_count() == length
