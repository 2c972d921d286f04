"""What a search returns."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, count
from numbers import Integral
from typing import NamedTuple

from pcarp_solver.errors import InstanceError

MAX_NUMBER = 2**31 - 1
"""Of a truck."""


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
    """What a truck keeps all through the horizon: its place in `truck_types`, and its depot's arc."""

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
    """Per round, the number of its truck."""
    kinds: tuple[Kind, ...] = ()
    """Per round, the type and the depot of its truck."""


def truck_numbers(
    rounds: Sequence[Round], given: Sequence[int] | None = None, kinds: Sequence[Kind] | None = None
) -> tuple[int, ...]:
    """Those that are `given` or, by default, 1 for each day's first round, and so on, kind after kind."""
    if given is None:
        keys = list(zip(kinds or [Kind(0, 0)] * len(rounds), (round_.day for round_ in rounds), strict=True))
        trucks: dict[Kind, int] = {}
        for (kind, _), today in sorted(Counter(keys).items()):
            trucks[kind] = max(trucks.get(kind, 0), today)
        first = dict(zip(trucks, accumulate(trucks.values(), initial=1), strict=False))
        numbers = {key: count(first[key[0]]) for key in set(keys)}
        return tuple(next(numbers[key]) for key in keys)
    named = {(round_.day, number) for round_, number in zip(rounds, given, strict=False)}
    whole = all(isinstance(number, Integral) and 1 <= int(number) <= MAX_NUMBER for number in given)
    if not (whole and len(given) == len(named) == len(rounds)):
        raise InstanceError(
            f"numbers must give each of the {len(rounds)} rounds a whole number from 1 to {MAX_NUMBER:,}, "
            "and no two of a day the same."
        )
    return tuple(map(int, given))
