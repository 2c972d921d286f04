"""Links the days of streams that depend on each other, so that their combinations are chosen together."""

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
    """The day combinations that each segment may have for one stream."""

    patterns: Sequence[Pattern]
    pattern: IntArray
    """This is each segment's index in `patterns`. It is negative where the stream just follows another."""
    link_group: int = 0
    """Streams with the same number all take the first combination of their patterns, or all the second."""


def linked_days(unlinked: Mapping[int, StreamDays], scenario: Scenario) -> dict[int, StreamDays]:
    """Return the linked days of each stream that has rounds, by the stream's index.

    Streams that carry the same stream in a compartment are linked too, since each visit's load then depends
    on the days of all of them.
    """
    linked = {}
    for link_group, members in enumerate(_linked_groups(scenario.all_streams)):
        # Each distinct set of the members' patterns is combined once, however many segments have it.
        keys, key_of_segment = np.unique(
            [unlinked[member].pattern for member in members], axis=1, return_inverse=True
        )
        joint = []
        for key in keys.T.tolist():
            patterns = [
                unlinked[member].patterns[pattern] if pattern >= 0 else None
                for member, pattern in zip(members, key, strict=True)
            ]
            joint.append(_joint_combinations(members, patterns, scenario))
        for column, member in enumerate(members):
            member_patterns = [tuple(days[column] for days in combinations) for combinations in joint]
            linked[member] = StreamDays(member_patterns, key_of_segment.ravel(), link_group)
    return linked


def _linked_groups(streams: Sequence[Stream]) -> list[list[int]]:
    """Return the groups of linked streams. In each group, a stream comes after the one that it follows."""

    def leaders(index: int) -> list[int]:
        leader = streams[index].follows
        return [index] if leader is None else [*leaders(leader), index]

    groups = [set(stream.carried_by or leaders(index)) for index, stream in enumerate(streams)]
    joined: list[set[int]] = []
    for group in groups:
        overlapping = [other for other in joined if other & group]
        joined = [*(other for other in joined if not other & group), group.union(*overlapping)]
    return sorted(sorted(other, key=lambda index: (len(leaders(index)), index)) for other in joined)


def _joint_combinations(
    members: list[int], patterns: Sequence[Pattern | None], scenario: Scenario
) -> list[tuple[Combination, ...]]:
    """Return every way to give the `members` their days together, with one combination per member."""
    joint: list[tuple[Combination, ...]] = [()]
    for member, pattern in zip(members, patterns, strict=True):
        stream, so_far = scenario.all_streams[member], joint
        if stream.follows is None:
            joint = [(*chosen, days) for chosen in so_far for days in pattern or ()]
        else:
            leader = members.index(stream.follows)
            joint = [
                (*chosen, days)
                for chosen in so_far
                for days in _follower_days(chosen[leader], pattern, stream, scenario)
            ]
            if stream.alternates:
                # Streams that alternate with the same one take different turns, where their rotas allow it.
                rivals = [
                    column
                    for column, other in enumerate(members[: members.index(member)])
                    if scenario.all_streams[other].alternates
                    and scenario.all_streams[other].follows == stream.follows
                ]
                apart = [each for each in joint if all(set(each[at]).isdisjoint(each[-1]) for at in rivals)]
                joint = apart or joint
            if not joint:
                raise InputError(_no_days_message(stream, so_far[0][leader], scenario))
        if len(joint) > MAX_COMBINATIONS:
            raise InputError(
                f"{scenario.source}, {stream.heading}: with the streams that it is linked to, it has more "
                f"than {MAX_COMBINATIONS:,} combinations of days. List fewer, or link them with same_day_as."
            )
    return joint


def _follower_days(
    leader_days: Combination, pattern: Pattern | None, stream: Stream, scenario: Scenario
) -> list[Combination]:
    """Return the combinations that a stream may have, given the days of the stream that it follows.

    If it has a frequency of its own, the stream that comes less often comes on days of the other. If their
    rotas do not allow that, as with two and three weeks, `same_day_as` means the same weekdays.
    """
    calendar = scenario.calendar
    due = {(day + 6) % calendar.days + 1 for day in leader_days} if stream.alternates else set(leader_days)
    if pattern is None:
        return [tuple(sorted(due))] if due <= set(calendar.working_days) else []
    nested = [days for days in pattern if due <= set(days) or set(days) <= due]
    fewer, more = sorted((len(due), len(pattern[0])))
    if nested or stream.alternates or more % fewer == 0:
        return nested
    return [days for days in pattern if {day % 7 for day in days} == {day % 7 for day in due}]


def _no_days_message(stream: Stream, leader_days: Combination, scenario: Scenario) -> str:
    assert stream.follows is not None
    leader = scenario.all_streams[stream.follows].name
    relation = "alternate with" if stream.alternates else "share the days of"
    return (
        f"{scenario.source}, {stream.heading}: {stream.name} cannot {relation} {leader} where that is "
        f"collected on {day_names(leader_days, scenario.calendar.days)}. Check the working days, and "
        "the days that rules and edits give each of them."
    )
