import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pcarp_adapters.errors import InputError
from pcarp_gis.instance.prepare import town_to_plan
from pcarp_gis.instance.travel_times import road_network
from tests.support.demand import block, count, with_lane
from tests.support.maps import NEWPORT, VADUZ, grid_town

KERB = {"sides": "kerb"}


def two_sided(origin=VADUZ, **tags):
    """South Street has 4 houses on its left and 2 on its right."""
    town = block(origin, **tags)
    town.houses("sw", "se", 2, offset=-15)
    return town


def passes(counted, street="South Street"):
    """Each side's households, and whether the truck drives along the line."""
    rows = counted.on(street).query("status == 'served'")
    return {
        row.side: (row.households, bool(counted.streets.arcs.forward[row.arc])) for row in rows.itertuples()
    }


def test_a_quiet_street_is_one_pass_in_either_direction(tmp_path):
    (row,) = count(two_sided(), tmp_path).on("South Street").itertuples()
    assert (row.side, row.households) == ("both", 6)
    assert min(row.arc, row.opposite_arc) >= 0


@pytest.mark.parametrize(
    "tags", [{"highway": "secondary"}, {"lanes": 4}, {"width": 14}, {"highway": "tertiary", "maxspeed": 70}]
)
def test_a_busy_or_wide_street_is_collected_at_the_kerb(tmp_path, tags):
    counted = count(two_sided(**tags), tmp_path)
    assert passes(counted) == {"left": (4, False), "right": (2, True)}
    assert set(counted.on("South Street")["opposite_arc"]) == {-1}
    assert counted.on("South Street")["group"].nunique() == 1


def test_the_kerb_is_mirrored_where_traffic_keeps_left(tmp_path):
    assert passes(count(two_sided(NEWPORT), tmp_path, service=KERB)) == {
        "left": (4, True),
        "right": (2, False),
    }


def test_a_side_with_no_homes_gets_no_pass(tmp_path):
    assert passes(count(block(), tmp_path, service=KERB)) == {"left": (4, False)}


def test_a_one_way_street_is_passed_twice_the_same_way(tmp_path):
    assert passes(count(two_sided(oneway="-1"), tmp_path, service=KERB)) == {
        "left": (4, False),
        "right": (2, False),
    }


def test_a_carriageway_is_collected_only_at_its_outer_kerb(tmp_path):
    assert passes(count(two_sided(oneway="yes", dual_carriageway="yes"), tmp_path)) == {"right": (6, True)}


def test_a_side_that_cannot_be_driven_is_listed_and_its_bins_cross_the_street(tmp_path):
    town = with_lane(two_sided())
    town.restriction(1006, "no_left_turn", "se", 1001)
    counted = count(town, tmp_path, service=KERB)
    assert passes(counted) == {"right": (6, True)}
    (left,) = counted.on("South Street").query("side == 'left'").itertuples()
    assert (left.status, left.households) == ("unreachable", 0)
    assert "opposite kerb" in left.reason
    assert counted.tasks.households_unserved == 0


def test_a_heavy_street_is_cut_for_its_heaviest_day(tmp_path):
    town = block()
    town.building(100, -15, building="apartments", building__flats=171, addr__street="South Street")
    # 1,750 kg a week, of which 4 days' worth, 1,000 kg, wait for the heavier visit.
    south = count(town, tmp_path, fleet={"payload_kg": 450}, service={"frequency": 2}).on("South Street")
    assert list(south["task"]) == [f"w1001/1/2/{piece}" for piece in (1, 2, 3)]
    assert south["households"].sum() == pytest.approx(175, abs=0.01)
    assert south["group"].nunique() == 1


def test_stops_that_would_fill_a_shift_are_shared_out(tmp_path):
    south = count(block(), tmp_path, times={"household_s": 3600}, fleet={"shift_hours": 4}).on("South Street")
    assert south["stop_s"].sum() == pytest.approx(4 * 3600)
    assert south["stop_s"].max() < 2 * 3600


def test_absurd_quantities_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"Street alone needs .* Check payload_kg"):
        count(block(), tmp_path, demand={"households": 10_000_000})


def test_a_street_beyond_the_shift_is_set_aside_with_a_remedy(tmp_path):
    def within(shift_hours):
        town = with_lane(block(), length_m=2000, highway="service")
        town.tag("end", highway="turning_circle")
        scenario, _, tasks = count(town, tmp_path, fleet={"shift_hours": shift_hours})
        return town_to_plan(scenario, tasks.streets, road_network(tasks.streets, scenario), tasks).tasks

    # An hour for the break and tipping, 10 minutes up the lane, 8 back, and 4 for the rest.
    near = within(1.2)
    (lane,) = near.table.query("street == 'Mill Lane' and households > 0").itertuples()
    assert (lane.status, near.households_unserved) == ("excluded", 3)
    assert "1.4 h. Raise shift_hours" in lane.reason
    assert (lane.reason_code, lane.reason_arguments) == ("too_far", '{"hours": "1.4"}')
    with pytest.raises(InputError, match="too short for any street"):
        within(1.01)


def test_task_ids_do_not_depend_on_the_rest_of_the_map(tmp_path):
    alone, grown = (count(town, tmp_path).on("West Street")["task"] for town in (block(), with_lane(block())))
    assert list(alone) == list(grown) == ["w1016/4/1"]


WAY_TAGS = [
    {},
    {},
    {"oneway": "yes"},
    {"oneway": "-1"},
    {"access": "private"},
    {"highway": "primary"},
    {"maxweight": "3"},
]


@settings(max_examples=25)
@given(
    st.lists(st.sampled_from(WAY_TAGS), min_size=5, max_size=5),
    st.sampled_from(["auto", "both", "kerb"]),
    st.sampled_from([0, 60, 150]),
    st.sampled_from([50, 10_000]),
)
def test_no_household_or_street_is_lost_or_doubled(tmp_path_factory, tags, sides, walk_m, payload_kg):
    town = grid_town(3, 3, block_m=80, houses=4)
    ways = [way for way in town.ways.values() if "highway" in way[1]]
    for (_, way_tags), extra in zip(ways[1:], tags, strict=True):
        way_tags.update(extra)
    sections = {
        "service": {"sides": sides},
        "demand": {"walk_m": walk_m},
        "fleet": {"payload_kg": payload_kg},
    }
    tasks = count(town, tmp_path_factory.getbasetemp(), **sections).tasks
    assert tasks.served["households"].sum() + tasks.households_unserved == pytest.approx(48, abs=0.05)
    assert tasks.served["kg_per_week"].between(1, payload_kg).all()
    assert (tasks.served["arc"] >= 0).all()
    assert tasks.table["task"].is_unique
    assert tasks.table["osm_way"].nunique() == 6
    assert ((tasks.table["reason"] == "") == (tasks.table["status"] == "served")).all()
