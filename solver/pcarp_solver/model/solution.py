"""What a search returns."""

from dataclasses import dataclass
from typing import NamedTuple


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
    """The most rounds on any day."""
    cost: int
    """Service, deadheading, turns, tipping and each round's own cost."""
    feasible: bool
    """Whether every payload and shift holds, and a fixed fleet is enough."""
    seconds: float = 0.0
    history: tuple[Improvement, ...] = ()
    interrupted: bool = False
    """Whether Ctrl-C ended the search early; the rounds are then the best found so far."""
