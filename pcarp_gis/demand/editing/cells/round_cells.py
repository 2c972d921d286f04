"""Parse the `vehicle` column of today's rounds, which has trucks' numbers or rounds' names."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from typing import NamedTuple

import pandas as pd

from pcarp_adapters.names import fold
from pcarp_adapters.tables.numbers import MISSING, normalize_number
from pcarp_adapters.tables.table import Table
from pcarp_gis.scenario.fleet import MAX_VEHICLES
from pcarp_gis.text.wording import plain, sort_key
from pcarp_solver.model.calendar import Combination

ROUND_COLUMNS = {
    "vehicle": (
        *("vehicles", "truck", "truck_no", "lorry", "round", "round_no", "round_number", "round_name"),
        *("round_id", "route", "route_no", "route_number", "route_name", "route_id"),
        *("crew", "tour", "tournée", "fahrzeug"),
    )
}
_NUMBER = re.compile(
    r"(?i)(?:(?:truck|vehicle|lorry|round|route|tour|crew)\s*)?(?:no\.?|nr\.?|#)?\s*(\d[^_]{0,11})"
)


class RoundList(NamedTuple):
    """These are the rounds that the rows of a table name."""

    rounds: pd.DataFrame
    """This has each `row` with the `day` and `truck` of each of its rounds."""
    names: dict[tuple[int, int], str]
    """This maps a day and truck to the round's name, where the table gives a name in place of a number."""


def read_rounds(table: Table, days: Sequence[Combination]) -> RoundList:
    """Return the rounds of each row. `days` has each row's days, in the order of its cell.

    A cell has one truck for all of the days, or one for each day or weekday.
    """
    cells = pd.DataFrame({"text": table.texts("vehicle"), "days": pd.Series(days, dtype=object)})
    cells = cells[cells["days"].astype(bool)].reset_index(names="row")
    parsed = [
        (text, written, day, truck)
        for row, text, written in cells.drop_duplicates(["text", "days"]).itertuples(False)
        for day, truck in _trucks_by_day(table, row, text, written)
    ]
    if any(isinstance(truck, int) and truck >= 10 for *_, truck in parsed):
        _refuse_lost_zeros(table, cells)
    numbers = _number_names({(day, truck) for *_, day, truck in parsed})
    rows = [(*cell, day, numbers.get(truck, truck)) for *cell, day, truck in parsed]
    rounds = cells.merge(pd.DataFrame(rows, columns=["text", "days", "day", "truck"], dtype=object))
    names = {(day, numbers[truck]): truck for *_, day, truck in parsed if isinstance(truck, str)}
    return RoundList(rounds[["row", "day", "truck"]].astype(int), names)


def parse_truck(text: str) -> int | str:
    """Return the number in a text such as `3` or `Truck 3`. Any other text is returned as a name."""
    if match := _NUMBER.fullmatch(normalize_number(text)):
        with suppress(ValueError):  # A spreadsheet may have made 3.00 or 3E+00 of it.
            number = float(match[1].replace(",", "."))
            if number.is_integer() and 1 <= number <= MAX_VEHICLES:
                return int(number)
    return " ".join(plain(text).split())


def _refuse_lost_zeros(table: Table, cells: pd.DataFrame) -> None:
    """Refuse two trucks written as 2.1, which is how a spreadsheet may have stored 2,10."""
    suspect = cells["text"].str.fullmatch(r"\d+\.[1-9]") & (cells["days"].map(len) == 2)
    if suspect.any():
        problem = "may have lost a 0 in a spreadsheet. Separate the trucks with semicolons."
        raise table.fault(int(cells["row"][suspect].iloc[0]), "vehicle", problem)


def _trucks_by_day(table: Table, row: int, text: str, days: Combination) -> list[tuple[int, int | str]]:
    """Return pairs of a day and a truck's number or name, from one cell."""
    if (text := text.removeprefix("'")).casefold() in MISSING:
        return []
    if re.fullmatch(r"#[A-Z/0]+[!?]", text):
        raise table.fault(row, "vehicle", "is an error of a spreadsheet. Correct the cell, or clear it.")
    if isinstance(whole := parse_truck(text), int):
        return [(day, whole) for day in days]
    # Where the comma is the decimal mark, a spreadsheet stores 2,5 as the number 2.5.
    if len(days) > 1 and re.fullmatch(r"\d+\.\d+", text):
        parts = text.split(".")
    else:
        parts = re.split(r"\s*[,;/|]\s*", text)
    trucks = [parse_truck(part) for part in parts]
    if len(trucks) == len(days) > 1:
        return [(day, truck) for day, truck in zip(days, trucks, strict=True) if truck]
    weekdays = list(dict.fromkeys(day % 7 for day in days))
    if len(trucks) == len(weekdays) > 1:
        return [(day, truck) for day in days if (truck := trucks[weekdays.index(day % 7)])]
    if len(trucks) > 1 and all(isinstance(truck, int) for truck in trucks) and "/" not in text:
        raise table.fault(row, "vehicle", "does not match the days. Write one truck, or one for each day.")
    return [(day, whole) for day in days]


def _number_names(rounds: set[tuple[int, int | str]]) -> dict[int | str, int]:
    """Give each name the lowest number that is free on all its days. Case and spacing do not count."""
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
    """Return a key that is equal for all spellings of a round's name."""
    return fold(name) or name
