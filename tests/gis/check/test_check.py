"""Each way of spoiling a stored plan is found."""

import json
from dataclasses import replace

import pytest

from pcarp_gis import load_plan
from pcarp_gis.check import audit
from pcarp_gis.results.solved_model import turn_index
from tests.support.plans import pcarp, read_json


def first(features, **wanted):
    return next(each for each in features if each["properties"].items() >= wanted.items())


def change(wanted, **values):
    return lambda features: first(features, **wanted)["properties"].update(values)


def drop(**wanted):
    return lambda features: features.remove(first(features, **wanted))


def reverse(features):
    first(features, seq=2)["geometry"]["coordinates"].reverse()


def drop_last_leg(features):
    features.pop()


def drop_a_round(features):
    features[:] = [
        each for each in features if (each["properties"]["day"], each["properties"]["vehicle"]) != (1, 1)
    ]


def move_a_day(features):
    for each in features:
        each["properties"]["day"] += 4 * (each["properties"]["day"] == 2)


COLLECTING = {"action": "collect"}
SPOILT = {
    "a leg is missing": ("routes", drop(seq=2), "gap"),
    "a leg is reversed": ("routes", reverse, "move"),
    "a leg is on another way": ("routes", change({"seq": 2}, osm_way=1), "move"),
    "a leg is on no arc": ("routes", change({"seq": 2}, arc=10**6), "move"),
    "a round stops short": ("routes", drop_last_leg, "depot"),
    "a round starts elsewhere": ("routes", drop(seq=1), "depot"),
    "a round is missing": ("routes", drop_a_round, "service"),
    "a street is driven past": ("routes", change(COLLECTING, action="drive"), "service"),
    "a task is made up": ("routes", change(COLLECTING, task="{x}"), "service"),
    "a load is understated": ("routes", change(COLLECTING, kg=1), "load"),
    "a load is too heavy": ("routes", change(COLLECTING, kg=5000), "payload"),
    "a leg is too quick": ("routes", change(COLLECTING, duration_s=1), "clock"),
    "a shift is too long": ("routes", change(COLLECTING, duration_s=30_000), "shift"),
    "a truck goes home loaded": ("routes", change(COLLECTING, trip=None), "tip"),
    "a round is on Saturday": ("routes", move_a_day, "days"),
    "a round is beyond the horizon": ("routes", change({"seq": 1}, day=99), "days"),
    "a street lists other days": ("streets", change({"status": "served"}, days="5"), "days"),
    "a street is not listed": ("streets", drop(status="served"), "service"),
    "a street has no reason": ("streets", change({"status": "empty"}, reason=""), "service"),
    "an empty street is called served": ("streets", change({"status": "empty"}, status="served"), "service"),
    "a break is missing": ("stops", drop(kind="break"), "shift"),
    "tipping takes no time": ("stops", change({"kind": "tip"}, duration_s=0), "tip"),
}


def kinds(folder):
    run = pcarp("check", folder)
    assert run.status == 1, run
    return {line.partition(":")[0] for line in run.out.splitlines()[:-1]}


def test_a_sound_plan_passes(stored):
    run = pcarp("check", stored)
    assert (run.status, run.err) == (0, "")
    assert "no faults" in run.out


@pytest.mark.parametrize("name", SPOILT)
def test_a_spoilt_layer(stored, name):
    layer, spoil, kind = SPOILT[name]
    content = read_json(stored / f"{layer}.geojson")
    spoil(content["features"])
    (stored / f"{layer}.geojson").write_text(json.dumps(content), encoding="utf-8")
    assert kind in kinds(stored)


@pytest.mark.parametrize(
    ("part", "key", "value", "kind"),
    [
        ("summary", "km", 1.0, "summary"),
        ("summary", "vehicles", 1, "summary"),
        ("summary", "feasible", False, "summary"),
        ("fleet", "payload_kg", 60, "payload"),
        ("fleet", "shift_hours", 0.3, "shift"),
        ("fleet", "max_trips", 1, "trips"),
        ("fleet", "vehicles", 1, "fleet"),
    ],
)
def test_a_spoilt_record(stored, part, key, value, kind):
    record = read_json(stored / "plan.json")
    (record if part == "summary" else record["scenario"])[part][key] = value
    (stored / "plan.json").write_text(json.dumps(record), encoding="utf-8")
    assert kinds(stored) == {kind}


def test_a_banned_turn(stored):
    plan = load_plan(stored)
    network, arcs = plan._model.instance.network, plan.routes["arc"].to_numpy()
    leg = plan.routes.index[plan.routes["turn"].isin(["left", "right"])][0]
    (turn,) = turn_index(network, arcs[leg - 1 : leg], arcs[leg : leg + 1])
    network.successor[turn] = arcs[leg - 1]
    assert {fault.kind for fault in audit(plan)} == {"move"}


def test_a_cost_that_the_solver_does_not_confirm(village):
    plan = replace(village, _model=replace(village._model, cost=village._model.cost - 1))
    assert [fault.kind for fault in audit(plan)] == ["cost"]
