"""Today's polygons set the number of households inside each."""

import pytest
import shapely

from pcarp_gis.demand.build import count_demand
from pcarp_gis.inputs import read_inputs
from pcarp_gis.progress import SILENT
from pcarp_gis.scenario import scenario_from
from tests.support.street_layers import block, line, write_layer


def zone(west, south, east, north, households, vehicle=None):
    box = shapely.box(west, south, east, north)
    return {"days": "Mon", "vehicle": vehicle, "Customers": households, "geometry": box}


def homes_with(folder, zones):
    """Return the homes of a block of 200 m, with a main road that runs on to the east."""
    streets = [*block(200, Class="residential"), line((200, 0), (2000, 0), Class="primary")]
    tables = {
        "area": {"network": write_layer(folder / "streets.gpkg", streets)},
        "network": {"tags": {"highway": "Class"}},
        "service": {"current": write_layer(folder / "zones.gpkg", zones)},
    }
    scenario = scenario_from(tables)
    streets = read_inputs(scenario, SILENT)[0]
    homes = count_demand(streets, scenario).homes
    return homes, homes.table.assign(row=streets.segments["osm_way"].to_numpy()[homes.table["segment"]])


def test_a_border_along_a_street_gives_each_kerb_to_its_own_polygon(tmp_path):
    homes, table = homes_with(tmp_path, [zone(0, 0, 200, 200, 500), zone(0, -50, 190, 0, 40)])
    south = table[table["row"] == 1].groupby("left")["households"].sum()
    assert table["households"][table["left"] & (table["row"] <= 4)].sum() == pytest.approx(500)
    assert south[False] == pytest.approx(40)
    assert "The polygons of zones.gpkg give 540 households" in homes.notes[0]


def test_a_polygon_where_no_home_was_estimated_gets_its_total_along_its_streets(tmp_path):
    _, table = homes_with(tmp_path, [zone(1500, -50, 2000, 50, 80)])
    far = table[(table["row"] == 5) & (table["x"] > table["x"].min() + 1400)]
    assert far.groupby("left")["households"].sum().tolist() == pytest.approx([40, 40])


@pytest.mark.parametrize(("vehicles", "total"), [((7, 7), 300), ((7, 8), 600), ((None, None), 600)])
def test_the_parts_of_one_round_share_the_figure_that_they_repeat(tmp_path, vehicles, total):
    halves = [zone(-50, -50, 100, 250, 300, vehicles[0]), zone(100, -50, 2050, 250, 300, vehicles[1])]
    assert homes_with(tmp_path, halves)[1]["households"].sum() == pytest.approx(total)


def test_a_total_that_cannot_be_used_is_named_and_nobody_is_lost(tmp_path):
    estimate = homes_with(tmp_path, [zone(-50, -50, 250, 250, None)])[1]["households"].sum()
    homes, table = homes_with(tmp_path, [zone(-50, -50, 250, 250, 0), zone(500, 500, 600, 600, 30)])
    assert table["households"].sum() == estimate > 0
    assert f"{estimate:.0f} households are outside the polygons with a total" in homes.warnings[0]
    assert "zones.gpkg, feature 1: Customers is 0" in homes.warnings[-2]
    assert "zones.gpkg, feature 2: no street to serve lies inside" in homes.warnings[-1]
