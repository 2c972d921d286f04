"""These tests read tags for a 26 t truck that is 2.52 m wide, 3.55 m high and 10.56 m long."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcarp_adapters.osm.tags.access import directions, way_verdict
from pcarp_adapters.osm.tags.barriers import node_verdict
from pcarp_adapters.osm.tags.measures import METRES, TONNES, measure, speed_kmh
from pcarp_adapters.osm.tags.verdict import Entry
from pcarp_adapters.request import Truck
from pcarp_adapters.weekly import day_text, stretch, union

OPEN, DESTINATION, CLOSED = Entry.OPEN, Entry.DESTINATION, Entry.CLOSED
DAY_SHIFT = Truck(on_duty=union(stretch(day, 6 * 60, 14 * 60) for day in range(5)))


def tags(text, **defaults):
    return defaults | dict(tag.split("=", 1) for tag in text.split(" + ") if tag)


def street(text, truck=None, direction="forward"):
    return way_verdict(tags(text, highway="residential"), truck or Truck(), direction)


@pytest.mark.parametrize(
    ("text", "along", "against"),
    [
        ("", True, True),
        ("oneway=yes", True, False),
        ("oneway=true", True, False),
        ("oneway=-1", False, True),
        ("oneway=reverse", False, True),
        ("oneway=reversible", False, False),
        ("oneway=alternating", True, True),
        ("junction=roundabout", True, False),
        ("junction=circular", True, False),
        ("highway=motorway", True, False),
        ("junction=roundabout + oneway=no", True, True),
        ("highway=motorway + oneway=no", True, True),
        ("oneway=yes + oneway:hgv=no", True, True),
        ("oneway=no + oneway:motor_vehicle=yes", True, False),
        ("oneway:motor_vehicle=yes + oneway:hgv=-1", False, True),
        ("oneway=yes + oneway:bicycle=no", True, False),
        ("oneway=no + oneway:conditional=yes @ (Mo-Fr 07:00-09:00)", True, False),
        ("oneway=yes + oneway:conditional=no @ (Su)", True, False),
        ("oneway:conditional=-1 @ (07:00-09:00); yes @ (16:00-18:00)", False, False),
    ],
)
def test_one_way_rules(text, along, against):
    assert directions(tags(text, highway="residential"), Truck()) == (along, against)


@pytest.mark.parametrize(
    ("text", "entry"),
    [
        ("", OPEN),
        ("access=private", CLOSED),
        ("access=no", CLOSED),
        ("access=customers", CLOSED),
        ("access=unknown", OPEN),
        ("access=destination", DESTINATION),
        ("hgv=delivery", DESTINATION),
        ("access=no + vehicle=yes", OPEN),
        ("vehicle=yes + motor_vehicle=no", CLOSED),
        ("motor_vehicle=no + hgv=yes", OPEN),
        ("access=yes + hgv=no", CLOSED),
        ("access=no + bus=yes", CLOSED),
        ("motor_vehicle=agricultural;forestry", CLOSED),
        ("motor_vehicle=agricultural; delivery", DESTINATION),
        ("highway=pedestrian", CLOSED),
        ("highway=pedestrian + access=yes", CLOSED),
        ("highway=pedestrian + motor_vehicle=delivery", DESTINATION),
        ("highway=pedestrian + hgv=yes", DESTINATION),
        ("highway=track", CLOSED),
        ("highway=track + access=destination", DESTINATION),
        ("highway=service", OPEN),
        ("highway=service + service=alley", OPEN),
        ("highway=service + service=driveway", CLOSED),
        ("hgv:conditional=no @ (weight>7.5)", CLOSED),
        ("hgv:conditional=no @ (weight > 30)", OPEN),
        ("hgv:conditional=destination @ (length>=10 m)", DESTINATION),
        ("hgv:conditional=no @ (weight>7.5); yes @ delivery", DESTINATION),
        ("hgv=no + hgv:conditional=yes @ (delivery; agricultural)", DESTINATION),
        ("hgv=no + hgv:conditional=yes @ agricultural", CLOSED),
        ("access=no + access:conditional=yes @ (Dec 24)", CLOSED),
        ("access:conditional=no @ (weight>3.5) + hgv=yes", OPEN),
        ("motorcar=no", CLOSED),
        ("motorcar=agricultural", CLOSED),
        ("motorcar=destination", DESTINATION),
        ("motorcar=no + hgv=delivery", DESTINATION),
        ("access=no + motorcar=yes", CLOSED),
        ("goods=no", CLOSED),
        ("access:motor_vehicle=destination", DESTINATION),
        ("hgv:lanes=no|no", CLOSED),
        ("hgv:lanes=no|", OPEN),
        ("highway=track + motor_vehicle=destination;agricultural", DESTINATION),
        ("smoothness=impassable", CLOSED),
        ("smoothness=very_bad", CLOSED),
        ("smoothness=bad", OPEN),
        ("4wd_only=yes", CLOSED),
        ("surface=sand", CLOSED),
        ("surface=gravel", OPEN),
        ("highway=secondary + surface=dirt", OPEN),
        ("ford=yes", CLOSED),
        ("incline=30%", CLOSED),
        ("incline=-12°", CLOSED),
        ("incline=12%", OPEN),
        ("incline=up", OPEN),
        ("tunnel=building_passage", CLOSED),
        ("tunnel=building_passage + maxheight=4", OPEN),
        ("maxheight=below_default", CLOSED),
        ("tunnel=building_passage + maxheight:signed=no", CLOSED),
        ("covered=yes", CLOSED),
        ("covered=yes + hgv=designated", OPEN),
        ("highway=primary + covered=yes", OPEN),
        ("incline=18%", CLOSED),
        ("highway=secondary + incline=18%", OPEN),
        ("highway=secondary + incline=25%", CLOSED),
        ("step_count=4", CLOSED),
        ("est_width=2", CLOSED),
        ("tracktype=grade5", CLOSED),
        ("oneway=sometimes", CLOSED),
        ("surface=dirt", DESTINATION),
        ("bicycle_road=yes", DESTINATION),
        ("maxweight:goods=3.5", CLOSED),
        ("maxweightrating:goods=7.5", CLOSED),
        ("maxgcweightrating=12", CLOSED),
        ("maxgcweightrating:hgv=40", OPEN),
        ("maxweightrating:goods=3.5 + maxweightrating:goods:conditional=none @ delivery", DESTINATION),
        ("maxweight=7.5 + maxweight:hgv:conditional=none @ destination", DESTINATION),
        ("maxweight=5 + hgv:conditional=destination @ (weight > 5)", DESTINATION),
        ("maxweightrating=7.5 + motor_vehicle:conditional=delivery @ (weightrating>7.5)", DESTINATION),
        ("maxlength=8 + access:conditional=yes @ (length>8 AND destination)", DESTINATION),
        ("maxweight=3.5 + hgv=destination", DESTINATION),
        ("maxweight=12 + hgv=destination", CLOSED),
        ("maxweight=3.5 + motor_vehicle=destination", CLOSED),
        ("maxweight=12 + hgv:conditional=destination @ (weight > 5)", CLOSED),
        ("maxweight=5 + maxheight=3 + hgv:conditional=destination @ (weight > 5)", CLOSED),
        ("maxheight:physical=3 + maxheight:conditional=none @ destination", CLOSED),
        ("maxheight=4;below_default", CLOSED),
        ("width=2;narrow", CLOSED),
        ("hgv:conditional=no @ (weight>30; length>8)", CLOSED),
        ("maxbogieload=16", CLOSED),
        ("maxweight=7.5", CLOSED),
        ("maxweight=26", OPEN),
        ("maxweight=28 st", CLOSED),
        ("maxweight=29 st", OPEN),
        ("maxweight=none", OPEN),
        ("maxweight:hgv=12", CLOSED),
        ("maxweight:bus=12", OPEN),
        ("maxweight=7.5 + hgv=yes", CLOSED),
        ("maxweightrating=18", CLOSED),
        ("maxweightrating:hgv=3.5", CLOSED),
        ("maxaxleload=10", CLOSED),
        ("maxaxleload=11.5", OPEN),
        ("maxheight=11'6\"", CLOSED),
        ("maxheight=12'6\"", OPEN),
        ("maxheight=default", OPEN),
        ("maxheight:physical=3.2", CLOSED),
        ("maxwidth=2,3", CLOSED),
        ("maxlength=10", CLOSED),
        ("width=2.2", CLOSED),
        ("width=3", OPEN),
        ("maxweight=7.5 + maxweight:conditional=none @ destination", DESTINATION),
        ("maxweight=7.5 + maxweight:conditional=0 @ destination", DESTINATION),
        ("maxweight=7.5 + maxweight:conditional=18 @ destination", CLOSED),
        ("maxweight=7.5 + maxweight:conditional=none @ agricultural", CLOSED),
        ("maxweight=7.5 + maxweight:destination=none", DESTINATION),
        ("maxweight=7.5 + maxweight:conditional=none @ destination + maxheight=3", CLOSED),
    ],
)
def test_access_and_limits(text, entry):
    verdict = street(text)
    assert verdict.entry == entry
    assert bool(verdict.reason) == (entry == CLOSED)


@pytest.mark.parametrize(
    "text", ["motor_vehicle:forward=no", "maxweight:forward=7.5", "hgv=no + hgv:backward=yes"]
)
def test_a_rule_can_hold_in_one_direction(text):
    assert [street(text, direction=each).entry for each in ("forward", "backward")] == [CLOSED, OPEN]


def test_limits_depend_on_the_truck():
    van = Truck(weight_t=7.5, width_m=2.1, height_m=2.6, length_m=6)
    assert (
        street("maxweight=7.5 + maxwidth=2.2 + maxheight=3 + maxlength=8 + maxaxleload=6", van).entry == OPEN
    )


@pytest.mark.parametrize(
    ("text", "entry", "closed_on_monday"),
    [
        ("motor_vehicle:conditional=no @ (Mo-Fr 07:30-08:30; Sa 09:00-12:00)", OPEN, "07:30-08:30"),
        ("hgv:conditional=no @ (22:00-06:00 AND weight>7.5)", OPEN, ""),
        ("hgv:conditional=no @ (07:00-13:00; Mo 09:00-10:00 off)", OPEN, "07:00-09:00, 10:00-13:00"),
        ("hgv:conditional=no @ (Sep-Jul Mo-Fr 08:15-09:15)", OPEN, "08:15-09:15"),
        ("hgv:conditional=no @ (Sep-Jul AND Mo-Fr 08:15-09:15)", OPEN, "08:15-09:15"),
        ("hgv:conditional=no @ (wet AND 08:00-09:00)", OPEN, "08:00-09:00"),
        ("hgv:conditional=no @ (2020 Mar 02-2020 May 10)", OPEN, ""),
        ("hgv:conditional=no @ (Jul 01-Aug 31)", CLOSED, ""),
        ("hgv:conditional=no @ winter", CLOSED, ""),
        ("hgv:conditional=no", CLOSED, ""),
        ("hgv:conditional=destination @ (07:00-09:00)", DESTINATION, ""),
        ("hgv=no + hgv:conditional=delivery @ (Apr-Sep 06:00-11:00)", CLOSED, ""),
        ("highway=pedestrian + vehicle:conditional=delivery @ (00:00-11:00)", DESTINATION, "11:00-24:00"),
        ("maxweight:conditional=7.5 @ (22:00-06:00)", OPEN, ""),
        ("maxweight=40 + maxweight:conditional=7.5 @ (07:00-09:00)", OPEN, "07:00-09:00"),
        ("maxweight=7.5 + maxweight:conditional=none @ (00:00-11:00)", OPEN, "11:00-24:00"),
        ("maxweight=7.5 + maxweight:conditional=30 @ (00:00-11:00)", OPEN, "11:00-24:00"),
        ("maxweight=7.5 + maxweight:conditional=18 @ (00:00-11:00)", CLOSED, ""),
        ("maxweight=7.5 + maxweight:conditional=none @ (delivery AND 0:00-9:00)", DESTINATION, "09:00-24:00"),
        ("maxweight:conditional=7.5 @ (06:00-10:00) + hgv:conditional=no @ (10:00-14:00)", CLOSED, ""),
        ("opening_hours=08:00-24:00", OPEN, "00:00-08:00"),
    ],
)
def test_a_street_is_closed_whenever_its_conditions_may_close_it(text, entry, closed_on_monday):
    verdict = street(text, DAY_SHIFT)
    assert (verdict.entry, day_text(verdict.closed_times, 0)) == (entry, closed_on_monday)
    assert bool(verdict.reason) == (entry == CLOSED)


@pytest.mark.parametrize(
    ("text", "entry", "closed_on_monday"),
    [
        ("opening_hours=closed", CLOSED, ""),
        ("opening_hours=by appointment", CLOSED, ""),
        ("opening_hours=Oct-Mar 09:00-24:00; Apr-Sep 07:00-24:00", OPEN, "00:00-09:00"),
        ("locked:conditional=yes @ (00:00-08:00)", OPEN, "00:00-08:00"),
        ("locked:conditional=yes @ (Mo-Fr)", CLOSED, ""),
        ("locked=yes + locked:conditional=no @ (08:00-24:00)", OPEN, "00:00-08:00"),
        ("locked=yes + locked:conditional=no @ (Su)", CLOSED, ""),
    ],
)
def test_a_gate_has_hours(text, entry, closed_on_monday):
    verdict = node_verdict(tags(text, barrier="gate"), DAY_SHIFT)
    assert (verdict.entry, day_text(verdict.closed_times, 0)) == (entry, closed_on_monday)


@pytest.mark.parametrize(
    ("text", "entry"),
    [
        ("barrier=bollard", CLOSED),
        ("barrier=block", CLOSED),
        ("barrier=chain", CLOSED),
        ("barrier=cattle_grid", OPEN),
        ("barrier=toll_booth", OPEN),
        ("barrier=gate", OPEN),
        ("barrier=gate + access=private", CLOSED),
        ("barrier=gate + locked=yes", CLOSED),
        ("barrier=lift_gate + access=private + hgv=delivery", DESTINATION),
        ("barrier=bollard + motor_vehicle=yes", OPEN),
        ("barrier=bollard + motor_vehicle:conditional=delivery @ (06:00-10:00)", CLOSED),
        ("barrier=cattle_grid + access=no", CLOSED),
        ("barrier=height_restrictor + maxheight=2.1", CLOSED),
        ("barrier=height_restrictor + maxheight=4", OPEN),
        ("maxweight=3.5", CLOSED),
        ("barrier=block + access=yes", CLOSED),
        ("barrier=gate + motorcar=no", CLOSED),
        ("barrier=gate + width=2", CLOSED),
        ("barrier=height_restrictor", CLOSED),
        ("access=private", CLOSED),
        ("highway=traffic_signals + hgv=no", CLOSED),
        ("amenity=parking_entrance + access=private", CLOSED),
        ("highway=crossing + access=no", OPEN),
        ("amenity=parking + access=customers", OPEN),
        ("ford=yes", CLOSED),
    ],
)
def test_barriers_and_limits_on_nodes(text, entry):
    assert node_verdict(tags(text), Truck()).entry == entry


@pytest.mark.parametrize(
    ("text", "units", "value"),
    [
        ("7.5", TONNES, 7.5),
        ("7,5", TONNES, 7.5),
        ("7.5 t", TONNES, 7.5),
        ("7.5T", TONNES, 7.5),
        ("3500 kg", TONNES, 3.5),
        ("10 st", TONNES, 9.072),
        ("10,000 lbs", TONNES, 4.536),
        ("12;7.5", TONNES, 7.5),
        ("none", TONNES, math.inf),
        ("default", METRES, math.inf),
        ("12'6\"", METRES, 3.81),
        ("12' 6''", METRES, 3.81),
        ("13'", METRES, 3.962),
        ("13 ft", METRES, 3.962),
        ("3.5m", METRES, 3.5),
        ("3.5 t", METRES, None),
        ("-3", METRES, None),
        ("nan", METRES, None),
    ],
)
def test_measures(text, units, value):
    assert measure(text, units) == pytest.approx(value, abs=1e-3)


def test_speeds():
    texts = ["30", "20 mph", "walk", "DE:urban", "none", "signals", "0"]
    expected = [30, 32.19, 6, 50, math.nan, math.nan, math.nan]
    assert [speed_kmh(text) for text in texts] == pytest.approx(expected, abs=0.01, nan_ok=True)


WORDS = ["no", "yes", "none", "delivery", "weight", "7.5", "12'", "t", "AND", "Mo-Fr", *'@();>=, -"²٣']
VALUES = st.one_of(st.text(max_size=12), st.lists(st.sampled_from(WORDS), max_size=10).map("".join))
KEYS = st.sampled_from(
    [
        key + form
        for key in ("oneway", "hgv", "maxweight", "maxheight", "barrier", "width")
        for form in ("", ":conditional")
    ]
)


@given(st.dictionaries(KEYS, VALUES, max_size=4))
def test_any_text_gives_a_verdict_and_a_refusal_gives_its_reason(odd):
    odd = {"highway": "residential", **odd}
    assert len(directions(odd, Truck())) == 2
    for verdict in (way_verdict(odd, Truck(), "forward"), node_verdict(odd, Truck())):
        assert verdict.entry != CLOSED or verdict.reason
