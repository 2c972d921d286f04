"""Real towns, held against an auditor that shares no code with the project."""

import json
import subprocess
import sys
import tomllib

import pytest
import tomli_w

from pcarp_gis import load_plan
from tests.support.plans import pcarp


@pytest.mark.parametrize(
    ("town", "service"),
    [
        ("lauf", {"frequency": 2}),
        ("moscow", {"sides": "kerb"}),
        ("shibuya", {}),
        ("vaduz", {}),
        ("newport-streams", {}),
    ],
    ids=["lauf-twice", "moscow-kerb", "shibuya", "vaduz", "newport-streams"],
)
def test_the_auditor_finds_no_fault(shared, tmp_path, town, service):
    tables = tomllib.loads((shared / "towns" / f"{town}.toml").read_text(encoding="utf-8"))
    tables["area"]["osm"] = str(shared / "towns" / tables["area"]["osm"])
    scenario, folder = tmp_path / "scenario.toml", tmp_path / "plan"
    scenario.write_text(tomli_w.dumps(tables | {"service": service}), encoding="utf-8")
    run = pcarp("plan", scenario, "--out", folder, "--iterations", 20, "--threads", 1)
    assert run.status == 0, run.err
    assert pcarp("check", folder).status == 0

    command = [sys.executable, "-B", "-X", "utf8", shared / "tools" / "audit_plan.py", scenario, folder]
    audit = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert audit.returncode == 0, audit.stdout + audit.stderr
    figures = json.loads(audit.stdout)
    assert figures["legs_while_closed"] == 0
    if service.get("sides") != "kerb":  # The auditor counts only tasks that take both sides.
        assert figures["passed_first"] <= (0.05 if "streams" in tables else 0.01)
    if figures["homes_covered"] is None:
        # No truck enters a road that runs off the edge of the extract with no place to turn.
        streets = load_plan(folder).streets.query("highway in ['residential', 'living_street']")
        off_map = streets.query("reason_code == 'road_off_map'")["length_m"].sum() / streets["length_m"].sum()
        assert off_map < 0.12
        assert figures["residential_km_covered"] >= 0.85 * (1 - off_map)
    else:
        assert figures["homes_covered"] >= 0.97
