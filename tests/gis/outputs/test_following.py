"""The crew's page follows a truck, in Chromium and with no network."""

import pytest

import pcarp_gis
from benchmarks.plans.simulated_drive import drive, is_right, steps_shown
from pcarp_gis.outputs.write import write_pages
from tests.support.browser import PHONE, visit
from tests.support.manual import ROOT
from tests.support.phone import path
from tests.support.plans import read_rows

CREW = "maps/day-1-truck-1.html"
PHONE_PARTS = """() => {
  window.said = [];
  window.locks = [];
  window.SpeechSynthesisUtterance = class { constructor(text) { this.text = text; } };
  speechSynthesis.getVoices = () => window.voices;
  speechSynthesis.speak = ({ text, voice }) => said.push([voice.name, text]);
  const request = async (type) => (locks.push(type), { release: () => locks.push("released") });
  Object.defineProperty(navigator, "wakeLock", { value: { request } });
}"""
ONLINE = {"name": "Cloud", "lang": "en-GB", "localService": False}
OFFLINE = {"name": "Own", "lang": "en-GB", "localService": True}


@pytest.fixture(scope="module")
def kotka(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kotka")
    plan = pcarp_gis.plan(ROOT / "examples" / "data" / "kotka.osm.pbf", iterations=5, threads=1)
    write_pages(plan, folder)
    return plan, folder


@pytest.mark.parametrize(("drift_s", "least"), [(0, 0.95), (20, 0.92)], ids=["noise", "drift"])
def test_a_whole_round_with_10_m_of_error_and_a_wrong_turn(browser, kotka, drift_s, least):
    plan, folder = kotka
    day, vehicle = plan.rounds.sort_values("hours")[["day", "vehicle"]].iloc[-1]
    rows = read_rows(folder / f"sheets/day-{day}-truck-{vehicle}.csv")
    fixes, right = drive(plan, day, vehicle, rows, seed=1, drift_s=drift_s)
    with visit(browser, folder / f"maps/day-{day}-truck-{vehicle}.html", **PHONE) as page:
        shown = steps_shown(page, fixes)
        asked = page.locator("#missed li").count()
    assert len(rows) > 100 and (right < 0).any()
    assert shown[-1] == len(rows)
    assert is_right(shown, right).mean() >= least
    assert asked <= 0.03 * sum(row["action"] == "collect" for row in rows)


def test_off_the_route_the_page_says_so_and_keeps_its_step(browser, village_folder):
    with visit(browser, village_folder / CREW, **PHONE) as page:
        assert steps_shown(page, path((0, 0), (120, 0), (120, -150)))[-1] == 2
        assert page.inner_text("#then").startswith("Off the route")


def test_a_truck_that_leaves_out_a_close_is_found_further_on(browser, village_folder):
    """Step 3 is the close, and step 4 the street beyond it, which the round passes four times."""
    with visit(browser, village_folder / CREW, **PHONE) as page:
        assert (
            steps_shown(page, path((0, 0), (200, 0), (200, 40), (200, 0), (200, -90), (200, 0), (385, 0)))[-1]
            == 4
        )
        assert " ".join(page.inner_text("#then").split()).endswith("m Unload at Tip")


def test_each_step_is_spoken_once_by_a_voice_on_the_phone(browser, village_folder):
    with visit(browser, village_folder / CREW, **PHONE) as page:
        page.evaluate(PHONE_PARTS)
        page.evaluate("(voices) => (window.voices = voices)", [ONLINE])
        page.get_by_title("Speak the directions").tap()
        assert "no voice" in page.inner_text(".notice")
        page.evaluate("(voices) => (window.voices = voices)", [ONLINE, OFFLINE])
        page.get_by_title("Speak the directions").tap()
        steps_shown(page, path((0, 0), (200, 0), (200, 240), (200, 0), (300, 0)))
        assert [(voice, text.split(",")[0]) for voice, text in page.evaluate("said")] == [
            ("Own", words)
            for words in (
                "The whole round",
                "Start at Depot",
                "Leave east along High Street",
                "Left into Mill Lane",
                "Left into High Street",
            )
        ]


def test_the_screen_stays_awake_while_the_position_is_on(browser, village_folder):
    with visit(browser, village_folder / CREW, **PHONE) as page:
        page.evaluate(PHONE_PARTS)
        steps_shown(page, path((0, 0), (20, 0)))
        page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        page.get_by_title("Follow my position").tap()
        assert page.evaluate("locks") == ["screen", "screen", "released", "released"]
