"""What one way or node allows a truck."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from pcarp_adapters.opening_times import AT_ALL_TIMES, Times
from pcarp_adapters.request import Truck
from pcarp_adapters.weekly import ALWAYS, Minutes


class Entry(IntEnum):
    CLOSED = 0
    DESTINATION = 1
    """Open to a collection, but not as a short cut."""
    OPEN = 2


class Fit(IntEnum):
    """Whether the truck is physically able to pass, which nobody's permission can change."""

    YES = 0
    UNKNOWN = 1
    NO = 2


class Verdict(NamedTuple):
    """What a way or node allows one truck during its shifts."""

    entry: Entry
    reason: str = ""
    """Why it is closed, as a noun phrase: `a weight limit (maxweight=7.5)`."""
    fit: Fit = Fit.YES
    shut: Minutes = 0
    """When it is closed, if that is for part of the shifts."""


class Rule(NamedTuple):
    """What some tags allow through the week. The default allows everything."""

    through: Minutes = ALWAYS
    """When the truck may drive through."""
    collecting: Minutes = ALWAYS
    """When it may enter to collect. This includes `through`."""
    reason: str = ""
    """What closes it at the other times."""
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
    first = min(rules, key=lambda rule: (rule.collecting.bit_count(), -rule.fit))
    return first._replace(through=through, collecting=collecting)


def verdict_of(rules: Sequence[Rule], truck: Truck) -> Verdict:
    """Apply the rules to a truck's shifts. A closure that no shift meets is none."""
    rule = strictest([*(each for each in rules if truck.on_duty & ~each.through), Rule()])
    admitted = truck.on_duty & rule.collecting
    if not admitted:
        return Verdict(Entry.CLOSED, rule.reason, rule.fit)
    entry = Entry.DESTINATION if admitted & ~rule.through else Entry.OPEN
    if admitted == truck.on_duty:
        return Verdict(entry)
    if truck.keeps_hours:
        return Verdict(entry, shut=ALWAYS & ~rule.collecting)
    return Verdict(Entry.CLOSED, f"{rule.reason}, with hours that only the memetic method keeps", rule.fit)
