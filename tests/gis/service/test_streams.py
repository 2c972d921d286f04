"""Streams on the grid of 72 houses."""

import pytest

import pcarp_gis
from pcarp_gis import InputError
from tests.support.maps import grid_town
from tests.support.plans import site, write_scenario
from tests.support.whole_service import FOOD, POD, RECYCLING, REFUSE, planned

FORTNIGHT = {"days": 14}
GLASS = {"name": "Glass", "kg_per_household_week": 2}


def days_by_stream(plan):
    return plan.streets.query("status == 'served'").pivot(index="segment", columns="stream", values="days")


def test_alternate_streams_keep_their_weekday_and_food_goes_with_both(tmp_path):
    plan = planned(
        tmp_path, calendar=FORTNIGHT, streams=[REFUSE, RECYCLING, FOOD], fleet={"compartments": POD}
    )
    days = days_by_stream(plan).astype(int)
    assert ((days["Refuse"] - days["Recycling"]).abs() == 7).all()
    tonnes = plan.rounds.groupby("stream")[["tonnes", "compartment_tonnes"]].sum()
    assert (1000 * tonnes["compartment_tonnes"]).tolist() == pytest.approx([72 * 1.4] * 2)
    assert (1000 * tonnes["tonnes"]).to_dict() == pytest.approx({"Refuse": 72 * 15.4, "Recycling": 72 * 8.4})
    assert (plan.summary["households"], plan.summary["vehicles"]) == (72, 1)
    assert set(plan.streets.query("status == 'served'")["also"]) == {"Food"}


def test_streams_on_one_day_take_two_trucks_and_free_ones_share_one(tmp_path):
    linked = planned(tmp_path, streams=[REFUSE, GLASS | {"same_day_as": "refuse"}])
    assert days_by_stream(linked).nunique(axis=1).max() == 1
    assert (linked.summary["vehicles"], planned(tmp_path, streams=[REFUSE, GLASS]).summary["vehicles"]) == (
        2,
        1,
    )


def test_of_two_carriers_on_one_day_the_first_takes_the_compartments_load(tmp_path):
    streams = [REFUSE, GLASS | {"same_day_as": "Refuse"}, FOOD | {"together_with": ["Refuse", "Glass"]}]
    loads = planned(tmp_path, streams=streams, fleet={"compartments": POD}).routes.groupby("stream")
    assert loads["compartment_kg"].sum().to_dict() == pytest.approx({"Glass": 0, "Refuse": 72 * 1.4})


def test_each_stream_has_its_own_frequency_rules_and_tip(tmp_path):
    town = grid_town()
    plan = planned(
        tmp_path,
        tips=[site(town, "0,0", name="Near"), site(town, "3,3", name="Far")],
        streams=[REFUSE | {"frequency": 2}, GLASS | {"tips": ["Far"]}],
        rules=[{"street": ["Row 1"], "stream": "Glass", "serve": "none"}],
    )
    visits = plan.routes.groupby("stream")["households"].sum()
    assert visits.to_dict() == {"Refuse": 144, "Glass": 54}
    tips = plan.stops.query("kind == 'tip'").merge(plan.rounds[["day", "vehicle", "stream"]])
    assert set(tips.query("stream == 'Glass'")["name"]) == {"Far"}
    assert (plan.summary["households"], plan.summary["households_unserved"]) == (72, 0)


@pytest.mark.parametrize(
    ("fleet", "trips"),
    [
        ({}, 1),
        ({"payload_kg": 260}, 2),
        ({"volume_m3": 1.8}, 3),
        ({"compartments": [{"stream": "Food", "payload_kg": 26}]}, 4),
        ({"compartments": [{"stream": "Food", "payload_kg": 500, "volume_m3": 0.034}]}, 6),
    ],
)
def test_whichever_fills_first_sends_the_truck_to_the_tip(tmp_path, fleet, trips):
    """Each of twelve blocks has 42 kg, or 0.42 cubic metres, and 8.4 kg of food."""
    streams = [REFUSE | {"kg_per_m3": 100}, FOOD | {"together_with": ["Refuse"], "kg_per_m3": 500}]
    tables = {"streams": streams, "fleet": {"compartments": POD} | fleet, "calendar": {"working": ["Mon"]}}
    assert planned(tmp_path, **tables).summary["trips"] == trips


@pytest.mark.parametrize("run", [pcarp_gis.plan, pcarp_gis.evaluate])
def test_a_volume_with_no_density_is_refused(tmp_path, run):
    (tmp_path / "today.csv").write_text("street,days,vehicle\nRow 0,Mon,1")
    scenario = write_scenario(tmp_path, fleet={"volume_m3": 2}, service={"current": "today.csv"})
    with pytest.raises(
        InputError, match=r"\[demand\]: a truck has volume_m3, but the waste has no kg_per_m3"
    ):
        run(scenario)


@pytest.mark.parametrize(
    ("header", "cells"), [("Glass kg", (5, 0, "")), ("glass (tonnes per week)", (0.005, 0, ""))]
)
def test_addresses_give_a_streams_own_quantity_and_get_a_row_for_each(tmp_path, header, cells):
    town = grid_town(houses=0)
    rows = [
        ",".join(map(str, [*town.lat_lon((50, 100 * row + 9)), "x", cell])) for row, cell in enumerate(cells)
    ]
    (tmp_path / "homes.csv").write_text("\n".join([f"lat,lon,Stream,{header}", *rows]))
    plan = planned(
        tmp_path,
        town,
        demand={"addresses": "homes.csv"},
        output={"keep_columns": ["Stream"]},
        streams=[REFUSE, GLASS, FOOD | {"together_with": ["Refuse"]}],
        fleet={"compartments": POD, "start": "07:00"},
        rules=[{"street": ["Row 2"], "stream": "Food", "serve": "none"}],
    )
    assert plan.routes.groupby("stream")["kg"].sum().to_dict() == pytest.approx(
        {"Refuse": 21 + 2.8, "Glass": 7}
    )
    table = plan.addresses
    assert table[["id", "stream"]].to_numpy().tolist() == [
        [id_, stream] for id_ in "123" for stream in ("Refuse", "Glass", "Food")
    ]
    assert [row for row, status in enumerate(table["status"]) if status != "served"] == [4, 8]
    assert (table["time"][0], set(table["register_Stream"])) == (table["time"][2], {"x"})
    assert table["time"][0].startswith("07:")


def test_an_edit_of_one_stream_moves_the_stream_that_follows_it(tmp_path):
    (tmp_path / "edits.csv").write_text("street,stream,days\nRow 2,Refuse,Wed 2\n")
    plan = planned(tmp_path, calendar=FORTNIGHT, streams=[REFUSE, RECYCLING], service={"edits": "edits.csv"})
    row = plan.streets.query("street == 'Row 2'").groupby("stream")["days"].agg(set)
    assert row.to_dict() == {"Refuse": {"10"}, "Recycling": {"3"}}


def test_columns_whose_names_have_spaces_are_not_split_at_them(tmp_path):
    town = grid_town()
    homes = "lat, lon, Refuse kg, Glass kg\n{}, {}, 9, 4".format(*town.lat_lon((50, 9)))
    (tmp_path / "homes.csv").write_text(homes, encoding="utf-8")
    plan = planned(tmp_path, town, demand={"addresses": "homes.csv"}, streams=[REFUSE, GLASS])
    assert plan.routes.groupby("stream")["kg"].sum().to_dict() == pytest.approx({"Refuse": 9, "Glass": 4})
