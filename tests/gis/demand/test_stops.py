"""An address is a stop, with its bins, their size, its time, its streams and its own frequency."""

import pytest

from pcarp_adapters.errors import InputError
from tests.support.demand import count
from tests.support.maps import grid_town
from tests.support.plans import pcarp, write_scenario
from tests.support.registers import address, register

REFUSE, GARDEN = {"name": "Refuse"}, {"name": "Garden", "kg_per_household_week": 4}
TRADE = {"name": "Trade", "kg_per_household_week": 30}


def stops(folder, rows, demand=None, **sections):
    return count(grid_town(houses=0), folder, demand=register(folder, rows) | (demand or {}), **sections)


def totals(counted, column, stream=None):
    """Return a column's total on each street that is served."""
    served = counted.tasks.served
    served = served[served["stream"] == stream] if stream else served
    return served.groupby("street")[column].sum().to_dict()


def frequencies(counted, stream=None):
    """Return the weekly kg by how often it is collected in the horizon."""
    served = counted.tasks.served
    served = served[served["stream"] == stream] if stream else served
    visits = [len(counted.tasks.patterns[pattern][0]) for pattern in served["pattern"]]
    return served.groupby(visits)["kg_per_week"].sum().to_dict()


def test_a_stop_takes_its_own_time_or_that_of_its_bins_or_of_its_households(tmp_path):
    rows = [
        address(0, 1, households=0, bins=4, stop_s=300),
        address(1, 1, households=30, bins=3),
        address(2, 1, households=3),
        address(3, 1, households=0, kg_per_week=50),
    ]
    counted = stops(tmp_path, rows, times={"bin_s": 20})
    assert totals(counted, "stop_s") == {"Row 0": 300, "Row 1": 60, "Row 2": 12 + 4 + 4, "Row 3": 12}
    assert totals(counted, "bins") == {"Row 0": 4, "Row 1": 3, "Row 2": 0, "Row 3": 0}


def test_a_stop_weighs_what_it_states_or_what_its_bins_hold_or_its_households_make(tmp_path):
    rows = [
        address(0, 1, households=0, bins=2, litres=1100, kg_per_week=500),
        address(1, 1, households=0, bins=2, litres=1100, frequency=3),
        address(2, 1, households=3, bins=5),
        address(3, 1, households=0, bins=5),
    ]
    counted = stops(tmp_path, rows, {"bin_kg_per_m3": 50})
    assert totals(counted, "kg_per_week") == {"Row 0": 500, "Row 1": 3 * 110, "Row 2": 30, "Row 3": 50}


def test_a_bin_emptied_every_other_week_holds_two_weeks_of_waste(tmp_path):
    streams = [REFUSE, GARDEN | {"alternates_with": "Refuse", "bin_kg_per_m3": 100}]
    counted = stops(tmp_path, [address(0, 1, litres=240)], streams=streams, calendar={"days": 14})
    assert totals(counted, "kg_per_week", "Garden") == {"Row 0": 12}


@pytest.mark.parametrize(
    ("cells", "litres", "seconds"),
    [
        ({"Bin size": "240 L", "stop_minutes": 2}, 240, 120),
        ({"Cart size (gal)": 100, "Stop_s": "1.5 min"}, 378.5, 90),
        ({"Litres": "1.1 m³", "service seconds": 45}, 1100, 45),
    ],
)
def test_a_cell_or_a_header_may_name_the_unit(tmp_path, cells, litres, seconds):
    counted = stops(tmp_path, [address(0, 1, **cells)], {"bin_kg_per_m3": 1000})
    assert totals(counted, "kg_per_week") == {"Row 0": pytest.approx(litres)}
    assert totals(counted, "stop_s") == {"Row 0": seconds}


def test_a_streams_column_holds_yes_no_or_bins(tmp_path):
    cells = ["Y", "ja", "TRUE", "x", "3", "No", "NEIN", "0", "", "-"]
    rows = [address(number // 5, number + 1, GARDEN=cell) for number, cell in enumerate(cells)]
    counted = stops(tmp_path, rows, streams=[REFUSE, GARDEN])
    assert totals(counted, "households", "Refuse") == {"Row 0": 5, "Row 1": 5}
    assert totals(counted, "households", "Garden") == {"Row 0": 5}
    assert totals(counted, "kg_per_week", "Garden") == {"Row 0": 4 * (4 + 3)}
    assert counted.tasks.unserved.empty
    assert "No address here has a bin for this collection." in set(counted.on("Row 1")["reason"])
    assert not counted.warnings


def test_a_trade_customer_has_only_the_streams_that_it_names(tmp_path):
    rows = [
        address(0, 1, households=1),
        address(1, 1, households=0, Trade=2, kg_per_week=400),
        address(2, 1, households=0, Trade="yes"),
        address(3, 1, households=0, kg_per_week=70),
    ]
    counted = stops(tmp_path, rows, streams=[REFUSE, GARDEN, TRADE])
    assert totals(counted, "kg_per_week", "Trade") == {"Row 1": 400, "Row 2": 30}
    assert totals(counted, "kg_per_week", "Refuse") == {"Row 0": 10, "Row 3": 50}
    assert totals(counted, "kg_per_week", "Garden") == {"Row 0": 4, "Row 3": 20}


def test_each_column_can_be_for_one_stream(tmp_path):
    own = {"Trade bins": 2, "Trade litres": 1000, "Trade frequency": 2, "stop_s (Trade)": 99}
    counted = stops(tmp_path, [address(0, 1, bins=1, **own)], streams=[REFUSE, TRADE])
    assert frequencies(counted, "Trade") == {2: 2 * 60 * 2}
    assert frequencies(counted, "Refuse") == {1: 10}
    assert (totals(counted, "stop_s", "Trade"), totals(counted, "stop_s", "Refuse")) == (
        {"Row 0": 99},
        {"Row 0": 12},
    )


def test_a_streams_weight_gives_no_warning_that_it_is_not_read(tmp_path):
    counted = stops(tmp_path, [address(0, 1, **{"Garden kg": 8})], streams=[REFUSE, GARDEN])
    assert totals(counted, "kg_per_week", "Garden") == {"Row 0": 8}
    assert not counted.warnings


def test_a_column_of_yes_and_no_with_another_name_is_named_or_ignored(tmp_path):
    rows = [address(0, 1, **{"Garden paid": "Y"}), address(1, 1, **{"Garden paid": "N"})]
    with pytest.raises(
        InputError, match=r'may say who has Garden\. If it does, write column = "Garden paid"'
    ):
        stops(tmp_path, rows, streams=[REFUSE, GARDEN])
    named = stops(tmp_path, rows, streams=[REFUSE, GARDEN | {"column": "Garden paid"}])
    assert totals(named, "households", "Garden") == {"Row 0": 1}
    ignored = stops(tmp_path, rows, streams=[REFUSE, GARDEN], columns={"ignore": ["Garden paid"]})
    assert totals(ignored, "households", "Garden") == {"Row 0": 1, "Row 1": 1}


def test_defaults_make_a_plain_layer_of_points_into_litter_bins(tmp_path):
    defaults = {"address_defaults": {"households": 0, "bins": 1, "litres": 100}}
    counted = stops(tmp_path, [address(0, 1), address(0, 3, bins=2)], defaults, service={"frequency": 5})
    [task] = counted.tasks.served.itertuples()
    assert (task.households, task.stops, task.bins, task.kg_per_week) == (0, 2, 3, 0.3 * 60 * 5)


@pytest.mark.parametrize(
    ("header", "cell", "visits"),
    [
        ("frequency", "4", 4),
        ("Frequency", "Weekly", 2),
        ("frequency", "twice a week", 4),
        ("frequency", "Twice-weekly", 4),
        ("frequency", "3x per week", 6),
        ("frequency", "daily", 10),
        ("frequency", "Fortnightly", 1),
        ("frequency", "every two weeks", 1),
        ("Collections per week", "2", 4),
    ],
)
def test_an_address_has_its_own_frequency_and_its_neighbour_keeps_the_streets(tmp_path, header, cell, visits):
    rows = [address(0, 1, kg_per_week=100, **{header: cell}), address(0, 3)]
    counted = stops(tmp_path, rows, calendar={"days": 14}, service={"frequency": 2})
    assert frequencies(counted) == ({2: 110} if visits == 2 else {2: 10, visits: 100})
    assert len(counted.tasks.served) == (1 if visits == 2 else 2)


def test_a_bare_frequency_is_refused_where_the_rotas_set_the_horizon(tmp_path):
    demand, streams = register(tmp_path, [address(0, 1, frequency=2)]), [REFUSE | {"every_weeks": 3}, TRADE]
    run = pcarp("plan", write_scenario(tmp_path, demand=demand, streams=streams), "--out", tmp_path / "plan")
    assert "line 2, frequency: '2' could count in a week, or in the 21 days" in run.error


def test_a_street_with_only_such_addresses_is_not_also_listed_as_empty(tmp_path):
    counted = stops(tmp_path, [address(0, 1, frequency=3)])
    table = counted.tasks.table
    assert table["status"][table["segment"].isin(counted.tasks.served["segment"])].tolist() == ["served"]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"Garden": "lapsed"}, "line 2, Garden: 'lapsed' is not yes, no or a number of bins"),
        ({"Garden": "N"}, "there is no Garden to collect in .* No address has it"),
        ({"Garden bins": ""}, "line 2: 'Garden bins' is empty, which could mean no bin or the usual one"),
        ({"Garden": 240}, "line 2, Garden: '240' looks like the size of a bin"),
        ({"Frequency (weeks)": 2}, "'2' is not clear under this header"),
        ({"bins": 1.5}, "line 2, bins: '1.5' cannot be right. Write a whole number"),
        ({"litres": "240 m3"}, "line 2, litres: '240 m3' is more than 50,000 l"),
        ({"frequency": "biweekly"}, "line 2, frequency: 'biweekly' is not a frequency"),
        ({"frequency": "2 weekly"}, "line 2, frequency: '2 weekly' is not a frequency"),
        ({"frequency": 6}, "line 2, frequency: '6' does not fit the horizon, which has 5 working days"),
        ({"frequency": "3-weekly"}, "is no whole number of collections in 7 days. Set days = 21"),
    ],
)
def test_a_cell_that_is_not_understood_is_refused_with_its_place(tmp_path, cells, message):
    with pytest.raises(InputError, match=message):
        stops(tmp_path, [address(0, 1, **cells)], streams=[REFUSE, GARDEN])


def test_known_households_do_not_scale_or_remove_a_shop(tmp_path):
    rows = [
        address(0, 1, households=2),
        address(0, 3, households=0, kg_per_week=100),
        address(1, 1, households=2),
    ]
    (tmp_path / "edits.csv").write_text("street,households\nRow 0,0\n")
    counted = stops(tmp_path, rows, {"households": 6}, service={"edits": tmp_path / "edits.csv"})
    assert totals(counted, "kg_per_week") == {"Row 0": 100, "Row 1": 60}


@pytest.mark.parametrize(
    ("cells", "door"),
    [
        ({"address": "Flat 2, 14a Row 0, Vaduz"}, "Flat 2, 14a"),
        ({"address": "Rose Cottage, Row 0"}, "Rose Cottage"),
        ({"street": "Row 0 7b"}, "7b"),
        ({"street": "Row 0", "flat": "3", "house_number": "8"}, "3, 8"),
        ({"street": "Row 0"}, ""),
    ],
)
def test_a_home_has_its_door(tmp_path, cells, door):
    place = {key: address(0, 1)[key] for key in ("lat", "lon")}
    assert stops(tmp_path, [place | cells]).tasks.bins["number"].tolist() == [door]


def test_a_shop_that_cannot_be_reached_gets_a_warning(tmp_path):
    town = grid_town(houses=0)
    town.way(["3,0", town.node("end", 900, 0)], name="Yard Lane", maxweight=3)
    lat, lon = town.lat_lon((800, 8))
    rows = [address(0, 1, households=1), {"id": "shop", "lat": lat, "lon": lon, "households": 0, "bins": 2}]
    counted = count(town, tmp_path, demand=register(tmp_path, rows))
    assert "1 stop with no household cannot be reached. It is on Yard Lane." in counted.warnings
