"""What the stages of one search share."""

from collections.abc import Callable, Collection, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass
from functools import cached_property, partial

from pcarp_solver.arrays import FloatArray, IntArray, IntMatrix
from pcarp_solver.budget import REPORT_EVERY_S
from pcarp_solver.flat_instance import location_arcs
from pcarp_solver.model.instance import Instance
from pcarp_solver.paths.contraction import Hierarchy
from pcarp_solver.paths.dijkstra import Gaps, gap_matrix
from pcarp_solver.paths.nearest_tasks import nearest_tasks
from pcarp_solver.paths.site_costs import SiteCosts
from pcarp_solver.paths.turn_graph import TurnGraph
from pcarp_solver.search.annealing.annealer import Outcome
from pcarp_solver.search.habits import Habits
from pcarp_solver.search.pace import Pace
from pcarp_solver.search.params import ANNEALING


@dataclass(frozen=True)
class Options:
    seed: int = 1
    threads: int = 1
    recombine: bool = True
    decompose: bool = False
    executor: Executor | None = None
    slots: int = 1
    """How many jobs can run at once on the executor."""


@dataclass(eq=False)
class Context(Pace):
    """`instance` has its tasks in local order. `gaps` is None where each part has its own matrix."""

    instance: Instance
    graph: TurnGraph
    hierarchy: Hierarchy | None
    sites: SiteCosts
    points: FloatArray
    adjacent: IntMatrix
    options: Options
    pool: Executor
    executor: Executor | None = None
    """Where parts are sent, until it fails."""
    gaps: Gaps | None = None
    habits: Habits | None = None
    """With these, rounds keep their numbers and no pin is broken."""

    @property
    def workers(self) -> int:
        """How many shares the work is cut into. A search that must repeat ignores the executor's size."""
        return self.options.threads if self.budget.seconds is None else self.slots

    @property
    def slots(self) -> int:
        """How many jobs can run at once."""
        return self.options.slots if self.executor else self.options.threads

    @cached_property
    def arcs(self) -> IntArray:
        return location_arcs(self.instance)

    @cached_property
    def nearest(self) -> IntMatrix:
        return nearest_tasks(self.graph, self.arcs[: 2 * len(self.instance.tasks)], ANNEALING.near_tasks)

    def gap_finder(self, instance: Instance) -> Callable[[], Gaps]:
        """What works out the matrix of this instance or a subinstance. It is small enough to send away."""
        arcs = location_arcs(instance)
        return self.hierarchy.between(arcs).gaps if self.hierarchy else partial(gap_matrix, self.graph, arcs)

    def first_done(self, futures: Collection[Future[Outcome]]) -> set[Future[Outcome]]:
        """Wait, and report progress. Ctrl-C stops the jobs but keeps what they have; a second gives up."""
        while True:
            try:
                self.budget.spend(0)
                if done := wait(futures, REPORT_EVERY_S, FIRST_COMPLETED).done:
                    return done
            except KeyboardInterrupt:
                if self.budget.interrupted:
                    raise
                self.budget.interrupted = True

    def side_by_side(self, jobs: Iterable[Callable[[], Outcome]]) -> list[Outcome]:
        futures = [self.pool.submit(job) for job in jobs]
        waiting = set(futures)
        while waiting:
            waiting -= self.first_done(waiting)
        outcomes = [future.result() for future in futures]
        self.count(outcomes)
        return outcomes
