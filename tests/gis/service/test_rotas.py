"""Rotas, and the days of trucks and tips."""

from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pcarp_gis
from pcarp_adapters.errors import InputError
from pcarp_gis.check import audit
from pcarp_gis.outputs.colours import day_numbers
from pcarp_gis.outputs.residents.dates import plan_dates
from pcarp_gis.scenario import scenario_from, with_settings
from tests.support.maps import grid_town
from tests.support.plans import site, write_scenario
from tests.support.whole_service import planned

TURNS = [
    {"name": "Refuse"},
    {"name": "Cans", "alternates_with": "Refuse"},
    {"name": "Paper", "alternates_with": "Cans"},
]


def every(*weeks):
    return [{"name": f"Every {each}", "every_weeks": each} for each in weeks]


def schedules(plan):
    """Return the distinct days that the streets have, with a tuple for each stream."""
    served = plan.streets[plan.streets["status"] == "served"]
    table = served.groupby(["segment", "stream"])["days"].first().unstack()
    names = [stream.name for stream in plan.scenario.all_streams]
    return {tuple(map(day_numbers, row)) for row in table[names].to_numpy()}


@pytest.mark.parametrize(
    ("tables", "days", "frequencies"),
    [
        ({"streams": [{"name": "Refuse"}]}, 7, [1]),
        ({"streams": [*TURNS, {"name": "Food"}]}, 21, [1, 3, 3, 3]),
        ({"streams": [*every(2, 3), {"name": "Food", "every_weeks": 1, "frequency": 2}]}, 42, [3, 2, 12]),
        ({"streams": every(2), "calendar": {"days": 28}}, 28, [2]),
        ({"streams": [{"name": "Refuse"}], "calendar": {"weeks": "iso"}}, 14, [1]),
        ({"streams": [{"name": "Refuse"}], "calendar": {"weeks": "month"}}, 28, [1]),
        ({"streams": [{"name": "Refuse"}], "rules": [{"street": "Row 0", "every_weeks": 2}]}, 14, [2]),
        ({"streams": [{"name": "Refuse"}, {"name": "Glass", "combinations": ["Tue odd"]}]}, 14, [2, 2]),
    ],
)
def test_the_horizon_is_worked_out_and_what_says_nothing_stays_weekly(tables, days, frequencies):
    """A stream with no frequency of its own shows that of `[service]` here."""
    scenario = scenario_from(tables)
    assert scenario.calendar.days == days
    assert [each.frequency or scenario.service.collections for each in scenario.streams] == frequencies


def test_the_horizon_follows_a_changed_rota():
    scenario = with_settings(scenario_from({"streams": every(2)}), {"search.seed": 2})
    changed = with_settings(scenario, {"streams.1.every_weeks": 3})
    assert (scenario.calendar.days, changed.calendar.days, changed.service.frequency) == (14, 21, 3)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"streams": every(3, 4)}, "rotas of 3 and 4 weeks come round together only after 84 days"),
        ({"streams": every(3), "calendar": {"days": 14}}, "[[streams]] 1: every_weeks = 3 does not fit"),
        ({"streams": every(2), "calendar": {"weeks": "month"}}, "Give a frequency for each month"),
        (
            {"streams": every(4), "service": {"frequency": 2}},
            "[service]: frequency = 2 could count in a week",
        ),
        ({"streams": TURNS, "calendar": {"days": 7}}, "Set days = 21"),
        ({"streams": [TURNS[0] | {"every_weeks": 2}, *TURNS[1:]]}, "must be at least 3"),
        ({"streams": [{"name": "Garden", "first_day": "2027-03-01"}]}, "needs both"),
        (
            {"streams": [{"name": "Ash", "first_day": "2027-11-01", "last_day": "2027-03-01"}]},
            "within a year",
        ),
        ({"rules": [{"street": "Row 0", "days": "Tue 2"}]}, "Tue 2, beyond the horizon of 7 days"),
        (
            {"trucks": [{"name": "Hired", "working": "Fri-Sat"}]},
            "working has Sat, which is not a working day",
        ),
        ({"tips": [{"lat": 47, "lon": 9, "open": "Sa 08:00-12:00"}]}, "closed all through the shift"),
    ],
)
def test_rotas_that_cannot_hold_are_refused(tables, words):
    with pytest.raises(InputError) as refusal:
        scenario_from(tables)
    assert words in str(refusal.value)


def test_three_bins_take_turns_on_one_of_the_services_weekdays(tmp_path):
    plan = planned(tmp_path, streams=TURNS, service={"combinations": [["Tue"], ["Thu"]]})
    for (refuse,), (cans,), (paper,) in schedules(plan):
        assert refuse % 7 in (2, 4) and ((cans - refuse) % 21, (paper - refuse) % 21) == (7, 14)


def test_two_bins_share_the_weeks_between_those_of_a_third(tmp_path):
    others = [{"name": name, "alternates_with": "Every 2", "every_weeks": 4} for name in ("Cans", "Paper")]
    rules = [{"street": "Row 0", "stream": "Cans", "days": "Tue 2"}]
    for schedule in schedules(planned(tmp_path, streams=[*every(2), *others], rules=rules)):
        days = sorted(day for own in schedule for day in own)
        assert days == list(range(days[0], 29, 7)) and len(days) == 4


@settings(max_examples=6)
@given(
    st.sampled_from([(1, 2, 3), (2, 3, 6), (1, 2, 4, 8), (1, 5)]).flatmap(
        lambda weeks: st.lists(st.sampled_from(weeks), min_size=2, max_size=3, unique=True)
    ),
    st.booleans(),
    st.sets(st.sampled_from(["Mon", "Tue", "Thu", "Sat"]), min_size=1),
)
def test_any_rota_gives_each_home_its_weekday_in_every_period(tmp_path_factory, weeks, linked, working):
    first, *others = every(*weeks)
    streams = [first, *(each | ({"same_day_as": first["name"]} if linked else {}) for each in others)]
    calendar = {"first_day": "2026-11-02", "working": sorted(working)}
    plan = planned(tmp_path_factory.mktemp("rota"), grid_town(3, 3), streams=streams, calendar=calendar)
    dates = plan_dates(plan)
    for schedule in schedules(plan):
        visits = dates.visits_of(schedule)
        for period, own in zip(weeks, visits, strict=True):
            assert {(later.actual - each.actual).days for each, later in pairwise(own)} == {7 * period}
            assert (own[0].actual - dates.first).days < 7 * period > (dates.last - own[-1].actual).days
        weekdays = {f"{each.actual:%a}" for own in visits for each in own}
        assert weekdays <= working and (len(weekdays) == 1 or not linked)


def test_a_type_of_truck_is_used_only_on_its_days(tmp_path):
    trucks = [
        {"name": "Own", "cost_per_hour": 90},
        {"name": "Hired", "cost_per_hour": 1, "working": "Mon-Wed"},
    ]
    rules = [{"street": "Row 0", "days": "Fri"}, {"street": "Row 3", "days": "Tue"}]
    plan = planned(tmp_path, trucks=trucks, rules=rules)
    types = dict(zip(plan.rounds["day"], plan.rounds["truck"], strict=True))
    assert (types[2], types[5]) == ("Hired", "Own")
    changed = with_settings(plan.scenario, {"trucks.Hired.working": "Thu"})
    assert "Hired, which does not work on that day" in audit(replace(plan, scenario=changed))[0].text


def test_collections_are_spread_over_the_days_that_their_trucks_work(tmp_path):
    plan = planned(tmp_path, trucks=[{"name": "Hired", "working": "Mon-Wed"}], service={"frequency": 2})
    assert plan.days == (1, 3)


def test_a_tip_keeps_each_days_hours(tmp_path):
    tip = site(grid_town(), "3,3", open=["Mo 07:00-15:00", "Sa 09:00-12:00"])
    rules = [{"street": "Row 0", "days": "Sat"}, {"street": "Row 3", "days": "Mon"}]
    plan = planned(tmp_path, tips=[tip], rules=rules, calendar={"working": "Mon-Sat"})
    tipping = plan.stops[plan.stops["kind"] == "tip"].set_index("day")
    assert tipping["hours"].to_dict() == {1: "open 07:00-15:00", 6: "open 09:00-12:00"}
    assert 3600 <= tipping["start_s"][1] < 3 * 3600 <= tipping["start_s"][6]
    assert audit(pcarp_gis.load_plan(plan.save(tmp_path / "plan").parent)) == []
    changed = with_settings(plan.scenario, {"tips.open": ["Mo 07:00-15:00", "Sa 11:00-12:00"]})
    (fault,) = audit(replace(plan, scenario=changed))
    assert "Sat" in fault.text and "a tip that is closed" in fault.text


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"trucks": [{"name": "Hired", "working": "Mon-Wed"}]}, "no truck that can collect there works"),
        ({"tips": [site(grid_town(), "3,3", open="Mo-We 07:00-15:00")]}, "no tip for it is open"),
    ],
)
def test_a_street_on_a_day_with_no_truck_or_tip_is_refused(tmp_path, tables, words):
    with pytest.raises(InputError, match=f"Row 1.* is due on Fri, when {words}"):
        pcarp_gis.plan(write_scenario(tmp_path, rules=[{"street": "Row 1", "days": "Fri"}], **tables))
