"""Directions are followed on the map by a driver who has not seen the route."""

import random

import pytest

import pcarp_gis
from pcarp_gis.outputs.write import write_pages
from tests.support.manual import ROOT
from tests.support.plans import read_rows, write_scenario
from tests.support.random_towns import random_tables, random_town
from tests.support.replay import Unclear, last_bins, marks_of, planned, replayed, street_map, without_passed

KOTKA = ROOT / "examples" / "data" / "kotka.osm.pbf"


def replays(plan, folder, spoil=list):
    """Per round: the points that the driver passes, and those of the plan."""
    write_pages(plan, folder)
    halts = last_bins(plan)
    nodes, marks = street_map(plan.roads, halts), marks_of(plan.scenario.area.osm, plan.roads, halts)
    between_nodes = halts - {point for line in plan.roads.geometry for point in line.coords}
    for day, vehicle in plan.rounds[["day", "vehicle"]].to_numpy().tolist():
        rows = spoil(read_rows(folder / f"sheets/day-{day}-truck-{vehicle}.csv"))
        paths = replayed(plan, nodes, marks, day, vehicle, rows), planned(plan, day, vehicle)
        yield [without_passed(path, between_nodes) for path in paths]


@pytest.mark.parametrize("seed", range(8))
def test_in_a_random_town_of_unnamed_roads(tmp_path, seed):
    rng = random.Random(seed)
    town = random_town(rng)
    tables = random_tables(rng, town) | {"calendar": {"working": ["Mon", "Wed", "Fri"]}}
    for driven, route in replays(pcarp_gis.plan(write_scenario(tmp_path, town, **tables)), tmp_path):
        assert driven == route


@pytest.mark.parametrize("town", ["lauf", "newport", "marysville", "moscow", "shibuya"])
def test_in_a_real_town(shared, tmp_path, town):
    plan = pcarp_gis.plan(shared / "towns" / f"{town}.toml", iterations=5, threads=1)
    for driven, route in replays(plan, tmp_path):
        assert driven == route


def test_in_the_bundled_town_where_a_wrong_word_is_found_out(tmp_path):
    plan = pcarp_gis.plan(KOTKA, iterations=5, threads=1)
    assert all(driven == route for driven, route in replays(plan, tmp_path))

    def one_left_for_a_right(rows):
        row = next(row for row in rows if row["directions"].startswith("Right into"))
        row["directions"] = row["directions"].replace("Right", "Left", 1)
        return rows

    with pytest.raises(Unclear):
        list(replays(plan, tmp_path, one_left_for_a_right))
