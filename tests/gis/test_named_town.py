import os
import subprocess
import sys

import geopandas as gpd
import numpy as np
import shapely
from pandas.testing import assert_frame_equal

from pcarp_gis import load_plan
from pcarp_gis.check import audit
from pcarp_gis.scenario import read_scenario
from tests.support.demand import counted_scenario
from tests.support.services import Reply, Services


def test_piedmont_fails_cleanly_then_plans_then_plans_offline(shared, tmp_path):
    def pcarp_plan(out):
        command = [
            "plan",
            "Piedmont, California",
            "--iterations",
            "2",
            "--threads",
            "1",
            "--out",
            tmp_path / out,
        ]
        environment = os.environ | services.environment | {"PYTHONPATH": os.pathsep.join(sys.path)}
        return subprocess.run(
            [sys.executable, "-m", "pcarp_gis", *command], env=environment, capture_output=True, text=True
        )

    with Services.piedmont(shared) as services:
        services.faults["overpass"].extend([Reply(429, headers={"Retry-After": "0"})] * 3)
        failed, online = pcarp_plan("failed"), pcarp_plan("online")
    offline = pcarp_plan("offline")

    assert (failed.returncode, online.returncode, offline.returncode) == (3, 0, 0), online.stderr
    assert "try 3 of 3" in failed.stderr and "Traceback" not in failed.stderr
    assert not (tmp_path / "failed").exists()
    assert (failed.stderr + online.stderr).count("operations.osmfoundation.org/policies/nominatim") == 1
    assert "--refresh" in offline.stderr
    plan = load_plan(tmp_path / "online")
    assert audit(plan) == []
    assert plan.name == "Piedmont"
    assert "Highland Avenue" in set(plan.streets.query("status == 'served'")["street"])
    assert plan.routes.equals(load_plan(tmp_path / "offline").routes)


def listed(town):
    """Return the tasks without the numbers of segments and arcs, which depend on how much is loaded."""
    return town.tasks.table[["task", "street", "side", "households", "status", "reason"]]


def moves(streets):
    """Return every turn that a truck may take from a street inside, in OSM's ids."""
    segments, (first, successor, kind) = streets.segments, streets.sizes[0].turns
    ids = list(segments[["osm_way", "from_node", "to_node"]].itertuples(index=False, name=None))
    arcs = [(ids[s], ahead) if s >= 0 else None for s, ahead in zip(*streets.arcs[:2], strict=True)]
    origin = np.repeat(np.arange(len(arcs)), np.diff(first))
    inside = segments["inside"].to_numpy()[streets.arcs.segment[origin]] & (streets.arcs.segment[origin] >= 0)
    return {
        (arcs[a], arcs[b], k) for a, b, k in zip(origin[inside], successor[inside], kind[inside], strict=True)
    }


def test_a_download_gives_the_same_tasks_and_turns_as_the_extract(shared, monkeypatch, tmp_path):
    path = shared / "towns" / "moscow.toml"
    scenario = read_scenario(path)
    boundary = shapely.Point(scenario.depot.lon, scenario.depot.lat).buffer(0.012)
    gpd.GeoSeries([boundary], crs=4326).to_file(tmp_path / "boundary.gpkg")
    with Services.of_extract(scenario.area.osm, "Tverskoy", boundary) as services:
        for name, value in services.environment.items():
            monkeypatch.setenv(name, value)
        downloaded = counted_scenario(read_scenario(path, {"area.osm": None, "area.place": "Tverskoy"}))
    from_file = counted_scenario(read_scenario(path, {"area.boundary": tmp_path / "boundary.gpkg"}))
    assert len(downloaded.tasks.served) > 50
    assert_frame_equal(listed(downloaded), listed(from_file))
    assert moves(downloaded.streets) == moves(from_file.streets)
