"""What each task brings to a stretch of days at the least, whichever combination it takes."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix, bit_table
from pcarp_solver.model.choices import choice_owners, working_days
from pcarp_solver.model.instance import Instance


@dataclass(frozen=True, eq=False)
class Periods:
    """The horizon, cut wherever every task has had a known number of visits. A last period is all of it.

    Twice a week, those are Monday with Tuesday, and Thursday with Friday. Each needs whole trips and whole
    rounds of its own. The matrices have a row per period and a column per task.
    """

    days: IntArray
    """Per period, its working days."""
    visits: IntMatrix
    load: IntMatrix
    service: IntMatrix

    @classmethod
    def of(cls, instance: Instance) -> Self:
        tasks, working = instance.tasks, working_days(instance)
        first = tasks.first_choice[:-1]
        on_day = bit_table(tasks.choice_days, instance.days)
        so_far = on_day.cumsum(axis=1)
        ends = (so_far == so_far[first[choice_owners(tasks)]]).all(axis=0) & (working > 0)
        period = np.cumsum(ends) - ends
        members = np.vstack([period == np.arange(ends.sum())[:, None], np.ones_like(ends)]) * working
        tables = (on_day, tasks.demand, tasks.service)
        return cls(
            members.sum(axis=1), *(np.minimum.reduceat(table @ members.T, first).T for table in tables)
        )


def with_whole(counts: IntMatrix) -> IntMatrix:
    """Least counts with a row per period, where the whole horizon has at least the sum of the others."""
    return np.concatenate([counts[:-1], np.maximum(counts[-1:], counts[:-1].sum(axis=0))])


def ceiling(dividend: IntArray | int, divisor: IntArray | int) -> IntArray:
    return np.asarray(-(-dividend // divisor), np.int64)
