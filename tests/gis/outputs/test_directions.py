import pytest

import pcarp_gis
from pcarp_gis.outputs.crew.atlas import page_spans
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.rounds.steps import Step
from pcarp_gis.outputs.rounds.round_view import plan_rounds
from tests.support.maps import SmallMap
from tests.support.plans import write_scenario
from tests.support.sketched_plan import Leg, Stop, sketched_plan, village

OUT = Leg("High Street", [(-100, 0), (0, 0)], "yard")


def first_round(plan):
    return plan_rounds(plan, Basemap(plan).frame)[0]


def told(*legs, unserved=()):
    """The directions for these legs, which follow 100 m east along High Street."""
    round_ = first_round(sketched_plan({(1, 1): [OUT, *legs, Stop("tip")]}, unserved))
    return [step.text for step in round_.steps[2:-2]]


def test_a_round_reads_street_by_street():
    round_ = first_round(village())
    assert [(round_.clock(step.start_s), step.text) for step in round_.steps] == [
        ("06:00", "Start at Depot"),
        ("06:00", "Leave along High Street, drive 200 m"),
        ("06:00", "Left into Mill Lane, collect both sides, 240 m, 18 households"),
        ("06:19", "Turn round at the end of Mill Lane, drive 240 m"),
        ("06:19", "Left into High Street, collect the right side, 200 m, 12 households"),
        ("06:31", "Unload at Tip, 0.3 t, 15 min"),
        ("06:46", "Take the break, 45 min"),
        ("07:31", "Leave along High Street, collect the right side, 200 m, 6 households"),
        ("07:38", "U-turn at the junction on High Street, drive 200 m"),
        ("07:38", "Unload at Tip, 0.1 t, 15 min"),
        ("07:53", "Leave along High Street, drive 400 m"),
        ("07:54", "Finish at Depot"),
    ]
    assert [place.step for place in round_.places if place.kind == "reverse"] == [4, 9]
    assert [(trip.households, trip.kg) for trip in round_.trips] == [(30, 300), (6, 60)]


def test_a_change_of_side_or_a_fork_in_one_street_is_a_new_step():
    assert told(
        Leg("High Street", [(0, 0), (50, 0)], side="both", households=1),
        Leg("High Street", [(50, 0), (150, 0)], side="left", households=2),
        Leg("High Street", [(150, 0), (150, -70)], "right", "left", 3),
    ) == [
        "Continue on High Street, collect both sides, 50 m, 1 household",
        "Continue on High Street, collect the left side, 100 m, 2 households",
        "Right to stay on High Street, collect the left side, 70 m, 3 households",
    ]


@pytest.mark.parametrize(
    ("status", "gap_m", "steps"), [("empty", 50, 1), ("empty", 500, 3), ("excluded", 50, 3)]
)
def test_only_a_short_empty_gap_is_told_as_part_of_the_collecting(status, gap_m, steps):
    gap = Leg("Mill Lane", [(0, 100), (0, 100 + gap_m)])
    before = Leg("Mill Lane", [(0, 0), (0, 100)], "left", "both", 5)
    after = Leg("Mill Lane", [(0, 100 + gap_m), (0, 200 + gap_m)], side="both", households=5)
    assert len(told(before, gap, after, unserved=[(gap, status, "Why.")])) == steps


@pytest.mark.parametrize(
    ("leaving", "words"),
    [
        ([(10, -10), (10, -100)], "At the roundabout, right into Mill Lane"),
        ([(20, 0), (120, 0)], "At the roundabout, straight into Mill Lane"),
        ([(10, 10), (10, 100)], "At the roundabout, left into Mill Lane"),
        ([(1, 2), (-100, 5)], "All round the roundabout into Mill Lane"),
    ],
)
def test_a_roundabout_is_told_by_where_it_leads(leaving, words):
    ring = [
        Leg(None, [(0, 0), (3, -7)], "right", roundabout=True),
        Leg(None, [(3, -7), leaving[0]], roundabout=True),
    ]
    (text,) = told(*ring, Leg("Mill Lane", leaving, "right", "both", 4))
    assert text.startswith(f"{words}, collect both sides")


def test_a_roundabout_with_homes_on_it_is_a_step():
    assert told(
        Leg(None, [(0, 0), (10, -10)], "right", roundabout=True),
        Leg(None, [(10, -10), (20, 0)], side="right", households=2, roundabout=True),
        Leg(None, [(20, 0), (120, 0)], "right", highway="service"),
    ) == [
        "Onto the roundabout, collect the right side, 30 m, 2 households",
        "Leave the roundabout into the service road, drive 100 m",
    ]


def test_the_only_way_on_is_a_turn_where_it_bends_into_another_street():
    assert told(
        Leg("Mill Lane", [(0, 0), (0, -100)]),
        Leg("Mill Lane", [(0, -100), (100, -100)]),
        Leg("Church Road", [(100, -100), (196, -72)], side="both", households=2),
    ) == [
        "Right into Mill Lane, drive 200 m",
        "Straight into Church Road, collect both sides, 100 m, 2 households",
    ]


def test_unnamed_roads_are_not_taken_for_one_street():
    assert told(Leg(None, [(0, 0), (0, 50)], "left"), Leg(None, [(0, 50), (70, 50)], "right", "both", 3)) == [
        "Left into the unnamed road, drive 50 m",
        "Right into the unnamed road, collect both sides, 70 m, 3 households",
    ]


def test_a_turning_circle_is_no_place_to_reverse():
    plan = sketched_plan(
        {(1, 1): [OUT, Leg("High Street", [(0, 0), (-100, 0)], "turning_circle", "both", 1), Stop("tip")]}
    )
    round_ = first_round(plan)
    assert round_.steps[2].text.startswith("Round the turning circle on High Street")
    assert "reverse" not in {place.kind for place in round_.places}


@pytest.mark.parametrize("count", [1, 25, 26, 51, 700])
def test_pages_hold_every_step_once_and_none_overflows(count):
    spans = page_spans([Step("collect", "left", ("Left into ", "Mill Lane", ""), "x" * 60, 0, 1)] * count)
    assert [number for first, last in spans for number in range(first, last + 1)] == list(range(1, count + 1))
    assert all(min(count, 8) <= last - first + 1 <= 28 for first, last in spans)


@pytest.mark.parametrize(("y", "side"), [(130, "left"), (-130, "right")])
def test_at_a_fork_the_driver_is_told_which_arm(tmp_path, y, side):
    town = SmallMap(start=(-300, 0), fork=(0, 0), up=(300, 130), down=(300, -130))
    for nodes in ("start fork", "fork up", "fork down"):
        town.way(nodes, name="Orchard Way")
    (tmp_path / "homes.csv").write_text("lat,lon\n{},{}".format(*town.lat_lon((290, y))), encoding="utf-8")
    plan = pcarp_gis.plan(write_scenario(tmp_path, town, "start", demand={"addresses": "homes.csv"}))
    assert first_round(plan).steps[2].text.startswith(f"Keep {side} on Orchard Way")
