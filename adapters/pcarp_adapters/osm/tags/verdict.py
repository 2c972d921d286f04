"""This module combines the rules of a way or node into a verdict for one truck."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from pcarp_adapters.opening_times import AT_ALL_TIMES, Times
from pcarp_adapters.request import Truck
from pcarp_adapters.weekly import ALWAYS, Minutes


class Entry(IntEnum):
    """An entry says for what purpose a truck may enter. A higher value allows more."""

    CLOSED = 0
    DESTINATION = 1
    """The truck may enter to collect, but not as a short cut."""
    OPEN = 2


class Fit(IntEnum):
    """A fit says whether the truck is physically able to pass, which nobody's permission can change."""

    YES = 0
    UNKNOWN = 1
    NO = 2


class Verdict(NamedTuple):
    """A verdict says what a way or node allows one truck during its shifts."""

    entry: Entry
    reason: str = ""
    """A noun phrase says why it is closed, such as `a weight limit (maxweight=7.5)`."""
    fit: Fit = Fit.YES
    closed_times: Minutes = 0
    """It is closed at these times, if that is only for part of the shifts."""


class Rule(NamedTuple):
    """A rule says what some tags allow at each time of the week. The default allows everything."""

    through: Minutes = ALWAYS
    """The truck may drive through at these times."""
    collecting: Minutes = ALWAYS
    """The truck may enter to collect at these times, which include `through`."""
    reason: str = ""
    """This says what closes the way at the other times."""
    fit: Fit = Fit.YES

    def overridden(self, entry: Entry, reason: str, times: Times = AT_ALL_TIMES) -> "Rule":
        """Return the rule with another entry at some times. The `reason` counts if that closes it."""

        def changed(minutes: Minutes, allowed: bool) -> Minutes:
            return minutes | times.certain if allowed else minutes & ~times.possible

        return self._replace(
            through=changed(self.through, entry == Entry.OPEN),
            collecting=changed(self.collecting, entry != Entry.CLOSED),
            reason=reason if entry == Entry.CLOSED or times != AT_ALL_TIMES else self.reason,
        )


NO_SHORT_CUT = Rule(through=0)


def closed(reason: str, fit: Fit = Fit.YES) -> Rule:
    """Return the rule that keeps the truck out at all times."""
    return Rule(0, 0, reason, fit)


def strictest(rules: Sequence[Rule]) -> Rule:
    """Return what all the rules allow, with the reason of the one that closes most."""
    through = collecting = ALWAYS
    for rule in rules:
        through, collecting = through & rule.through, collecting & rule.collecting
    most_closed = min(rules, key=lambda rule: (rule.collecting.bit_count(), -rule.fit))
    return most_closed._replace(through=through, collecting=collecting)


def verdict_of(rules: Sequence[Rule], truck: Truck) -> Verdict:
    """Apply the rules to a truck's shifts. A closure outside all the shifts is ignored."""
    rule = strictest([*(each for each in rules if truck.on_duty & ~each.through), Rule()])
    admitted = truck.on_duty & rule.collecting
    if not admitted:
        return Verdict(Entry.CLOSED, rule.reason, rule.fit)
    entry = Entry.DESTINATION if admitted & ~rule.through else Entry.OPEN
    if admitted == truck.on_duty:
        return Verdict(entry)
    if truck.keeps_hours:
        return Verdict(entry, closed_times=ALWAYS & ~rule.collecting)
    return Verdict(Entry.CLOSED, f"{rule.reason}, with hours that only the memetic method keeps", rule.fit)
