"""The horizon: day combinations (section 3.3) and the demands that follow from them (section 3.2).

A combination is a sorted tuple of days, counted from 1. In arrays it is a set of bits, as in
`Tasks.choice_days`.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray, IntMatrix, bit_table
from pcarp_solver.errors import InstanceError
from pcarp_solver.model.instance import MAX_DAYS

Combination: TypeAlias = tuple[int, ...]

MAX_COMBINATIONS = 2_000
MAX_EVEN_COMBINATIONS = 60


def to_bits(combinations: Iterable[Iterable[int]]) -> IntArray:
    """Return each combination as a set of bits, as in `Tasks.choice_days`."""
    return np.array([sum(1 << (int(day) - 1) for day in set(days)) for days in combinations], np.int64)


def to_days(bits: int) -> Combination:
    """Return the days of one combination that is given as bits."""
    return tuple(day + 1 for day in range(int(bits).bit_length()) if int(bits) >> day & 1)


@dataclass(frozen=True)
class Calendar:
    """A horizon of `days` days, which repeats (class B2) or does not (class B1)."""

    days: int = 1
    working: tuple[int, ...] | None = None
    """The days on which trucks go out, or None for all days."""
    cyclic: bool = True
    growth: tuple[float, ...] | None = None
    """A factor on every production for each day, which is the paper's alpha."""

    def __post_init__(self) -> None:
        if not 1 <= self.days <= MAX_DAYS:
            raise InstanceError(f"a horizon has 1 to {MAX_DAYS} days, not {self.days}.")
        if self.working is not None:
            object.__setattr__(self, "working", tuple(sorted(set(self.working))))
            if not self.working or not set(self.working) <= set(range(1, self.days + 1)):
                raise InstanceError(f"give working days from 1 to {self.days}, not {list(self.working)}.")
        if self.growth is not None:
            object.__setattr__(self, "growth", tuple(self.growth))
            if len(self.growth) != self.days or not all(0 <= factor < np.inf for factor in self.growth):
                raise InstanceError(f"give {self.days} growth factors, one per day and none negative.")

    @property
    def working_days(self) -> tuple[int, ...]:
        """The days on which trucks go out, in order."""
        return self.working or tuple(range(1, self.days + 1))

    def combinations(
        self,
        frequency: int | None = None,
        min_spacing: int | None = None,
        max_spacing: int | None = None,
        explicit: Iterable[Iterable[int]] | None = None,
    ) -> tuple[Combination, ...]:
        """Return the combinations that a task may take.

        Parameters
        ----------
        frequency
            Services per horizon; by default 1. On its own, it allows the days that keep the longest
            wait least, and that fall on the same weekdays in every week or fortnight if they can.
        min_spacing, max_spacing
            Days between successive services. Every combination that keeps them is allowed.
        explicit
            The allowed combinations, listed. The spacings are then not used.
        """
        if explicit is not None:
            return self._listed(explicit, frequency)
        frequency = 1 if frequency is None else frequency
        if not 1 <= frequency <= len(self.working_days):
            raise InstanceError(
                f"a frequency of {frequency} does not fit {len(self.working_days)} working days. "
                f"Give 1 to {len(self.working_days)}, or add working days."
            )
        if min_spacing is None and max_spacing is None:
            return _evenly_spaced(self, frequency)
        least = 1 if min_spacing is None else min_spacing
        most = self.days if max_spacing is None else max_spacing
        return _within_spacing(self, frequency, least, most)

    def served(self, bits: ArrayLike) -> BoolArray:
        """Tell for each combination and day whether there is a service.

        Parameters
        ----------
        bits
            Combinations, as in `Tasks.choice_days`.
        """
        return bit_table(np.asarray(bits, np.int64), self.days).astype(bool)

    def waits(self, bits: ArrayLike) -> IntMatrix:
        """Return the days since the previous service for each combination and day, or 0 with no service.

        Parameters
        ----------
        bits
            Combinations, as in `Tasks.choice_days`.
        """
        served = self.served(bits)
        return self._since_last_service(served, np.ones(served.shape)).astype(np.int64)

    def accumulated(self, bits: ArrayLike, production: ArrayLike = 1.0, stock: ArrayLike = 0.0) -> FloatArray:
        """Return what each service collects, for each combination and day (formula 2).

        Parameters
        ----------
        bits
            Combinations, as in `Tasks.choice_days`.
        production
            A number, a row with one value per day, or a column with one per combination. `growth`
            multiplies it.
        stock
            What lies there before day 1 of a horizon that does not repeat: a number, or one per
            combination.
        """
        served = self.served(bits)
        daily = np.broadcast_to(np.asarray(production, float), served.shape) * np.array(self.growth or 1.0)
        if self.cyclic and np.any(stock):
            raise InstanceError(
                "a horizon that repeats has no initial stock. Drop it, or set cyclic to false."
            )
        daily[:, 0] += np.asarray(stock, float)
        return self._since_last_service(served, daily)

    def _since_last_service(self, served: BoolArray, daily: FloatArray) -> FloatArray:
        """Return the sum of the `daily` amounts since the previous service, on each day that is served."""
        collected = np.zeros(served.shape)
        waiting = np.zeros(len(served))
        # A first lap leaves in the bins what the end of one cycle hands to the next.
        laps = 2 if self.cyclic else 1
        for day in list(range(self.days)) * laps:
            waiting += daily[:, day]
            collected[:, day] = np.where(served[:, day], waiting, 0.0)
            waiting[served[:, day]] = 0.0
        return collected

    def _listed(self, explicit: Iterable[Iterable[int]], frequency: int | None) -> tuple[Combination, ...]:
        """Check combinations that were listed, and return each once, with its days in order."""
        listed = tuple(dict.fromkeys(tuple(sorted(days)) for days in explicit))
        if not listed or not all(listed):
            raise InstanceError("give at least one combination, each with at least one day.")
        size = frequency or len(listed[0])
        for days in listed:
            if len(set(days)) < len(days):
                raise InstanceError(f"the combination {list(days)} names a day twice. List each day once.")
            if not set(days) <= set(self.working_days):
                raise InstanceError(
                    f"the combination {list(days)} is not within the working days {list(self.working_days)}. "
                    "Change one or the other."
                )
            if len(days) != size:
                raise InstanceError(
                    f"the combination {list(days)} does not have {size} days. "
                    "Give every combination as many days as the frequency."
                )
        return listed


class _Spacing:
    """The combinations that keep two spacings. They are counted first, since there may be billions."""

    def __init__(self, calendar: Calendar, frequency: int, least: int, most: int, cyclic: bool) -> None:
        self.working = np.array(calendar.working_days)
        waits = self.working - self.working[:, None]
        self.follows = (waits >= max(least, 1)) & (waits <= most)
        closes = (calendar.days + waits >= least) & (calendar.days + waits <= most)
        # ways[k][day, first]: the ways to add k more services after `day`, having begun on `first`.
        self.ways = [closes.astype(np.int64) if cyclic else np.ones_like(waits, np.int64)]
        for _ in range(frequency - 1):
            self.ways.append(self.follows @ self.ways[-1])
        self.count = int(self.ways[-1].trace())

    def _days(self, rank: int) -> Iterator[int]:
        """Yield the days of the combination at this rank in lexicographic order."""
        first, counts = None, self.ways[-1].diagonal()
        for left in reversed(range(len(self.ways))):
            day = int(np.searchsorted(counts.cumsum(), rank, side="right"))
            rank -= int(counts[:day].sum())
            if first is None:
                first = day
            counts = np.where(self.follows[day], self.ways[left - 1][:, first], 0)
            yield int(self.working[day])

    def take(self, limit: int) -> tuple[Combination, ...]:
        """Return all combinations in order or, if there are more, `limit` evenly spread among them."""
        taken = min(limit, self.count)
        return tuple(tuple(self._days(number * self.count // taken)) for number in range(taken))


@lru_cache(256)
def _within_spacing(calendar: Calendar, frequency: int, least: int, most: int) -> tuple[Combination, ...]:
    """Return every combination whose services are from `least` to `most` days apart."""
    spacing = _Spacing(calendar, frequency, least, most, calendar.cyclic)
    request = f"{frequency} services, {least} to {most} days apart,"
    if not spacing.count:
        raise InstanceError(
            f"{request} do not fit the working days {list(calendar.working_days)} of a "
            f"{calendar.days}-day horizon. Widen the spacing or change the frequency."
        )
    if spacing.count > MAX_COMBINATIONS:
        raise InstanceError(
            f"{request} allow {spacing.count:,} combinations, and the limit is {MAX_COMBINATIONS:,}. "
            "Narrow the spacing or list the combinations."
        )
    return spacing.take(MAX_COMBINATIONS)


@lru_cache(256)
def _evenly_spaced(calendar: Calendar, frequency: int) -> tuple[Combination, ...]:
    """Return the combinations that keep the longest wait shortest."""
    if (period := shortest_period(calendar, frequency)) < calendar.days:
        working = tuple(day for day in calendar.working_days if day <= period)
        starts = range(0, calendar.days, period)
        one_period = _evenly_spaced(Calendar(period, working), frequency // len(starts))
        return tuple(tuple(start + day for start in starts for day in days) for days in one_period)

    # Waits are counted round the cycle even where there is none: else adjacent days would win.
    def spacing(least: int, most: int) -> _Spacing:
        return _Spacing(calendar, frequency, least, most, cyclic=True)

    least = 1
    most = next(most for most in range(1, calendar.days + 1) if spacing(least, most).count)
    while spacing(least, most).count > MAX_EVEN_COMBINATIONS and spacing(least + 1, most).count:
        least += 1
    return spacing(least, most).take(MAX_EVEN_COMBINATIONS)


def shortest_period(calendar: Calendar, frequency: int) -> int:
    """Return the fewest days, in whole weeks, after which the working days and the services can repeat."""
    working = set(calendar.working_days)
    for period in range(7, calendar.days, 7):
        repeats = {(day + period - 1) % calendar.days + 1 for day in working} == working
        if repeats and calendar.days % period == 0 and frequency * period % calendar.days == 0:
            return period
    return calendar.days
