"""Turns the tasks, fleet and sites of a town into the solver's arrays."""

from dataclasses import replace

import numpy as np
import shapely

from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.tasks.table import CollectionTasks
from pcarp_gis.instance.choices import DayChoices, by_day
from pcarp_gis.instance.costs import costs_of
from pcarp_gis.instance.hours import Hours
from pcarp_gis.instance.loads import demand_and_loads, limits_of
from pcarp_gis.instance.travel_times import RoadNetwork, service_ticks
from pcarp_gis.instance.units import TICKS_PER_HOUR, TICKS_PER_SECOND, UNITS_PER_KG, minute_ticks
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.fleet import DEFAULT_TIP_MINUTES, TruckSettings
from pcarp_gis.scenario.sizes import depots_of, sizes_of
from pcarp_gis.scenario.working_days import truck_days
from pcarp_solver import Instance, Tasks, Tip, TruckType, Zones
from pcarp_solver.arrays import IntArray, bit_table
from pcarp_solver.model.instance import Window
from pcarp_solver.model.kinds import is_rich
from pcarp_solver.timing import has_hours

ZONE_GAP_M = 150.0
"""Streets whose ends are at most this far apart belong to one neighbourhood."""
DEFAULT_BREAK_SHARES = (0.3, 0.7)
"""A break with no window begins between these shares of the shift.

Otherwise the search could spend it on an early wait.
"""


def build_instance(
    streets: Streets, roads: RoadNetwork, tasks: CollectionTasks, scenario: Scenario
) -> Instance:
    """Return the solver's instance.

    Its task `t` is row `t` of `tasks.served`, and its types of truck are `scenario.all_trucks`.
    """
    hours, trucks = Hours(streets, roads, scenario), scenario.all_trucks
    types = [_truck_type(index, streets, roads, scenario) for index in range(len(trucks))]
    of_tasks, windows = hours.of_tasks(tasks.served)
    first = types[0]
    assert first.network and first.depots and first.payload
    instance = Instance(
        network=first.network,
        tasks=replace(_tasks(tasks, roads, scenario), hours=of_tasks),
        days=scenario.calendar.days,
        depot=first.depots[0],
        tips=_tips(streets, hours, scenario),
        payload=first.payload,
        shift=first.shift,
        max_trips=first.max_trips,
        round_cost=first.round_cost or 0,
        vehicles=scenario.fleet.vehicles,
        zones=_zones(streets, tasks, scenario),
        hours=windows,
    )
    if scenario.has_costs:
        costs = costs_of(instance, streets, roads, scenario)
        types = [replace(each, costs=own) for each, own in zip(types, costs, strict=True)]
    if has_hours(instance):
        types = [
            replace(each, break_window=each.break_window or _default_break(truck))
            for each, truck in zip(types, trucks, strict=True)
        ]
    types = [_on_the_clock(each, truck) for each, truck in zip(types, trucks, strict=True)]
    is_one_truck = len(types) == len(first.depots) == 1 and first.count is None and first.days is None
    if is_one_truck and not (is_rich(instance) or scenario.has_costs or first.break_window):
        return instance
    return replace(instance, truck_types=tuple(types), max_trips=None)


def _zones(streets: Streets, tasks: CollectionTasks, scenario: Scenario) -> Zones | None:
    """Return the preferences for compact and even rounds, or None if all are switched off."""
    weights = scenario.weights
    if not (weights.day_zones or weights.round_zones or weights.balance):
        return None
    lines = tasks.served.geometry.to_crs(streets.crs).array
    middles = shapely.get_coordinates(shapely.centroid(lines))
    ends = np.stack([shapely.get_coordinates(shapely.get_point(lines, end)) for end in (0, -1)], axis=1)
    return Zones(middles, weights.day_zones, weights.round_zones, weights.balance, ends, ZONE_GAP_M)


def _truck_type(index: int, streets: Streets, roads: RoadNetwork, scenario: Scenario) -> TruckType:
    truck = scenario.all_trucks[index]
    begins = truck.break_begins
    return TruckType(
        payload=round(truck.planned_kg * UNITS_PER_KG),
        limits=limits_of(truck, scenario),
        count=truck.count,
        depots=tuple(dict.fromkeys(streets.depots[each].arc for each in depots_of(truck, scenario))),
        network=roads.networks[sizes_of(scenario)[index]],
        shift=round(truck.planned_hours * TICKS_PER_HOUR),
        max_trips=truck.max_trips,
        round_cost=minute_ticks(truck.break_minutes) + minute_ticks(truck.fixed_minutes),
        start=minute_ticks(truck.shift_minutes[0]),
        days=truck_days(truck, scenario.calendar) if truck.working else None,
        break_window=begins and (minute_ticks(begins[0]), minute_ticks(begins[1])),
    )


def _on_the_clock(truck_type: TruckType, truck: TruckSettings) -> TruckType:
    """Return a type that starts later by its fixed time, if the search takes `round_cost` as a break."""
    if truck_type.break_window is None:
        return truck_type
    assert truck_type.shift
    fixed = minute_ticks(truck.fixed_minutes)
    return replace(
        truck_type,
        start=truck_type.start + fixed,
        shift=truck_type.shift - fixed,
        round_cost=minute_ticks(truck.break_minutes),
    )


def _default_break(truck: TruckSettings) -> Window:
    leaves = truck.shift_minutes[0] + truck.fixed_minutes
    minutes = 60 * truck.planned_hours - truck.fixed_minutes
    first, last = (leaves + share * minutes for share in DEFAULT_BREAK_SHARES)
    return minute_ticks(first), minute_ticks(last)


def _tips(streets: Streets, hours: Hours, scenario: Scenario) -> tuple[Tip, ...]:
    """Return the solver's tips. If the scenario has none, each depot is the tip of its own trucks."""
    if not scenario.tips:
        stay, is_one = minute_ticks(DEFAULT_TIP_MINUTES), len(streets.depots) == 1
        return tuple(Tip(site.arc, stay, depot=None if is_one else site.arc) for site in streets.depots)
    streams, tips = scenario.main_streams, []
    for index, (site, tip) in enumerate(zip(streets.tips, scenario.tips, strict=True)):
        taken = tuple(number for number, stream in enumerate(streams) if stream.unloads_at(index))
        windows = hours.of_tip(index)
        first, *others = {windows[day - 1] for day in scenario.calendar.working_days}
        tips.append(
            Tip(
                site.arc,
                minute_ticks(tip.minutes),
                None if others else first,
                taken if len(taken) < len(streams) else None,
                open_by_day=windows if others else None,
            )
        )
    return tuple(tips)


def _tasks(tasks: CollectionTasks, roads: RoadNetwork, scenario: Scenario) -> Tasks:
    served, choices, horizon = tasks.served, DayChoices.of(tasks, scenario), scenario.calendar.days
    pins, (demand, loads) = served["vehicle"].to_numpy(np.int32), demand_and_loads(served, choices, scenario)
    number = np.cumsum([not stream.carried_by for stream in scenario.all_streams]) - 1
    allowed = bit_table(served["trucks"].to_numpy(), len(scenario.all_trucks)) > 0
    return Tasks(
        arcs=np.asarray(served[["arc", "opposite_arc"]], np.int32),
        first_choice=choices.first,
        choice_days=choices.days,
        demand=demand,
        service=service_ticks(served, roads, scenario).astype(np.int32)[choices.owner, None]
        * by_day(choices.days, horizon),
        choice_cost=_moving_costs(tasks, choices, scenario),
        group=served["group"].to_numpy(),
        pins=np.repeat(pins[:, None], horizon, axis=1) if pins.any() else None,
        stream=number[served["stream_index"]] if number[-1] else None,
        loads=loads,
        truck_types=None if allowed.all() else allowed,
    )


def _moving_costs(tasks: CollectionTasks, choices: DayChoices, scenario: Scenario) -> IntArray:
    """Return the cost of moving households for each choice. Tasks with the same days share it."""
    if tasks.today is None:
        return np.zeros(len(choices.owner), np.int64)
    key = tasks.served["days_key"].to_numpy()
    _, key_index, sharing = np.unique(key, return_inverse=True, return_counts=True)
    households = tasks.today.moving(key[choices.owner], choices.days) / sharing[key_index[choices.owner]]
    return np.asarray(np.rint(households * scenario.weights.moving_s * TICKS_PER_SECOND), np.int64)
