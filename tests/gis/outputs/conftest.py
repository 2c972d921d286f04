import pytest

from pcarp_gis.outputs.write import write_pages
from tests.support.sketched_plan import hostile_village, village


@pytest.fixture
def written(tmp_path):
    def write(plan):
        write_pages(plan, tmp_path)
        return tmp_path

    return write


@pytest.fixture(scope="session")
def village_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages") / "Plan été 1"
    write_pages(village(), folder)
    return folder


@pytest.fixture(scope="session")
def hostile_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    write_pages(hostile_village(), folder)
    return folder
