"""A council's own street lines are planned, credited and proposed from end to end."""

import io
import json
import tomllib
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely

from pcarp_gis import load_plan
from pcarp_gis.check import audit
from tests.support.manual import ROOT
from tests.support.plans import contents, pcarp, read_json, read_rows
from tests.support.street_layers import block, write_layer

QUICK = ("--iterations", 2, "--threads", 1)
EXAMPLE = ROOT / "examples" / "own_streets" / "scenario.toml"
OWNER = 'Smith & <b>"Sons"</b> {{7*7}}'


def legs_against_one_ways(routes, lines, direction):
    """Count the legs that run against their row's direction, which is 1 along the line or -1 against it."""
    row = routes["osm_way"].to_numpy() - 1
    line, legs = lines.to_numpy()[row], routes.geometry.to_numpy()
    behind, ahead = (shapely.line_interpolate_point(legs, share, normalized=True) for share in (0.4, 0.6))
    assert shapely.distance(line, ahead).max() < 1e-4
    along = shapely.line_locate_point(line, ahead) - shapely.line_locate_point(line, behind)
    assert (direction[row] != 0).sum() > 0
    return int((along * direction[row] < 0).sum())


@pytest.fixture(scope="module")
def village(tmp_path_factory):
    folder = tmp_path_factory.mktemp("village") / "plan"
    settings = ("--set", f"network.credit={OWNER}", "--set", "calendar.first_day=2027-01-04")
    run = pcarp("plan", EXAMPLE, "--out", folder, *QUICK, *settings)
    assert run.status == 0, run.err
    return folder


def test_the_example_keeps_to_its_one_ways_and_its_bridge(village):
    plan, lines = load_plan(village), gpd.read_file(EXAMPLE.with_name("centrelines.geojson"))
    direction = lines["Direction"].map({"B": 0, "FT": 1, "TF": -1}).to_numpy()
    assert audit(plan) == []
    assert legs_against_one_ways(plan.routes, lines.geometry, direction) == 0
    # Each pair of columns is a run of odd or even numbers. Only Pond Close is cut off.
    numbers = ((lines["L_To"] - lines["L_From"]) // 2 + 1)[lines["L_From"] > 0].sum() * 2
    assert plan.summary["households"] + plan.summary["households_unserved"] == numbers
    assert set(plan.streets.query("status == 'unreachable'")["street"]) == {"Pond Close"}
    faults = gpd.read_file(village / "network-faults.geojson")
    assert faults[["fault", "row"]].to_numpy().tolist() == [["near miss", 18], ["island", 18]]


def texts_in(folder):
    """Yield the name and the text of every file, and of every file inside a QGIS project or a workbook."""
    for name, data in contents(folder).items():
        if name.endswith((".qgz", ".xlsx")):
            archive = zipfile.ZipFile(io.BytesIO(data))
            data = b"".join(map(archive.read, archive.namelist()))
        yield name, data.decode(errors="replace")


def test_every_output_credits_the_owner_as_text_and_none_openstreetmap(village):
    texts = dict(texts_in(village))
    assert [name for name, text in texts.items() if "OpenStreetMap" in text] == []
    credited = (".html", ".csv", ".gpx", ".geojson", ".gpkg", ".qml", ".qgz", ".ics", "plan.json")
    assert [name for name, text in texts.items() if name.endswith(credited) and "Smith" not in text] == []
    assert [
        name for name, text in texts.items() if name.endswith((".html", ".gpx")) and '<b>"Sons' in text
    ] == []
    assert read_json(village / "routes.geojson")["attribution"] == f"© {OWNER}"
    assert read_rows(village / "residents.csv")[0]["source"] == f"© {OWNER}"


def test_a_sweep_reads_the_lines_again_when_their_keys_change(tmp_path):
    run = pcarp("sweep", EXAMPLE, "--vary", "network.snap_m=0.02,3", "--out", tmp_path / "sweep", *QUICK)
    assert run.status == 0, run.err
    rows = read_rows(tmp_path / "sweep" / "sweep.csv")
    assert [float(row["households_unserved"]) > 0 for row in rows] == [True, False]
    assert [name for name, text in texts_in(tmp_path / "sweep") if "OpenStreetMap" in text] == []


@pytest.fixture
def unclear(tmp_path):
    """Return a block whose first side has a direction that no name or value explains."""
    rows = block(Name="Ring Road", OneWay="N", Truck="ok")
    rows[0] |= {"OneWay": "Y", "Truck": "ban"}
    return write_layer(tmp_path / "lines.gpkg", rows)


def test_init_leaves_an_unclear_direction_open_and_no_plan_is_made_until_it_is_answered(unclear, tmp_path):
    run = pcarp("init", unclear, "--out", tmp_path / "town", "--set", "network.credit=The Town")
    assert run.status == 0, run.err
    assert 'OneWay is "Y" on 1 line, such as Ring Road (row 1).' in run.out
    assert [name for name, text in texts_in(tmp_path / "town") if "OpenStreetMap" in text] == []
    scenario = tmp_path / "town" / "scenario.toml"
    text = scenario.read_text("utf-8")
    assert '# hgv = { Truck = { "ban" = "?", "ok" = "?" } }' in text
    for source in (scenario, unclear):
        refused = pcarp("plan", source, "--out", tmp_path / "plan", *QUICK)
        assert refused.status == 2 and 'lines.gpkg, row 1, OneWay: "Y" is of unclear meaning' in refused.err

    scenario.write_text(text.replace('"Y" = "?"', '"Y" = "-1"'), "utf-8")
    assert pcarp("plan", scenario, "--out", tmp_path / "plan", *QUICK).status == 0
    lines = gpd.read_file(unclear).to_crs(4326).geometry
    assert legs_against_one_ways(load_plan(tmp_path / "plan").routes, lines, np.array([-1, 0, 0, 0])) == 0


def test_init_asks_on_a_terminal_until_it_gets_an_answer(unclear, tmp_path, monkeypatch):
    typed = io.StringIO("maybe\nAgainst\n")
    typed.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", typed)
    assert pcarp("init", unclear, "--out", tmp_path / "town").status == 0
    tags = tomllib.loads((tmp_path / "town" / "scenario.toml").read_text("utf-8"))["network"]["tags"]
    assert tags == {"name": "Name", "oneway": {"OneWay": {"N": "no", "Y": "-1"}}}


def test_the_proposal_can_be_read_by_a_program(unclear, tmp_path):
    proposal = json.loads(pcarp("init", unclear, "--propose", "--out", tmp_path / "town").out)
    assert proposal["network"] == {"tags": {"name": "Name", "oneway": {"OneWay": {"N": "no", "Y": "?"}}}}
    assert [(each["column"], each["value"]) for each in proposal["questions"]] == [("OneWay", "Y")]
    assert proposal["columns"]["Truck"] == {"ok": 3, "ban": 1}
    assert not (tmp_path / "town").exists()


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ('network.nodes=["A"]', "needs the names of 2 columns"),
        ('network.nodes=["A", "B"]', "nodes and levels both say where lines join"),
        ('network.tags={one_way="Direction"}', "Did you mean oneway?"),
        ('network.tags={oneway={Direction={B="two-way"}}}', "'two-way' is not known as oneway"),
        ('network.tags={oneway={B="no", FT="yes"}}', "oneway does not name one column"),
        ("area.osm=town.osm", "network and osm both give the streets"),
    ],
)
def test_a_wrong_key_gets_one_message(tmp_path, setting, message):
    run = pcarp("plan", EXAMPLE, "--out", tmp_path, "--set", setting)
    assert run.status == 2 and message in run.err


def test_cambridge_is_served_and_no_leg_runs_against_a_one_way(shared, tmp_path):
    folder = shared / "councils" / "cambridge"
    assert pcarp("plan", folder / "scenario.toml", "--out", tmp_path / "plan", *QUICK).status == 0
    plan, lines = load_plan(tmp_path / "plan"), gpd.read_file(folder / "TRANS_Centerlines.geojson")
    assert audit(plan) == []
    assert (
        legs_against_one_ways(
            plan.routes, lines.geometry, lines["Direction"].fillna("0").astype(int).to_numpy()
        )
        == 0
    )
    assert plan.summary["households"] >= 19 * plan.summary["households_unserved"]
    assert sum("no turn bans or size limits" in warning for warning in plan.warnings) == 1
