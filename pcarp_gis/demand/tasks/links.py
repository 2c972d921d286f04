"""The days of streams that go by each other, as combinations that are chosen together."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pcarp_adapters.errors import InputError
from pcarp_gis.demand.tasks.table import Pattern
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.streams import Stream
from pcarp_gis.text.days import day_names
from pcarp_solver.arrays import IntArray
from pcarp_solver.model.calendar import MAX_COMBINATIONS, Combination


class StreamDays(NamedTuple):
    patterns: Sequence[Pattern]
    pattern: IntArray
    """Per segment, its place among them; negative where the stream simply follows another."""
    family: int = 0
    """Streams with the same number all take the first combination of their patterns, or all the second."""


def linked_days(own: Mapping[int, StreamDays], scenario: Scenario) -> dict[int, StreamDays]:
    """By the place of each stream that has rounds. Those that carry one other in a compartment are linked
    too, since each visit's load then depends on the days of all."""
    streams, linked = scenario.all_streams, {}
    for family, members in enumerate(_families(streams)):
        keys, place = np.unique([own[at].pattern for at in members], axis=1, return_inverse=True)
        joint = [
            _joint(
                members,
                [
                    own[at].patterns[each] if each >= 0 else None
                    for at, each in zip(members, key, strict=True)
                ],
                scenario,
            )
            for key in keys.T.tolist()
        ]
        for column, at in enumerate(members):
            linked[at] = StreamDays(
                [tuple(days[column] for days in each) for each in joint], place.ravel(), family
            )
    return linked


def _families(streams: Sequence[Stream]) -> list[list[int]]:
    """In each, a stream comes after the one that it follows."""

    def leaders(at: int) -> list[int]:
        leader = streams[at].follows
        return [at] if leader is None else [*leaders(leader), at]

    families = [set(stream.hosts or leaders(at)) for at, stream in enumerate(streams)]
    joined: list[set[int]] = []
    for family in families:
        meeting = [each for each in joined if each & family]
        joined = [*(each for each in joined if not each & family), family.union(*meeting)]
    return sorted(sorted(each, key=lambda at: (len(leaders(at)), at)) for each in joined)


def _joint(
    members: list[int], patterns: Sequence[Pattern | None], scenario: Scenario
) -> list[tuple[Combination, ...]]:
    joint: list[tuple[Combination, ...]] = [()]
    for at, own in zip(members, patterns, strict=True):
        stream, before = scenario.all_streams[at], joint
        if stream.follows is None:
            joint = [(*each, days) for each in before for days in own or ()]
        else:
            leader = members.index(stream.follows)
            joint = [
                (*each, days) for each in before for days in _following(each[leader], own, stream, scenario)
            ]
            if not joint:
                raise InputError(_no_days(stream, before[0][leader], scenario))
        if len(joint) > MAX_COMBINATIONS:
            raise InputError(
                f"{scenario.source}, {stream.heading}: with the streams that it is linked to, it has more "
                f"than {MAX_COMBINATIONS:,} combinations of days. List fewer, or link them with same_day_as."
            )
    return joint


def _following(
    lead: Combination, own: Pattern | None, stream: Stream, scenario: Scenario
) -> list[Combination]:
    """With a frequency of its own, the stream that comes less often comes on days of the other."""
    calendar = scenario.calendar
    due = {(day + 6) % calendar.days + 1 for day in lead} if stream.alternates else set(lead)
    if own is None:
        return [tuple(sorted(due))] if due <= set(calendar.working_days) else []
    return [days for days in own if due <= set(days) or set(days) <= due]


def _no_days(stream: Stream, lead: Combination, scenario: Scenario) -> str:
    assert stream.follows is not None
    leader = scenario.all_streams[stream.follows].name
    relation = "alternate with" if stream.alternates else "share the days of"
    return (
        f"{scenario.source}, {stream.heading}: {stream.name} cannot {relation} {leader} where that is "
        f"collected on {day_names(lead, scenario.calendar.days)}. Check the working days, and the days that "
        "rules and edits give each of them."
    )
