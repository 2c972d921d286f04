"""What one way or node allows a truck."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from pcarp_adapters.request import Truck
from pcarp_adapters.weekly import Minutes, union


class Entry(IntEnum):
    CLOSED = 0
    DESTINATION = 1
    """Open to a collection, but not as a short cut."""
    OPEN = 2


class Verdict(NamedTuple):
    entry: Entry
    reason: str = ""
    """Why it is closed, as a noun phrase: `a weight limit (maxweight=7.5)`."""
    timed: str = ""
    """The tag that closes it at times which the plan cannot keep to, such as some dates."""
    doubt: str = ""
    """The tag that leaves it open whether the truck can pass: a ford, or a limit that cannot be read."""
    physical: bool = False
    """Whether the truck does not fit, which nobody's permission can change."""
    shut: Minutes = 0
    """When it is closed in every week."""


def in_doubt(tag: str) -> Verdict:
    """The truck goes there only to collect, and the planner is told."""
    return Verdict(Entry.DESTINATION, doubt=tag)


def does_not_fit(reason: str) -> Verdict:
    return Verdict(Entry.CLOSED, reason, physical=True)


def closed_at_times(verdict: Verdict, tag: str, shut: Minutes | None, truck: Truck) -> Verdict:
    """A closure that no shift meets is none. One that covers all shifts simply closes the street."""
    if shut is None or truck.on_duty is None:
        return verdict._replace(timed=tag)
    if truck.on_duty & ~(shut | verdict.shut):
        return verdict._replace(shut=verdict.shut | shut) if shut & truck.on_duty else verdict
    return Verdict(Entry.CLOSED, f"no access at any time of the shift ({tag})")


def strictest(verdicts: Sequence[Verdict]) -> Verdict:
    return min(verdicts, key=lambda verdict: (verdict.entry, not verdict.physical))._replace(
        timed=next((verdict.timed for verdict in verdicts if verdict.timed), ""),
        doubt=next((verdict.doubt for verdict in verdicts if verdict.doubt), ""),
        shut=union(verdict.shut for verdict in verdicts),
    )
