"""`address-days.csv`: the user's register with each address's days, for look-ups and letters."""

import re
from collections import UserString
from pathlib import Path

from pcarp_gis.outputs.spreadsheet import write_csv
from pcarp_gis.results.plan_data import PlanData

_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(?:[.,][0-9]+)?")


def write_address_days(plan: PlanData, folder: Path) -> None:
    if (table := plan.addresses) is not None:
        columns = (_with_numbers(cells.tolist()) for _, cells in table.items())
        write_csv(folder / "address-days.csv", list(table), zip(*columns, strict=True))


def _with_numbers(cells: list[object]) -> list[object]:
    """A western longitude is no formula. It keeps its digits, and is not marked as text."""
    return [
        UserString(cell)
        if isinstance(cell, str) and cell[:1] == "-" and _NEGATIVE_NUMBER.fullmatch(cell)
        else cell
        for cell in cells
    ]
