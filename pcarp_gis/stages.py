"""The stages that planning and scoring are made of."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from pcarp_adapters.errors import InputError
from pcarp_adapters.streets.types import Streets
from pcarp_gis.cluster import Cluster, open_cluster
from pcarp_gis.demand.build import Demand, collection_tasks, count_demand
from pcarp_gis.demand.editing.current import current_plan
from pcarp_gis.demand.editing.edit_cells import read_edits
from pcarp_gis.demand.editing.edits import Edits
from pcarp_gis.demand.tasks.as_today import in_own_weeks
from pcarp_gis.demand.tasks.table import CollectionTasks
from pcarp_gis.inputs import read_inputs
from pcarp_gis.instance.initial import initial_rounds, keeping
from pcarp_gis.instance.pins import idle_pins, strained_pins
from pcarp_gis.instance.prepare import town_to_plan, town_to_score
from pcarp_gis.instance.town import Town
from pcarp_gis.instance.travel_times import RoadNetwork, road_network
from pcarp_gis.progress import Progress
from pcarp_gis.results.differences.changes import with_changes
from pcarp_gis.results.driven.first_pass import on_first_passes
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.proof import prove
from pcarp_gis.results.real_rounds.scoring import scored
from pcarp_gis.results.reversals import longest_reversal_m
from pcarp_gis.results.street_rounds import collecting_legs
from pcarp_gis.results.tracing import trace
from pcarp_gis.results.warnings import limit_warnings
from pcarp_gis.scenario import Scenario
from pcarp_gis.store.plan_folder import RECORD, read_plan
from pcarp_solver import Instance, InstanceError, LowerBound, Solution, evaluate, solve
from pcarp_solver.arrays import IntMatrix
from pcarp_solver.solve import default_seconds

log = logging.getLogger(__name__)

BASELINE_SHARE = 0.25
"""The fraction of a plan's search that goes to ordering today's rounds, if they come with no order."""


@dataclass
class Run:
    """One run through the stages. It collects their times and warnings for the plan."""

    scenario: Scenario
    progress: Progress
    cluster: Cluster | None
    seconds: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    interrupted: bool = False
    search_share: float = 1.0
    """The fraction of the scenario's time and iterations that is left for the main search."""

    def load_streets(
        self, graph: Any, streets: Streets | None, refresh: bool
    ) -> tuple[Streets, Edits | None]:
        """Return the streets and the user's edits. The map is read only if no `streets` are given."""
        with self._timed("streets"):
            if streets is not None:
                return streets, read_edits(self.scenario)
            self.progress.stage("Reading the map")
            return read_inputs(self.scenario, self.progress, graph=graph, refresh=refresh)

    def load_previous_plan(self) -> PlanData | None:
        """Return the plan that `service.current` names, or None if it names none that can be read.

        A plan's streets alone give the days and trucks, so damage to its other files is only a warning."""
        folder = current_plan(self.scenario)
        if folder is None or not (folder / RECORD).exists():
            return None
        with self._timed("households"):
            try:
                return read_plan(folder, days_from_routes=True)
            except InputError as error:
                self.warnings.append(
                    f"{folder.name}: only its streets are read, and not the order of its rounds. {error}"
                )
                return None

    def count_demand(self, streets: Streets, edits: Edits | None) -> Demand:
        """Count the households on each street, and their waste."""
        with self._timed("households"):
            self.progress.stage("Counting households")
            return count_demand(streets, self.scenario, edits)

    def build_town(self, demand: Demand) -> Town:
        """Make the tasks, the road network and the solver's instance."""
        tasks, roads = self._tasks_and_roads(demand, self.scenario.fleet.long_reverse_m)
        return town_to_plan(self.scenario, tasks.streets, roads, tasks)

    def score_baseline(self, town: Town, demand: Demand) -> PlanData | None:
        """Return today's rounds as a plan to compare the new one with, or None if there are none to score."""
        if not town.tasks.rounds or self.scenario.search.method != "memetic":
            return None
        try:
            today, solution = self.order_current_rounds(demand, None, BASELINE_SHARE)
        except InputError as error:
            self.warnings.append(f"Today's rounds are kept, but cannot be scored. {error}")
            return None
        self.search_share -= BASELINE_SHARE
        return scored(trace(today, solution, LowerBound(0, 1)), today)

    def order_current_rounds(
        self, demand: Demand, previous: PlanData | None, share: float = 1.0
    ) -> tuple[Town, Solution]:
        """Find the best order for today's rounds, in a `share` of the search's budget.

        The trucks may reverse as far as they do today, whatever the scenario's limit."""
        tasks, roads = self._tasks_and_roads(demand, longest_reversal_m(previous))
        town, pinned, trucks = town_to_score(self.scenario, tasks.streets, roads, tasks)
        arguments = _initial_rounds(town, trucks, previous)
        arguments["decompose"] = True
        search = self.scenario.search
        if share < 1 and search.seconds is None and search.iterations is None:
            arguments["seconds"] = share * default_seconds(pinned)
        count = len(arguments["initial"])
        self.progress.stage(f"Finding the order of {count:,} rounds in {town.streets.name}")
        solution = self._solve(town, pinned, share, arguments)
        # The pinned instance has no limits, so only the town's own can tell whether the rounds keep them.
        figures = evaluate(town.instance, solution.rounds, solution.numbers, solution.kinds)
        return town, replace(solution, feasible=figures.feasible)

    def search(self, town: Town, previous: PlanData | None) -> Solution:
        """Search for the best rounds, starting from today's if there are any."""
        arguments = self._warm_start(town, previous)
        self.progress.stage(f"Planning {len(town.instance.tasks):,} tasks in {town.streets.name}")
        return self._solve(town, town.instance, self.search_share, arguments)

    def trace(self, town: Town, solution: Solution, previous: PlanData | None) -> PlanData:
        """Turn a solution into a plan on the map, with its lower bound and its changes from `previous`."""
        with self._timed("bound"):
            self.progress.stage("Working out the lower bound")
            bound = prove(town.instance, solution, self.scenario.search, sum(self.seconds.values()))
        with self._timed("tracing"):
            plan = trace(town, on_first_passes(town, solution), bound)
            plan = with_changes(plan, town.tasks, previous)
        return replace(plan, seconds=self.seconds, warnings=(*plan.warnings, *self.warnings))

    def _tasks_and_roads(self, demand: Demand, long_reverse_m: float) -> tuple[CollectionTasks, RoadNetwork]:
        """Return the tasks and the road network for trucks that reverse at most `long_reverse_m`."""
        with self._timed("households"):
            tasks = collection_tasks(demand, long_reverse_m)
            return tasks, road_network(tasks.streets, self.scenario)

    def _warm_start(self, town: Town, previous: PlanData | None) -> dict[str, Any]:
        """Return the arguments that make `solve` start from today's rounds, and pay for changing them."""
        rounds, method = town.tasks.rounds, self.scenario.search.method
        if not rounds:
            return {}
        if method != "memetic":
            self.warnings.append(f"The method {method} keeps today's days, but not the rounds.")
            return {}
        if self.scenario.streams:
            trucks = in_own_weeks(town.tasks, rounds)
        else:
            trucks = rounds.of_tasks(town.tasks.served.index.to_numpy())[0]
        # The order of scored rounds is only our guess, so changing it costs the crews nothing.
        knows_order = previous is not None and not previous.scoring
        return _initial_rounds(town, trucks, previous) | {"keeping": keeping(town, knows_order)}

    def _solve(self, town: Town, instance: Instance, share: float, arguments: dict[str, Any]) -> Solution:
        """Call `solve` with a `share` of the scenario's time and iterations, and with these `arguments`."""
        search = self.scenario.search
        options = search.model_dump(exclude={"scheduler"})
        if self.interrupted:
            options["seconds"] = 0
        elif search.seconds is not None:
            options["seconds"] = share * search.seconds
        if search.iterations is not None:
            options["iterations"] = max(1, round(share * search.iterations))
        if self.cluster:
            options |= {"executor": self.cluster, "workers": self.cluster.max_workers}
        options |= arguments
        if self.scenario.has_costs:
            self.progress.show_cost_as_money()
        try:
            solution = solve(instance, **options, progress=self.progress.search)
        except InstanceError as error:
            raise _as_input_error(error, town) from error
        self._add_seconds("search", solution.seconds)
        self.interrupted |= solution.interrupted
        return replace(solution, interrupted=self.interrupted)

    @contextmanager
    def _timed(self, stage: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self._add_seconds(stage, time.perf_counter() - started)
        log.info("The stage %r took %.2f s", stage, self.seconds[stage])

    def _add_seconds(self, stage: str, seconds: float) -> None:
        self.seconds[stage] = round(self.seconds.get(stage, 0) + seconds, 2)


@contextmanager
def start_run(scenario: Scenario, progress: Progress, on_solved: Callable[[], None] | None) -> Iterator[Run]:
    """Start a run, and call `on_solved` at the end of the `with` block, which must hold every search.

    The run connects to its cluster first, so that a wrong address is found before the map is read."""
    with open_cluster(scenario.search.scheduler) as cluster:
        run = Run(scenario, progress, cluster)
        yield run
        if on_solved:
            on_solved()
        if cluster and cluster.failure:
            run.warnings.append(f"{cluster.failure}. The search was finished on this computer.")


def with_limit_warnings(plan: PlanData, town: Town, solution: Solution) -> PlanData:
    """Return the plan with warnings about the limits that it breaks, and the pins that have no effect."""
    broken_limits = limit_warnings(plan, solution.feasible, [*strained_pins(town, solution)])
    return replace(plan, warnings=(*plan.warnings, *idle_pins(town), *broken_limits))


def _initial_rounds(town: Town, trucks: IntMatrix, previous: PlanData | None) -> dict[str, Any]:
    """Return today's rounds as arguments of `solve`, in the order of the `previous` plan if there is one."""
    legs = None if previous is None else collecting_legs(previous.routes, previous.stops)
    return initial_rounds(town, trucks, legs)


def _as_input_error(error: InstanceError, town: Town) -> InputError:
    """Reword the solver's error for the user, with the street's name in place of the task's number."""
    if error.task is None:
        return InputError(f"{town.scenario.source}: {error.reason}")
    street, way = town.tasks.served[["street", "osm_way"]].iloc[error.task]
    name = street if isinstance(street, str) else "A street"
    return InputError(f"{town.scenario.source}: {name} (way {way}) {error.reason}")
