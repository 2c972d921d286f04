"""Rounds that repeat: an instance in which each stream has only the days of its own period.

A weekly stream in a horizon of three weeks gets the days of one week. Its rounds exist once, and each takes a
truck on every day on which it recurs. Streams with the same period share their days.
"""

from dataclasses import dataclass, field, fields, replace

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix, as_bits, bit_table
from pcarp_solver.model.choices import choice_owners
from pcarp_solver.model.instance import MAX_DAYS, Instance

WEEK = 7


@dataclass(frozen=True, eq=False)
class FoldedInstance(Instance):
    """An instance whose days each stand for one or more days of the horizon."""

    recurs: IntMatrix = field(kw_only=True)
    """A row for each day of the horizon, with 1 for each day of this instance whose rounds go out then."""


def recurrences(instance: Instance) -> IntMatrix:
    """Return `FoldedInstance.recurs` for any instance."""
    return instance.recurs if isinstance(instance, FoldedInstance) else np.eye(instance.days, dtype=np.int64)


def folded_days(instance: Instance) -> IntMatrix:
    """Return, by task and day of the horizon, the day of an instance that stands for it.

    It is -1 for a day that repeats an earlier one, and for one on which the task's period has no work."""
    recurs, tasks = recurrences(instance), instance.tasks
    table, repeats = np.full((len(tasks), len(recurs)), -1), task_repeats(instance)
    for day, goes_out in enumerate(recurs.T):
        table[repeats == goes_out.sum(), goes_out.argmax()] = day
    return table


def task_repeats(instance: Instance) -> IntArray:
    """Return how often each task's period fits into the horizon."""
    tasks = instance.tasks
    one_day = bit_table(tasks.choice_days[tasks.first_choice[:-1]], instance.days).argmax(axis=1)
    return np.asarray(recurrences(instance).sum(axis=0)[one_day])


def folded(instance: Instance, today: IntArray | None = None) -> Instance:
    """Give each stream the days of its own period. An instance in which nothing repeats stays as it is.

    `today` describes today's visits, by task and day. A stream's period is never shorter than theirs."""
    tasks, owner = instance.tasks, choice_owners(instance.tasks)
    on_day = bit_table(tasks.choice_days, instance.days)
    period = _periods(instance, on_day, today)
    working = {each: on_day[period[owner] == each, :each].any(axis=0) for each in np.unique(period)}
    periods, days = np.array([(each, day) for each in working for day in np.flatnonzero(working[each])]).T
    if period.min() == instance.days or len(days) > MAX_DAYS:
        return instance
    is_own = period[owner, None] == periods
    tasks = replace(
        tasks,
        choice_days=as_bits((on_day[:, days] > 0) & is_own),
        demand=tasks.demand[:, days] * is_own,
        service=tasks.service[:, days] * is_own,
        choice_cost=tasks.choice_cost * period[owner] // instance.days,
        loads=None if tasks.loads is None else tasks.loads[:, days] * is_own[:, :, None],
        hours=None if tasks.hours is None else tasks.hours[:, days],
        pins=None if tasks.pins is None else tasks.pins[:, days] * (period[:, None] == periods),
    )
    recurs = (np.arange(instance.days)[:, None] % periods == days).astype(np.int64)
    given = {each.name: getattr(instance, each.name) for each in fields(Instance)}
    tips = tuple(
        replace(tip, open_by_day=tip.open_by_day and tuple(map(tip.open_on, days))) for tip in instance.tips
    )
    types = tuple(
        replace(truck, days=truck.days and tuple(at for at, day in enumerate(days, 1) if truck.works_on(day)))
        for truck in instance.truck_types
    )
    return replace(
        FoldedInstance(**given, recurs=recurs), tasks=tasks, days=len(days), tips=tips, truck_types=types
    )


def _periods(instance: Instance, on_day: IntMatrix, today: IntArray | None) -> IntArray:
    """Return, per task, the fewest days in whole weeks after which all of its stream's work repeats."""
    tasks, horizon, owner = instance.tasks, instance.days, choice_owners(instance.tasks)
    stream = np.zeros(len(tasks), np.int64) if tasks.stream is None else tasks.stream
    tables = [(on_day, owner), (tasks.demand, owner), (tasks.service, owner), (tasks.loads, owner)]
    tables += [(table, np.arange(len(tasks))) for table in (tasks.hours, tasks.pins, today)]
    period = np.full(len(tasks), horizon)
    for days in reversed(range(WEEK, horizon, WEEK)):
        if horizon % days == 0 and _trucks_and_tips_repeat(instance, days):
            differ = [
                stream[task[(table != np.roll(table, days, axis=1)).reshape(len(task), -1).any(axis=1)]]
                for table, task in tables
                if table is not None
            ]
            period[~np.isin(stream, np.concatenate(differ))] = days
    return period


def _trucks_and_tips_repeat(instance: Instance, period: int) -> bool:
    """Tell whether the trucks' working days and the tips' hours are the same in every period."""
    days = [
        ([truck.works_on(day) for truck in instance.truck_types], [tip.open_on(day) for tip in instance.tips])
        for day in range(instance.days)
    ]
    return days[period:] == days[:-period]
