"""How much of a round each visit takes up, and from that the days that each task should take."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pcarp_solver.arrays import FloatArray, IntArray, as_bits, bit_table
from pcarp_solver.budget import Budget
from pcarp_solver.model.choices import choice_owners, leading_choices
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import NO_LIMIT, bulk, kinds_of, may_serve, streams_of
from pcarp_solver.search.construction.fleet_model import FleetModel, TaskClasses
from pcarp_solver.search.construction.usage import Sample
from pcarp_solver.search.geometry import recursive_bisection


@dataclass(frozen=True, eq=False)
class _PatternGroups:
    """The pattern groups of the fleet model. A row is a pattern group on one of its combinations."""

    of_group: IntArray
    starts: IntArray
    """The first row of each pattern group."""
    row: IntArray
    """The row of each choice."""


@dataclass(frozen=True, eq=False)
class Workload:
    """The work of an instance, measured in rounds."""

    instance: Instance
    usage: FloatArray
    """The part of a round that each choice takes up on each day, on the quickest type for it."""
    classes: TaskClasses
    budget: Budget

    @classmethod
    def of(cls, instance: Instance, budget: Budget, sample: Sample | None = None) -> Self:
        """Measure the work on a sample of routes. With none, only loads and services count."""
        tasks, kinds, owner = instance.tasks, kinds_of(instance), choice_owners(instance.tasks)
        on_day = bit_table(tasks.choice_days, instance.days)
        rates = [sample.rates(kind) for kind in kinds.first_of_type.tolist()] if sample else []
        classes = _task_classes(instance, sample, rates)
        quickest = classes.relative_rounds.argmin(axis=1)[classes.of_task]
        kind = kinds.first_of_type[quickest][owner, None]
        load = bulk(instance, kind, slice(None))
        if sample is None:
            truck = kinds.table[kind]
            trips = np.where(truck["max_trips"] < NO_LIMIT, truck["max_trips"], len(tasks))
            usage = np.maximum(
                load / (truck["payload"] * trips), tasks.service / truck["shift"] * kinds.have_shifts
            )
        else:
            # On any days, a task's first visit is taken to be like its first in the sample, and so on.
            routes = sample.routes
            order = np.lexsort((routes.day, routes.task))
            own = np.array(rates)[quickest[routes.task[order]], :, order].T
            visit = (
                (np.cumsum(tasks.frequency) - tasks.frequency)[owner, None] + np.cumsum(on_day, axis=1) - 1
            )
            usage = own[0, visit] * load + own[1, visit] * tasks.service + own[2, visit] * on_day
        return cls(instance, usage + 1e-9 * on_day, classes, budget)

    @cached_property
    def total(self) -> float:
        """The work of all days, in rounds."""
        return float(self.usage[self.instance.tasks.first_choice[:-1]].sum())

    @cached_property
    def model(self) -> FleetModel:
        """The fleet model of this work."""
        tasks, pattern_groups = self.instance.tasks, self._pattern_groups
        usage = np.zeros((pattern_groups.starts[-1], len(self.classes.stream), self.instance.days))
        np.add.at(usage, (pattern_groups.row, self.classes.of_task[choice_owners(tasks)]), self.usage)
        preference = np.bincount(pattern_groups.row, tasks.choice_cost).astype(float)
        preference -= np.repeat(
            np.minimum.reduceat(preference, pattern_groups.starts[:-1]), np.diff(pattern_groups.starts)
        )
        by_group = np.zeros((len(pattern_groups.of_group), self.instance.days))
        np.add.at(by_group, self._groups[1], np.minimum(self.usage[tasks.first_choice[:-1]], 1))
        kinds = kinds_of(self.instance)
        return FleetModel(
            kinds,
            self.classes,
            pattern_groups.starts,
            usage.transpose(0, 2, 1),
            preference,
            by_group.max(),
            self.budget,
        )

    def choices(
        self, shares: FloatArray, points: FloatArray, rng: np.random.Generator | None = None
    ) -> IntArray:
        """Return each task's choice. Each pattern group is cut into compact districts by `shares`."""
        leader, group = self._groups
        first, pattern_groups = self.instance.tasks.first_choice[:-1], self._pattern_groups
        weights = np.bincount(group, self.usage[first].sum(axis=1)).astype(float)
        offset = np.zeros(len(leader), np.int64)
        for pattern_group in np.flatnonzero(np.diff(pattern_groups.starts) > 1):
            groups = np.flatnonzero(pattern_groups.of_group == pattern_group)
            share = shares[pattern_groups.starts[pattern_group] : pattern_groups.starts[pattern_group + 1]]
            used = np.flatnonzero(share > 1e-4)
            districts = recursive_bisection(points[leader[groups]], weights[groups], share[used], rng)
            for place, cell in zip(used, districts, strict=True):
                offset[groups[cell]] = place
        return np.asarray(first + offset[group])

    @cached_property
    def _groups(self) -> tuple[IntArray, IntArray]:
        """The first task of each group, and the group number of each task."""
        return np.unique(self.instance.tasks.group, return_index=True, return_inverse=True)[1:]

    @cached_property
    def _pattern_groups(self) -> _PatternGroups:
        """The groups of tasks that the fleet model cannot tell apart."""
        tasks, (leader, group), owner = self.instance.tasks, self._groups, choice_owners(self.instance.tasks)
        first, offset = tasks.first_choice, np.arange(len(owner)) - tasks.first_choice[owner]
        cost = np.bincount(leading_choices(tasks), tasks.choice_cost, len(owner))
        least, most = np.minimum.reduceat(cost, first[:-1]), np.maximum.reduceat(cost, first[:-1])
        cheapest = np.maximum.reduceat(np.where(cost == least[owner], offset, -1), first[:-1])
        preferred = np.where(least < most, cheapest, -1)[leader]

        # Groups are told apart by a hash of their combinations and classes.
        mixed = (tasks.choice_days + 1 + (self.classes.of_task[owner] << 56)).astype(np.uint64) * np.uint64(
            0x9E3779B97F4A7C15
        )
        mixed = (mixed ^ mixed >> np.uint64(29)) * (2 * offset + 1).astype(np.uint64)
        once = np.unique(group * len(self.classes.stream) + self.classes.of_task, return_index=True)[1]
        signature = (preferred + 1).astype(np.uint64)
        np.add.at(signature, group[once], np.add.reduceat(mixed, first[:-1])[once])
        _, model, pattern_group = np.unique(signature, return_index=True, return_inverse=True)
        starts = np.append(0, np.cumsum(np.diff(first)[leader[model]]))
        return _PatternGroups(pattern_group, starts, starts[pattern_group[group[owner]]] + offset)


def _task_classes(instance: Instance, sample: Sample | None, rates: list[FloatArray]) -> TaskClasses:
    """Sort the tasks into classes. With no sample, a type is as quick as its payload is large."""
    kinds, stream = kinds_of(instance), streams_of(instance)
    allowed = may_serve(instance)[:, kinds.first_of_type]
    bits = np.unique(as_bits(allowed), return_inverse=True)[1]
    _, model, of_task = np.unique(bits * (stream.max() + 1) + stream, return_index=True, return_inverse=True)
    needs = np.tile(1 / kinds.table["payload"][kinds.first_of_type], (len(model), 1))
    price, round_price = np.zeros(needs.shape), np.zeros(needs.shape[1])
    if sample:
        for at, kind in enumerate(kinds.first_of_type.tolist()):
            usage, of_visit = sample.usage(kind, rates[at]), of_task[sample.routes.task]
            round_price[at], prices = sample.prices(kind, usage)
            needs[:, at], price[:, at] = np.bincount(of_visit, usage + 1e-9), np.bincount(of_visit, prices)
    needs[~allowed[model]] = np.inf
    least = needs.min(axis=1, keepdims=True)
    return TaskClasses(of_task, stream[model], needs / least, price / np.maximum(least, 0.02), round_price)
