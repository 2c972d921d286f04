"""A missed list becomes a round that collects what was left, and nothing else."""

import pytest

import pcarp_gis
from tests.support.plans import pcarp, read_rows
from tests.support.whole_service import everything


def typed(folder, *rows, header="Day;Truck;Step"):
    (folder / "missed.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    return folder / "missed.csv"


def collecting_steps(plan, name):
    return [row for row in read_rows(plan / f"sheets/{name}.csv") if row["action"] == "collect"]


def test_steps_typed_from_paper_are_caught_up_on_the_next_working_day(plan, tmp_path):
    monday, tuesday = (collecting_steps(plan, f"day-{day}-truck-1")[0] for day in (1, 2))
    missed = typed(tmp_path, f"monday;1;{monday['step']}", "", f"2;1;{tuesday['step']}")
    run = pcarp("catch-up", plan, missed, missed, "--out", tmp_path / "out")
    assert run.status == 0 and "Warning" not in run.err and " 0 not served" in run.out
    caught = collecting_steps(tmp_path / "out", "day-3-truck-1")
    assert {row["street"] for row in caught} == {monday["street"], tuesday["street"]}
    assert sum(float(row["kg"]) for row in caught) == float(monday["kg"]) + float(tuesday["kg"])
    assert "PRIVATE-gate" in caught[0]["notes"]

    assert pcarp("catch-up", plan, missed, "--out", tmp_path / "out", "--day", "Sat").status == 0
    assert pcarp_gis.load_plan(tmp_path / "out").days == (6,)
    assert pcarp("check", tmp_path / "out").status == 0


def test_each_stream_keeps_its_load_and_its_compartment(tmp_path):
    plan = pcarp_gis.plan(everything(tmp_path))
    plan.save(tmp_path / "plan")
    legs = plan.routes.dropna(subset="task")
    legs = legs.iloc[
        [legs["stream"].eq("Refuse").argmax(), -1 - legs["stream"].eq("Recycling")[::-1].argmax()]
    ]
    rows = [f"{leg.day},{leg.vehicle},2,{leg.task.replace('/', ',', 1)}" for leg in legs.itertuples()]
    missed = typed(tmp_path, *rows, header="day,vehicle,step,stream,tasks")
    assert pcarp("catch-up", tmp_path / "plan", missed, "--out", tmp_path / "out").status == 0
    assert pcarp("check", tmp_path / "out").status == 0
    caught = pcarp_gis.load_plan(tmp_path / "out").routes.dropna(subset="task")
    columns = ["task", "kg", "compartment_kg"]
    assert sorted(caught[columns].round(1).to_numpy().tolist()) == sorted(
        legs[columns].round(1).to_numpy().tolist()
    )


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["day,vehicle,step"], "no rows"),
        (["day,truck,street", "Mon,1,Row 1"], "day, vehicle and step"),
        (["day,vehicle,step", "Someday,1,3"], "line 2, day: 'Someday' is not a day"),
        (["day,vehicle,step", "Mon,7,3"], "line 2, vehicle: '7' is no truck with a round on Mon"),
        (["day,vehicle,step", "Mon,1,900"], "line 2, step: '900' is not a step"),
        (["day,vehicle,step", "Mon,1,1"], "line 2, step: '1' collects nothing"),
        (["day,vehicle,step,tasks", "Mon,1,2,w9/9/9"], "Name the plan that the crew drove"),
    ],
)
def test_a_bad_list_is_refused_with_its_place(plan, tmp_path, lines, words):
    missed = typed(tmp_path, *lines[1:], header=lines[0])
    assert words in pcarp("catch-up", plan, missed, "--out", tmp_path / "out").error
    assert not (tmp_path / "out").exists()


def test_a_catch_up_does_not_replace_its_plan(plan, tmp_path):
    assert "holds the plan itself" in pcarp("catch-up", plan, typed(tmp_path), "--out", plan).error
