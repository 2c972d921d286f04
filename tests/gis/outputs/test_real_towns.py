import csv

import gpxpy
import pandas as pd
import pytest

import pcarp_gis
from pcarp_gis.outputs.colours import SERIES
from pcarp_gis.outputs.write import write_pages
from tests.support.browser import PHONE, pixels_of, visit

STREETS = {"newport": "Chepstow Road", "moscow": "улица", "shibuya": "通り"}


@pytest.fixture(scope="module", params=STREETS)
def town(request, shared, tmp_path_factory):
    plan = pcarp_gis.plan(shared / "towns" / f"{request.param}.toml", iterations=5, threads=1)
    folder = tmp_path_factory.mktemp(request.param)
    write_pages(plan, folder)
    return plan, folder, STREETS[request.param]


def rows(*paths):
    return [
        row for path in paths for row in csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines())
    ]


def test_crew_pages_can_be_mailed(town):
    plan, folder, _ = town
    sizes = [path.stat().st_size for path in folder.glob("maps/*truck*")]
    assert len(sizes) == plan.summary["rounds"]
    assert max(sizes) < 1_000_000


def test_no_street_or_household_is_lost_on_the_way_to_the_sheets(town):
    plan, folder, _ = town
    steps = rows(*folder.glob("sheets/*.csv"))
    for key in ("length_m", "households", "kg"):
        assert sum(float(step[key]) for step in steps) == pytest.approx(plan.routes[key].sum(), rel=2e-3)
    collected = plan.routes[plan.routes["action"] == "collect"]
    assert set(collected["street"].dropna()) <= {
        step["street"] for step in steps if step["action"] == "collect"
    }
    assert set(plan.streets["street"].dropna()) <= {row["street"] for row in rows(folder / "residents.csv")}


def test_no_two_rows_read_alike_and_differ_in_days(town):
    table = pd.DataFrame(rows(town[1] / "residents.csv"))
    assert table.groupby(["street", "part"])["days"].nunique().max() == 1


def test_every_street_whose_bins_go_elsewhere_has_days(town):
    plan, folder, _ = town
    walking = plan.streets[plan.streets["bins_to"].notna() & (plan.streets["status"] != "served")]
    for is_fetched, own in walking.groupby(walking["reason_code"] == "fetched"):
        listed = [row for row in rows(folder / "residents.csv") if bool(row["bins_at"]) != is_fetched]
        assert set(own["street"].dropna()) <= {row["street"] for row in listed if row["days"]}
    assert len(walking)


def test_a_track_is_as_long_as_its_round(town):
    plan, folder, _ = town
    first = plan.rounds.iloc[0]
    path = folder / f"gpx/day-{first.day}-truck-{first.vehicle}.gpx"
    assert gpxpy.parse(path.read_text(encoding="utf-8")).length_2d() / 1000 == pytest.approx(
        first.km, rel=0.01
    )


def test_the_pages_draw_and_a_street_leads_to_its_crew(browser, town):
    plan, folder, street = town
    with visit(browser, folder / "index.html", **PHONE) as page:
        assert pixels_of(page, SERIES[plan.days[0] - 1])
        page.fill("#search", street)
        page.locator("#answers small a").first.click()
        page.locator(".steps .is-collect", has_text=street).first.click()
        assert street in page.inner_text("#now")
        assert pixels_of(page, SERIES[0])
        page.goto((folder / f"maps/day-{plan.days[0]}.html").as_uri())
        page.wait_for_selector(".day .mark.start")
        assert pixels_of(page, SERIES[0])
