"""The real towns that come with the project, with every feature. They need no other data."""

import shutil

import pandas as pd
import pytest

from pcarp_gis import load_plan
from tests.support.manual import ROOT
from tests.support.plans import pcarp, read_rows

QUICK = ("--iterations", 40, "--threads", 2)
DATED = ("calendar.first_day=2027-01-04", "calendar.holidays=FI")


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    return shutil.copytree(ROOT / "examples", tmp_path_factory.mktemp("bundled") / "examples")


def checked(scenario, folder, *settings, command="plan"):
    run = pcarp(command, scenario, "--out", folder, *QUICK, *(f"--set={each}" for each in settings))
    assert run.status == 0, run.err
    check = pcarp("check", folder)
    assert check.status == 0, check.out
    return load_plan(folder)


def served(plan):
    return plan.streets.query("status == 'served'")


@pytest.fixture(scope="module")
def service(examples):
    settings = (*DATED, "output.language=de", "output.units=imperial")
    return checked(examples / "whole_service/scenario.toml", examples / "service", *settings)


def test_helsinki_has_streams_types_of_truck_hours_costs_and_calendars(examples, service):
    assert set(service.rounds["truck"]) == {"Large", "Narrow"}
    assert service.summary["cost"] > 90 * service.summary["hours"]
    assert service.routes["compartment_kg"].sum() / service.routes["kg"].sum() == pytest.approx(0.15, 0.02)
    days = served(service).assign(day=lambda streets: streets["days"].astype(int))
    weeks = days.pivot_table("day", "segment", "stream")
    assert set((weeks["Refuse"] - weeks["Recycling"]).abs()) == {7}
    main_roads = service.routes.query("action == 'collect' and highway in ('primary', 'secondary')")
    assert len(main_roads)
    assert not main_roads["start_s"].between(1.5 * 3600, 3 * 3600, inclusive="left").any()
    assert list((examples / "service/calendars").glob("*.ics"))
    assert 'lang="de"' in (examples / "service/residents.html").read_text("utf-8")


def test_helsinkis_service_is_kept_when_it_is_planned_again(examples, service, tmp_path):
    again = checked(examples / "service/plan.json", tmp_path, f"service.current={examples / 'service'}")
    assert again.summary["vehicles"] <= service.summary["vehicles"]
    assert again.summary["households_moved"] <= 0.02 * again.summary["households"]


def test_helsinki_is_planned_in_parts_with_a_pass_for_each_kerb(examples, tmp_path):
    plan = checked(
        examples / "helsinki/scenario.toml", tmp_path, "service.sides=kerb", "search.decompose=true"
    )
    assert set(served(plan)["side"]) == {"left", "right"}
    assert set(served(plan)["days"].str.count(",")) == {1}


def test_a_daily_centre_has_its_own_days(examples, tmp_path):
    plan = checked(examples / "troyes/scenario.toml", tmp_path)
    assert {days for days in served(plan)["days"] if len(days) < 4} <= {"1,4", "2,5"}
    assert any(days.startswith("1,2,3,4,5") for days in served(plan)["days"])


def test_gritting_visits_the_streets_that_have_no_homes_too(examples, tmp_path):
    assert (served(checked(examples / "gritting/scenario.toml", tmp_path))["households"] == 0).any()


def test_kotkas_register_comes_back_whole(examples, tmp_path):
    checked(examples / "own_addresses/scenario.toml", tmp_path, *DATED)
    register = pd.read_csv(
        examples / "own_addresses/addresses.csv", sep=";", skiprows=1, dtype=str, encoding_errors="replace"
    )
    rows = read_rows(tmp_path / "address-days.csv")
    assert [row["id"] for row in rows] == register["ID"].tolist()
    assert all((tmp_path / row["calendar"]).is_file() for row in rows if row["status"] == "served")


def test_kotkas_rounds_are_scored_and_then_improved(examples, tmp_path):
    scenario = examples / "todays_rounds/scenario.toml"
    today = checked(scenario, tmp_path / "today", command="evaluate")
    improved = checked(scenario, tmp_path / "next")
    assert (today.summary["vehicles"], improved.summary["vehicles"]) == (2, 1)
    # Today's rounds are scored as they are driven, while a new plan keeps to the limit on reversing.
    given_up = improved.unserved.query("reason.str.contains('revers')")["households"].sum()
    assert today.summary["households"] == pytest.approx(improved.summary["households"] + given_up)


def test_a_street_of_kotka_is_pinned_and_another_is_left_out(examples, tmp_path):
    (tmp_path / "edits.csv").write_text(
        "street,action,days,vehicle\nLautakatontie,,Wed,2\nPensastie,exclude,,"
    )
    plan = checked(
        examples / "extract/scenario.toml", tmp_path / "plan", f"service.edits={tmp_path}/edits.csv"
    )
    pinned = served(plan).query("street == 'Lautakatontie'")
    assert set(zip(pinned["days"], pinned["vehicles"], strict=True)) == {("3", "2")}
    assert set(plan.streets.query("street == 'Pensastie'")["status"]) == {"excluded"}
