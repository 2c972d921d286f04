"""A rich instance as plain ones that cost no more, for which the bounds can be worked out."""

from dataclasses import replace

import numpy as np

from pcarp_solver.arrays import owners
from pcarp_solver.model.choices import subinstance
from pcarp_solver.model.instance import MAX_COST, Instance, Network, Tasks, Tip, takes
from pcarp_solver.model.kinds import (
    NO_LIMIT,
    all_loads,
    is_rich,
    kinds_of,
    loosest_network,
    may_serve,
    streams_of,
)


def each_stream(instance: Instance) -> list[Instance]:
    """Each has the best of what the trucks for that stream offer, any depot for any round, and no hours.

    A round serves one stream, so their costs and their rounds add up."""
    if not is_rich(instance):
        return [instance]
    network, streams = _with_common_depot(instance), streams_of(instance)
    parts = [subinstance(instance, np.flatnonzero(streams == stream)) for stream in np.unique(streams)]
    return [_plain(part, network) for part in parts]


def _plain(instance: Instance, network: Network) -> Instance:
    kinds, tasks, stream = kinds_of(instance), instance.tasks, int(streams_of(instance)[0])
    able = may_serve(instance).any(axis=0)
    able |= not able.any()
    trucks, limits = kinds.table[able], np.minimum(kinds.limits, kinds.day_limits)[able].max(axis=0)
    loads = all_loads(instance, slice(None))
    # One of the loads is enough, and the one that fills the most trucks gives the best bound.
    load = int((loads.sum(axis=(0, 1)) / np.maximum(limits, 1)).argmax())
    shift, trips = (int(trucks[name].max()) for name in ("shift", "max_trips"))
    demand, group = loads[:, :, load], np.arange(len(tasks))
    return Instance(
        network,
        Tasks(
            tasks.arcs, tasks.first_choice, tasks.choice_days, demand, tasks.service, tasks.choice_cost, group
        ),
        instance.days,
        depot=len(network.cost) - 1,
        tips=tuple(Tip(tip.arc, tip.cost) for tip in instance.tips if takes(tip, stream)),
        payload=max(1, int(limits[load])),
        shift=shift if shift < NO_LIMIT else None,
        max_trips=trips if trips < NO_LIMIT else None,
        round_cost=int(trucks["round_cost"].min()),
    )


def _with_common_depot(instance: Instance) -> Network:
    """A last loop is entered and left wherever any depot is. It is no way from one of them to another."""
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
    """A plain instance in which only driving and serving cost anything."""
    return replace(instance, tips=tuple(Tip(tip.arc) for tip in instance.tips), round_cost=0)
