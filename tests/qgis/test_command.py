"""These tests cover how the plugin runs a command, which needs no QGIS."""

import os
import sys
import tomllib
from pathlib import Path, PurePath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qgis_plugin.command import CommandError, clean_environment, find_command, run_command
from qgis_plugin.scenario import scenario_text


class Feedback:
    """This records what QGIS would show, and cancels when it reads `cancel_at`."""

    def __init__(self, cancel_at=None):
        self.calls, self.cancel_at = [], cancel_at

    def isCanceled(self):
        return ("pushInfo", self.cancel_at) in self.calls

    def __getattr__(self, name):
        return lambda value: self.calls.append((name, value))


def run_python(code, feedback, result=Path("no plan")):
    return run_command(
        [sys.executable, "-uc", code, result], clean_environment(os.environ, ""), feedback, result
    )


@given(st.text(), st.floats(allow_nan=False, allow_infinity=False))
def test_any_text_and_number_reach_the_scenario_unchanged(text, number):
    settings = {"area.place": text, "tips.lat": number, "area.osm": None, "tips.lon": 3}
    assert tomllib.loads(scenario_text(settings)) == {
        "format": 1,
        "area": {"place": text},
        "tips": [{"lat": number, "lon": 3}],
    }


@pytest.mark.parametrize(
    ("prefix", "osgeo4w", "own"),
    [
        ("/OSGeo4W/apps/qgis", "/OSGeo4W", ["/OSGeo4W/bin", "/OSGeo4W/apps/qgis/bin"]),
        ("/Applications/QGIS.app/Contents/MacOS", "", ["/Applications/QGIS.app/Contents/Resources/bin"]),
        ("/usr", "", []),
    ],
)
def test_the_command_gets_none_of_the_variables_and_folders_of_qgis(prefix, osgeo4w, own):
    others = [str(PurePath(folder)) for folder in ("/usr/bin", "/OSGeo4W-tools")]
    inherited = dict.fromkeys(["PYTHONHOME", "PYTHONPATH", "GDAL_DATA", "PROJ_LIB", "PCARP_CACHE_DIR"], "x")
    inherited |= {"OSGEO4W_ROOT": osgeo4w, "PATH": os.pathsep.join(own + others)}
    cleaned = clean_environment(inherited, prefix)
    assert cleaned["PATH"].split(os.pathsep) == others
    assert [name for name, value in cleaned.items() if value == "x"] == ["PCARP_CACHE_DIR"]


def test_a_wrong_path_is_named_with_the_remedy(tmp_path):
    with pytest.raises(CommandError, match=r"set to .*nothing, which is not a program.*press Set up"):
        find_command(str(tmp_path / "nothing"))


def test_progress_warnings_and_the_summary_go_to_their_places(tmp_path):
    feedback = Feedback()
    code = r"print(' 40% 2 trucks\nWarning: St\xe4dtle\n\n2 trucks'); raise SystemExit(1)"
    writing = "import sys; open(sys.argv[1], 'w').close(); "
    assert run_python(writing + code, feedback, tmp_path / "plan.json") == 1
    assert feedback.calls == [
        ("setProgress", 40),
        ("setProgressText", "2 trucks"),
        ("pushWarning", "Warning: Städtle"),
        ("pushInfo", "2 trucks"),
    ]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (r"print('Error: no such place.\nTry another.'); raise SystemExit(2)", "place.\nTry another.$"),
        ("import a_library_that_is_missing", "No module named"),
        ("raise SystemExit(9)", "status 9"),
    ],
)
def test_a_failure_is_never_taken_for_a_plan(code, message):
    with pytest.raises(CommandError, match=message):
        run_python(code, Feedback())


def test_an_earlier_plan_is_not_taken_for_the_new_one(tmp_path):
    (tmp_path / "plan.json").touch()
    with pytest.raises(CommandError, match=r"ended without writing .*plan\.json"):
        run_python("raise SystemExit('Fatal Python error')", Feedback(), tmp_path / "plan.json")


def test_cancel_ends_a_command_that_has_gone_silent():
    feedback = Feedback(cancel_at="Compiling")
    assert run_python("import time; print('Compiling'); time.sleep(60); print('Done')", feedback) is None
    assert feedback.calls == [("pushInfo", "Compiling")]
