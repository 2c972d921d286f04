"""What each visit collects, in each measure that can fill a truck."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pcarp_gis.demand.tasks.production import load_factors, room_kg
from pcarp_gis.demand.tasks.table import rider_column
from pcarp_gis.instance.choices import DayChoices, by_day
from pcarp_gis.instance.units import UNITS_PER_KG, UNITS_PER_M3
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.fleet import TruckSettings
from pcarp_solver.arrays import FloatArray, IntArray, IntMatrix


class Measures(NamedTuple):
    """The order of `Tasks.loads`: the weight in each compartment, and then the main body's volume."""

    riders: tuple[int, ...]
    """Places in `Scenario.all_streams`. A compartment's volume is a limit on its one stream's weight."""
    has_volume: bool
    """Whether it can fill any truck before the weight does."""


def measures_of(scenario: Scenario) -> Measures:
    streams, trucks = scenario.all_streams, scenario.all_trucks
    bulky = any(
        room_kg(trucks[at], stream) < trucks[at].planned_kg
        for stream in streams
        for at in (() if stream.hosts else stream.trucks)
    )
    return Measures(tuple(at for at, stream in enumerate(streams) if stream.hosts), bulky)


def limits_of(truck: TruckSettings, scenario: Scenario) -> tuple[int | None, ...] | None:
    riders, has_volume = measures_of(scenario)
    room = truck.volume_m3 and round(truck.volume_m3 * (1 - truck.spare_load_share) * UNITS_PER_M3)
    holds = (round(room_kg(truck, scenario.all_streams[at]) * UNITS_PER_KG) for at in riders)
    return (*holds, *[int(room) if room else None] * has_volume) or None


def demand_and_loads(
    served: pd.DataFrame, choices: DayChoices, scenario: Scenario
) -> tuple[IntMatrix, IntArray | None]:
    streams, (riders, has_volume) = scenario.all_streams, measures_of(scenario)
    stream, kg = (served[name].to_numpy()[choices.owner] for name in ("stream_place", "kg_per_week"))
    demand = np.zeros((len(kg), scenario.calendar.days), np.int32)
    for at in np.unique(served["stream_place"]).tolist():
        own = stream == at
        demand[own] = np.rint(kg[own, None] * UNITS_PER_KG * _factors(scenario, at, choices.days[own]))
    loads = [_in_compartment(served, choices, rider, scenario) for rider in riders]
    if has_volume:
        density = np.array([each.demand.kg_per_m3 or np.inf for each in streams])[stream, None]
        loads.append(np.ceil(demand * (UNITS_PER_M3 / UNITS_PER_KG) / density - 1e-9).astype(np.int32))
    return demand, np.stack(loads, axis=2) if loads else None


def _factors(scenario: Scenario, stream: int, bits: IntArray) -> FloatArray:
    distinct, place = np.unique(bits, return_inverse=True)
    return load_factors(scenario.of_stream(scenario.all_streams[stream]), distinct)[place]


def _in_compartment(served: pd.DataFrame, choices: DayChoices, rider: int, scenario: Scenario) -> IntMatrix:
    """It has waited since the last pass of any of its hosts. Of two on one day, the first listed takes it."""
    (first, owner, own), segment = choices, served["segment"].to_numpy()
    stream, group = served["stream_place"].to_numpy(), served["group"].to_numpy()
    passes, taken = own.copy(), own.copy()
    for host in scenario.all_streams[rider].hosts:
        task = np.full(segment.max() + 1, -1)
        task[segment[stream == host]] = np.flatnonzero(stream == host)
        other = task[segment][owner]
        # In scored rounds no link holds, and each task's first combination is the one that it has.
        offset = (np.arange(len(own)) - first[owner]) * (group[other] == group[owner])
        days = np.where(
            (other >= 0) & (stream[owner] != host),
            own[first[np.maximum(other, 0)] + offset * (other >= 0)],
            0,
        )
        passes |= days
        taken &= ~(days * (host < stream[owner]))
    kg = served[rider_column(rider)].to_numpy()[owner, None] * _factors(scenario, rider, passes)
    return np.asarray(np.rint(kg * UNITS_PER_KG).astype(np.int32) * by_day(taken, scenario.calendar.days))
