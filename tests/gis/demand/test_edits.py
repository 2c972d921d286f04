import geopandas as gpd
import openpyxl
import pytest

from pcarp_adapters.errors import InputError
from pcarp_gis.outputs.qgis.streets_to_edit import write_editable_layer
from pcarp_gis.scenario import read_scenario
from tests.support.demand import block, count, counted_scenario, with_lane
from tests.support.manual import ROOT
from tests.support.plans import write_scenario

FORMAT_1 = ROOT / "tests" / "released" / "format_1" / "edited"
EDITS = {
    "South Street": {"households": 30, "sides": "kerb", "days": "Mon, Thu"},
    "East Street": {"action": "exclude"},
    "North Street": {"frequency": 5},
    "Mill Lane": {"action": "open"},
}


def private_lane():
    return with_lane(block(), access="private")


def edited(town, path, edits):
    """The layer of `pcarp init`, filled in as QGIS or a spreadsheet would."""
    _, streets, tasks = count(town, path.parent)
    write_editable_layer(tasks, streets, path)
    cells = [(street, column, value) for street, values in edits.items() for column, value in values.items()]
    if path.suffix == ".gpkg":
        layer = gpd.read_file(path)
        for street, column, value in cells:
            layer.loc[layer["street"] == street, column] = value
        layer.to_file(path, layer="streets")
        return path
    book = openpyxl.load_workbook(path)
    header, *rows = book["streets"].rows
    for street, column, value in cells:
        for row in rows:
            if row[0].value == street:
                row[[cell.value for cell in header].index(column)].value = value
    book.save(path)
    return path


def assert_edits_hold(counted):
    assert counted.households("South Street") == pytest.approx(30, abs=0.01)
    assert set(counted.on("South Street")["side"]) == {"left"}
    assert counted.days("South Street") == {(1, 4)}
    assert counted.status("East Street") == {"excluded"}
    assert counted.days("North Street") == {(1, 2, 3, 4, 5)}
    assert counted.households("Mill Lane") == 3
    assert counted.days("West Street") == {(1,), (2,), (3,), (4,), (5,)}
    assert "streets." not in counted.warnings


def typed(tmp_path, text, town=None, **sections):
    (tmp_path / "edits.csv").write_text(text, encoding="utf-8")
    return count(town or block(), tmp_path, service={"edits": tmp_path / "edits.csv"}, **sections)


@pytest.fixture(params=["streets.gpkg", "streets.xlsx"])
def path(request, tmp_path):
    return tmp_path / request.param


def test_every_kind_of_edit_takes_effect(path):
    assert_edits_hold(
        count(private_lane(), path.parent, service={"edits": edited(private_lane(), path, EDITS)})
    )


@pytest.mark.parametrize("name", ["streets.gpkg", "streets.xlsx"])
def test_layers_of_the_first_format_still_open(tmp_path, name):
    assert_edits_hold(count(private_lane(), tmp_path, service={"edits": FORMAT_1 / name}))


def test_edits_survive_a_map_that_is_split_renumbered_and_redrawn(path):
    edited(private_lane(), path, EDITS)
    town = private_lane()
    town.node("middle", 100, 0)
    del town.ways[1001]
    town.ways = {way + 5000: value for way, value in town.ways.items()}
    town.way("middle sw", name="South Street")
    town.way("middle se", name="South Street")
    town.ways[1000 + len(town.ways) - 1][0].reverse()
    town.ids = {name: number + 700 for name, number in town.ids.items()}
    town.points = {name: (x + 2, y - 3) for name, (x, y) in town.points.items()}
    counted = count(town, path.parent, service={"edits": path})
    assert_edits_hold(counted)
    assert counted.on("South Street")["segment"].nunique() == 2


def test_an_edit_whose_street_has_gone_is_reported_and_harms_no_other(path):
    edited(with_lane(block()), path, {"Mill Lane": {"action": "exclude"}})
    town = block()
    town.node("across", 250, 260)
    town.node("over", 250, 100)
    town.way("ne across over", name="New Road")
    counted = count(town, path.parent, service={"edits": path})
    assert "(Mill Lane): no such street on this map" in counted.warnings
    assert "excluded" not in set(counted.tasks.table["status"])


def test_an_edit_does_not_spread_to_a_street_alongside(path):
    def town():
        town = block()
        town.node("a", 10, -5)
        town.node("b", 190, -5)
        town.way("sw a b se", name="Back Lane")
        return town

    edited(town(), path, {"Back Lane": {"action": "exclude"}})
    moved = town()
    moved.points["a"] = (11, -6)
    counted = count(moved, path.parent, service={"edits": path})
    assert (counted.status("Back Lane"), counted.status("South Street")) == ({"excluded"}, {"served"})


def test_households_of_a_stretch_are_added_to_the_rest_of_a_longer_segment(path):
    edited(with_lane(block(), 100), path, {"Mill Lane": {"households": 20}})
    counted = count(with_lane(block(), 250, houses=5), path.parent, service={"edits": path})
    assert counted.households("Mill Lane") == pytest.approx(20 + 5 * 150 / 250, abs=0.1)
    assert "holds for a longer stretch" in counted.warnings


def test_a_closed_street_sends_its_bins_to_the_next(path):
    edited(with_lane(block()), path, {"Mill Lane": {"action": "close"}})
    counted = count(with_lane(block()), path.parent, service={"edits": path})
    assert (counted.status("Mill Lane"), counted.tasks.served["households"].sum()) == ({"unreachable"}, 19)


def test_the_layer_is_never_overwritten(path):
    before = edited(block(), path, {"East Street": {"action": "exclude"}}).read_bytes()
    with pytest.raises(InputError, match="may hold your edits"):
        edited(block(), path, {})
    assert path.read_bytes() == before


def test_a_layer_with_no_edits_changes_nothing_and_says_so(path):
    counted = count(block(), path.parent, service={"edits": edited(block(), path, {})})
    assert counted.tasks.table.equals(count(block(), path.parent).tasks.table)
    assert "holds no edits" in counted.tasks.notes[-1]


def test_street_names_stay_text_in_the_spreadsheet(tmp_path):
    town = block()
    town.ways[1001][1]["name"] = "=1+1"
    cell = openpyxl.load_workbook(edited(town, tmp_path / "streets.xlsx", {}))["streets"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_a_table_typed_by_hand_goes_by_name_or_way(tmp_path):
    rows = "south st;;;0;\nMill Lane;;;5;1.4\n;1006;;;mon or FRI\nWest Street;;Excluded;;"
    counted = typed(tmp_path, f"Street;OSM way;Action;Households;Days\n{rows}", with_lane(block(), houses=0))
    assert (counted.status("South Street"), counted.status("West Street")) == ({"empty"}, {"excluded"})
    assert (counted.households("Mill Lane"), counted.days("Mill Lane")) == (5, {(1, 4)})
    assert counted.days("East Street") == {(1,), (5,)}


def test_a_street_can_be_opened_by_its_name(tmp_path):
    assert typed(tmp_path, "street,action\nmill lane,Open", private_lane()).households("Mill Lane") == 3


def test_a_name_stands_only_for_streets_of_the_area(tmp_path):
    town = with_lane(block(), houses=0)
    town.node("next town", 600, 200)
    town.way(["end", "next town"], name="South Street")
    town.boundary("Town", -40, -40, 250, 250)
    counted = typed(tmp_path, "street,households\nSouth Street,9", town, area={"place": "Town"})
    assert list(counted.on("South Street")["households"]) == [9]


def test_edits_win_over_rules_and_are_not_scaled(tmp_path):
    rules = [{"highway": "residential", "frequency": 2}]
    counted = typed(
        tmp_path, "street,households,days\nSouth Street,10,Wed", rules=rules, demand={"households": 70}
    )
    assert list(counted.tasks.table["households"]) == [10, 20, 20, 20]
    assert counted.days("South Street") == {(3,)}


def test_of_two_rows_that_disagree_the_later_wins(tmp_path):
    counted = typed(tmp_path, "street,days\nSouth Street,Mon\nSouth Street,Tue")
    assert counted.days("South Street") == {(2,)}
    assert "edits.csv, line 2 (South Street): another row says otherwise" in counted.warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("street,action\nSouth Street,delete", "line 2, action: 'delete' is not known. Write one of serve"),
        ("street,frequency\nSouth Street,1.5", "line 2, frequency: .* whole number from 1 to 7"),
        ("street,frequency\nSouth Street,6", "line 2 .*does not fit 5 working days"),
        ("street,days\nSouth Street,Sun", "line 2 .*Sun is not a working day"),
        ("street,days\nSouth Street,Someday", "line 2, days: .* is not a day"),
        ("street,days\nSouth Street,2026-01-04", "line 2, days: .* not a list of days"),
        ("street,days,frequency\nSouth Street,Mon,2", "line 2 .*does not have 2 days"),
        ("street,days,format\nSouth Street,Mon,2", "newer release"),
        ("task,street,days\nw1/2/3,South Street,1", "finished plan"),
        (
            "street,action,status\nSouth Street,,excluded",
            "line 2, status: .* Write exclude in the column action",
        ),
        ("street,action\nNorht Street,exclude", "line 2: no street .* Did you mean 'North Street'"),
        ("street,action\n,exclude", "line 2: nothing says which street"),
        ("street,colour\nSouth Street,red", "no column to edit"),
        ("action,days\nexclude,", "nothing says which streets"),
    ],
)
def test_a_faulty_edit_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"^edits\.csv.*{message}"):
        typed(tmp_path, text)


@pytest.mark.parametrize(("action", "status"), [("exclude", "excluded"), ("close", "unreachable")])
def test_every_action_finds_a_street_by_its_short_name(tmp_path, action, status):
    (tmp_path / "edits.csv").write_text(f"street,action\nMILL LN.,{action}\n", encoding="utf-8")
    counted = count(with_lane(block()), tmp_path, service={"edits": tmp_path / "edits.csv"})
    assert counted.status("Mill Lane") == {status}


def test_of_two_counts_for_one_street_the_later_wins(tmp_path):
    counted = typed(tmp_path, "street,households\nSouth Street,10\nSouth Street,20")
    assert counted.households("South Street") == 20
    assert "line 2 (South Street): another row says otherwise" in counted.warnings


def test_a_name_that_fits_separate_streets_is_refused_with_their_ways(tmp_path):
    town = with_lane(block(), 900, highway="service")
    town.way(["end", town.node("far", 1200, 200)], name="South Street")
    far = max(town.ways)
    with pytest.raises(
        InputError, match=rf"line 2: 2 separate .* osm_way.* has 1001; one street has {far}\."
    ):
        typed(tmp_path, "street,action\nSouth Street,exclude", town)
    table = typed(tmp_path, f"street,osm_way,action\nSouth Street,{far},exclude", town).on("South Street")
    assert dict(zip(table["osm_way"], table["status"], strict=True)) == {1001: "served", far: "excluded"}


@pytest.mark.parametrize(
    ("horizon", "frequency", "cells", "days"),
    [
        (14, 2, "Wed,", {(3, 10)}),
        (14, 1, "Wed,", {(3,), (10,)}),
        (14, 1, "Wed,2", {(3, 10)}),
        (14, 2, "Wed 2,", {(10,)}),
        (14, 2, "Mon & Thu or Tue & Fri,", {(1, 4, 8, 11), (2, 5, 9, 12)}),
        (28, 2, "Wed,", {(3, 17), (10, 24)}),
    ],
)
def test_a_weekday_with_no_week_keeps_the_weeks_of_its_street(tmp_path, horizon, frequency, cells, days):
    rows = f"street,days,frequency\nEast Street,Wed 1,\nSouth Street,{cells}"
    rules = [{"highway": "residential", "frequency": frequency}]
    counted = typed(tmp_path, rows, calendar={"days": horizon}, rules=rules)
    assert (counted.days("South Street"), counted.days("East Street")) == (days, {(3,)})
    assert "edits.csv" not in counted.warnings


@pytest.mark.parametrize(
    ("days", "message"),
    [
        ("Mon & Thu", "which weeks Mon, Thu is meant.* frequency to 4"),
        ("Mon & Thu 2", "only some of the days"),
    ],
)
def test_weekdays_whose_weeks_are_not_clear_are_refused(tmp_path, days, message):
    with pytest.raises(InputError, match=rf"edits\.csv, line 2\b.*{message}"):
        typed(tmp_path, f"street,days\nSouth Street,{days}", calendar={"days": 14})


def counted_with(folder, **service):
    return counted_scenario(read_scenario(write_scenario(folder, block(), "sw", service=service)))


@pytest.mark.parametrize("action", ["exclude", "exclud"])
def test_edits_in_the_other_file_of_init_are_refused(tmp_path, action):
    edited(block(), tmp_path / "streets.gpkg", {"West Street": {"households": 9}})
    edited(
        block(),
        tmp_path / "streets.xlsx",
        {"West Street": {"households": 9}, "East Street": {"action": action}},
    )
    with pytest.raises(InputError, match=r"^streets\.xlsx, row 2: .* change streets\.gpkg to streets\.xlsx"):
        counted_with(tmp_path, edits="streets.gpkg")


def test_the_other_file_of_init_may_repeat_edits_and_any_other_is_pointed_out(tmp_path):
    edited(block(), tmp_path / "streets.gpkg", {"West Street": {"households": 9}})
    edited(
        block(), tmp_path / "streets.xlsx", {"West Street": {"households": 9}, "East Street": {"days": "Mon"}}
    )
    (tmp_path / "edits.csv").write_text("street,action\nEast Street,exclude")
    counted = counted_with(tmp_path, edits="streets.xlsx")
    assert (counted.households("West Street"), counted.days("East Street")) == (9, {(1,)})
    assert "edits.csv holds 1 edited row that" in counted.warnings
    assert "streets.gpkg" not in counted.warnings
