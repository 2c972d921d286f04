import pytest

import pcarp_gis
from pcarp_gis.outputs.crew.atlas import page_spans
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.rounds.round_view import plan_rounds
from pcarp_gis.outputs.rounds.steps import Step
from tests.support.maps import SmallMap
from tests.support.plans import write_scenario
from tests.support.sketched_plan import Leg, Stop, sketched_plan, village

OUT = Leg("High Street", [(-500, 0), (0, 0)], "yard")


def first_round(plan):
    return plan_rounds(plan, Basemap(plan).projection)[0]


def told(*legs, others=(), **options):
    """The directions for these legs, which follow 500 m east along High Street. `others` are not driven."""
    unserved = [each if isinstance(each, tuple) else (each, "excluded", "Why.") for each in others]
    round_ = first_round(sketched_plan({(1, 1): [OUT, *legs, Stop("tip")]}, unserved, **options))
    return [step.text for step in round_.steps[2:-2]]


def arm(x, y, name="Mill Lane", **keys):
    return Leg(name, [(0, 0), (x, y)], **keys)


def test_a_round_reads_street_by_street():
    round_ = first_round(village())
    assert [(round_.clock(step.start_s), *step.text.split("; ")) for step in round_.steps] == [
        ("06:00", "Start at Depot"),
        ("06:00", "Leave east along High Street, drive 200 m"),
        (
            "06:00",
            "Left into Mill Lane, collect both sides, 240 m, 18 households",
            "turn round at the end, drive back 240 m",
        ),
        ("06:19", "Left into High Street, collect the right side, 200 m, 12 households"),
        ("06:31", "Unload at Tip, 0.3 t, 15 min"),
        ("06:46", "Take the break, 45 min"),
        (
            "07:31",
            "Leave west along High Street, collect the right side, 200 m, 6 households",
            "U-turn at the junction, drive back 200 m",
        ),
        ("07:38", "Unload at Tip, 0.1 t, 15 min"),
        ("07:53", "Leave west along High Street, drive 400 m"),
        ("07:54", "Finish at Depot"),
    ]
    assert [place.step for place in round_.places if place.kind == "turn"] == [3, 7]
    assert [(trip.amount, trip.kg) for trip in round_.trips] == [(30, 300), (6, 60)]


def test_a_change_of_side_is_a_new_step_and_a_short_drive_is_not():
    assert told(
        Leg("High Street", [(0, 0), (50, 0)], side="both", households=1),
        Leg("High Street", [(50, 0), (150, 0)], side="left", households=2),
        Leg("High Street", [(150, 0), (300, 0)]),
    ) == [
        "Continue on High Street, collect both sides, 50 m, 1 household",
        "Continue on High Street, collect the left side, 100 m, 2 households; drive 150 m",
    ]


@pytest.mark.parametrize(
    ("status", "gap_m", "steps"), [("empty", 50, 1), ("empty", 500, 3), ("excluded", 50, 2)]
)
def test_only_a_short_empty_gap_is_told_as_part_of_the_collecting(status, gap_m, steps):
    gap = Leg("Mill Lane", [(0, 100), (0, 100 + gap_m)])
    after = Leg("Mill Lane", [(0, 100 + gap_m), (0, 200 + gap_m)], side="both", households=5)
    assert (
        len(told(arm(0, 100, side="both", households=5), gap, after, others=[(gap, status, "Why.")])) == steps
    )


def test_a_bend_or_a_new_name_needs_no_step_until_there_is_work():
    assert told(
        arm(0, -100),
        Leg("Mill Lane", [(0, -100), (100, -100)]),
        Leg("Church Road", [(100, -100), (196, -72)], side="both", households=2),
    ) == ["Continue into Church Road, collect both sides, 100 m, 2 households"]


@pytest.mark.parametrize(
    ("way", "others", "words"),
    [
        ((0, 100), [(100, 0)], "Left into"),
        ((0, -100), [(0, 100)], "Right into"),
        ((-80, 50), [(100, 0)], "Sharp left into"),
        ((100, 25), [(100, -25)], "Keep left into"),
        ((100, -25), [(100, 25)], "Keep right into"),
        ((100, 55), [(100, 100)], "Keep right into"),
        ((40, 100), [(-40, 100), (100, 0)], "Half left into"),
        ((-40, 100), [(40, 100), (100, 0)], "Sharp left into"),
        ((100, 0), [(100, 20), (100, -20)], "Take road 2 from the left into"),
    ],
)
def test_a_turn_gets_the_plainest_words_that_fit_no_other_way(way, others, words):
    (text,) = told(arm(*way), others=[arm(*other) for other in others])
    assert text.startswith(f"{words} Mill Lane, drive")


def test_straight_on_is_told_only_where_the_street_bends_away():
    assert told(arm(100, 0), others=[arm(0, 100, "Church Road")]) == []
    assert told(arm(100, 0), others=[arm(0, 100, "High Street")]) == ["Straight into Mill Lane, drive 100 m"]


def test_a_driver_is_told_to_pass_the_first_end_of_a_crescent():
    on, crescent = arm(100, 0, "High Street"), Leg("Mill Lane", [(100, 0), (100, 60), (0, 60)])
    plan = sketched_plan(
        {(1, 1): [OUT, on, crescent, Stop("tip")]},
        [(arm(0, 60), "empty", ""), (Leg("High Street", [(100, 0), (200, 0)]), "empty", "")],
    )
    assert [step.text for step in first_round(plan).steps[1:3]] == [
        "Leave east along High Street, drive 600 m; pass 1 left turning into Mill Lane",
        "Left into Mill Lane, drive 160 m",
    ]


RING = [(0, 0), (10, -10), (20, 0), (10, 10), (0, 0)]
EXITS = [(10, -100), (120, 0), (10, 100)]


def round_the_ring(exit_, **work):
    ring = [Leg(None, RING[at : at + 2], roundabout=True, **work) for at in range(4)]
    exits = [Leg("Mill Lane", [node, end]) for node, end in zip(RING[1:], EXITS, strict=False)]
    return told(*ring[:exit_], exits[exit_ - 1], others=[*ring[exit_:], *exits])


@pytest.mark.parametrize("exit_", [1, 2, 3])
def test_a_roundabout_is_one_step_with_the_number_of_its_exit(exit_):
    (text,) = round_the_ring(exit_)
    assert text.startswith(f"At the roundabout, take exit {exit_} into Mill Lane, drive")


def test_a_roundabout_with_homes_on_it_is_a_step():
    assert round_the_ring(2, side="right", households=1) == [
        "Onto the roundabout, collect the right side, 30 m, 2 households",
        "Leave the roundabout at exit 2 into Mill Lane, drive 100 m",
    ]


def test_a_way_that_only_leads_into_a_roundabout_is_no_exit(tmp_path):
    town = SmallMap(
        start=(-300, 0), w=(0, 0), s=(20, -20), e=(40, 0), n=(20, 20), below=(20, -200), far=(300, 0)
    )
    town.way("w s e n w", junction="roundabout")
    town.way("start w", name="High Street")
    town.way("below s", "primary_link", oneway="yes")
    town.way("e far", name="Mill Lane")
    (tmp_path / "homes.csv").write_text("lat,lon\n{},{}".format(*town.lat_lon((290, 9))), encoding="utf-8")
    scenario = write_scenario(tmp_path, town, "start", demand={"addresses": "homes.csv"})
    steps = first_round(pcarp_gis.plan(scenario)).steps
    assert steps[2].text.startswith("At the roundabout, take exit 1 into Mill Lane")


def test_unnamed_roads_are_not_taken_for_one_street():
    beyond = Leg(None, [(0, 50), (0, 90)])
    assert told(arm(0, 50, None), Leg(None, [(0, 50), (70, 50)]), others=[beyond, arm(90, 0)]) == [
        "Left into the unnamed road, drive 50 m",
        "Right into the unnamed road, drive 70 m",
    ]


@pytest.mark.parametrize(
    ("turn", "reverse_m", "words"),
    [
        ("turning_circle", 0, "turn at the turning place, drive back 200 m"),
        ("dead_end", 120, "reverse out 120 m; drive 80 m"),
        ("dead_end", 200, "reverse out 200 m. LONG REVERSE: 200 m"),
    ],
)
def test_a_close_is_one_step(turn, reverse_m, words):
    back = Leg("Mill Lane", [(0, 200), (0, 0)], turn, reverse_m=reverse_m)
    assert told(arm(0, 200, side="both", households=9), back, others=[arm(90, 0)]) == [
        f"Left into Mill Lane, collect both sides, 200 m, 9 households; {words}"
    ]


def test_miles_and_feet():
    legs = arm(0, 100, side="both", households=2), Leg("Mill Lane", [(0, 100), (0, 3320)])
    assert told(*legs, scenario={"output": {"units": "Imperial"}}) == [
        "Continue into Mill Lane, collect both sides, 330 ft, 2 households",
        "Continue on Mill Lane, drive 2.0 mi",
    ]


@pytest.mark.parametrize("count", [1, 22, 23, 45, 700])
def test_pages_hold_every_step_once_and_none_is_nearly_empty(count):
    spans = page_spans([Step("collect", "left", ("Left into ", "Mill Lane", ""), "x" * 60, 0, 1)] * count)
    assert [number for first, last in spans for number in range(first, last + 1)] == list(range(1, count + 1))
    assert all(min(count, 8) <= last - first + 1 <= 22 for first, last in spans)
