"""With one kind of truck and one stream: the rounds of each day, and the shares of the day combinations.

A small linear programme spreads each family of tasks over its combinations, so that the fullest day is as
empty as can be. A fleet is one number per day here.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import OptimizeResult, linprog

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray
from pcarp_solver.search.params import FLEET


@dataclass(frozen=True, eq=False)
class Programme:
    starts: IntArray
    """Per family, its first row of `usage`."""
    usage: FloatArray
    """Per family and combination, the rounds that each day would need if the whole family took it."""
    moves: BoolArray
    """Per row of `usage`, whether the family prefers another combination."""

    @property
    def working(self) -> IntArray:
        return np.asarray(self.usage.any(axis=0), np.int64)

    def spread(self, fleet: IntArray, keep_days: bool = False) -> tuple[float, FloatArray]:
        """How full the fullest day's rounds must be, and the shares of the combinations that achieve it."""
        shares = np.asarray(~(self.moves & keep_days), float)
        if shares.sum() == len(self.starts) - 1:
            return float((shares @ self.usage / np.maximum(fleet, 1e-30)).max()), shares
        result = self._solved(fleet, np.append(np.zeros(len(shares)), 1), shares == 0, None)
        return (float(result.fun), result.x[:-1]) if result.success else (np.inf, shares)

    def fewest_moves(self, fleet: IntArray) -> FloatArray:
        """The shares that fit a fleet with the least work taken off its preferred days."""
        fill, shares = self.spread(fleet)
        moved = np.append(self.moves * self.usage.sum(axis=1), 0)
        most = max(fill * (1 + 1e-6), FLEET.moved_fill)
        result = self._solved(fleet, moved, np.zeros_like(self.moves), most if fill < np.inf else None)
        return np.asarray(result.x[:-1]) if result.success else shares

    def least_fleet(self, fill: float, keep_days: bool = False) -> IntArray:
        fleet = self.working * max(1, int(np.ceil(self.spread(self.working, keep_days)[0] / fill)))
        least = np.minimum.reduceat(self.usage.sum(axis=1), self.starts[:-1]).sum()
        days = np.flatnonzero(fleet)[::-1].tolist()
        while days:  # one round off each day in turn, which keeps the days alike
            day = days.pop(0)
            fleet[day] -= 1
            if least > fill * fleet.sum() or self.spread(fleet, keep_days)[0] > fill:
                fleet[day] += 1
            elif fleet[day]:
                days.append(day)
        return fleet

    def fleet(self, fill: float, trucks: int) -> IntArray:
        """Tasks keep their preferred days as far as the fewest trucks allow, or so many `trucks` if more."""
        fleet = self.least_fleet(fill)
        if self.moves.any():
            most = max(int(fleet.max()), trucks)
            fleet = np.minimum(self.least_fleet(FLEET.keeping_days_fill, keep_days=True), most)
            loads = self.spread(self.working, keep_days=True)[1] @ self.usage
            while self.spread(fleet)[0] > fill and (spare := (fleet < most) & (self.working > 0)).any():
                fleet[np.where(spare, loads - fleet, -np.inf).argmax()] += 1
        return fleet

    def shares(self, fleet: IntArray | None) -> FloatArray:
        fill, shares = self.spread(self.working if fleet is None else fleet, keep_days=True)
        if fleet is not None and fill > FLEET.keeping_days_fill and self.moves.any():
            return self.fewest_moves(fleet)
        return shares

    def _solved(
        self, fleet: IntArray, price: FloatArray, shut: BoolArray, fill: float | None
    ) -> OptimizeResult:
        """The variables are the rows' shares, and last the fill of the fullest day."""
        families = len(self.starts) - 1
        whole = np.repeat(np.eye(families), np.diff(self.starts), axis=1)
        # Using a day with no rounds is ruled out by bounds, since a tiny usage would pass the tolerance.
        shut = shut | self.usage[:, fleet == 0].any(axis=1)
        return linprog(
            price,
            A_ub=np.column_stack([self.usage.T, -fleet]),
            b_ub=np.zeros(len(fleet)),
            A_eq=np.column_stack([whole, np.zeros(families)]),
            b_eq=np.ones(families),
            bounds=[*((0, 0 if each else None) for each in shut), (0, fill)],
        )
