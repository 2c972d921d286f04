"""The crew's page copes with a day that goes wrong. In the village, steps 3, 4 and 7 collect."""

from contextlib import contextmanager
from datetime import datetime, timedelta

import numpy as np
import pytest

from pcarp_gis.outputs.crew.atlas import round_atlas
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.rounds.round_view import plan_rounds
from tests.support.browser import PHONE, pixels_of, screen_position, visit
from tests.support.maps import grid_town
from tests.support.phone import RECEIVER, Driver, path
from tests.support.plans import read_rows
from tests.support.registers import address, register
from tests.support.sketched_plan import HOSTILE, Leg, Stop, degrees, sketched_plan
from tests.support.whole_service import planned

CREW = "maps/day-1-truck-1.html"
GREY, RED, ORANGE = "#b9c0c7", "#c0161a", "#b45f06"
MONDAY = datetime(2027, 1, 4, 7)
DEPOT, JUNCTION, LANE_END, TIP = (0, 0), (200, 0), (200, 240), (400, 0)


@pytest.fixture
def driving(browser, village_folder):
    @contextmanager
    def start(folder=village_folder):
        with visit(browser, "about:blank", **PHONE) as page:
            page.add_init_script(RECEIVER)
            page.clock.install(time=MONDAY)
            page.goto((folder / CREW).as_uri())
            yield Driver(page)

    return start


def colours_in_mill_lane(driver):
    driver.tap("Show the whole round")
    x, y = screen_position(driver.page, *degrees(200, 150))
    pixels = {colour: pixels_of(driver.page, colour) for colour in (GREY, RED)}
    return {colour for colour, found in pixels.items() if any(np.hypot(u - x, v - y) < 20 for u, v in found)}


def test_a_skipped_street_is_not_drawn_as_collected_and_a_tap_can_be_undone(driving):
    with driving() as driver:
        driver.tap("Start", "Next", "Next", "Next")
        assert colours_in_mill_lane(driver) == {GREY}
        driver.tap("Undo")
        assert (driver.step, driver.statuses) == (3, {})
        driver.tap("Skip", "Parked cars")
        assert (driver.step, colours_in_mill_lane(driver)) == (4, {RED})
        driver.tap("Back", "Next", "Next")
        assert driver.statuses == {3: "skipped", 4: "done"}
        driver.page.locator(".steps li").last.tap()
        assert driver.statuses == {3: "skipped", 4: "done", 7: "unconfirmed"}
        driver.tap("Undo")
        assert driver.step == 5


def test_the_page_keeps_its_place_and_starts_afresh_next_week(driving, hostile_folder, tmp_path):
    with driving(hostile_folder) as driver:
        driver.tap("Start", "Next", "Next", "Next", "End the round here", "Breakdown")
        driver.page.reload()
        assert (driver.step, driver.statuses) == (10, {3: "done", 4: "skipped", 7: "skipped"})
        assert "Steps not collected: 2" in driver.reads("#now") and HOSTILE[1] in driver.reads("#now")

        driver.page.clock.set_system_time(MONDAY + timedelta(weeks=1))
        driver.page.reload()
        assert driver.reads("#now p") == "The whole round" and driver.statuses == {}
        rows = read_rows(driver.share(tmp_path, "Share what was missed on January 4"))
        assert [list(row.values())[:7] for row in rows] == [
            ["2027-01-04", "1", "1", step, HOSTILE[1], "right", "Breakdown"] for step in "47"
        ]


def test_an_older_tab_does_not_undo_what_a_newer_one_did(driving):
    with driving() as old:
        old.tap("Start")
        new = Driver(old.page.context.new_page())
        new.page.goto(old.page.url)
        new.tap("Next", "Next", "Next")
        with old.page.expect_navigation():
            old.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        assert (old.step, old.statuses) == (4, {3: "done"})


def test_following_goes_on_after_the_page_was_closed(driving):
    with driving() as driver:
        driver.tap("Follow my position")
        driver.drive(path(DEPOT, JUNCTION, (200, 150), speed=2))
        driver.page.reload()
        driver.drive(path((200, 150), LANE_END, JUNCTION, (260, 0), speed=2))
        assert (driver.step, driver.statuses) == (4, {3: "done"})


def test_a_lost_signal_shows_for_as_long_as_it_lasts(driving):
    with driving() as driver:
        driver.tap("Follow my position")
        driver.drive(path(DEPOT, (100, 0)))
        for _ in range(2):
            driver.page.clock.fast_forward("05:00")
            assert driver.reads("#then").startswith("No good position")
        driver.time += 600
        driver.drive(path((200, 100), (200, 180), speed=2))
        assert driver.step == 3 and driver.reads("#then").endswith("Left into High Street")
        driver.page.evaluate("receiver.failed({ code: 2 })")
        assert driver.reads("#then").startswith("No good position")


def test_a_truck_that_drives_to_the_tip_unannounced_has_collected_nothing(driving):
    with driving() as driver:
        driver.tap("Follow my position")
        driver.drive(path(DEPOT, JUNCTION, (200, 60), speed=2))
        driver.drive(path((200, 60), JUNCTION, TIP, speed=9))
        driver.drive([degrees(*TIP)] * 30)
        assert driver.step > 4 and set(driver.statuses.values()) == {"unconfirmed"}
        driver.tap("Go back there")
        assert (driver.step, driver.statuses) == (3, {})


@pytest.mark.parametrize(("way", "status"), [([], "unconfirmed"), ([(200, 30), JUNCTION], "done")])
def test_a_short_close_counts_only_if_the_truck_went_in(driving, written, way, status):
    legs = [
        Leg("High Street", [DEPOT, JUNCTION], "yard"),
        Leg("Mill Close", [JUNCTION, (200, 30)], "left", "both", 1),
        Leg("Mill Close", [(200, 30), JUNCTION], "dead_end"),
        Leg("High Street", [JUNCTION, TIP], "left"),
    ]
    with driving(written(sketched_plan({(1, 1): [*legs, Stop("tip")]}))) as driver:
        driver.tap("Follow my position")
        driver.drive(path(DEPOT, JUNCTION, *way, (300, 0), speed=1.5))
        assert driver.statuses == {3: status}


def test_six_notes_leave_room_for_the_map_and_their_houses_are_marked(browser, tmp_path):
    rows = [address(1, door, note="Assisted. The bin is behind the side gate.") for door in range(1, 7)]
    plan = planned(tmp_path, grid_town(houses=0), demand=register(tmp_path, rows))
    plan.save(tmp_path / "plan")
    (file,) = (tmp_path / "plan/maps").glob("*truck*")
    with visit(browser, file, **PHONE) as page:
        page.locator(".steps .has-notes p").tap()
        map_box, onward = (page.locator(each).bounding_box() for each in (".map", "#onward"))
        last_button = page.get_by_title("Speak the directions").bounding_box()
        assert last_button["y"] + last_button["height"] < map_box["y"] + map_box["height"]
        assert onward["y"] + onward["height"] <= 640
        marked = np.array(pixels_of(page, ORANGE))
        for lon, lat in plan.addresses[["bin_lon", "bin_lat"]].to_numpy():
            assert np.hypot(*(marked - screen_position(page, lon, lat)).T).min() < 12
    assert (tmp_path / "plan/sheets" / file.name).read_text(encoding="utf-8").count('"house note"') == 6


def test_a_file_sent_alone_says_what_it_cannot_do_and_has_no_dead_link(browser, village_folder):
    with visit(browser, village_folder / CREW, java_script_enabled=False, **PHONE) as page:
        assert "cannot follow the truck" in page.inner_text("main")
        assert page.locator("a:visible:not([href^='https:'])").count() == 0
        page.goto((village_folder / CREW.replace("maps", "sheets")).as_uri())
        assert page.locator(".steps li:has(.tick:visible) b").all_inner_texts() == ["3", "4", "7"]


def only_round(legs):
    plan = sketched_plan({(1, 1): [*legs, Stop("tip")]})
    basemap = Basemap(plan)
    (round_,) = plan_rounds(plan, basemap.projection)
    return round_, round_atlas(round_, basemap, plan)


def test_a_corner_with_one_way_on_has_its_arrow():
    legs = [
        Leg("High Street", [DEPOT, JUNCTION], "yard", "both", 4),
        Leg("Mill Lane", [JUNCTION, LANE_END], "left", "both", 4),
    ]
    _, atlas = only_round(legs)
    assert 'href="#left"/></svg><p>Continue into <bdi>Mill Lane' in atlas.parts[0].directions


def test_villages_that_are_far_apart_get_a_page_each():
    def village_at(x):
        return [
            Leg(f"Street {n}", [(n, 0), (n + 60, 0)], "straight", "both", 5) for n in range(x, x + 300, 60)
        ]

    round_, atlas = only_round([*village_at(0), Leg("Long Road", [(300, 0), (9000, 0)]), *village_at(9000)])
    pages = [round_.steps[part.first - 1 : part.last] for part in atlas.parts]
    assert [sum(step.kind == "collect" for step in steps) for steps in pages] == [5, 5]
