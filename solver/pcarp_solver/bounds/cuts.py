"""The separation of cuts: finding sets of nodes that a flow enters less often than any rounds must.

A *partition* gives each node the number of its set. All of its sets are tested at once.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray, IntMatrix
from pcarp_solver.bounds.circulation import CROSSING, SERVING, Circulation
from pcarp_solver.bounds.periods import Periods, ceiling, with_horizon_total
from pcarp_solver.bounds.relaxation import Truck
from pcarp_solver.budget import Budget
from pcarp_solver.links import components
from pcarp_solver.model.choices import either_way
from pcarp_solver.model.instance import Instance
from pcarp_solver.paths.dijkstra import UNREACHABLE
from pcarp_solver.paths.site_costs import SiteCosts

NODES_PER_ITERATION = 20_000
MIN_VIOLATION = 0.05
FLOW_THRESHOLDS = (1e-6, 0.26, 0.51)
"""The flows, for each period, above which a link joins its nodes into one set."""
RINGS = 20
LOAD_FACTORS = (1, 1.15, 1.4, 2)
"""Factors on the loads. A set needs whole trips, so it may fall short although its exact load fits."""


class Cuts(NamedTuple):
    """Constraints that say how often the flow must enter some sets of nodes."""

    entering: csr_array
    """The links that enter each set, with a row for each set and a column for each link."""
    needs: IntMatrix
    """How often each set must be entered, with a row for each period and a column for each set."""


class Separator:
    """A separator finds violated cuts, each only once. `sites` must not overstate the cost of any path."""

    def __init__(
        self,
        instance: Instance,
        flow: Circulation,
        periods: Periods,
        sites: SiteCosts,
        rng: np.random.Generator,
    ) -> None:
        self._truck, self._flow, self._periods, self._rng = Truck.of(instance), flow, periods, rng
        arcs = either_way(instance.tasks.arcs)
        self._way_out = sites.outward[0, arcs].min(axis=1)
        self._way_back = (sites.to_tip + sites.homeward[:, None]).min(axis=0)[arcs].min(axis=1)
        self._tail, self._head = flow.junction[flow.tail], flow.junction[flow.head]
        self._is_street = (flow.kind == CROSSING) | (flow.kind == SERVING)
        self._distances = [flow.distances(flow.tips), flow.distances(np.array([flow.depot]))]
        self._node_hashes = rng.integers(1 << 28, size=len(flow.junction))
        self._seen: set[float] = set()

    def at_junctions(self) -> Iterator[Cuts]:
        """Yield the cuts around single junctions, which need no solution to find."""
        return self._violated(self._flow.junction, np.zeros(len(self._tail)))

    def violated_by(self, flows: FloatArray, budget: Budget) -> Iterator[Cuts]:
        """Yield cuts that are violated by these flows on the links, while the budget lasts."""
        for partition in self._partitions(flows):
            yield from self._violated(partition, flows)
            budget.spend(len(partition) / NODES_PER_ITERATION)
            if budget.exhausted:
                return

    def _partitions(self, flows: FloatArray) -> Iterator[IntArray]:
        """Yield partitions that are worth testing: components of the flow, rings, and minimum cuts."""
        flow, serving = self._flow, self._flow.kind == SERVING
        for threshold in FLOW_THRESHOLDS:
            is_used = flows > threshold * (len(self._periods.days) - 1)
            yield self._joined(is_used & ~serving)
            yield self._joined(is_used | serving)
            # Two loops may meet at a junction where the flow never turns from one to the other.
            tail, head = flow.tail[is_used | serving], flow.head[is_used | serving]
            yield components(
                len(flow.junction), np.append(tail, flow.task_ends[0]), np.append(head, flow.task_ends[2])
            )
        for distance in self._distances:
            shares = ((np.arange(RINGS) + self._rng.random()) / RINGS) ** 1.5
            for radius in np.quantile(distance[flow.junction[flow.task_ends[0]]], shares, method="lower"):
                yield self._within(distance > radius)
        for factor in LOAD_FACTORS:
            yield from map(self._within, self._beyond_minimum_cuts(flows, factor))

    def _joined(self, links: BoolArray) -> IntArray:
        """Return the partition into the components of these links, counting only those along streets."""
        junction, links = self._flow.junction, links & self._is_street
        return components(int(junction.max()) + 1, self._tail[links], self._head[links])[junction]

    def _within(self, junctions: BoolArray) -> IntArray:
        """Return the partition into the components of the streets between these junctions."""
        return self._joined(junctions[self._tail] & junctions[self._head])

    def _beyond_minimum_cuts(self, flows: FloatArray, factor: float) -> Iterator[BoolArray]:
        """Yield the far sides of the first and the last minimum cut between the tips and the loads."""
        flow, used = self._flow, (flows > 1e-6) & self._is_street
        source, sink = flow.junction.max() + np.array([1, 2])
        loads = self._periods.load[-1] * factor / self._truck.payload
        tips, ends = np.unique(flow.junction[flow.tips]), flow.junction[flow.task_ends[:2]].ravel()
        unbounded = 2 * loads.sum() + 1
        tail = np.concatenate([self._tail[used], self._head[used], ends, np.full(len(tips), source)])
        head = np.concatenate([self._head[used], self._tail[used], np.full(len(ends), sink), tips])
        capacity = np.concatenate([flows[used], flows[used], loads, loads, np.full(len(tips), unbounded)])
        capacities = csr_array((capacity, (tail, head)), shape=(sink + 1, sink + 1))
        # `maximum_flow` takes only 32-bit integers.
        capacities = (capacities.minimum(unbounded) * (2**29 / unbounded)).astype(np.int32)
        residual = capacities - maximum_flow(capacities, source, sink).flow
        residual.eliminate_zeros()
        yield ~np.isin(np.arange(source), breadth_first_order(residual, source, return_predecessors=False))
        yield np.isin(np.arange(source), breadth_first_order(residual.T, sink, return_predecessors=False))

    def _needs(self, partition: IntArray) -> tuple[IntMatrix, FloatArray]:
        """Return how often each set must be entered in each period, and how often the services ensure it."""
        truck, periods, count = self._truck, self._periods, int(partition.max()) + 1
        tail, head, other_tail, other_head = partition[self._flow.task_ends]
        # A task counts for a set that it touches whichever way it is served.
        by_tail = (tail == other_tail) | (tail == other_head)
        by_head = (head != tail) & ((head == other_tail) | (head == other_head))
        task = np.append(np.flatnonzero(by_tail), np.flatnonzero(by_head))
        touched = np.append(tail[by_tail], head[by_head])

        def per_set(table: IntMatrix) -> IntMatrix:
            return np.array([np.bincount(touched, row[task], count) for row in table], np.int64)

        crosses_border = (tail != head) & (other_tail != other_head)
        crossings = per_set(np.where(crosses_border, periods.visits, 0))
        visits = np.zeros_like(crossings)
        for most, row in zip(visits, periods.visits, strict=True):
            np.maximum.at(most, touched, row[task])
        trips = np.maximum(visits, ceiling(per_set(periods.load), truck.payload))
        rounds = visits
        if truck.shift is not None:
            ways = np.full((2, count), UNREACHABLE)
            np.minimum.at(ways[0], touched, self._way_out[task])
            np.minimum.at(ways[1], touched, self._way_back[task])
            time_inside = np.maximum(truck.shift - truck.round_cost - ways.sum(axis=0), 1)
            rounds = np.maximum(visits, ceiling(per_set(periods.service), time_inside))
        # A set with a tip needs no entry for each trip, and one with the depot none for each round.
        trips[:, partition[self._flow.tips]] = rounds[:, partition[self._flow.depot]] = 0
        return with_horizon_total(np.max([ceiling(crossings, 2), trips, rounds], axis=0)), crossings[-1] / 2

    def _violated(self, partition: IntArray, flows: FloatArray) -> Iterator[Cuts]:
        """Yield the new cuts among the sets of one partition, if there are any."""
        needs, ensured = self._needs(partition)
        entered = partition[self._flow.head]
        links = np.flatnonzero(partition[self._flow.tail] != entered)
        entries = np.maximum(np.bincount(entered[links], flows[links], len(ensured)), ensured)
        sets = np.flatnonzero(needs[-1] - entries > MIN_VIOLATION)
        hashes = np.bincount(partition, self._node_hashes)[sets].tolist()
        sets = sets[[key not in self._seen for key in hashes]]
        self._seen.update(hashes)
        if len(sets):
            links = links[np.isin(entered[links], sets)]
            places = np.searchsorted(sets, entered[links]), links
            entering = coo_array((np.ones(len(links)), places), shape=(len(sets), len(entered)))
            yield Cuts(entering.tocsr(), needs[:, sets])
