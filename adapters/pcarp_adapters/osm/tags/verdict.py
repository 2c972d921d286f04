"""What one way or node allows a truck."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple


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
    """The tag that closes it at times."""
    doubt: str = ""
    """The tag that leaves it open whether the truck can pass: a ford, or a limit that cannot be read."""
    physical: bool = False
    """Whether the truck does not fit, which nobody's permission can change."""


def in_doubt(tag: str) -> Verdict:
    """The truck goes there only to collect, and the planner is told."""
    return Verdict(Entry.DESTINATION, doubt=tag)


def does_not_fit(reason: str) -> Verdict:
    return Verdict(Entry.CLOSED, reason, physical=True)


def strictest(verdicts: Sequence[Verdict]) -> Verdict:
    return min(verdicts, key=lambda verdict: (verdict.entry, not verdict.physical))._replace(
        timed=next((verdict.timed for verdict in verdicts if verdict.timed), ""),
        doubt=next((verdict.doubt for verdict in verdicts if verdict.doubt), ""),
    )
