"""The figures of a selection are compared with the plan's own, and with a real replan. No QGIS is needed."""

import numpy as np
import pytest

from pcarp_gis import load_plan
from qgis_plugin.balancing.preview import preview_html
from qgis_plugin.balancing.transfer import Balancer
from qgis_plugin.pins import SENT, Pin, write_pins
from qgis_plugin.stored_plan import StoredPlan
from tests.support.manual import ROOT
from tests.support.plans import pcarp, write_scenario


def planned(source, folder, *options):
    run = pcarp("plan", source, "--out", folder, "--threads", 1, *options)
    assert run.status == 0, run
    return load_plan(folder), Balancer(StoredPlan(folder))


def tasks_of(plan, **cells):
    legs = plan.routes[plan.routes["action"] == "collect"]
    return set(legs[(legs[list(cells)] == list(cells.values())).all(axis=1)]["task"])


@pytest.fixture(scope="module")
def village(tmp_path_factory):
    """Return a plan with 72 homes and two streams. Row 0, with 18 homes, has its refuse taken twice."""
    folder = tmp_path_factory.mktemp("village")
    scenario = write_scenario(
        folder,
        streams=[{"name": "Refuse"}, {"name": "Paper", "kg_per_household_week": 2, "kg_per_m3": 50}],
        trucks=[{"name": "Small", "payload_kg": 400, "volume_m3": 2, "shift_hours": 6}],
        demand={"kg_per_m3": 500},
        rules=[{"street": ["Row 0"], "stream": "Refuse", "days": "Mon, Thu"}],
    )
    return planned(scenario, folder / "plan")


def test_the_rounds_have_the_plans_figures_and_their_trucks_limits(village):
    plan, balancer = village
    totals = [each.totals for each in balancer.rounds.values()]
    assert np.array(totals) == pytest.approx(
        plan.rounds[["hours", "tonnes", "households", "trips"]].to_numpy()
    )
    limits = {(each.stream, each.shift_hours, each.capacity_kg) for each in balancer.rounds.values()}
    assert limits == {("Refuse", 6, 400), ("Paper", 6, 100)}


def test_a_home_counts_once_and_its_waste_for_the_whole_week(village):
    plan, balancer = village
    workload = balancer.workload(tasks_of(plan, street="Row 0"))
    assert (workload.households, workload.collections) == (18, {1, 2})
    assert workload.tonnes == pytest.approx(18 * (10 + 2) / 1000, abs=1e-3)


@pytest.mark.parametrize(
    ("days", "vehicle"), [([2], None), ([2, 3, 5], None), ([1, 5], None), ([], 7), ([3], 7)]
)
def test_a_transfer_moves_all_the_waste_to_the_chosen_rounds(village, days, vehicle):
    plan, balancer = village
    effects = balancer.effects(tasks_of(plan, street="Row 0", stream="Refuse"), days, vehicle)
    assert sum(after.tonnes - before.tonnes for _, before, after in effects) == pytest.approx(0, abs=1e-6)
    gains = {round_: after.households - before.households for round_, before, after in effects}
    takers = [round_ for round_, gain in gains.items() if gain > 0]
    assert [round_.day for round_ in takers] == ([day for day in days if day not in (1, 4)] or [1, 4])
    assert {(round_.stream, gains[round_]) for round_ in takers} == {("Refuse", 18)}
    assert vehicle is None or {round_.vehicle for round_ in takers} == {vehicle}


def test_the_preview_tells_of_fewer_collections_and_of_a_new_round(village):
    plan, balancer = village
    tasks = tasks_of(plan, street="Row 0", stream="Refuse")
    preview = preview_html(balancer.workload(tasks), 1, balancer.effects(tasks, [3], 7))
    assert "from 2 to 1" in preview
    assert "Wed, truck 7 (new)" in preview
    assert balancer.effects(tasks, [1, 4], None) == []


def test_the_minutes_of_a_compact_area_are_within_a_tenth_of_what_the_replan_moves(tmp_path):
    options = [
        "--iterations=20",
        "--set=calendar.working=Mon-Tue",
        "--vehicles=1",
        "--set=fleet.payload_kg=50000",
    ]
    plan, balancer = planned(ROOT / "examples" / "extract" / "scenario.toml", tmp_path / "plan", *options)
    streets = plan.streets.to_crs(plan.streets.estimate_utm_crs())
    monday, tuesday = (streets[streets["days"] == day] for day in "12")
    nearest = monday.geometry[monday.distance(tuesday.union_all().centroid).idxmin()]
    segments = monday["segment"][monday.distance(nearest.centroid).nsmallest(20).index]
    tasks = balancer.tasks_on_segments((None, segment) for segment in segments)
    lines = plan.streets.geometry[plan.streets["task"].isin(tasks)]
    write_pins(tmp_path / SENT, [Pin(tuple(line.coords), None, None, "Tue") for line in lines], None, [], {})
    changes = [f"--set=service.current={tmp_path / 'plan'}", f"--set=service.edits={tmp_path / SENT}"]
    changes.append("--set=weights.moving_s=3600")  # No other street is to follow them.
    replan, _ = planned(tmp_path / "plan" / "plan.json", tmp_path / "replan", *changes)

    assert tasks_of(replan, day=1) == tasks_of(plan, day=1) - tasks
    lost, gained = 60 * (replan.rounds["hours"] - plan.rounds["hours"]).abs()
    assert balancer.workload(tasks).minutes == pytest.approx(lost, rel=0.1)
    _, target = balancer.effects(tasks, [2], None)
    assert 60 * (target.after.hours - target.before.hours) == pytest.approx(gained, rel=0.1)
