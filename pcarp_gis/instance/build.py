"""From a town's streets and tasks to the solver's instance."""

import numpy as np
import shapely
from geopandas import GeoDataFrame

from pcarp_adapters.errors import InputError
from pcarp_adapters.osm.tags.highways import SPEEDS_KMH
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.tasks.production import load_factors
from pcarp_gis.demand.tasks.table import CollectionTasks
from pcarp_gis.instance.travel_times import Driving, RoadNetwork, road_network
from pcarp_gis.results.solved_model import TICKS_PER_HOUR, TICKS_PER_SECOND, UNITS_PER_KG
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.sections import DEFAULT_TIP_MINUTES
from pcarp_solver.arrays import FloatArray, IntArray
from pcarp_solver.model.calendar import to_bits
from pcarp_solver.model.instance import Instance, Tasks, Tip, Zones
from pcarp_solver.paths import dijkstra

MAX_CHOICE_DAYS = 50_000_000
"""Tasks times their combinations times the horizon: the size of the demand table."""


def timed_network(streets: Streets, scenario: Scenario) -> RoadNetwork:
    speeds = scenario.speeds.model_dump(exclude={"collecting", "other"})
    others = {
        highway: scenario.speeds.other
        for highway in SPEEDS_KMH
        if highway.removesuffix("_link") not in speeds
    }
    times = scenario.times
    driving = Driving(
        others | speeds, times.kerb_turn_s, times.across_turn_s, times.dead_end_s, times.u_turn_s
    )
    return road_network(streets, driving, TICKS_PER_SECOND)


def build_instance(
    streets: Streets, roads: RoadNetwork, tasks: CollectionTasks, scenario: Scenario
) -> Instance:
    """Task `t` of the instance is row `t` of `tasks.served`."""
    fleet, weights = scenario.fleet, scenario.weights
    zones = None
    if weights.day_zones or weights.round_zones or weights.balance:
        middles = shapely.centroid(tasks.served.geometry.to_crs(streets.crs).array)
        zones = Zones(
            shapely.get_coordinates(middles), weights.day_zones, weights.round_zones, weights.balance
        )
    return Instance(
        network=roads.network,
        tasks=_tasks(tasks, roads, scenario),
        days=scenario.calendar.days,
        depot=streets.depot.arc,
        tips=_tips(streets, scenario),
        payload=round(fleet.payload_kg * UNITS_PER_KG),
        shift=round(fleet.shift_hours * TICKS_PER_HOUR),
        max_trips=fleet.max_trips,
        round_cost=_ticks(fleet.break_minutes),
        vehicles=fleet.vehicles,
        zones=zones,
    )


def lone_round_seconds(
    streets: Streets, roads: RoadNetwork, served: GeoDataFrame, scenario: Scenario
) -> FloatArray:
    """Per task, the shortest round that serves it and nothing else."""
    graph, depot = dijkstra.TurnGraph.of(roads.network), streets.depot.arc
    home = dijkstra.costs_to(graph, depot)
    back = [dijkstra.costs_to(graph, tip.arc) + tip.cost + home[tip.arc] for tip in _tips(streets, scenario)]
    there_and_back = dijkstra.costs_from(graph, depot) + np.min(back, axis=0)
    arcs = _arcs(served)
    driving = there_and_back[np.where(arcs < 0, arcs[:, :1], arcs)].min(axis=1)
    ticks = driving + _service_ticks(served, roads, scenario) + _ticks(scenario.fleet.break_minutes)
    return np.asarray(ticks / TICKS_PER_SECOND)


def _ticks(minutes: float) -> int:
    return round(minutes * 60 * TICKS_PER_SECOND)


def _tips(streets: Streets, scenario: Scenario) -> tuple[Tip, ...]:
    tips = (Tip(yard.arc, _ticks(tip.minutes)) for yard, tip in zip(streets.tips, scenario.tips, strict=True))
    return tuple(tips) or (Tip(streets.depot.arc, _ticks(DEFAULT_TIP_MINUTES)),)


def _arcs(served: GeoDataFrame) -> IntArray:
    return np.asarray(served[["arc", "opposite_arc"]], np.int32)


def _service_ticks(served: GeoDataFrame, roads: RoadNetwork, scenario: Scenario) -> IntArray:
    """Creeping along the street, never faster than one could drive it, and standing at its bins."""
    creeping = served["length_m"].to_numpy() * 3.6 / scenario.speeds.collecting * TICKS_PER_SECOND
    moving = np.maximum(creeping, roads.drive_ticks[served["arc"].to_numpy()])
    return np.asarray(np.rint(moving + served["stop_s"].to_numpy() * TICKS_PER_SECOND), np.int64)


def _tasks(tasks: CollectionTasks, roads: RoadNetwork, scenario: Scenario) -> Tasks:
    served = tasks.served
    pattern = served["pattern"].to_numpy()
    sizes = np.array([len(combinations) for combinations in tasks.patterns])
    first_choice = np.concatenate([[0], np.cumsum(sizes[pattern])])
    _refuse_too_large(len(served), int(first_choice[-1]), scenario)

    # The combinations of all patterns lie in one list; `row` is each choice's place in it.
    owner = np.repeat(np.arange(len(served)), sizes[pattern])
    row = (np.cumsum(sizes) - sizes)[pattern][owner] + np.arange(len(owner)) - first_choice[owner]
    bits = to_bits(days for combinations in tasks.patterns for days in combinations)
    visits = (bits[:, None] >> np.arange(scenario.calendar.days) & 1).astype(np.int32)
    units = served["kg_per_week"].to_numpy()[owner, None] * UNITS_PER_KG * load_factors(scenario, bits)[row]
    return Tasks(
        arcs=_arcs(served),
        first_choice=first_choice,
        choice_days=bits[row],
        demand=np.rint(units).astype(np.int32),
        service=_service_ticks(served, roads, scenario).astype(np.int32)[owner, None] * visits[row],
        choice_cost=_moving_costs(served, owner, bits[row], scenario),
        group=served["group"].to_numpy(),
    )


def _moving_costs(served: GeoDataFrame, owner: IntArray, days: IntArray, scenario: Scenario) -> IntArray:
    """Per choice, the price of changing its households' day. A new frequency keeps what days it can."""
    current = served["current_days"].to_numpy(np.int64)[owner]
    keeps = np.bitwise_count(current & days) == np.minimum(np.bitwise_count(current), np.bitwise_count(days))
    # A street with no homes, as in gritting, still has a habit worth keeping.
    households = np.maximum(served["households"].to_numpy(), 1)[owner]
    return np.asarray(np.rint(~keeps * households * scenario.weights.moving_s * TICKS_PER_SECOND), np.int64)


def _refuse_too_large(tasks: int, choices: int, scenario: Scenario) -> None:
    if choices * scenario.calendar.days > MAX_CHOICE_DAYS:
        raise InputError(
            f"{scenario.source}, [service]: {tasks:,} tasks with about {choices // tasks:,} day combinations "
            f"each are too many for a horizon of {scenario.calendar.days} days. List fewer combinations, "
            "or narrow the spacings."
        )
