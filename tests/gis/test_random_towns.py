"""Seeded random maps and scenarios through the whole chain: every plan passes the check."""

import random

import pytest

import pcarp_gis
from pcarp_gis.check import audit
from pcarp_gis.scenario import Scenario
from tests.support.maps import SmallMap, grid_town
from tests.support.plans import site, write_scenario
from tests.support.random_towns import random_tables, random_town


@pytest.mark.parametrize("seed", range(15))
def test_every_plan_passes_the_check_and_lists_every_street(tmp_path, seed):
    rng = random.Random(seed)
    town = random_town(rng)
    plan = pcarp_gis.plan(write_scenario(tmp_path, town, **random_tables(rng, town)), seed=seed)
    assert audit(plan) == []
    assert plan.summary["vehicles"] >= plan.summary["vehicles_lower_bound"]
    homes = {
        way for way, (_, tags) in town.ways.items() if tags.get("highway") in ("residential", "living_street")
    }
    assert homes <= set(plan.streets["osm_way"])


def random_service(rng, town):
    """Some of the streams, trucks, depots and hours, with room enough to keep them all."""

    def some(*options):
        return {key: value for option in options if rng.random() < 0.5 for key, value in option.items()}

    for _, tags in town.ways.values():
        if tags.get("highway") in ("service", "living_street") and rng.random() < 0.5:
            tags["motor_vehicle:conditional"] = rng.choice(["no @ (06:00-07:00)", "no @ (Mo,We 09:00-18:00)"])
    link = rng.choice([{}, {"same_day_as": "A"}, {"alternates_with": "A"}])
    streams = [{"name": "A", "kg_per_m3": 200}, {"name": "B", "kg_per_household_week": 3, **link}]
    pod = {"compartments": [{"stream": "C", "payload_kg": 90}]}
    small = {"name": "Small", "weight_t": 7, "payload_kg": 300} | some({"start": "06:30"}, {"shift_hours": 5})
    tables = some(
        {"streams": streams},
        {"trucks": [{"name": "Large", "count": 1} | some({"volume_m3": 4}), small]},
        {"tips": [site(town, "4,4", name="T", open=["07:00-12:00"]), site(town, "4,1", minutes=40)]},
        {"rules": [{"highway": ["residential", "primary"][rng.randrange(2) :], "avoid": ["06:30-07:15"]}]},
    )
    tables["depots"] = [site(town, node, name=node) for node in ["0,0", "4,0"][: rng.randint(1, 2)]]
    tables["fleet"] = some({"break_window": "07:00-08:00"}, {"cost_per_km": 1, "cost_per_week": 50})
    if "streams" in tables and rng.random() < 0.5:
        streams.append(
            {"name": "C", "kg_per_household_week": 1, "together_with": ["A", "B"][: rng.randint(1, 2)]}
        )
        tables["fleet"] |= pod
    return tables | {"demand": {"kg_per_m3": 450}, "calendar": {"days": 14, "working": ["Mon", "Wed", "Thu"]}}


@pytest.mark.parametrize("seed", range(12))
def test_every_plan_of_a_whole_service_passes_the_check(tmp_path, seed):
    rng = random.Random(seed)
    town = random_town(rng)
    plan = pcarp_gis.plan(write_scenario(tmp_path, town, None, **random_service(rng, town)), seed=seed)
    assert audit(plan) == []
    assert plan.summary["vehicles"] >= plan.summary["vehicles_lower_bound"]
    assert plan.summary["hours"] >= plan.summary["hours_lower_bound"]


def test_a_yard_that_is_the_only_place_to_turn(tmp_path):
    town = SmallMap(a=(0, 0), b=(200, 0), c=(200, 200), d=(0, 200))
    town.way("a b c d a", name="Ring")
    for side in (15, -15):
        town.houses("b", "c", 4, side)
    plan = pcarp_gis.plan(write_scenario(tmp_path, town, "a", service={"sides": "kerb"}))
    assert audit(plan) == []
    assert set(plan.streets["side"][plan.streets["status"] == "served"]) == {"left", "right"}
    assert plan.history[-1][2] == pytest.approx(plan.summary["hours"], abs=0.006)
    assert plan.summary["hours"] < 3


def limits():
    """The least and the greatest value that each number of the scenario admits."""
    schema = Scenario.model_json_schema()["$defs"]
    for section in ("fleet", "calendar", "demand", "speeds", "times", "weights"):
        for key, field in schema[f"{section.title()}Section"]["properties"].items():
            bounds = {
                name: value for part in field.get("anyOf", [field]) for name, value in part.items()
            } | field
            least = bounds.get("minimum", bounds.get("ge", 1e-9))
            if (most := bounds.get("maximum", bounds.get("le"))) is not None:
                yield f"{section}.{key}", (least, most)


@pytest.mark.parametrize("seed", range(8))
def test_extreme_numbers_give_a_sound_plan_or_a_message(tmp_path, seed):
    rng, ranges = random.Random(seed), dict(limits())
    assert len(ranges) > 40
    settings = {key: rng.choice(ranges[key]) for key in rng.sample(sorted(ranges), 4)}
    try:
        plan = pcarp_gis.plan(write_scenario(tmp_path, grid_town(3, 2)), settings=settings)
    except pcarp_gis.InputError as error:
        assert "scenario.toml" in str(error) or "setting " in str(error)
    else:
        assert {fault.kind for fault in audit(plan)} == (set() if plan.summary["feasible"] else {"fleet"})
