"""The stages that planning and scoring share, each timed."""

import logging
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pcarp_adapters.errors import InputError
from pcarp_adapters.streets.types import Streets
from pcarp_gis import cluster
from pcarp_gis.demand.build import Demand, collection_tasks, count_demand
from pcarp_gis.demand.editing.edit_cells import read_edits
from pcarp_gis.demand.tasks.table import CollectionTasks
from pcarp_gis.inputs import read_inputs
from pcarp_gis.instance.initial import initial_rounds
from pcarp_gis.instance.prepare import town_to_score
from pcarp_gis.instance.town import Town
from pcarp_gis.instance.travel_times import RoadNetwork, road_network
from pcarp_gis.progress import Progress
from pcarp_gis.results.changes import with_changes
from pcarp_gis.results.driven.first_pass import on_first_passes
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.proof import prove
from pcarp_gis.results.reversals import longest_reversal_m
from pcarp_gis.results.scoring import scored
from pcarp_gis.results.street_rounds import collecting_legs
from pcarp_gis.results.tracing import trace
from pcarp_gis.scenario import Scenario
from pcarp_gis.store.earlier import earlier_plan
from pcarp_solver import Instance, InstanceError, LowerBound, Solution, solve
from pcarp_solver import evaluate as evaluate_rounds
from pcarp_solver.solve import default_seconds

log = logging.getLogger(__name__)

SCORING_SHARE = 0.25
"""Of a plan's search: for finding the order of today's rounds, where they come with none."""


class Survey(NamedTuple):
    """What there is to collect, and how to get there."""

    scenario: Scenario
    streets: Streets
    roads: RoadNetwork
    tasks: CollectionTasks


@dataclass
class Run:
    """One pass through them."""

    scenario: Scenario
    progress: Progress
    executor: Executor | None
    seconds: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    interrupted: bool = False

    def demand(self, graph: Any, streets: Streets | None, refresh: bool) -> tuple[Demand, PlanData | None]:
        """Load the streets and count their homes. Return them with the previous plan, or None."""
        scenario = self.scenario
        with self._timed("streets"):
            if streets is None:
                self.progress.stage("Reading the map")
                streets, edits = read_inputs(scenario, self.progress, graph=graph, refresh=refresh)
            else:
                edits = read_edits(scenario)
        with self._timed("households"):
            self.progress.stage("Counting households")
            earlier, doubts = earlier_plan(scenario)
            trucks = dict(earlier.streets[["task", "vehicles"]].to_numpy().tolist()) if earlier else {}
            demand = count_demand(streets, scenario, edits, trucks)
        self.warnings += doubts
        return demand, earlier

    def survey(self, demand: Demand, long_reverse_m: float) -> Survey:
        """Make the tasks, and time the roads, for trucks that reverse at most `long_reverse_m`."""
        with self._timed("households"):
            tasks = collection_tasks(demand, long_reverse_m)
            return Survey(self.scenario, tasks.streets, road_network(tasks.streets, self.scenario), tasks)

    def score(self, demand: Demand, earlier: PlanData | None, share: float = 1.0) -> tuple[Town, Solution]:
        """Find the order of today's rounds. They reverse as far as they do today, whatever the limit."""
        town, fixed, trucks = town_to_score(*self.survey(demand, longest_reversal_m(earlier)))
        start = initial_rounds(town, trucks, earlier and collecting_legs(earlier.routes, earlier.stops))
        self.progress.stage(f"Finding the order of {len(start['initial']):,} rounds in {town.streets.name}")
        if share < 1 and not (self.scenario.search.seconds or self.scenario.search.iterations):
            start["seconds"] = share * default_seconds(fixed)
        solution = self.search(town, fixed, share, start | {"decompose": True})
        figures = evaluate_rounds(town.instance, solution.rounds, solution.numbers, solution.kinds)
        return town, replace(solution, feasible=figures.feasible)

    def as_scored(self, demand: Demand) -> PlanData | None:
        """Today's rounds, for the figures before a plan. A plan can do without them."""
        try:
            town, solution = self.score(demand, None, SCORING_SHARE)
        except InputError as error:
            self.warnings.append(f"Today's rounds are kept, but cannot be scored. {error}")
            return None
        return scored(trace(town, solution, LowerBound(0, 1)), town)

    def search(self, town: Town, instance: Instance, share: float, start: dict[str, Any]) -> Solution:
        """With a `share` of the scenario's time and iterations. `start` has more arguments for `solve`."""
        search = self.scenario.search
        limits: dict[str, Any] = search.model_dump(exclude={"scheduler"}) | {
            "seconds": 0 if self.interrupted else search.seconds and share * search.seconds,
            "iterations": search.iterations and max(1, round(share * search.iterations)),
        }
        if self.scenario.has_costs:
            self.progress.counts_money()
        try:
            solution = solve(
                instance, **limits | start, progress=self.progress.search, executor=self.executor
            )
        except InstanceError as error:
            if error.task is None:
                raise InputError(f"{town.scenario.source}: {error.reason}") from error
            street, way = town.tasks.served[["street", "osm_way"]].iloc[error.task]
            name = street if isinstance(street, str) else "A street"
            raise InputError(f"{town.scenario.source}: {name} (way {way}) {error.reason}") from error
        self.seconds["search"] = round(self.seconds.get("search", 0) + solution.seconds, 2)
        self.interrupted |= solution.interrupted
        return replace(solution, interrupted=self.interrupted)

    def finish(self, town: Town, solution: Solution, earlier: PlanData | None) -> PlanData:
        with self._timed("bound"):
            self.progress.stage("Working out the lower bound")
            bound = prove(town.instance, solution, self.scenario.search, sum(self.seconds.values()))
        with self._timed("tracing"):
            planned = with_changes(trace(town, on_first_passes(town, solution), bound), town.tasks, earlier)
        return replace(planned, seconds=self.seconds, warnings=(*planned.warnings, *self.warnings))

    @contextmanager
    def _timed(self, stage: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.seconds[stage] = round(self.seconds.get(stage, 0) + time.perf_counter() - started, 2)
        log.info("The stage %r took %.2f s", stage, self.seconds[stage])


@contextmanager
def running(scenario: Scenario, progress: Progress) -> Iterator[Run]:
    """The cluster comes first, so that a wrong address is found before the map is read."""
    with cluster.executor(scenario.search.scheduler) as executor:
        run = Run(scenario, progress, executor)
        yield run
        if failure := executor and executor.failure:
            run.warnings.append(f"{failure}. The search was finished on this computer.")
