import os
import shutil
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from qgis_plugin.build_zip import build_zip
from tests.support.qgis_desktop import qgis_desktop


@pytest.fixture(scope="session")
def desktop(tmp_path_factory):
    if not (shutil.which("qgis") and shutil.which("Xvfb")):
        pytest.skip("needs QGIS and Xvfb (on Debian: apt-get install qgis python3-qgis xvfb)")
    closed_port = urlsplit(os.environ["PCARP_NOMINATIM_URL"]).port
    with qgis_desktop(tmp_path_factory.mktemp("qgis"), closed_port) as running:
        yield running


@pytest.fixture
def qgis(desktop):
    """QGIS with an empty project."""
    desktop.new_project()
    return desktop


@pytest.fixture(scope="session")
def installed(desktop, tmp_path_factory):
    desktop.install_plugin(build_zip(tmp_path_factory.mktemp("dist")))


@pytest.fixture
def plugin(qgis, installed):
    qgis.set_command(shutil.which("pcarp", path=Path(sys.executable).parent))
    return qgis
