from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pcarp_adapters.request import Truck
from pcarp_adapters.streets.turns.line_graph import Avoid, LineGraph
from pcarp_adapters.streets.turns.via_sequences import TurnRule, apply_rules
from pcarp_adapters.weekly import stretch
from tests.support.driving import drive
from tests.support.maps import SmallMap

ALL = {"north", "east", "south", "west"}


@pytest.fixture
def cross():
    """Draw four arms, joined at their far ends so that no street depends on one turn."""
    town = SmallMap(south=(0, -100), x=(0, 0), north=(0, 100), west=(-100, 0), east=(100, 0))
    arms = {arm: town.way(f"{arm} x") for arm in sorted(ALL)}
    town.way("south east north west south")
    return town, arms


@pytest.mark.parametrize(
    ("kind", "to", "tags", "exits"),
    [
        ("no_left_turn", "west", {}, ALL - {"west"}),
        ("no_u_turn", "south", {}, ALL - {"south"}),
        ("only_straight_on", "north", {}, {"north"}),
        ("no_right_turn_on_red", "east", {}, ALL),
        ("no_left_turn", "west", {"except": "bicycle; hgv"}, ALL),
        ("no_left_turn", "west", {"except": "psv;bicycle"}, ALL - {"west"}),
        (None, "west", {"restriction:hgv": "no_left_turn"}, ALL - {"west"}),
        ("no_left_turn", "west", {"restriction:hgv": "only_left_turn"}, {"west"}),
        ("no_left_turn", "west", {"type": "restriction:hgv"}, ALL - {"west"}),
        (None, "west", {"restriction:bicycle": "no_left_turn"}, ALL),
        (None, "west", {"restriction:conditional": "no_left_turn @ (Mo 7:00-9:00; Tu)"}, ALL - {"west"}),
        ("no_left_turn", "west", {"restriction:conditional": "none @ (Su)"}, ALL - {"west"}),
    ],
)
def test_a_restriction_at_a_node(cross, kind, to, tags, exits):
    town, arms = cross
    town.restriction(arms["south"], kind, "x", arms[to], **tags)
    streets = drive(town)
    assert streets.exits("south x") == exits
    assert streets.exits("north x") == ALL
    assert "restriction" not in streets.warnings


def test_no_entry_and_no_exit_name_several_ways(cross):
    town, arms = cross
    town.restriction([arms["south"], arms["east"]], "no_entry", "x", arms["north"])
    town.restriction(arms["west"], "no_exit", "x", [arms["south"], arms["east"]])
    streets = drive(town)
    assert streets.exits("south x") == streets.exits("east x") == ALL - {"north"}
    assert streets.exits("west x") == {"north", "west"}


def test_broken_relations_are_counted_named_and_ignored(cross):
    town, arms = cross
    town.ways[arms["east"]][1]["oneway"] = "yes"
    town.restriction(arms["south"], "only_straight_on", "x", 77)
    town.restriction(arms["south"], "no_left_turn", "north", arms["west"])
    town.restriction(arms["south"], "no_left_turn", [], arms["west"])
    town.restriction(arms["south"], "only_right_turn", "x", arms["east"])
    streets = drive(town)
    assert streets.exits("south x") == ALL - {"east"}
    assert "(4 in all): relation 9001, 9002, 9003, 9004." in streets.warnings


def ring_with_a_close(**tags):
    town = SmallMap(a=(0, 0), x=(100, 0), c=(50, -100), close=(100, 100))
    before = town.way("a x", oneway="yes")
    town.way("x c a", oneway="yes")
    town.restriction(before, None, "x", town.way("x close"), **tags)
    town.tag("x", highway="traffic_signals")
    return drive(town, truck=Truck(on_duty=stretch(0, 6 * 60, 14 * 60)))


@pytest.mark.parametrize(
    ("tags", "binds"),
    [
        ({"restriction": "no_left_turn"}, True),
        ({"restriction__motorcar": "no_left_turn"}, True),
        ({"restriction__conditional": "no_left_turn @ (07:00-09:00)"}, True),
        ({"restriction__conditional": "no_left_turn @ (school days)"}, True),
        ({"restriction__conditional": "no_left_turn @ (16:00-18:00)"}, False),
        ({"restriction": "no_left_turn", "restriction__conditional": "none @ (05:00-15:00)"}, False),
        ({"restriction": "no_left_turn", "restriction__conditional": "none @ (09:00-15:00)"}, True),
    ],
)
def test_a_ban_that_meets_a_shift_holds_even_on_the_only_way_in(tags, binds):
    streets = ring_with_a_close(**tags)
    assert streets.can_drive("a x close") != binds
    assert ("Turn restrictions" in streets.segment("x close")["reason"]) == binds


@pytest.mark.parametrize(
    ("kind", "exits"),
    [
        ("no_left_turn", {"east", "south"}),
        ("no_right_turn", {"west", "south"}),
        ("only_left_turn", {"west"}),
        ("no_entry", {"south"}),
    ],
)
def test_the_named_turn_chooses_between_the_arms_of_a_way_that_runs_through(kind, exits):
    town = SmallMap(south=(0, -100), x=(0, 0), west=(-100, 0), east=(100, 0))
    town.way("east south west")
    town.restriction(town.way("south x"), kind, "x", town.way("west x east"))
    assert drive(town).exits("south x") == exits


@pytest.fixture
def ladder():
    """Draw a street a-b-c-d-e, with a dead end off each of b, c and d."""
    town = SmallMap(**{name: (100 * x, 0) for x, name in enumerate("abcde")})
    ways = {start + end: town.way([start, end]) for start, end in pairwise("abcde")}
    for name in "bcd":
        town.node(name.upper(), town.points[name][0], 100)
        ways[name.upper()] = town.way([name, name.upper()])
    return town, ways


def test_a_ban_with_via_ways_bans_the_whole_sequence_and_not_its_parts(ladder):
    town, ways = ladder
    town.restriction(ways["ab"], "no_left_turn", [ways["cd"], ways["bc"]], ways["D"])
    streets = drive(town)
    assert not streets.can_drive("a b c d D")
    assert all(streets.can_drive(nodes) for nodes in ("a b c d e", "a b c C", "B b c d D", "D d c b a"))


def test_only_with_via_ways_bans_leaving_the_sequence_anywhere(ladder):
    town, ways = ladder
    town.restriction(ways["ab"], "only_straight_on", [ways["bc"], ways["cd"]], ways["de"])
    streets = drive(town)
    assert [streets.exits(nodes) for nodes in ("a b", "a b c", "a b c d")] == [{"c"}, {"d"}, {"e"}]
    assert streets.exits("B b c") == {"b", "C", "d"}


def test_a_u_turn_by_way_of_a_side_street_can_be_banned(ladder):
    town, ways = ladder
    town.restriction(ways["ab"], "no_u_turn", [ways["B"]], ways["ab"])
    assert drive(town).exits("a b B b") == {"B", "c"}


def test_via_ways_that_cannot_be_left_as_prescribed_are_not_entered(ladder):
    town, ways = ladder
    town.ways[ways["C"]][1]["oneway"] = "-1"
    town.restriction(ways["ab"], "only_left_turn", [ways["bc"]], ways["C"])
    streets = drive(town)
    assert (streets.exits("a b"), streets.exits("B b")) == ({"a", "B"}, {"a", "B", "c"})


def test_a_way_that_runs_through_the_junction_is_understood_if_it_is_one_way():
    town = SmallMap(south=(0, -100), x=(0, 0), north=(0, 100), west=(-100, 0))
    through = town.way("south x north", oneway="yes")
    town.way("north west south")
    town.restriction(through, "no_left_turn", "x", town.way("x west"))
    assert drive(town).exits("south x") == {"north"}


def test_overlapping_restrictions_all_hold(ladder):
    town, ways = ladder
    town.restriction(ways["ab"], "no_left_turn", [ways["bc"], ways["cd"]], ways["D"])
    town.restriction(ways["bc"], "no_straight_on", [ways["cd"]], ways["de"])
    town.restriction(ways["bc"], "no_left_turn", "c", ways["C"])
    streets = drive(town)
    assert not any(streets.can_drive(nodes) for nodes in ("a b c d D", "a b c d e", "a b c C", "B b c d e"))
    assert all(streets.can_drive(nodes) for nodes in ("B b c d D", "C c d e"))


def test_a_via_way_that_can_be_entered_only_from_the_from_way_is_still_served():
    town = SmallMap(a=(0, 0), b=(100, 0), c=(200, 0), d=(200, 100), e=(300, -100))
    start, via = town.way("a b", oneway="yes"), town.way("b c", oneway="yes")
    town.restriction(start, "no_left_turn", [via], town.way("c d a"))
    town.way("c e a", oneway="yes")
    streets = drive(town)
    assert streets.route("a b", "b c") == "a b c"
    assert streets.route("b c", "a b") == "b c e a b"


def test_no_path_dodges_a_restriction_through_a_yard_on_its_junction(cross):
    town, arms = cross
    town.restriction(arms["south"], "only_straight_on", "x", arms["north"])
    assert drive(town, "x").route("south x", "x west").startswith("south x north")


SEQUENCES = st.lists(st.lists(st.integers(0, 2), min_size=2, max_size=4).map(tuple), max_size=6)


@settings(max_examples=60)
@given(SEQUENCES)
def test_the_copies_allow_exactly_the_walks_that_hold_no_banned_sequence(banned):
    source, target = np.array(list(product(range(3), repeat=2))).T
    complete = LineGraph(np.arange(3), source, target, np.zeros(9, int), np.zeros(9, int))
    graph = apply_rules(complete, [TurnRule(sequence, Avoid.BAN) for sequence in banned])
    onward = {(arc, graph.link[to]): to for arc, to in zip(graph.source, graph.target, strict=True)}
    for walk in product(range(3), repeat=5):
        arc = walk[0]
        for link in walk[1:]:
            arc = onward.get((arc, link))
        is_legal = not any(walk[i:j] in banned for i in range(5) for j in range(i, 6))
        assert (arc is not None) == is_legal
