"""What the stages of one search share."""

from collections.abc import Callable, Collection, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass
from functools import cached_property, partial

from pcarp_solver.arrays import FloatArray, IntArray, IntMatrix
from pcarp_solver.budget import REPORT_EVERY_S
from pcarp_solver.flat_instance import location_arcs
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import kinds_of
from pcarp_solver.paths.contraction import Hierarchy
from pcarp_solver.paths.dijkstra import Gaps, gap_matrix
from pcarp_solver.paths.nearest_tasks import nearest_tasks
from pcarp_solver.paths.networks import stacked_gaps
from pcarp_solver.paths.site_costs import Sites
from pcarp_solver.paths.turn_graph import TurnGraph
from pcarp_solver.search.annealing.annealer import Outcome
from pcarp_solver.search.annealing.params import ANNEALING
from pcarp_solver.search.geometry import within_streams
from pcarp_solver.search.reference import Reference
from pcarp_solver.search.scheduler import MOVES_PER_ITERATION, Scheduler

USUAL_SPEED = 500_000
"""The moves that one core makes in a second. It stands in until the search has measured its own."""


@dataclass(frozen=True)
class Options:
    """How a search is to run. `solve` describes the fields."""

    seed: int = 1
    threads: int = 1
    recombine: bool = True
    decompose: bool = False
    executor: Executor | None = None
    slots: int = 1
    """How many jobs can run at once on the executor."""


@dataclass(eq=False)
class Context(Scheduler):
    """The instance, with its tasks in local order, and everything that is worked out from it once."""

    instance: Instance
    graph: TurnGraph
    """The graph of every turn that any truck may take. It tells which tasks are near each other."""
    graphs: tuple[TurnGraph, ...]
    """The turn graph of each network, in the order of `hierarchies`."""
    hierarchies: tuple[Hierarchy | None, ...]
    sites: Sites
    points: FloatArray
    adjacent: IntMatrix
    options: Options
    pool: Executor
    executor: Executor | None = None
    """Where subproblems are sent, until it fails."""
    gaps: Gaps | None = None
    """The matrix of all paths. It is None where each subproblem has its own."""
    reference: Reference | None = None
    """Today's rounds and the pins. Where there are any, rounds keep their numbers and no pin is broken."""
    annealing_seconds: float = 0.0
    """The wall time of the passes so far."""

    @property
    def workers(self) -> int:
        """How many shares the work is cut into. A search that must repeat ignores the executor's size."""
        return self.options.threads if self.budget.seconds is None else self.slots

    @property
    def slots(self) -> int:
        """How many jobs can run at once."""
        return self.options.slots if self.executor else self.options.threads

    @property
    def keeps_rounds(self) -> bool:
        """Whether the search starts from today's rounds."""
        return bool(self.reference and self.reference.has_rounds)

    @cached_property
    def visits(self) -> int:
        """The number of visits in any plan."""
        return int(self.instance.tasks.frequency.sum())

    @property
    def moves_left(self) -> float:
        """About how many more moves the budget allows. This sizes passes and populations, never a fleet."""
        speed = USUAL_SPEED * self.workers
        if self.annealing_seconds > 0.1 and self.budget.spent > 1:
            speed = round(self.budget.spent * MOVES_PER_ITERATION / self.annealing_seconds)
        return min(self.budget.seconds_left * speed, self.budget.iterations_left * MOVES_PER_ITERATION)

    @cached_property
    def arcs(self) -> IntArray:
        """The arc of each location."""
        return location_arcs(self.instance)

    @cached_property
    def nearest(self) -> IntMatrix:
        """Each task's nearest others of its stream, by road."""
        arcs = self.arcs[: 2 * len(self.instance.tasks)].reshape(-1, 2)
        return within_streams(
            self.instance, lambda own: nearest_tasks(self.graph, arcs[own].ravel(), ANNEALING.near_tasks)
        )

    def graph_of(self, kind: int) -> TurnGraph:
        """Return the turns that a kind of truck may take."""
        return self.graphs[int(kinds_of(self.instance).table["network"][kind])]

    def gap_finder(self, instance: Instance, kinds: IntArray | None = None) -> Callable[[], Gaps]:
        """Return a function that works out the matrix of a subinstance, for all kinds of truck or for some.

        It is small enough to send to a worker."""
        arcs, networks = location_arcs(instance), kinds_of(instance).table["network"]
        finders: list[Callable[[], Gaps] | None] = [None] * len(self.graphs)
        for at in set((networks if kinds is None else networks[kinds]).tolist()):
            hierarchy = self.hierarchies[at]
            finders[at] = (
                hierarchy.between(arcs).gaps if hierarchy else partial(gap_matrix, self.graphs[at], arcs)
            )
        return partial(stacked_gaps, finders)

    def wait_for_any(self, futures: Collection[Future[Outcome]]) -> set[Future[Outcome]]:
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

    def run_in_parallel(self, jobs: Iterable[Callable[[], Outcome]]) -> list[Outcome]:
        """Run jobs on the threads, and take their moves off the budget."""
        futures = [self.pool.submit(job) for job in jobs]
        waiting = set(futures)
        while waiting:
            waiting -= self.wait_for_any(waiting)
        outcomes = [future.result() for future in futures]
        self.count(outcomes)
        return outcomes
