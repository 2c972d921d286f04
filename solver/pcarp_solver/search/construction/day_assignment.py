"""How many rounds each day needs, and which days each task should take.

Groups of tasks with the same combinations, the same preferred one and the same sorts are one *family*.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray, IntMatrix, as_bits, bit_table
from pcarp_solver.model.choices import choice_owners, leading_choices
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import NO_LIMIT, bulk, every_day, is_mixed, kinds_of, may_serve, streams_of
from pcarp_solver.paths.site_costs import Sites
from pcarp_solver.routes import Routes
from pcarp_solver.search.construction.day_shares import Programme
from pcarp_solver.search.construction.roster import Roster, Sorts
from pcarp_solver.search.construction.usage import Sample
from pcarp_solver.search.districts import cells


class Families(NamedTuple):
    of_group: IntArray
    starts: IntArray
    """Per family, its first row. A row is a family on one of its combinations."""
    row: IntArray
    """Per choice."""
    moves: BoolArray
    """Per row, whether the family prefers another."""


class Week(NamedTuple):
    choice: IntArray
    """Per task."""
    rounds: IntArray
    """Per day, stream and type of truck."""


@dataclass(frozen=True, eq=False)
class Workload:
    instance: Instance
    usage: FloatArray
    """Per choice and day, the part of a round that the visit takes up, on the quickest type for it."""
    sorts: Sorts

    @classmethod
    def of(cls, instance: Instance, sites: Sites, routes: Routes | None = None) -> Self:
        """Under a shift, the time that driving takes is measured on a sample of `routes`, if there is one."""
        tasks, kinds, owner = instance.tasks, kinds_of(instance), choice_owners(instance.tasks)
        on_day = bit_table(tasks.choice_days, instance.days)
        sample = None if routes is None else Sample(instance, sites, routes)
        rates = [sample.rates(kind) for kind in kinds.first_of_type.tolist()] if sample else []
        sorts = _sorts(instance, sample, rates)
        quickest = sorts.slowness.argmin(axis=1)[sorts.of_task]
        kind = kinds.first_of_type[quickest][owner, None]
        load = bulk(instance, kind, slice(None))
        if routes is None:
            truck = kinds.table[kind]
            trips = np.where(truck["max_trips"] < NO_LIMIT, truck["max_trips"], len(tasks))
            usage = np.maximum(
                load / (truck["payload"] * trips), tasks.service / truck["shift"] * kinds.have_shifts
            )
        else:
            # On any days, a task's first visit is taken to be like its first in the sample, and so on.
            order = np.lexsort((routes.day, routes.location >> 1))
            own = np.array(rates)[quickest[routes.location[order] >> 1], :, order].T
            visit = (
                (np.cumsum(tasks.frequency) - tasks.frequency)[owner, None] + np.cumsum(on_day, axis=1) - 1
            )
            usage = own[0, visit] * load + own[1, visit] * tasks.service + own[2, visit] * on_day
        return cls(instance, usage + 1e-9 * on_day, sorts)

    def fill(self, fleet: IntMatrix) -> float:
        """How full the fullest day's rounds must be."""
        if not is_mixed(self.instance):
            return self._programme.spread(fleet[:, 0])[0]
        found = self._roster.within(kinds_of(self.instance).by_type(fleet), keep_days=False)
        return found.fill if found else np.inf

    def fleet(self, fill: float) -> IntMatrix:
        """With no round more than `fill` full: the fewest trucks, or the cheapest, and then few rounds."""
        kinds = kinds_of(self.instance)
        if not is_mixed(self.instance):
            return self._programme.fleet(fill, kinds.vehicles)[:, None]
        fleet = np.zeros((self.instance.days, len(kinds)), np.int64)
        fleet[:, kinds.first_of_type] = self._roster.fleet(fill)
        return fleet

    def fewest_trucks(self, fill: float) -> IntMatrix:
        """Like `fleet`, with all of them out on every working day."""
        if is_mixed(self.instance):
            return every_day(self.instance, self.fleet(fill).max(axis=0))
        return every_day(self.instance, [math.ceil(self.fill(every_day(self.instance, [1])) / fill)])

    def week(
        self, points: FloatArray, fleet: IntMatrix | None = None, rng: np.random.Generator | None = None
    ) -> Week:
        """Days that are compact, and as full as their rounds allow. A fleet that cannot do gets no rounds."""
        instance, kinds = self.instance, kinds_of(self.instance)
        if fleet is not None and not is_mixed(instance):
            return Week(self._choices(self._programme.shares(fleet[:, 0]), points, rng), fleet[:, None, :])
        if fleet is not None and (found := self._roster.within(kinds.by_type(fleet), keep_days=True)):
            return Week(self._choices(found.shares, points, rng), found.rounds)
        rounds = np.zeros((instance.days, int(self.sorts.stream.max()) + 1, len(kinds.counts)), np.int64)
        return Week(self._choices(self._programme.shares(None), points, rng), rounds)

    def _choices(self, shares: FloatArray, points: FloatArray, rng: np.random.Generator | None) -> IntArray:
        (leader, group), first, families = self._groups, self.instance.tasks.first_choice[:-1], self._families
        weights = np.bincount(group, self.usage[first].sum(axis=1)).astype(float)
        offset = np.zeros(len(leader), np.int64)
        for family in np.flatnonzero(np.diff(families.starts) > 1):
            groups = np.flatnonzero(families.of_group == family)
            share = shares[families.starts[family] : families.starts[family + 1]]
            used = np.flatnonzero(share > (1e-4 if is_mixed(self.instance) else 1e-6))
            districts = cells(points[leader[groups]], weights[groups], share[used], rng)
            for place, cell in zip(used, districts, strict=True):
                offset[groups[cell]] = place
        return np.asarray(first + offset[group])

    @cached_property
    def _groups(self) -> tuple[IntArray, IntArray]:
        """Per group, its first task; and per task, its group's number."""
        return np.unique(self.instance.tasks.group, return_index=True, return_inverse=True)[1:]

    @cached_property
    def _families(self) -> Families:
        tasks, (leader, group), owner = self.instance.tasks, self._groups, choice_owners(self.instance.tasks)
        first, offset = tasks.first_choice, np.arange(len(owner)) - tasks.first_choice[owner]
        cost = np.bincount(leading_choices(tasks), tasks.choice_cost, len(owner))
        least, most = np.minimum.reduceat(cost, first[:-1]), np.maximum.reduceat(cost, first[:-1])
        cheapest = np.maximum.reduceat(np.where(cost == least[owner], offset, -1), first[:-1])
        preferred = np.where(least < most, cheapest, -1)[leader]

        mixed = (tasks.choice_days + 1 + (self.sorts.of_task[owner] << 56)).astype(np.uint64) * np.uint64(
            0x9E3779B97F4A7C15
        )
        mixed = (mixed ^ mixed >> np.uint64(29)) * (2 * offset + 1).astype(np.uint64)
        once = np.unique(group * len(self.sorts.stream) + self.sorts.of_task, return_index=True)[1]
        signature = (preferred + 1).astype(np.uint64)
        np.add.at(signature, group[once], np.add.reduceat(mixed, first[:-1])[once])
        _, model, family = np.unique(signature, return_index=True, return_inverse=True)
        starts = np.append(0, np.cumsum(np.diff(first)[leader[model]]))
        row, moves = starts[family[group[owner]]] + offset, np.zeros(starts[-1], bool)
        moves[row] = (preferred[group[owner]] >= 0) & (preferred[group[owner]] != offset)
        return Families(family, starts, row, moves)

    @cached_property
    def _by_sort(self) -> FloatArray:
        """The usage per row of the families, day and sort."""
        sort, families = self.sorts.of_task[choice_owners(self.instance.tasks)], self._families
        usage = np.zeros((families.starts[-1], len(self.sorts.stream), self.instance.days))
        np.add.at(usage, (families.row, sort), self.usage)
        return usage.transpose(0, 2, 1)

    @cached_property
    def _programme(self) -> Programme:
        return Programme(self._families.starts, self._by_sort.sum(axis=2), self._families.moves)

    @cached_property
    def _roster(self) -> Roster:
        return Roster(
            kinds_of(self.instance), self.sorts, self._families.starts, self._by_sort, self._families.moves
        )


def _sorts(instance: Instance, sample: Sample | None, rates: list[FloatArray]) -> Sorts:
    """With no sample, a type is as quick as its payload is large."""
    kinds, stream = kinds_of(instance), streams_of(instance)
    allowed = may_serve(instance)[:, kinds.first_of_type]
    bits = np.unique(as_bits(allowed), return_inverse=True)[1]
    _, model, sort = np.unique(bits * (stream.max() + 1) + stream, return_index=True, return_inverse=True)
    needs = np.tile(1 / kinds.table["payload"][kinds.first_of_type], (len(model), 1))
    price, round_price = np.zeros(needs.shape), np.zeros(needs.shape[1])
    if sample:
        for at, kind in enumerate(kinds.first_of_type.tolist()):
            usage, of_visit = sample.usage(kind, rates[at]), sort[sample.routes.location >> 1]
            round_price[at], prices = sample.prices(kind, usage)
            needs[:, at], price[:, at] = np.bincount(of_visit, usage + 1e-9), np.bincount(of_visit, prices)
    needs[~allowed[model]] = np.inf
    least = needs.min(axis=1, keepdims=True)
    return Sorts(sort, stream[model], needs / least, price / np.maximum(least, 0.02), round_price)
