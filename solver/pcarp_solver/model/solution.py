"""The rounds and the solution that a search returns."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, count
from numbers import Integral
from typing import NamedTuple

from pcarp_solver.errors import InstanceError

MAX_NUMBER = 2**31 - 1
"""The highest number that a truck may have."""


class Service(NamedTuple):
    """A task, and which of its arcs is driven to serve it."""

    task: int
    arc: int


class Trip(NamedTuple):
    """One load: its services in order, and the index in `Instance.tips` of where it is unloaded."""

    services: tuple[Service, ...]
    tip: int


class Round(NamedTuple):
    """One truck's day, depot to depot."""

    day: int
    trips: tuple[Trip, ...]


class Kind(NamedTuple):
    """A type of truck at a depot: its index in `truck_types`, and the depot's arc. A truck keeps both."""

    truck_type: int
    depot: int


class Improvement(NamedTuple):
    """A new best solution, and when the search found it."""

    seconds: float
    vehicles: int
    cost: int


@dataclass(frozen=True)
class Solution:
    """Rounds in day order, with their figures."""

    rounds: tuple[Round, ...]
    vehicles: int
    """The most rounds on any day, summed over the kinds of truck."""
    cost: int
    """Service, deadheading, turns, tipping, waiting and each round's own cost. With `Costs`, it is money."""
    feasible: bool
    """Whether every payload and shift holds, and a fixed fleet is enough."""
    seconds: float = 0.0
    history: tuple[Improvement, ...] = ()
    interrupted: bool = False
    """Whether Ctrl-C ended the search early; the rounds are then the best found so far."""
    numbers: tuple[int, ...] = ()
    """The number of each round's truck."""
    kinds: tuple[Kind, ...] = ()
    """The type and the depot of each round's truck."""


def truck_numbers(
    rounds: Sequence[Round], given: Sequence[int] | None = None, kinds: Sequence[Kind] | None = None
) -> tuple[int, ...]:
    """Return the number of each round's truck. Numbers that are `given` are checked."""
    if given is None:
        return _default_numbers(rounds, kinds or [Kind(0, 0)] * len(rounds))
    distinct = {(round_.day, number) for round_, number in zip(rounds, given, strict=False)}
    in_range = all(isinstance(number, Integral) and 1 <= int(number) <= MAX_NUMBER for number in given)
    if not (in_range and len(given) == len(distinct) == len(rounds)):
        raise InstanceError(
            f"numbers must give each of the {len(rounds)} rounds a whole number from 1 to {MAX_NUMBER:,}, "
            "and no two of a day the same."
        )
    return tuple(map(int, given))


def _default_numbers(rounds: Sequence[Round], kinds: Sequence[Kind]) -> tuple[int, ...]:
    """Number each day's rounds from 1. Each kind of truck has a range of numbers of its own."""
    kind_and_day = [(kind, round_.day) for kind, round_ in zip(kinds, rounds, strict=True)]
    trucks: dict[Kind, int] = {}
    for (kind, _), rounds_that_day in sorted(Counter(kind_and_day).items()):
        trucks[kind] = max(trucks.get(kind, 0), rounds_that_day)
    first_number = dict(zip(trucks, accumulate(trucks.values(), initial=1), strict=False))
    counters = {(kind, day): count(first_number[kind]) for kind, day in kind_and_day}
    return tuple(next(counters[key]) for key in kind_and_day)
