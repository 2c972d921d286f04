"""The cheapest circulation that serves every task, as a linear programme that cuts make tighter."""

from typing import Any

import highspy
import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from pcarp_solver.arrays import FloatArray, IntArray, IntMatrix
from pcarp_solver.bounds.circulation import ENDING, TIPPING, Circulation
from pcarp_solver.bounds.periods import Periods
from pcarp_solver.bounds.relaxation import Truck
from pcarp_solver.budget import Budget
from pcarp_solver.model.instance import Instance

ROWS_PER_ITERATION = 100_000
"""The rows that count as one iteration of the budget. Each pivot counts every row once."""
DEVEX = 1
"""The number by which HiGHS knows Devex pricing."""


class FlowProgramme:
    """The linear programme, with a column for each chain of links. Row 0 counts the rounds.

    It is solved for the whole horizon, and its dual values give a bound for every period.
    """

    def __init__(
        self, instance: Instance, flow: Circulation, chains: csr_array, periods: Periods, trips: IntArray
    ) -> None:
        self._chains, self._cost = chains.T.tocsr(), (chains @ flow.cost).astype(float)
        self._rows: list[csr_array] = []
        self._needs: list[IntMatrix] = []
        self._is_equation: list[bool] = []
        # No shortest path takes a link twice, and there is one path to each service, tip visit and depot.
        self._max_flow = 3 * int(periods.visits[-1].sum())
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")  # so that a run that is stopped still has duals
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
        count = len(self._cost)
        self._highs.addVars(count, np.zeros(count), np.full(count, np.inf))
        self._highs.changeColsCost(count, np.arange(count), self._cost)

        ends = (flow.kind == ENDING).astype(float)
        unloads = np.isin(flow.kind, (TIPPING, ENDING)).astype(float)
        zeros = np.zeros_like(trips)
        self.add(csr_array([ends, unloads]), np.column_stack([zeros, trips]))
        if (max_trips := Truck.of(instance).max_trips) is not None:
            self.add(csr_array([max_trips * ends - unloads]), zeros[:, None])
        serving = np.flatnonzero(flow.task >= 0)
        services = _incidence(flow.task[serving], serving, len(instance.tasks), flow)
        self.add(services, periods.visits, exactly=True)
        links, nodes = np.arange(len(flow.kind)), len(flow.junction)
        balance = _incidence(flow.head, links, nodes, flow) - _incidence(flow.tail, links, nodes, flow)
        balance = balance[abs(balance @ self._chains).sum(axis=1) > 0]
        self.add(balance, np.zeros((len(trips), balance.shape[0]), np.int64), exactly=True)

    def add(self, rows: csr_array, needs: IntMatrix, exactly: bool = False) -> None:
        """Add constraints. `rows` has a column for each link, and `needs` has their bounds in each period."""
        rows, least = csr_array(rows @ self._chains), needs[-1].astype(float)
        most = least if exactly else np.full(len(least), np.inf)
        self._highs.addRows(len(least), least, most, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
        self._rows.append(rows)
        self._needs.append(needs)
        self._is_equation += [exactly] * len(least)

    def solve(self, rounds: int, budget: Budget) -> FloatArray:
        """Return the flow on each link, with at least that many rounds. The budget may stop it anywhere."""

        def on_pivot(event: Any) -> None:
            budget.spend(len(self._is_equation) / ROWS_PER_ITERATION)
            event.interrupt(budget.exhausted)

        self._highs.changeRowBounds(0, rounds, np.inf)
        # The callback runs only at pivots, and HiGHS can spend long between two.
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(budget.seconds_left, 0.0))
        self._highs.cbSimplexInterrupt.subscribe(on_pivot)
        self._highs.run()
        self._highs.cbSimplexInterrupt.clear()
        return np.asarray(self._chains @ np.maximum(self._highs.getSolution().col_value, 0))

    def dual_bound(self) -> tuple[FloatArray, float]:
        """Return a lower bound on the flow's cost in each period, and what each round adds to it.

        It follows from the dual values by weak duality, worked out here. So it holds however far the solver
        came, and whatever its tolerances.
        """
        duals = np.nan_to_num(self._highs.getSolution().row_dual)
        duals = np.where(self._is_equation, duals, np.maximum(duals, 0))
        # Duals that exceed a column's cost are scaled down. A free column's excess is paid at its most flow.
        excess = np.maximum(duals @ vstack(self._rows) - self._cost, 0)
        free = self._cost == 0
        scale = 1 + np.max(excess[~free] / self._cost[~free], initial=0)
        costs = np.hstack(self._needs) @ duals - self._max_flow * excess[free].sum()
        return costs / scale, float(duals[0] / scale)


def _incidence(rows: IntArray, links: IntArray, count: int, flow: Circulation) -> csr_array:
    """Return a matrix with a column for each link, and a 1 at each pair of `rows` and `links`."""
    return coo_array((np.ones(len(links)), (rows, links)), shape=(count, len(flow.kind))).tocsr()
