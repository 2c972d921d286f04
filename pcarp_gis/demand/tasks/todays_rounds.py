"""The rounds that households are on today."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from pcarp_gis.demand.street_lines import cheapest, ranks
from pcarp_gis.demand.tasks.sides import tasks_of_sides
from pcarp_gis.demand.tasks.today import weekdays_of
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray, IntMatrix, as_bits


class Measured(NamedTuple):
    """The hours and tonnes that some rounds really have."""

    figures: pd.DataFrame | None
    """`day`, `weekly`, `truck`, the key of its `name`, `hours`, `tonnes`, and `where` they were given."""
    warnings: tuple[str, ...]


NOT_MEASURED = Measured(None, ())


@dataclass(frozen=True, eq=False)
class TodaysRounds:
    """The first four arrays are per *cohort*: the households of one task that have the same rounds."""

    task: IntArray
    """Its row in the table of tasks."""
    households: FloatArray
    trucks: IntMatrix
    """Its truck on each day; 0 for none."""
    weekly: BoolArray
    """Whether it was given weekdays. It then has those trucks in every week."""
    names: dict[tuple[int, int], str]
    """By day and truck."""
    disputed: float
    """The households that were given more rounds than they can have."""

    @classmethod
    def of(
        cls,
        tasks: pd.DataFrame,
        homes: pd.DataFrame,
        offers: pd.DataFrame,
        names: dict[tuple[int, int], str],
        horizon: int,
    ) -> Self:
        """`tasks` is their whole table. `offers` has rounds (`day`, `truck`, `weekly`) for each `home`, and
        the `most` days that it can have."""
        offers, disputed = _undisputed(offers, homes)
        trucks, weekly = trucks_by_day(offers, "home", len(homes), horizon)
        known = trucks.any(axis=1)
        kinds, kind = np.unique(trucks[known], axis=0, return_inverse=True)
        own = homes[known][["segment", "left", "households"]].assign(kind=kind, weekly=weekly[known])
        # A side with no round of its own goes with the other.
        both = pd.concat([own, own.assign(left=~own["left"].astype(bool), households=0.0)])
        first, pieces, _ = tasks_of_sides(tasks, homes, int(tasks["segment"].max()) + 1)
        side = both["segment"].to_numpy(int), both["left"].to_numpy(int)
        copies = pieces[side] * (first[side] >= 0)
        cohorts = both.assign(task=first[side], households=both["households"] / pieces[side])
        cohorts = cohorts.iloc[np.repeat(np.arange(len(both)), copies)]
        cohorts["task"] += ranks(copies)
        sums = cohorts.groupby(["task", "kind", "weekly"], as_index=False)["households"].sum()
        task, households, weekly = (sums[name].to_numpy() for name in ("task", "households", "weekly"))
        return cls(task, households, kinds[sums["kind"].to_numpy(int)], weekly.astype(bool), names, disputed)

    @classmethod
    def join(cls, parts: Sequence[tuple[Self, int]]) -> Self:
        """Each with the row at which its own table of tasks begins in the whole one."""
        arrays = [
            np.concatenate([getattr(each, name) for each, _ in parts])
            for name in ("households", "trucks", "weekly")
        ]
        task = np.concatenate([each.task + first for each, first in parts])
        disputed = max(each.disputed for each, _ in parts)
        return cls(task, arrays[0], arrays[1], arrays[2], parts[0][0].names, disputed)

    def with_tasks(
        self, task: IntArray, households: FloatArray, trucks: IntMatrix, weekly: BoolArray
    ) -> Self:
        """For tasks whose rounds are known exactly."""
        others = ~np.isin(self.task, task)
        return replace(
            self,
            task=np.append(self.task[others], task),
            households=np.append(self.households[others], households),
            trucks=np.vstack([self.trucks[others], trucks]),
            weekly=np.append(self.weekly[others], weekly),
        )

    def of_tasks(self, rows: IntArray) -> tuple[IntMatrix, BoolArray]:
        """For some rows of the table of tasks, the `trucks` and `weekly` of most of their households."""
        largest = cheapest(self.task, -self.households)
        cohort = np.append(largest, -1)[pd.Index(self.task[largest]).get_indexer(rows)]
        return np.pad(self.trucks, ((0, 1), (0, 0)))[cohort], np.append(self.weekly, False)[cohort]

    def changed(self, rows: IntArray, trucks: IntMatrix) -> tuple[float, float]:
        """The households whose days change, and those whose days or trucks do, if the `rows` get `trucks`."""
        at = pd.Index(rows).get_indexer(self.task)
        now, then, weekly = trucks[at[at >= 0]], self.trucks[at >= 0], self.weekly[at >= 0]
        new, old = (np.where(weekly, weekdays_of(days_of(each)), days_of(each)) for each in (now, then))
        households, other_truck = self.households[at >= 0], ((now > 0) & (now != then)).any(axis=1)
        return float(households[new != old].sum()), float(households[(new != old) | other_truck].sum())


def days_of(trucks: IntMatrix) -> IntArray:
    """As bits."""
    return as_bits(trucks > 0)


def trucks_by_day(rounds: pd.DataFrame, owner: str, count: int, horizon: int) -> tuple[IntMatrix, BoolArray]:
    """From rows of `owner`, `day`, `truck` and `weekly`, to the last two per owner."""
    trucks, weekly = np.zeros((count, horizon), np.int32), np.zeros(count, bool)
    for week in range(0, horizon, 7):
        due = rounds[(rounds["weekly"] | (week == 0)) & (rounds["day"] + week <= horizon)]
        trucks[due[owner], due["day"] + week - 1] = due["truck"]
    weekly[rounds[owner][rounds["weekly"]]] = True
    return trucks, weekly


def _undisputed(offers: pd.DataFrame, homes: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """Where rounds overlap, or several list one street, a home is on those whose other homes are nearest."""
    offers = offers.sort_values("most").drop_duplicates(["home", "day", "truck"], keep="last")
    of_home = offers.groupby("home")
    most = of_home["most"].transform("max")
    disputed = (of_home["day"].transform("size") > most) | offers.duplicated(["home", "day"], keep=False)
    sure, doubtful = offers[~disputed], offers[disputed].assign(most=most[disputed], metres=np.inf)
    places, others = homes[["x", "y"]].to_numpy(float), sure.groupby(["day", "truck"]).indices
    for round_, rows in doubtful.groupby(["day", "truck"]):
        if round_ in others:
            tree = KDTree(places[sure["home"].to_numpy()[others[round_]]])
            doubtful.loc[rows.index, "metres"] = tree.query(places[rows["home"]])[0]
    doubtful = doubtful.sort_values(["metres", "day", "truck"]).drop_duplicates(["home", "day"])
    nearest = doubtful[doubtful.groupby("home").cumcount() < doubtful["most"]]
    return pd.concat([sure, nearest]), float(homes["households"].iloc[doubtful["home"].unique()].sum())
