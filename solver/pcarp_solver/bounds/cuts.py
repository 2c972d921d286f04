"""Sets of nodes that a flow enters less often than any rounds must.

A *partition* gives each node the number of its set. All of its sets are tested at once.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray, IntMatrix
from pcarp_solver.bounds.circulation import CROSSING, SERVING, Circulation
from pcarp_solver.bounds.periods import Periods, ceiling, with_whole
from pcarp_solver.budget import Budget
from pcarp_solver.links import components
from pcarp_solver.model.choices import either_way
from pcarp_solver.model.instance import Instance
from pcarp_solver.paths.dijkstra import UNREACHABLE
from pcarp_solver.paths.site_costs import SiteCosts

NODES_PER_ITERATION = 20_000
LEAST_SHORTFALL = 0.05
BUSY = (1e-6, 0.26, 0.51)
"""Per period: the flows above which a link joins its nodes into one set."""
RINGS = 20
LOAD_FACTORS = (1, 1.15, 1.4, 2)
"""A set needs whole trips, so it may fall short although its exact load gets through."""


class Cuts(NamedTuple):
    entering: csr_array
    """A row per set, and a column per link."""
    needs: IntMatrix
    """A row per period, and a column per set."""


class Separator:
    """Finds each cut once. `sites` must not overstate any way that a round can take."""

    def __init__(
        self,
        instance: Instance,
        flow: Circulation,
        periods: Periods,
        sites: SiteCosts,
        rng: np.random.Generator,
    ) -> None:
        self._instance, self._flow, self._periods, self._rng = instance, flow, periods, rng
        arcs = either_way(instance.tasks.arcs)
        self._way_out = sites.outward[0, arcs].min(axis=1)
        self._way_back = (sites.to_tip + sites.homeward[:, None]).min(axis=0)[arcs].min(axis=1)
        self._tail, self._head = flow.junction[flow.tail], flow.junction[flow.head]
        self._is_street = (flow.kind == CROSSING) | (flow.kind == SERVING)
        self._distances = [flow.distances(flow.tips), flow.distances(np.array([flow.depot]))]
        self._keys = rng.integers(1 << 28, size=len(flow.junction))
        self._seen: set[float] = set()

    def at_junctions(self) -> Iterator[Cuts]:
        return self._broken(self._flow.junction, np.zeros(len(self._tail)))

    def broken_by(self, amounts: FloatArray, budget: Budget) -> Iterator[Cuts]:
        """`amounts` is the flow on each link."""
        for partition in self._partitions(amounts):
            yield from self._broken(partition, amounts)
            budget.spend(len(partition) / NODES_PER_ITERATION)
            if budget.exhausted:
                return

    def _partitions(self, amounts: FloatArray) -> Iterator[IntArray]:
        flow, serving = self._flow, self._flow.kind == SERVING
        for share in BUSY:
            busy = amounts > share * (len(self._periods.days) - 1)
            yield self._joined(busy & ~serving)
            yield self._joined(busy | serving)
            # Two loops may meet at a junction where the flow never turns from one to the other.
            tail, head = flow.tail[busy | serving], flow.head[busy | serving]
            yield components(
                len(flow.junction), np.append(tail, flow.task_ends[0]), np.append(head, flow.task_ends[2])
            )
        for distance in self._distances:
            shares = ((np.arange(RINGS) + self._rng.random()) / RINGS) ** 1.5
            for radius in np.quantile(distance[flow.junction[flow.task_ends[0]]], shares, method="lower"):
                yield self._within(distance > radius)
        for factor in LOAD_FACTORS:
            yield from map(self._within, self._beyond_bottleneck(amounts, factor))

    def _joined(self, links: BoolArray) -> IntArray:
        """The junctions that these links join, where they are streets."""
        junction, links = self._flow.junction, links & self._is_street
        return components(int(junction.max()) + 1, self._tail[links], self._head[links])[junction]

    def _within(self, junctions: BoolArray) -> IntArray:
        return self._joined(junctions[self._tail] & junctions[self._head])

    def _beyond_bottleneck(self, amounts: FloatArray, factor: float) -> Iterator[BoolArray]:
        """The far sides of the first and the last cut that hold back most load on its way to the tips."""
        flow, used = self._flow, (amounts > 1e-6) & self._is_street
        source, sink = flow.junction.max() + np.array([1, 2])
        loads = self._periods.load[-1] * factor / self._instance.payload
        tips, ends = np.unique(flow.junction[flow.tips]), flow.junction[flow.task_ends[:2]].ravel()
        ample = 2 * loads.sum() + 1
        tail = np.concatenate([self._tail[used], self._head[used], ends, np.full(len(tips), source)])
        head = np.concatenate([self._head[used], self._tail[used], np.full(len(ends), sink), tips])
        room = np.concatenate([amounts[used], amounts[used], loads, loads, np.full(len(tips), ample)])
        pipes = csr_array((room, (tail, head)), shape=(sink + 1, sink + 1))
        pipes = (pipes.minimum(ample) * (2**29 / ample)).astype(np.int32)
        left = pipes - maximum_flow(pipes, source, sink).flow
        left.eliminate_zeros()
        yield ~np.isin(np.arange(source), breadth_first_order(left, source, return_predecessors=False))
        yield np.isin(np.arange(source), breadth_first_order(left.T, sink, return_predecessors=False))

    def _needs(self, partition: IntArray) -> tuple[IntMatrix, FloatArray]:
        """How often each set must be entered in each period, and how often the services alone ensure."""
        instance, periods, count = self._instance, self._periods, int(partition.max()) + 1
        tail, head, other_tail, other_head = partition[self._flow.task_ends]
        # A task counts for a set that it touches whichever way it is served.
        by_tail = (tail == other_tail) | (tail == other_head)
        by_head = (head != tail) & ((head == other_tail) | (head == other_head))
        task = np.append(np.flatnonzero(by_tail), np.flatnonzero(by_head))
        touched = np.append(tail[by_tail], head[by_head])

        def per_set(table: IntMatrix) -> IntMatrix:
            return np.array([np.bincount(touched, row[task], count) for row in table], np.int64)

        crossings = per_set(periods.visits * ((tail != head) & (other_tail != other_head)))
        visits = np.zeros_like(crossings)
        for most, row in zip(visits, periods.visits, strict=True):
            np.maximum.at(most, touched, row[task])
        trips, rounds = np.maximum(visits, ceiling(per_set(periods.load), instance.payload)), visits
        if instance.shift is not None:
            ways = np.full((2, count), UNREACHABLE)
            np.minimum.at(ways[0], touched, self._way_out[task])
            np.minimum.at(ways[1], touched, self._way_back[task])
            room = np.maximum(instance.shift - instance.round_cost - ways.sum(axis=0), 1)
            rounds = np.maximum(visits, ceiling(per_set(periods.service), room))
        trips[:, partition[self._flow.tips]] = rounds[:, partition[self._flow.depot]] = 0
        return with_whole(np.max([ceiling(crossings, 2), trips, rounds], axis=0)), crossings[-1] / 2

    def _broken(self, partition: IntArray, amounts: FloatArray) -> Iterator[Cuts]:
        needs, ensured = self._needs(partition)
        entered = partition[self._flow.head]
        links = np.flatnonzero(partition[self._flow.tail] != entered)
        flows = np.maximum(np.bincount(entered[links], amounts[links], len(ensured)), ensured)
        sets = np.flatnonzero(needs[-1] - flows > LEAST_SHORTFALL)
        keys = np.bincount(partition, self._keys)[sets].tolist()
        sets = sets[[key not in self._seen for key in keys]]
        self._seen.update(keys)
        if len(sets):
            links = links[np.isin(entered[links], sets)]
            places = np.searchsorted(sets, entered[links]), links
            entering = coo_array((np.ones(len(links)), places), shape=(len(sets), len(entered)))
            yield Cuts(entering.tocsr(), needs[:, sets])
