"""Stored layers that were edited by hand, or in QGIS."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_gis.results.plan_data import U_TURNS, PlanData
from pcarp_gis.scenario import Scenario
from pcarp_solver.model.instance import MAX_DAYS

RESTORE = (
    "Restore the file. To change a plan, put the change in the scenario's edits, or name this plan as "
    "`current`, and plan again."
)
WORDS = {
    "status": ("served", "empty", "excluded", "unreachable"),
    "action": ("collect", "drive"),
    "turn": ("straight", "left", "right", "keep_left", "keep_right", "yard", *U_TURNS),
    "kind": ("start", "tip", "break", "wait", "finish"),
    "side": ("left", "right", "both"),
}


def refuse_unreadable_values(plan: PlanData, files: dict[str, Path]) -> None:
    """`files` has the file of each layer. Values that can be read but are wrong are left to the audit."""
    for name, path in files.items():
        layer = getattr(plan, name)
        for column, sound in _tests(layer, plan.scenario):
            if not sound.all():
                row = int(sound.argmin())
                value = layer[column].tolist()[row]
                raise InputError(f"{path}, feature {row + 1}: {column} cannot be {value!r}. {RESTORE}")


def _tests(layer: pd.DataFrame, scenario: Scenario) -> Iterator[tuple[str, "pd.Series[bool]"]]:
    horizon, streams = scenario.calendar.days, [each.name for each in scenario.main_streams]
    for column, names in (("stream", streams), ("truck", [truck.name for truck in scenario.all_trucks])):
        if column in layer:
            yield column, layer[column].isin(names)
    for column in WORDS.keys() & set(layer):
        yield column, layer[column].isin(WORDS[column]) | (layer[column].isna() & (column == "side"))
    if "day" in layer:
        yield "day", layer["day"] >= 1
    if "days" in layer:
        for column, most in (("days", horizon), ("days_before", MAX_DAYS)):
            days, cells = {str(day) for day in range(1, most + 1)}, layer[column].fillna("")
            known = [text for text in cells.unique() if not text or days.issuperset(text.split(","))]
            yield column, cells.isin(known)
