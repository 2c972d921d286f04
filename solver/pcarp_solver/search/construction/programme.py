"""A small linear programme that keeps to the clock, with two ways to find whole numbers."""

from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from pcarp_solver.arrays import FloatArray, IntArray
from pcarp_solver.budget import Budget

GRACE_S = 0.1
"""A programme gets this long even when the budget is spent, since the first plan needs one."""
TOLERANCE = 1e-4
MOST_NODES = 200
"""Branch and bound stops after this many programmes, with the best that it has."""


class Programme:
    """Minimises `prices @ x` for `least <= rows @ x <= most` and `lower <= x <= upper`.

    The caller sets `prices`, `lower` and `upper`, and may change them between two solutions."""

    def __init__(self, rows: csr_array, least: FloatArray, most: FloatArray, budget: Budget) -> None:
        width = rows.shape[1]
        self.prices, self.lower, self.upper = np.zeros(width), np.zeros(width), np.full(width, np.inf)
        self._budget, self._deadline = budget, budget.elapsed + max(budget.seconds_left, GRACE_S)
        self._solutions = 0
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.addVars(width, self.lower, self.upper)
        self._highs.addRows(
            len(least), list(least), list(most), rows.nnz, rows.indptr[:-1], rows.indices, rows.data
        )

    def set_coefficient(self, row: int, column: int, value: float) -> None:
        self._highs.changeCoeff(row, column, value)

    def solve(self) -> FloatArray | None:
        """Return the best solution, or None if there is none or the time is up."""
        if (seconds := self._deadline - self._budget.elapsed) <= 0:
            return None
        highs, columns = self._highs, np.arange(len(self.prices))
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        highs.changeColsCost(len(columns), columns, self.prices)
        highs.changeColsBounds(len(columns), columns, self.lower, self.upper)
        highs.run()
        self._solutions += 1
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return np.array(highs.getSolution().col_value)

    def branch(self, columns: IntArray, cutoff: float = np.inf) -> FloatArray | None:
        """Return the best solution below `cutoff` in which a few columns are whole, by branch and bound."""
        found = self.solve()
        if found is None or self.prices @ found > cutoff - TOLERANCE:
            return None
        if (column := _fractional(found, [columns])) is None:
            return found
        lower, upper, whole, best = self.lower[column], self.upper[column], np.floor(found[column]), None
        for self.lower[column], self.upper[column] in ((whole + 1, upper), (lower, whole)):
            if self._solutions < MOST_NODES and (better := self.branch(columns, cutoff)) is not None:
                best, cutoff = better, float(self.prices @ better)
        self.lower[column], self.upper[column] = lower, upper
        return best

    def dive(self, levels: Sequence[IntArray]) -> FloatArray | None:
        """Return a good solution in which some columns are whole numbers, the earlier `levels` first.

        Each step rounds one column up or down, whichever costs less, and never takes that back. Unlike branch
        and bound, this takes a short and predictable time, however many days are alike."""
        found = self.solve()
        while found is not None and (column := _fractional(found, levels)) is not None:
            lower, upper, whole = self.lower[column], self.upper[column], np.floor(found[column])
            self.upper[column] = whole
            down = self.solve()
            self.lower[column], self.upper[column] = whole + 1, upper
            found = self.solve()
            if down is not None and (found is None or self.prices @ (found - down) > TOLERANCE):
                self.lower[column], self.upper[column], found = lower, whole, down
        return found


def _fractional(values: FloatArray, levels: Sequence[IntArray]) -> int | None:
    """Return the column that is nearest below a whole number, in the first level that has any fraction."""
    for columns in levels:
        fractions = (values[columns] + TOLERANCE) % 1
        if fractions.max() > 2 * TOLERANCE:
            return int(columns[fractions.argmax()])
    return None
