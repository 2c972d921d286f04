"""Dates for residents. vobject reads the feeds, and shares no code with the library that writes them."""

import re
from datetime import date, datetime, timedelta

import pytest
import vobject

import pcarp_gis
from pcarp_adapters.errors import InputError
from pcarp_gis.scenario import scenario_from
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
        (WINTER | {"holidays": "Christmas"}, "is not a date or a code"),
        (WINTER | {"holidays": "FR", "working": "Mon-Sun"}, "needs a day with no rounds"),
        (WINTER | {"holidays": "SE", "holiday_categories": "catholic"}, "Choose from bank, de_facto"),
        (WINTER | {"holidays": "GB", "except_holidays": "Boxin Day"}, "Did you mean 'Boxing Day'?"),
        (WINTER | {"only_holidays": "Boxing Day"}, "among the holidays of a code"),
        (WINTER | {"moves": ["2026-12-24"]}, "needs a table of dates"),
        (WINTER | {"moves": {"2026-12-24": "2027-12-26"}}, "within 6 days"),
        (WINTER | {"moves": {"2026-12-24": "2026-12-26", "2026-12-25": "2026-12-26"}}, "share that date"),
        (WINTER | {"holidays": "GB", "moves": {"2026-12-25": "2026-12-26"}}, "a holiday too"),
        (WINTER | {"working": "Mon-Sun", "moves": {"2026-12-25": "2026-12-26"}}, "rounds of its own"),
        ({"weeks": "month", "days": 14}, "Set days = 28"),
        ({"weeks": "iso", "days": 21}, "14, 28 or 42 days"),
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
