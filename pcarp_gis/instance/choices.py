"""Lists every day combination of every task."""

from typing import NamedTuple, Self

import numpy as np

from pcarp_adapters.errors import InputError
from pcarp_gis.demand.tasks.table import CollectionTasks
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import IntArray, IntMatrix, bit_table, owners
from pcarp_solver.model.calendar import to_bits

MAX_CHOICE_DAYS = 50_000_000
"""This limits the size of the demand table: tasks times their combinations times the horizon."""


class DayChoices(NamedTuple):
    """The day combinations of all served tasks, in one list."""

    first: IntArray
    """This is where each task's choices begin, followed by their total number."""
    owner: IntArray
    """This is the task of each choice."""
    days: IntArray
    """These are the days of each choice, as bits."""

    @classmethod
    def of(cls, tasks: CollectionTasks, scenario: Scenario) -> Self:
        pattern = tasks.served["pattern"].to_numpy()
        sizes = np.array([len(combinations) for combinations in tasks.patterns])
        first = np.concatenate([[0], np.cumsum(sizes[pattern])])
        if first[-1] * scenario.calendar.days > MAX_CHOICE_DAYS:
            raise InputError(
                f"{scenario.source}, [service]: {len(pattern):,} tasks with about "
                f"{first[-1] // len(pattern):,} day combinations each are too many for a horizon of "
                f"{scenario.calendar.days} days: the product of the three may be {MAX_CHOICE_DAYS:,}. "
                "List fewer combinations, or narrow the spacings."
            )
        # The combinations of all patterns lie in one list; `row` is each choice's place in it.
        owner = owners(first)
        row = (np.cumsum(sizes) - sizes)[pattern][owner] + np.arange(len(owner)) - first[owner]
        return cls(
            first, owner, to_bits(days for combinations in tasks.patterns for days in combinations)[row]
        )


def by_day(bits: IntArray, horizon: int) -> IntMatrix:
    """Return a table with a row for each set of days, and a 0 or 1 for each day of the horizon."""
    distinct, row = np.unique(bits, return_inverse=True)
    return bit_table(distinct, horizon).astype(np.int32)[row]
