"""How much a visit collects, given the calendar."""

import numpy as np

from pcarp_gis.scenario import Scenario
from pcarp_solver import Calendar
from pcarp_solver.arrays import FloatArray, IntArray


def solver_calendar(scenario: Scenario) -> Calendar:
    calendar, demand = scenario.calendar, scenario.demand
    growth = demand.growth ** np.arange(calendar.days)
    factors = np.resize(demand.day_factors or [1.0], calendar.days) * growth
    return Calendar(calendar.days, calendar.working_days, calendar.cyclic, tuple(factors.tolist()))


def load_factors(scenario: Scenario, bits: IntArray) -> FloatArray:
    """Per combination and day, the multiple of a task's `kg_per_week` that a visit collects."""
    calendar = solver_calendar(scenario)
    if not scenario.demand.accumulates:
        return calendar.served(bits).astype(float)
    return calendar.accumulated(bits, 1 / 7, scenario.demand.initial_days / 7)
