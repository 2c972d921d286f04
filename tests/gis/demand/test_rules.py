import geopandas as gpd
import pytest
import shapely

from pcarp_adapters.errors import InputError
from pcarp_gis.results.differences.homes_before import earlier_rows
from pcarp_gis.scenario import Scenario
from tests.support.demand import block, count, counted_scenario, with_lane

TROYES = {(1, 4), (2, 5)}


def zone(town, path, west, south, east, north, **columns):
    corners = (*town.lat_lon((west, south))[::-1], *town.lat_lon((east, north))[::-1])
    gpd.GeoDataFrame(columns, geometry=[shapely.box(*corners)], crs=4326).to_crs(2056).to_file(path)
    return path


def test_later_rules_win_and_leave_the_rest_alone(tmp_path):
    town = block(highway="tertiary")
    rules = [
        {"within": zone(town, tmp_path / "centre.gpkg", 50, -50, 250, 150), "frequency": 5},
        {"highway": ["tertiary"], "combinations": [["Wed"]]},
        {"street": ["north st"], "sides": "kerb"},
    ]
    counted = count(town, tmp_path, service={"combinations": sorted(TROYES)}, rules=rules)
    assert counted.days("East Street") == {(1, 2, 3, 4, 5)}
    assert counted.days("South Street") == {(3,)}
    assert counted.days("North Street") == counted.days("West Street") == TROYES
    assert list(counted.on("North Street")["side"]) == ["left"]


def test_a_rule_may_space_the_inherited_frequency(tmp_path):
    counted = count(
        block(),
        tmp_path,
        service={"frequency": 2},
        rules=[{"street": "East Street", "min_spacing": 2, "max_spacing": 5}],
    )
    assert counted.days("East Street") == {(1, 3), (1, 4), (1, 5), (2, 4), (2, 5), (3, 5)}


def test_spacings_that_fit_no_days_name_their_rule(tmp_path):
    with pytest.raises(InputError, match=r"\[\[rules\]\] 1: 2 services, 4 to 7 days apart"):
        count(block(), tmp_path, rules=[{"street": "East Street", "frequency": 2, "min_spacing": 4}])


def test_rules_exclude_streets_and_add_empty_ones(tmp_path):
    rules = [{"street": "East Street", "serve": "none"}, {"street": "Mill Lane", "serve": "all"}]
    counted = count(with_lane(block(), houses=0), tmp_path, rules=rules)
    assert list(counted.on("East Street")["reason"]) == ["Excluded by [[rules]] 1."]
    assert (counted.status("Mill Lane"), counted.tasks.households_unserved) == ({"served"}, 4)


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ({"street": "Nort Street"}, "no street .* 'Nort Street'. Did you mean 'North Street'"),
        ({"highway": "secondry"}, "'secondry' is no class of highway. Did you mean 'secondary'"),
    ],
)
def test_a_misspelt_rule_is_refused(tmp_path, condition, message):
    with pytest.raises(InputError, match=rf"\[\[rules\]\] 1: {message}"):
        count(block(), tmp_path, rules=[condition | {"frequency": 2}])


def test_a_class_that_the_area_lacks_is_pointed_out(tmp_path):
    counted = count(block(), tmp_path, rules=[{"highway": ["trunk", "residential"], "days": "Wed"}])
    assert counted.days("East Street") == {(3,)}
    assert "no street in the area has the highway 'trunk'" in counted.warnings


def test_weekdays_with_no_week_keep_the_frequency_also_in_a_stored_scenario(tmp_path):
    rules = [
        {"street": "East Street", "days": "Wed"},
        {"street": "North Street", "days": "Wed", "frequency": 1},
        {"street": "West Street", "days": "Wed 1"},
    ]
    service = {"frequency": 2, "combinations": [["Mon"], ["Tue"]]}
    first = count(block(), tmp_path, calendar={"days": 14}, service=service, rules=rules)
    for counted in (first, counted_scenario(Scenario(**first.scenario.model_dump(mode="json")))):
        assert (counted.days("South Street"), counted.days("East Street")) == ({(1, 8), (2, 9)}, {(3, 10)})
        assert (counted.days("North Street"), counted.days("West Street")) == ({(3,), (10,)}, {(3,)})


def test_a_stream_with_no_frequency_of_its_own_must_name_its_weeks(tmp_path):
    streams = [{"name": "Refuse", "frequency": 2}, {"name": "Paper", "same_day_as": "Refuse"}]
    rules = [{"stream": "Paper", "days": "Wed"}]
    with pytest.raises(InputError, match=r"\[\[rules\]\] 1: it is not clear in which weeks Wed"):
        count(block(), tmp_path, calendar={"days": 14}, streams=streams, rules=rules)


def current_of(counted):
    today = counted.tasks.today.table.groupby("segment")["days"].max()
    return {row.street: today.get(row.segment, 0) for row in counted.tasks.table.itertuples()}


def test_current_days_come_from_a_list_of_streets(tmp_path):
    (tmp_path / "days.csv").write_text(
        "Street;Day\nSouth St;monday\nEast Street;Tue, Fri\nOld Road;Wed\nWest Street;"
    )
    counted = count(block(), tmp_path, service={"current": tmp_path / "days.csv"})
    assert current_of(counted) == {
        "South Street": 0b1,
        "East Street": 0b10010,
        "North Street": 0,
        "West Street": 0,
    }
    assert "days.csv, line 4: no such street" in counted.warnings


@pytest.mark.parametrize("header", ["day", "Svoz"])
@pytest.mark.parametrize(("first", "second", "day"), [("Po", "So", 6), ("Mo", "So", 7), ("Må", "On", 3)])
def test_a_column_of_days_is_read_in_one_language(tmp_path, header, first, second, day):
    rows = f"street;{header}\nSouth Street;{first}\nEast Street;{second}"
    (tmp_path / "days.csv").write_text(rows, encoding="utf-8")
    days = current_of(count(block(), tmp_path, service={"current": tmp_path / "days.csv"}))
    assert (days["South Street"], days["East Street"]) == (1, 1 << (day - 1))


def test_an_error_of_a_spreadsheet_is_not_the_name_of_a_round(tmp_path):
    (tmp_path / "days.csv").write_text("street,day,round\nSouth Street,Mon,#REF!")
    with pytest.raises(InputError, match="line 2, round: '#REF!' is an error"):
        count(block(), tmp_path, service={"current": tmp_path / "days.csv"})


def test_current_days_come_from_zones(tmp_path):
    path = zone(block(), tmp_path / "zones.shp", 50, -50, 250, 150, days=["3"])
    counted = count(block(), tmp_path, service={"current": path})
    assert current_of(counted) == {
        "South Street": 0b100,
        "East Street": 0b100,
        "North Street": 0,
        "West Street": 0,
    }


def test_current_days_come_from_a_plan_folder(tmp_path):
    with pytest.raises(InputError, match="not a plan"):
        count(block(), tmp_path, service={"current": tmp_path})
    count(block(), tmp_path).tasks.table.assign(days=["1", "2", "", "1,4"]).to_file(
        tmp_path / "streets.geojson"
    )
    assert list(current_of(count(block(), tmp_path, service={"current": tmp_path})).values()) == [1, 2, 0, 9]


def test_streets_are_found_again_across_maps(tmp_path):
    before = count(block(), tmp_path).tasks.table
    town = with_lane(block())
    town.houses("sw", "se", 2, offset=-15)
    after = count(town, tmp_path, service={"sides": "kerb"}).tasks.table
    after = after.assign(task="new " + after["task"], osm_way=after["osm_way"] + 500)
    rows = earlier_rows(after.set_geometry(after.translate(0.00002, 0.00002)), before)
    found = [*before["street"], "none"]
    assert [found[row] for row in rows] == after["street"].replace("Mill Lane", "none").tolist()
    assert earlier_rows(before, before).tolist() == [0, 1, 2, 3]
