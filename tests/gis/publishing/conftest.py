import shutil

import pytest

from tests.support.maps import grid_town
from tests.support.plans import pcarp, write_scenario
from tests.support.registers import address, register


@pytest.fixture(scope="session")
def scenario(tmp_path_factory):
    """Return a town with a round on Monday and one on Tuesday, whose register has private columns."""
    folder = tmp_path_factory.mktemp("PRIVATE-folder")
    rows = [
        address(row, door, note=f"PRIVATE-gate-{row}", owner="PRIVATE-owner", id=f"PRIVATE-id-{row}-{door}")
        for row in range(4)
        for door in (1, 2, 15, 25)
    ]
    return write_scenario(
        folder,
        grid_town(houses=0),
        demand=register(folder, rows),
        calendar={"first_day": "2027-01-04"},
        rules=[{"street": ["Row 0", "Row 1"], "days": "Mon"}, {"street": ["Row 2", "Row 3"], "days": "Tue"}],
        output={"keep_columns": ["owner"]},
    )


@pytest.fixture(scope="session")
def _planned(scenario):
    assert pcarp("plan", scenario, "--out", scenario.parent / "plan").status == 0
    return scenario.parent / "plan"


@pytest.fixture
def plan(_planned, tmp_path_factory):
    """Return a copy of the plan's folder, from which its inputs can still be found."""
    return shutil.copytree(_planned, _planned.with_name(tmp_path_factory.mktemp("copy").name))
