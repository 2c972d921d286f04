import pytest

from pcarp_adapters.errors import InputError
from pcarp_adapters.names import street_key
from tests.support.demand import block, count, with_lane
from tests.support.maps import SmallMap, grid_town

BUILDINGS = {
    "a house": ({}, 1),
    "a garage": ({"building": "garage"}, 0),
    "a shed of no stated kind": ({"building": "yes", "width": 4, "depth": 5}, 0),
    "a church": ({"building": "yes", "amenity": "place_of_worship", "addr__housenumber": 1}, 0),
    "four levels of 330 m2": ({"building": "apartments", "width": 33, "building__levels": 4}, 12),
    "levels by height": ({"building": "apartments", "width": 33, "height": "15,5 m"}, 15),
    "stated flats": ({"building": "apartments", "building__levels": 9, "building__flats": 7}, 7),
    "listed flats": ({"building": "yes", "addr__flats": "1-12;14"}, 13),
    "absurd flats": ({"building__flats": "99999", "building__levels": "many"}, 1),
    "flats above a shop": ({"building": "yes", "shop": "bakery", "width": 33, "building__levels": 3}, 6),
    "a villa of 280 m2": ({"building": "yes", "width": 28, "addr__housenumber": 1}, 1),
    "a list of numbers": ({"addr__housenumber": "12;14, 16"}, 3),
    "a range of numbers": ({"addr__housenumber": "1-7"}, 4),
    "a number with a part": ({"addr__housenumber": "12-2"}, 1),
    "a house by another word": ({"building": "Semi-detached"}, 1),
    "a kind that we do not know": ({"building": "Wohnhaus", "addr__housenumber": 1}, 1),
    "shops and flats": ({"building": "retail;apartments", "width": 33, "building__levels": 2}, 6),
    "a row of 550 m2": ({"building": "residential", "width": 55}, 10),
    "a terrace of 440 m2": ({"building": "terrace", "width": 44}, 8),
}


@pytest.mark.parametrize(("tags", "households"), BUILDINGS.values(), ids=BUILDINGS)
def test_households_of_a_building(tmp_path, tags, households):
    town = block()
    town.building(100, -15, **tags)
    assert count(town, tmp_path).households("South Street") == 4 + households


def test_address_points_and_their_building_count_once(tmp_path):
    town = block()
    town.building(60, -15, width=14, building="yes")
    for x, number in ((56, "1"), (60, "3"), (64, "5"), (65, "5")):
        town.address(x, -15, number, addr__street="South Street")
    town.address(62, -13, 7, shop="bakery")
    town.building(140, -15, addr__housenumber=9, addr__street="South Street")
    town.address(170, -30, 9, addr__street="South St")
    town.address(100, -40, 11, addr__street="South Street")
    assert count(town, tmp_path).households("South Street") == 4 + 3 + 1 + 1


def test_a_building_that_is_mapped_twice_counts_once(tmp_path):
    town = block()
    town.building(100, -15)
    town.building(100.5, -15)
    town.node("inside", 100, -15, building="house")
    assert count(town, tmp_path).households("South Street") == 5


def test_a_warehouse_is_told_from_flats_by_its_land(tmp_path):
    def households(landuse):
        town = block()
        town.rectangle(0, -80, 200, -5, landuse=landuse)
        town.building(100, -20, width=33, depth=20, building="yes", building__levels=3)
        return count(town, tmp_path).households("South Street") - 4

    assert (households("industrial"), households("residential")) == (0, 18)


def test_a_corner_house_goes_to_the_street_in_its_address(tmp_path):
    town = block()
    town.building(210, 25, addr__street="SOUTH ST.")
    town.building(210, 120, addr__street="South Street")
    counted = count(town, tmp_path)
    assert (counted.households("South Street"), counted.households("East Street")) == (5, 5)


@pytest.mark.parametrize(
    ("one", "other"),
    [("Hauptstraße", "Haupt-Str."), ("St John's Road", "saint johns rd"), ("Rue Émile", "RUE EMILE")],
)
def test_spellings_of_one_street(one, other):
    assert street_key(one) == street_key(other) != street_key(f"{one} 2")


def test_a_corner_house_with_no_address_keeps_its_side_street_served(tmp_path):
    def status(**tags):
        town = with_lane(block(), houses=0)
        town.building(212, 186, **tags)
        return count(town, tmp_path, demand={"pull_out_m": 0}).status("Mill Lane")

    assert (status(), status(addr__street="East Street")) == ({"served"}, {"empty"})


def test_a_residential_street_past_a_block_of_flats_is_served(tmp_path):
    town = with_lane(block(), houses=0)
    town.building(230, 170, 40, 40, "apartments", building__flats=30, addr__street="East Street")
    counted = count(town, tmp_path)
    assert (counted.households("East Street"), counted.households("Mill Lane")) == (34, 1)


def test_a_home_at_the_meeting_of_two_segments_does_not_depend_on_distant_streets(tmp_path):
    def households(distant_streets):
        town = with_lane(block(), houses=1)
        town.node("bend", 300, 300)
        town.way("end bend", name="Mill Lane")
        town.node("spur", 330, 200)
        town.way("end spur", name="Spur")
        town.building(320, 180, addr__street="Mill Lane")
        for number in range(distant_streets):
            ends = [town.node(f"{number}/{x}", x, 900 + 40 * number) for x in (300 * (-1) ** number, 0)]
            town.way(ends, highway="service")
        return list(count(town, tmp_path).on("Mill Lane")["households"])

    assert households(0) == households(9) == households(30) == [2, 0]


def test_an_empty_street_is_listed_but_is_no_task(tmp_path):
    lane = count(with_lane(block(), houses=0), tmp_path).on("Mill Lane")
    assert lane[["status", "reason"]].to_numpy().tolist() == [["empty", "No household is known here."]]


def test_a_main_road_with_homes_is_served(tmp_path):
    assert count(block(highway="primary"), tmp_path).households("South Street") == 4


def test_the_truck_does_not_go_up_a_service_road_for_a_house_by_the_street(tmp_path):
    town = block()
    town.node("yard", 200, -40)
    town.way("se yard", highway="service")
    town.building(190, -30)
    counted = count(town, tmp_path)
    assert counted.households("South Street") == 5
    assert "service" not in set(counted.tasks.table["highway"])


def test_homes_on_a_private_street_walk_as_far_as_the_limit(tmp_path):
    counted = count(with_lane(block(), 280, houses=3, access="private"), tmp_path, demand={"walk_m": 150})
    assert counted.tasks.served["households"].sum() == 16 + 2
    assert counted.on("Mill Lane")[["status", "households"]].to_numpy().tolist() == [["unreachable", 1]]
    assert counted.tasks.households_unserved == 1
    assert "raise walk_m" in counted.warnings


def test_a_house_far_from_every_street_is_reported(tmp_path):
    town = block()
    town.building(100, -300)
    counted = count(town, tmp_path)
    assert counted.tasks.households_unserved == 1
    assert "No street is within 150 m" in counted.warnings


def test_homes_beyond_the_boundary_are_not_counted(tmp_path):
    town = block()
    town.houses("sw", "se", 5, offset=-20)
    town.boundary("Town", -10, -10, 210, 210)
    tasks = count(town, tmp_path, area={"place": "Town"}).tasks
    assert (tasks.served["households"].sum(), tasks.households_unserved) == (16, 0)


def test_with_no_buildings_frontage_stands_in_and_says_so(tmp_path):
    counted = count(grid_town(houses=0), tmp_path, demand={"households_per_km": 50})
    assert list(counted.tasks.table["households"]) == [5] * 24
    assert "2.4 km" in counted.tasks.notes[0]
    assert "100% of the households are a rough estimate" in counted.warnings


def test_a_town_mapped_in_part_gets_frontage_only_where_it_is_bare(tmp_path):
    town = grid_town(columns=12, houses=0)
    for x in range(8):
        for y in range(4):
            town.houses(f"{x},{y}", f"{x + 1},{y}", 3)
            if y:
                town.houses(f"{x},{y}", f"{x},{y - 1}", 2)
    counted = count(town, tmp_path, demand={"persons_per_household": 2.5})
    assert list(counted.on("Row 1")["households"].iloc[[0, 3, 6, 9, 10]]) == [3, 3, 3, 6, 6]


def test_frontage_leaves_out_bridges_and_country_roads(tmp_path):
    town = grid_town(houses=0)
    for name, x in (("bank", 400), ("fields", 900), ("far", 1900)):
        town.node(name, x, 0)
    town.way("3,0 bank", name="Bridge", bridge="yes")
    town.way("bank fields", highway="tertiary")
    town.way("fields far", highway="tertiary", name="Country Road")
    counted = count(town, tmp_path)
    assert counted.status("Bridge") == counted.status("Country Road") == {"empty"}


@pytest.mark.parametrize(
    ("known", "households", "kg"),
    [
        ({"households": 40}, 40, 400),
        ({"tonnes_per_week": 0.32}, 32, 320),
        ({"households": 8, "tonnes_per_week": 0.2}, 8, 200),
    ],
)
def test_a_known_total_scales_the_estimate(tmp_path, known, households, kg):
    served = count(block(), tmp_path, demand=known).tasks.served
    assert list(served["households"]) == pytest.approx([households / 4] * 4)
    assert served["kg_per_week"].sum() == pytest.approx(kg)


def test_flats_share_a_stop(tmp_path):
    town = block()
    town.building(100, -15, building="apartments", building__flats=11, addr__street="South Street")
    assert count(town, tmp_path).on("South Street")["stop_s"].sum() == 5 * 12 + 10 * 4


def test_gritting_serves_empty_streets_by_their_length(tmp_path):
    town = with_lane(block(), 250, houses=0)
    town.tag("end", highway="turning_circle")
    lane = count(town, tmp_path, demand={"accumulates": False, "kg_per_km": 120}).on("Mill Lane")
    assert list(lane["status"]) == ["served"]
    assert (lane["kg_per_week"].sum(), lane["stop_s"].sum()) == (pytest.approx(30, rel=0.01), 0)


def test_an_area_with_no_homes_is_refused_with_a_remedy(tmp_path):
    town = SmallMap(a=(0, 0), b=(300, 0))
    town.way("a b", highway="service")
    with pytest.raises(InputError, match=r"nothing to collect.*Give addresses"):
        count(town, tmp_path)


def write_addresses(town, path, rows, header="lat,lon,households,kg_per_week"):
    lines = ["{},{},{}".format(*(town.lat_lon(spot) if spot else ("", "")), rest) for spot, rest in rows]
    path.write_text("\n".join([header, *lines]), encoding="utf-8")
    return path


def test_own_addresses_replace_the_estimate(tmp_path):
    town = block()
    rows = [((50, -10), "3,"), ((90, 10), ",240"), ((210, 100), "2,")]
    counted = count(town, tmp_path, demand={"addresses": write_addresses(town, tmp_path / "bins.csv", rows)})
    served = counted.tasks.served[["street", "households", "kg_per_week"]]
    assert served.to_numpy().tolist() == [["South Street", 4, 270], ["East Street", 2, 20]]
    assert counted.status("North Street") == {"empty"}
    assert "bins.csv" not in counted.warnings


def test_addresses_that_match_no_street_are_named(tmp_path):
    town = block()
    rows = [
        ((50, -10), "1"),
        ((60, -10), "1"),
        ((100, -400), "5"),
        (None, "7"),
        ((90_000, 0), "1"),
        ((100, 700), "1"),
    ]
    path = write_addresses(town, tmp_path / "bins.csv", rows)
    path.write_text(path.read_text() + "\n9.52,47.14,1")
    counted = count(town, tmp_path, demand={"addresses": path})
    for report in (
        "lines 4 and 7: no street within",
        "line 5: no coord",
        "line 6: outside",
    ):
        assert f"bins.csv, {report}" in counted.warnings
    assert (counted.tasks.served["households"].sum(), counted.tasks.households_unserved) == (3, 13)
