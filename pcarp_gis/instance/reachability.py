"""Finds the streets that no round can serve: too far for one shift, or for the hours of the tips."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.reasons import WIDEN_TIP_HOURS, Reason, Why
from pcarp_gis.demand.tasks.naming import streets_with_households
from pcarp_gis.demand.tasks.table import CollectionTasks
from pcarp_gis.instance.town import Town
from pcarp_gis.instance.units import TICKS_PER_HOUR
from pcarp_solver import Instance
from pcarp_solver.arrays import BoolArray
from pcarp_solver.model.instance import ANY_TIME, MAX_COST
from pcarp_solver.model.kinds import kinds_of, may_serve
from pcarp_solver.paths.site_costs import sites_of
from pcarp_solver.validation.options import TOO_LATE, Verdicts


def servable_tasks(town: Town) -> CollectionTasks:
    """Return the tasks, without streets that fit in no shift or from which no truck gets to an open tip."""
    overtime, is_late = _served_alone(town)
    tasks = _within_shift(town, overtime[overtime.between(1, MAX_COST)] / TICKS_PER_HOUR)
    if not len(late := town.tasks.served[is_late & (overtime <= 0)]):
        return tasks
    if len(late) == len(tasks.served):
        raise InputError(
            f"{town.scenario.source}, [[tips]]: no round can tip while a tip is open, and be back within its "
            f"shift. {WIDEN_TIP_HOURS}"
        )
    warning = (
        f"The plan leaves out {streets_with_households(late)}, since no round from there finds a tip open. "
        f"{WIDEN_TIP_HOURS}"
    )
    return tasks.without(late.index, [Reason(Why.TIP_CLOSED)] * len(late), warning)


def too_far_warnings(town: Town) -> Iterator[str]:
    """Yield a warning for streets that today's rounds include, but a plan would leave out."""
    overtime, _ = _served_alone(town)
    if len(far := town.tasks.served[overtime.between(1, MAX_COST)]):
        yield (
            f"No round can serve {streets_with_households(far)}, within a shift. They are scored, but a "
            "plan leaves them out, so it would seem to save more than it does. Check their rounds, and the "
            "way that the truck takes to them."
        )


def _served_alone(town: Town) -> tuple["pd.Series[float]", "pd.Series[bool]"]:
    """Return each served task's least overtime on a round of its own, and whether it finds no tip open.

    The overtime is in ticks.
    """
    instance = replace(town.instance, tasks=replace(town.instance.tasks, hours=None))
    verdicts, served = _verdicts(instance), town.tasks.served
    # The sides of a street stand or fall together, since they share their days.
    street = [served["group"], served["stream_index"]]
    return (
        pd.Series(verdicts.least_overtime(instance.tasks), served.index).groupby(street).transform("max"),
        pd.Series(_too_late(instance, verdicts), served.index).groupby(street).transform("any"),
    )


def without_impossible_hours(instance: Instance) -> Instance:
    """Return the instance without hours that no round can keep.

    Such a street is still served, and the plan says that it misses the hours.
    """
    if (hours := instance.tasks.hours) is None:
        return instance
    late = _too_late(instance, _verdicts(instance))
    return replace(instance, tasks=replace(instance.tasks, hours=np.where(late[:, None], ANY_TIME, hours)))


def _verdicts(instance: Instance) -> Verdicts:
    kinds = kinds_of(instance)
    able = may_serve(instance) & (kinds.counts[kinds.table["truck_type"]] > 0)
    return Verdicts.of(instance, sites_of(instance), able.T)


def _too_late(instance: Instance, verdicts: Verdicts) -> BoolArray:
    return np.asarray(np.maximum.reduceat(verdicts.of_choices, instance.tasks.first_choice[:-1]) == TOO_LATE)


def _within_shift(town: Town, overtime: "pd.Series[float]") -> CollectionTasks:
    """Return the tasks, without those in `overtime`. That has hours, for the rows that have any."""
    if overtime.empty:
        return town.tasks
    served, truck = town.tasks.served, max(town.scenario.all_trucks, key=lambda truck: truck.shift_hours)
    shift_hours, needed = truck.shift_hours, np.ceil((truck.shift_hours + overtime) * 10) / 10
    less_spare = "lower spare_minutes, " if truck.spare_minutes > 0 else ""
    remedy = f"Raise shift_hours, {less_spare}or add a tip or move the depot nearer."
    if len(needed) == len(served):
        raise InputError(
            f"{town.scenario.source}, [fleet]: a shift of {shift_hours:g} h is too short for any street. "
            f"With tipping and the break, the nearest takes {needed.min():g} h and the furthest "
            f"{needed.max():g} h. {remedy}"
        )
    far = served.loc[needed.index]
    warning = (
        f"The plan leaves out {streets_with_households(far)}, since they are too far for a shift of "
        f"{shift_hours:g} h. All would fit in {needed.max():g} h. {remedy}"
    )
    reasons = [Reason(Why.TOO_FAR, {"hours": f"{hours:g}"}).then(remedy) for hours in needed]
    return town.tasks.without(needed.index, reasons, warning)
