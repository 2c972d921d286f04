"""Turn the dates in a column of days into days of the horizon."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pcarp_adapters.tables.headers import header_words
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.editing.cells.stream_cells import row_frequencies
from pcarp_gis.demand.editing.cells.weeks import week_count
from pcarp_gis.demand.editing.cells.written_dates import DATE_WORDS, read_dates
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.dates.calendar import CalendarSection


def with_dates_as_days(table: Table, scenario: Scenario) -> Table:
    """Return the table with each date in `days` replaced by the usual days of the row's place.

    Rows that differ only in their dates are one place. A day that few of its dates have is taken for a round
    that a holiday moved, and is left out.
    """
    dates = read_dates(table, "days")
    if not (is_dated := np.array(list(map(bool, dates)), bool)).any():
        return table
    places = pd.DataFrame({column: table.texts(column) for column in table.cells}).drop(
        columns=["days", "week", "hours", "tonnes"], errors="ignore"
    )
    if table.geometry is not None:
        places["shape"] = table.geometry.to_wkb(hex=True).fillna("").to_numpy()
    rows_of_place = defaultdict(list)
    for row, *place in places[is_dated].itertuples(name=None):
        rows_of_place[tuple(place)].append(row)
    frequencies, cells, is_moved = row_frequencies(table, scenario), table.texts("days"), is_dated & False
    expects_dates = any(DATE_WORDS.intersection(header_words(header)) for header in table.headers.values())
    for rows in rows_of_place.values():
        own = {each for row in rows for each in dates[row]}
        if not expects_dates and len(own) == 1 and max(min(own).day, min(own).month) <= 7:
            problem = (
                "is not a list of days. A spreadsheet may have made it of 1-4: write names, such as Mon, "
                "Thu. If dates are meant, put the word date in the header."
            )
            raise table.fault(rows[0], "days", problem)
        try:
            days, moved = _usual_days(own, frequencies[rows[0]][0], scenario.calendar)
        except ValueError as error:
            raise table.fault(rows[0], "days", f"cannot be used: {error}") from None
        for row in rows:
            cells[row], is_moved[row] = ";".join(map(str, days)), not moved.isdisjoint(dates[row])
    warnings = table.warnings
    if is_moved.any():
        warnings += (
            f"{table.where(is_moved)}: a date is not on the usual day of its place. It is taken for a round "
            "that a holiday moved, and is left out.",
        )
    changed = table.cells.assign(days=cells)
    if "week" in table:  # A date has its own week.
        changed["week"] = np.where(is_dated, "", table.texts("week"))
    return replace(table, cells=changed, warnings=warnings)


def _usual_days(dates: set[date], frequency: int, calendar: CalendarSection) -> tuple[list[int], set[date]]:
    """Return the days that a place's dates usually have, and the dates that have others. Raise ValueError."""
    period = calendar.days
    if (max(dates) - min(dates)).days + 7 < period and period % 7 == 0:
        # The dates do not cover the horizon, so the stream's frequency says when they come again.
        period //= math.gcd(week_count(calendar), frequency)
    day_of = {each: (day - 1) % period + 1 for each in dates if (day := calendar.day_of(each))}
    if not day_of:
        raise ValueError("it is on no day of the horizon. Check it against [calendar].")
    usual = _common(day_of.values())
    days = sorted(start + day for start in range(0, calendar.days, period) for day in usual)
    return days, {each for each, day in day_of.items() if day not in usual}


def _common(days: Iterable[int]) -> set[int]:
    """Return the days that come at least half as often as the most common one."""
    counts = Counter(days)
    return {day for day, count in counts.items() if 2 * count >= max(counts.values())}
