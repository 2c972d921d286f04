"""These tests cover pins and stored plans, which need no QGIS."""

import json
import shutil
import tomllib

import pytest

from pcarp_gis.scenario import scenario_from
from qgis_plugin.command import UserError
from qgis_plugin.figures import figures_html
from qgis_plugin.pins import SENT, Pin, add_pins, read_pins, remove_pins, write_pins
from qgis_plugin.scenario import set_options
from qgis_plugin.stored_plan import StoredPlan, inputs_folder, removed_unless_planned
from tests.support.manual import ROOT
from tests.support.plans import read_json

RELEASED = ROOT / "tests" / "released" / "format_1" / "plan" / "plan.json"


def street(*xs, days=None, vehicle=None):
    return Pin(tuple((float(x), 0.0) for x in xs), "Mill Lane", 7, days, vehicle)


def test_a_pin_holds_for_its_own_stream_alone(tmp_path):
    refuse, glass = (street(0, 1)._replace(stream=name) for name in ("Refuse", "Glass"))
    pins = add_pins(add_pins([], [refuse], days="Mon"), [glass], vehicle=2)
    assert [pin.label for pin in pins] == ["Refuse, Mon", "Glass, truck 2"]
    assert (remove_pins(pins, [glass]), remove_pins(pins, [street(0, 1)])) == (pins[:1], [])
    write_pins(tmp_path / SENT, pins, None, [], {})
    assert read_pins(tmp_path / SENT)[0] == pins
    assert [row["properties"]["stream"] for row in read_json(tmp_path / SENT)["features"]] == [
        "Refuse",
        "Glass",
    ]


def stored(folder, **tables):
    """Store a released plan's record, with some keys of its scenario changed."""
    record = read_json(RELEASED)
    for name, keys in tables.items():
        record["scenario"][name] |= keys
    folder.mkdir(exist_ok=True)
    (folder / "plan.json").write_text(json.dumps(record))
    return StoredPlan(folder)


def test_a_street_keeps_its_day_when_it_is_sent_to_a_truck():
    pins = add_pins([], [street(0, 1), street(1, 0), street(1, 2)], days="Tue")
    assert add_pins(pins, [street(2, 1)], vehicle=3) == [
        street(1, 0, days="Tue"),
        street(2, 1, days="Tue", vehicle=3),
    ]


def test_a_pin_is_cut_where_a_later_plan_cuts_its_street():
    pins = [street(0, 1, 2, 3, days="Tue")]
    assert remove_pins(pins, [street(2, 1)]) == [street(0, 1, days="Tue"), street(2, 3, days="Tue")]
    assert add_pins(pins, [street(2, 3, 4)], vehicle=1) == [
        street(0, 1, 2, days="Tue"),
        street(2, 3, days="Tue", vehicle=1),
        street(3, 4, vehicle=1),
    ]


def test_a_pin_is_found_where_one_plan_cuts_its_street_between_two_nodes():
    cut, whole = [street(0, 0.3), street(0.3, 1)], [street(0, 1)]
    for pinned, selected in ((cut, whole), (whole, cut)):
        pins = add_pins([], [*pinned, street(1, 2)], dead_end="turn")
        assert remove_pins(pins, selected) == [street(1, 2)._replace(dead_end="turn")]


def test_a_street_that_only_touches_a_pin_does_not_release_it():
    pins = [street(0, 1, days="Tue")]
    assert remove_pins(pins, [street(1, 2)]) == pins


def test_pins_and_the_users_file_are_found_after_their_folder_has_moved(tmp_path):
    pins = [street(0, 1, days="Mon, Thu", vehicle=2)]
    write_pins(tmp_path / "here" / "plan" / SENT, pins, tmp_path / "here" / "mine.csv", [], {})
    moved = shutil.move(tmp_path / "here", tmp_path / "there")
    assert read_pins(moved / "plan" / SENT) == (pins, moved / "mine.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"pcarp": {"form', "cut off"),
        ('{"pcarp": {"format": 1}}', "damaged"),
        ('{"pcarp": {"format": 2}}', "Upgrade"),
    ],
)
def test_pins_that_cannot_be_read_are_not_taken_for_none(tmp_path, text, message):
    (tmp_path / SENT).write_text(text)
    with pytest.raises(UserError, match=f"{SENT}: .*{message}"):
        read_pins(tmp_path / SENT)


def test_days_are_the_working_days_of_the_plan(tmp_path):
    assert stored(tmp_path).day_names(" thursday;1, MON") == ["Mon", "Thu"]
    with pytest.raises(UserError, match=r"'sat' is not a working day .* Mon, Tue, Wed, Thu, Fri"):
        stored(tmp_path).day_names("Sat")
    fortnight = stored(tmp_path, calendar={"days": 14, "working": ["Tue", 13]})
    assert fortnight.days == {2: "Tue 1", 9: "Tue 2", 13: "Sat 2"}
    with pytest.raises(UserError, match="Tue 1, Tue 2"):
        fortnight.day_names("Tue")


def test_a_new_plan_never_takes_the_name_of_another(tmp_path):
    plans = {name: stored(tmp_path / name) for name in ("plan", "plan-2", "plan-2027")}
    assert [plan.next_folder().name for plan in plans.values()] == ["plan-3", "plan-3", "plan-2027-2"]


def test_inputs_go_with_a_run_that_wrote_no_plan(tmp_path):
    stored(tmp_path)
    for folder in (tmp_path, tmp_path / "new" / "plan"):
        inputs = inputs_folder(folder)
        with removed_unless_planned(folder, inputs):
            inputs.mkdir(parents=True)
            (inputs / "area.gpkg").touch()
        assert not inputs.exists()
    assert [path.name for path in tmp_path.iterdir()] == ["plan.json"]


def test_the_figures_give_the_change_and_keep_warnings_as_text(tmp_path):
    stored(tmp_path / "old")
    plan = stored(tmp_path / "new", service={"current": "../old"})
    plan.summary |= {"hours": 12.5, "feasible": False}
    page = figures_html(plan, [*plan.warnings, "<img src=x>"])
    assert "as before: 1" in page
    assert plan.warnings[0] not in page
    assert all(text in page for text in (";3.0<", ";12.5<", ";+9.5<", "breaks a limit", "&lt;img src=x&gt;"))


def test_fields_change_a_scenario_file_and_leave_the_rest():
    tables = tomllib.loads("""
        area = {place = "Vaduz"}
        tips = [{lat = 1, lon = 1}, {lat = 2, lon = 2}]
        fleet = {payload_kg = 900, shift_hours = 6}
        search = {iterations = 5}
    """)
    fields = {"area.place": '[1] "x"', "tips.lat": 3.5, "tips.lon": 4, "fleet.shift_hours": 7}
    options = set_options(fields | {"fleet.payload_kg": None, "search.seconds": 2})
    scenario = scenario_from(tables, [option.removeprefix("--set=") for option in options])
    assert scenario.area.place == '[1] "x"'
    assert [(tip.lat, tip.lon) for tip in scenario.tips] == [(3.5, 4)]
    assert (scenario.fleet.payload_kg, scenario.fleet.shift_hours) == (900, 7)
    assert (scenario.search.seconds, scenario.search.iterations) == (2, None)
