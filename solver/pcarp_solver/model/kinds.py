"""The kinds of truck of an instance, as arrays. A *kind* is a type of truck at one depot.

A *fleet* is a table of the number of rounds, with a row for each day and a column for each kind.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from typing import Self, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray, IntMatrix, Record, Records, owners
from pcarp_solver.errors import InstanceError
from pcarp_solver.links import cheapest_links
from pcarp_solver.model.choices import working_days
from pcarp_solver.model.folding import recurrences
from pcarp_solver.model.instance import Costs, Instance, Network, TruckType, takes, with_truck_types
from pcarp_solver.model.solution import Kind

T = TypeVar("T")

NO_LIMIT = 1 << 40
KIND = np.dtype(
    [
        ("truck_type", np.int64),
        ("depot", np.int64),
        ("site", np.int64),  # The location of the depot, counted from that of the first depot.
        ("network", np.int64),
        ("payload", np.int64),
        ("shift", np.int64),
        ("max_trips", np.int64),
        ("round_cost", np.int64),
        ("start", np.int64),
        ("break_from", np.int64),
        ("break_until", np.int64),
        ("driving", np.float64),  # The whole price of a unit of time, while deadheading.
        ("serving", np.float64),  # The same while serving.
        ("standing", np.float64),  # The same while tipping, waiting or on a break.
        ("fixed", np.float64),  # The price that each round pays once.
        ("mean", np.float64),  # Annealing keeps the mean duration of this type's rounds here.
    ]
)


@dataclass(frozen=True, eq=False)
class Kinds:
    """The limits and the prices of every kind of truck."""

    table: Records
    """A `KIND` record for each kind. The kinds of one type are together."""
    limits: IntMatrix
    """The payload of each kind, followed by its limit on each of the other loads."""
    day_limits: IntMatrix
    """The limits on all that a round collects, laid out like `limits`."""
    networks: tuple[Network, ...]
    depots: tuple[int, ...]
    counts: IntArray
    """The most trucks of each type."""
    vehicles: int
    """The size of a fixed fleet, or 0."""
    is_priced: bool
    """Whether any type has costs in money."""
    unit: float
    """The money that a price of 1 stands for. It makes the price of deadheading about equal to its time."""
    truck_price: FloatArray
    """The fixed price of a truck of each kind. In a horizon of one day, its round pays that instead."""
    recurs: IntMatrix
    """The days of the horizon on which each day's rounds go out, as in `FoldedInstance`."""
    works: BoolArray
    """Whether each kind may go out on each day. It is laid out like a fleet."""

    @classmethod
    def _of(cls, instance: Instance) -> Self:
        types = with_truck_types(instance).truck_types
        pairs = [(at, depot) for at, truck in enumerate(types) for depot in truck.depots or ()]
        depots = tuple(dict.fromkeys(depot for _, depot in pairs))
        networks = tuple(dict.fromkeys(truck.network or instance.network for truck in types))
        is_priced = any(truck.costs for truck in types)
        default_costs = Costs() if is_priced else Costs(time=1.0)
        loads = 0 if instance.tasks.loads is None else instance.tasks.loads.shape[2]

        table = np.zeros(len(pairs), KIND)
        limits, day_limits = np.full((2, len(pairs), 1 + loads), NO_LIMIT)
        for kind, (at, depot) in enumerate(pairs):
            truck, record = types[at], table[kind]
            record["truck_type"], record["depot"] = at, depot
            if depot != depots[0]:  # The tips come between the first depot and the others.
                record["site"] = depots.index(depot) + len(instance.tips)
            record["network"] = networks.index(truck.network or instance.network)
            _fill_record(record, truck, truck.costs or default_costs)
            limits[kind, 0] = truck.payload
            if truck.limits:
                limits[kind, 1:] = _or_no_limit(truck.limits)
            if truck.day_limits:
                day_limits[kind] = _or_no_limit(truck.day_limits)

        unit = float(table["driving"].mean()) or 1.0
        for name in ("driving", "serving", "standing", "fixed"):
            table[name] /= unit
        recurs, truck_price = recurrences(instance), np.zeros(len(table))
        if len(recurs) > 1:
            truck_price = table["fixed"].copy()
            table["fixed"] = 0
        return cls(
            table=table,
            limits=limits,
            day_limits=day_limits,
            networks=networks,
            depots=depots,
            counts=_or_no_limit([truck.count for truck in types]),
            vehicles=instance.vehicles or 0,
            is_priced=is_priced,
            unit=unit,
            truck_price=truck_price,
            recurs=recurs,
            works=np.array([[types[at].works_on(day) for at, _ in pairs] for day in range(instance.days)]),
        )

    def __len__(self) -> int:
        return len(self.table)

    @property
    def have_shifts(self) -> bool:
        """Whether any kind has a limit on its shift."""
        return bool(self.table["shift"].min() < NO_LIMIT)

    @property
    def first_of_type(self) -> IntArray:
        """The index of each type's first kind."""
        return np.searchsorted(self.table["truck_type"], np.arange(len(self.counts)))

    def named(self, kinds: IntArray) -> tuple[Kind, ...]:
        """Return the `Kind` at each of some indices."""
        return tuple(map(Kind._make, self.table[["truck_type", "depot"]][kinds].tolist()))

    def numbered(self, kinds: Sequence[Kind] | None, rounds: int) -> IntArray:
        """Return the index of each round's `Kind`. If none are given, all rounds have the first."""
        if kinds is None:
            return np.zeros(rounds, np.int64)
        index_of = {kind: at for at, kind in enumerate(self.named(np.arange(len(self))))}
        if len(kinds) != rounds or not all(isinstance(kind, tuple) and kind in index_of for kind in kinds):
            raise InstanceError(f"kinds must give each of the {rounds} rounds one of {list(index_of)}.")
        return np.array([index_of[kind] for kind in kinds], np.int64)

    def by_type(self, per_kind: IntArray) -> IntArray:
        """Sum values over the kinds of each type, along the last axis."""
        return np.add.reduceat(per_kind, self.first_of_type, axis=-1)

    def trucks(self, fleet: IntMatrix) -> IntArray:
        """Return the trucks of each kind that a fleet needs. A round takes one whenever it recurs."""
        return np.asarray((self.recurs @ fleet).max(axis=0))

    def excess_trucks(self, trucks: IntArray) -> int:
        """Return how many trucks, given per kind, are beyond the counts of their types or a fixed fleet."""
        trucks = self.by_type(trucks)
        beyond_counts = np.maximum(trucks - self.counts, 0).sum()
        return int(beyond_counts + max(0, trucks.sum() - (self.vehicles or NO_LIMIT)))

    def rank(self, trucks: IntArray) -> tuple[int, int, float]:
        """Return what counts against trucks of each kind: those too many, their number, and their price."""
        counted = 0 if self.is_priced or self.vehicles else int(trucks.sum())
        return self.excess_trucks(trucks), counted, float(trucks @ self.truck_price)

    def with_more(self, trucks: IntArray, more: int, kinds: IntArray) -> IntArray:
        """Add up to `more` trucks to those of each kind. These `kinds` take turns, as their counts allow."""
        trucks, queue = trucks.copy(), kinds.tolist()
        while more > 0 and queue:
            kind = queue.pop(0)
            truck_type = self.table["truck_type"][kind]
            if self.by_type(trucks)[truck_type] < self.counts[truck_type]:
                trucks[kind] += 1
                more -= 1
                queue.append(kind)
        return trucks

    @property
    def roomiest(self) -> IntArray:
        """The kinds in the order in which to add trucks: first those with no count, then the largest."""
        return np.lexsort((-self.table["payload"], self.counts[self.table["truck_type"]] < NO_LIMIT))

    def prices(self, kind: IntArray, time: IntArray, driving: IntArray, serving: IntArray) -> FloatArray:
        """Return the price of some rounds, given their whole `time` and two parts of it."""
        rates = self.table[kind]
        moving = rates["driving"] * driving + rates["serving"] * serving
        return np.asarray(rates["fixed"] + moving + rates["standing"] * (time - driving - serving))


def _fill_record(record: Record, truck: TruckType, costs: Costs) -> None:
    """Write a type's limits and its prices in money into a `KIND` record."""
    record["payload"] = truck.payload
    record["shift"] = truck.shift or NO_LIMIT
    record["max_trips"] = truck.max_trips or NO_LIMIT
    record["round_cost"] = truck.round_cost
    record["start"] = truck.start
    break_window = truck.break_window if truck.round_cost else None
    record["break_from"], record["break_until"] = break_window or (0, NO_LIMIT)
    record["driving"] = costs.time + costs.driving
    record["serving"] = costs.time + costs.serving
    record["standing"] = costs.time
    record["fixed"] = costs.fixed


def _or_no_limit(limits: Sequence[int | None]) -> IntArray:
    return np.array([NO_LIMIT if limit is None else limit for limit in limits])


def once_per_instance(function: Callable[[Instance], T]) -> Callable[[Instance], T]:
    """Cache a function of an instance. `validate` copies the instance, in case an array was changed."""
    results: WeakKeyDictionary[Instance, T] = WeakKeyDictionary()

    @wraps(function)
    def cached(instance: Instance) -> T:
        if instance not in results:
            results[instance] = function(instance)
        return results[instance]

    return cached


kinds_of = once_per_instance(Kinds._of)


def truck_count(fleet: IntMatrix) -> int:
    """Return the trucks that a fleet needs, which is the sum of each kind's most rounds on any day."""
    return int(fleet.max(axis=0).sum())


def with_idle_trucks(instance: Instance, fleet: IntMatrix, trucks: IntArray, need: FloatArray) -> IntMatrix:
    """Return a fleet in which so many trucks of each kind go out on all of their working days.

    Days of a folded instance compete for trucks. Each gets those of `fleet` first, and then the others by its
    `need`.
    """
    recurs, works, whole = kinds_of(instance).recurs > 0, kinds_of(instance).works, np.zeros_like(fleet)
    idle = np.tile(trucks, (len(recurs), 1))
    order = np.argsort(-need, kind="stable")
    days = order[working_days(instance)[order] > 0].tolist()
    for most in (fleet, fleet + trucks):
        for day in days * int(trucks.max()):
            added = (idle[recurs[:, day]] > 0).all(axis=0) & (whole[day] < most[day]) & works[day]
            whole[day] += added
            idle[recurs[:, day]] -= added
    return whole


def fleet_of(instance: Instance, day: IntArray, kind: IntArray) -> IntMatrix:
    """Return the fleet of some rounds, given the day and the kind of each. Days count from 0."""
    kinds = len(kinds_of(instance))
    return np.bincount(day * kinds + kind, minlength=instance.days * kinds).reshape(-1, kinds)


def streams_of(instance: Instance) -> IntArray:
    """Return the stream of each task."""
    return np.zeros(len(instance.tasks), np.int64) if instance.tasks.stream is None else instance.tasks.stream


def may_serve(instance: Instance) -> BoolArray:
    """Tell whether each kind of truck may serve each task, with a row for each task."""
    types, allowed = kinds_of(instance).table["truck_type"], instance.tasks.truck_types
    return np.ones((len(instance.tasks), len(types)), bool) if allowed is None else allowed[:, types]


def tip_takes(instance: Instance) -> BoolArray:
    """Tell for each kind, stream and tip whether a truck may unload. A last stream is for empty trucks."""
    streams, depots = range(int(streams_of(instance).max()) + 1), kinds_of(instance).table["depot"].tolist()
    by_stream = [[takes(tip, stream) for tip in instance.tips] for stream in streams]
    by_depot = np.array([[tip.depot in (None, depot) for tip in instance.tips] for depot in depots])
    return np.asarray(by_depot[:, None] & np.array([*by_stream, [True] * len(instance.tips)]))


@once_per_instance
def is_mixed(instance: Instance) -> bool:
    """Tell whether two rounds of one day can differ in their kind or their stream."""
    return len(kinds_of(instance)) > 1 or bool(streams_of(instance).any())


def is_rich(instance: Instance) -> bool:
    """Tell whether the instance has anything beyond one kind of truck with a payload and a shift."""
    tasks, (truck, *other_types) = instance.tasks, instance.truck_types or (TruckType(),)
    options: list[object] = [truck.count, truck.limits, truck.day_limits, truck.break_window, truck.costs]
    options += [truck.days, tasks.stream, tasks.loads, tasks.hours]
    for tip in instance.tips:
        options += [tip.open, tip.open_by_day, tip.streams, tip.depot]
    return (
        bool(other_types)
        or len(truck.depots or ()) > 1
        or truck.network not in (None, instance.network)
        or any(option is not None for option in options)
    )


def all_loads(instance: Instance, *cells: IntArray | int | slice) -> IntArray:
    """Return the demand and the other loads along a last axis, for some cells of `Tasks.demand`."""
    demand, loads = instance.tasks.demand[cells][..., None], instance.tasks.loads
    return demand if loads is None else np.concatenate([demand, loads[cells]], axis=-1)


def bulk(instance: Instance, kind: IntArray | int, *cells: IntArray | int | slice) -> IntArray:
    """Return the demand that would fill a truck as much as the tightest load does, for some cells.

    The cells index `Tasks.demand`.
    """
    if instance.tasks.loads is None:
        return instance.tasks.demand[cells]
    limits = kinds_of(instance).limits[kind]
    scales = np.where(limits < NO_LIMIT, limits[..., :1] / np.maximum(limits, 1e-3), 0)
    return np.asarray(np.ceil((all_loads(instance, *cells) * scales).max(axis=-1)), np.int64)


def unlimited(instance: Instance) -> Instance:
    """Return the instance with no limit on a round or on the fleet, so that one round can serve a day."""
    instance = with_truck_types(instance)
    types = tuple(
        replace(truck, shift=None, max_trips=None, day_limits=None) for truck in instance.truck_types
    )
    return replace(instance, vehicles=None, truck_types=types)


def with_longer_shifts(instance: Instance, factor: float) -> Instance:
    """Return the instance with every shift multiplied by a factor."""
    instance = with_truck_types(instance)
    types = tuple(
        replace(truck, shift=int(truck.shift * factor)) if truck.shift else truck
        for truck in instance.truck_types
    )
    return replace(instance, truck_types=types)


def loosest_network(instance: Instance) -> Network:
    """Return a network with every turn that any kind of truck may take, and each cost at its least."""
    first, *others = networks = kinds_of(instance).networks
    if not others:
        return first
    origin = np.concatenate([owners(each.first) for each in networks])
    successor = np.concatenate([each.successor for each in networks])
    turn_cost = np.concatenate([each.turn_cost for each in networks])
    kept = cheapest_links(origin, successor, turn_cost)
    cost = np.min([each.cost for each in networks], axis=0)
    first_turn = np.searchsorted(origin[kept], np.arange(len(cost) + 1))
    return Network(cost, first_turn, successor[kept], turn_cost[kept])
