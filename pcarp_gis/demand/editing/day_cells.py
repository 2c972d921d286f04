"""The `days` column of a user's layer."""

import re

from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.tasks.table import Pattern
from pcarp_gis.text.days import day_number, split_days
from pcarp_solver.model.calendar import Combination


def read_days(table: Table, horizon: int) -> list[Pattern]:
    """Per row, the combinations in a cell such as `Mon, Thu` or `1,4 or 2,5`; none for an empty cell."""
    texts = table.texts("days")
    patterns: dict[str, Pattern] = {"": ()}
    for row, text in enumerate(texts):
        if text not in patterns:
            try:
                choices = re.split(r"\s+or\s+|\|", text.removeprefix("'"), flags=re.IGNORECASE)
                patterns[text] = tuple(sorted({_combination(choice, horizon) for choice in choices}))
            except ValueError as error:
                raise table.fault(row, "days", f"cannot be used: {error}") from None
    return [patterns[text] for text in texts]


def _combination(text: str, horizon: int) -> Combination:
    # Where the comma is the decimal mark, a spreadsheet stores 1,4 as the number 1.4, and 3,10 as 3.1.
    if re.fullmatch(r"\d+\.0*[1-9]\d*", text):
        if horizon >= 10:
            raise ValueError("a spreadsheet has made a number of it. Part the days with semicolons.")
        text = text.replace(".", ",")
    if re.search(r"\d{4}", text):
        raise ValueError("it is not a list of days. Write names, such as Mon, Thu.")
    days = tuple(sorted({day_number(word) for word in split_days(text)}))
    if not days or days[-1] > horizon:
        raise ValueError(f"the horizon has days 1 to {horizon}. Write some of those.")
    return days
