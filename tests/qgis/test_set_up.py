"""A new QGIS profile installs the real zip, and sets the planner up. `make plugin-set-up` runs this."""

import base64
import os
import shutil
import subprocess
import sys
import threading
from configparser import ConfigParser
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from unittest.mock import Mock
from zipfile import ZipFile

import pytest

from pcarp_gis import load_plan
from qgis_plugin.build_zip import CONSTRAINTS, NAME, build_wheels, build_zip
from qgis_plugin.installation import Installation, Python
from qgis_plugin.installer import Installer
from tests.support.plans import busy_village

pytestmark = pytest.mark.installs

# The tests' QGIS has a proxy that refuses every call. This lets the set-up go past it, to the package index.
PAST_THE_PROXY = {"no_proxy": "*"}


@pytest.fixture(scope="module")
def wheels(tmp_path_factory):
    return build_wheels(tmp_path_factory.mktemp("wheels"))


@pytest.fixture(scope="module")
def plugin_zip(wheels, tmp_path_factory):
    return build_zip(tmp_path_factory.mktemp("dist"), wheels)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("Zoë's home")


@pytest.fixture(scope="module")
def qgis(new_desktop, plugin_zip, home):
    """Yield a QGIS that has just installed the zip. It has no `pcarp`, and no compiled solver."""
    with new_desktop() as desktop:
        desktop.set_environment({"HOME": str(home), "XDG_CACHE_HOME": None, "NUMBA_CACHE_DIR": None})
        desktop.install_plugin(plugin_zip)
        yield desktop


@contextmanager
def failing_server(on_request=lambda: None):
    """Yield the port of a server that answers every request with 503, and the list of its requests."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append((self.path, self.headers))
            on_request()
            with suppress(ConnectionError):  # The client may have been cancelled.
                self.send_error(503)

        def log_message(self, *_):
            """Print nothing."""

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server.server_port, requests
        finally:
            server.shutdown()


def only_index(port):
    """Return the variables that leave pip with no other source than this index."""
    others = dict.fromkeys(["PIP_FIND_LINKS", "PIP_EXTRA_INDEX_URL"])
    index = {"PIP_INDEX_URL": f"http://127.0.0.1:{port}/simple/", "PIP_RETRIES": "0"}
    return others | index | {"PIP_CONFIG_FILE": os.devnull}


def modified_times(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


def assert_nothing_is_broken(qgis, shown):
    assert shown["buttons"]["Set up"]
    assert not Path(qgis.installation()).exists()
    assert "not set up yet" in qgis.refusal("pcarp:demo", {})


def test_the_zip_passes_the_checks_of_the_plugin_repository(plugin_zip, tmp_path):
    with ZipFile(plugin_zip) as archive:
        archive.extractall(tmp_path)
        members = archive.infolist()
    assert plugin_zip.stat().st_size < 25_000_000
    assert {member.filename.partition("/")[0] for member in members} == {NAME}
    assert {Path(member.filename).suffix for member in members} == {"", ".py", ".svg", ".txt", ".whl"}
    assert [
        member for member in members if "/." in member.filename or member.external_attr >> 16 & 0o111
    ] == []
    metadata = ConfigParser()
    metadata.read(tmp_path / NAME / "metadata.txt", "utf-8")
    keys = metadata["general"]
    assert all(
        keys[key] for key in ("name", "description", "version", "qgisMinimumVersion", "author", "about")
    )
    assert {key for key in keys if not keys[key]} == {"email", "homepage", "repository", "tracker"}
    assert "supportsQt6" not in keys
    assert all((tmp_path / NAME / name).is_file() for name in ("__init__.py", "LICENSE", keys["icon"]))
    # The repository runs all of Bandit's checks that apply here, except that against importing subprocess.
    bandit = [sys.executable, "-m", "bandit", "--quiet", "--recursive", "--skip", "B404", tmp_path]
    scan = subprocess.run(bandit, capture_output=True, text=True)
    assert scan.returncode == 0, scan.stdout + scan.stderr


def test_the_first_page_says_what_is_downloaded_and_where(qgis):
    shown = qgis.panel()
    assert str(Path(qgis.installation()).parent) in shown["labels"]
    assert "MB" in shown["labels"]
    assert not shown["scrolls"]
    assert not Path(qgis.installation()).parent.exists()


def test_a_failing_index_behind_the_proxy_of_qgis_is_explained(qgis, set_environment):
    with failing_server() as (index, asked_directly), failing_server() as (proxy, asked):
        set_environment(only_index(index) | {"no_proxy": None})
        login = {"proxy/proxyUser": "town hall", "proxy/proxyPassword": "p@ss:word"}
        before = qgis.set_options({"proxy/proxyPort": proxy} | login)
        shown = qgis.press("Set up")
        qgis.set_options(before)
    assert not asked_directly
    path, headers = asked[0]
    assert path.startswith(f"http://127.0.0.1:{index}/simple/")
    assert headers["Proxy-Authorization"] == f"Basic {base64.b64encode(b'town hall:p@ss:word').decode()}"
    assert "The package index did not answer" in shown["message"]
    assert "Settings > Options > Network" in shown["message"]
    assert not [text for text in ("Traceback", "p@ss", "p%40ss") if text in shown["message"]]
    assert_nothing_is_broken(qgis, shown)


def test_cancel_ends_a_download_that_hangs(qgis, set_environment):
    asked, released = threading.Event(), threading.Event()
    with failing_server(lambda: (asked.set(), released.wait())) as (port, _):
        set_environment(only_index(port))
        qgis.press("Set up", False)
        while not asked.wait(0.1):
            assert "Cancel" in qgis.panel()["buttons"]
        assert "running already" in qgis.refusal("pcarp:setup", {})
        shown = qgis.press("Cancel")
        released.set()
    assert shown["message"] == "Cancelled."
    assert_nothing_is_broken(qgis, shown)


def test_it_sets_itself_up_plans_at_once_and_notices_an_upgrade(
    qgis, set_environment, wheels, home, tmp_path
):
    packages = qgis.python_packages()
    set_environment(PAST_THE_PROXY)
    shown = qgis.press("Set up")
    assert (shown["message"], shown["tab"]) == ("The planner is ready.", "New plan")
    assert qgis.python_packages() == packages
    kernels = modified_times(home / ".cache" / "pcarp-gis" / "kernels")
    assert kernels

    shown = qgis.press("Plan the demo")
    plan = load_plan(home / "Documents" / "Waste plans" / "Kotka demo" / "plan")
    assert plan.summary["feasible"]
    assert len(shown["rounds"]) == plan.summary["rounds"]
    assert "Streets" in qgis.the_map()["layers"]
    assert qgis.run_dialog("pcarp:plan", {"SCENARIO": busy_village(tmp_path)})["ok"]
    qgis.select("Streets", "street = 'Row 1'")
    assert "Saved in" in qgis.use_panel("Send and replan", ["Tue"])["message"]
    assert modified_times(home / ".cache" / "pcarp-gis" / "kernels") == kernels, "a plan compiled again"

    newer = [Path(shutil.copy(wheel, tmp_path)) for wheel in wheels]
    with ZipFile(next(tmp_path.glob("pcarp_gis-*.whl")), "a") as wheel:
        wheel.comment = b"A later build"
    qgis.install_plugin(build_zip(tmp_path, newer))
    assert "was upgraded" in qgis.panel()["labels"]
    assert "was upgraded" in qgis.refusal("pcarp:demo", {})


def write_small_planner(bundle):
    """Write a wheel with no dependencies, whose `pcarp` prints the version of its Python."""
    info = "pcarp_gis-0.dist-info"
    with ZipFile(bundle / "pcarp_gis-0-py3-none-any.whl", "w") as wheel:
        wheel.writestr("small.py", "import sys\ndef main(): print(*sys.version_info[:2])\n")
        wheel.writestr(f"{info}/METADATA", "Metadata-Version: 2.1\nName: pcarp-gis\nVersion: 0\n")
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        wheel.writestr(f"{info}/entry_points.txt", "[console_scripts]\npcarp = small:main\n")
        wheel.writestr(f"{info}/RECORD", "")


def test_uv_finds_a_python_where_that_of_qgis_is_too_old(wheels, tmp_path):
    bundle = tmp_path / "the plugin's bundle"
    bundle.mkdir()
    for path in (CONSTRAINTS, *(wheel for wheel in wheels if wheel.name.startswith("pip-"))):
        shutil.copy(path, bundle)
    write_small_planner(bundle)
    older = tmp_path / "home" / "planner-older"
    older.mkdir(parents=True)
    installation = Installation(tmp_path / "home", Python(Path(sys.executable), (3, 9)), bundle)
    feedback = Mock(**{"isCanceled.return_value": False})
    assert Installer(installation, os.environ | {"UV_PYTHON_DOWNLOADS": "never"}, "", feedback).install()
    assert "uv = " in (installation.folder / "pyvenv.cfg").read_text()
    version = subprocess.run([installation.command], capture_output=True, check=True).stdout.split()
    assert tuple(map(int, version)) >= (3, 11)
    assert not older.exists()

    # A second set-up leaves an installation that works alone, even with no index.
    before = modified_times(installation.folder / "bin")
    assert Installer(installation, os.environ | {"PIP_NO_INDEX": "1"}, "", feedback).install()
    assert modified_times(installation.folder / "bin") == before
