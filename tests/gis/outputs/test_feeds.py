"""Feeds follow their homes. vobject reads them, and shares no code with the library that writes them."""

from datetime import date, timedelta

import pytest
import vobject

from pcarp_adapters.errors import InputError
from pcarp_gis.outputs.residents.dates import Dates
from pcarp_gis.outputs.residents.feeds import INDEX, FeedHome, write_feeds
from tests.support.sketched_plan import village

URL = "https://example.org/bins/"
MONDAY = date.today() - timedelta(date.today().weekday())


def publish(site, days, previous=None, title="Testby", **calendar):
    """Publish Mill Street with these days by house number, and return each home's feed."""
    calendar = {"first_day": MONDAY, "days": 14} | calendar
    plan = village(name=title, scenario={"calendar": calendar})
    homes = [FeedHome("Mill Street", str(number), (own,)) for number, own in days.items()]
    dates = Dates(plan.scenario, [(0, own) for own in days.values()])
    return dict(zip(days, write_feeds(plan, dates, homes, site, previous or site, URL), strict=True))


def events(site, feed):
    calendar = vobject.readOne((site / feed.path).read_bytes().decode("utf-8"))
    return {event.uid.value: event for event in calendar.contents.get("vevent", ())}


def days_in(site, feed):
    return [(event.dtstart.value - MONDAY).days + 1 for event in events(site, feed).values()]


@pytest.mark.parametrize(("old", "new"), [((1, 8), (4, 11)), ((2,), (10,))])
def test_a_new_plan_updates_the_same_events_at_the_same_address(tmp_path, old, new):
    feed = publish(tmp_path, {1: old, 2: old})[1]
    before = events(tmp_path, feed)
    assert publish(tmp_path, {1: new, 2: new}, title="Another title")[1].path == feed.path
    after = events(tmp_path, feed)
    assert list(after) == list(before) and len(after) == 26 * len(new)
    for uid, event in after.items():
        assert (event.dtstart.value - before[uid].dtstart.value).days == new[0] - old[0]
        assert int(event.sequence.value) > int(before[uid].sequence.value)
        assert event.valarm.trigger.value == timedelta(hours=-6)


def test_a_holiday_moves_its_event_and_an_unchanged_feed_keeps_its_bytes(tmp_path):
    feeds = publish(tmp_path, {1: (2,), 2: (9,)})
    before, untouched = events(tmp_path, feeds[1]), (tmp_path / feeds[2].path).read_bytes()
    publish(tmp_path, {1: (2,), 2: (9,)}, holidays=[MONDAY + timedelta(15)])
    after = events(tmp_path, feeds[1])
    (uid,) = (uid for uid in before if before[uid].dtstart.value != after[uid].dtstart.value)
    assert (
        after[uid].dtstart.value == MONDAY + timedelta(16)
        and "Moved from Tue" in after[uid].description.value
    )
    assert int(after[uid].sequence.value) > int(before[uid].sequence.value)
    assert (tmp_path / feeds[2].path).read_bytes() == untouched


def test_every_feed_goes_on_when_a_street_is_split_and_joined_again(tmp_path):
    first, second, third = (tmp_path / name for name in "abc")
    street = publish(first, {1: (1,), 2: (1,), 3: (1,)})[1]
    parts = publish(second, {1: (1,), 2: (4,), 3: ()}, first)
    assert (days_in(second, parts[1])[:2], days_in(second, parts[2])[:2], parts[3]) == (
        [1, 15],
        [4, 18],
        None,
    )
    assert days_in(second, street)[:4] == [1, 4, 15, 18]
    for event in events(second, street).values():
        assert "part of the street" in event.summary.value and URL in event.description.value
    assert publish(third, {1: (5,), 2: (5,), 3: (5,)}, second)[2].path == street.path
    for feed in (street, parts[1], parts[2]):
        assert days_in(third, feed)[:2] == [5, 19]
        assert {event.summary.value for event in events(third, feed).values()} == {"Waste collection"}


def test_a_plan_that_begins_later_leaves_the_dates_until_then(tmp_path):
    feed = publish(tmp_path, {1: (9,)})[1]
    for _ in range(2):
        later = publish(tmp_path, {1: (4,)}, first_day=MONDAY + timedelta(28))[1]
        assert days_in(tmp_path, feed)[:4] == [9, 23, 32, 46]
        assert later.collections[0].actual == MONDAY + timedelta(8)


def test_flats_with_one_number_and_other_days_have_their_own_feeds(tmp_path):
    plan = village(scenario={"calendar": {"first_day": MONDAY}})
    homes = [FeedHome("Mühlgasse", "5", ((day,),)) for day in (1, 4)]
    feeds = write_feeds(plan, Dates(plan.scenario, [(0, (1,)), (0, (4,))]), homes, tmp_path, tmp_path, URL)
    assert [days_in(tmp_path, feed)[:2] for feed in feeds] == [[1, 8], [4, 11]]


@pytest.mark.parametrize("text", ["", '{"feeds": {"../up": {"street": ""}}}', '{"homes": {"a": {"1": 3}}}'])
def test_a_damaged_index_is_refused(tmp_path, text):
    publish(tmp_path, {1: (1,)})
    (tmp_path / INDEX).write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=r"index\.json: it is damaged"):
        publish(tmp_path, {1: (1,)})
