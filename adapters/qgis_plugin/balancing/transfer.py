"""A transfer moves some streets to other rounds. Its effect is estimated from the plan, with no search."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from itertools import count, cycle
from typing import AbstractSet, Iterable, Iterator, List, NamedTuple, Sequence

from ..pins import Pin, node_pairs
from ..stored_plan import StoredPlan
from .rounds import Leg, Point, Round, RoundKey, Totals, read_rounds
from .travel import TravelTimes

Run = List[Leg]
"""A run is a part of a round that begins and ends by collecting a chosen task, and collects no other."""


class Workload(NamedTuple):
    """This is the work on some tasks, in the whole horizon. Without them, their rounds save `minutes`."""

    households: float
    tonnes: float
    minutes: float
    collections: AbstractSet[int]
    """These are the numbers of collections that the tasks have."""


class Effect(NamedTuple):
    """These are the figures of a round before and after a transfer. A new round has no legs."""

    round: Round
    before: Totals
    after: Totals

    @property
    def breaks_a_limit(self) -> bool:
        has_too_many_trips = self.after.trips > max(self.round.max_trips or math.inf, self.before.trips)
        return has_too_many_trips or self.after.hours > max(self.round.shift_hours, self.before.hours)


@dataclass
class _Change:
    """A round loses some tasks, keeps some, and gains some runs. Each number is a factor for a weight."""

    leaving: set[str] = field(default_factory=set)
    arriving: list[tuple[Run, float]] = field(default_factory=list)
    staying: dict[str, float] = field(default_factory=dict)

    @property
    def is_real(self) -> bool:
        return bool(self.leaving or self.arriving or set(self.staying.values()) - {1})


class Balancer:
    """The balancer holds a plan's rounds, indexed so that it answers for a selection at once."""

    def __init__(self, plan: StoredPlan) -> None:
        self.rounds = read_rounds(plan)
        self._day_names = plan.days
        self._travel = TravelTimes([leg for round_ in self.rounds.values() for leg in round_.legs])
        self._rounds_of: dict[str, list[Round]] = defaultdict(list)
        self._tasks_on: dict[object, set[str]] = defaultdict(set)
        for round_ in self.rounds.values():
            for leg in round_.legs:
                if leg.task:
                    self._rounds_of[leg.task].append(round_)
                    for place in (leg.segment, *node_pairs(leg.line)):
                        for stream in {round_.stream, None}:
                            self._tasks_on[stream, place].add(leg.task)

    def tasks_on_segments(self, segments: Iterable[tuple[str | None, int]]) -> set[str]:
        """Return the tasks on some of this plan's segments. Each comes with its stream, or None for all."""
        return {task for key in segments for task in self._tasks_on.get(key, ())}

    def tasks_on_streets(self, streets: Iterable[Pin]) -> set[str]:
        return {task for street in streets for key in street.pieces for task in self._tasks_on.get(key, ())}

    def workload(self, tasks: AbstractSet[str]) -> Workload:
        """Return the work on some tasks. A home counts once, however many collections and streams it has."""
        sources = self._sources(tasks)
        homes: dict[str | None, float] = defaultdict(float)
        groups = self._grouped(tasks)
        for (days, stream), group in groups.items():
            homes[stream] += sum(
                leg.households
                for round_ in self._sources(group)
                if round_.day == days[0]
                for leg in round_.legs
                if leg.task in group
            )
        tonnes = sum(leg.kg for round_ in sources for leg in round_.legs if leg.task in tasks) / 1000
        minutes = sum(self._saved_seconds(round_, tasks) for round_ in sources) / 60
        return Workload(max(homes.values(), default=0), tonnes, minutes, {len(days) for days, _ in groups})

    def days_like(self, round_: Round, collections: int) -> Sequence[int]:
        """Return the commonest days of those streets of a round that have this number of collections.

        If it has no such street, return the round's own day.
        """
        patterns = Counter(self._days_of(leg.task) for leg in round_.legs if leg.task)
        return next((days for days, _ in patterns.most_common() if len(days) == collections), (round_.day,))

    def effects(self, tasks: AbstractSet[str], days: Sequence[int], vehicle: int | None) -> list[Effect]:
        """Estimate each round that changes if the tasks go to these days, to this truck, or to both.

        With no days, the tasks keep theirs. With no truck, they join the nearest round of each new day.
        """
        changes: dict[Round, _Change] = defaultdict(_Change)
        rounds = dict(self.rounds)
        for (old_days, _), group in self._grouped(tasks).items():
            new_days, sources = days or old_days, self._sources(group)
            models = _model_days(old_days, new_days)
            factors = _weight_factors(sources, group, len(new_days))
            for source in sources:
                changes[source].leaving |= group
                for day in (day for day in new_days if models[day] == source.day):
                    if (day, vehicle or source.vehicle) == source.key:
                        changes[source].leaving -= group
                        changes[source].staying.update(dict.fromkeys(group, factors[day]))
                    else:
                        runs = _runs(source, group)
                        target = self._target(rounds, source, runs, day, vehicle)
                        changes[target].arriving += [(run, factors[source.day]) for run in runs]
        changed = sorted((each for each in changes if changes[each].is_real), key=lambda each: each.key)
        return [Effect(round_, round_.totals, self._after(round_, changes[round_])) for round_ in changed]

    def _days_of(self, task: str) -> tuple[int, ...]:
        return tuple(dict.fromkeys(round_.day for round_ in self._rounds_of[task]))

    def _sources(self, tasks: AbstractSet[str]) -> list[Round]:
        """Return the rounds that collect any of the tasks."""
        return sorted({each for task in tasks for each in self._rounds_of[task]}, key=lambda each: each.key)

    def _grouped(self, tasks: AbstractSet[str]) -> dict[tuple[tuple[int, ...], str | None], set[str]]:
        """Group tasks by their days and their stream."""
        groups = defaultdict(set)
        for task in sorted(tasks):
            groups[self._days_of(task), self._rounds_of[task][0].stream].add(task)
        return groups

    def _target(
        self, rounds: dict[RoundKey, Round], source: Round, runs: list[Run], day: int, vehicle: int | None
    ) -> Round:
        """Return the round that takes some runs of `source`. If there is none, add one to `rounds`."""
        suitable = [
            each
            for each in rounds.values()
            if each.day == day and each.stream == source.stream and vehicle in (None, each.vehicle)
        ]
        if suitable:
            return min(suitable, key=lambda each: _distance(runs[0][0].line[0], each))
        vehicle = vehicle or next(number for number in count(1) if (day, number) not in rounds)
        label = f"{self._day_names[day]}, truck {vehicle}"
        rounds[day, vehicle] = replace(source, day=day, vehicle=vehicle, label=label, name=None, legs=[])
        return rounds[day, vehicle]

    def _saved_seconds(self, round_: Round, tasks: AbstractSet[str]) -> float:
        """Return the time that a round saves if it takes the quickest way past these tasks."""
        return sum(
            sum(leg.seconds for leg in gap) - self._travel.between(gap[0].line[0], gap[-1].line[-1])
            for gap in _gaps(round_, tasks)
        )

    def _after(self, round_: Round, change: _Change) -> Totals:
        """Estimate a round's figures after a change."""
        kept = [leg for leg in round_.legs if leg.task and leg.task not in change.leaving]
        collected = [(leg, change.staying.get(leg.task or "", 1)) for leg in kept]
        collected += [(leg, factor) for run, factor in change.arriving for leg in run if leg.task]
        if not collected:
            return Totals()
        before = round_.totals
        seconds = before.hours * 3600 if round_.legs else round_.break_seconds
        seconds -= self._saved_seconds(round_, change.leaving)
        # Each run is joined to the nearest points of the round, which include the runs before it.
        visited = {round_.depot, *(leg.line[-1] for leg in round_.legs)}
        for run, _ in change.arriving:
            seconds += sum(leg.seconds for leg in run)
            seconds += self._travel.seconds(run[0].line[0], visited) + self._travel.seconds(
                run[-1].line[-1], visited
            )
            visited.update(leg.line[-1] for leg in run)
        body_kg = sum(leg.body_kg * factor for leg, factor in collected)
        trips = max(math.ceil(body_kg / round_.capacity_kg), 1)
        if trips != before.trips:
            to_tip = self._travel.seconds(round_.tip, {leg.line[-1] for leg, _ in collected})
            seconds += (trips - before.trips) * (max(round_.tipping.values(), default=0) + 2 * to_tip)
        tonnes = sum(leg.kg * factor for leg, factor in collected) / 1000
        return Totals(seconds / 3600, tonnes, sum(leg.households for leg, _ in collected), trips)


def _model_days(old_days: Sequence[int], new_days: Sequence[int]) -> dict[int, int]:
    """Return the old day whose work each new day repeats: itself, or else a day that is given up."""
    given_up = cycle([day for day in old_days if day not in new_days] or old_days)
    return {day: day if day in old_days else next(given_up) for day in new_days}


def _weight_factors(sources: Sequence[Round], tasks: AbstractSet[str], collections: int) -> dict[int, float]:
    """Return a factor for the weight of each old day, which shares the waste among `collections`."""
    kg: dict[int, float] = defaultdict(float)
    for round_ in sources:
        kg[round_.day] += sum(leg.kg for leg in round_.legs if leg.task in tasks)
    share = sum(kg.values()) / collections
    return {day: share / own if own and collections != len(kg) else 1 for day, own in kg.items()}


def _distance(point: Point, round_: Round) -> float:
    """Return the straight distance from a point to a round's nearest street, in degrees of latitude."""
    lon, lat = point
    scale = math.cos(math.radians(lat))
    starts = (leg.line[0] for leg in round_.legs if leg.task)
    return min((math.hypot((x - lon) * scale, y - lat) for x, y in starts), default=0)


def _gaps(round_: Round, tasks: AbstractSet[str]) -> Iterator[list[Leg]]:
    """Yield the parts of a round that collect these tasks, each from the place before to the place after.

    Such a place is the depot, a tip, or the street of another task.
    """
    gap: list[Leg] = []
    for number, leg in enumerate(round_.legs, 1):
        is_other_task = leg.task is not None and leg.task not in tasks
        if not is_other_task:
            gap.append(leg)
        if is_other_task or number in round_.tipping or number == len(round_.legs):
            if any(each.task for each in gap):
                yield gap
            gap = []


def _runs(round_: Round, tasks: AbstractSet[str]) -> list[Run]:
    runs = []
    for gap in _gaps(round_, tasks):
        collecting = [position for position, leg in enumerate(gap) if leg.task]
        runs.append(gap[collecting[0] : collecting[-1] + 1])
    return runs
