"""The least that each task brings to a period of days, whichever combination it takes."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix, bit_table, run_numbers
from pcarp_solver.model.choices import choice_owners, working_days
from pcarp_solver.model.instance import Instance


@dataclass(frozen=True, eq=False)
class Periods:
    """The horizon, cut wherever every task has had a known number of visits. A last period is all of it.

    Twice a week, those are Monday with Tuesday, and Thursday with Friday. Each needs whole trips and whole
    rounds of its own. The matrices have a row per period and a column per task.
    """

    days: IntArray
    """The number of working days in each period."""
    visits: IntMatrix
    load: IntMatrix
    service: IntMatrix

    @classmethod
    def of(cls, instance: Instance) -> Self:
        tasks, working = instance.tasks, working_days(instance)
        first = tasks.first_choice[:-1]
        on_day = bit_table(tasks.choice_days, instance.days)
        so_far = on_day.cumsum(axis=1)
        all_choices_agree = (so_far == so_far[first[choice_owners(tasks)]]).all(axis=0)
        ends = all_choices_agree & (working > 0)
        period = run_numbers(ends)
        members = np.vstack([period == np.arange(ends.sum())[:, None], np.ones_like(ends)]) * working
        tables = (on_day, tasks.demand, tasks.service)
        return cls(
            members.sum(axis=1), *(np.minimum.reduceat(table @ members.T, first).T for table in tables)
        )


def with_horizon_total(counts: IntMatrix) -> IntMatrix:
    """Raise the last row of some lower bounds, for the whole horizon, to the sum of the other periods."""
    return np.concatenate([counts[:-1], np.maximum(counts[-1:], counts[:-1].sum(axis=0))])


def ceiling(dividend: IntArray | int, divisor: IntArray | int) -> IntArray:
    """Divide integers, and round up."""
    return np.asarray(-(-dividend // divisor), np.int64)
