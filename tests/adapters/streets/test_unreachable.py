"""These tests check which streets the truck can serve, by which paths, and why not the others."""

import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from pcarp_adapters.errors import InputError
from pcarp_adapters.request import AccessEdit
from tests.support.driving import drive
from tests.support.maps import SmallMap, grid_town


def bypass(**short_cut):
    """Draw two routes from w to e: straight through m or far round by the north."""
    town = SmallMap(
        start=(-200, 0), w=(-100, 0), m=(0, 0), e=(100, 0), end=(200, 0), north=(0, 900), close=(0, -80)
    )
    town.way("start w north e end")
    town.way("w m e", **short_cut)
    town.way("m close")
    return town


def test_an_open_street_is_a_short_cut():
    assert drive(bypass()).route("start w", "e end") == "start w m e end"


@pytest.mark.parametrize(
    "tags", [{"access": "destination"}, {"maxweight": 3.5, "maxweight:conditional": "none @ destination"}]
)
def test_a_destination_street_admits_a_collection_but_no_short_cut(tags):
    streets = drive(bypass(**tags))
    assert streets.route("start w", "e end") == "start w north e end"
    assert streets.route("start w", "m e") == "start w m e"
    assert streets.route("w m", "e end") == "w m e end"
    assert streets.segment("w m")["destination_only"]


def test_an_open_street_behind_destination_streets_is_reached_through_them_in_its_true_time():
    restricted, free = drive(bypass(access="destination")), drive(bypass())
    assert restricted.route("start w", "m close") == "start w m close"
    assert restricted.route("close m", "e end") == "close m e end"
    seconds = [
        nx.shortest_path_length(each.graph, each.arc("close m"), each.arc("e end"), "seconds")
        for each in (restricted, free)
    ]
    assert seconds[0] == seconds[1]


def test_a_depot_among_destination_streets_can_be_left_and_reached():
    streets = drive(bypass(access="destination"), "close")
    loop = streets.streets.depots[0].arc
    assert streets.route(loop, "e end") == "close m e end"
    assert streets.route("start w", loop) == "start w m close"


def test_a_depot_beside_destination_streets_gives_no_right_to_drive_through_them():
    streets = drive(bypass(access="destination"), "w")
    assert streets.route(streets.streets.depots[0].arc, "e end") == "w north e end"


def test_a_gate_of_which_nothing_is_known_is_passed_to_collect_but_not_as_a_short_cut():
    town = bypass()
    town.tag("m", barrier="gate")
    streets = drive(town)
    assert streets.route("start w", "e end") == "start w north e end"
    assert streets.route("start w", "m e") == "start w m e"


def estate(gate=None, **tags):
    """Draw a public street a-b, then a link b-gate-c, then Far Close c-d."""
    town = SmallMap(a=(0, 0), b=(100, 0), gate=(150, 0), c=(200, 0), d=(300, 0))
    town.way("a b")
    town.way("b gate c", name="Link", **tags)
    town.way("c d", name="Far Close")
    town.tag("gate", **gate or {})
    return town


@pytest.mark.parametrize(
    ("town", "words"),
    [
        (estate(access="private"), "by Link (way 1002): no access for trucks (access=private)"),
        (estate(maxweight=7.5), "by Link (way 1002): a weight limit (maxweight=7.5)"),
        (estate(highway="pedestrian"), "by Link (way 1002): a pedestrian street"),
        (estate(oneway="reversible"), "changes direction"),
        (estate({"barrier": "bollard"}), "at node 3 by a barrier (barrier=bollard)"),
        (estate({"barrier": "gate", "access": "private"}), "at node 3 by a gate with no access for trucks"),
        (estate({"maxheight": 2}), "at node 3 by a height limit (maxheight=2)"),
        (estate(oneway="yes"), "one-way trap"),
        (estate(oneway="-1"), "no way in"),
        (estate(highway="footway"), "island"),
    ],
)
def test_an_unreachable_street_names_what_stands_in_the_way(town, words):
    far = drive(town).segment("c d")
    assert (far["forward_arc"], far["backward_arc"], far["closed"]) == (-1, -1, False)
    assert words in far["reason"]


def test_a_closed_street_is_listed_with_its_own_tag():
    link = drive(estate(maxheight=3)).segment("b gate")
    assert link["closed"]
    assert link["reason"].startswith("Closed to the truck: a height limit (maxheight=3).")


@pytest.mark.parametrize(
    "tag",
    ["maxweight=heavy", "ford=yes", "incline=-22%", "surface=mud", "step_count=3", "tunnel=building_passage"],
)
def test_a_street_that_may_not_take_the_truck_is_closed_until_an_edit_opens_it(tag):
    town = estate(**dict([tag.split("=")]))
    streets, opened = drive(town), drive(town, edits=[AccessEdit(True, 1002)])
    assert not streets.can_drive("b gate")
    assert (
        f"({tag}). Check it on site. If it can, open the street in the edits."
        in streets.segment("b gate")["reason"]
    )
    assert f"({tag}). Check it on site. If it can, open" in streets.segment("c d")["reason"]
    assert opened.can_drive("a b gate c d")
    assert opened.warnings == ""


@pytest.mark.parametrize("tags", [{"ford": "yes"}, {"hgv": "no"}])
def test_a_ford_or_a_ban_on_a_node_cuts_the_street_until_an_edit_opens_it(tags):
    ((key, value),) = tags.items()
    assert f"({key}={value})" in drive(estate(tags)).segment("c d")["reason"]
    assert drive(estate(tags), edits=[AccessEdit(True, 1002)]).can_drive("a b gate c d")


def test_a_street_that_is_covered_by_a_road_bridge_is_an_ordinary_underpass():
    town = estate(covered="yes")
    assert not drive(town).can_drive("b gate c")
    town.way([town.node("south", 170, -50), town.node("north", 170, 50)], "secondary", bridge="yes")
    assert drive(town).can_drive("b gate c")


def test_all_that_lies_behind_one_obstacle_has_it_as_its_cause():
    town = estate(maxweight=7.5)
    town.way(["d", town.node("e", 400, 0)], access="private")
    segments = drive(town).segments.query("reason != ''")
    (cause,) = set(segments["cause"])
    assert "by Link (way 1002): a weight limit (maxweight=7.5). Plan with a smaller truck" in cause
    assert segments["reason"].iloc[-1].startswith(f"{cause} It is also closed to the truck")


def test_a_private_street_on_an_island_is_not_said_to_need_only_opening():
    town = estate(highway="footway")
    town.way(["d", town.node("e", 400, 0)], access="private")
    assert "island" in drive(town).segment("d e")["cause"]


@pytest.mark.parametrize("town", [estate(maxheight=3, access="private"), estate({"maxheight": 3})])
def test_opening_a_street_past_a_limit_warns(town):
    assert "does not fit" in drive(town, edits=[AccessEdit(True, 1002)]).warnings
    assert "maxheight=3" in drive(town, edits=[AccessEdit(True, 1002)]).warnings


def test_a_ferry_is_named_and_can_be_opened():
    town = estate(highway=None, route="ferry", hgv="yes")
    assert "by Link (way 1002): a ferry" in drive(town).segment("c d")["reason"]
    assert drive(town, edits=[AccessEdit(True, 1002)]).can_drive("a b gate c d")


@pytest.mark.parametrize(("tags", "words"), [({"motor_vehicle": "yes"}, ""), ({}, "a pedestrian square")])
def test_a_square_is_driven_along_its_edge_or_named(tags, words):
    town = estate(highway="footway")
    town.way(["b", town.node("corner", 150, 50), "c", "b"], "pedestrian", area="yes", **tags)
    reason = drive(town).segment("c d")["reason"]
    assert words in reason and bool(reason) == bool(words)


@pytest.mark.parametrize(
    ("tags", "binds"),
    [
        ({"type": "restriction:bus"}, False),
        ({"type": "restriction:hgv"}, True),
        ({"restriction": None, "restriction__conditional": "no_straight_on @ (weight>40)"}, False),
        ({"restriction": None, "restriction__conditional": "no_straight_on @ (weight>7.5)"}, True),
        ({"restriction": None, "restriction__motorcar": "no_straight_on"}, True),
        ({"restriction__conditional": "none @ (length>10)"}, False),
    ],
)
def test_a_restriction_binds_only_the_vehicles_that_it_names(tags, binds):
    town = SmallMap(start=(-200, 0), w=(-100, 0), e=(100, 0), north=(0, 300))
    ways = [town.way(nodes) for nodes in ("start w", "w e", "w north e")]
    town.restriction(ways[0], "no_straight_on", "w", ways[1], **tags)
    assert drive(town).can_drive("start w e") != binds


def line_through(town, *points):
    return shapely.LineString([town.lat_lon(point)[::-1] for point in points])


@pytest.mark.parametrize(
    "edit",
    [
        AccessEdit(True, 1002),
        AccessEdit(True, 1002, 4, 2),
        AccessEdit(True, street=" link "),
        AccessEdit(True, 55, 66, 77, line_through(estate(), (100, 2), (200, -2))),
    ],
)
def test_an_edit_opens_a_private_street_and_its_gate(edit):
    streets = drive(estate({"barrier": "gate", "access": "private"}, access="private"), edits=[edit])
    assert streets.can_drive("a b gate c d")
    assert "edits" not in streets.warnings


def test_an_opened_street_is_no_short_cut_and_stays_one_way():
    streets = drive(bypass(access="private", oneway="yes"), edits=[AccessEdit(True, 1002)])
    assert streets.route("start w", "e end") == "start w north e end"
    assert streets.can_drive("w m e")
    assert not streets.can_drive("e m")


def test_a_bollard_goes_only_when_both_its_sides_are_opened():
    town = estate({"barrier": "bollard"})
    assert not drive(town, edits=[AccessEdit(True, 1002, 2, 3)]).can_drive("b gate c")
    assert drive(town, edits=[AccessEdit(True, 1002)]).can_drive("b gate c")


@pytest.mark.parametrize(
    "edit", [AccessEdit(False, 1002, 2, 3), AccessEdit(False, line=line_through(bypass(), "w", "m"))]
)
def test_an_edit_closes_its_stretch_and_nothing_beside_it(edit):
    streets = drive(bypass(), edits=[edit])
    assert streets.segment("w m")["reason"] == "Closed to trucks in the edits."
    assert streets.segments["closed"].sum() == 1


def test_an_edit_of_a_street_that_is_gone_is_reported():
    town = estate()
    gone = AccessEdit(False, 55, 66, 77, line_through(town, (0, 500), (90, 500)), "streets.csv, row 4")
    streets = drive(town, edits=[gone])
    assert "were skipped: streets.csv, row 4." in streets.warnings
    assert not streets.segments["closed"].any()


def test_streets_are_cut_at_the_boundary_and_driven_outside_it():
    town = bypass(access="private")
    boundary = shapely.Polygon(
        [town.lat_lon(p)[::-1] for p in [(-250, -90), (250, -90), (250, 90), (-250, 90)]]
    )
    streets = drive(town, boundary=boundary)
    assert [streets.segment(pair)["inside"] for pair in ("start w", "w north", "e end")] == [
        True,
        False,
        True,
    ]
    assert streets.route("start w", "e end") == "start w north e end"


def test_a_long_street_is_cut_at_its_nodes_into_even_pieces():
    town = SmallMap(**{f"n{x}": (50 * x, 0) for x in range(19)})
    town.way(list(town.ids))
    streets = drive(town)
    assert list(streets.segments["length_m"]) == pytest.approx([300] * 3, rel=0.01)
    assert not streets.can_drive("n5 n6 n5")
    assert list(streets.segments.geometry[1].coords) == [town.lat_lon(f"n{x}")[::-1] for x in range(6, 13)]


TAGS = [
    {}, {}, {}, {"oneway": "yes"}, {"oneway": "-1"}, {"access": "destination"}, {"access": "private"},
    {"highway": "primary"}, {"highway": "primary", "oneway": "yes"},
]  # fmt: skip


@st.composite
def random_towns(draw):
    town = grid_town(4, 3, block_m=draw(st.sampled_from([25, 100])), houses=0)
    pairs = [names[i : i + 2] for names, _ in town.ways.values() for i in range(len(names) - 1)]
    town.ways.clear()
    for pair in pairs:
        town.way(pair, **draw(st.sampled_from(TAGS)))
    nodes = st.sampled_from(sorted(town.ids))
    for node in draw(st.lists(nodes, max_size=2)):
        town.tag(node, barrier="bollard")
    banned = []
    for _ in range(draw(st.integers(0, 5))):
        path, ways = [draw(nodes)], []
        for _ in range(draw(st.integers(2, 4))):
            options = [
                (way, pair) for way, (pair, _) in town.ways.items() if path[-1] in pair and way not in ways
            ]
            if options:
                way, pair = draw(st.sampled_from(options))
                ways.append(way)
                path.append(pair[pair[0] == path[-1]])
        town.restriction(ways[0], "no_straight_on", ways[1:-1] or path[1], ways[-1])
        banned.append(" ".join(path))
    return town, banned, draw(nodes), draw(nodes)


@settings(max_examples=80)
@given(random_towns())
def test_every_stop_reaches_every_other_by_legal_streets_and_each_other_street_has_a_reason(case):
    town, banned, depot, tip = case
    try:
        streets = drive(town, depot, [tip])
    except InputError:
        reject()
    assert not any(streets.can_drive(nodes) for nodes in banned)
    for (start, end), tags in town.ways.values():
        assert not (streets.can_drive(f"{end} {start}") and tags.get("oneway") == "yes")
        closed = tags.get("access") == "private" and "private way" not in " ".join(streets.streets.notes)
        assert not (streets.can_drive(f"{start} {end}") and closed)
        if town.node_tags[end]:
            assert streets.exits(f"{start} {end}") <= {start}

    arcs = streets.segments[["forward_arc", "backward_arc"]].to_numpy()
    assert list(arcs.max(axis=1) < 0) == list(streets.segments["reason"] != "")
    stops = {*arcs[arcs >= 0], streets.streets.depots[0].arc, streets.streets.tips[0].arc}
    ends = set(np.flatnonzero(streets.streets.sizes[0].stop_only))
    for start in stops:
        passable = nx.subgraph_view(
            streets.graph, filter_edge=lambda a, _, start=start: a == start or a not in ends
        )
        assert stops <= nx.descendants(passable, start) | {start}


@pytest.mark.parametrize(("road", "blames_the_map"), [("secondary", True), ("residential", False)])
def test_a_village_whose_main_road_stops_short_may_be_cut_off_by_the_map(road, blames_the_map):
    town = SmallMap(start=(-200, 0), w=(-100, 0), m=(0, 0), e=(100, 0), end=(200, 0))
    town.way("start w")
    town.way("w m", highway="track")
    town.way("m e")
    town.way("e end", highway=road)
    reason = drive(town, "start").segment("m e")["reason"]
    assert "a track" in reason
    assert ("edge of the map" in reason) == blames_the_map


def test_a_ban_on_a_junction_closes_the_side_street_and_not_the_main_road():
    town = bypass(highway="secondary")
    town.tag("m", access="private")
    streets = drive(town)
    assert streets.route("start w", "e end") == "start w m e end"
    assert "(access=private)" in streets.segment("m close")["reason"]


@pytest.mark.parametrize(("x", "at_the_rim"), [(2800, True), (300, False)])
def test_an_unlinked_estate_at_the_rim_of_an_extract_may_have_its_road_beyond(x, at_the_rim):
    ends = {"n": (0, 3000), "e": (3000, 0), "s": (0, -3000), "w": (-3000, 0)}
    town = SmallMap(m=(0, 0), a=(x, 100), b=(x, 200), **ends)
    town.way("n m s", highway="secondary")
    town.way("w m e", highway="secondary")
    town.way("a b")
    reason = drive(town, "m").segment("a b")["reason"]
    assert reason.startswith("No road links it")
    assert ("edge of the map" in reason) == at_the_rim


def test_a_main_road_that_ends_on_an_island_does_not_hide_its_ferry():
    town = SmallMap(start=(-200, 0), w=(-100, 0), m=(0, 0), e=(100, 0))
    town.way("start w")
    town.way("w m", highway=None, route="ferry")
    town.way("m e", highway="secondary")
    reason = drive(town, "start").segment("m e")["reason"]
    assert "a ferry" in reason and "edge of the map" not in reason
