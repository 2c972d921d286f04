"""The kinds of truck of an instance, with every default filled in. A *kind* is a type at one depot.

A *fleet* is a table of rounds, with a row per day and a column per kind.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from typing import Self, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray, IntMatrix, Records, owners
from pcarp_solver.errors import InstanceError
from pcarp_solver.links import cheapest_links
from pcarp_solver.model.choices import working_days
from pcarp_solver.model.folding import recurrences
from pcarp_solver.model.instance import Costs, Instance, Network, TruckType, takes
from pcarp_solver.model.solution import Kind

T = TypeVar("T")

NO_LIMIT = 1 << 40
_WHOLE = "truck_type depot site network payload shift max_trips round_cost start break_from break_until"
# `site` is its depot's location, counted from the first depot's. The three rates are each all that a unit
# of such time costs, and `fixed` is paid by each round. An anneal notes its type's `mean` round.
KIND = np.dtype(
    [(name, np.int64) for name in _WHOLE.split()]
    + [(name, np.float64) for name in ("driving", "serving", "standing", "fixed", "mean")]
)


@dataclass(frozen=True, eq=False)
class Kinds:
    """Prices are counted in `unit`, so that deadheading costs about what it does with no money."""

    table: Records
    limits: IntMatrix
    """Per kind: its payload, and then its limit on each of the other loads."""
    day_limits: IntMatrix
    networks: tuple[Network, ...]
    depots: tuple[int, ...]
    counts: IntArray
    """Per type."""
    vehicles: int
    """A fixed fleet, or 0."""
    is_priced: bool
    unit: float
    truck_price: FloatArray
    """Per kind, what a truck costs beside its rounds. In a horizon of one day, its round pays that."""
    recurs: IntMatrix
    """As in `FoldedInstance`."""

    @classmethod
    def _of(cls, instance: Instance) -> Self:
        types = instance.truck_types or (TruckType(),)
        pairs = [(at, depot) for at, each in enumerate(types) for depot in each.depots or (instance.depot,)]
        depots = tuple(dict.fromkeys(depot for _, depot in pairs))
        networks = tuple(dict.fromkeys(each.network or instance.network for each in types))
        is_priced = any(each.costs for each in types)
        loads = 0 if instance.tasks.loads is None else instance.tasks.loads.shape[2]
        table = np.zeros(len(pairs), KIND)
        limits, day_limits = np.full((2, len(pairs), 1 + loads), NO_LIMIT)
        for kind, (at, depot) in enumerate(pairs):
            each, site = types[at], depots.index(depot)
            costs = each.costs or Costs(time=float(not is_priced))
            round_cost = instance.round_cost if each.round_cost is None else each.round_cost
            table[kind] = (
                *(at, depot, site and site + len(instance.tips)),
                networks.index(each.network or instance.network),
                each.payload or instance.payload,
                each.shift or instance.shift or NO_LIMIT,
                each.max_trips or instance.max_trips or NO_LIMIT,
                *(round_cost, each.start, *((round_cost and each.break_window) or (0, NO_LIMIT))),
                *(costs.time + costs.driving, costs.time + costs.serving, costs.time, costs.fixed, 0),
            )
            for row, given in ((limits[kind, 1:], each.limits), (day_limits[kind], each.day_limits)):
                row[:] = [NO_LIMIT if limit is None else limit for limit in given] if given else NO_LIMIT
        limits[:, 0], unit = table["payload"], float(table["driving"].mean()) or 1.0
        for name in ("driving", "serving", "standing", "fixed"):
            table[name] /= unit
        recurs = recurrences(instance)
        truck_price = table["fixed"] * (len(recurs) > 1)
        table["fixed"] -= truck_price
        counts = np.array([NO_LIMIT if each.count is None else each.count for each in types])
        vehicles = instance.vehicles or 0
        return cls(
            table,
            limits,
            day_limits,
            networks,
            depots,
            counts,
            vehicles,
            is_priced,
            unit,
            truck_price,
            recurs,
        )

    def __len__(self) -> int:
        return len(self.table)

    @property
    def have_shifts(self) -> bool:
        return bool(self.table["shift"].min() < NO_LIMIT)

    @property
    def first_of_type(self) -> IntArray:
        return np.searchsorted(self.table["truck_type"], np.arange(len(self.counts)))

    def named(self, kinds: IntArray) -> tuple[Kind, ...]:
        return tuple(map(Kind._make, self.table[["truck_type", "depot"]][kinds].tolist()))

    def numbered(self, kinds: Sequence[Kind] | None, rounds: int) -> IntArray:
        """The inverse of `named`. By default all are the first."""
        if kinds is None:
            return np.zeros(rounds, np.int64)
        known = {kind: at for at, kind in enumerate(self.named(np.arange(len(self))))}
        if len(kinds) != rounds or not all(isinstance(kind, tuple) and kind in known for kind in kinds):
            raise InstanceError(f"kinds must give each of the {rounds} rounds one of {list(known)}.")
        return np.array([known[kind] for kind in kinds], np.int64)

    def by_type(self, per_kind: IntArray) -> IntArray:
        """Sums along the last axis."""
        return np.add.reduceat(per_kind, self.first_of_type, axis=-1)

    def trucks(self, fleet: IntMatrix) -> IntArray:
        """Return the trucks of each kind that a fleet needs. A round takes one whenever it recurs."""
        return np.asarray((self.recurs @ fleet).max(axis=0))

    def too_many(self, trucks: IntArray) -> int:
        """Return how many trucks, given per kind, are beyond the counts of their types or a fixed fleet."""
        trucks = self.by_type(trucks)
        beyond_counts = np.maximum(trucks - self.counts, 0).sum()
        return int(beyond_counts + max(0, trucks.sum() - (self.vehicles or NO_LIMIT)))

    def rank(self, trucks: IntArray) -> tuple[int, int, float]:
        """Return what counts against trucks of each kind: those too many, their number, and their price."""
        counted = 0 if self.is_priced or self.vehicles else int(trucks.sum())
        return self.too_many(trucks), counted, float(trucks @ self.truck_price)

    def with_more(self, trucks: IntArray, more: int, kinds: IntArray) -> IntArray:
        """Trucks per kind, with up to so many `more` in all.
        These `kinds` take turns, as their counts allow."""
        trucks, turns = trucks.copy(), kinds.tolist()
        while more > 0 and turns:
            kind = turns.pop(0)
            if self.by_type(trucks)[at := self.table["truck_type"][kind]] < self.counts[at]:
                trucks[kind], more, turns = trucks[kind] + 1, more - 1, [*turns, kind]
        return trucks

    @property
    def roomiest(self) -> IntArray:
        """The kinds in the order in which to call on them: those with no count, then the largest."""
        return np.lexsort((-self.table["payload"], self.counts[self.table["truck_type"]] < NO_LIMIT))

    def prices(self, kind: IntArray, time: IntArray, driving: IntArray, serving: IntArray) -> FloatArray:
        """Of some rounds, from all of their `time` and two parts of it."""
        rates = self.table[kind]
        moving = rates["driving"] * driving + rates["serving"] * serving
        return np.asarray(rates["fixed"] + moving + rates["standing"] * (time - driving - serving))


def once_per_instance(function: Callable[[Instance], T]) -> Callable[[Instance], T]:
    """For what follows from an instance alone. `validate` makes a new one, in case an array was changed."""
    known: WeakKeyDictionary[Instance, T] = WeakKeyDictionary()

    @wraps(function)
    def remembered(instance: Instance) -> T:
        if instance not in known:
            known[instance] = function(instance)
        return known[instance]

    return remembered


kinds_of = once_per_instance(Kinds._of)


def truck_count(fleet: IntMatrix) -> int:
    return int(fleet.max(axis=0).sum())


def with_idle_trucks(instance: Instance, fleet: IntMatrix, trucks: IntArray, need: FloatArray) -> IntMatrix:
    """Return a fleet in which so many trucks of each kind go out on every working day.

    Days of a folded instance compete for trucks. Each gets those of `fleet` first, and then the others by its
    `need`."""
    recurs, whole = kinds_of(instance).recurs > 0, np.zeros_like(fleet)
    idle = np.tile(trucks, (len(recurs), 1))
    order = np.argsort(-need, kind="stable")
    days = order[working_days(instance)[order] > 0].tolist()
    for most in (fleet, fleet + trucks):
        for day in days * int(trucks.max()):
            added = (idle[recurs[:, day]] > 0).all(axis=0) & (whole[day] < most[day])
            whole[day] += added
            idle[recurs[:, day]] -= added
    return whole


def fleet_of(instance: Instance, day: IntArray, kind: IntArray) -> IntMatrix:
    """From each round's day, counted from 0, and its kind."""
    kinds = len(kinds_of(instance))
    return np.bincount(day * kinds + kind, minlength=instance.days * kinds).reshape(-1, kinds)


def streams_of(instance: Instance) -> IntArray:
    """Per task."""
    return np.zeros(len(instance.tasks), np.int64) if instance.tasks.stream is None else instance.tasks.stream


def may_serve(instance: Instance) -> BoolArray:
    """Per task and kind."""
    types, allowed = kinds_of(instance).table["truck_type"], instance.tasks.truck_types
    return np.ones((len(instance.tasks), len(types)), bool) if allowed is None else allowed[:, types]


def tip_takes(instance: Instance) -> BoolArray:
    """Per kind, stream and tip. A last stream stands for an empty truck."""
    streams, depots = range(int(streams_of(instance).max()) + 1), kinds_of(instance).table["depot"].tolist()
    by_stream = [[takes(tip, stream) for tip in instance.tips] for stream in streams]
    by_depot = np.array([[tip.depot in (None, depot) for tip in instance.tips] for depot in depots])
    return np.asarray(by_depot[:, None] & np.array([*by_stream, [True] * len(instance.tips)]))


@once_per_instance
def is_mixed(instance: Instance) -> bool:
    """Whether two rounds of one day can differ in their kind or their stream."""
    return len(kinds_of(instance)) > 1 or bool(streams_of(instance).any())


def is_rich(instance: Instance) -> bool:
    """Whether it has anything beyond one kind of truck with a payload and a shift."""
    tasks, tips = instance.tasks, instance.tips
    return (
        bool(instance.truck_types)
        or any(each is not None for each in (tasks.stream, tasks.loads, tasks.hours))
        or any((tip.open, tip.streams, tip.depot) != (None, None, None) for tip in tips)
    )


def all_loads(instance: Instance, *cells: IntArray | int | slice) -> IntArray:
    """For some cells of `Tasks.demand`, the demand and the other loads along a last axis."""
    demand, loads = instance.tasks.demand[cells][..., None], instance.tasks.loads
    return demand if loads is None else np.concatenate([demand, loads[cells]], axis=-1)


def bulk(instance: Instance, kind: IntArray | int, *cells: IntArray | int | slice) -> IntArray:
    """For some cells of `Tasks.demand`, the demand that would fill as much of a truck as any load does."""
    if instance.tasks.loads is None:
        return instance.tasks.demand[cells]
    limits = kinds_of(instance).limits[kind]
    scales = np.where(limits < NO_LIMIT, limits[..., :1] / np.maximum(limits, 1e-3), 0)
    return np.asarray(np.ceil((all_loads(instance, *cells) * scales).max(axis=-1)), np.int64)


def unlimited(instance: Instance) -> Instance:
    """One round can serve all of a day."""
    types = tuple(replace(each, shift=None, max_trips=None, day_limits=None) for each in instance.truck_types)
    return replace(instance, shift=None, max_trips=None, vehicles=None, truck_types=types)


def with_longer_shifts(instance: Instance, factor: float) -> Instance:
    def longer(shift: int | None) -> int | None:
        return shift and int(shift * factor)

    types = tuple(replace(each, shift=longer(each.shift)) for each in instance.truck_types)
    return replace(instance, shift=longer(instance.shift), truck_types=types)


def loosest_network(instance: Instance) -> Network:
    """With every turn that any kind may take, and each cost at its least."""
    first, *others = networks = kinds_of(instance).networks
    if not others:
        return first
    origin = np.concatenate([owners(each.first) for each in networks])
    successor = np.concatenate([each.successor for each in networks])
    turn_cost = np.concatenate([each.turn_cost for each in networks])
    kept, cost = (
        cheapest_links(origin, successor, turn_cost),
        np.min([each.cost for each in networks], axis=0),
    )
    return Network(
        cost, np.searchsorted(origin[kept], np.arange(len(cost) + 1)), successor[kept], turn_cost[kept]
    )
