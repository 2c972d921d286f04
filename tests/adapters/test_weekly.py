"""Times of the week as bits."""

from hypothesis import given
from hypothesis import strategies as st

from pcarp_adapters.weekly import ALWAYS, DAY, spans, stretch, widened


@given(st.integers(0, 6), st.integers(5, DAY - 1), st.integers(1, DAY - 9))
def test_a_stretch_comes_back_as_it_was_given(weekday, start, length):
    minutes = stretch(weekday, start, start + length)
    assert spans(minutes, weekday) == [(start, start + length)]
    assert spans(widened(minutes, 5, 2), weekday) == [(start - 5, start + length + 2)]
    assert (ALWAYS & minutes).bit_count() == length
