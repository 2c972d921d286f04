"""These tests check where the depot and tips meet the streets, and on which side traffic keeps."""

import numpy as np
import pytest

from pcarp_adapters.errors import InputError
from pcarp_adapters.request import AccessEdit, Site, Truck
from pcarp_adapters.streets.build import build_streets
from pcarp_adapters.streets.countries import country_of, driving_side_in
from tests.support.driving import drive, map_data
from tests.support.maps import SmallMap, grid_town


def two_streets(**nearer):
    town = SmallMap(a=(0, 0), b=(100, 0), c=(200, 0), near=(100, 50))
    town.way("a b c")
    town.way("a near c", **nearer)
    return town


def test_a_site_goes_to_the_nearest_node_even_in_mid_street():
    town = two_streets()
    streets = drive(town, (100, 60))
    depot = streets.streets.depots[0]
    assert (depot.node, depot.lat, depot.lon) == (town.ids["near"], *town.lat_lon("near"))
    assert streets.route(depot.arc, "near c") == "near c"
    assert streets.route(depot.arc, "near a") == "near a"


@pytest.mark.parametrize(
    "tags", [{"bridge": "yes"}, {"tunnel": "yes"}, {"highway": "motorway"}, {"maxweight": 3}]
)
def test_no_site_goes_to_a_bridge_tunnel_motorway_or_closed_street(tags):
    town = two_streets(**tags)
    assert drive(town, (100, 60)).streets.depots[0].node == town.ids["b"]


def test_a_site_passes_over_a_nearer_street_that_is_cut_off():
    town = grid_town(houses=0)
    town.way([town.node("p", -60, 0), town.node("q", -60, 30)], "service")
    assert drive(town, (-60, 5)).streets.depots[0].node == town.ids["0,0"]


def test_a_tip_at_a_bollard_lies_on_one_side_of_it():
    town = two_streets()
    town.tag("b", barrier="bollard")
    streets = drive(town, "near", ["b"])
    loop = streets.streets.tips[0].arc
    gates = {*streets.graph.predecessors(loop), *streets.graph.successors(loop)} - {loop}
    assert len({streets.streets.arcs.segment[arc] for arc in gates}) == 1


def test_sites_on_one_node_share_a_loop():
    streets = drive(two_streets(), "a", ["c", (1, 1), "c"]).streets
    arcs = [tip.arc for tip in streets.tips]
    assert arcs[0] == arcs[2] != arcs[1] == streets.depots[0].arc


def test_a_ring_can_be_driven_both_ways_by_turning_at_the_depot():
    streets = drive(two_streets(), "b")
    assert (streets.segments[["forward_arc", "backward_arc"]] >= 0).all(axis=None)
    assert not streets.can_drive("a near a")


def test_a_tip_on_a_road_that_runs_off_the_map_is_reached_by_turning_in_its_yard():
    town = grid_town(houses=0)
    town.way(
        ["3,0", town.node("tip", 900, 0), town.node("edge", 990, 0), town.node("off", 1100, 0)], "primary"
    )
    streets = drive(town, tips=["tip"], without=["off"])
    assert streets.route("2,0 3,0", streets.streets.tips[0].arc) == "2,0 3,0 tip"


def test_the_default_depot_is_on_a_main_street_near_the_centre_with_a_warning():
    town = grid_town(5, 5, houses=0)
    town.ways[1002][1]["highway"] = "tertiary"
    streets = build_streets(map_data(town), [Truck()])
    assert streets.depots[0].node == town.ids["2,1"]
    assert "No depot was given" in streets.warnings[0]


def test_a_depot_on_the_smaller_of_two_islands_serves_that_one_with_a_warning():
    town = grid_town(houses=0)
    town.way([town.node("p", 2000, 0), town.node("q", 2250, 0)])
    streets = drive(town, "p")
    assert list(streets.segments["reason"] == "") == [False] * (len(streets.segments) - 1) + [True]
    assert "no road link to the area's largest network" in streets.warnings


@pytest.mark.parametrize(
    ("lat", "lon", "words"),
    [
        (9.52, 47.14, r"9.52, 47.14 is 5,\d\d\d km from Town. Are lat and lon swapped\?"),
        (147.14, 9.52, "is not a place on Earth"),
        (float("nan"), 9.52, "is not a place on Earth"),
        (-47.14, 9.52, "km from Town. Give its lat and lon in degrees"),
        (
            47.135,
            9.52,
            r"is 556 m from .* the limit is 200 m. It lies beyond the edge of town.osm. Use an extract",
        ),
    ],
)
def test_a_depot_far_from_the_streets_is_refused_with_a_remedy(lat, lon, words):
    with pytest.raises(InputError, match=rf"^scenario.toml, \[depot\]: .*{words}"):
        build_streets(map_data(two_streets()), [Truck()], [Site("Depot", lat, lon, "scenario.toml, [depot]")])


def test_a_truck_that_fits_no_street_is_refused():
    town = SmallMap(a=(0, 0), b=(100, 0))
    town.way("a b", maxweight=3.5)
    with pytest.raises(InputError, match="Check the truck's size and weight"):
        drive(town)


@pytest.mark.parametrize(
    ("lat", "lon", "country", "side"),
    [
        (47.14, 9.52, "LI", "right"),
        (51.58, -2.99, "GB", "left"),
        (35.91, 14.50, "MT", "left"),
        (35.66, 139.70, "JP", "left"),
        (-33.87, 151.21, "AU", "left"),
        (36.13, -5.35, "GI", "right"),
        (18.34, -64.93, "VI", "left"),
        (13.75, 100.50, "TH", "left"),
        (21.03, 105.85, "VN", "right"),
        (17.47, 106.60, "VN", "right"),
    ],
)
def test_the_driving_side_follows_the_country(lat, lon, country, side):
    found = country_of(np.array([[lon, lat]]))
    assert (found, driving_side_in(found)) == (country, side)


def test_an_unknown_country_asks_for_the_driving_side():
    town = grid_town(2, 3, houses=0, origin=(-40, -120))
    assert "Set `driving_side`" in drive(town).warnings
    assert drive(town, driving_side="left").warnings == ""


def yard(gate=None, **drive_tags):
    """A drive runs 290 m north from the street, and ends 40 m from a close."""
    town = SmallMap(
        a=(0, 0), b=(300, 0), gate=(300, 20), yard=(300, 290), c=(900, 0), d=(900, 330), close=(300, 330)
    )
    town.way("a b c d close")
    town.way("b gate yard", "service", **drive_tags)
    town.tag("gate", **gate or {})
    return town


@pytest.mark.parametrize(
    "town", [yard(access="private"), yard(service="driveway"), yard({"barrier": "gate", "access": "private"})]
)
def test_a_depot_or_tip_is_reached_by_its_own_drive(town):
    from_depot, to_tip = drive(town, "yard"), drive(town, "a", ["yard"])
    assert from_depot.route(from_depot.streets.depots[0].arc, "b a") == "yard gate b a"
    assert to_tip.route("a b", to_tip.streets.tips[0].arc) == "a b gate yard"
    assert from_depot.streets.notes == ("The trucks may use a private way to reach Depot: way 1002.",)


def test_a_private_way_is_named_also_where_the_site_lies_beyond_it():
    town = SmallMap(a=(0, 0), b=(300, 0), c=(600, 0), corner=(300, 100), yard=(300, 200))
    town.way("a b c")
    town.way("corner yard", name="Works Road")
    town.way("b corner", name="Estate Drive", access="private")
    for place in ("corner", "yard"):
        streets = drive(town, "a", [place])
        assert streets.can_drive("b corner")
        assert streets.streets.notes == (
            "The trucks may use a private way to reach Tip: Estate Drive (way 1003).",
        )


def test_a_public_street_to_a_site_is_not_called_private():
    town = SmallMap(a=(0, 0), b=(300, 0), c=(600, 0), yard=(300, 100))
    west, east, lane = town.way("a b"), town.way("b c"), town.way("b yard")
    town.restriction([west, east], "no_entry", "b", lane)
    streets = drive(town, "a", ["yard"])
    assert "was moved 100 m" in streets.warnings
    assert streets.streets.notes == ()


@pytest.mark.parametrize("town", [yard(maxweight=3.5), yard({"barrier": "bollard"})])
def test_a_site_that_has_to_move_is_reported(town):
    streets = drive(town, "yard")
    assert streets.streets.depots[0].node == town.ids["close"]
    assert "was moved 40 m, to way 1001" in streets.warnings


def test_a_site_behind_a_ford_names_it_and_is_reached_once_an_edit_opens_it():
    town = yard(ford="yes", access="private")
    assert "was moved 40 m" in drive(town, "yard").warnings
    assert "pass way 1002: a ford (ford=yes). Check it on site" in drive(town, "yard").warnings
    remote = SmallMap(a=(0, 0), b=(300, 0), bank=(300, 50), yard=(300, 600))
    remote.way("a b")
    remote.way("b bank", ford="yes")
    remote.way("bank yard")
    with pytest.raises(InputError, match=r"pass way 1002: a ford \(ford=yes\)"):
        drive(remote, "a", ["yard"])
    opened = drive(remote, "a", ["yard"], edits=[AccessEdit(True, 1002)])
    assert opened.streets.tips[0].node == remote.ids["yard"]


def test_a_site_joins_a_road_whose_nodes_are_far_away():
    town = SmallMap(a=(0, 0), b=(1000, 0))
    town.way("a b")
    sites = [Site("Yard", *town.lat_lon((x, 10))) for x in (400, 700)]
    streets = build_streets(map_data(town), [Truck()], sites[:1], sites[1:])
    for site, x in zip((streets.depots[0], *streets.tips), (400, 700), strict=True):
        assert (site.lat, site.lon) == pytest.approx(town.lat_lon((x, 0)), abs=1e-5)


def test_a_site_is_not_moved_across_a_river():
    town = two_streets()
    town.way([town.node("up", 50, 35), town.node("down", 150, 35)], None, waterway="river")
    assert drive(town, (100, 30)).streets.depots[0].node != town.ids["near"]
