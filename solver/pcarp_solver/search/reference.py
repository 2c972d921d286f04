"""The reference solution: today's rounds and the pins, with the price of each change to them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray, Records
from pcarp_solver.model.folding import folded_days, task_repeats
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.keeping import Keeping
from pcarp_solver.model.kinds import kinds_of
from pcarp_solver.model.visits import Visits
from pcarp_solver.paths.site_costs import Sites
from pcarp_solver.routes import Routes
from pcarp_solver.search.annealing.state import PINNED, REFERENCE, TRIP_END
from pcarp_solver.search.trucks import assign_kinds

NO_MATCH = -2
"""A truck or a next task that no visit has."""
GUARDED_SHARE = 0.7
"""The fraction of subproblems in which rounds that have not changed yet are made dear to change."""


class Initial(NamedTuple):
    """What `solve` was given to start from."""

    visits: Visits
    numbers: tuple[int, ...]
    keeping: Keeping
    kinds: IntArray | None = None

    def by_task_and_day(self, instance: Instance) -> IntArray:
        """Return the truck of each given visit and the task that follows it, by task and day, or zeros."""
        routes = _given(instance, self.visits, self.numbers)
        table = np.zeros((len(instance.tasks), instance.days, 2), np.int64)
        table[routes.task, routes.day] = np.column_stack([routes.truck, _followers(routes)])
        return table


@dataclass(frozen=True, eq=False)
class Reference:
    """Where each visit belongs: on the round that it has, or on the truck that it is pinned to."""

    instance: Instance
    table: Records
    """A `REFERENCE` for each task and day."""
    given: Routes
    """Today's rounds, with no choices and no links. They may lack visits, or have forbidden ones."""
    keeping: Keeping

    @classmethod
    def of(cls, instance: Instance, order: IntArray, initial: Initial | None, sites: Sites) -> Self | None:
        """Return the reference solution, or None if there is nothing to keep to.

        Task `t` of the instance is task `order[t]` of `initial`."""
        tasks, none = instance.tasks, np.empty(0, np.int64)
        visits, numbers, keeping, kinds = initial or Initial(Visits(*[none] * 6), (), Keeping())
        if not (len(visits.task) or np.any(tasks.pins)):
            return None
        given = _given(instance, visits._replace(task=np.argsort(order)[visits.task]), numbers)
        if kinds is not None:
            given = given._replace(kind=kinds[visits.round[visits.trip]])
        given = _in_first_periods(instance, given)
        if kinds is None and len(given.day) and len(kinds_of(instance)) > 1:
            given = assign_kinds(instance, sites, given)
        task, table = given.task, np.zeros((len(tasks), instance.days), REFERENCE)
        table["truck"] = table["next"] = NO_MATCH
        moving = np.broadcast_to(keeping.moving, len(tasks))[order] / (
            tasks.frequency * task_repeats(instance)
        )
        table["moving"][task] = moving[task, None]
        table["truck"][task, given.day] = given.truck
        table["reordering"][task, given.day] = keeping.reordering
        table["next"][task, given.day] = _followers(given)
        if tasks.pins is not None:
            table["truck"][tasks.pins > 0] = tasks.pins[tasks.pins > 0]
            table["moving"][tasks.pins > 0] = PINNED
        return cls(instance, table, given, keeping)

    @property
    def has_rounds(self) -> bool:
        """Whether rounds were given, and not only pins."""
        return len(self.given.day) > 0

    def release(self, task: IntArray, day: IntArray) -> None:
        """Give up pins that cannot hold, since their truck may not serve them or carries another stream."""
        self.table["moving"][task, day] = 0

    @property
    def has_prices(self) -> bool:
        """Whether a change to the given rounds must save anything."""
        return bool(np.any(self.keeping.moving) or self.keeping.reordering or self.keeping.changing)

    def of_subproblem(
        self, routes: Routes, number: IntArray, penalty_scale: float, rng: np.random.Generator
    ) -> Records:
        """Return the table for some rounds, with scaled prices. Task `t` is called `number[t]`, or -1.

        The local search cannot price a whole round, so the price of changing one is shared out among the
        links that it has broken. Often, a round that has not changed pays half of it for every link."""
        table, round_ = self.table[np.flatnonzero(number >= 0)], routes.round
        if self.keeping.changing:
            visits, broken = (number[routes.task], routes.day), self._reordered(routes)
            guarded = ~self.changed(routes)[round_] & (rng.random() < GUARDED_SHARE)
            shares = broken / np.maximum(np.bincount(round_, broken), 1)[round_] + guarded / 2
            table["reordering"][visits] += self.keeping.changing * shares
        following = number[np.maximum(table["next"], 0)]
        table["next"] = np.select([table["next"] < 0, following < 0], [table["next"], NO_MATCH], following)
        table["moving"] *= np.where(table["moving"] == PINNED, 1, penalty_scale)
        table["reordering"] *= penalty_scale
        return table

    def prices(self, routes: Routes) -> FloatArray:
        """Return what each round's changes must save. Its visits are priced as `delta_cost` would."""
        entry = self.table[routes.task, routes.day]
        price = entry["moving"] * (entry["truck"] != routes.truck) + entry["reordering"] * self._reordered(
            routes
        )
        return np.asarray(np.bincount(routes.round, price) + self.keeping.changing * self.changed(routes))

    def changed(self, routes: Routes) -> BoolArray:
        """Tell, for each round, whether it differs from the given one in any way."""
        return np.array(
            [self._fingerprint(each) not in self._fingerprints for each in routes.each_round()], bool
        )

    def _reordered(self, routes: Routes) -> BoolArray:
        """Return, per visit, whether another task follows it than in the reference."""
        entry = self.table["next"][routes.task, routes.day]
        return np.asarray((entry != NO_MATCH) & (entry != _followers(routes)))

    @cached_property
    def _fingerprints(self) -> set[bytes]:
        return set(map(self._fingerprint, self.given.each_round()))

    def _fingerprint(self, round_: Routes) -> bytes:
        task = round_.task
        turned = round_.location & (self.instance.tasks.arcs[task, 1] >= 0)
        return np.array([task, turned, round_.day, round_.tip, round_.truck], np.int64).tobytes()


def _given(instance: Instance, visits: Visits, numbers: tuple[int, ...]) -> Routes:
    """Return the given visits as routes, with no choices, links or kinds."""
    round_ = visits.round[visits.trip]
    location = 2 * visits.task + (instance.tasks.arcs[visits.task, 1] == visits.arc)
    tip = np.where(np.diff(visits.trip, append=-1) != 0, visits.tip[visits.trip], -1)
    ends, truck = np.diff(round_, append=-1) != 0, np.array(numbers, np.int64)[round_]
    zeros = np.zeros_like(location)
    return Routes(location, zeros, visits.day[round_] - 1, zeros, tip, ends, truck, zeros)


def _in_first_periods(instance: Instance, given: Routes) -> Routes:
    """Put rounds of the whole horizon on the days of a folded instance, and leave out their repeats."""
    day = folded_days(instance)[given.task, given.day]
    round_day = np.full(np.count_nonzero(given.ends), 0)
    np.maximum.at(round_day, given.round, day)
    return given._replace(day=day).only(day == round_day[given.round])


def _followers(routes: Routes) -> IntArray:
    """Return the task that follows each visit, or `TRIP_END`."""
    return np.where(routes.tip >= 0, TRIP_END, np.roll(routes.task, -1))


def is_pinned(routes: Routes, table: Records) -> BoolArray:
    """Return, per visit, whether it is pinned to a truck."""
    return np.asarray(table["moving"][routes.task, routes.day] == PINNED)


def breaks_pin(routes: Routes, table: Records) -> BoolArray:
    """Return, per visit, whether it is pinned to another truck than it has."""
    return np.asarray(is_pinned(routes, table) & (table["truck"][routes.task, routes.day] != routes.truck))
