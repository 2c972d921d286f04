"""Nothing is lost: not the old plan, not a user's file, not an edit."""

import errno
import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import geopandas
import pytest
from geopandas.testing import assert_geodataframe_equal
from hypothesis import given, settings
from hypothesis import strategies as st

from pcarp_gis import InputError, load_plan
from pcarp_gis.check import audit
from pcarp_gis.results.columns import ROADS, as_written
from pcarp_gis.store import geojson
from pcarp_gis.store.folder import finish_replacing, replace_files
from pcarp_gis.store.lock import LOCK, reserve, write_lock
from pcarp_gis.store.plan_folder import STORED, UNSERVED
from tests.support.plans import busy_village, contents, pcarp, read_json

OLD = {"index.html": b"old", "maps/day-1.html": b"old 1", "maps/day-2.html": b"old 2"}
NEW = {"index.html": b"new", "maps/day-1.html": b"new 1", "gpx/a.gpx": b"new a"}


class Killed(BaseException):
    pass


def writer(files, then=None):
    def write(folder):
        for name, content in files.items():
            (folder / name).parent.mkdir(exist_ok=True, parents=True)
            (folder / name).write_bytes(content)
        if then:
            raise then

    return write


def visible(folder):
    return {name: data for name, data in contents(folder).items() if not name.startswith((".", "data/"))}


@pytest.fixture
def folder(tmp_path):
    replace_files(tmp_path / "plan", writer(OLD))
    return tmp_path / "plan"


def test_a_loaded_plan_equals_the_saved_one(village, stored):
    loaded = load_plan(stored)
    for name in ("routes", "streets", "stops", "roads"):
        assert_geodataframe_equal(getattr(loaded, name), getattr(village, name))
    for name in ("name", "summary", "warnings", "notes", "history", "driving_side"):
        assert getattr(loaded, name) == getattr(village, name)
    assert loaded.scenario.fleet == village.scenario.fleet


def test_a_layer_written_in_parts_is_the_same(village, stored, tmp_path, monkeypatch):
    monkeypatch.setattr(geojson, "ROWS_AT_A_TIME", 7)
    geojson.write_geojson(as_written(village.routes), tmp_path / "routes.geojson")
    assert (tmp_path / "routes.geojson").read_bytes() == (stored / "routes.geojson").read_bytes()


@pytest.mark.parametrize("name", ['"}\\\n\u2028</script>', "渋谷 Улица", "2024-01-05", "007"])
def test_any_name_comes_back_as_it_was(village, tmp_path, name):
    geojson.write_geojson(village.roads.assign(street=name), tmp_path / "roads.geojson")
    assert set(geojson.read_geojson(tmp_path / "roads.geojson", ROADS, "LineString")["street"]) == {name}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_that_an_editor_saved_again_still_loads(stored, village, encoding):
    for name in ("plan.json", "streets.geojson"):
        (stored / name).write_text((stored / name).read_text("utf-8"), encoding, newline="\r\n")
    assert_geodataframe_equal(load_plan(stored).streets, village.streets)


def test_gdal_reads_the_layers_with_one_type_per_column(stored, village):
    routes = geopandas.read_file(stored / "routes.geojson")
    assert (len(routes), routes.crs.to_epsg()) == (len(village.routes), 4326)
    assert [routes[name].dtype.kind for name in ("day", "seq", "osm_way", "kg")] == ["i", "i", "i", "f"]


def test_a_stored_plan_holds_no_path_of_this_machine(stored):
    assert not Path(read_json(stored / "plan.json")["scenario"]["area"]["osm"]).is_absolute()


def test_export_needs_only_the_stored_files_and_leaves_them_alone(stored):
    before = contents(stored)
    for name in set(before) - {*STORED, UNSERVED, "data/files.json"}:
        (stored / name).unlink()
    assert pcarp("export", stored)[::2] == (0, "")
    after = contents(stored)
    assert set(after) == set(before)
    assert {name for name in before if after[name] != before[name]} <= {"plan.gpkg", "data/files.json"}


def test_stale_files_go_and_foreign_files_stay(folder):
    mine = {"notes.txt": b"mine", "maps/sketch.html": b"mine too"}
    writer(mine)(folder)
    assert replace_files(folder, writer(NEW)) == []
    assert visible(folder) == NEW | mine


def test_changed_and_foreign_files_in_the_way_are_kept(folder):
    writer({"index.html": b"edited", "maps/day-2.html": b"edited 2", "gpx/a.gpx": b"foreign"})(folder)
    warnings = replace_files(folder, writer(NEW))
    kept = {
        "index.kept-1.html": b"edited",
        "maps/day-2.kept-1.html": b"edited 2",
        "gpx/a.kept-1.gpx": b"foreign",
    }
    assert visible(folder) == NEW | kept
    assert len(warnings) == 3
    (folder / "index.html").write_bytes(b"edited again")
    replace_files(folder, writer(NEW))
    assert visible(folder) == NEW | kept | {"index.kept-2.html": b"edited again"}


def test_edits_that_lie_in_a_geopackages_journal_stay_with_it(tmp_path):
    replace_files(tmp_path, writer({"plan.gpkg": b"old"}))
    (tmp_path / "plan.gpkg-wal").write_bytes(b"edits")
    replace_files(tmp_path, writer({"plan.gpkg": b"new"}))
    assert visible(tmp_path) == {
        "plan.gpkg": b"new",
        "plan.kept-1.gpkg": b"old",
        "plan.kept-1.gpkg-wal": b"edits",
    }


def test_a_full_disk_leaves_the_old_plan(folder, tmp_path):
    before, full = contents(folder), writer(NEW, then=OSError(errno.ENOSPC, "No space left on device"))
    for target in (folder, tmp_path / "fresh"):
        with pytest.raises(InputError, match="No space left"):
            replace_files(target, full)
    assert contents(folder) == before
    assert list(contents(tmp_path / "fresh")) == [LOCK]


def test_a_kill_while_writing_leaves_the_old_plan_and_the_next_run_tidies_up(folder, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(shutil, "rmtree", lambda *_, **__: None)
        replace_files(folder, writer(NEW, then=Killed()))
    assert visible(folder) == OLD
    replace_files(folder, writer(NEW))
    assert set(contents(folder)) == {*NEW, LOCK, "data/files.json"}


@pytest.mark.parametrize("moves", range(4))
def test_a_kill_between_any_two_moves_is_finished_by_the_next_command(folder, monkeypatch, moves):
    move, left = Path.replace, iter(range(moves))

    def mortal(path, target):
        if next(left, None) is None:
            raise Killed
        return move(path, target)

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(Path, "replace", mortal)
        replace_files(folder, writer(NEW))
    assert finish_replacing(folder) == []
    assert set(contents(folder)) == {*NEW, LOCK, "data/files.json"}
    assert visible(folder) == NEW


def test_a_writer_that_another_overtook_puts_nothing_in_place(folder):
    def overtaken(stage):
        replace_files(folder, writer(NEW))
        writer({"maps/day-1.html": b"half"})(stage)

    with pytest.raises(InputError, match="another command"):
        replace_files(folder, overtaken)
    assert visible(folder) == NEW


def test_a_list_of_files_cannot_reach_outside_its_folder(folder, tmp_path):
    listing = read_json(folder / "data/files.json")
    listing["files"]["../mine.html"] = listing["files"]["index.html"]
    (folder / "data/files.json").write_text(json.dumps(listing), encoding="utf-8")
    (tmp_path / "mine.html").write_bytes(OLD["index.html"])
    replace_files(folder, writer(NEW))
    assert (tmp_path / "mine.html").exists()


def test_someone_elses_folder_is_refused_before_the_search(tmp_path):
    writer({"site/index.html": b"my site"})(tmp_path)
    run = pcarp("plan", busy_village(tmp_path), "--out", tmp_path / "site")
    assert "index.html that is not part of a plan" in run.error
    assert "Reading" not in run.err
    assert contents(tmp_path / "site") == {"index.html": b"my site"}


def test_a_layer_that_the_scenario_reads_is_never_replaced(tmp_path, stored):
    before = contents(stored)
    scenario = busy_village(tmp_path, service={"edits": "plan/streets.geojson"})
    assert "service.edits" in pcarp("plan", scenario, "--out", stored).error
    assert contents(stored) == before


def test_a_newer_plan_is_neither_read_nor_replaced(stored, village):
    (stored / "plan.json").write_text('{"format": 2, "summary": []}', encoding="utf-8")
    for command in ("check", "export"):
        assert "format 2 is newer" in pcarp(command, stored).error
    with pytest.raises(InputError, match="format 2 is newer"):
        village.save(stored)


@pytest.mark.parametrize("name", STORED)
def test_a_cut_off_or_missing_file_is_named(stored, name):
    (stored / name).write_bytes((stored / name).read_bytes()[:300])
    assert Path(name).name in pcarp("check", stored).error
    (stored / name).unlink()
    assert Path(name).name in pcarp("check", stored).error


def _places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(2, len(value))):
            yield from _places(value[key], (*path, key))


def test_any_wrong_value_gives_a_verdict_or_our_own_error(stored):
    originals = {name: (stored / name).read_bytes() for name in STORED if name.endswith("json")}
    values = st.sampled_from([None, True, -1, 0, 1.5, 10**30, float("nan"), "", "x", [], [1], {}])

    @settings(max_examples=40)
    @given(st.sampled_from(sorted(originals)), st.data())
    def spoil(name, data):
        content = json.loads(originals[name])
        *parents, key = data.draw(st.sampled_from(list(_places(content))[1:]))
        holder = content
        for parent in parents:
            holder = holder[parent]
        holder[key] = data.draw(values)
        (stored / name).write_text(json.dumps(content), encoding="utf-8")
        try:
            with suppress(InputError):
                assert all(fault.text for fault in audit(load_plan(stored)))
        finally:
            (stored / name).write_bytes(originals[name])

    spoil()


def test_a_second_command_is_turned_away_before_it_searches(tmp_path, stored):
    before = contents(stored)
    with reserve(stored), ThreadPoolExecutor(1) as other_command:
        run = other_command.submit(pcarp, "plan", busy_village(tmp_path), "--out", stored).result()
    assert "another command is writing a plan here" in run.error
    assert "Reading" not in run.err
    assert contents(stored) == before


def test_a_writer_on_another_machine_keeps_its_folder(stored):
    before, plan = contents(stored), load_plan(stored)
    with write_lock(stored), ThreadPoolExecutor(1) as other_command:
        error = other_command.submit(plan.save, stored).exception()
    assert isinstance(error, InputError) and "another command is writing a plan here" in str(error)
    assert contents(stored) == before


def test_the_lock_file_outlives_its_holder(tmp_path):
    """A command that has opened it must lock the same file as one that comes later."""
    with write_lock(tmp_path):
        os.link(tmp_path / LOCK, tmp_path / "opened")
    with write_lock(tmp_path):
        assert (tmp_path / LOCK).samefile(tmp_path / "opened")


def edit(path, **changes):
    content = read_json(path)
    content["features"][1]["properties"] |= changes
    path.write_text(json.dumps(content), encoding="utf-8")


@pytest.mark.parametrize(
    ("layer", "column", "value"),
    [
        ("streets", "days", "Thu"),
        ("streets", "days", "9"),
        ("streets", "status", "done"),
        ("routes", "turn", "sharp"),
        ("routes", "day", 0),
        ("stops", "kind", "lunch"),
    ],
)
def test_a_value_typed_into_a_layer_is_named_with_its_feature(stored, layer, column, value):
    edit(stored / f"{layer}.geojson", **{column: value})
    assert f"{layer}.geojson, feature 2: {column} cannot be {value!r}" in pcarp("export", stored).error


@pytest.mark.parametrize(
    ("layer", "change"),
    [
        ("streets", {"days": "4"}),
        ("routes", {"vehicle": 7}),
        ("routes", {"day": 10**9}),
        ("stops", {"vehicle": 7}),
        ("stops", {"day": 99}),
    ],
)
def test_an_edit_that_breaks_the_plan_is_not_exported(stored, layer, change):
    edit(stored / f"{layer}.geojson", **change)
    assert f"{layer}.geojson was edited, and the plan no longer" in pcarp("export", stored).error


def test_a_corrected_name_is_exported(stored):
    edit(stored / "streets.geojson", street="Rue Neuve")
    assert pcarp("export", stored).status == 0
    assert "Rue Neuve" in (stored / "residents.csv").read_text("utf-8")
