"""Checks that the layers add up to the summary, and that the solver's evaluation confirms the cost."""

import math
from collections.abc import Iterator

import numpy as np

from pcarp_gis.check.legs import Fault, Legs
from pcarp_gis.instance.units import TICKS_PER_HOUR, UNITS_PER_COIN
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.summary import totals
from pcarp_solver import Kind, Round, Service, Trip, evaluate


def check_totals(plan: PlanData) -> Iterator[Fault]:
    for key, value in totals(plan.rounds, plan.streets, plan.scenario).items():
        # Sums in another order may round the other way.
        if not math.isclose(
            plan.summary[key] or 0, value, abs_tol=0.11 if key in ("fuel_l", "co2_kg") else 0.011
        ):
            yield Fault("summary", f"{key} is {plan.summary[key]}, but the layers give {value}")
    if plan.unserved is not None:
        stated, found = plan.summary["households_unserved"], round(plan.unserved["households"].sum())
        if stated != found:
            yield Fault("summary", f"households_unserved is {stated}, but unserved.geojson has {found}")


def check_cost(legs: Legs) -> Iterator[Fault]:
    kinds = list(map(Kind, legs.truck_type[legs.last].tolist(), legs.depot[legs.last].tolist()))
    evaluation = evaluate(legs.instance, _rounds(legs), legs.table["vehicle"][legs.last].tolist(), kinds)
    for fault in evaluation.faults:
        yield Fault("solver", str(fault))
    if evaluation.cost != legs.model.cost:
        scale, unit = (UNITS_PER_COIN, "") if legs.kinds.is_priced else (TICKS_PER_HOUR, " hours")
        found, reported = (f"{cost / scale:.4f}" for cost in (evaluation.cost, legs.model.cost))
        yield Fault("cost", f"the rounds cost {found}{unit}, but the search reported {reported}")
    if evaluation.feasible != legs.plan.summary["feasible"]:
        yield Fault("summary", f"feasible is {legs.plan.summary['feasible']}, but the rounds say otherwise")


def _rounds(legs: Legs) -> tuple[Round, ...]:
    """Return the legs as the solver's rounds."""
    rounds: list[Round] = []
    trips: list[Trip] = []
    services: list[Service] = []
    for leg in np.flatnonzero(legs.collects | legs.ends_trip | legs.last).tolist():
        if legs.collects[leg]:
            services.append(Service(int(legs.task[leg]), int(legs.arc[leg])))
        if legs.ends_trip[leg]:
            trips.append(Trip(tuple(services), int(legs.tip[leg])))
            services = []
        if legs.last[leg]:
            rounds.append(Round(int(legs.day[leg]), tuple(trips)))
            trips = []
    return tuple(rounds)
