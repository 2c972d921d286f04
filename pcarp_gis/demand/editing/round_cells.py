"""The `vehicle` column of today's rounds: trucks' numbers, or rounds' names."""

import re
from collections import defaultdict
from contextlib import suppress
from itertools import count
from typing import NamedTuple

import numpy as np
import pandas as pd

from pcarp_adapters.names import fold
from pcarp_adapters.tables.numbers import MISSING, normalize_number
from pcarp_adapters.tables.table import Table
from pcarp_gis.scenario.fleet import MAX_VEHICLES
from pcarp_gis.text.days import day_number, split_days
from pcarp_gis.text.wording import plain, sort_key
from pcarp_solver.arrays import IntArray
from pcarp_solver.model.calendar import Combination, to_days

ROUND_COLUMNS = {
    "vehicle": (
        *("vehicles", "truck", "truck_no", "lorry", "round", "round_no", "round_number", "round_name"),
        *("round_id", "route", "route_no", "route_name", "route_id", "crew", "tour", "tournée", "fahrzeug"),
    )
}
_NUMBER = re.compile(
    r"(?i)(?:(?:truck|vehicle|lorry|round|route|tour|crew)\s*)?(?:no\.?|nr\.?|#)?\s*(\d.{0,11})"
)


class Listed(NamedTuple):
    rounds: pd.DataFrame
    """Each `row` with the `day` and `truck` of each of its rounds."""
    names: dict[tuple[int, int], str]
    """By day and truck, where the table gives a name in place of a number."""


def read_rounds(table: Table, days: IntArray) -> Listed:
    """`days` are per row, as bits. A cell has one truck for all of them, or one for each."""
    cells = pd.DataFrame({"text": table.texts("vehicle"), "written": table.texts("days"), "days": days})
    cells = cells[cells["days"] != 0].reset_index(names="row")
    meant = [
        (text, written, bits, day, truck)
        for row, text, written, bits in cells.drop_duplicates(["text", "written", "days"]).itertuples(False)
        for day, truck in _trucks(table, row, text, _as_written(written, to_days(bits)))
    ]
    if any(isinstance(truck, int) and truck >= 10 for *_, truck in meant):
        _refuse_lost_zeros(table, cells)
    numbers = _numbers({(day, truck) for *_, day, truck in meant})
    rows = [(*cell, day, numbers.get(truck, truck)) for *cell, day, truck in meant]
    rounds = cells.merge(
        pd.DataFrame(rows, columns=["text", "written", "days", "day", "truck"], dtype=object)
    )
    names = {(day, numbers[truck]): truck for *_, day, truck in meant if isinstance(truck, str)}
    return Listed(rounds[["row", "day", "truck"]].astype(int), names)


def truck_in(text: str) -> int | str:
    """A number, as in `3` or `Truck 3`. Anything else is a name."""
    if match := _NUMBER.fullmatch(normalize_number(text)):
        with suppress(ValueError):  # A spreadsheet may have made 3.00 or 3E+00 of it.
            number = float(match[1].replace(",", "."))
            if number.is_integer() and 1 <= number <= MAX_VEHICLES:
                return int(number)
    return " ".join(plain(text).split())


def _refuse_lost_zeros(table: Table, cells: pd.DataFrame) -> None:
    """A spreadsheet that takes 2,10 for a number stores 2.1."""
    for row in cells["row"][
        cells["text"].str.fullmatch(r"\d+\.[1-9]") & (np.bitwise_count(cells["days"]) == 2)
    ]:
        raise table.fault(
            row, "vehicle", "may have lost a 0 in a spreadsheet. Separate the trucks with semicolons."
        )


def _as_written(text: str, days: Combination) -> Combination:
    with suppress(ValueError):
        written = tuple(day_number(word) for word in split_days(text))
        return written if sorted(written) == list(days) else days
    return days


def _trucks(table: Table, row: int, text: str, days: Combination) -> list[tuple[int, int | str]]:
    if (text := text.removeprefix("'")).casefold() in MISSING:
        return []
    if isinstance(whole := truck_in(text), int):
        return [(day, whole) for day in days]
    # Where the comma is the decimal mark, a spreadsheet stores 2,5 as the number 2.5.
    parts = re.split(
        r"\s*[,;/|]\s*" if len(days) == 1 or not re.fullmatch(r"\d+\.\d+", text) else r"\.", text
    )
    trucks = [truck_in(part) for part in parts]
    if len(trucks) == len(days) > 1:
        return [(day, truck) for day, truck in zip(days, trucks, strict=True) if truck]
    if len(trucks) > 1 and all(isinstance(truck, int) for truck in trucks) and "/" not in text:
        raise table.fault(row, "vehicle", "does not match the days. Write one truck, or one for each day.")
    return [(day, whole) for day in days]


def _numbers(rounds: set[tuple[int, int | str]]) -> dict[int | str, int]:
    """Each name gets the lowest number that is free on all its days. Letter case and spacing do not count."""
    taken, days_of = set(rounds), defaultdict(set)
    names = sorted(
        {truck for _, truck in rounds if isinstance(truck, str)}, key=lambda name: (sort_key(name), name)
    )
    for day, truck in rounds:
        if isinstance(truck, str):
            days_of[name_key(truck)].add(day)
    numbers: dict[str, int] = {}
    for key in dict.fromkeys(map(name_key, names)):
        numbers[key] = next(n for n in count(1) if all((day, n) not in taken for day in days_of[key]))
        taken |= {(day, numbers[key]) for day in days_of[key]}
    return {name: numbers[name_key(name)] for name in names}


def name_key(name: str) -> str:
    return fold(name) or name
