"""Works out the lower bound that goes with a search, and states it in a sentence."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pcarp_adapters.messages import counted
from pcarp_gis.scenario.sections import SearchSection
from pcarp_solver import Instance, InstanceError, LowerBound, Solution, lower_bound

EFFORT_SHARE = 0.25
MIN_ITERATIONS = 40
"""This many iterations take a tenth of a second, which is enough for a village."""


def prove(instance: Instance, solution: Solution, search: SearchSection, seconds: float) -> LowerBound:
    """Return a lower bound on trucks and time, also where the search counted money.

    It takes a share of the `seconds` spent so far or, where a run must be repeatable, of the iterations.
    """
    types = tuple(replace(each, costs=None) for each in instance.truck_types)
    try:
        return _bound(replace(instance, truck_types=types), solution, search, seconds)
    except InstanceError:  # Scored rounds may have a street that no shift can hold.
        types = tuple(replace(each, shift=None) for each in types)
        return _bound(replace(instance, shift=None, truck_types=types), solution, search, seconds)


def _bound(instance: Instance, solution: Solution, search: SearchSection, seconds: float) -> LowerBound:
    if solution.interrupted:
        return lower_bound(instance, seconds=0)
    if search.iterations is not None and search.seconds is None:
        return lower_bound(instance, iterations=max(MIN_ITERATIONS, int(EFFORT_SHARE * search.iterations)))
    return lower_bound(instance, seconds=EFFORT_SHARE * seconds)


def proof_sentence(summary: Mapping[str, Any]) -> str:
    """Return what the lower bounds rule out, or "". A plan of release 0.1 has no bound on its hours."""
    trucks, hours = summary["vehicles_lower_bound"], summary.get("hours_lower_bound")
    limits = [f"use fewer than {counted(trucks, 'truck')}"] if trucks > 1 else []
    if hours is not None and hours <= summary["hours"]:
        percent = max(1, math.ceil(100 * (1 - hours / summary["hours"])))
        limits.append(f"save more than {percent}% of these hours")
    return f"No plan can {', or '.join(limits)}." if limits else ""
