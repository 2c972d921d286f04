"""Holds the rounds that households are on today."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from pcarp_gis.demand.street_lines import cheapest, index_in_group
from pcarp_gis.demand.tasks.today import weekdays_of
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray, IntMatrix, as_bits


class Measured(NamedTuple):
    """The hours and tonnes that some rounds really have."""

    figures: pd.DataFrame | None
    """The columns are `day`, `weekly`, `truck`, `name` (its key), `hours`, `tonnes` and `where`."""
    warnings: tuple[str, ...]


NOT_MEASURED = Measured(None, ())


@dataclass(frozen=True, eq=False)
class TodaysRounds:
    """Today's rounds. Each array has one row per group of a task's households that have the same rounds."""

    task: IntArray
    """This is the group's row in the table of tasks."""
    households: FloatArray
    trucks: IntMatrix
    """This is the group's truck on each day, or 0 for none."""
    weekly: BoolArray
    """This marks groups that were given weekdays. They have the same trucks in every week."""
    names: dict[tuple[int, int], str]
    """These are the rounds' names, by day and truck."""
    disputed: float
    """This many households were given more rounds than they can have."""
    homes: pd.DataFrame
    """This has the `day` and `truck` of each round of each `home`, and the first `task` of its kerb."""

    @classmethod
    def of(
        cls,
        tasks: pd.DataFrame,
        homes: pd.DataFrame,
        candidates: pd.DataFrame,
        names: dict[tuple[int, int], str],
        horizon: int,
    ) -> Self:
        """Return the rounds of the homes, grouped by their rows in the whole table of `tasks`.

        `candidates` has rounds (`day`, `truck`, `weekly`) for each `home`, and the `most` days that it can
        have.
        """
        candidates, disputed = _resolve_overlaps(candidates, homes)
        trucks, weekly = trucks_by_day(candidates, "home", len(homes), horizon)
        known = trucks.any(axis=1)
        schedules, schedule = np.unique(trucks[known], axis=0, return_inverse=True)
        scheduled = homes[known].assign(kind=schedule, weekly=weekly[known], task=homes["first"][known])
        groups = scheduled.iloc[np.repeat(np.arange(len(scheduled)), scheduled["pieces"])]
        groups = groups.assign(
            task=groups["task"] + index_in_group(scheduled["pieces"].to_numpy(int)),
            households=groups["households"] / groups["pieces"],
        )
        # A side with no round of its own goes with the other.
        sharing = tasks[["days_key"]].assign(task=np.arange(len(tasks)))[tasks["status"] == "served"]
        others = scheduled[["days_key", "kind", "weekly"]].drop_duplicates().merge(sharing)
        groups = pd.concat([groups, others.assign(households=0.0)])
        home, day = np.nonzero(trucks)
        by_home = pd.DataFrame(
            {"home": homes["home"].to_numpy()[home], "task": homes["first"].to_numpy()[home]}
            | {"day": day + 1, "truck": trucks[home, day]}
        )
        sums = groups.groupby(["task", "kind", "weekly"], as_index=False)["households"].sum()
        task, households, weekly = (sums[name].to_numpy() for name in ("task", "households", "weekly"))
        return cls(
            task,
            households,
            schedules[sums["kind"].to_numpy(int)],
            weekly.astype(bool),
            names,
            disputed,
            by_home,
        )

    @classmethod
    def join(cls, parts: Sequence[tuple[Self, int]]) -> Self:
        """Return the rounds of several streams as one. Each comes with its first row in the whole table."""
        return cls(
            task=np.concatenate([rounds.task + first_row for rounds, first_row in parts]),
            households=np.concatenate([rounds.households for rounds, _ in parts]),
            trucks=np.concatenate([rounds.trucks for rounds, _ in parts]),
            weekly=np.concatenate([rounds.weekly for rounds, _ in parts]),
            names=parts[0][0].names,
            disputed=max(rounds.disputed for rounds, _ in parts),
            homes=pd.concat(
                [rounds.homes.assign(task=rounds.homes["task"] + first_row) for rounds, first_row in parts],
                ignore_index=True,
            ),
        )

    def with_tasks(
        self, task: IntArray, households: FloatArray, trucks: IntMatrix, weekly: BoolArray
    ) -> Self:
        """Return the rounds with the groups of some tasks replaced, where their rounds are known exactly."""
        others = ~np.isin(self.task, task)
        return replace(
            self,
            task=np.append(self.task[others], task),
            households=np.append(self.households[others], households),
            trucks=np.vstack([self.trucks[others], trucks]),
            weekly=np.append(self.weekly[others], weekly),
            homes=self.homes[~self.homes["task"].isin(task)],
        )

    def of_tasks(self, rows: IntArray) -> tuple[IntMatrix, BoolArray]:
        """Return `trucks` and `weekly` for some rows of the tasks, from the largest group of each."""
        largest = cheapest(self.task, -self.households)
        group = np.append(largest, -1)[pd.Index(self.task[largest]).get_indexer(rows)]
        return np.pad(self.trucks, ((0, 1), (0, 0)))[group], np.append(self.weekly, False)[group]

    def changed(self, rows: IntArray, trucks: IntMatrix) -> tuple[float, float]:
        """Return the households that change days, and that change days or trucks, with these `trucks`."""
        index = pd.Index(rows).get_indexer(self.task)
        new_trucks, old_trucks, weekly = (
            trucks[index[index >= 0]],
            self.trucks[index >= 0],
            self.weekly[index >= 0],
        )
        new, old = (
            np.where(weekly, weekdays_of(days_of(by_day)), days_of(by_day))
            for by_day in (new_trucks, old_trucks)
        )
        households, other_truck = (
            self.households[index >= 0],
            ((new_trucks > 0) & (new_trucks != old_trucks)).any(axis=1),
        )
        return float(households[new != old].sum()), float(households[(new != old) | other_truck].sum())


def days_of(trucks: IntMatrix) -> IntArray:
    """Return the days on which each row has a truck, as bits."""
    return as_bits(trucks > 0)


def trucks_by_day(rounds: pd.DataFrame, owner: str, count: int, horizon: int) -> tuple[IntMatrix, BoolArray]:
    """Return each owner's truck on each day, and whether that is weekly.

    `rounds` has the columns `day`, `truck` and `weekly`, and the one that `owner` names.
    """
    trucks, weekly = np.zeros((count, horizon), np.int32), np.zeros(count, bool)
    for week in range(0, horizon, 7):
        due = rounds[(rounds["weekly"] | (week == 0)) & (rounds["day"] + week <= horizon)]
        trucks[due[owner], due["day"] + week - 1] = due["truck"]
    weekly[rounds[owner][rounds["weekly"]]] = True
    return trucks, weekly


def _resolve_overlaps(candidates: pd.DataFrame, homes: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """Return the rounds that each home keeps, and the households that had too many.

    Where rounds overlap, or several list one street, a home is on those whose other homes are nearest.
    """
    candidates = candidates.sort_values("most").drop_duplicates(["home", "day", "truck"], keep="last")
    of_home = candidates.groupby("home")
    most = of_home["most"].transform("max")
    disputed = (of_home["day"].transform("size") > most) | candidates.duplicated(["home", "day"], keep=False)
    certain, uncertain = (
        candidates[~disputed],
        candidates[disputed].assign(most=most[disputed], metres=np.inf),
    )
    xy, others = homes[["x", "y"]].to_numpy(float), certain.groupby(["day", "truck"]).indices
    for round_, rows in uncertain.groupby(["day", "truck"]):
        if round_ in others:
            tree = KDTree(xy[certain["home"].to_numpy()[others[round_]]])
            uncertain.loc[rows.index, "metres"] = tree.query(xy[rows["home"]])[0]
    uncertain = uncertain.sort_values(["metres", "day", "truck"]).drop_duplicates(["home", "day"])
    nearest = uncertain[uncertain.groupby("home").cumcount() < uncertain["most"]]
    return pd.concat([certain, nearest]), float(homes["households"].iloc[uncertain["home"].unique()].sum())
