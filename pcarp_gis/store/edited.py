"""The check for unreadable values in stored layers, which users may have edited by hand or in QGIS."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_gis.results.plan_data import U_TURNS, PlanData
from pcarp_gis.scenario import Scenario
from pcarp_solver.model.instance import MAX_DAYS

RESTORE_ADVICE = (
    "Restore the file. To change a plan, put the change in the scenario's edits, or name this plan as "
    "`current`, and plan again."
)
ALLOWED_VALUES = {
    "status": ("served", "empty", "excluded", "unreachable"),
    "action": ("collect", "drive"),
    "turn": ("straight", "left", "right", "keep_left", "keep_right", "yard", *U_TURNS),
    "kind": ("start", "tip", "break", "wait", "finish"),
    "side": ("left", "right", "both"),
}


def refuse_unreadable_values(plan: PlanData, files: dict[str, Path]) -> None:
    """Refuse a plan with a value that its column cannot hold. `files` has the file of each layer.

    Values that can be read but are wrong are left to the audit."""
    for name, path in files.items():
        layer = getattr(plan, name)
        for column, is_valid in _valid_cells(layer, plan.scenario):
            if not is_valid.all():
                row = int(is_valid.argmin())
                value = layer[column].tolist()[row]
                raise InputError(f"{path}, feature {row + 1}: {column} cannot be {value!r}. {RESTORE_ADVICE}")


def _valid_cells(layer: pd.DataFrame, scenario: Scenario) -> Iterator[tuple[str, "pd.Series[bool]"]]:
    """Yield the name of each column that is checked, and which of its cells are valid."""
    allowed = {
        "stream": [stream.name for stream in scenario.main_streams],
        "truck": [truck.name for truck in scenario.all_trucks],
        **ALLOWED_VALUES,
    }
    for column, values in allowed.items():
        if column in layer:
            is_valid = layer[column].isin(values)
            if column == "side":  # A leg that collects nothing has no side.
                is_valid |= layer[column].isna()
            yield column, is_valid
    if "day" in layer:
        yield "day", layer["day"] >= 1
    if "days" in layer:
        yield "days", _lists_days(layer["days"], scenario.calendar.days)
        yield "days_before", _lists_days(layer["days_before"], MAX_DAYS)


def _lists_days(cells: "pd.Series[str]", last_day: int) -> "pd.Series[bool]":
    """Return which cells are empty, or list day numbers from 1 to `last_day`, as in `1,4`."""
    cells = cells.fillna("")
    days = {str(day) for day in range(1, last_day + 1)}
    return cells.isin([text for text in cells.unique() if not text or days.issuperset(text.split(","))])
