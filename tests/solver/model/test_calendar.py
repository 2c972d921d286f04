from itertools import combinations, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcarp_solver import Calendar, InstanceBuilder, InstanceError, Task
from pcarp_solver.model.calendar import MAX_EVEN_COMBINATIONS, to_bits, to_days

WEEK = Calendar(7, working=(1, 2, 3, 4, 5))
TROYES = [(1, 2, 3, 4, 5), (1, 4), (2, 5)]


def tasks_of(calendar, **task):
    builder = InstanceBuilder(calendar)
    builder.add_edge("a", "b", 3, Task(**task))
    return builder.build("a", payload=1000).tasks


def test_class_a_has_the_same_demand_and_service_cost_on_any_day():
    tasks = tasks_of(WEEK, demand=8, combinations=[(1, 2), (3, 5)])
    assert tasks.demand.tolist() == [[8, 8, 0, 0, 0, 0, 0], [0, 0, 8, 0, 8, 0, 0]]
    assert tasks.service.tolist() == [[3, 3, 0, 0, 0, 0, 0], [0, 0, 3, 0, 3, 0, 0]]


def test_class_b1_starts_from_the_stock_and_leaves_the_last_days_uncollected():
    calendar = Calendar(7, cyclic=False)
    tasks = tasks_of(calendar, production=[1, 2, 3, 4, 5, 6, 7], stock=100, combinations=[(2, 5)])
    assert tasks.demand.tolist() == [[0, 100 + 1 + 2, 0, 0, 3 + 4 + 5, 0, 0]]


def test_class_b2_hands_the_end_of_the_week_to_its_first_service():
    tasks = tasks_of(WEEK, production=[1, 2, 3, 4, 5, 6, 7], combinations=[(2, 5)])
    assert tasks.demand.tolist() == [[0, 6 + 7 + 1 + 2, 0, 0, 3 + 4 + 5, 0, 0]]


def test_a_growth_factor_multiplies_the_reference_production():
    calendar = Calendar(4, cyclic=False, growth=(1, 1.5, 2, 0.5))
    assert tasks_of(calendar, production=10, combinations=[(2, 4)]).demand.tolist() == [[0, 25, 0, 25]]


def test_a_service_can_cost_more_for_each_day_waited():
    tasks = tasks_of(WEEK, service=1, service_per_day=10, combinations=[(1, 4)])
    assert tasks.service.tolist() == [[41, 0, 0, 31, 0, 0, 0]]


def test_troyes_uses_three_combinations_among_eleven():
    possible = WEEK.combinations(5) + WEEK.combinations(2, min_spacing=1)
    assert len(possible) == 11 and set(TROYES) <= set(possible)
    assert WEEK.accumulated(to_bits(TROYES), 10).tolist() == [
        [30, 10, 10, 10, 10, 0, 0],
        [40, 0, 0, 30, 0, 0, 0],
        [0, 40, 0, 0, 30, 0, 0],
    ]


def waits(days, horizon, cyclic=True):
    return [b - a for a, b in pairwise([*days, days[0] + horizon] if cyclic else days)]


@given(st.sets(st.integers(1, 9), min_size=1), st.booleans(), *[st.integers(1, 9)] * 3)
def test_spacings_give_exactly_the_combinations_that_keep_them(working, cyclic, frequency, least, most):
    calendar = Calendar(9, tuple(working), cyclic)
    every = combinations(sorted(working), frequency)
    expected = tuple(days for days in every if all(least <= wait <= most for wait in waits(days, 9, cyclic)))
    if expected:
        assert calendar.combinations(frequency, least, most) == expected
    else:
        with pytest.raises(InstanceError, match="not fit"):
            calendar.combinations(frequency, least, most)


@pytest.mark.parametrize("frequency", range(1, 6))
def test_a_frequency_alone_gives_all_days_that_keep_the_longest_wait_least(frequency):
    longest = {days: max(waits(days, 7)) for days in combinations(range(1, 6), frequency)}
    assert set(WEEK.combinations(frequency)) == {d for d in longest if longest[d] == min(longest.values())}


def test_a_long_horizon_gives_a_bounded_number_of_even_combinations():
    found = Calendar(56).combinations(21)
    assert len(set(found)) == MAX_EVEN_COMBINATIONS
    assert {wait for days in found for wait in waits(days, 56)} == {2, 3}
    assert [to_days(bits) for bits in to_bits(found)] == list(found)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Calendar(57), "1 to 56 days"),
        (lambda: Calendar(7, working=(8,)), "working days from 1 to 7"),
        (lambda: Calendar(7, growth=(1, 2)), "7 growth factors"),
        (lambda: WEEK.combinations(6), "does not fit 5 working days"),
        (lambda: WEEK.combinations(explicit=[(1, 6)]), "not within the working days"),
        (lambda: WEEK.combinations(explicit=[(1, 1)]), "names a day twice"),
        (lambda: WEEK.combinations(explicit=[(1, 4), (2,)]), "does not have 2 days"),
        (lambda: WEEK.combinations(explicit=[]), "at least one combination"),
        (lambda: Calendar(56).combinations(28, 1), "Narrow the spacing"),
        (lambda: WEEK.accumulated([1], stock=5), "no initial stock"),
    ],
)
def test_an_impossible_calendar_is_refused(call, message):
    with pytest.raises(InstanceError, match=message):
        call()


@pytest.mark.parametrize("weeks", [2, 3, 4])
def test_twice_a_week_means_the_same_two_weekdays_in_every_week(weeks):
    working = tuple(day for day in range(1, 7 * weeks + 1) if (day - 1) % 7 < 5)
    expected = {
        tuple(7 * week + day for week in range(weeks) for day in days) for days in [(1, 4), (1, 5), (2, 5)]
    }
    assert set(Calendar(7 * weeks, working).combinations(2 * weeks)) == expected
