"""The fleet model: how many trucks and rounds the work needs, and on which days, as one linear programme.

Tasks of one stream that the same types of truck may serve are one *class*. Groups of tasks with the same
combinations, the same preferred one and the same classes are one *pattern group*. The programme spreads each
pattern group over its combinations, and each class's work of a day over the types. Depots are left for later.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from pcarp_solver.arrays import FloatArray, IntArray, owners
from pcarp_solver.budget import Budget
from pcarp_solver.model.kinds import NO_LIMIT, Kinds
from pcarp_solver.search.construction.programme import Programme

LEAST_WORK = 0.02
"""The least work of a class, in rounds. Less could hide within the tolerance on whole numbers."""
PRIORITY = 100.0
"""An aim that comes before another has a price this many times higher."""


@dataclass(frozen=True, eq=False)
class TaskClasses:
    """What each class of tasks asks of each type of truck."""

    of_task: IntArray
    stream: IntArray
    relative_rounds: FloatArray
    """A type's rounds for one round of the quickest type, by class and type; infinite if it may not."""
    price: FloatArray
    """The price of the work in one round of the quickest type, by class and type."""
    round_price: FloatArray
    """The price of a round of each type, without its work."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """A way to use some trucks."""

    shares: FloatArray
    """The fraction of a pattern group that takes a combination, for each row of `FleetModel.usage`."""
    rounds: IntArray
    """The number of rounds, by day, stream and type."""


@dataclass(frozen=True, eq=False)
class _Columns:
    """The place of each variable among the programme's columns."""

    shares: IntArray
    work: IntArray
    """The work in rounds of the quickest type, by day, class and type."""
    rounds: IntArray
    """The number of rounds, by day, stream and type."""
    total_rounds: IntArray
    """The number of rounds of each stream."""
    trucks: IntArray
    """The number of trucks of each type."""
    too_many: IntArray
    """The trucks beyond each type's count, and then those beyond a fixed fleet."""
    all_trucks_out: IntArray
    """1 for each day of the horizon on which every truck goes out. Its small price keeps days alike."""
    fill: IntArray
    """How full each stream's fullest rounds are. It is used only once the rounds are fixed."""
    scale: IntArray
    """The factor on all work, which is 1 divided by the fill."""


@dataclass(frozen=True, eq=False)
class FleetModel:
    """Answers questions about fleets. Each answer is None if the time runs out first."""

    kinds: Kinds
    classes: TaskClasses
    starts: IntArray
    """The first row of `usage` for each pattern group."""
    usage: FloatArray
    """The rounds needed if a whole pattern group took one combination, by row, day and class."""
    preference: FloatArray
    """The price of a whole pattern group taking one combination, for each row of `usage`."""
    largest_group: float
    """The most rounds that tasks which must share their days need on one day."""
    budget: Budget

    def even_shares(self) -> FloatArray:
        """Return the shares that would need the fewest trucks, if parts of trucks and rounds could be had."""
        found = self._programme(1.0).solve()
        return 1 / np.diff(self.starts)[owners(self.starts)] if found is None else found[self._columns.shares]

    def fewest_trucks(self, fill: float) -> IntArray | None:
        """Return the fewest or cheapest trucks of each type whose rounds are at most `fill` full."""
        found = self._programme(fill).branch(self._columns.trucks)
        return None if found is None else np.rint(found[self._columns.trucks]).astype(np.int64)

    def fill(self, trucks: IntArray) -> float:
        """Return how full these trucks of each type must be at least. It is infinite if they cannot do."""
        programme, scale = self._programme(LEAST_WORK, trucks), self._columns.scale
        programme.prices[:] = 0
        programme.prices[scale] = -1
        found = programme.solve()
        return np.inf if found is None or found[scale] < LEAST_WORK else float(1 / found[scale])

    def schedule(self, trucks: IntArray, fill: float) -> Schedule | None:
        """Return the fewest rounds of these trucks that are at most `fill` full, or else the emptiest.

        Each stream's rounds are then made equally full, as far as the preferences allow."""
        programme, columns = self._programme(fill, trucks), self._columns
        found = programme.dive([columns.total_rounds, columns.rounds.ravel()])
        if found is None or found[columns.scale] < LEAST_WORK:
            return None
        rounds, scale = np.rint(found[columns.rounds]).astype(np.int64), found[columns.scale]
        for cell, (day, stream, truck) in enumerate(np.ndindex(rounds.shape)):
            programme.set_coefficient(cell, int(columns.fill[stream]), -float(rounds[day, stream, truck]))
        for fixed, value in ((columns.rounds, 0), (columns.total_rounds, 0), (columns.scale, scale)):
            programme.lower[fixed] = programme.upper[fixed] = value
        programme.prices[columns.work] = 0
        programme.prices[columns.fill] = rounds.sum(axis=(0, 2)) / PRIORITY
        programme.upper[columns.fill] = 1.001
        evened = programme.solve()
        return Schedule((found if evened is None else evened)[columns.shares] / scale, rounds)

    def _programme(self, fill: float, trucks: IntArray | None = None) -> Programme:
        """Set the programme up. With given `trucks`, the work is scaled down if they cannot do it all."""
        programme, columns = Programme(*self._constraints, self.budget), self._columns
        programme.prices[:] = self._prices
        programme.upper[columns.work] = np.where(np.isfinite(self.classes.relative_rounds), np.inf, 0)
        works = self.kinds.works[:, None, self.kinds.first_of_type]
        programme.upper[columns.rounds] = np.where(works, np.inf, 0)
        programme.upper[columns.scale] = 1 / fill
        if trucks is None:
            programme.lower[columns.scale] = 1 / fill
        else:
            programme.upper[columns.trucks] = trucks
            programme.prices[columns.trucks] = 2 / PRIORITY
            programme.prices[columns.too_many] = 0
            programme.prices[columns.scale] = -PRIORITY * len(columns.all_trucks_out) * trucks.sum()
        return programme

    @cached_property
    def _columns(self) -> _Columns:
        (rows, days, classes), types = self.usage.shape, len(self.kinds.counts)
        streams = int(self.classes.stream.max()) + 1
        shapes = [(rows,), (days, classes, types), (days, streams, types), (streams,), (types,), (types + 1,)]
        shapes += [(len(self.kinds.recurs),), (streams,), ()]
        ends = np.cumsum([np.prod(shape, dtype=int) for shape in shapes])
        places = np.split(np.arange(ends[-1]), ends[:-1])
        return _Columns(*(each.reshape(shape) for each, shape in zip(places, shapes, strict=True)))

    @cached_property
    def _prices(self) -> FloatArray:
        """The price of each column, in full rounds."""
        kinds, classes, columns = self.kinds, self.classes, self._columns
        days, truck_price = len(columns.all_trucks_out), kinds.truck_price[kinds.first_of_type]
        unit = max(classes.round_price.max() + classes.price.max() + truck_price.max() / days, 1e-9)
        prices = np.zeros(columns.scale + 1)
        prices[columns.shares] = np.minimum(
            self.preference / unit, PRIORITY / 4 * self.usage.sum(axis=(1, 2))
        )
        repeats = kinds.recurs.sum(axis=0)[:, None, None]
        prices[columns.work] = repeats * classes.price / unit
        prices[columns.rounds] = repeats * (classes.round_price / unit + 4 / PRIORITY)
        prices[columns.all_trucks_out] = 1 / PRIORITY / days
        if kinds.is_priced or kinds.vehicles:
            prices[columns.trucks] = truck_price / unit + 2 / PRIORITY
        else:
            prices[columns.trucks] = PRIORITY * days
        prices[columns.too_many] = PRIORITY**2 * days
        return prices

    @cached_property
    def _constraints(self) -> tuple[csr_array, FloatArray, FloatArray]:
        """The rows, with the least and the most of each. The first have the order of `_Columns.rounds`."""
        columns, classes, rows = self._columns, self.classes, _Rows()
        for day, stream, truck in np.ndindex(columns.rounds.shape):  # A day's work fits its rounds.
            own = (classes.stream == stream) & np.isfinite(classes.relative_rounds[:, truck])
            work = columns.work[day, own, truck], classes.relative_rounds[own, truck]
            rows.add(work, (columns.rounds[day, stream, truck], -1))
        for first, end in zip(self.starts[:-1], self.starts[1:], strict=True):  # All tasks are served.
            rows.add((columns.shares[first:end], 1), (columns.scale, -1), least=0)
        for day, at in np.ndindex(self.usage.shape[1:]):  # Some type does each class's work.
            due = np.flatnonzero(self.usage[:, day, at])
            needed = np.maximum(self.usage[due, day, at], LEAST_WORK)
            rows.add((columns.shares[due], needed), (columns.work[day, at], -1))
        for stream, total in enumerate(columns.total_rounds):
            rows.add((columns.rounds[:, stream], 1), (total, -1), least=0)
        for day, recurs in enumerate(self.kinds.recurs):  # A round takes a truck on each day that it recurs.
            rounds = columns.rounds[recurs > 0]
            for truck, trucks in enumerate(columns.trucks):
                rows.add((rounds[..., truck], 1), (trucks, -1))
            rows.add((rounds, 1), (columns.trucks, -1), (columns.all_trucks_out[day], -1), most=-1)
        rows.add((columns.scale, self.largest_group), (columns.trucks, -1))
        counts = [*self.kinds.counts, self.kinds.vehicles or NO_LIMIT]
        for trucks, beyond, count in zip(
            [*columns.trucks, columns.trucks], columns.too_many, counts, strict=True
        ):
            rows.add((trucks, 1), (beyond, -1), most=np.inf if count == NO_LIMIT else count)
        return rows.matrix(int(columns.scale) + 1), np.array(rows.least), np.array(rows.most)


class _Rows:
    """The rows of a programme, collected one at a time."""

    def __init__(self) -> None:
        self.least: list[float] = []
        self.most: list[float] = []
        self._first, self._columns, self._values = [0], list[int](), list[float]()

    def add(
        self, *terms: tuple[IntArray, FloatArray | float], least: float = -np.inf, most: float = 0
    ) -> None:
        """Add a row. Each term is some columns, with one coefficient for each or for all."""
        for columns, values in terms:
            self._columns += columns.ravel().tolist()
            self._values += values.tolist() if isinstance(values, np.ndarray) else [values] * columns.size
        self._first.append(len(self._columns))
        self.least.append(least)
        self.most.append(most)

    def matrix(self, width: int) -> csr_array:
        return csr_array((self._values, self._columns, self._first), (len(self.most), width), float)
