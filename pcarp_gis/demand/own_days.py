"""Gives the addresses that have their own frequency their own days, apart from the rest of their street."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.editing.rules import DayRequirement, StreetSettings
from pcarp_gis.demand.tasks.kerb_rows import both_kerbs, kerb_rows
from pcarp_gis.demand.tasks.linked_days import StreamDays, linked_days
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import BoolArray, IntArray
from pcarp_solver.model.calendar import to_bits


class Schedule(NamedTuple):
    """Some homes of one stream, and the days that each kerb may have for them."""

    homes: BoolArray
    days: StreamDays
    label: str = ""
    """This ends the ids of its tasks, such as `3x`. It is empty for the homes that go with their street."""


def street_days(
    settings: Sequence[StreetSettings], whole: IntArray, scenario: Scenario
) -> dict[int, StreamDays]:
    """Return the linked days of each kerb, for each stream that has rounds.

    `whole` has each segment's number before dead ends were cut.
    """
    kerbs = both_kerbs(whole)
    unlinked = {
        index: StreamDays([*ruled.patterns.values()], ruled.table["pattern"].to_numpy()[kerbs])
        for index, (stream, ruled) in enumerate(zip(scenario.all_streams, settings, strict=True))
        if not stream.carried_by
    }
    days = linked_days(unlinked, scenario)
    for index, own in days.items():
        # Kerbs share their days if they have the same pattern, so a left one that need not gets a copy.
        members = [other for other in days if days[other].link_group == own.link_group]
        is_apart = np.any([settings[other].table["apart"].to_numpy()[kerbs] for other in members], axis=0)
        if is_apart.any():
            pattern = own.pattern + np.where(is_apart & (kerbs % 2 == 1), len(own.patterns), 0)
            days[index] = own._replace(patterns=[*own.patterns, *own.patterns], pattern=pattern)
    return days


def schedules(
    at_kerbs: Mapping[int, pd.DataFrame],
    settings: Sequence[StreetSettings],
    whole: IntArray,
    addresses: Table | None,
    scenario: Scenario,
) -> dict[int, list[Schedule]]:
    """Return the schedules of each stream that has rounds. The first is that of the streets themselves.

    An address leaves it if any of its frequencies is not its street's. Streams whose days are linked leave it
    together, and so stay linked."""
    days = street_days(settings, whole, scenario)
    found = {index: [Schedule(np.ones(len(at_kerbs[index]), bool), days[index])] for index in days}
    for link_group in sorted({each.link_group for each in days.values()}):
        members = [index for index in sorted(days) if days[index].link_group == link_group]
        differs = np.any([_differs(at_kerbs[index], days[index]) for index in members], axis=0)
        if addresses is None or not differs.any():
            continue
        wanted = np.column_stack([at_kerbs[index]["frequency"].to_numpy(int) for index in members])
        for frequencies in np.unique(wanted[differs], axis=0).tolist():
            homes = differs & (wanted == frequencies).all(axis=1)
            where = addresses.where(np.unique(at_kerbs[members[0]]["row"][homes]))
            own = list(settings)
            for index, frequency in zip(members, frequencies, strict=True):
                if frequency:
                    kerbs = at_kerbs[index]["segment"].to_numpy(int)[homes]
                    own[index] = _with_frequency(own[index], whole[kerbs], frequency, scenario, where)
            own_days, label = street_days(own, whole, scenario), "-".join(map(str, frequencies)) + "x"
            for index in members:
                found[index][0].homes[homes] = False
                found[index].append(Schedule(homes, own_days[index], label))
    return found


def collections_of(
    homes: Sequence[pd.DataFrame],
    settings: Sequence[StreetSettings],
    addresses: Table | None,
    scenario: Scenario,
) -> list[IntArray]:
    """Return how often in the horizon each home of each stream is collected, if its own street serves it."""
    whole, days = np.arange(len(settings[0].table) // 2), np.zeros((len(homes), len(homes[0])), np.int64)
    for index, of_stream in schedules(dict(enumerate(homes)), settings, whole, addresses, scenario).items():
        for chosen, (patterns, pattern, *_), _ in of_stream:
            first_days = to_bits(combinations[0] for combinations in patterns)
            days[index, chosen] = first_days[
                pattern[kerb_rows(homes[index]["segment"], homes[index]["left"])[chosen]]
            ]
    return [
        np.bitwise_count(np.bitwise_or.reduce(days[list(stream.carried_by or [index])])).astype(np.int64)
        for index, stream in enumerate(scenario.all_streams)
    ]


def _differs(homes: pd.DataFrame, days: StreamDays) -> BoolArray:
    """Return whether each home asks for another frequency than its kerb has."""
    segment, frequency = homes["segment"].to_numpy(int), homes["frequency"].to_numpy(int)
    of_street = np.array([len(pattern[0]) for pattern in days.patterns])[
        days.pattern[kerb_rows(segment, homes["left"])]
    ]
    return np.asarray((segment >= 0) & (frequency > 0) & (frequency != of_street))


def _with_frequency(
    settings: StreetSettings, segments: IntArray, frequency: int, scenario: Scenario, where: str
) -> StreetSettings:
    """Return a copy of the settings in which some segments have this frequency."""
    changed = replace(settings, table=settings.table.copy(), patterns=dict(settings.patterns))
    selected = np.isin(np.arange(len(settings.table)), both_kerbs(segments))
    changed.update_days(selected, DayRequirement(frequency), scenario, where)
    return changed
