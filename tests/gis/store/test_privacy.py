"""No file of a plan holds a column that was not read, or says where the user's files lie."""

import hashlib
import io
import json
import shutil
import zipfile
from pathlib import PurePosixPath

import pytest

from pcarp_gis import load_plan
from pcarp_gis.text.paths import without_folders
from tests.support.maps import grid_town
from tests.support.plans import contents, pcarp, read_json, read_rows, write_scenario

HOME = "O'Quigley, Ann v1.2"
REGISTER_FILES = {"address-days.csv", "data/addresses.json"}


def holding(folder, text):
    """The files that hold a text, in any case: in their names, as they are, or in what they unpack to."""
    found = set()
    for name, content in contents(folder).items():
        parts = [name.encode(), content]
        if zipfile.is_zipfile(io.BytesIO(content)):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                parts += map(archive.read, archive.namelist())
        spellings = [text.lower().encode(encoding) for encoding in ("utf-8", "utf-16-le", "utf-32-le")]
        if any(spelling in part.lower() for part in parts for spelling in spellings):
            found.add(name)
    return found


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    """Every table has a column that is not read, and the plan has warnings that name the scenario."""
    folder, town = tmp_path_factory.mktemp("private") / HOME, grid_town()
    tables = {
        "demand": {"addresses": "homes.csv", "households": 90},
        "service": {"edits": "edits.csv", "current": "today.csv"},
        "calendar": {"first_day": "2027-01-04"},
    }
    path = write_scenario(folder, town, **tables)
    places = [(50, 10), (150, 110), (250, 210), (900, 900)]
    rows = [
        "{},{},{},Row {},UNREAD Smith,WARD 7".format(71 + n, *town.lat_lon(at), n)
        for n, at in enumerate(places)
    ]
    (folder / "homes.csv").write_text("\n".join(["UPRN,lat,Longitude,Street,Resident,Ward", *rows]))
    (folder / "edits.csv").write_text("street,action,note,asked by\nRow 2,exclude,UNREAD dog,UNREAD Jones")
    (folder / "today.csv").write_text(
        "street,days,vehicle,driver\nRow 0,Mon,1,UNREAD Lee\nRow 1,Tue,1,UNREAD Lee"
    )
    return path


@pytest.fixture(scope="module")
def saved(scenario, tmp_path_factory):
    out = tmp_path_factory.mktemp("out") / "plan"
    run = pcarp("plan", scenario, "--out", out, "--set", "output.keep_columns=[ward]")
    assert run.status == 0 and f"Warning: {scenario}, " in run.err
    return out


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "plan")


def test_a_plan_has_only_the_columns_that_were_read_or_asked_for(saved):
    assert holding(saved, "UNREAD ") == set()
    assert holding(saved, "WARD 7") == REGISTER_FILES
    header = list(read_rows(saved / "address-days.csv")[0])
    assert header[:6] == ["UPRN", "lat", "Longitude", "register_Street", "Ward", "id"]


def test_only_the_record_says_where_the_inputs_lie(saved, tmp_path):
    assert holding(saved, "Quigley") == {"plan.json"}
    record = read_json(saved / "plan.json")
    del record["scenario"]
    assert "Quigley" not in json.dumps(record)
    assert any(text.startswith("scenario.toml, ") for text in record["warnings"])
    assert holding(saved, saved.parent.name) == set()
    assert pcarp("compare", saved, saved, "--page", tmp_path / "changes.html").status == 0
    assert holding(tmp_path, saved.parent.name) == set()


def test_a_sweep_names_files_without_their_folders(scenario, tmp_path):
    files = ";".join(str(scenario.with_name(name)) for name in ("homes.csv", "gone.csv"))
    assert pcarp("sweep", scenario, "--vary", f"demand.addresses={files}", "--out", tmp_path).status == 1
    assert holding(tmp_path, "Quigley") == {"addresses-homes.csv/plan.json"}
    assert holding(tmp_path, "pcarp-sweep-") | holding(tmp_path, "UNREAD ") == set()
    assert (
        "scenario.toml, [demand]: there is no file gone.csv " in read_rows(tmp_path / "sweep.csv")[1]["error"]
    )


def test_a_column_that_cannot_be_kept_is_refused(scenario, folder, tmp_path):
    run = pcarp("plan", scenario, "--out", tmp_path / "new", "--set", "output.keep_columns=Parish")
    assert "keep_columns has 'Parish', but homes.csv has no such column" in run.error
    assert "holds no such column" in pcarp("export", folder, "--set", "output.keep_columns=Resident").error


@pytest.fixture
def old(folder):
    """The plan as an earlier release stored it: with an unread column, and paths in its warnings."""
    register, record, listing = (
        read_json(folder / name) for name in ("data/addresses.json", "plan.json", "data/files.json")
    )
    del register["unread"], record["scenario"]["output"]["keep_columns"]
    record["warnings"].append(f"C:\\Users\\{HOME}\\town.toml, [[rules]] 1: it picks no street.")
    for name, content in {"data/addresses.json": register, "plan.json": record}.items():
        (folder / name).write_text(json.dumps(content), encoding="utf-8")
        listing["files"][name] = hashlib.sha256((folder / name).read_bytes()).hexdigest()
    (folder / "data/files.json").write_text(json.dumps(listing), encoding="utf-8")
    return folder


def test_an_old_plan_opens_whole_and_its_unread_columns_go_nowhere_else(old, tmp_path):
    assert set(load_plan(old).addresses["Ward"]) == {"WARD 7"}
    assert "still hold columns that were not read: 'Ward'" in pcarp("export", old).err
    assert (holding(old, "WARD 7"), holding(old, "Quigley")) == (REGISTER_FILES, {"plan.json"})
    assert pcarp("export", old, "--out", tmp_path / "copy").status == 0
    assert holding(tmp_path / "copy", "WARD 7") == set()
    header = list(read_rows(tmp_path / "copy/address-days.csv")[0])
    assert header[:5] == ["UPRN", "lat", "Longitude", "register_Street", "id"]
    assert pcarp("export", old, "--set", "output.keep_columns=[]").status == 0
    assert holding(old, "WARD 7") == set()


def test_export_does_not_put_back_what_the_user_has_cleared(old):
    table = old / "address-days.csv"
    table.write_bytes(table.read_bytes().replace(b"WARD 7", b""))
    assert pcarp("export", old).status == 0
    assert holding(old, "WARD 7") == set()


@pytest.mark.parametrize(
    ("text", "short"),
    [
        ("clients/Smith, Ann/town.toml, [depot]: 5 km/h.", "town.toml, [depot]: 5 km/h."),
        ("old: not read. /home/ann b/old/stops.geojson: damaged.", "old: not read. stops.geojson: damaged."),
        (r"See \\server\share\a.csv, line 2, or ../b/c.csv.", "See a.csv, line 2, or c.csv."),
        ("OSError('C:\\\\Users\\\\ann\\\\x.npz')", "OSError('x.npz')"),
        ("There is no file /x/a: b/c.csv.", "There is no file c.csv."),
        ("Biel/Bienne, A / B and tcp://host/x, 5 km/h: see plan.json, too.", None),
    ],
)
def test_paths_are_cut_down_to_names(text, short):
    assert without_folders(text, [PurePosixPath("/x/a: b/c.csv")]) == (short or text)
