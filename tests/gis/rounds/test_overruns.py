"""How often a round needs another trip or overtime, and the weighings that say so."""

import re
from datetime import date, timedelta

import numpy as np
import pytest

import pcarp_gis
from benchmarks.heavy_weeks import real_weeks, simulate, stated_chances
from pcarp_gis import InputError
from pcarp_gis.demand.editing.measured import read_measured
from pcarp_gis.results.real_rounds.overruns import overrun_sentence
from pcarp_gis.results.real_rounds.weekly_spread import weekly_spread
from pcarp_gis.scenario import scenario_from
from tests.support.plans import pcarp, write_scenario
from tests.support.rounds import FLEET, two_truck_town, with_table
from tests.support.whole_service import FOOD, REFUSE

ONE_TRIP = {"payload_kg": 400, "shift_hours": 0.42}
"""Four rounds of one trip nearly fill this truck and its shift."""
ONE_ROUND = "street,day,round\nRow 0,Mon,Red"
"""This round collects 180 kg."""


@pytest.fixture(scope="module")
def austin(shared):
    return shared / "councils" / "austin" / "weighings-2019.csv"


def weighings(path):
    return read_measured(
        scenario_from({"area": {"place": "Town"}, "service": {"measured": str(path)}})
    ).figures


def read(folder, text):
    (folder / "tickets.csv").write_text(text, encoding="utf-8")
    return weighings(folder / "tickets.csv")


def mondays(weights_kg):
    rows = (f"{date(2026, 1, 5) + timedelta(weeks=week)},Red,{kg}" for week, kg in enumerate(weights_kg))
    return "\n".join(["date,round,kg", *rows])


def score_red(folder, weights_kg):
    (folder / "tickets.csv").write_text(mondays(weights_kg), encoding="utf-8")
    return pcarp_gis.evaluate(with_table(folder, "current", ONE_ROUND, service={"measured": "tickets.csv"}))


@pytest.mark.parametrize("fleet", [{"payload_kg": 200, "shift_hours": 0.55}, ONE_TRIP])
def test_the_chances_agree_with_a_simulation_of_austins_real_weeks(tmp_path, austin, fleet):
    plan = pcarp_gis.plan(two_truck_town(tmp_path, fleet=FLEET | fleet))
    drawn = simulate(plan, real_weeks(austin), draws=4000)
    assert drawn.max().min() > 0.1
    assert (stated_chances(plan) - drawn).abs().max().max() < 0.03


def test_the_suggested_reserve_makes_nine_real_weeks_in_ten_fit(tmp_path, austin):
    fleet = FLEET | ONE_TRIP
    run = pcarp("plan", two_truck_town(tmp_path, fleet=fleet), "--out", tmp_path / "full")
    full = pcarp_gis.load_plan(tmp_path / "full")
    assert "How often a round runs over" in (tmp_path / "full" / "index.html").read_text(encoding="utf-8")
    assert simulate(full, real_weeks(austin), 1000).max().min() > 0.1

    share = float(re.search(r"spare_load_share = ([\d.]*\d)", run.out)[1])
    spare = pcarp_gis.plan(two_truck_town(tmp_path, fleet=fleet | {"spare_load_share": share}))
    assert simulate(spare, real_weeks(austin), 1000).max().max() <= 0.1
    assert overrun_sentence(spare.overruns).startswith("Every round fits")

    minutes = int(re.search(r"spare_minutes = (\d+)", run.out)[1])
    spare = pcarp_gis.plan(two_truck_town(tmp_path, fleet=fleet | {"spare_minutes": minutes}))
    assert simulate(spare, real_weeks(austin), 1000)["overtime_chance"].max() <= 0.1


def test_austins_own_file_gives_the_spread_that_is_built_in(austin):
    own, built_in = weekly_spread(weighings(austin)), weekly_spread(None)
    assert own.source.startswith("your 11,")
    assert np.abs(own.factors - built_in.factors)[10:-10].max() < 0.03


def test_a_round_that_was_weighed_often_has_the_chance_of_its_own_weeks(tmp_path):
    plan = score_red(tmp_path, [170] * 14 + [249] * 3 + [251] * 3)
    assert [each.extra_trip_chance for each in plan.overruns.rounds] == [3 / 20]


def test_a_round_with_few_weighings_varies_about_their_mean(tmp_path):
    plan = score_red(tmp_path, [240, 0, 260])
    assert "Austin" in plan.overruns.source
    assert plan.overruns.rounds[0].extra_trip_chance == pytest.approx(0.5, abs=0.01)


def test_a_new_plan_takes_its_spread_from_the_users_weighings(tmp_path):
    plan = pcarp_gis.plan(with_table(tmp_path, "measured", mondays([950, 1050] * 50)))
    assert (plan.overruns.source, plan.overruns.spare_load_share) == ("your 100 weighings", 0.05)


def test_a_new_plan_says_which_weighings_it_leaves_out(tmp_path):
    plan = pcarp_gis.plan(with_table(tmp_path, "measured", "date,round,kg\n2026-01-05,,900"))
    assert "measured.csv, line 2: no day or no vehicle, so left out." in plan.warnings
    assert "Austin" in plan.overruns.source


@pytest.mark.parametrize(
    "tables",
    [
        {"fleet": {"volume_m3": 7.21}, "demand": {"kg_per_m3": 100}},
        {
            "fleet": {"compartments": [{"stream": "Food", "payload_kg": 101}]},
            "streams": [REFUSE, FOOD | {"together_with": ["Refuse"]}],
        },
    ],
)
def test_a_full_compartment_or_body_overflows_in_half_of_the_weeks(tmp_path, tables):
    [only] = pcarp_gis.plan(write_scenario(tmp_path, **tables)).overruns.rounds
    assert only.extra_trip_chance == pytest.approx(0.5, abs=0.02)


def test_gritting_has_no_heavy_weeks(tmp_path):
    scenario = write_scenario(tmp_path, demand={"accumulates": False, "kg_per_km": 100})
    assert pcarp_gis.plan(scenario).overruns is None


@pytest.mark.parametrize(
    "dates",
    [
        ("2026-01-12", "2026-01-12", "2026-01-19"),
        ("12/01/2026 07:15", "12/01/2026 11:40", "19/01/2026 08:00"),
        ("1/12/26", "1/12/26", "1/19/26"),
        ("12.1.2026", "12.01.2026", "19.01.2026"),
        ("12-Jan-2026", "12-Jan-2026", "19-Jan-2026"),
    ],
)
def test_the_tickets_of_one_date_add_up(tmp_path, dates):
    rows = (f"{day};3;{kg}" for day, kg in zip(dates, (6000, 2500, 7000), strict=True))
    figures = read(tmp_path, "\n".join(["Date;Truck;Net kg", *rows]))
    assert figures[["day", "truck", "tonnes"]].to_numpy().tolist() == [[1, 3, 8.5], [1, 3, 7]]


def test_a_round_that_was_moved_for_a_holiday_keeps_its_weekday(tmp_path):
    assert set(read(tmp_path, mondays([100] * 8) + "\n2026-04-07,Red,150")["day"]) == {1}


def test_beside_a_column_of_days_any_spelling_of_a_date_will_do(tmp_path):
    text = "day,date,round,tonnes\nMon,02/03/2026 7:10,1,6\nMon,02/03/2026 9:50,1,2\nMon,week 11,1,7"
    assert read(tmp_path, text)["tonnes"].tolist() == [8, 7]


def test_short_tons_become_tonnes(tmp_path):
    assert read(tmp_path, "day,round,short tons\nMon,1,10")["tonnes"].tolist() == pytest.approx([9.0718474])


@pytest.mark.parametrize(
    ("cell", "message"), [("05/01/2026", "may have the day or the month first"), ("soon", "is not a date")]
)
def test_a_date_that_is_not_clear_is_refused(tmp_path, cell, message):
    with pytest.raises(InputError, match=f"tickets.csv, line 2, date: '{cell}' {message}"):
        read(tmp_path, f"date,round,tonnes\n{cell},1,9")
