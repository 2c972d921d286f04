import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import folium
import numpy as np
import pandas as pd
import pytest

from pcarp_gis.outputs.colours import SERIES, STATUS
from pcarp_gis.sweep.page import write_sweep_page
from tests.support.browser import PHONE, pixels_of, screen_position, scrolls_sideways, visit
from tests.support.sketched_plan import HOSTILE, Leg, Stop, degrees, sketched_plan, village

CREW = "maps/day-1-truck-1.html"
MAPS = ("index.html", "maps/day-1.html", CREW)
PAGES = (*MAPS, "sheets/day-1-truck-1.html", "residents.html")
HIGHLIGHT = "#ffc933"


def words(page, selector):
    return [" ".join(text.split()) for text in page.locator(selector).all_inner_texts()]


@pytest.mark.parametrize("name", PAGES)
def test_each_page_fits_a_phone_and_keeps_hostile_names_as_text(browser, hostile_folder, name):
    with visit(browser, hostile_folder / name, **PHONE) as page:
        assert " ".join(HOSTILE) in page.title()
        assert " ".join(HOSTILE) in page.locator("body").text_content()
        assert page.locator("b", has_text="x").count() == 0
        assert not scrolls_sideways(page)
        if name in MAPS:
            assert pixels_of(page, SERIES[0])
            assert "© OpenStreetMap contributors" in page.inner_text(".leaflet-control-attribution")
            assert "`${x}`" in words(page, ".leaflet-marker-icon")


@pytest.mark.parametrize("name", MAPS)
def test_with_scripts_off_there_is_still_a_map(browser, village_folder, name):
    with visit(browser, village_folder / name, java_script_enabled=False, **PHONE) as page:
        assert not page.is_visible(".map")
        assert page.locator("svg.drawing").first.bounding_box()["width"] > 300
        assert page.locator("svg.drawing").first.locator("path.zone").count() >= 1
        assert page.locator("button:visible, input:visible").count() == 0
        if name == CREW:
            assert len(words(page, ".steps li:visible")) == 10
            assert "Mill Lane" in page.locator("svg.drawing").last.text_content()


def test_hostile_names_stay_text_when_scripts_show_them(browser, hostile_folder):
    with visit(browser, hostile_folder / "index.html") as page:
        for name in (*HOSTILE[:2], HOSTILE[3], *HOSTILE[5:]):
            page.fill("#search", name)
            assert words(page, "#answers bdi")[0] == name
        page.fill("#search", "ЩЕПК")
        assert HOSTILE[4] in page.inner_text("#answers")
    with visit(browser, f"{(hostile_folder / CREW).as_uri()}#step-3") as page:
        assert page.inner_text("#now bdi") == "</script><b>x"
    with visit(browser, hostile_folder / "maps/day-1.html") as page:
        page.mouse.click(*screen_position(page, *degrees(200, 150)))
        assert "Left into </script><b>x, collect both sides" in page.inner_text(".leaflet-popup-content")


def test_a_driver_steps_through_the_round_on_a_phone(browser, village_folder):
    with visit(browser, village_folder / CREW, **PHONE) as page:
        button = page.locator("#onward").bounding_box()
        assert button["y"] + button["height"] <= 640 and button["height"] >= 44
        for _ in range(3):
            page.tap("#onward")
        assert words(page, "#now p") == [
            "Left into Mill Lane, collect both sides, 240 m, 18 households; "
            "turn round at the end, drive back 240 m"
        ]
        assert page.locator("#onward").bounding_box() == button
        lit = np.array(pixels_of(page, HIGHLIGHT))
        (x, bottom), (_, top) = (screen_position(page, *degrees(200, north)) for north in (0, 240))
        assert top > 0 and bottom < button["y"]
        assert [*lit.min(axis=0), *lit.max(axis=0)] == pytest.approx([x, top, x, bottom], abs=22)

        page.reload()
        page.tap("#previous")
        assert words(page, "#now p") == ["Leave east along High Street, drive 200 m"]
        page.locator(".steps li").last.tap()
        assert words(page, "#now p") == ["Finish at Depot"]
        assert page.is_disabled("#onward")


@pytest.mark.parametrize(("driving_side", "south"), [("right", -1), ("left", 1)])
def test_lines_keep_to_the_driving_side_and_dots_to_the_collected_side(browser, written, driving_side, south):
    """Step 2 runs west and collects on the right, which is up the screen."""
    legs = [Leg("High Street", [(400, 0), (200, 0)], "yard", "right", 6), Stop("tip")]
    folder = written(sketched_plan({(1, 1): legs}, driving_side=driving_side))
    with visit(browser, f"{(folder / CREW).as_uri()}#step-2") as page:
        x, y = screen_position(page, *degrees(300, 0))
        halo, line = (np.array(pixels_of(page, colour)) for colour in (HIGHLIGHT, SERIES[0]))
        middle = np.mean(np.percentile(halo[abs(halo[:, 0] - x) < 40, 1], [0, 100]))
        assert south * (middle - y) == pytest.approx(5.5, abs=2)
        across = line[abs(line[:, 0] - x) < 40, 1] - middle
        assert -10 < across.min() < -6 and across.max() < 4.5


def test_the_crew_map_shows_the_phones_position(browser, village_folder):
    lon, lat = degrees(200, 100)
    located = {"geolocation": {"latitude": lat, "longitude": lon}, "permissions": ["geolocation"]}
    with visit(browser, village_folder / CREW, **PHONE, **located) as page:
        page.get_by_title("Follow my position").tap()
        page.wait_for_function(
            "document.querySelector('.position') && !document.querySelector('.leaflet-zoom-anim')"
        )
        dot = page.locator(".position").bounding_box()
        centre = [dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2]
        assert centre == pytest.approx(screen_position(page, lon, lat), abs=3)


def test_a_refused_position_is_explained(browser, village_folder):
    with visit(browser, village_folder / CREW, permissions=[], **PHONE) as page:
        page.get_by_title("Follow my position").tap()
        assert "does not let this page see your position" in page.inner_text(".notice")


def test_trips_switch_off_and_on(browser, village_folder):
    with visit(browser, village_folder / "maps/day-1.html") as page:
        drawn = pixels_of(page, SERIES[1])
        page.hover(".leaflet-control-layers")
        page.get_by_label("Truck 2, trip 1").uncheck()
        assert drawn and not pixels_of(page, SERIES[1]) and pixels_of(page, SERIES[0])
        page.get_by_role("button", name="Show alone").last.click()
        assert pixels_of(page, SERIES[1]) and not pixels_of(page, SERIES[0])


def test_lines_stay_on_their_streets_after_a_zoom_and_a_drag(browser, village_folder):
    with visit(browser, village_folder / "maps/day-1.html") as page:
        moved = "new Promise((done) => pcarp.scene.map.once('moveend', () => done()).%s)"
        page.evaluate(moved % "zoomOut()")
        page.evaluate(moved % "panBy([130, -70])")
        lit = np.array(pixels_of(page, SERIES[1]))
        (x, top), (_, bottom) = (screen_position(page, *degrees(200, north)) for north in (0, -300))
        assert [np.median(lit[:, 0]), lit[:, 1].max()] == pytest.approx([x, bottom], abs=10)
        assert lit[:, 1].min() > top - 10


def test_the_week_page_answers_which_day_a_street_is(browser, village_folder):
    with visit(browser, village_folder / "index.html") as page:
        page.fill("#search", "street HIGH")
        assert words(page, "#answers .chip") == ["Mon", "Thu"]
        page.fill("#search", "alund")
        assert words(page, "#answers li") == ["Ålund Way Nothing to collect No households."]
        page.fill("#search", "nowhere")
        assert words(page, "#answers li") == ["No street has that name."]
        page.fill("#search", "church")
        page.click("#answers >> text=Mon, truck 2")
        assert page.title().startswith("Monday, truck 2")


def test_the_week_page_shows_zones_rounds_and_what_is_not_served(browser, village_folder):
    with visit(browser, village_folder / "index.html") as page:
        assert words(page, ".figures dt + dd")[:5] == ["2", "3.3", "4", "0.9", "86"]
        assert words(page, ".legend tr")[1:3] == ["Mon 56 0.7", "Thu 30 0.3"]
        assert words(page, ".omission summary")[0] == "A gate. 4 households · 150 m"
        # 45 minutes of an eight-hour shift, from 46 minutes in.
        shift, rest = (
            page.locator(f".timeline {part}").first.bounding_box() for part in ("svg", ".time-break")
        )
        minutes = [480 * length / shift["width"] for length in (rest["x"] - shift["x"], rest["width"])]
        assert minutes == pytest.approx([46.5, 45], abs=1)
        assert "needs 2 trucks and 4.2 hours" in page.inner_text("#convergence")

        x, y = screen_position(page, *degrees(400, 100))
        assert min(np.hypot(u - x, v - y) for u, v in pixels_of(page, STATUS["unreachable"])) < 8
        page.get_by_label("Out of reach").uncheck()
        assert not pixels_of(page, STATUS["unreachable"])


@pytest.mark.parametrize("width", [360, 901, 1280])
def test_no_heading_of_the_planners_page_breaks_inside_a_word(browser, village_folder, width):
    with visit(browser, village_folder / "index.html", viewport={"width": width, "height": 800}) as page:
        lines = page.locator("th, dt, .heading > span").evaluate_all(
            """(cells) => cells.filter((cell) => cell.textContent === "Households").map((cell) => {
              const range = document.createRange();
              range.selectNodeContents(cell);
              return range.getClientRects().length;
            })"""
        )
        assert max(lines) == 1


def test_a_broken_limit_is_the_first_thing_on_the_page(browser, written):
    fleet = {"shift_hours": 1.5, "payload_kg": 250}
    folder = written(
        village(scenario={"fleet": fleet}, feasible=False, warnings=("Too few trucks.",), history=())
    )
    with visit(browser, folder / "index.html") as page:
        assert "breaks a limit" in words(page, "main > *")[0]
        assert words(page, ".round .bad") == ["1.9", "0.3", "0.3"]
        page.goto((folder / CREW).as_uri())
        assert words(page, ".alert") == [
            "This round is 24 min longer than the shift.",
            "A load of 300 kg is above the payload of 250 kg.",
        ]


def test_residents_find_their_street_in_a_page_that_is_opened_from_a_file(browser, village_folder):
    with visit(browser, village_folder / "residents.html") as page:
        page.fill("#search", "mill")
        page.wait_for_selector(".home svg text")
        assert words(page, "tbody tr:visible, .home h2, .home .chip") == ["Mill Lane", "Mon"]


def test_a_caller_can_add_to_a_days_map(browser, tmp_path):
    day = village().map(1)
    folium.Marker(degrees(100, 50)[::-1], tooltip="Bottle bank").add_to(day)
    day.save(tmp_path / "day.html")
    with visit(browser, tmp_path / "day.html") as page:
        page.hover("img.leaflet-marker-icon")
        assert words(page, ".leaflet-tooltip") == ["Bottle bank"]


class Tiles(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "image/svg+xml")
        self.end_headers()
        self.wfile.write(b'<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>')

    def log_message(self, *_):
        pass


def test_tiles_replace_the_drawn_streets_only_when_asked_for(browser, written):
    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/"
        output = {"tiles": address + "{z}/{x}/{y}.svg?key={{7*7}}", "tiles_credit": " ".join(HOSTILE)}
        try:
            with visit(
                browser, written(village(scenario={"output": output})) / CREW, allowed=address
            ) as page:
                page.wait_for_selector(".leaflet-tile-loaded")
                assert " ".join(HOSTILE) in page.inner_text(".leaflet-control-attribution")
                assert not pixels_of(page, "#dde1e4")
                page.hover(".leaflet-control-layers")
                page.get_by_label("Map tiles").uncheck()
                assert pixels_of(page, "#dde1e4")
        finally:
            server.shutdown()


def test_the_sweeps_bars_are_in_proportion_and_a_failed_scenario_is_shown(browser, tmp_path):
    table = pd.read_csv(
        io.StringIO(
            "fleet.payload_kg,depot.name,vehicles,hours,km,feasible,folder,error\n"
            "8000,</script><b>x,4,120,900,True,a b,\n"
            "10000,{{7*7}},3,90,600,True,c,\n"
            "12000,East,2,60,500,False,d,\n"
            "50,West,,,,,e,A street is too heavy.\n"
        )
    )
    write_sweep_page(table, ["fleet.payload_kg", "depot.name"], tmp_path / "sweep.html")
    with visit(browser, tmp_path / "sweep.html", **PHONE) as page:
        widths = [bar.bounding_box()["width"] for bar in page.locator("[aria-label=Hours] rect").all()]
        assert [width / widths[0] for width in widths] == pytest.approx([1, 0.75, 0.5], abs=0.04)
        assert words(page, "tr.best td")[:2] == ["10000", "{{7*7}}"]
        assert words(page, "#figures tbody tr")[::3] == [
            "8000 </script><b>x 4 120.0 900.0 Open",
            "50 West A street is too heavy.",
        ]
        assert words(page, "#figures th")[:3] == ["Payload (kg)", "Name", "Trucks"]
        assert page.get_attribute("#figures a", "href") == "a%20b/index.html"
        assert not scrolls_sideways(page)
