"""These tests check the turns that follow from the shape of the streets."""

import pytest

from pcarp_adapters.streets.types import Turn
from pcarp_gis.instance.travel_times import road_network
from pcarp_gis.scenario.sections import Scenario
from tests.support.driving import drive
from tests.support.maps import NEWPORT, VADUZ, SmallMap


def crossroads(highway="residential", origin=VADUZ):
    town = SmallMap(origin, south=(0, -100), x=(0, 0), north=(0, 100), west=(-100, 0), east=(100, 0))
    town.way("south x north", highway)
    town.way("west x east")
    return town


def test_a_turn_across_traffic_is_to_the_left_where_traffic_keeps_right():
    town = crossroads()
    town.way("north east")
    streets = drive(town)
    turns = [streets.turn(f"south x {arm}") for arm in ("north", "east", "west", "south")]
    assert turns == [Turn.STRAIGHT, Turn.KERB, Turn.ACROSS, Turn.U_TURN]


@pytest.mark.parametrize(("origin", "side"), [(NEWPORT, None), (VADUZ, "left")])
def test_turns_are_mirrored_where_traffic_keeps_left(origin, side):
    streets = drive(crossroads(origin=origin), driving_side=side)
    assert [streets.turn("south x east"), streets.turn("south x west")] == [Turn.ACROSS, Turn.KERB]


def test_a_turn_is_judged_by_the_last_metres_and_not_by_the_far_end():
    town = SmallMap(south=(0, -100), x=(0, 0), bend=(0, 20), far=(200, 20), west=(-100, 0))
    town.way("south x")
    town.way("x bend far")
    town.way("x west")
    assert drive(town).turn("south x bend") == Turn.STRAIGHT


def test_a_kink_at_the_junction_is_no_turn():
    town = SmallMap(south=(0, -100), x=(0, 0), kink=(1, 0), north=(1, 100), west=(-100, 0))
    town.way("south x west")
    town.way("x kink north")
    assert drive(town).turn("south x kink") == Turn.STRAIGHT


def test_there_is_no_u_turn_at_a_junction_with_a_main_road():
    streets = drive(crossroads("secondary"))
    assert streets.exits("south x") == {"north", "east", "west"}
    assert streets.exits("west x") == {"north", "east", "south"}


def line(**tags):
    town = SmallMap(a=(0, 0), b=(100, 0), c=(200, 0))
    town.way("a b")
    town.way("b c", **tags)
    return town


def test_a_truck_turns_at_a_dead_end_and_not_where_one_way_runs_into_the_next():
    streets = drive(line())
    assert streets.exits("a b") == {"c"}
    assert streets.turn("b c b") == Turn.REVERSE


def test_a_turning_circle_in_mid_street_is_a_place_to_turn():
    town = SmallMap(a=(0, 0), b=(100, 0), c=(200, 0))
    town.way("a b c", "tertiary")
    town.tag("b", highway="turning_circle")
    assert drive(town).turn("a b a") == Turn.TURNING_CIRCLE


@pytest.mark.parametrize(
    "onward", [{"oneway": "-1"}, {"oneway": "yes"}, {"access": "private"}, {"maxweight": 3}]
)
def test_an_oncoming_one_way_a_trap_or_a_closed_street_makes_a_dead_end(onward):
    streets = drive(line(**onward))
    assert streets.exits("a b") == {"a"}
    assert streets.turn("a b a") == Turn.REVERSE


def test_the_truck_turns_at_the_last_node_before_a_trap():
    town = line()
    town.node("d", 300, 0)
    town.way("c d", oneway="yes")
    streets = drive(town)
    assert (streets.exits("a b"), streets.exits("b c")) == ({"c"}, {"b"})


def test_a_driveway_is_a_place_to_turn_only_in_a_dead_end():
    town = SmallMap(a=(0, 0), b=(100, 0), c=(200, 0), d=(100, -100), garage=(100, 30))
    town.way("a b c")
    town.way("b garage", "service", service="driveway")
    assert drive(town).turn("a b a") == Turn.ENTRANCE
    town.way("c d a")
    streets = drive(town)
    assert not streets.can_drive("a b a")
    assert streets.lines[:2] == [["a", "b", "c"], ["b", "garage"]]


def test_a_way_drawn_twice_is_no_place_to_turn():
    town = line()
    town.way("a b")
    assert drive(town).exits("a b") == {"c"}


def test_a_bollard_in_mid_way_makes_two_dead_ends():
    town = SmallMap(a=(0, 0), post=(100, 0), b=(200, 0), round_=(100, 150))
    town.way("a post b")
    town.way("a round_ b")
    town.tag("post", barrier="bollard")
    streets = drive(town)
    assert (streets.exits("a post"), streets.exits("b post")) == ({"a"}, {"b"})


def fork(highway):
    town = SmallMap(a=(0, 0), x=(200, 0), end=(300, 0), sharp=(0, 40))
    town.way("a x end", highway, name="High Street")
    return town, town.way("x sharp", name="Sharp Lane")


def test_a_hairpin_between_minor_streets_is_a_u_turn():
    town, _ = fork("residential")
    assert drive(town).turn("a x sharp") == Turn.HAIRPIN


def test_a_hairpin_off_a_main_road_is_avoided():
    town, _ = fork("primary")
    assert drive(town).route("a x", "x sharp") == "a x end x sharp"


def test_a_hairpin_off_a_main_road_is_taken_where_there_is_no_other_way_in():
    town = SmallMap(a=(0, 0), x=(200, 0), c=(100, -150), sharp=(0, 40))
    town.way("a x c a", "primary", oneway="yes")
    town.way("x sharp")
    assert drive(town).turn("a x sharp") == Turn.HAIRPIN


def test_a_mountain_road_may_bend_back_on_itself_where_a_lane_joins():
    town = SmallMap(low=(0, 0), x=(200, 0), high=(0, 40), lane=(300, 0))
    town.way("low x high", "secondary")
    town.way("x lane")
    assert drive(town).turn("low x high") == Turn.ACROSS


def dual_carriageway(highway):
    town = SmallMap(
        w=(-200, 0), s=(0, -6), e=(200, 0), n=(0, 6), west=(-300, 0), east=(300, 0), side=(0, 100)
    )
    town.way("w s e", highway, oneway="yes", name="Avenue")
    town.way("e n w", highway, oneway="yes", name="Avenue")
    town.way("west w", highway, name="Avenue")
    town.way("e east", highway, name="Avenue")
    town.way("s n side")
    return town


def test_two_turns_through_the_gap_of_a_dual_carriageway_are_one_u_turn():
    streets = drive(dual_carriageway("residential"), "west")
    assert streets.turn("w s n w") == Turn.HAIRPIN
    assert streets.turn("w s n side") == Turn.STRAIGHT


def test_no_truck_turns_through_the_gap_of_a_main_road_but_it_may_cross_there():
    streets = drive(dual_carriageway("primary"), "west")
    assert streets.exits("w s n") == {"side"}
    assert streets.can_drive("side n s e")
    assert [streets.segment(pair)["divided"] for pair in ("w s", "e n", "west w")] == [True, True, False]


def test_the_edge_of_a_clipped_map_is_no_dead_end():
    town = crossroads("secondary")
    town.node("further", 0, 200)
    town.node("beyond", 0, 300)
    town.way("north further beyond", "secondary")
    streets = drive(town, without=["beyond"])
    assert not streets.can_drive("x north")
    assert "edge of the map" in streets.segment("x north")["reason"]


def test_times_follow_the_class_of_road_the_speed_limit_and_the_kind_of_turn():
    town = crossroads()
    town.ways[1001][1].update(highway="primary_link", maxspeed="36")
    streets = drive(town)
    roads = road_network(streets.streets, Scenario(speeds={"residential": 18}, times={"across_turn_s": 20}))
    assert [roads.drive_ticks[streets.arc(pair)] for pair in ("south x", "x west")] == [100, 200]
    seconds = [streets.graph.edges[streets.arc("x west"), streets.arc("west x")]["seconds"]]
    assert seconds == pytest.approx([30 + 60], abs=0.2), "half of dead_end_s, and 100 m in reverse at 6 km/h"
    assert set(roads.networks[0].turn_cost[streets.streets.sizes[0].turns.kind == Turn.ACROSS]) == {200}
