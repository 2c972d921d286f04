"""Files that release 0.1 wrote, which every later release must read. Never write format_1/ again.

The edits put Row 0 on Wednesday, exclude Row 1 and open a private street; a rule puts Row 2 on two days.
"""

import shutil
from pathlib import Path

import pytest

import pcarp_gis
from tests.support.plans import pcarp
from tests.support.rounds import rounds_of

STORED = Path(__file__).parent / "format_1"


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(STORED, tmp_path / "project")


def assert_follows_the_edits(plan):
    def of(street, column):
        return set(plan.streets[column][plan.streets["street"] == street])

    assert (of("Row 0", "days"), of("Row 2", "days")) == ({"3"}, {"1,4"})
    assert (of("Row 1", "status"), of("Königsweg", "status")) == ({"excluded"}, {"served"})
    assert (plan.scenario.fleet.payload_kg, plan.scenario.tips[0].minutes) == (120, 10)


def test_the_plan_loads_checks_and_exports_without_its_inputs(tmp_path):
    folder = shutil.copytree(STORED / "plan", tmp_path / "plan")
    assert_follows_the_edits(pcarp_gis.load_plan(folder))
    assert pcarp("check", folder).status == 0
    assert pcarp("export", folder)[::2] == (0, "")
    assert "Königsweg" in (folder / "residents.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize("layer", ["streets.gpkg", "streets.xlsx"])
def test_the_scenario_plans_with_the_edited_layer_and_the_old_plan_as_current(project, layer):
    settings = {
        "service.edits": project / layer,
        "service.current": project / "plan",
        "weights.moving_s": 3600,
    }
    plan = pcarp_gis.plan(project / "scenario.toml", settings=settings)
    assert_follows_the_edits(plan)
    assert (plan.summary["households_moved"], plan.summary["households_changed_round"]) == (0, 0)
    # A new plan stops short of the end of a dead end, so its lines may differ.
    new, old = (
        each.routes.query("action == 'collect'")[["day", "vehicle", "trip", "task", "side"]]
        .to_numpy()
        .tolist()
        for each in (plan, pcarp_gis.load_plan(project / "plan"))
    )
    assert new == old


def test_the_old_plan_is_scored(project):
    plan = pcarp_gis.evaluate(project / "scenario.toml", settings={"service.current": project / "plan"})
    assert rounds_of(plan) == rounds_of(pcarp_gis.load_plan(project / "plan"))
