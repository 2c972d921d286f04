"""Tasks on the days that they have today, for scoring those rounds."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import counted
from pcarp_adapters.reasons import Reason, Why
from pcarp_gis.demand.tasks.naming import street_names
from pcarp_gis.demand.tasks.table import CollectionTasks, Pattern, most_households
from pcarp_gis.demand.tasks.today import weekdays_of
from pcarp_gis.demand.tasks.todays_rounds import TodaysRounds, days_of
from pcarp_solver.arrays import IntArray, IntMatrix, bit_table
from pcarp_solver.model.calendar import Combination, to_bits, to_days


def as_today(tasks: CollectionTasks, rounds: TodaysRounds, source: str) -> tuple[CollectionTasks, IntMatrix]:
    """The tasks that have a round, and their trucks on each day. Each may take its days, which come first in
    its pattern. No pin or link holds."""
    trucks, _ = rounds.of_tasks(tasks.served.index.to_numpy())
    if not trucks.any():
        raise InputError(
            f"{source}: none of its rounds has a street that this scenario serves. Check the area."
        )
    if len(lost := tasks.served[~trucks.any(axis=1)]):
        warning = (
            f"No round of {source} has {street_names(lost)}, with "
            f"{counted(most_households(lost), 'household')}. They are left out of its figures."
        )
        tasks = tasks.without(lost.index, [Reason(Why.ON_NO_ROUND, {"file": source})] * len(lost), warning)

    served, rows = tasks.served, tasks.served.index.to_numpy()
    trucks, weekly = rounds.of_tasks(rows)
    kinds = pd.DataFrame({"pattern": served["pattern"], "days": days_of(trucks), "weekly": weekly})
    kind, patterns, days = kinds.groupby(list(kinds), sort=False).ngroup().to_numpy(), [], []
    for pattern, given, any_week in kinds.drop_duplicates().itertuples(index=False):
        allowed = tasks.patterns[pattern]
        days.append(_in_one_week(allowed, given) if any_week else to_days(given))
        patterns.append(
            tuple(dict.fromkeys([days[-1], *(each for each in allowed if len(each) == len(days[-1]))]))
        )
    bits = to_bits(days)[kind]
    trucks = trucks * bit_table(bits, trucks.shape[1])

    table = tasks.table.assign(vehicle=0)
    table.loc[rows, "pattern"] = kind
    table.loc[rows, "group"] = kinds.groupby([served["group"], served["stream_place"], kind]).ngroup()
    doubts = _doubts(
        source, served["households"][bits != kinds["days"]].sum(), rounds.changed(rows, trucks)[1]
    )
    warnings = (*tasks.warnings, *doubts)
    return replace(tasks, table=table, patterns=tuple(patterns), today=None, warnings=warnings), trucks


def in_own_weeks(tasks: CollectionTasks, rounds: TodaysRounds) -> IntMatrix:
    """Per served task, its truck on each day. Where weekdays were given, only in the weeks of its stream."""
    trucks, weekly = rounds.of_tasks(tasks.served.index.to_numpy())
    keys = list(zip(tasks.served["pattern"].tolist(), days_of(trucks).tolist(), strict=True))
    days = {key: _in_one_week(tasks.patterns[key[0]], key[1]) for key in set(keys)}
    is_due = bit_table(to_bits(days[key] for key in keys), trucks.shape[1])
    return np.asarray(np.where(weekly[:, None], trucks * is_due, trucks))


def on_days(tasks: CollectionTasks, days: IntArray) -> CollectionTasks:
    """Each served task may take only its `days`, which are bits."""
    distinct, pattern = np.unique(days, return_inverse=True)
    table = tasks.table.copy()
    table.loc[tasks.served.index, "pattern"] = pattern
    return replace(tasks, table=table, patterns=tuple((to_days(bits),) for bits in distinct.tolist()))


def _in_one_week(allowed: Pattern, given: int) -> Combination:
    """Weekdays stand for every week, unless the street's frequency has them in only some."""
    bits = to_bits(allowed)
    fits = np.flatnonzero((bits & ~given == 0) & (weekdays_of(bits) == weekdays_of(np.array(given))))
    return allowed[fits[0]] if len(fits) else to_days(given)


def _doubts(source: str, weekless: float, divided: float) -> list[str]:
    doubts = {
        f"{source} gives no week for {counted(weekless, 'household')}, so the first is taken. Add a column "
        "named week.": weekless,
        f"{counted(divided, 'household is', 'households are')} on a street that {source} divides between "
        "rounds. Each such stretch goes to the round that has most of it.": divided,
    }
    return [text for text, households in doubts.items() if households >= 0.5]
