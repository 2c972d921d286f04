"""Works out what each visit collects, in each measure that can fill a truck."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pcarp_gis.demand.tasks.production import capacity_kg, load_factors
from pcarp_gis.demand.tasks.table import compartment_column
from pcarp_gis.instance.choices import DayChoices, by_day
from pcarp_gis.instance.units import UNITS_PER_KG, UNITS_PER_M3
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.fleet import TruckSettings
from pcarp_solver.arrays import FloatArray, IntArray, IntMatrix


class Measures(NamedTuple):
    """The measures of `Tasks.loads`, in order: the weight in each compartment, then the body's volume."""

    compartments: tuple[int, ...]
    """These index `Scenario.all_streams`. A compartment's volume becomes a limit on its stream's weight."""
    has_volume: bool
    """This says whether volume can fill any truck before weight does."""


def measures_of(scenario: Scenario) -> Measures:
    streams, trucks = scenario.all_streams, scenario.all_trucks
    bulky = any(
        capacity_kg(trucks[index], stream) < trucks[index].planned_kg
        for stream in streams
        for index in (() if stream.carried_by else stream.trucks)
    )
    return Measures(tuple(index for index, stream in enumerate(streams) if stream.carried_by), bulky)


def limits_of(truck: TruckSettings, scenario: Scenario) -> tuple[int | None, ...] | None:
    """Return a truck's capacity in each of the `Measures`, or None if there are none."""
    compartments, has_volume = measures_of(scenario)
    limits: list[int | None] = [
        round(capacity_kg(truck, scenario.all_streams[index]) * UNITS_PER_KG) for index in compartments
    ]
    if has_volume:
        volume = round((truck.volume_m3 or 0) * (1 - truck.spare_load_share) * UNITS_PER_M3)
        limits.append(volume or None)
    return tuple(limits) or None


def demand_and_loads(
    served: pd.DataFrame, choices: DayChoices, scenario: Scenario
) -> tuple[IntMatrix, IntArray | None]:
    """Return the values of `Tasks.demand` and `Tasks.loads`."""
    streams, (compartments, has_volume) = scenario.all_streams, measures_of(scenario)
    stream, kg = (served[name].to_numpy()[choices.owner] for name in ("stream_index", "kg_per_week"))
    demand = np.zeros((len(kg), scenario.calendar.days), np.int32)
    for index in np.unique(served["stream_index"]).tolist():
        in_stream = stream == index
        demand[in_stream] = np.rint(
            kg[in_stream, None] * UNITS_PER_KG * _factors(scenario, index, choices.days[in_stream])
        )
    loads = [_in_compartment(served, choices, carried, scenario) for carried in compartments]
    if has_volume:
        density = np.array([settings.demand.kg_per_m3 or np.inf for settings in streams])[stream, None]
        loads.append(np.ceil(demand * (UNITS_PER_M3 / UNITS_PER_KG) / density - 1e-9).astype(np.int32))
    return demand, np.stack(loads, axis=2) if loads else None


def _factors(scenario: Scenario, stream: int, bits: IntArray) -> FloatArray:
    distinct, row = np.unique(bits, return_inverse=True)
    return load_factors(scenario.of_stream(scenario.all_streams[stream]), distinct)[row]


def _in_compartment(served: pd.DataFrame, choices: DayChoices, carried: int, scenario: Scenario) -> IntMatrix:
    """Return the load of the stream `carried` in a compartment, per choice and day.

    The load has built up since the last pass of any stream that carries it. If two of those pass on one day,
    the first in the scenario takes it.
    """
    first, owner, days = choices
    stream, group = (served[name].to_numpy() for name in ("stream_index", "group"))
    passes, taken = days.copy(), days.copy()
    for carrier in scenario.all_streams[carried].carried_by:
        other = _tasks_on_same_kerb(served, carrier)[owner]
        # In scored rounds no link holds, and each task's first combination is the one that it has.
        offset = np.where(group[other] == group[owner], np.arange(len(days)) - first[owner], 0)
        has_other = (other >= 0) & (stream[owner] != carrier)
        other_days = np.zeros_like(days)
        other_days[has_other] = days[(first[other] + offset)[has_other]]
        passes |= other_days
        taken &= ~np.where(carrier < stream[owner], other_days, 0)
    kg = served[compartment_column(carried)].to_numpy()[owner, None] * _factors(scenario, carried, passes)
    return np.where(by_day(taken, scenario.calendar.days), np.rint(kg * UNITS_PER_KG).astype(np.int32), 0)


def _tasks_on_same_kerb(served: pd.DataFrame, stream: int) -> IntArray:
    """Return, for each task, one of a stream that passes the same doors, or -1."""
    # Addresses with their own frequency have their own tasks, in each of the streams that are linked.
    line, side = served.groupby(["segment", "own_days"]).ngroup().to_numpy(), served["side"].to_numpy()
    by_side = np.full((2, line.max() + 1), -1)
    for tasks, name in zip(by_side, ("right", "left"), strict=True):
        chosen = np.flatnonzero((served["stream_index"] == stream) & np.isin(side, (name, "both")))
        tasks[line[chosen]] = chosen
    right, left = by_side[:, line]
    return np.asarray(np.where((side == "left") | ((side == "both") & (right < 0)), left, right))
