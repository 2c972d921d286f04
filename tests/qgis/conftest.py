import os
import shutil
import sys
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from qgis_plugin.build_zip import build_zip
from tests.support.qgis_desktop import qgis_desktop


@pytest.fixture(scope="session")
def new_desktop(tmp_path_factory):
    """Return a function that starts QGIS with a new profile, as a context manager."""
    if not (shutil.which("qgis") and shutil.which("Xvfb")):
        pytest.skip("needs QGIS and Xvfb (on Debian: apt-get install qgis python3-qgis xvfb)")
    closed_port = urlsplit(os.environ["PCARP_NOMINATIM_URL"]).port
    return lambda: qgis_desktop(tmp_path_factory.mktemp("qgis"), closed_port)


@pytest.fixture(scope="session")
def running_desktop(new_desktop):
    """Yield a function that returns the one QGIS of these tests, or a new one if that has ended."""
    desktops = []
    with ExitStack() as stack:

        def running():
            if not desktops or desktops[-1].has_ended:
                desktops.append(stack.enter_context(new_desktop()))
            return desktops[-1]

        yield running


@pytest.fixture
def qgis(running_desktop):
    """Return QGIS with an empty project."""
    desktop = running_desktop()
    desktop.new_project()
    return desktop


@pytest.fixture(scope="session")
def with_plugin():
    """Return the list of desktops in which the plugin is installed."""
    return []


@pytest.fixture
def plugin(qgis, with_plugin, tmp_path_factory, tmp_path):
    if qgis not in with_plugin:
        qgis.install_plugin(build_zip(tmp_path_factory.mktemp("dist"), wheels=()))
        with_plugin.append(qgis)
    qgis.set_command(shutil.which("pcarp", path=Path(sys.executable).parent))
    qgis.set_plans_folder(tmp_path)
    return qgis


@pytest.fixture
def set_environment(qgis):
    """Yield a function that sets variables in QGIS until the test ends."""
    before = []
    yield lambda variables: before.append(qgis.set_environment(variables))
    for variables in reversed(before):
        qgis.set_environment(variables)
