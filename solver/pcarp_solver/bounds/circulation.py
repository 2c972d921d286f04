"""All rounds of all days as one flow, which leaves each node as often as it enters it.

The nodes are the turn graph's vertices and then its entries. A truck turns from a vertex to an entry. From
there it crosses an arc, serves it or unloads, and is at a vertex again. A last link leads from a tip's entry
straight to the depot's vertex: it stands for the last unloading, the way home and the round's own cost.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pcarp_solver.arrays import FloatArray, IntArray, IntMatrix, bit_table, owners
from pcarp_solver.bounds.relaxation import Truck
from pcarp_solver.links import cheapest_links, components
from pcarp_solver.model.choices import either_way
from pcarp_solver.model.instance import MAX_COST, Instance, Network
from pcarp_solver.paths.site_costs import SiteCosts
from pcarp_solver.paths.turn_graph import turn_graph

TURNING, CROSSING, SERVING, TIPPING, ENDING = range(5)


@dataclass(frozen=True, eq=False)
class Circulation:
    """The network on which the flow runs. The first five arrays have a value for each link."""

    kind: IntArray
    """What a truck does on the link: `TURNING`, `CROSSING`, `SERVING`, `TIPPING` or `ENDING`."""
    tail: IntArray
    head: IntArray
    cost: IntArray
    """The link's cost. It leaves out the service, which is the same wherever the flow goes."""
    task: IntArray
    """The task that the link serves, or -1."""
    junction: IntArray
    """The junction of each node. Nodes that are joined by turns belong to one junction."""
    task_ends: IntMatrix
    """The nodes of each task, in a column: the tail and head of one direction, then of the other."""
    depot: int
    tips: IntArray
    """The entries and the vertices of the tips."""

    @classmethod
    def of(cls, instance: Instance, sites: SiteCosts) -> Self:
        """Build the network for a plain instance."""
        graph, arcs = turn_graph(instance.network), instance.tasks.arcs
        vertices = len(graph.first) - 1
        into, out_of = graph.entry + vertices, graph.vertex
        turning_from = owners(graph.first)
        turning_to = graph.turns["entry"].astype(np.int64) + vertices
        task, served = np.nonzero(arcs >= 0)[0], arcs[arcs >= 0]
        tips, tipping = np.array([(tip.arc, tip.cost) for tip in instance.tips]).T
        truck = Truck.of(instance)
        depot = int(out_of[truck.depot])
        links: list[tuple[ArrayLike, ...]] = [
            (TURNING, turning_from, turning_to, graph.turns["turn_cost"], -1),
            (CROSSING, into, out_of, instance.network.cost, -1),
            (SERVING, into[served], out_of[served], 0, task),
            (TIPPING, into[tips], out_of[tips], tipping, -1),
            (ENDING, into[tips], depot, tipping + sites.homeward + truck.round_cost, -1),
        ]
        kind, tail, head, cost, task = np.hstack(
            [np.array(np.broadcast_arrays(*link), np.int64) for link in links]
        )
        one, other = either_way(arcs).T
        return cls(
            kind=kind,
            tail=tail,
            head=head,
            cost=cost,
            task=task,
            junction=components(int(into.max()) + 1, turning_from, turning_to),
            task_ends=np.array([into[one], out_of[one], into[other], out_of[other]]),
            depot=depot,
            tips=np.append(into[tips], out_of[tips]),
        )

    def with_links(self, kept: IntArray) -> Self:
        """Return the network with only some of its links."""
        links = {name: getattr(self, name)[kept] for name in ("kind", "tail", "head", "cost", "task")}
        return replace(self, **links)

    def distances(self, nodes: IntArray) -> FloatArray:
        """Return each junction's distance from the nearest of these nodes, ignoring turns and directions."""
        crossing = self.kind == CROSSING
        tail = self.junction[self.tail[crossing]]
        head = self.junction[self.head[crossing]]
        cost = self.cost[crossing]
        kept, count = cheapest_links(tail, head, cost), int(self.junction.max()) + 1
        streets = csr_array((cost[kept].astype(float), (tail[kept], head[kept])), shape=(count, count))
        return np.asarray(
            dijkstra(streets, directed=False, indices=np.unique(self.junction[nodes]), min_only=True)
        )


def optimistic_network(instance: Instance) -> Network:
    """Return the network with each arc at the least cost of crossing it, serving it or tipping on it."""
    tasks, cost = instance.tasks, instance.network.cost.astype(np.int64)
    on_day = bit_table(tasks.choice_days, instance.days)
    service = np.minimum.reduceat(
        np.where(on_day, tasks.service, MAX_COST).min(axis=1), tasks.first_choice[:-1]
    )
    np.minimum.at(cost, either_way(tasks.arcs), service[:, None])
    np.minimum.at(cost, [tip.arc for tip in instance.tips], [tip.cost for tip in instance.tips])
    return replace(instance.network, cost=cost)
