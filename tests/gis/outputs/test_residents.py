"""Every served home finds its days, and where its bin goes."""

import pytest

import pcarp_gis
from pcarp_gis.outputs.write import write_pages
from tests.support.maps import SmallMap
from tests.support.plans import read_rows, write_scenario
from tests.support.sketched_plan import Leg, Stop, sketched_plan


def high_street():
    town = SmallMap(west=(0, 0), middle=(200, 0), east=(400, 0), end=(200, 100))
    town.way("west middle east", name="High Street")
    town.houses("west", "east", 6, offset=-15)
    town.tag("east", highway="turning_circle")
    return town


def pages(folder, town, **tables):
    plan = pcarp_gis.plan(write_scenario(folder, town, "west", calendar={"working": ["Tue"]}, **tables))
    write_pages(plan, folder)
    residents = [(row["street"], row["days"], row["bins_at"]) for row in read_rows(folder / "residents.csv")]
    return residents, [row["directions"] for row in read_rows(folder / "sheets/day-2-truck-1.csv")]


@pytest.mark.parametrize(
    "way",
    [
        {"name": "Mill Close", "access": "private"},
        {"highway": "service", "service": "driveway", "access": "private"},
        {"highway": "footway", "name": "Mill Close"},
    ],
    ids=["private street", "drive", "footpath"],
)
def test_where_the_truck_cannot_enter_both_the_homes_and_the_crew_are_told(tmp_path, way):
    town = high_street()
    town.way("middle end", **way)
    for north in (50, 65, 80):
        town.building(212, north, addr__street="Mill Close")
    residents, directions = pages(tmp_path, town)
    assert residents == [("High Street", "Tue", ""), ("Mill Close", "Tue", "High Street")]
    (step,) = [text for text in directions if "brought" in text]
    assert "High Street, collect" in step and step.endswith("With bins brought from Mill Close (3)")


def test_streets_of_one_name_are_told_apart_by_their_villages(tmp_path):
    town = SmallMap(west=(0, 0), a=(300, 0), b=(2000, 0), east=(2300, 0))
    for nodes, name in (("west a", "High Street"), ("a b", "Long Road"), ("b east", "High Street")):
        town.way(nodes, name=name)
    for name, x, ends in (("Upton", 100, ("west", "a")), ("Downton", 2200, ("b", "east"))):
        town.node(name, x, 60, place="village", name=name)
        town.houses(*ends, 4)
    town.tag("east", highway="turning_circle")
    (tmp_path / "edits.csv").write_text("osm_way,days\n1001,Mon\n1003,Thu\n", encoding="utf-8")
    write_pages(
        pcarp_gis.plan(write_scenario(tmp_path, town, "west", service={"edits": "edits.csv"})), tmp_path
    )
    rows = read_rows(tmp_path / "residents.csv")
    assert [(row["part"], row["days"]) for row in rows if row["street"] == "High Street"] == [
        ("Downton: off Long Road", "Thu"),
        ("Upton: off Long Road", "Mon"),
    ]


def test_parts_that_share_their_landmarks_get_a_point_of_the_compass(written):
    def day(north):
        close = Leg("Mill Lane", [(0, 0), (0, north)], side="both", households=2)
        return [Leg("High Street", [(-90, 0), (0, 0)], "yard"), close, Stop("tip")]

    rows = read_rows(written(sketched_plan({(1, 1): day(100), (2, 1): day(-100)})) / "residents.csv")
    assert [(row["part"], row["days"]) for row in rows] == [
        ("off High Street; northern part", "Mon"),
        ("off High Street; southern part", "Tue"),
    ]
