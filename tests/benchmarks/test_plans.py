"""The figures that the benchmarks take from a plan are right in cases that can be worked out on paper."""

from types import SimpleNamespace

import geopandas as gpd
import pandas as pd
import pytest
from shapely import LineString

from benchmarks.plans.figures import passed_first, purity, spread
from benchmarks.plans.scenarios import TOWNS, town_tables, with_whole_service
from pcarp_gis import InputError
from pcarp_gis.scenario import Scenario


def streets_in_a_row(labels):
    lines = [LineString([(9 + at / 1000, 47), (9 + at / 1000, 47.001)]) for at in range(len(labels))]
    return gpd.GeoDataFrame({"day": 1, "label": list(labels)}, geometry=lines, crs=4326)


def test_purity_is_the_share_of_the_eight_nearest_that_are_alike():
    # Of nine streets, each has all the others as its nearest.
    assert purity(streets_in_a_row("aaaaaabbb"), ["day"], "label") == pytest.approx((6 * 5 + 3 * 2) / 72)
    assert purity(streets_in_a_row("aaaabbbb"), ["day"], "label") is None


def test_spread_is_the_range_over_the_mean():
    assert spread(SimpleNamespace(rounds=pd.DataFrame({"hours": [7, 8, 9]}))) == 0.25


def test_only_an_earlier_drive_on_the_same_trip_is_a_first_pass():
    legs = [(1, 5, None), (1, 5, "both"), (1, 6, "both"), (1, 6, None), (1, 7, None), (2, 7, "both")]
    routes = pd.DataFrame(legs, columns=["trip", "segment", "side"]).assign(day=1, vehicle=1)
    routes["action"] = routes["side"].map({"both": "collect"}).fillna("drive")
    assert passed_first(SimpleNamespace(routes=routes)) == pytest.approx(1 / 3)


@pytest.mark.parametrize("town", TOWNS)
def test_a_town_needs_only_its_extract(town, tmp_path, monkeypatch):
    monkeypatch.setenv("PCARP_DATA", str(tmp_path))
    with pytest.raises(InputError, match=r"no such file.*data\.md"):
        town_tables(town)
    (tmp_path / "towns").mkdir()
    (tmp_path / "towns" / TOWNS[town]["extract"]).touch()
    assert len(Scenario.model_validate(with_whole_service(town_tables(town))).all_streams) == 3
