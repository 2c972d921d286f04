import pytest

import pcarp_gis
from tests.support.rounds import two_truck_town


@pytest.fixture(scope="session")
def today(tmp_path_factory):
    """The folder of a plan with two trucks on two days."""
    folder = tmp_path_factory.mktemp("today")
    plan = pcarp_gis.plan(two_truck_town(folder), iterations=40)
    assert (plan.summary["vehicles"], plan.summary["rounds"]) == (2, 4)
    return plan.save(folder / "today").parent
