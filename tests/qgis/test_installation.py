"""These tests cover where the plugin keeps and finds its planner, with the folders of each system."""

from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

from qgis_plugin.command import CommandError, find_command
from qgis_plugin.installation import Installation, Python, installation_home, program_in, python_of_qgis
from qgis_plugin.stored_plan import folder_name


@pytest.mark.parametrize(
    ("prefix", "executable", "program"),
    [
        ("OSGeo4W/apps/Python312", "OSGeo4W/bin/qgis-ltr-bin.exe", "OSGeo4W/apps/Python312/python.exe"),
        ("QGIS.app/Contents/MacOS", "QGIS.app/Contents/MacOS/QGIS", "QGIS.app/Contents/MacOS/bin/python3.12"),
        ("QGIS.app/Contents/Frameworks", "QGIS.app/Contents/MacOS/QGIS", "QGIS.app/Contents/MacOS/python"),
        ("usr", "usr/bin/python3", "usr/bin/python3.12"),
    ],
)
def test_the_python_of_qgis_is_found_and_qgis_is_not_taken_for_it(tmp_path, prefix, executable, program):
    for name in (executable, program):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    assert python_of_qgis(tmp_path / prefix, tmp_path / executable, (3, 12)).program == tmp_path / program


def test_on_windows_the_planner_stays_out_of_the_roaming_profile():
    profile = PureWindowsPath(r"C:\Users\Zoë\AppData\Roaming\QGIS\QGIS3\profiles\work")
    home = installation_home(profile, {"LOCALAPPDATA": r"C:\Users\Zoë\AppData\Local"})
    expected = r"C:\Users\Zoë\AppData\Local\pcarp-gis\QGIS\work\Scripts\pcarp.exe"
    assert str(program_in(home, "pcarp", "nt")) == expected


def test_on_macos_the_planner_is_in_the_profile():
    profile = PurePosixPath("/Users/zoe/Library/Application Support/QGIS/QGIS3/profiles/work")
    assert program_in(installation_home(profile, {}), "pcarp", "posix") == profile / "pcarp" / "bin" / "pcarp"


def make_program(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(0o755)
    return str(path)


def test_an_installation_counts_only_when_complete_and_for_its_own_wheel_and_python(tmp_path):
    def installation(wheel=b"first", version=(3, 12)):
        (tmp_path / "pcarp_gis-1-py3-none-any.whl").write_bytes(wheel)
        return Installation(tmp_path / "home", Python(Path("python"), version), tmp_path)

    command = make_program(program_in(installation().folder, "pcarp"))
    assert (installation().command, installation(b"second").is_outdated) == (None, False)
    installation().marker.touch()
    assert (installation().command, installation().is_outdated) == (Path(command), False)
    for upgraded in (installation(b"second"), installation(version=(3, 13))):
        assert (upgraded.command, upgraded.is_outdated) == (None, True)


def test_the_users_setting_comes_first_and_the_path_last(tmp_path, monkeypatch):
    own, installed, on_path = (
        make_program(tmp_path / name / "pcarp") for name in ("own", "installed", "path")
    )
    monkeypatch.setenv("PATH", str(tmp_path / "path"))
    assert find_command(own, Path(installed)) == own
    assert find_command("", Path(installed)) == installed
    assert find_command("") == on_path
    with pytest.raises(CommandError, match="upgraded"):
        find_command("", is_outdated=True)


@pytest.mark.parametrize(
    ("town", "name"),
    [
        ("Vaduz, Liechtenstein", "Vaduz"),
        ("Biel/Bienne", "Biel Bienne"),
        ('..\\..\\"東京"?', "東京"),
        ("Washington D.C.", "Washington D.C"),
        ("Con, Ireland", "Town Con"),
        ("..", "Town"),
    ],
)
def test_a_towns_folder_has_a_name_that_every_system_allows(town, name):
    assert folder_name(town) == name
