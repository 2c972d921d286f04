import csv
import json
import shutil
import signal
import zipfile

import pytest
import shapely

from pcarp_gis import InputError, ServiceError, load_plan, plan
from pcarp_gis.check import audit
from pcarp_gis.progress import Progress
from pcarp_gis.scenario import read_scenario, scenario_from
from pcarp_gis.sweep import job
from pcarp_gis.sweep.cases import cases, split_values
from pcarp_gis.sweep.running import sweep
from tests.support.services import Reply, Services
from tests.support.studies import HOUSEHOLDS, write_scenario

ANYWHERE = scenario_from({"area": {"place": "Vaduz"}})
PAYLOADS = ["fleet.payload_kg=300,5000"]


@pytest.fixture
def town(tmp_path):
    return write_scenario(tmp_path / "my tówn")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "study"


@pytest.fixture
def planned(monkeypatch):
    """Return a list that gets the payload of each scenario that is really planned."""
    payloads = []

    def counting(scenario, *arguments, real=job.plan, **options):
        payloads.append(scenario.fleet.payload_kg)
        return real(scenario, *arguments, **options)

    monkeypatch.setattr(job, "plan", counting)
    return payloads


def csv_rows(folder):
    with (folder / "sweep.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("key", "text", "values"),
    [
        ("fleet.payload_kg", "8000, 10000,8000,", ["8000", "10000"]),
        ("fleet.shift_hours", "7,5;8", ["7,5", "8"]),
        ("depot", "47.1,9.5,-33.9,151.2", ["47.1,9.5", "-33.9,151.2"]),
        ("depot", "47.1,9.5;47.2,9.6", ["47.1,9.5", "47.2,9.6"]),
        ("depot", "default,47.1,9.5,[47.2,9.6]", ["default", "47.1,9.5", "[47.2,9.6]"]),
        ("calendar.working", "[Mon,Tue],Mon-Sat", ["[Mon,Tue]", "Mon-Sat"]),
        ("area.place", "\"Vaduz, FL\",L'Aquila,Sant'Anna", ['"Vaduz, FL"', "L'Aquila", "Sant'Anna"]),
    ],
)
def test_values_are_split_as_they_were_meant(key, text, values):
    assert split_values(key, text) == values


def test_every_combination_is_a_case():
    found = cases(ANYWHERE, ["fleet.vehicles=2,default", "depot=47.1,9.5,47.2,9.6"])
    assert [(case.scenario.fleet.vehicles, case.scenario.depot.lat) for case in found] == [
        (2, 47.1),
        (2, 47.2),
        (None, 47.1),
        (None, 47.2),
    ]
    assert found[0].folder_name == "vehicles-2_depot-47.1_9.5"


def test_any_values_get_distinct_portable_folders():
    titles = ["a/b", "a:b", "A_B", "../..", "渋谷", "新宿", "x" * 200, "x" * 201]
    names = [case.folder_name for case in cases(ANYWHERE, [f"output.title={','.join(titles)}"])]
    assert len(set(names)) == len(titles)
    assert all(
        len(name) < 70 and set(name) <= set("abcdefghijklmnopqrstuvwxyz0123456789._-") for name in names
    )


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ([], "needs a key to vary"),
        (["fleet.payload_kg"], "write section.key=A,B,C"),
        (["fleet.paylod_kg=1,2"], r"--vary fleet\.paylod_kg.*payload_kg"),
        (["fleet.payload_kg=heavy"], r"--vary fleet\.payload_kg"),
        (["fleet.vehicles=1", "Fleet.Vehicles=2"], "given twice"),
        (["search.threads=1,2"], "where the whole study runs"),
        (["area.place=Vaduz,Schaan"], "Nominatim's policy"),
        (
            [f"{key}={','.join(map(str, range(40)))}" for key in ("search.seed", "fleet.vehicles")],
            "1,600 scenarios",
        ),
    ],
)
def test_a_study_that_makes_no_sense_is_refused_before_any_work(vary, message, out):
    with pytest.raises(InputError, match=message):
        sweep(ANYWHERE, vary, out)
    assert not out.exists()


def test_each_row_is_the_plan_that_the_scenario_gives_alone(town, out):
    vary = [*PAYLOADS, "depot=47.14,9.52,47.1418,9.524"]
    study = sweep(read_scenario(town, ["search.threads=2"]), vary, out)
    rows = csv_rows(out)
    assert (study.failed, study.interrupted, len(rows)) == (0, False, 4)
    assert [int(row["households"]) for row in rows] == [HOUSEHOLDS] * 4
    assert int(rows[0]["trips"]) >= HOUSEHOLDS * 10 / 300 > int(rows[2]["trips"])

    alone = plan(read_scenario(town, ["fleet.payload_kg=5000", "depot=47.1418,9.524"]))
    alone, stored = load_plan(alone.save(out.parent / "alone")), load_plan(out / rows[3]["folder"])
    assert stored.summary == alone.summary
    assert float(rows[3]["hours"]) == alone.summary["hours"]
    assert stored.scenario.model_dump() == alone.scenario.model_dump()
    assert audit(stored) == []
    assert all(f"{row['folder']}/index.html" in study.page.read_text("utf-8") for row in rows)


def test_a_failing_scenario_is_a_row(town, out):
    (town.parent / "empty.csv").touch()
    files = ",".join(str(town.parent / name) for name in ("addresses.csv", "empty.csv", "missing.csv"))
    study = sweep(read_scenario(town), ["fleet.payload_kg=5000,=1+1", f"demand.addresses={files}"], out)
    good, empty, missing, formula, *_ = csv_rows(out)
    assert study.failed == 5
    assert (good["error"], good["feasible"]) == ("", "True")
    assert "empty.csv" in empty["error"] and "pcarp-sweep" not in empty["error"]
    assert (missing["hours"], missing["folder"]) == ("", "") and "missing.csv" in missing["error"]
    assert formula["fleet.payload_kg"] == "'=1+1"


def test_a_crash_is_a_row_too_and_is_tried_again(town, out, monkeypatch):
    def fragile(scenario, *arguments, real=job.plan, **options):
        if scenario.fleet.payload_kg == 300:
            raise MemoryError
        return real(scenario, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(job, "plan", fragile)
        assert sweep(read_scenario(town), PAYLOADS, out).failed == 1
    assert "MemoryError" in csv_rows(out)[0]["error"]
    assert sweep(read_scenario(town), PAYLOADS, out).failed == 0


def test_a_fault_of_the_scenario_itself_is_said_once(town, out):
    (town.parent / "town.osm").unlink()
    with pytest.raises(InputError, match=r"there is no file.*town\.osm"):
        sweep(read_scenario(town), PAYLOADS, out)


def test_an_interrupted_sweep_goes_on_where_it_stopped(town, out, planned):
    class Impatient(Progress):
        def note(self, text):
            if text.startswith("[1/"):
                signal.raise_signal(signal.SIGINT)

    vary = ["fleet.payload_kg=300,400,500"]
    assert sweep(read_scenario(town), vary, out, progress=Impatient()).interrupted
    first, _, last = csv_rows(out)
    assert first["hours"] and last["error"].startswith("Not planned yet")
    assert sweep(read_scenario(town), vary, out).failed == 0
    assert (planned.count(300), planned.count(500)) == (1, 1)
    assert csv_rows(out)[0] == first


def test_ctrl_c_while_a_plan_is_stored_does_not_lose_it(town, out, planned, monkeypatch):
    presses = [signal.SIGINT]

    def pressing(*arguments, real=zipfile.ZipFile.extractall):
        if presses:
            signal.raise_signal(presses.pop())
        real(*arguments)

    monkeypatch.setattr(zipfile.ZipFile, "extractall", pressing)
    study = sweep(read_scenario(town), ["fleet.payload_kg=5000"], out)
    assert (study.interrupted, study.failed, planned) == (True, 0, [5000])
    assert audit(load_plan(out / "payload_kg-5000")) == []


def test_only_what_has_changed_is_planned_again(town, out, planned, tmp_path):
    def replanned(*settings, vary=("fleet.payload_kg=5000",)):
        planned.clear()
        sweep(read_scenario(town, settings), vary, out)
        return planned

    def replace_in(name, old, new):
        path = town.parent / name
        path.write_text(path.read_text().replace(old, new))

    assert replanned() == [5000]
    assert replanned(vary=PAYLOADS) == [300]
    town = shutil.move(town.parent, tmp_path / "moved") / town.name
    assert replanned("search.threads=2") == []

    replace_in("scenario.toml", "frequency = 2", "frequency = 3")
    assert replanned() == [5000]
    replace_in("addresses.csv", ",20", ",30")
    assert replanned() == [5000]
    assert int(csv_rows(out)[0]["households"]) == HOUSEHOLDS * 1.5
    replace_in("town.osm", "Row 1", "Row I")
    assert replanned() == [5000]
    (out / "payload_kg-5000" / "routes.geojson").unlink()
    assert replanned() == [5000]
    plan(read_scenario(town)).save(out / "payload_kg-5000")
    assert replanned() == [5000]
    assert replanned() == []


def test_a_downloaded_town_is_fetched_once_and_planned_again_when_it_changes(town, out, planned, monkeypatch):
    boundary = shapely.box(9.519, 47.139, 9.525, 47.143)
    scenario = read_scenario(town, {"area.osm": None, "area.place": "Gridton"})
    with Services.of_extract(town.parent / "town.osm", "Gridton", boundary) as services:
        for name, value in services.environment.items():
            monkeypatch.setenv(name, value)
        services.faults["overpass"].append(Reply(500))
        with pytest.raises(ServiceError):
            sweep(scenario, PAYLOADS, out)
        sweep(scenario, PAYLOADS, out)
        sweep(scenario, PAYLOADS, out)
        assert (len(services.requests), len(planned)) == (2 + 4, 2)
        services.database.elements["way", 1001]["tags"]["oneway"] = "yes"
        sweep(scenario, PAYLOADS, out, refresh=True)
        assert (len(services.requests), len(planned)) == (6 + 5, 4)


def test_the_users_files_are_safe(town, out):
    out.mkdir()
    (out / "sweep.csv").write_text("mine")
    with pytest.raises(InputError, match="not part of a sweep"):
        sweep(read_scenario(town), PAYLOADS, out)

    (out / "sweep.csv").unlink()
    vary = ["fleet.payload_kg=5000"]
    sweep(read_scenario(town), vary, out)
    (out / "sweep.csv").write_text("my notes")
    sweep(read_scenario(town), vary, out)
    assert "my notes" in [path.read_text("utf-8") for path in out.glob("*.csv")]

    with pytest.raises(InputError, match="holds a plan"):
        sweep(read_scenario(town), vary, out / "payload_kg-5000")
    (out / "data" / "sweep.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(InputError, match="format 2 is newer"):
        sweep(read_scenario(town), vary, out)
