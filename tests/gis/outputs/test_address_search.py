"""A resident types an address into the published site, on a phone."""

import itertools
import random
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import shapely

import pcarp_gis
from pcarp_gis.outputs.residents.house_numbers import number_ranges
from pcarp_gis.outputs.residents.site import write_residents_site
from pcarp_gis.results.homes import home_rows
from pcarp_gis.text.phrasebook import ENGLISH
from tests.support.browser import PHONE, scrolls_sideways, visit
from tests.support.maps import SmallMap
from tests.support.phone import hosting
from tests.support.plans import contents, write_scenario
from tests.support.sketched_plan import HOSTILE, Leg, Stop, sketched_plan

URL = "https://example.org/bins/"
# Each street runs 200 m north from Long Road: its name, metres east, day and first house number.
STREETS = [
    ("Ahvenentie", 100, "Mon", 1),
    ("Cardiff Road", 200, "Tue", 100),
    ("Cardiff Road", 300, "Wed", 118),
    ("Chepstow Road", 400, "Thu", 1),
    ("Chepstow Close", 500, "Fri", 1),
    ("Höllgasse", 600, "Mon", 1),
    ("Altdorfer Straße", 700, "Tue", 1),
    ("Hauptstraße", 800, "Wed", 1),
    ("Church Road", 900, "Thu", 1),
    ("Old Church Road", 2700, "Mon", 1),
    ("Church Road", 2800, "Fri", 1),
    ("5th Avenue", 2900, "Tue", 3),
    (HOSTILE[0], 3000, "Wed", 1),
]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder, town, homes, edits = tmp_path_factory.mktemp("search"), SmallMap(west=(0, 0)), [], []
    for name, east, day, first in STREETS:
        way = town.way([town.node(f"{east}", east, 0), town.node(f"{east} end", east, 200)], name=name)
        town.tag(f"{east} end", highway="turning_circle")
        edits.append((way, day))
        homes += [(name, str(first + at), east + 10, 40 + 30 * at) for at in range(5)]
    town.way(["west", *(f"{east}" for _, east, _, _ in STREETS)], name="Long Road")
    town.way(["100 end", town.node("path", 30, 200)], name="Gated Close", access="private")
    homes += [("Gated Close", "2", 40, 210), ("Hauptstraße", "14a", 790, 60), ("Hauptstraße", "14", 790, 120)]
    for name, east in (("Caerleon", 500), ("Marshfield", 2850)):
        town.node(name, east, 100, place="village", name=name)
    rows = [
        (f"UPRN{at}", street, number, *town.lat_lon(point), "Y" * (number == "3"), "SECRET", "0177 PHONE")
        for at, (street, number, *point) in enumerate(homes)
    ]
    header = ["uprn", "street", "house_number", "lat", "lon", "Garden", "note", "phone"]
    pd.DataFrame(rows, columns=header).to_csv(folder / "register.csv", index=False)
    pd.DataFrame(edits, columns=["osm_way", "days"]).to_csv(folder / "edits.csv", index=False)
    tables = {
        "demand": {"addresses": "register.csv"},
        "service": {"edits": "edits.csv"},
        "streams": [{"name": "Refuse"}, {"name": "Garden", "same_day_as": "Refuse"}],
        "calendar": {"first_day": "2027-01-04", "holidays": ["2027-03-08"], "on_holiday": "after"},
    }
    plan = pcarp_gis.plan(write_scenario(folder, town, "west", **tables))
    (folder / "site").mkdir()
    write_residents_site(plan, folder / "site", URL, folder / "site")
    return folder / "site"


@contextmanager
def on_a_phone(browser, folder):
    """Yield the site's page from a server on loopback, and that server's list of requests."""
    with hosting(folder) as host, visit(browser, f"{host.url}index.html", host.url, **PHONE) as page:
        yield page, host.requests


@pytest.fixture(scope="module")
def page(browser, site):
    with on_a_phone(browser, site) as (opened, _):
        opened.clock.set_fixed_time(datetime(2027, 3, 1, 12))
        yield opened


def search(page, query):
    """Return the heading, the place and the days of each answer."""
    page.fill("#search", query)
    page.wait_for_function("(query) => history.state?.query === query", arg=query)
    summaries = "(all) => all.map((summary) => [...summary.children].map((line) => line.textContent))"
    return page.locator("#answers summary").evaluate_all(summaries)


@pytest.mark.parametrize(
    ("query", "heading", "village", "day"),
    [
        ("Ahvenentie 3", "Ahvenentie 3", "Caerleon", "Monday"),
        ("Ahvenetie", "Ahvenentie", "Caerleon", "Monday"),
        ("ahvnetie 2", "Ahvenentie 2", "Caerleon", "Monday"),
        ("120 Cardiff Road", "Cardiff Road 120", "Caerleon", "Wednesday"),
        ("102, cardiff raod, NP20 1AB", "Cardiff Road 102", "Caerleon", "Tuesday"),
        ("Chepstow Rd", "Chepstow Road", "Caerleon", "Thursday"),
        ("Hoellgasse", "Höllgasse", "Caerleon", "Monday"),
        ("HOLLGASSE4", "Höllgasse 4", "Caerleon", "Monday"),
        ("Altdorferstraße", "Altdorfer Straße", "Caerleon", "Tuesday"),
        ("Altdorfer Str.5", "Altdorfer Straße 5", "Caerleon", "Tuesday"),
        ("Haupt Strasse 14 A", "Hauptstraße 14a", "Caerleon", "Wednesday"),
        ("hauptstr. 14", "Hauptstraße 14", "Caerleon", "Wednesday"),
        ("Church Road Marshfield", "Church Road", "Marshfield: off Long Road", "Friday"),
        ("caerleon 2 church rd", "Church Road 2", "Caerleon", "Thursday"),
        ("5 5th ave", "5th Avenue 5", "Marshfield", "Tuesday"),
        (HOSTILE[0], HOSTILE[0], "Marshfield", "Wednesday"),
    ],
)
def test_an_address_as_people_type_it_finds_its_home_alone(page, query, heading, village, day):
    assert search(page, query) == [[heading, village, day]]
    assert not scrolls_sideways(page)


def test_a_home_gets_its_own_bins_and_its_next_dates(page):
    search(page, "Ahvenentie 3")
    assert page.locator(".service bdi").all_inner_texts() == ["Refuse", "Garden"]
    search(page, "Ahvenentie 4")
    assert page.locator(".service bdi").all_inner_texts() == ["Refuse"]
    dates = page.locator(".dates time").evaluate_all("(all) => all.map((each) => each.dateTime)")
    assert dates == ["2027-03-01", "2027-03-13", "2027-03-15"]
    assert page.inner_text(".moved").split() == ["Moved", "from", "Mon", "8", "Mar"]
    search(page, "Ahvenentie")
    assert "Only where the address has this bin" in page.locator(".service", has_text="Garden").inner_text()


def test_a_number_that_is_not_known_gets_the_parts_of_its_street_and_no_guess(page):
    parts = [(place.partition(";")[0], day) for _, place, day in search(page, "114 Cardiff Road")]
    assert parts == [("Caerleon: 118\u2013122", "Wednesday"), ("Caerleon: 100\u2013104", "Tuesday")]
    assert "We do not have this house number." in page.inner_text("#answers")
    assert not page.locator("details[open]").count()


def test_a_street_in_another_village_than_was_typed_comes_with_its_nearest_part_first(page):
    assert [day for _, _, day in search(page, "Cardiff Road, Marshfield")] == ["Wednesday", "Tuesday"]


def test_an_unfinished_name_gets_suggestions_and_an_unknown_one_none(page):
    assert search(page, "2 Chepstow") == []
    assert page.locator(".suggestions bdi").all_inner_texts() == ["Chepstow Close", "Chepstow Road"]
    page.click(".suggestions >> text=Chepstow Close")
    assert page.inner_text(".home[open] h2") == "Chepstow Close 2"
    assert search(page, "Xanadu Road") == []
    assert page.inner_text("#answers") == "No street has that name."


def test_the_map_marks_the_collection_point_at_the_end_of_the_homes_street(page):
    search(page, "2 Gated Close")
    assert page.inner_text(".bins-at") == "Put the bin on Ahvenentie"
    page.wait_for_selector(".home svg >> text=Ahvenentie")
    street, point = (page.locator(f".home {shape}").bounding_box() for shape in (".own", "circle"))
    assert street["x"] + street["width"] == pytest.approx(point["x"] + point["width"] / 2, abs=12)
    assert street["y"] + street["height"] / 2 == pytest.approx(point["y"] + point["height"] / 2, abs=2)


def test_the_links_lead_to_the_site_and_back_keeps_the_search(page, site):
    search(page, "Höllgasse 2")
    feed = page.input_value(".feed input")
    assert (site / feed.removeprefix(URL)).is_file()
    assert page.get_by_role("link", name="Subscribe").get_attribute("href") == feed.replace("https", "webcal")
    for link, text in (("Calendar", "Collection calendar"), ("All streets", "Cardiff Road")):
        page.get_by_role("link", name=link).click()
        page.wait_for_selector(f"text={text}")
        page.go_back()
        assert page.inner_text(".home h2") == "Höllgasse 2"


def test_the_site_has_no_more_of_the_register_than_addresses_and_days(site):
    everything = b"".join(contents(site).values()).decode()
    register = pd.read_csv(site.parent / "register.csv")
    private = ["UPRN", "SECRET", "PHONE", "register.csv", *(f"{lat:.5f}"[:-1] for lat in register["lat"])]
    assert [text for text in private if text in everything] == []


@pytest.mark.parametrize(
    ("own", "others", "text"),
    [
        ({1, 2, 3, 7}, {8, 9}, "1-7"),
        ({1, 3, 5, 9}, {2, 4, 6}, "1-9 odd"),
        ({1, 3, 5, 2, 4, 6, 8, 10, 12}, {7, 9, 11, 14}, "1-5 odd, 2-12 even"),
        ({1, 2, 9}, {5}, "1-2, 9"),
    ],
)
def test_house_numbers_are_given_in_few_ranges(own, others, text):
    assert number_ranges(ENGLISH, own, others) == text.replace("-", "\u2013")


def city(street_count, homes_per_street):
    """Return a plan with made-up names on a square grid of streets, each 100 m long."""
    syllables = [
        "bra",
        "del",
        "fen",
        "gor",
        "har",
        "kin",
        "lam",
        "mor",
        "nor",
        "pen",
        "ros",
        "stan",
        "wick",
        "by",
    ]
    names = [
        f"{''.join(parts).title()} {kind}"
        for *parts, kind in itertools.product(syllables, syllables, syllables, ["Road", "Street", "Lane"])
    ]
    names, rounds = random.Random(1).sample(names, street_count), {}
    for at, name in enumerate(names):
        east, north = 100 * (at % 90), 100 * (at // 90)
        leg = Leg(name, [(east, north), (east + 100, north)], side="both", households=homes_per_street)
        rounds.setdefault((1 + at % 5, 1), []).append(leg)
    scenario = {"calendar": {"first_day": "2027-01-04"}}
    plan = sketched_plan({key: [*legs, Stop("tip")] for key, legs in rounds.items()}, scenario=scenario)
    street, number = np.divmod(np.arange(street_count * homes_per_street), homes_per_street)
    lines, tasks = (plan.streets[column].to_numpy()[street] for column in ("geometry", "task"))
    points = shapely.line_interpolate_point(lines, number / homes_per_street, normalized=True)
    lon, lat = shapely.get_coordinates(points).T
    columns = {"number": (number + 1).astype(str).astype(object), "bin_lon": lon, "bin_lat": lat}
    homes = home_rows(len(street), home=np.arange(len(street)), front=tasks, task=tasks, **columns)
    return replace(plan, _homes=homes), names


def test_with_200_000_addresses_an_answer_needs_less_than_a_megabyte(browser, tmp_path):
    plan, names = city(8000, 25)
    write_residents_site(plan, tmp_path, URL, tmp_path)
    with on_a_phone(browser, tmp_path) as (page, requests):
        page.locator("#search").press_sequentially(f"17 {names[4321]}")
        page.locator(".home[open]", has_text=f"{names[4321]} 17").locator("svg text").first.wait_for()
        asked = [request.split()[0].lstrip("/") for request in requests]
        assert sum((tmp_path / name).stat().st_size for name in asked) < 1_000_000
