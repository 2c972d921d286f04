"""With several types of truck or streams: how many rounds each needs on each day, as an integer programme.

Tasks of one stream that the same types may serve are one *sort*. The programme spreads each family of tasks
over its combinations, and each sort's work of a day over the types. Depots are left for later.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_array, csr_array, eye_array, kron

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray, IntMatrix
from pcarp_solver.model.kinds import NO_LIMIT, Kinds
from pcarp_solver.search.params import FLEET

LEAST_WORK = 0.02
"""In rounds. A sort with less could hide within the tolerance on whole numbers."""
GAP = 0.002
TRUCK_IN_ROUNDS = 3
"""For each day of the horizon, where trucks count before all else."""


class Sorts(NamedTuple):
    of_task: IntArray
    stream: IntArray
    slowness: FloatArray
    """Per sort and type, how many rounds it needs for one of the quickest type's; infinite if it may not."""
    price: FloatArray
    """Per sort and type, of the work of one of the quickest type's rounds."""
    round_price: FloatArray
    """Per type."""


class Rostered(NamedTuple):
    fill: float
    shares: FloatArray
    rounds: IntArray
    """Per day, stream and type."""


@dataclass(frozen=True, eq=False)
class Roster:
    kinds: Kinds
    sorts: Sorts
    starts: IntArray
    """Per family, its first row of `usage`."""
    usage: FloatArray
    """Per family and combination, day and sort: the rounds that it would need if the whole family took it."""
    moves: BoolArray
    _known: dict[bytes, IntArray] = field(default_factory=dict)
    """The rounds behind the fleets that it has proposed."""

    def fleet(self, fill: float) -> IntMatrix:
        """By day and type. It has too many trucks only where nothing else will do."""
        kinds, sorts, (days, streams, types) = self.kinds, self.sorts, self._shape
        per_truck = np.full(types, TRUCK_IN_ROUNDS * days if not kinds.vehicles else 0.5, float)
        per_round, per_work = np.ones(types), np.zeros(sorts.slowness.shape)
        if kinds.is_priced:
            per_truck = kinds.truck_price[kinds.first_of_type]
            unit = max(sorts.round_price.max() + sorts.price.max() + per_truck.max() / days, 1e-9)
            per_truck, per_round, per_work = (
                each / unit + 1e-3 for each in (per_truck, sorts.round_price, sorts.price)
            )
        prices = (
            self._moved / 2,
            np.tile(per_work.ravel(), days) * fill,
            np.tile(per_round, days * streams),
            per_truck,
            np.full(types + 1, 20.0 * TRUCK_IN_ROUNDS * days),
            [0],
        )
        found = self._solved(np.concatenate(prices), (1 / fill, 1 / fill))
        rounds = found.rounds if found else self._plenty(fill)
        self._known[rounds.sum(axis=1).tobytes()] = rounds
        return np.asarray(rounds.sum(axis=1))

    def within(self, fleet: IntMatrix, keep_days: bool) -> Rostered | None:
        """The emptiest way to use a fleet that is by day and type; None if it cannot serve every sort."""
        prices, rounds = np.zeros(self._rows.shape[1]), self._known.get(fleet.tobytes())
        prices[-1] = -1
        found = self._solved(prices, (0, 1 / LEAST_WORK), fleet, rounds)
        if found and keep_days and self.moves.any():
            prices[: len(self.moves)], prices[-1] = self._moved, 0
            scale = 1 / max(found.fill * (1 + 1e-6), FLEET.moved_fill)
            return self._solved(prices, (scale, scale), fleet, rounds) or found
        return found

    @property
    def _shape(self) -> tuple[int, int, int]:
        return self.usage.shape[1], int(self.sorts.stream.max()) + 1, len(self.kinds.counts)

    @property
    def _moved(self) -> FloatArray:
        return np.asarray(self.moves * self.usage.sum(axis=(1, 2)))

    def _plenty(self, fill: float) -> IntArray:
        """Where the programme has found nothing: enough of the quickest types for any shares."""
        rounds, quickest = np.zeros(self._shape, np.int64), self.sorts.slowness.argmin(axis=1)
        most = np.ceil(np.maximum.reduceat(self.usage, self.starts[:-1]).sum(axis=0) / fill).astype(np.int64)
        np.add.at(rounds.transpose(1, 2, 0), (self.sorts.stream, quickest), most.T)
        return rounds

    @cached_property
    def _rows(self) -> csr_array:
        """The variables: shares; work by day, sort and type; rounds by day, stream and type; trucks; trucks
        too many; and the scale of all the work, which is 1 over the fill."""
        (days, streams, types), sorts, families = self._shape, len(self.sorts.stream), len(self.starts) - 1
        whole = np.repeat(np.eye(families), np.diff(self.starts), axis=1)
        needed = (
            np.where(self.usage > 0, np.maximum(self.usage, LEAST_WORK), 0).reshape(len(self.usage), -1).T
        )
        takes = np.zeros((streams, types, sorts, types))
        sort, truck = np.nonzero(np.isfinite(self.sorts.slowness))
        takes[self.sorts.stream[sort], truck, sort, truck] = self.sorts.slowness[sort, truck]
        each_day, counted = eye_array(days), np.vstack([np.eye(types), np.ones(types)])
        blocks = [
            [whole, None, None, None, None, -np.ones((families, 1))],
            [needed, -kron(eye_array(days * sorts), np.ones((1, types))), None, None, None, None],
            [
                None,
                kron(each_day, takes.reshape(streams * types, -1)),
                -eye_array(days * streams * types),
                None,
                None,
                None,
            ],
            [
                None,
                None,
                kron(each_day, np.tile(np.eye(types), streams)),
                -np.tile(np.eye(types), (days, 1)),
                None,
                None,
            ],
            [None, None, None, counted, -np.eye(types + 1), None],
        ]
        return csr_array(block_array([[None if b is None else csr_array(b) for b in row] for row in blocks]))

    def _solved(
        self,
        prices: FloatArray,
        scale: tuple[float, float],
        fleet: IntMatrix | None = None,
        rounds: IntArray | None = None,
    ) -> Rostered | None:
        (days, streams, types), shares = self._shape, len(self.moves)
        first = shares + days * self.sorts.slowness.size
        of_rounds, (height, width) = slice(first, first + days * streams * types), self._rows.shape
        least, most, is_whole = np.zeros(width), np.full(width, np.inf), np.zeros(width)
        most[shares:first] = np.tile(np.where(np.isfinite(self.sorts.slowness), np.inf, 0).ravel(), days)
        (least[-1], most[-1]), is_whole[first : of_rounds.stop + types] = scale, rounds is None
        below, above = np.full(height, -np.inf), np.zeros(height)
        below[: len(self.starts) - 1] = 0
        above[-types - 1 :] = np.append(self.kinds.counts, self.kinds.vehicles or NO_LIMIT)
        above[above == NO_LIMIT] = np.inf
        if fleet is not None:
            most[of_rounds.stop : of_rounds.stop + types] = 0
            above[-types - 1 - days * types : -types - 1] = fleet.ravel()
        if rounds is not None:
            least[of_rounds] = most[of_rounds] = rounds.ravel()
        result = milp(
            prices,
            integrality=is_whole,
            bounds=Bounds(least, most),
            constraints=LinearConstraint(self._rows, below, above),
            # HiGHS prints on standard output when it has to repair a presolved solution.
            options={"node_limit": FLEET.most_nodes, "mip_rel_gap": GAP, "presolve": False},
        )
        if result.x is None or result.x[-1] < 1e-4:
            return None
        made = np.rint(result.x[of_rounds]).astype(np.int64).reshape(self._shape)
        return Rostered(1 / result.x[-1], result.x[:shares] / result.x[-1], made)
