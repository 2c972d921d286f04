"""Parse the `date` column of a table of weighings."""

import re

import pandas as pd

from pcarp_adapters.tables.table import Table

DATE_COLUMNS = {"date": ("ticket_date", "weighing_date", "collection_date", "datum", "fecha", "data")}
FORMATS = (
    *("%Y %m %d", "%Y%m%d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y"),
    *("%d %b %Y", "%d %B %Y", "%d %b %y", "%b %d %Y", "%B %d %Y"),
)
_TIME_OF_DAY = re.compile(r"[ T,]+\d{1,2}:\d\d.*")


def date_keys(table: Table) -> "pd.Series[str]":
    """Return a text for each row that is equal for the rows of one date, and empty where there is none."""
    return _date_texts(table).str.replace(r"\b0+(?=\d)", "", regex=True)


def _date_texts(table: Table) -> "pd.Series[str]":
    """Return each row's date with no time of day, and with spaces between its parts."""
    texts = pd.Series(table.texts("date"), dtype=object).str.replace(_TIME_OF_DAY, "", regex=True)
    return texts.str.replace(r"[-./,\s]+", " ", regex=True).str.strip()


def read_dates(table: Table) -> "pd.Series[pd.Timestamp]":
    """Return each row's date, or NaT for an empty cell. The whole column shows the order of day and month."""
    texts = _date_texts(table)
    readings = [pd.to_datetime(texts, format=each, errors="coerce") for each in FORMATS]
    dates, *others = sorted(readings, key=lambda reading: -reading.count())
    if (unread := dates.isna() & (texts != "")).any():
        raise table.fault(int(unread.argmax()), "date", "is not a date. Write all dates like 2027-01-31.")
    for other in others:
        if other.count() == dates.count() and (differs := dates.notna() & (other != dates)).any():
            problem = "may have the day or the month first. Write all dates like 2027-01-31."
            raise table.fault(int(differs.argmax()), "date", problem)
    return dates
