"""Checks that pinned trucks can keep their streams on different days, since a round carries only one."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from pcarp_gis.demand.tasks.table import Pattern

INFEASIBLE = 2
"""`milp` returns this status when there is no solution."""
TIME_LIMIT_S = 10


def streams_clash(pinned: pd.DataFrame, patterns: Sequence[Pattern]) -> bool:
    """Return whether every choice of days gives some truck two streams on one day.

    `pinned` has rows of the table of tasks. The integer programme has a variable for each choice of each kind
    of group, and one for each truck, day and stream. If it is not settled in time, the search decides."""
    rows = pinned[["group", "vehicle", "stream_index", "pattern"]].drop_duplicates().to_numpy(int).tolist()
    members: dict[int, set[tuple[int, int, int]]] = {}
    for group, truck, stream, pattern in rows:
        members.setdefault(group, set()).add((truck, stream, pattern))

    variables: dict[tuple[object, ...], int] = {}
    constraints: list[tuple[dict[int, int], float, float]] = []
    streams_of_round: dict[tuple[int, int], dict[int, int]] = {}

    def variable(*key: object) -> int:
        return variables.setdefault(key, len(variables))

    # Groups with the same trucks, streams and patterns can all take the same days.
    for kind in set(map(frozenset, members.values())):
        choices = range(min(len(patterns[pattern]) for _, _, pattern in kind))
        constraints.append(({variable(kind, choice): 1 for choice in choices}, 1, 1))
        for truck, stream, pattern in kind:
            for day in {day for days in patterns[pattern] for day in days}:
                carries = variable(truck, day, stream)
                streams_of_round.setdefault((truck, day), {})[carries] = 1
                on_day = {variable(kind, choice): 1 for choice in choices if day in patterns[pattern][choice]}
                constraints.append((on_day | {carries: -1}, -1, 0))
    constraints += [(streams, 0, 1) for streams in streams_of_round.values()]

    terms, least, most = zip(*constraints, strict=True)
    row, column, value = np.array(
        [(index, *term) for index, coefficients in enumerate(terms) for term in coefficients.items()]
    ).T
    result = milp(
        np.zeros(len(variables)),
        integrality=np.ones(len(variables), int),
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(coo_array((value, (row, column))), least, most),
        options={"time_limit": TIME_LIMIT_S},
    )
    return bool(result.status == INFEASIBLE)
