"""What the estimate rests on: addresses with no building, density, and population."""

import pytest

from tests.support.demand import block, count, with_lane
from tests.support.maps import grid_town


def total(counted):
    return counted.tasks.served["households"].sum() + counted.tasks.households_unserved


@pytest.mark.parametrize(
    ("rule", "last", "tags", "homes"),
    [
        ("odd", 19, {}, 10),
        ("all", 6, {}, 6),
        ("alphabetic", "1c", {}, 4),
        ("odd", 199, {"addr__inclusion": "potential"}, 11),
    ],
)
def test_an_interpolation_stands_for_its_homes(tmp_path, rule, last, tags, homes):
    town = with_lane(block(), 250, houses=0)
    ends = [town.address(x, 212, number, addr__street="Mill Lane") for x, number in ((240, 1), (430, last))]
    town.way(ends, None, addr__interpolation=rule, **tags)
    assert count(town, tmp_path).households("Mill Lane") == homes


def test_flats_count_in_any_building(tmp_path):
    town = block()
    town.building(60, -15, building="school")
    town.address(60, -15, 1, addr__flats="1-3")
    town.building(140, -15, building="retail", building__levels=2)
    town.address(138, -15, 5, shop="bakery")
    town.address(142, -15, "5a")
    assert count(town, tmp_path).households("South Street") == 4 + 3 + 1


def test_untagged_blocks_that_stand_close_have_several_levels(tmp_path):
    town = grid_town(6, 6, block_m=80, houses=0)
    for x in range(10):
        for y in range(10):
            town.building(20 + 40 * x, 20 + 40 * y, 28, 28, "yes")
    # A quarter of this build, 16 hectares, has 150 to 300 households a hectare in Europe's cities.
    assert 16 * 150 < total(count(town, tmp_path)) < 16 * 300


def populated(population, edge=350, node=False):
    """The grid has 72 houses, and reaches 300 m east. Liechtenstein's households have 2.3 persons."""
    town = grid_town()
    town.boundary("Town", -50, -50, edge, 350, population=None if node else population)
    town.node("centre", 150, 150, place="village", name="Town", population=population if node else None)
    town.boundary("West", -50, -50, 160, 350, admin_level=6)
    return town


@pytest.mark.parametrize("place", ["Town", None])
@pytest.mark.parametrize("node", [False, True])
def test_a_covered_population_sets_the_households_and_their_range(tmp_path, place, node):
    counted = count(populated("230", node=node), tmp_path, area={"place": place})
    assert total(counted) == pytest.approx(100, abs=0.1)
    assert "probably from 83 to 120" in " ".join(counted.tasks.notes)
    assert "population" not in counted.warnings


@pytest.mark.parametrize(("place", "edge"), [("West", 350), (None, 9000)])
def test_the_population_of_a_larger_place_is_not_used(tmp_path, place, edge):
    counted = count(populated("2,300", edge), tmp_path, area={"place": place})
    assert total(counted) == (40 if place else 72)


@pytest.mark.parametrize(("population", "households"), [("690", 300), ("230 000", 72)])
def test_sources_that_disagree_are_warned_of(tmp_path, population, households):
    counted = count(populated(population), tmp_path, area={"place": "Town"})
    assert total(counted) == pytest.approx(households, abs=0.1)
    assert "against 72" in counted.warnings


def test_a_low_population_takes_no_mapped_house_away(tmp_path):
    assert total(count(populated("130"), tmp_path, area={"place": "Town"})) == 72


def test_a_known_total_comes_before_the_population(tmp_path):
    counted = count(populated("690"), tmp_path, area={"place": "Town"}, demand={"households": 90})
    assert (total(counted), counted.tasks.most_households) == (pytest.approx(90), None)
