"""Reading the edited streets layer, and refusing cells that cannot be meant."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_adapters.names import fold
from pcarp_adapters.reasons import PRECAUTIONS, Why
from pcarp_adapters.tables.numbers import MISSING
from pcarp_adapters.tables.reader import read_table
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.editing.day_cells import read_days
from pcarp_gis.demand.editing.edits import ACCESS, ACTIONS, DEAD_ENDS, EDITABLE, FORMAT, LAYER, SIDES, Edits
from pcarp_gis.demand.editing.matching import STREET_COLUMNS
from pcarp_gis.demand.editing.round_cells import truck_in
from pcarp_gis.demand.editing.stream_cells import STREAM_COLUMNS, UNKNOWN, read_streams
from pcarp_gis.demand.households.homes import MAX_HOUSEHOLDS
from pcarp_gis.scenario.fleet import MAX_VEHICLES
from pcarp_gis.scenario.sections import Scenario
from pcarp_solver.arrays import FloatArray, IntArray

OTHER_WORDS = {"served": "serve", "excluded": "exclude", "opened": "open", "closed": "close", "curb": "kerb"}
COLUMNS = {**STREET_COLUMNS, **dict.fromkeys((*EDITABLE, "week", "format", "task", "status", "reason"), ())}
COLUMNS |= {"vehicle": ("truck",), "reason_code": (), "estimated_households": (), **STREAM_COLUMNS}
WHY_EXCLUDED = (Why.EXCLUDED, Why.TOO_FAR, Why.TIP_CLOSED, *PRECAUTIONS)
"""With these, the status `excluded` is ours, and not typed in by mistake."""
CODES_IN_RELEASE_0_1 = {"Excluded": Why.EXCLUDED, "Too far": Why.TOO_FAR}
"""Its layers have no `reason_code`. This is how its reasons begin."""


def read_edits(scenario: Scenario) -> Edits | None:
    """The scenario's edited streets layer, if it names one."""
    if scenario.service.edits is None:
        return None
    table = read_table(scenario.service.edits, COLUMNS, LAYER, scenario.columns.named)
    _check_kind(table)
    horizon = scenario.calendar.days
    values = pd.DataFrame(
        {
            "action": _words(table, "action", ACTIONS),
            "households": table.numbers("households", most=MAX_HOUSEHOLDS),
            "frequency": table.numbers("frequency", least=1, most=horizon, whole=True),
            "sides": _words(table, "sides", SIDES),
            "days": pd.Series([pattern or None for pattern in read_days(table, horizon)], dtype=object),
            "vehicle": _trucks(table),
            "dead_end": _words(table, "dead_end", DEAD_ENDS),
        }
    )
    edited = values.notna().any(axis=1).to_numpy()
    return Edits(
        table.select(edited), values[edited].reset_index(drop=True), _streams(table, values, scenario)[edited]
    )


def _streams(table: Table, values: pd.DataFrame, scenario: Scenario) -> IntArray:
    stream, streams = read_streams(table, scenario), scenario.all_streams
    for row in np.flatnonzero((stream == UNKNOWN) & values.notna().any(axis=1)).tolist():
        raise table.fault(
            row,
            "stream",
            f"is not known. Write one of {some_of([str(each.name) for each in streams], 8)}, or nothing.",
        )
    for_all = values["action"].isin(ACCESS) | values[["households", "dead_end"]].notna().any(axis=1)
    for row in np.flatnonzero((stream >= 0) & for_all).tolist():
        raise table.fault(
            row, "stream", "cannot have households or access of its own. Give those in a row with no stream."
        )
    rides = np.isin(stream, [at for at, each in enumerate(streams) if each.hosts])
    for row in np.flatnonzero(rides & values.drop(columns="action").notna().any(axis=1)).tolist():
        raise table.fault(
            row,
            "stream",
            "goes in a compartment, so it can only be served or excluded. Name the stream that it goes with.",
        )
    return stream


def _check_kind(table: Table) -> None:
    name = table.path.name
    if (table.numbers("format") > FORMAT).any():
        raise InputError(
            f"{name}: written by a newer release, in a format above {FORMAT}. Upgrade pcarp-gis."
        )
    if "task" in table:
        raise InputError(
            f"{name}: this is the streets layer of a finished plan. Edit the layer that `pcarp init` writes; "
            "to keep this plan's days, name it as current."
        )
    if not any(column in table for column in EDITABLE):
        raise InputError(f"{name}: no column to edit. Add one of: {', '.join(EDITABLE)}.")
    for row, (status, code) in enumerate(zip(table.texts("status"), _reason_codes(table), strict=True)):
        action = OTHER_WORDS.get(fold(status), fold(status))
        if action in ("exclude", *ACCESS) and code not in WHY_EXCLUDED:
            raise table.fault(row, "status", f"has no effect there. Write {action} in the column action.")


def _reason_codes(table: Table) -> Sequence[str]:
    if "reason_code" in table:
        return table.texts("reason_code")
    return [
        next((code for start, code in CODES_IN_RELEASE_0_1.items() if reason.startswith(start)), "")
        for reason in table.texts("reason")
    ]


def _trucks(table: Table) -> FloatArray:
    trucks = [np.nan if text.casefold() in MISSING else truck_in(text) for text in table.texts("vehicle")]
    for row, truck in enumerate(trucks):
        if isinstance(truck, str):
            raise table.fault(
                row, "vehicle", f"is not a truck. Write one number, from 1 to {MAX_VEHICLES:,}."
            )
    return np.array(trucks, float)


def _words(table: Table, column: str, allowed: Sequence[str]) -> "pd.Series[Any]":
    words = [OTHER_WORDS.get(word, word) for word in map(fold, table.texts(column))]
    for row, word in enumerate(words):
        if word not in (*allowed, "", "null"):
            raise table.fault(row, column, f"is not known. Write one of {', '.join(allowed)}, or nothing.")
    return pd.Series([word if word in allowed else None for word in words], dtype=object)
