"""Read the hours and tonnes that were measured on real rounds."""

import re
from dataclasses import replace

import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.tables.reader import read_table
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.editing.day_cells import DAY_COLUMNS, has_only_weekdays, read_given_days, with_days
from pcarp_gis.demand.editing.round_cells import ROUND_COLUMNS, RoundList, name_key, read_rounds
from pcarp_gis.demand.tasks.todays_rounds import NOT_MEASURED, Measured
from pcarp_gis.scenario import Scenario

MEASURES = {
    "hours": ("real_hours", "actual_hours", "measured_hours", "hrs", "stunden", "heures"),
    "tonnes": ("real_tonnes", "actual_tonnes", "measured_tonnes", "tonnage", "tonnen"),
}
MAX_VALUES = {"hours": 24, "tonnes": 1000}


def _measurements(table: Table, listed: RoundList) -> pd.DataFrame:
    """Return the hours and tonnes of each round that has either, with the place of its row."""
    if "hours" in table:
        table = replace(
            table, cells=table.cells.assign(hours=list(map(_decimal_hours, table.texts("hours"))))
        )
    row, rounds = listed.rounds["row"].to_numpy(), listed.rounds
    values = {name: table.numbers(name, most=MAX_VALUES[name])[row] for name in MEASURES}
    names = [name_key(listed.names.get(key, "")) for key in zip(rounds["day"], rounds["truck"], strict=True)]
    rounds = rounds.assign(**values, name=names, weekly=has_only_weekdays(table)[row]).dropna(
        how="all", subset=list(MEASURES)
    )
    return rounds.assign(where=[table.where(row) for row in rounds["row"]]).drop(columns="row")


def measures_in_layer(table: Table, listed: RoundList) -> Measured:
    """Return the hours and tonnes in today's layer, where each row of a round may repeat them.

    A column that differs between the rows of a round is not used.
    """
    if not MEASURES.keys() & table.headers.keys():
        return NOT_MEASURED
    try:
        figures = _measurements(table, listed)
    except InputError as error:
        return Measured(None, (f"{error} No real hours or tonnes are taken from this file.",))
    warnings = []
    for name in MEASURES:
        if (differs := figures.groupby(["day", "truck"])[name].transform("nunique") > 1).any():
            warnings.append(
                f"{figures['where'][differs].iloc[0]}: the rows of this round differ in "
                f"{table.headers[name]}, so it is not used. Give the whole round's figure, or a table as "
                "[service] measured."
            )
            figures[name] = float("nan")
    return Measured(figures.drop_duplicates(["day", "truck", *MEASURES]), tuple(warnings))


def read_measured(scenario: Scenario) -> Measured | None:
    """Read the scenario's `measured` table, or return None if it names none."""
    if (path := scenario.service.measured) is None:
        return None
    table = with_days(
        read_table(path, DAY_COLUMNS | ROUND_COLUMNS | MEASURES, "rounds", scenario.columns.named)
    )
    if not ("days" in table and "vehicle" in table and MEASURES.keys() & table.headers.keys()):
        raise InputError(
            f"{path.name}: give it columns named day and vehicle, and hours or tonnes. {table.account[0]}"
        )
    if not len(table):
        raise InputError(f"{path.name}: it has no rows. Add some, or remove measured from [service].")
    listed = read_rounds(table, read_given_days(table, scenario.calendar.days))
    incomplete = ~pd.RangeIndex(len(table)).isin(listed.rounds["row"])
    warnings = [f"{table.where(incomplete)}: no day or no vehicle, so left out."] if incomplete.any() else []
    return Measured(_measurements(table, listed), (*table.warnings, *warnings))


def _decimal_hours(text: str) -> str | float:
    """Return the hours in `7:30`, `07:30:00` or `7h30`. Any other text is returned as it is."""
    match = re.fullmatch(r"(\d{1,2})\s*[:h]\s*([0-5]\d)(?::\d\d)?(?:\s*min)?", text)
    return int(match[1]) + int(match[2]) / 60 if match else text
