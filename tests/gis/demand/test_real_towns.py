import tomllib
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely

from pcarp_gis.demand.editing.edit_cells import read_edits
from pcarp_gis.outputs.qgis.streets_to_edit import write_editable_layer
from pcarp_gis.scenario import Scenario
from tests.support.demand import counted_scenario, tasks_of

# The `population` tags of the extracts. One town has nearly all of its buildings mapped, the other few.
POPULATION = {"liechtenstein": 37_132, "marysville": 12_844}


@pytest.fixture(scope="module")
def towns(shared):
    def load(name):
        keys = tomllib.loads((shared / "towns" / f"{name}.toml").read_text(encoding="utf-8"))
        keys["area"]["osm"] = shared / "towns" / keys["area"]["osm"]
        return counted_scenario(Scenario(**keys))

    return {name: load(name) for name in POPULATION}


@pytest.mark.parametrize("name", POPULATION)
def test_households_fit_the_population(towns, name):
    tasks = towns[name].tasks
    assert 1.8 < POPULATION[name] / (tasks.served["households"].sum() + tasks.households_unserved) < 3.2


@pytest.mark.parametrize("name", POPULATION)
def test_residential_streets_are_all_listed_and_nearly_all_served(towns, name):
    _, streets, tasks = towns[name]
    residential = streets.segments.query("inside and highway in ('residential', 'living_street')")
    assert residential.index.isin(tasks.table["segment"]).all()
    length_m = residential.query("reason == ''")["length_m"]
    assert length_m[length_m.index.isin(tasks.served["segment"])].sum() > 0.85 * length_m.sum()


def test_edits_find_their_streets_after_every_id_and_node_has_changed(towns, tmp_path):
    scenario, streets, tasks = towns["liechtenstein"]
    path = tmp_path / "streets.gpkg"
    write_editable_layer(tasks, streets, path)
    layer = gpd.read_file(path)
    chosen = layer.query("status == 'served' and length_m >= 20").sample(300, random_state=1)
    layer.loc[chosen.index, "action"] = "exclude"
    layer.to_file(path, layer="streets")

    old = streets.segments
    wanted = set(old.reset_index().merge(chosen, on=["osm_way", "from_node", "to_node"])["index"])
    redrawn = shapely.transform(old.geometry.to_numpy(), lambda xy: xy + 1.5e-5 * np.sin(1e4 * xy[:, ::-1]))
    fresh = replace(streets, segments=old.assign(osm_way=-old["osm_way"], geometry=redrawn))
    scenario = scenario.model_copy(update={"service": scenario.service.model_copy(update={"edits": path})})
    table = tasks_of(fresh, scenario, read_edits(scenario)).table
    excluded = set(table.query("reason_code == 'excluded' and segment < @old.shape[0]")["segment"])
    assert wanted <= excluded
    assert (old["length_m"][sorted(excluded - wanted)] < 10).all()
