"""Relaxations turn a rich instance into plain ones that cost no more. The bounds are worked out on those."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from pcarp_solver.arrays import owners
from pcarp_solver.model.choices import subinstance
from pcarp_solver.model.instance import (
    MAX_COST,
    Instance,
    Network,
    Tasks,
    Tip,
    TruckType,
    takes,
    with_truck_types,
)
from pcarp_solver.model.kinds import (
    NO_LIMIT,
    all_loads,
    is_rich,
    kinds_of,
    loosest_network,
    may_serve,
    streams_of,
)


class Truck(NamedTuple):
    """The only kind of truck that a plain instance has."""

    depot: int
    payload: int
    shift: int | None
    max_trips: int | None
    round_cost: int

    @classmethod
    def of(cls, instance: Instance) -> Self:
        (truck,) = with_truck_types(instance).truck_types
        assert truck.depots and truck.payload
        return cls(truck.depots[0], truck.payload, truck.shift, truck.max_trips, truck.round_cost or 0)


def each_stream(instance: Instance) -> list[Instance]:
    """Return a plain instance for each stream.

    Each has the best limits of any truck for that stream, any depot for any round, and no hours. A round
    serves one stream, so their costs and their rounds add up.
    """
    if not is_rich(instance):
        return [instance]
    network, streams = _with_common_depot(instance), streams_of(instance)
    parts = [subinstance(instance, np.flatnonzero(streams == stream)) for stream in np.unique(streams)]
    return [_plain(part, network) for part in parts]


def _plain(instance: Instance, network: Network) -> Instance:
    """Relax the instance of one stream. The last arc of the network is the common depot."""
    kinds, tasks, stream = kinds_of(instance), instance.tasks, int(streams_of(instance)[0])
    allowed = np.asarray(may_serve(instance).any(axis=0))
    if not allowed.any():
        allowed[:] = True
    trucks = kinds.table[allowed]
    limits = np.minimum(kinds.limits, kinds.day_limits)[allowed].max(axis=0)
    loads = all_loads(instance, slice(None))
    # One of the loads is enough, and the one that fills the most trucks gives the best bound.
    load = int((loads.sum(axis=(0, 1)) / np.maximum(limits, 1)).argmax())
    shift, trips = int(trucks["shift"].max()), int(trucks["max_trips"].max())
    plain_tasks = Tasks(
        arcs=tasks.arcs,
        first_choice=tasks.first_choice,
        choice_days=tasks.choice_days,
        demand=loads[:, :, load],
        service=tasks.service,
        choice_cost=tasks.choice_cost,
        group=np.arange(len(tasks)),
    )
    truck = TruckType(
        payload=max(1, int(limits[load])),
        depots=(len(network.cost) - 1,),
        shift=shift if shift < NO_LIMIT else None,
        max_trips=trips if trips < NO_LIMIT else None,
        round_cost=int(trucks["round_cost"].min()),
    )
    tips = tuple(Tip(tip.arc, tip.cost) for tip in instance.tips if takes(tip, stream))
    return replace(
        with_truck_types(instance), network=network, tasks=plain_tasks, tips=tips, truck_types=(truck,)
    )


def _with_common_depot(instance: Instance) -> Network:
    """Return the network with one more loop, which is entered and left wherever any depot is.

    The loop costs too much to be a short cut from one depot to another.
    """
    network, depots = loosest_network(instance), kinds_of(instance).depots
    loop = len(network.cost)
    origin = owners(network.first)
    enters, leaves = np.isin(network.successor, depots), np.isin(origin, depots)
    origin = np.concatenate([origin, origin[enters], np.full(leaves.sum() + 1, loop)])
    successor = np.concatenate(
        [network.successor, np.full(enters.sum(), loop), network.successor[leaves], [loop]]
    )
    cost = np.concatenate([network.turn_cost, network.turn_cost[enters], network.turn_cost[leaves], [0]])
    order = np.argsort(origin, kind="stable")
    first = np.searchsorted(origin[order], np.arange(loop + 2))
    return Network(np.append(network.cost, MAX_COST), first, successor[order], cost[order])


def with_free_stops(instance: Instance) -> Instance:
    """Return a plain instance in which only driving and serving cost anything."""
    types = tuple(replace(truck, round_cost=0) for truck in with_truck_types(instance).truck_types)
    return replace(instance, tips=tuple(Tip(tip.arc) for tip in instance.tips), truck_types=types)
