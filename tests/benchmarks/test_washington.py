"""Washington's real rounds are scored from the city's files as they are."""

import geopandas as gpd
import numpy as np
import pytest

import pcarp_gis
from benchmarks.washington import FILES, SCENARIO, RealRounds


def test_the_fitted_times_predict_the_rounds_that_were_left_out(shared):
    files = {key: shared / "councils" / "washington" / name for key, name in FILES.items()}
    plan = pcarp_gis.evaluate(SCENARIO, settings=files, iterations=5, threads=1)
    layer = gpd.read_file(files["service.current"]).drop_duplicates(["DAY_", "ROUTE_NUMBER"])
    rounds = RealRounds(plan, layer)
    assert sorted(rounds.hours) == pytest.approx(sorted(layer["AVE_TIME_O"]))
    assert rounds.table["real_tonnes"].sum() == pytest.approx(0.90718474 * layer["AVGTON_OCT15"].sum())
    assert np.mean(rounds.left_out_errors(rounds.fitted)) <= 0.11
