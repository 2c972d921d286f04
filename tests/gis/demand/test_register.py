"""What a register's ids, notes and other columns are read as, and which task each address gets."""

import json

import pytest
import xlsxwriter

from pcarp_adapters.errors import InputError
from tests.support.demand import block, count


def register(folder, text, places=((50, 10), (150, 10)), town=None, **sections):
    """`text` has the lines without their coordinates."""
    town, (header, *lines) = town or block(), text.split("\n")
    rows = [f"{line},{lat},{lon}" for line, (lat, lon) in zip(lines, map(town.lat_lon, places), strict=True)]
    (folder / "register.csv").write_text("\n".join([f"{header},lat,lon", *rows]), encoding="utf-8")
    return count(town, folder, demand={"addresses": folder / "register.csv"}, **sections)


def test_with_no_id_the_rows_are_numbered(tmp_path):
    rows = register(tmp_path, "Ward,note\nA,\nB,Dog").tasks.register.rows
    assert rows["id"].tolist() == ["1", "2"]
    assert rows["address"].tolist() == ["", "South Street"]


def test_id_and_note_can_be_named(tmp_path):
    columns = {"id": "Konto", "note": "Info"}
    found = register(tmp_path, "id,Konto,Info\n1,007,Dog\n2,008,", columns=columns).tasks.register
    assert found.rows["id"].tolist() == ["007", "008"]
    assert (found.rows["address"][0], found.rows["note"][0]) == ("South Street (id 007)", "Dog")
    assert list(found.own) == ["Konto", "lat", "lon"]


def test_a_misspelt_note_column_stops_the_run_before_it_is_published(tmp_path):
    with pytest.raises(InputError, match="note is 'Inof', but no table"):
        register(tmp_path, "Info\nDog\nCat", columns={"note": "Inof"})


def test_every_column_of_notes_is_kept_from_residents(tmp_path):
    text = "NOTE,Gate code,Assisted,note,DriverComment2,Gate key\nDog,0042,yes,Steps,Bell,x\nn/a,,no,,,y"
    counted = register(tmp_path, text)
    found = counted.tasks.register
    assert found.rows["note"].tolist() == ["Dog\nGate code: 0042\nAssisted: yes\nSteps\nBell", ""]
    assert list(found.own) == ["lat", "lon"]
    assert "'Gate key' is not read as a note, so no crew will see it" in counted.warnings
    private = "Only the crews see 'NOTE', 'Gate code', 'Assisted', 'note', 'DriverComment2' of register.csv."
    assert private in counted.tasks.notes


def test_a_column_that_counts_the_rows_is_no_house_number(tmp_path):
    rows = register(tmp_path, "No.,note\n1,Dog\n2,Cat").tasks.register.rows
    assert rows["address"].tolist() == ["South Street"] * 2


def test_a_register_of_bins_is_not_taken_for_an_earlier_plans_file(tmp_path):
    kept = {"keep_columns": ["status", "bin_lat", "bin_lon"]}
    own = register(tmp_path, "status,bin_lat,bin_lon\nnew,1,2\nold,3,4", output=kept).tasks.register.own
    assert list(own) == ["register_status", "register_bin_lat", "register_bin_lon", "lat", "lon"]


def test_no_column_is_lost_to_another_of_its_name(tmp_path):
    kept = {"keep_columns": ["Time", "register_time", "Bin", "Bin (2)", "column 5"]}
    own = register(
        tmp_path, "Time,register_time,Bin,Bin,,\na,b,c,d,e,\nf,g,h,i,j,", output=kept
    ).tasks.register.own
    assert own.iloc[0, :-2].to_dict() == {
        "register_Time_2": "a",
        "register_time": "b",
        "Bin": "c",
        "Bin (2)": "d",
        "column 5": "e",
    }


@pytest.mark.parametrize(
    ("columns", "cells", "address"),
    [
        ("Flat,House number,Street", "2b,14.0,South Street", "2b, 14 South Street"),
        ("No.,Address,id", '14,"14 South Street, Vaduz",9', "14 South Street, Vaduz"),
        ("Address,Street", "Rose Cottage,South Street", "Rose Cottage, South Street"),
    ],
)
def test_the_crew_gets_the_address_as_the_register_has_it(tmp_path, columns, cells, address):
    rows = register(tmp_path, f"{columns},note\n{cells},Dog", [(50, 10)]).tasks.register.rows
    assert rows["address"].tolist() == [address]


def test_a_bin_on_a_side_that_cannot_be_driven_goes_to_the_opposite_kerb(tmp_path):
    town = block(dual_carriageway="yes", oneway="yes")
    found = register(tmp_path, "id\nnorth\nsouth", [(50, 10), (50, -10)], town, service={"sides": "kerb"})
    bins, rows = found.tasks.register.bins, found.tasks.register.rows
    assert bins["task"].tolist() == ["w1001/1/2/right"] * 2
    assert not bins["left"].any()
    assert ["opposite kerb" in reason for reason in rows["reason"]] == [True, False]


def test_an_empty_address_does_not_get_the_pass_of_the_other_kerb(tmp_path):
    found = register(tmp_path, "households\n0\n1", [(50, 10), (50, -10)], service={"sides": "kerb"})
    assert found.tasks.register.rows["status"].tolist() == ["empty", ""]


def test_addresses_follow_the_households_that_edits_give_their_street(tmp_path):
    (tmp_path / "edits.csv").write_text("street,households\nSouth Street,0\nNorth Street,1\nEast Street,5")
    places = [(50, 10), (50, 190), (100, 190), (150, 190)]
    found = register(tmp_path, "id\na\nb\nc\nd", places, service={"edits": tmp_path / "edits.csv"})
    rows, bins = found.tasks.register.rows, found.tasks.register.bins
    assert (rows["status"][0], rows["reason"][0]) == ("empty", "The edits leave no household here.")
    assert bins["place"].tolist() == [1, 2, 3]
    assert set(bins["task"]) == set(found.on("North Street")["task"])


def test_the_sheets_of_a_workbook_come_back_as_one_table(tmp_path):
    town = block()
    with xlsxwriter.Workbook(tmp_path / "register.xlsx") as book:
        for east, header in ((50, ["UPRN", "lat", "lon", "Note"]), (150, ["UPRN", "Y", "X", "Comments"])):
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, header)
            sheet.write_row(1, 0, [100023336956 + east, *town.lat_lon((east, 10)), f"Dog {east}"])
    found = count(town, tmp_path, demand={"addresses": tmp_path / "register.xlsx"}).tasks.register
    assert list(found.own) == ["UPRN", "lat", "lon"]
    assert found.rows["id"].tolist() == ["100023337006", "100023337106"]
    assert found.rows["note"].tolist() == ["Dog 50", "Dog 150"]


def test_geojson_keeps_its_feature_ids_and_its_dates(tmp_path):
    town = block()
    point = {"type": "Point", "coordinates": town.lat_lon((50, 10))[::-1]}
    feature = {"type": "Feature", "id": 71, "properties": {"since": "2024-01-05"}, "geometry": point}
    (tmp_path / "register.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": [feature]})
    )
    demand = {"addresses": tmp_path / "register.geojson"}
    found = count(town, tmp_path, demand=demand, output={"keep_columns": "since"}).tasks.register
    assert (found.rows["id"][0], found.own["since"][0]) == ("71", "2024-01-05")
