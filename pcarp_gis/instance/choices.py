"""Every day combination of every task, as one list."""

from typing import NamedTuple, Self

import numpy as np

from pcarp_adapters.errors import InputError
from pcarp_gis.demand.tasks.table import CollectionTasks
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import IntArray, IntMatrix, bit_table, owners
from pcarp_solver.model.calendar import to_bits

MAX_CHOICE_DAYS = 50_000_000
"""Tasks times their combinations times the horizon: the size of the demand table."""


class DayChoices(NamedTuple):
    first: IntArray
    """Per served task, and one more."""
    owner: IntArray
    days: IntArray
    """As bits."""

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
    """A column of 0 and 1 for each day."""
    distinct, place = np.unique(bits, return_inverse=True)
    return bit_table(distinct, horizon).astype(np.int32)[place]
