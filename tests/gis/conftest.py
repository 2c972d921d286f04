import shutil

import pytest

import pcarp_gis
from tests.support.browser import chromium
from tests.support.plans import busy_village


# Playwright keeps an event loop running, which other tests must not meet.
@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="session")
def village(tmp_path_factory):
    """Return a plan with a tip, several trips a round and two days."""
    return pcarp_gis.plan(busy_village(tmp_path_factory.mktemp("village")))


@pytest.fixture(scope="session")
def _village_folder(village, tmp_path_factory):
    return village.save(tmp_path_factory.mktemp("saved")).parent


@pytest.fixture
def stored(_village_folder, tmp_path):
    """Return a copy of the village's plan folder, far from its inputs."""
    return shutil.copytree(_village_folder, tmp_path / "plan")
