"""The hours and tonnes that some rounds really have."""

import re
from dataclasses import replace

import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.tables.reader import read_table
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.editing.day_cells import DAY_COLUMNS, names_no_week, read_given_days, with_days
from pcarp_gis.demand.editing.round_cells import ROUND_COLUMNS, Listed, name_key, read_rounds
from pcarp_gis.demand.tasks.todays_rounds import NOT_MEASURED, Measured
from pcarp_gis.scenario import Scenario

MEASURES = {
    "hours": ("real_hours", "actual_hours", "measured_hours", "hrs", "stunden", "heures"),
    "tonnes": ("real_tonnes", "actual_tonnes", "measured_tonnes", "tonnage", "tonnen"),
}
MOST = {"hours": 24, "tonnes": 1000}


def _figures(table: Table, listed: Listed) -> pd.DataFrame:
    if "hours" in table:
        table = replace(
            table, cells=table.cells.assign(hours=list(map(_decimal_hours, table.texts("hours"))))
        )
    row, rounds = listed.rounds["row"].to_numpy(), listed.rounds
    values = {name: table.numbers(name, most=MOST[name])[row] for name in MEASURES}
    names = [name_key(listed.names.get(key, "")) for key in zip(rounds["day"], rounds["truck"], strict=True)]
    rounds = rounds.assign(**values, name=names, weekly=names_no_week(table)[row]).dropna(
        how="all", subset=list(MEASURES)
    )
    return rounds.assign(where=[table.where(row) for row in rounds["row"]]).drop(columns="row")


def measures_in_layer(table: Table, listed: Listed) -> Measured:
    """Today's layer may repeat a round's figures on its rows. Figures that differ are something else."""
    if not MEASURES.keys() & table.headers.keys():
        return NOT_MEASURED
    try:
        figures = _figures(table, listed)
    except InputError as error:
        return Measured(None, (f"{error} No real hours or tonnes are taken from this file.",))
    warnings = []
    for name in MEASURES:
        if (unlike := figures.groupby(["day", "truck"])[name].transform("nunique") > 1).any():
            warnings.append(
                f"{figures['where'][unlike].iloc[0]}: the rows of this round differ in "
                f"{table.headers[name]}, so it is not used. Give the whole round's figure, or a table as "
                "[service] measured."
            )
            figures[name] = float("nan")
    return Measured(figures.drop_duplicates(["day", "truck", *MEASURES]), tuple(warnings))


def read_measured(scenario: Scenario) -> Measured | None:
    """The scenario's own table of them."""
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
    nameless = ~pd.RangeIndex(len(table)).isin(listed.rounds["row"])
    doubts = [f"{table.where(nameless)}: no day or no vehicle, so left out."] if nameless.any() else []
    return Measured(_figures(table, listed), (*table.warnings, *doubts))


def _decimal_hours(text: str) -> str | float:
    """From `7:30`, `07:30:00` or `7h30`."""
    match = re.fullmatch(r"(\d{1,2})\s*[:h]\s*([0-5]\d)(?::\d\d)?(?:\s*min)?", text)
    return int(match[1]) + int(match[2]) / 60 if match else text
