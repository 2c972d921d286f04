"""Homes go to the street that they can really get to, and the user's own word comes first."""

import csv

import pytest

from pcarp_adapters.errors import InputError
from tests.support.demand import block, count, with_lane
from tests.support.plans import pcarp, write_scenario


def line(town, *points, highway=None, **tags):
    town.way([town.node(f"{x}/{y}", x, y) for x, y in points], highway, **tags)


def own(town, folder, header, *rows, **sections):
    """A row that begins with a point gets its lat and lon."""
    lines = [[*town.lat_lon(row[0]), *row[1:]] if isinstance(row[0], tuple) else row for row in rows]
    (folder / "bins.csv").write_text("\n".join([header, *(",".join(map(str, x)) for x in lines)]), "utf-8")
    return count(town, folder, demand={"addresses": folder / "bins.csv"}, **sections)


def behind_the_block(**tags):
    """Back Road runs 100 m south of South Street."""
    town = block()
    town.way(["sw", town.node("w", 0, -100)], "service")
    town.way(
        ["w", town.node("e", 400, -100)], name="Back Road", **{"highway": "tertiary", "maxspeed": 90} | tags
    )
    return town


@pytest.mark.parametrize("tags", [{"waterway": "river"}, {"railway": "rail"}, {"highway": "motorway"}])
def test_a_home_does_not_front_a_street_beyond_an_obstacle(tmp_path, tags):
    town = behind_the_block()
    town.building(150, -65)
    line(town, (20, -80), (400, -80), **tags)
    assert count(town, tmp_path).households("South Street") == 5


@pytest.mark.parametrize("tags", [{"bridge": "viaduct"}, {"motorroad": "yes"}])
def test_no_bin_is_collected_on_a_viaduct_or_a_motor_road(tmp_path, tags):
    town = behind_the_block(**tags)
    town.building(150, -90)
    assert count(town, tmp_path).households("South Street") == 5


@pytest.mark.parametrize(("path", "walked_to"), [(None, None), ("footway", "Back Road"), ("steps", None)])
def test_bins_follow_the_streets_and_paths(tmp_path, path, walked_to):
    town = behind_the_block()
    town.way(["se", town.node("bend", 380, 0), town.node("top", 380, -30)], name="Drive", access="private")
    town.building(390, -25, addr__street="Drive")
    if path:
        town.way(["top", "e"], path)
    town.tag("e", highway="turning_circle")
    counted = count(town, tmp_path, demand={"households_per_km": 0.01})
    assert (counted.households("Back Road") == 1) == bool(walked_to)
    assert counted.tasks.households_unserved == (not walked_to)


def test_residents_are_told_where_their_bins_go_and_villages_are_named(tmp_path):
    town = with_lane(block(), access="private")
    town.way(["se", town.node("farms", 500, 0)])
    town.houses("se", "farms", 5, addr__place="Upper Village")
    assert pcarp("plan", write_scenario(tmp_path, town, "sw"), "--out", tmp_path / "plan").status == 0
    with (tmp_path / "plan" / "residents.csv").open(encoding="utf-8-sig") as file:
        rows = {row["street"]: row for row in csv.DictReader(file)}
    assert rows["Mill Lane"]["days"] == rows[rows["Mill Lane"]["bins_at"]]["days"] != ""
    assert rows["Upper Village"]["days"]


def test_a_street_just_beyond_the_boundary_is_served_for_the_homes_inside(tmp_path):
    town = block()
    town.boundary("Town", -40, 8, 240, 240)
    assert count(town, tmp_path, area={"place": "Town"}).households("South Street") == 4


def test_a_relation_gives_a_corner_house_its_street(tmp_path):
    town = block()
    house = town.building(210, 25)
    town.relation([("street", 1001), ("house", house)], type="associatedStreet", name="South Street")
    assert count(town, tmp_path).households("South Street") == 5


def test_a_street_with_addresses_is_not_empty_however_near_another_is(tmp_path):
    town = with_lane(block(), houses=0)
    town.building(210, 100, addr__street="Mill Lane", addr__housenumber=1)
    assert count(town, tmp_path, demand={"pull_out_m": 0}).households("Mill Lane") == 1


def test_own_points_stay_on_their_alley_or_go_to_their_own_street(tmp_path):
    town = block()
    town.way(["se", town.node("alley", 200, -45), town.node("end", 20, -45)], "service", service="alley")
    counted = own(
        town, tmp_path, "lat,lon,street", [(100, -43), ""], [(100, -20), ""], [(190, 90), "South St"]
    )
    served = counted.tasks.served
    assert dict(zip(served["highway"], served["households"], strict=True)) == {"residential": 2, "service": 1}
    assert counted.households("South Street") == 2


def test_addresses_with_no_coordinates_go_by_their_street(tmp_path):
    rows = [['"Flat 2, 14 South St, Town"', 2], ["East Street 3a", 5], ["1 Nowhere Road", 9]]
    counted = own(block(), tmp_path, "address,households", *rows)
    assert (counted.households("South Street"), counted.households("East Street")) == (2, 5)
    assert "bins.csv, line 4: no coordinates" in counted.warnings


def test_ids_are_not_counted_unless_the_user_says_so(tmp_path):
    rows = [[(20 * number, -10), number] for number in range(1, 6)]
    doubted = own(block(), tmp_path, "lat,lon,household", *rows)
    assert doubted.households("South Street") == 5
    assert "'household' looks like ids" in doubted.warnings
    named = own(block(), tmp_path, "lat,lon,household", *rows, columns={"households": "household"})
    assert named.households("South Street") == 15


def test_a_column_named_households_that_looks_like_ids_is_refused(tmp_path):
    table = "lat,lon,Households", *([(20 * number, -10), 5000 + 7 * number] for number in range(1, 6))
    with pytest.raises(InputError, match=r"^bins\.csv: the column 'Households' looks like ids.* ignore = "):
        own(block(), tmp_path, *table)
    assert own(block(), tmp_path, *table, columns={"ignore": "Households"}).households("South Street") == 5


@pytest.mark.parametrize(("header", "households"), [("uprn", 2 + 3 + 3 + 2), ("egid", 2 + 2 + 3 + 3 + 2)])
def test_a_row_that_is_repeated_with_its_id_counts_once(tmp_path, header, households):
    rows = [[(20, -10), "a", 2], [(20, -10), "a ", "2 "], *[[(40, -10), "", 3]] * 2, [(60, -10), "a", 2]]
    counted = own(block(), tmp_path, f"lat,lon,{header},households", *rows)
    assert counted.households("South Street") == households
    assert counted.tasks.served["kg_per_week"].sum() == 10 * households
    assert ("lines 2, 3 and 6: rows that share an id but differ" in counted.warnings) == (header == "uprn")
    assert counted.tasks.register.rows["lat"].notna().all()


def test_a_row_with_lat_and_lon_swapped_is_collected(tmp_path):
    swapped = [*block().lat_lon((210, 100))[::-1], 7]
    rows = [[(20, -10), 1], [(40, -10), 1], swapped]
    counted = own(block(), tmp_path, "lat,lon,households", *rows)
    assert (counted.households("East Street"), counted.tasks.households_unserved) == (7, 0)
    assert "bins.csv" not in counted.warnings
    neighbours = [[swapped[0] + degrees, swapped[1] + degrees, 1] for degrees in (-0.5, 0.5)]
    assert own(block(), tmp_path, "lat,lon,households", *rows, *neighbours).households("East Street") == 0


def test_a_column_can_be_ignored(tmp_path):
    columns = {"ignore": ["Units", "housholds"]}
    counted = own(block(), tmp_path, "lat,lon,units,housholds", [(20, -10), 3, 4], columns=columns)
    assert (counted.households("South Street"), "bins.csv" in counted.warnings) == (1, False)


def test_a_named_column_must_exist(tmp_path):
    with pytest.raises(InputError, match=r"\[columns\]: households is 'size'.*Not read: 'count'"):
        own(block(), tmp_path, "lat,lon,count", [(20, -10), 3], columns={"households": "size"})


def test_a_year_of_waste_is_no_week_and_a_repeated_row_is_named(tmp_path):
    counted = own(block(), tmp_path, "lat,lon,tonnes per year", *[[(20, -10), 0.52]] * 2)
    assert counted.tasks.served["kg_per_week"].sum() == pytest.approx(20, abs=0.1)
    assert "line 3: a repeated row" in counted.warnings


def test_unserved_homes_are_grouped_by_what_cuts_them_off(tmp_path):
    town = with_lane(block(), 400, houses=0, maxweight=7.5, bridge="yes")
    for name, y in (("One", 400), ("Two", 0)):
        town.way(["end", town.node(name, 600, y)], name=name, access="private")
        town.houses("end", name, 4)
    warnings = count(town, tmp_path).warnings
    assert (
        "8 households (33%) cannot be reached. They are on One, Two. The way in is by Mill Lane" in warnings
    )
    assert "private" not in warnings
