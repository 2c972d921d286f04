"""Works out how much a visit collects, given the calendar, and how much a truck holds."""

import numpy as np

from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.fleet import TruckSettings
from pcarp_gis.scenario.streams import Stream
from pcarp_solver import Calendar
from pcarp_solver.arrays import FloatArray, IntArray


def capacity_kg(truck: TruckSettings, stream: Stream) -> float:
    """Return the most of a stream that one trip is planned to carry, by weight or by volume."""
    if (body := truck.compartment(stream.name) if stream.carried_by else truck) is None:
        return 0.0
    by_volume = (
        body.volume_m3 * stream.demand.kg_per_m3 if body.volume_m3 and stream.demand.kg_per_m3 else np.inf
    )
    return min(body.payload_kg, by_volume) * (1 - truck.spare_load_share)


def solver_calendar(scenario: Scenario) -> Calendar:
    """Return the scenario's calendar for the solver, with the waste produced on each day as a factor."""
    calendar, demand = scenario.calendar, scenario.demand
    growth = demand.growth ** np.arange(calendar.days)
    factors = np.resize(demand.day_factors or [1.0], calendar.days) * growth
    return Calendar(calendar.days, calendar.working_days, calendar.cyclic, tuple(factors.tolist()))


def load_factors(scenario: Scenario, bits: IntArray) -> FloatArray:
    """Return the multiple of a task's `kg_per_week` that a visit collects, per combination and day."""
    calendar = solver_calendar(scenario)
    if not scenario.demand.accumulates:
        return calendar.served(bits).astype(float)
    return calendar.accumulated(bits, 1 / 7, scenario.demand.initial_days / 7)
