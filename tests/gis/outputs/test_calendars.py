"""Dates for residents. vobject reads the feeds, and shares no code with the library that writes them."""

import re
from datetime import date, datetime, timedelta

import pytest
import vobject
from hypothesis import given
from hypothesis import strategies as st

import pcarp_gis
from pcarp_adapters.errors import InputError
from pcarp_gis.outputs.residents.dates import Dates
from pcarp_gis.scenario import scenario_from
from pcarp_gis.scenario.calendar import CalendarSection
from tests.support.browser import PHONE, scrolls_sideways, visit
from tests.support.maps import grid_town
from tests.support.plans import pcarp, read_rows, write_scenario
from tests.support.sketched_plan import HOSTILE, hostile_village, village
from tests.support.whole_service import everything

WINTER = {"first_day": "2026-12-14", "last_day": "2027-01-17"}


def events(path):
    return vobject.readOne(path.read_bytes().decode("utf-8")).vevent_list


def dates_in(path):
    return [f"{event.dtstart.value:%a %d %b}" for event in events(path)]


@pytest.mark.parametrize(
    ("rule", "mondays", "thursdays"),
    [
        ("slide", ["Tue 29 Dec"], ["Fri 25 Dec", "Sat 02 Jan"]),
        ("after", ["Tue 29 Dec"], ["Fri 25 Dec", "Sat 02 Jan"]),
        ("before", ["Sat 26 Dec"], ["Wed 23 Dec", "Wed 30 Dec"]),
        ("skip", [], []),
    ],
)
def test_the_feeds_have_the_plans_days_over_holidays_and_a_years_end(written, rule, mondays, thursdays):
    holidays = ["2026-12-24", "28.12.2026", date(2026, 12, 31), "2027/1/1"]
    folder = written(village(scenario={"calendar": WINTER | {"holidays": holidays, "on_holiday": rule}}))
    feeds = {row["days"]: folder / row["calendar"] for row in read_rows(folder / "residents.csv")}
    assert dates_in(feeds["Mon"]) == ["Mon 14 Dec", "Mon 21 Dec", *mondays, "Mon 04 Jan", "Mon 11 Jan"]
    assert dates_in(feeds["Thu"]) == ["Thu 17 Dec", *thursdays, "Thu 07 Jan", "Thu 14 Jan"]


def test_in_wales_the_rest_of_the_week_slides_until_it_has_caught_up():
    """Friday 25, Saturday 26 and Monday 28 December 2026 are holidays there, and so is 1 January."""
    dates = Dates.of(CalendarSection(**WINTER, holidays="gb-wls"), range(1, 6))
    assert [each.day for each in dates.on([5])] == [18, 29, 5, 11, 16]
    assert [each.day for each in dates.on([1])] == [14, 21, 30, 6, 12]
    assert dates.holidays[date(2026, 12, 25)] == "Christmas Day"


@given(
    st.sets(st.integers(1, 14), min_size=1, max_size=13),
    st.sets(st.dates(date(2026, 12, 1), date(2027, 2, 1)), max_size=12),
    st.sampled_from(["slide", "after", "before"]),
)
def test_no_move_loses_a_collection_or_puts_two_days_on_one_date(days, holidays, rule):
    calendar = CalendarSection(
        **WINTER, days=14, working=sorted(days), holidays=list(holidays), on_holiday=rule
    )
    moved = [visit.actual for visit in Dates.of(calendar, days).visits]
    assert len(set(moved)) == sum(number % 14 + 1 in days for number in range(35))
    assert not set(moved) & holidays


def test_each_stream_has_its_dates_at_every_address(tmp_path):
    town = grid_town()
    homes = "\n".join(
        "{},{},blue".format(*town.lat_lon((50 + 100 * (n % 3), 12 + 100 * (n // 3)))) for n in range(9)
    )
    (tmp_path / "homes.csv").write_text(f"lat,lon,Calendar\n{homes}", encoding="utf-8")
    calendar = WINTER | {"days": 14, "working": ["Mon", "Tue"]}
    tables = {"demand": {"addresses": "homes.csv"}, "output": {"keep_columns": ["Calendar"]}}
    plan = pcarp_gis.plan(everything(tmp_path, calendar=calendar, **tables))
    rows = read_rows(plan.save(tmp_path / "plan").with_name("address-days.csv"))
    assert len(rows) == 27 and {row["register_Calendar"] for row in rows} == {"blue"}
    for row in rows:
        feed = events(tmp_path / "plan" / row["calendar"])
        since = [week + int(day) - 1 for week in (0, 14, 28) for day in row["days"].split(",")]
        assert [each.dtstart.value for each in feed if row["stream"] in each.summary.value] == [
            date(2026, 12, 14) + timedelta(days) for days in since if days < 35
        ]
        assert len({each.uid.value for each in feed}) == len(feed)


def test_names_stay_text_in_a_feed(written):
    name = "A, B; C\\ END:VCALENDAR " + "道" * 60
    folder = written(village(name=f"{name}\r\nBEGIN:VEVENT", scenario={"calendar": WINTER}))
    text = (folder / "calendars/days-1.ics").read_bytes()
    assert max(map(len, text.split(b"\r\n"))) <= 75
    feed = vobject.readOne(text.decode("utf-8"))
    assert feed.x_wr_calname.value == f"Collection calendar: {name} BEGIN:VEVENT"
    assert len(feed.vevent_list) == 5


def test_the_page_shows_the_dates_from_today_and_leads_to_a_calendar(browser, written):
    folder = written(hostile_village(scenario={"calendar": {"first_day": "2026-12-14", "holidays": "DE-BY"}}))
    with visit(browser, folder / "residents.html", **PHONE) as page:
        page.clock.set_fixed_time(datetime(2027, 1, 5, 12))
        page.reload()
        row = page.locator("tr", has_text="Thu").first
        assert (
            re.sub(",?\xa0", " ", row.locator(".coming").inner_text())
            == "Thu 7 Jan · Thu 14 Jan · Thu 21 Jan"
        )
        row.get_by_role("link", name="Calendar").click()
        assert " ".join(HOSTILE) in page.title() and not scrolls_sideways(page)
        shown = page.locator("time").evaluate_all("(cells) => cells.map((cell) => cell.dateTime)")
        assert shown == [str(event.dtstart.value) for event in events(folder / "calendars/days-4.ics")]
        assert len(shown) == 52 and "Ascension Day" in page.inner_text(".changes")
        assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") == 1


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"first_day": "2027-01-05"}, "is a Tuesday, and day 1 is a Monday. Write 2027-01-04 or 2027-01-11"),
        ({"first_day": "01/04/2027"}, "is not a date"),
        ({"first_day": "2027-02-30"}, "is not a date"),
        ({"holidays": ["FR"]}, "need first_day"),
        (WINTER | {"days": 10}, "needs whole weeks"),
        (WINTER | {"last_day": "2040-01-01"}, "within 3 years"),
        (WINTER | {"holidays": "ZZ"}, "no holidays are known for 'ZZ'"),
        (WINTER | {"holidays": "GB-Gwent"}, "Choose from ENG, NIR, SCT, WLS"),
        (WINTER | {"holidays": "Christmas"}, "is no date and no code"),
        (WINTER | {"holidays": "FR", "working": "Mon-Sun"}, "needs a day with no rounds"),
    ],
)
def test_dates_that_cannot_hold_are_refused(keys, words):
    with pytest.raises(InputError, match=r"\[calendar\]") as refusal:
        scenario_from({"calendar": keys})
    assert words in str(refusal.value)


def test_a_stored_plan_takes_new_dates_and_a_language_but_nothing_that_needs_new_routes(tmp_path):
    plan = pcarp_gis.plan(
        write_scenario(
            tmp_path, calendar={"first_day": date(2026, 1, 5), "holidays": ["LI", date(2026, 5, 4)]}
        )
    )
    folder = plan.save(tmp_path / "plan").parent
    assert (
        pcarp(
            "export", folder, "--set", "calendar.first_day=2027-01-04", "--set", "output.language=it"
        ).status
        == 0
    )
    again = pcarp_gis.load_plan(folder)
    assert again.routes.equals(plan.routes) and again.scenario.calendar.holidays == ("LI", date(2026, 5, 4))
    (feed,) = folder.glob("calendars/*.ics")
    assert (events(feed)[0].dtstart.value.year, events(feed)[0].summary.value) == (
        2027,
        "Raccolta dei rifiuti",
    )
    assert "plan again" in pcarp("export", folder, "--set", "fleet.payload_kg=1").error
