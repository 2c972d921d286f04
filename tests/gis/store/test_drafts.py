"""A plan that was interrupted or breaks a limit does not replace a better one."""

import signal
from dataclasses import replace

import pytest

from pcarp_gis import load_plan, stages
from pcarp_gis.scenario import read_scenario
from pcarp_gis.store.plan_folder import draft_reason
from pcarp_gis.sweep.running import sweep
from tests.support.plans import busy_village, contents, pcarp

TOO_FEW = ("--vehicles", 1, "--set", "fleet.max_trips=1")


def test_a_plan_that_breaks_a_limit_is_written_beside_the_good_one(stored, tmp_path):
    before, draft = contents(stored), tmp_path / "plan-draft"
    run = pcarp("plan", busy_village(tmp_path), "--out", stored, *TOO_FEW)
    assert (run.status, contents(stored)) == (1, before)
    assert f"breaks a limit, so it is in {draft}. The earlier plan stays in {stored}." in run.err
    assert f"Open {draft / 'index.html'}" in run.out
    plan = load_plan(draft)
    assert not plan.summary["feasible"]
    assert plan.scenario.area.osm == tmp_path / "town.osm"


def test_ctrl_c_writes_the_best_so_far_beside_the_finished_plan(stored, tmp_path, monkeypatch):
    presses = [signal.SIGINT]

    def press(status):
        if status.vehicles and presses:
            signal.raise_signal(presses.pop())

    def pressing(*arguments, real=stages.solve, **options):
        return real(*arguments, **options | {"progress": press})

    monkeypatch.setattr(stages, "solve", pressing)
    before = contents(stored)
    run = pcarp("plan", busy_village(tmp_path), "--out", stored, "--time", 600)
    assert (run.status, contents(stored)) == (130, before)
    assert load_plan(tmp_path / "plan-draft").summary["interrupted"]


def test_save_returns_the_draft_and_leaves_a_folder_of_that_name_alone(village, stored, tmp_path):
    (tmp_path / "plan-draft").mkdir()
    with pytest.warns(UserWarning, match="was interrupted"):
        page = replace(village, summary=village.summary | {"interrupted": True}).save(stored)
    assert page == tmp_path / "plan-draft-2" / "index.html" and page.is_file()
    assert not load_plan(stored).summary["interrupted"]


def test_a_sweep_keeps_a_good_plan_and_links_to_the_draft(tmp_path):
    scenario, vary, out = busy_village(tmp_path), ["search.seed=1"], tmp_path / "study"
    sweep(read_scenario(scenario), vary, out)
    before = contents(out / "seed-1")
    for _ in range(2):
        study = sweep(read_scenario(scenario, ["fleet.vehicles=1", "fleet.max_trips=1"]), vary, out)
        assert study.table[["folder", "feasible"]].to_numpy().tolist() == [["seed-1-draft", False]]
    assert contents(out / "seed-1") == before


@pytest.mark.parametrize(
    ("new", "old", "replaces"),
    [("good", "good", True), ("good", "stopped", True), ("over", "over", True), ("stopped", "over", False)],
)
def test_a_plan_replaces_one_that_is_no_better(new, old, replaces):
    new, old = ({"feasible": kind != "over", "interrupted": kind == "stopped"} for kind in (new, old))
    assert (draft_reason(new, old) is None) == replaces
