"""A site has calendar feeds that residents subscribe to. A feed stands for homes, and follows their days.

Every street that is collected has a feed. Where its homes differ, each group with the same dates has one too.
The site keeps an index of them, so that every feed that was ever offered is written again with each plan.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, date, datetime
from functools import cache
from pathlib import Path
from typing import Annotated, NamedTuple, Self, TypeAlias

from pydantic import BaseModel, Field, ValidationError, model_validator

from pcarp_adapters.errors import InputError
from pcarp_adapters.names import street_key
from pcarp_gis.outputs.residents.dates import Dates, Schedule
from pcarp_gis.outputs.residents.events import (
    EPOCH,
    Collection,
    calendar_file,
    collections_of,
    digest,
    events,
)
from pcarp_gis.results.plan_data import PlanData

FOLDER = "feeds"
INDEX = f"{FOLDER}/index.json"
_MAX_SLUG_LENGTH = 24

Timeline: TypeAlias = tuple[Collection, ...]


class FeedHome(NamedTuple):
    """A home, as far as its feed is concerned."""

    street: str
    key: str
    """This is its house number, or anything else that is public and outlasts a plan."""
    schedule: Schedule


class Feed(NamedTuple):
    """This is the feed that a home is offered, by its path in the site."""

    path: str
    collections: Timeline
    """These begin with the last publication's dates, from today until this plan's calendar begins."""


class _FeedRecord(BaseModel):
    street: str
    homes: list[str] | None = None
    """The feed stands for the homes with these keys, or for the whole street."""
    content: str = ""
    """This digest tells whether a later plan changes the feed."""
    issue: int = 0


class _Index(BaseModel):
    """The index says what each feed stands for, and which dates each home was given."""

    timelines: list[Timeline] = []
    homes: dict[str, dict[str, int]] = {}
    """This has each home's index in `timelines`, by the keys of its street and of itself."""
    feeds: dict[Annotated[str, Field(pattern=r"^[a-z0-9-]+$")], _FeedRecord] = {}

    @model_validator(mode="after")
    def _timelines_exist(self) -> Self:
        if not {each for street in self.homes.values() for each in street.values()} <= set(
            range(len(self.timelines))
        ):
            raise ValueError("a home has no dates")
        return self


def write_feeds(
    plan: PlanData, dates: Dates, homes: Sequence[FeedHome], site: Path, previous: Path, url: str
) -> list[Feed | None]:
    """Write the feeds into `site`, and return each home's, or None for a home that is not collected.

    `previous` is the site as it was last published, if it was, and `url` is the site's address.
    """
    old, now = _read_index(previous / INDEX), datetime.now(UTC)
    keys = _distinct_keys(homes)
    index = _dated(keys, old, plan, dates, now.date())
    names = {street_key(home.street): home.street for home in keys}
    offered: dict[tuple[str, int], Feed] = {}
    for street, timeline_of in index.homes.items():
        groups: dict[int, list[str]] = defaultdict(list)
        for key, timeline in timeline_of.items():
            groups[timeline].append(key)
        for timeline, members in groups.items():
            if collections := index.timelines[timeline]:
                name = _add_feed(index, names[street], None)
                if len(groups) > 1:
                    name = _add_feed(index, names[street], sorted(members))
                offered[street, timeline] = Feed(f"{FOLDER}/{name}.ics", collections)
    _write_files(index, plan, site, url, round((now - EPOCH).total_seconds()))
    feeds = {home: offered.get((street, index.homes[street][key])) for home, (street, key) in keys.items()}
    return [feeds[home] for home in homes]


def _read_index(path: Path) -> _Index:
    if not path.is_file():
        return _Index()
    try:
        return _Index.model_validate_json(path.read_bytes())
    except ValidationError:
        raise InputError(
            f"{path}: it is damaged, so residents' calendars cannot follow this plan. Copy it back from the "
            "website. Or remove it, and only the feeds of whole streets are sure to go on."
        ) from None


def _distinct_keys(homes: Sequence[FeedHome]) -> dict[FeedHome, tuple[str, str]]:
    """Return the keys of each home's street and of itself. Homes that share a key but differ are numbered."""
    sharing: dict[tuple[str, str], list[FeedHome]] = defaultdict(list)
    for home in dict.fromkeys(homes):
        sharing[street_key(home.street), home.key].append(home)
    keys = {}
    for (street, key), group in sharing.items():
        schedules = sorted({home.schedule for home in group})
        for home in group:
            rank = schedules.index(home.schedule)
            keys[home] = street, f"{key} #{rank + 1}" if rank else key
    return keys


def _dated(
    keys: dict[FeedHome, tuple[str, str]], old: _Index, plan: PlanData, dates: Dates, today: date
) -> _Index:
    """Return a new index with the old feeds, and with each home's dates."""
    timelines: dict[Timeline, int] = {}

    @cache
    def timeline(schedule: Schedule, before: int | None) -> int:
        earlier = () if before is None else old.timelines[before]
        pending = [
            each for each in earlier if today <= each.actual < dates.first and each.usual < dates.first
        ]
        return timelines.setdefault(
            (*pending, *collections_of(schedule, dates, plan.scenario)), len(timelines)
        )

    index = _Index(feeds=old.feeds)
    for home, (street, key) in keys.items():
        before = old.homes.get(street, {}).get(key)
        index.homes.setdefault(street, {})[key] = timeline(home.schedule, before)
    index.timelines = list(timelines)
    return index


def _add_feed(index: _Index, street: str, homes: list[str] | None) -> str:
    """Add a feed to the index unless it is there, and return its name, which depends only on its homes."""
    slug = re.sub(r"[^a-z0-9]", "", street_key(street))[:_MAX_SLUG_LENGTH] or "street"
    name = f"{slug}-{digest(repr((street_key(street), homes)))}"
    index.feeds.setdefault(name, _FeedRecord(street=street, homes=homes))
    return name


def _write_files(index: _Index, plan: PlanData, site: Path, url: str, issue: int) -> None:
    """Write every feed, and the index. A feed that changes gets a new issue, so that apps update it."""
    scenario = plan.scenario
    issue = max([issue, *(feed.issue + 1 for feed in index.feeds.values())])

    @cache
    def joined(timelines: frozenset[int]) -> tuple[list[Collection], set[Collection]]:
        """Return the collections of any of these timelines, and those that some of them lack."""
        own = sorted(index.timelines[each] for each in timelines)
        collections = sorted(dict.fromkeys(each for one in own for each in one), key=lambda each: each.actual)
        return collections, set(collections) - set(collections).intersection(*own)

    @cache
    def content(timelines: frozenset[int]) -> str:
        collections, partial = joined(timelines)
        return digest(repr((collections, sorted(partial), scenario.output.phrasebook, url)))

    @cache
    def event_text(timelines: frozenset[int], issue: int) -> bytes:
        collections, partial = joined(timelines)
        return events(collections, scenario, issue=issue, partial=partial, url=url)

    (site / FOLDER).mkdir(parents=True, exist_ok=True)
    for name, feed in index.feeds.items():
        of_home = index.homes.get(street_key(feed.street), {})
        # If none of its homes is known any more, as with a new register, a feed follows the street.
        timelines = frozenset(
            [of_home[key] for key in feed.homes or () if key in of_home] or of_home.values()
        )
        if feed.content != content(timelines):
            feed.content, feed.issue = content(timelines), issue
        text = calendar_file(name, feed.street or plan.name, event_text(timelines, feed.issue), scenario)
        (site / FOLDER / f"{name}.ics").write_bytes(text)
    (site / INDEX).write_text(index.model_dump_json(), encoding="utf-8")
