"""Read the edited streets layer, and refuse cells that cannot be meant."""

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
from pcarp_gis.demand.editing.cells.dated_days import with_dates_as_days
from pcarp_gis.demand.editing.cells.day_cells import DAY_COLUMNS, read_days
from pcarp_gis.demand.editing.cells.day_columns import refuse_unread_days, with_day_columns
from pcarp_gis.demand.editing.cells.round_cells import parse_truck
from pcarp_gis.demand.editing.cells.stream_cells import (
    STREAM_COLUMNS,
    UNKNOWN,
    read_streams,
    refuse_unlisted_streams,
)
from pcarp_gis.demand.editing.cells.stream_rows import OWN_COLUMNS, with_stream_rows
from pcarp_gis.demand.editing.edits import ACCESS, ACTIONS, DEAD_ENDS, EDITABLE, FORMAT, LAYER, SIDES, Edits
from pcarp_gis.demand.editing.matching import STREET_COLUMNS
from pcarp_gis.demand.editing.street_parts import PART_COLUMNS
from pcarp_gis.demand.households.homes import MAX_HOUSEHOLDS
from pcarp_gis.scenario.fleet import MAX_VEHICLES
from pcarp_gis.scenario.sections import Scenario
from pcarp_solver.arrays import FloatArray, IntArray

SYNONYMS = {"served": "serve", "excluded": "exclude", "opened": "open", "closed": "close", "curb": "kerb"}
COLUMNS = {**STREET_COLUMNS, **dict.fromkeys((*EDITABLE, "week", "format", "task", "status", "reason"), ())}
COLUMNS |= {"vehicle": ("truck",), "reason_code": (), "estimated_households": ()}
COLUMNS |= {**STREAM_COLUMNS, **DAY_COLUMNS, **PART_COLUMNS}
EXCLUSION_REASONS = (Why.EXCLUDED, Why.TOO_FAR, Why.TIP_CLOSED, *PRECAUTIONS)
"""With one of these reasons, the program wrote the status `excluded`, and the user did not type it."""
CODES_IN_RELEASE_0_1 = {"Excluded": Why.EXCLUDED, "Too far": Why.TOO_FAR}
"""The layers of release 0.1 have no `reason_code`. Their reasons begin with these words."""


def read_edits(scenario: Scenario) -> Edits | None:
    """Read the scenario's edited streets layer, or return None if it names none."""
    if scenario.service.edits is None:
        return None
    table = read_table(scenario.service.edits, COLUMNS, LAYER, scenario.columns.named)
    table = with_day_columns(table, scenario)
    _check_layer(table)
    refuse_unread_days(table, scenario)
    refuse_unlisted_streams(table, scenario)
    table, _ = with_stream_rows(table, scenario, [name for name in EDITABLE if name not in OWN_COLUMNS])
    table = with_dates_as_days(table, scenario)
    horizon = scenario.calendar.days
    values = pd.DataFrame(
        {
            "action": _words(table, "action", ACTIONS),
            "households": table.numbers("households", most=MAX_HOUSEHOLDS),
            "frequency": table.numbers("frequency", least=1, most=horizon, whole=True),
            "sides": _words(table, "sides", SIDES),
            "days": pd.Series([pattern or None for pattern in read_days(table, scenario)], dtype=object),
            "vehicle": _trucks(table),
            "dead_end": _words(table, "dead_end", DEAD_ENDS),
        }
    )
    for row, week in enumerate(table.texts("week")):
        if week.casefold() not in MISSING and values["days"][row] is None:
            raise table.fault(row, "week", "needs a weekday. Write one in the column days, or clear it.")
    edited = values.notna().any(axis=1).to_numpy()
    return Edits(
        table.select(edited), values[edited].reset_index(drop=True), _streams(table, values, scenario)[edited]
    )


def _streams(table: Table, values: pd.DataFrame, scenario: Scenario) -> IntArray:
    """Return the index of each row's stream. Refuse an edit that cannot apply to a single stream."""
    stream, streams = read_streams(table, scenario), scenario.all_streams

    def refuse(rows: "pd.Series[bool]", problem: str) -> None:
        if rows.any():
            raise table.fault(int(rows.argmax()), "stream", problem)

    names = some_of([str(each.name) for each in streams], 8)
    is_edited = values.notna().any(axis=1)
    refuse(is_edited & (stream == UNKNOWN), f"is not known. Write one of {names}, or nothing.")
    is_for_all = values["action"].isin(ACCESS) | values[["households", "dead_end"]].notna().any(axis=1)
    refuse(
        is_for_all & (stream >= 0),
        "cannot have households or access of its own. Give those in a row with no stream.",
    )
    in_compartment = np.isin(stream, [index for index, each in enumerate(streams) if each.carried_by])
    refuse(
        values.drop(columns="action").notna().any(axis=1) & in_compartment,
        "goes in a compartment, so it can only be served or excluded. Name the stream that it goes with.",
    )
    return stream


def _check_layer(table: Table) -> None:
    """Refuse a file that is not a layer of edits, and an action that was typed in the column `status`."""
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
    if not any(column.partition(" of ")[0] in EDITABLE for column in table.headers):
        raise InputError(f"{name}: no column to edit. Add one of: {', '.join(EDITABLE)}.")
    for row, (status, code) in enumerate(zip(table.texts("status"), _reason_codes(table), strict=True)):
        action = SYNONYMS.get(fold(status), fold(status))
        if action in ("exclude", *ACCESS) and code not in EXCLUSION_REASONS:
            raise table.fault(row, "status", f"has no effect there. Write {action} in the column action.")


def _reason_codes(table: Table) -> Sequence[str]:
    if "reason_code" in table:
        return table.texts("reason_code")
    return [
        next((code for start, code in CODES_IN_RELEASE_0_1.items() if reason.startswith(start)), "")
        for reason in table.texts("reason")
    ]


def _trucks(table: Table) -> FloatArray:
    """Return the number of the truck that each row is pinned to, or NaN."""
    trucks = [np.nan if text.casefold() in MISSING else parse_truck(text) for text in table.texts("vehicle")]
    for row, truck in enumerate(trucks):
        if isinstance(truck, str):
            raise table.fault(
                row, "vehicle", f"is not a truck. Write one number, from 1 to {MAX_VEHICLES:,}."
            )
    return np.array(trucks, float)


def _words(table: Table, column: str, allowed: Sequence[str]) -> "pd.Series[Any]":
    """Return the word in each cell of a column, or None. Refuse a word that is not allowed."""
    words = [SYNONYMS.get(word, word) for word in map(fold, table.texts(column))]
    for row, word in enumerate(words):
        if word not in (*allowed, "", "null"):
            raise table.fault(row, column, f"is not known. Write one of {', '.join(allowed)}, or nothing.")
    return pd.Series([word if word in allowed else None for word in words], dtype=object)
