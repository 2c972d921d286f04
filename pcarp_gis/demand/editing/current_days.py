"""Give each home the days and rounds of its rows in today's table."""

import numpy as np
import pandas as pd

from pcarp_adapters.messages import counted
from pcarp_gis.demand.editing.current import Current
from pcarp_gis.demand.tasks.today import Today, weekdays_of
from pcarp_gis.demand.tasks.todays_rounds import TodaysRounds, trucks_by_day

MAX_SHARE_WITHOUT_DAY = 0.05


def todays_days(current: Current, pairs: pd.DataFrame, homes: pd.DataFrame) -> tuple[Today, list[str]]:
    """Return the households with each set of days on each segment, and warnings.

    `pairs` has each `home` with each `row` of the table that gives it days.
    """
    table, has_days = current.table, current.days != 0
    warnings = []
    home, row = pairs["home"].to_numpy(int), pairs["row"].to_numpy(int)
    days = np.zeros(len(homes), np.int64)
    weekly = np.zeros(len(homes), bool)
    any_of = np.zeros(len(homes), bool)
    weekly[home[current.weekly[row]]] = True
    given = np.where(weekly[home], weekdays_of(current.days[row]), current.days[row])
    np.bitwise_or.at(days, home, given)
    any_of[home[given != days[home]]] = True

    if not current.weekly[has_days].all():  # Beside rows that name their week, a plain Mon is of the first.
        weekly &= homes["frequency"].to_numpy() > np.bitwise_count(days)

    # Several rows may each give one of a street's days. If that makes too many, they disagree.
    too_many = any_of & (np.bitwise_count(days) > homes["frequency"].to_numpy())
    if too_many.any():
        warnings.append(
            f"{table.where(np.unique(row[too_many[home]]))}: these rows give one place more days than it has "
            "collections. Each of those days counts as kept. Give each part of the street its own row and "
            "place."
        )
    households = homes["households"].to_numpy()
    is_cut = ~too_many & (np.bitwise_count(days) > homes["frequency"].to_numpy())
    if households[is_cut].sum() >= 0.5 and not current.has_tasks:
        warnings.append(
            f"{table.where(np.unique(row[is_cut[home]]))}: {counted(households[is_cut].sum(), 'household')} "
            "there would get fewer collections than today. If that is not meant, add a rule with their "
            "frequency."
        )
    if (unknown := households[days == 0].sum()) > MAX_SHARE_WITHOUT_DAY * households.sum():
        warnings.append(
            f"{table.path.name} gives no day for {counted(unknown, 'household')}. They may get any day, "
            "and are not counted as moved."
        )
    rows = homes[["home", "segment", "households"]].assign(days=days, weekly=weekly, any_of=any_of)
    return Today(rows[days != 0].reset_index(drop=True)), warnings


def todays_rounds(
    current: Current, pairs: pd.DataFrame, homes: pd.DataFrame, tasks: pd.DataFrame, horizon: int
) -> TodaysRounds | None:
    """Return the truck that collects each task today, or None if no row names a round.

    `pairs` is as for `todays_days`, and `tasks` is the whole table of tasks.
    """
    rounds, names = current.listed
    if rounds.empty:
        return None
    candidates = pairs.merge(rounds)
    candidates["most"] = np.maximum(
        homes["frequency"].to_numpy()[candidates["home"]], np.bitwise_count(current.days[candidates["row"]])
    )
    today = TodaysRounds.of(tasks, homes, candidates, names, horizon)
    # A plan's rows name their tasks, which tells the sides and pieces of one line apart.
    ids = np.array(current.table.texts("task"), object)[rounds["row"]]
    exact = rounds.assign(task=pd.Index(tasks["task"]).get_indexer(ids)).query("task >= 0")
    trucks, weekly = trucks_by_day(exact, "task", len(tasks), horizon)
    known = trucks.any(axis=1)
    return today.with_tasks(
        np.flatnonzero(known), tasks["households"].to_numpy()[known], trucks[known], weekly[known]
    )
