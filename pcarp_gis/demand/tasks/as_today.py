"""Puts tasks on the days that they have today, so that today's rounds can be scored."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import counted
from pcarp_adapters.reasons import Reason, Why
from pcarp_gis.demand.tasks.naming import streets_with_households
from pcarp_gis.demand.tasks.table import CollectionTasks, Pattern
from pcarp_gis.demand.tasks.today import weekdays_of
from pcarp_gis.demand.tasks.todays_rounds import TodaysRounds, days_of
from pcarp_solver.arrays import IntArray, IntMatrix, bit_table
from pcarp_solver.model.calendar import Combination, to_bits, to_days


def on_todays_days(
    tasks: CollectionTasks, rounds: TodaysRounds, source: str
) -> tuple[CollectionTasks, IntMatrix]:
    """Return the tasks that have a round today, and the truck of each on each day.

    Today's days come first in each task's pattern. Pins, and links between streams, are dropped.
    """
    trucks, _ = rounds.of_tasks(tasks.served.index.to_numpy())
    if not trucks.any():
        raise InputError(
            f"{source}: none of its rounds has a street that this scenario serves. Check the area."
        )
    if len(on_no_round := tasks.served[~trucks.any(axis=1)]):
        streets = streets_with_households(on_no_round)
        warning = f"No round of {source} has {streets}. They are left out of its figures."
        tasks = tasks.without(
            on_no_round.index, [Reason(Why.ON_NO_ROUND, {"file": source})] * len(on_no_round), warning
        )

    served, rows = tasks.served, tasks.served.index.to_numpy()
    trucks, weekly = rounds.of_tasks(rows)
    schedules = pd.DataFrame({"pattern": served["pattern"], "days": days_of(trucks), "weekly": weekly})
    schedule, patterns, days = schedules.groupby(list(schedules), sort=False).ngroup().to_numpy(), [], []
    for pattern, given, any_week in schedules.drop_duplicates().itertuples(index=False):
        allowed = tasks.patterns[pattern]
        days.append(_in_one_week(allowed, given) if any_week else to_days(given))
        patterns.append(
            tuple(dict.fromkeys([days[-1], *(other for other in allowed if len(other) == len(days[-1]))]))
        )
    bits = to_bits(days)[schedule]
    trucks = np.where(bit_table(bits, trucks.shape[1]), trucks, 0)

    table = tasks.table.assign(vehicle=0)
    table.loc[rows, "pattern"] = schedule
    table.loc[rows, "group"] = schedules.groupby([served["group"], served["stream_index"], schedule]).ngroup()
    new_warnings = _warnings(
        source, served["households"][bits != schedules["days"]].sum(), rounds.changed(rows, trucks)[1]
    )
    warnings = (*tasks.warnings, *new_warnings)
    return replace(tasks, table=table, patterns=tuple(patterns), today=None, warnings=warnings), trucks


def in_own_weeks(tasks: CollectionTasks, rounds: TodaysRounds) -> IntMatrix:
    """Return each served task's truck on each day. Weekdays apply only in the weeks of the task's stream."""
    trucks, weekly = rounds.of_tasks(tasks.served.index.to_numpy())
    keys = list(zip(tasks.served["pattern"].tolist(), days_of(trucks).tolist(), strict=True))
    days = {key: _in_one_week(tasks.patterns[key[0]], key[1]) for key in set(keys)}
    is_due = bit_table(to_bits(days[key] for key in keys), trucks.shape[1])
    return np.where(weekly[:, None] & (is_due == 0), 0, trucks)


def on_days(tasks: CollectionTasks, days: IntArray) -> CollectionTasks:
    """Return the tasks with each served one fixed to its `days`, which are bits."""
    distinct, pattern = np.unique(days, return_inverse=True)
    table = tasks.table.copy()
    table.loc[tasks.served.index, "pattern"] = pattern
    return replace(tasks, table=table, patterns=tuple((to_days(bits),) for bits in distinct.tolist()))


def _in_one_week(allowed: Pattern, given: int) -> Combination:
    """Return the days that some weekdays stand for: every week, unless the pattern has only some weeks."""
    bits = to_bits(allowed)
    fits = np.flatnonzero((bits & ~given == 0) & (weekdays_of(bits) == weekdays_of(np.array(given))))
    return allowed[fits[0]] if len(fits) else to_days(given)


def _warnings(source: str, with_no_week: float, divided: float) -> Iterator[str]:
    """Yield warnings for the households that have no week, and for those on a divided street."""
    if with_no_week >= 0.5:
        yield (
            f"{source} gives no week for {counted(with_no_week, 'household')}, so the first is taken. Add a "
            "column named week."
        )
    if divided >= 0.5:
        yield (
            f"{counted(divided, 'household is', 'households are')} on a street that {source} divides between "
            "rounds. Each such stretch goes to the round that has most of it."
        )
