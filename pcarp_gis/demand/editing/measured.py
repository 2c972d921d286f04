"""Read the hours and tonnes that were measured on real rounds."""

import re
from dataclasses import replace

import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.tables.reader import read_table
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.editing.cells.day_cells import DAY_COLUMNS, given_days, with_days
from pcarp_gis.demand.editing.cells.round_cells import ROUND_COLUMNS, RoundList, name_key, read_rounds
from pcarp_gis.demand.editing.cells.written_dates import DATE_WORDS, read_dates
from pcarp_gis.demand.tasks.todays_rounds import NOT_MEASURED, Measured
from pcarp_gis.scenario import Scenario

MEASURES = {
    "hours": ("real_hours", "actual_hours", "measured_hours", "hrs", "stunden", "heures"),
    "tonnes": ("real_tonnes", "actual_tonnes", "measured_tonnes", "tonnage", "tonnen"),
    "short_tons": ("us_tons",),
}
TICKET_COLUMNS = {
    "date": (*sorted(DATE_WORDS), "ticket_date", "weighing_date", "collection_date"),
    "kg": ("net_kg", "weight_kg", "net_weight_kg"),
}
"""Only the `measured` table has these. In today's layer they would be of a street, and not of a round."""
TONNES_PER_UNIT = {"tonnes": 1.0, "short_tons": 0.90718474, "kg": 0.001}
FIGURES = ("hours", "tonnes")
MAX_HOURS, MAX_TONNES = 24, 1000
RARE_WEEKDAY_SHARE = 0.2
"""A round was moved to a weekday that it has less than this share as often as its usual one."""


def _measurements(table: Table, listed: RoundList) -> pd.DataFrame:
    """Return the hours and tonnes of each round that has either, with the place of its row."""
    if "hours" in table:
        table = replace(
            table, cells=table.cells.assign(hours=list(map(_decimal_hours, table.texts("hours"))))
        )
    row, rounds = listed.rounds["row"].to_numpy(), listed.rounds
    unit = _weight_column(table)
    values = {
        "hours": table.numbers("hours", most=MAX_HOURS)[row],
        "tonnes": table.numbers(unit, most=MAX_TONNES / TONNES_PER_UNIT[unit])[row] * TONNES_PER_UNIT[unit],
    }
    names = [name_key(listed.names.get(key, "")) for key in zip(rounds["day"], rounds["truck"], strict=True)]
    rounds = rounds.assign(**values, name=names).dropna(how="all", subset=list(FIGURES))
    return rounds.assign(where=[table.where(row) for row in rounds["row"]])


def _weight_column(table: Table) -> str:
    return next((unit for unit in TONNES_PER_UNIT if unit in table), "tonnes")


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
    for name, column in (("hours", "hours"), ("tonnes", _weight_column(table))):
        if (differs := figures.groupby(["day", "truck"])[name].transform("nunique") > 1).any():
            warnings.append(
                f"{figures['where'][differs].iloc[0]}: the rows of this round differ in "
                f"{table.headers[column]}, so it is not used. Give the whole round's figure, or a table as "
                "[service] measured."
            )
            figures[name] = float("nan")
    return Measured(figures.drop_duplicates(["day", "truck", *FIGURES]), tuple(warnings))


def read_measured(scenario: Scenario) -> Measured | None:
    """Read the scenario's `measured` table, or return None if it names none."""
    if (path := scenario.service.measured) is None:
        return None
    columns = DAY_COLUMNS | ROUND_COLUMNS | MEASURES | TICKET_COLUMNS
    table = with_days(read_table(path, columns, "rounds", scenario.columns.named))
    given = table.headers.keys()
    if not (given & {"days", "date"} and "vehicle" in given and given & {"hours", *TONNES_PER_UNIT}):
        raise InputError(
            f"{path.name}: give it columns named day or date, and vehicle, and hours or tonnes. "
            f"A weight may also be named kg or short_tons. {table.account[0]}"
        )
    if not len(table):
        raise InputError(f"{path.name}: it has no rows. Add some, or remove measured from [service].")
    if "days" in table:  # The dates then only tell the weeks apart, so their spelling does not matter.
        date_keys = [re.sub(r"[ T]\d\d?:\d\d.*", "", text) for text in table.texts("date")]
    else:
        dates = _dates(table)
        date_keys = list(dates.dt.strftime("%Y-%m-%d").fillna(""))
        table = table.with_cells("days", [table.headers["date"]], _usual_weekdays(table, dates))
    days = given_days(table, scenario)
    listed = read_rounds(table, days.written)
    listed.rounds["weekly"] = days.weekly[listed.rounds["row"]]
    incomplete = ~pd.RangeIndex(len(table)).isin(listed.rounds["row"])
    warnings = [f"{table.where(incomplete)}: no day or no vehicle, so left out."] if incomplete.any() else []
    return Measured(_by_date(_measurements(table, listed), date_keys), (*table.warnings, *warnings))


def _dates(table: Table) -> "pd.Series[pd.Timestamp]":
    """Return each row's date, or NaT for an empty cell."""
    cells = read_dates(table, "date")
    for row, (text, dates) in enumerate(zip(table.texts("date"), cells, strict=True)):
        if text and len(dates) != 1:
            raise table.fault(row, "date", "is not a date. Write year, month and day, like 2027-01-04.")
    return pd.Series([dates[0] if dates else None for dates in cells], dtype="datetime64[s]")


def _usual_weekdays(table: Table, dates: "pd.Series[pd.Timestamp]") -> list[str]:
    """Return the weekday of each row's date. A round with one usual weekday keeps it when it was moved."""
    rows = pd.DataFrame(
        {"round": list(map(name_key, table.texts("vehicle"))), "date": dates, "weekday": dates.dt.day_name()}
    )
    counts = rows.groupby(["round", "weekday"])["date"].nunique()
    usual = counts[counts >= RARE_WEEKDAY_SHARE * counts.groupby("round").transform("max")].reset_index()
    only = usual.drop_duplicates("round", keep=False).set_index("round")["weekday"]
    return list(rows["round"].map(only).fillna(rows["weekday"]).where(dates.notna(), ""))


def _by_date(figures: pd.DataFrame, date_keys: list[str]) -> pd.DataFrame:
    """Return the figures with the loads of one round on one date added up. Rows with no date stay apart."""
    figures = figures.assign(date=[date_keys[row] or f"row {row}" for row in figures["row"]])
    of_date = figures.groupby(["day", "truck", "name", "weekly", "date"], sort=False)
    summed = of_date.agg(hours=("hours", "mean"), where=("where", "first"))
    return summed.assign(tonnes=of_date["tonnes"].sum(min_count=1)).reset_index()


def _decimal_hours(text: str) -> str | float:
    """Return the hours in `7:30`, `07:30:00` or `7h30`. Any other text is returned as it is."""
    match = re.fullmatch(r"(\d{1,2})\s*[:h]\s*([0-5]\d)(?::\d\d)?(?:\s*min)?", text)
    return int(match[1]) + int(match[2]) / 60 if match else text
