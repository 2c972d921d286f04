"""Parses the cells in which a register describes its stops: yes or no, bins, sizes, times and frequencies."""

import re
from collections.abc import Callable
from fractions import Fraction

import numpy as np
import pandas as pd

from pcarp_adapters.names import fold
from pcarp_adapters.tables.headers import header_words
from pcarp_adapters.tables.numbers import MISSING
from pcarp_adapters.tables.table import Table
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import FloatArray

MAX_BINS, MAX_LITRES, MAX_STOP_S = 1000, 50_000, 3 * 3600
USUAL_LITRES = (60, 80, 90, 120, 140, 180, 240, 360, 660, 770)
YES = frozenset({
    "yes", "y", "true", "t", "x", "\u2713", "\u2714", "ja", "j", "wahr", "oui", "vrai", "si", "sim", "vero",
    "verdadero", "kylla", "tak",
})  # fmt: skip
NO = frozenset({
    "no", "n", "false", "f", "nein", "falsch", "non", "faux", "falso", "nao", "nee", "nej", "nei", "ei",
})  # fmt: skip
LITRES_PER_UNIT = {
    **dict.fromkeys(("l", "lt", "ltr", "litre", "litres", "liter", "liters"), 1.0),
    **dict.fromkeys(("gal", "gallon", "gallons"), 3.785),
    **dict.fromkeys(("yd", "yd3", "yard", "yards"), 764.6),
    "m3": 1000.0,
}
SECONDS_PER_UNIT = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minutes"), 60.0),
}
PERIODS = ("day", "week", "fortnight", "month", "year")
NUMBER_NAMES = {"once": "1x", "twice": "2x", "fortnightly": "every 2 weeks"} | {
    name: str(number) for number, name in enumerate(["one", "two", "three", "four", "five", "six"], 1)
}
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d]+[3\u00b3]?)\.?")
_PER_WEEK = re.compile(
    r"(?:(\d)\s*(?:x|times?|days?)?\s*(?:a |per |/)\s*week|(?:(\d)\s*(?:x|times)[ -])?weekly)"
)
_EVERY_WEEKS = re.compile(r"every (\d) weeks|(\d)-weekly")


def is_no(text: str) -> bool:
    """Return whether a cell says no, in any of several languages, or is empty."""
    return text.lower() in MISSING or fold(text) in NO or bool(re.fullmatch(r"0+([.,]0*)?", text))


def is_yes(text: str) -> bool:
    return (fold(text) or text) in YES


def choices(table: Table, column: str) -> FloatArray:
    """Return the bins in a stream's column: 0 for no or an empty cell, and NaN for a plain yes."""

    def parse(text: str) -> float:
        if is_no(text):
            return 0
        if is_yes(text):
            return np.nan
        if (number := re.fullmatch(r"(\d{1,4})(?:[.,]0{1,2})?", text)) and int(number[1]) <= MAX_BINS:
            return int(number[1])
        raise ValueError(
            f"is not yes, no or a number of bins up to {MAX_BINS:,}. If the column means something else, "
            f'write ignore = ["{table.headers[column]}"] under [columns] in the scenario.'
        )

    return _not_sizes(_parsed(table, column, parse), table, column)


def bins(table: Table, column: str) -> FloatArray:
    """Return a column's numbers of bins, or NaN."""
    return _not_sizes(table.numbers(column, most=MAX_BINS, whole=True), table, column)


def _not_sizes(counts: FloatArray, table: Table, column: str) -> FloatArray:
    """Return a column's numbers of bins, but refuse them if they are all the litres of usual bins."""
    given = counts[counts > 0]
    if (given > 100).any() and np.isin(given, USUAL_LITRES).all():
        raise table.fault(
            int((counts > 100).argmax()),
            column,
            "looks like the size of a bin. Give the number of bins here, and sizes in a column named litres.",
        )
    return counts


def in_base_unit(table: Table, column: str, units: dict[str, float], most: float) -> FloatArray:
    """Return a column's amounts in the unit that has the factor 1. A cell or the header may name another."""
    header_factor = next((units[word] for word in header_words(table.headers[column]) if word in units), 1.0)
    cell, texts = pd.factorize(np.array(table.texts(column), object))
    numbers, factors = texts.copy(), np.full(len(texts), header_factor)
    for index, text in enumerate(texts):
        if (found := _WITH_UNIT.fullmatch(text)) and fold(found[2]) in units:
            numbers[index], factors[index] = found[1], units[fold(found[2])]
    without_units = table.with_cells(column, [table.headers[column]], numbers[cell].tolist())
    amounts = without_units.numbers(column) * factors[cell]
    if (amounts > most).any():
        limit = f"{most:,.0f} {next(iter(units))}"
        raise table.fault(int((amounts > most).argmax()), column, f"is more than {limit}. Check its unit.")
    return np.asarray(amounts)


def frequencies(table: Table, column: str, scenario: Scenario) -> FloatArray:
    """Return each row's collections per horizon, or NaN. A header may say that numbers are per week."""
    calendar, weeks = scenario.calendar, Fraction(scenario.calendar.days, 7)
    # `Frequency (days)` may count the days between collections, and `(per month)` fits no horizon.
    periods = {word for word in header_words(table.headers[column]) if word.removesuffix("s") in PERIODS}
    is_per_week = periods == {"week"}

    def parse(text: str) -> float:
        if text.lower() in MISSING:
            return np.nan
        words = re.sub(
            r"[a-z]+", lambda word: NUMBER_NAMES.get(word[0], word[0]), " ".join(text.lower().split())
        )
        if re.fullmatch(r"\d{1,2}([.,]\d{1,2})?", words):
            if periods and not is_per_week:
                raise ValueError("is not clear under this header. Head the column `collections per week`.")
            if scenario.has_stretched_horizon and not is_per_week:
                raise ValueError(
                    f"could count in a week, or in the {calendar.days} days that the rotas take. Head "
                    "the column `collections per week`, or set days under [calendar]."
                )
            count = Fraction(words.replace(",", ".")) * (weeks if is_per_week else 1)
        elif words == "daily":
            count = Fraction(len(calendar.working_days))
        elif found := _PER_WEEK.fullmatch(words):
            count = int(found[1] or found[2] or 1) * weeks
        elif (found := _EVERY_WEEKS.fullmatch(words)) and int(found[1] or found[2]):
            count = weeks / int(found[1] or found[2])
        else:
            raise ValueError(
                f"is not a frequency. Write the collections in {calendar.days} days, or words such as "
                "`twice a week` or `every 2 weeks`."
            )
        if not 0 < count <= len(calendar.working_days):
            raise ValueError(
                f"does not fit the horizon, which has {len(calendar.working_days)} working days. Write from "
                "1 to that many collections, or add days to [calendar] working."
            )
        if count.denominator > 1:
            raise ValueError(
                f"is no whole number of collections in {calendar.days} days. Set days = "
                f"{calendar.days * count.denominator} under [calendar]."
            )
        return float(count)

    return _parsed(table, column, parse)


def _parsed(table: Table, column: str, parse: Callable[[str], float]) -> FloatArray:
    """Return a column's values, parsing each distinct text once. `parse` raises ValueError with a remedy."""
    cell, texts = pd.factorize(np.array(table.texts(column), object))
    values = np.zeros(len(texts))
    for index, text in enumerate(texts):
        try:
            values[index] = parse(text)
        except ValueError as error:
            raise table.fault(int((cell == index).argmax()), column, str(error)) from None
    return np.asarray(values[cell])
