"""Recognise columns by their names, as people write them."""

import difflib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from pcarp_adapters.errors import InputError
from pcarp_adapters.names import fold

Columns: TypeAlias = Mapping[str, Sequence[str]]
"""This maps each wanted column to its other names, in order of preference."""

POSITION: Columns = {
    "lat": (
        *("latitude", "lat_dd", "gps_lat", "breite", "breitengrad", "latitud", "latitudine"),
        *("y", "point_y", "y_coord", "y_coordinate", "coord_y", "northing", "hochwert"),
    ),
    "lon": (
        *("longitude", "lng", "long", "lon_dd", "gps_lon", "längengrad", "länge", "longitud", "longitudine"),
        *("x", "point_x", "x_coord", "x_coordinate", "coord_x", "easting", "rechtswert"),
    ),
    "wkt": ("geometry", "geom", "the_geom", "wkt_geom", "geo_shape"),
}
STREET: Columns = {
    "street": (
        *("street_name", "addr:street", "road", "road_name", "thoroughfare", "strasse", "strassenname"),
        *("rue", "voie", "nom_voie", "calle", "via", "straat", "straatnaam"),
    ),
    "address": (
        "street_address",
        "full_address",
        "address_line_1",
        "adresse",
        "anschrift",
        "indirizzo",
        "adres",
    ),
}
SHAPEFILE_NAME_LENGTH = 10
HOUSEHOLD_WORDS = frozenset({
    "household", "households", "hh", "hhs", "dwellings", "homes", "flats", "apartments", "properties",
    "units", "premises",
    "haushalte", "wohnungen", "wohneinheiten", "logements", "menages", "foyers", "viviendas",
    "hogares", "famiglie", "abitazioni", "huishoudens", "woningen",
})  # fmt: skip
NUMBER_WORDS = frozenset({"number", "no", "nr", "num", "n", "nb", "nombre", "numero"})
COUNT_WORDS = frozenset({"of", "de", "di", "der", "count", "cnt", "total", "anzahl", "aantal", "residential"})
ID_WORDS = frozenset({"id", "ref", "reference", "code", "key", "uprn"})
KG_PER_UNIT = {
    **dict.fromkeys(("kg", "kgs", "kilograms", "kilos"), 1.0),
    **dict.fromkeys(("t", "tonne", "tonnes", "tonnen", "tonnage"), 1000.0),
    **dict.fromkeys(("lb", "lbs", "pounds"), 0.45359),
}
DAYS_PER_PERIOD = {
    **dict.fromkeys(("day", "daily", "d", "tag", "jour"), 1.0),
    **dict.fromkeys(("week", "wee", "weekly", "wk", "w", "woche", "semaine", "semana"), 7.0),
    **dict.fromkeys(("fortnight", "fortnightly"), 14.0),
    **dict.fromkeys(("month", "mon", "monthly", "monat", "mois", "mes"), 365.25 / 12),
    **dict.fromkeys(("year", "yea", "yearly", "yr", "y", "annual", "annum", "a", "pa", "jahr", "an"), 365.25),
}
"""Some of these words are cut short, because a Shapefile cuts its column names to ten letters."""
WASTE_WORDS = frozenset({"per", "pro", "par", "in", "of", "waste", "weight", "total", "mean", "estimated"})
KEYWORDS = {"households": HOUSEHOLD_WORDS, "kg_per_week": frozenset({*KG_PER_UNIT, "weight"})}
"""A header with one of these words may hold that column."""
IGNORE = "ignore"


@dataclass(frozen=True)
class Wanted:
    """This says which columns and which layer to read from a file."""

    columns: Columns
    layer: str
    """This layer is read from a file that has several."""
    named: Mapping[str, str]
    """This is the scenario's `[columns]`, which gives the user's own header for a column.

    The key `sheet` names the sheet or layer to read. Each key that begins with `ignore` has a header that is
    not to be read.
    """

    @property
    def ignored(self) -> set[str]:
        """Return the folded headers that are not to be read."""
        return {fold(header) for key, header in self.named.items() if key.startswith(IGNORE)}

    def match(
        self, header: Sequence[object], has_values: Callable[[int], bool] = lambda _: True
    ) -> dict[str, int]:
        """Return the index in `header` of each wanted column that it has.

        Of several columns with the same meaning, the first that `has_values` is taken.
        """
        keys = [fold(cell) for cell in header]
        spellings = [_spellings(cell) for cell in header]
        named = {column: fold(name) for column, name in self.named.items() if column in self.columns}
        found = {column: keys.index(key) for column, key in named.items() if key in keys}
        ignored = self.ignored
        for column, aliases in self.columns.items():
            free = [
                index for index, key in enumerate(keys) if index not in found.values() and key not in ignored
            ]
            matches = []
            for name in (column, *aliases):
                accepted = {fold(name), fold(name[:SHAPEFILE_NAME_LENGTH])}
                matches += [index for index in free if accepted & spellings[index]]
            matches += [index for index in free if _describes(header[index], column)]
            if matches:
                found.setdefault(column, next(filter(has_values, matches), matches[0]))
        return found

    def check(self, header: Sequence[object], where: str) -> Iterator[str]:
        """Refuse a wanted column that comes twice, and yield a warning for each that may be misnamed."""
        found = self.match(header)
        keys = [fold(cell) for cell in header]
        for index in found.values():
            if keys.count(keys[index]) > 1:
                raise InputError(f"{where}: two columns are named {header[index]!r}. Rename or remove one.")
        missing = {fold(column): column for column in self.columns if column not in found}
        for index, key in enumerate(keys):
            if index in found.values() or key in self.ignored:
                continue
            unread = f"{where}: the column {header[index]!r} is not read."
            if similar := difflib.get_close_matches(key, missing, n=1, cutoff=0.85):
                yield f"{unread} Did you mean {missing[similar[0]]!r}?"
                continue
            words = set(header_words(header[index]))
            for column, keywords in KEYWORDS.items():
                if column in missing.values() and words & keywords and not words & ID_WORDS:
                    yield f"{unread} If it holds {column}, name it so under [columns]."


def kg_per_week_in(header: str) -> float | None:
    """Return the kg per week that 1 stands for under a header such as `tonnes (per year)`.

    Return None if the header names another measure, such as `kg per bin`.
    """
    words = {word for word in header_words(header) if not re.fullmatch(r"\d{4}", word)}  # Skip a year.
    units = {KG_PER_UNIT[word] for word in words if word in KG_PER_UNIT}
    periods = {DAYS_PER_PERIOD[word] for word in words if word in DAYS_PER_PERIOD}
    unknown = words - {*KG_PER_UNIT, *DAYS_PER_PERIOD, *WASTE_WORDS}
    is_rate = bool({"per", "pro", "par"} & words) or "/" in header
    if len(units) > 1 or len(periods) > 1 or (unknown and is_rate):
        return None
    return max(units, default=1.0) * 7 / max(periods, default=7.0)


def _describes(cell: object, column: str) -> bool:
    """Return whether a header describes an amount. `Number of households` does, `Household number` not."""
    if column not in ("households", "kg_per_week"):
        return False
    words = header_words(cell)
    if column == "kg_per_week":
        has_both = all(any(word in table for word in words) for table in (KG_PER_UNIT, DAYS_PER_PERIOD))
        return has_both and {*KG_PER_UNIT, *DAYS_PER_PERIOD, *WASTE_WORDS}.issuperset(words)
    if words and words[0] in NUMBER_WORDS:
        words = words[1:]
    rest = [word for word in words if word not in COUNT_WORDS]
    return len(rest) == 1 and rest[0] in HOUSEHOLD_WORDS


def header_words(cell: object) -> list[str]:
    """Return the folded words of a header, which may be written in snake_case or camelCase."""
    return list(filter(None, map(fold, re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", str(cell)[:200]))))


def _spellings(cell: object) -> set[str]:
    """Return a folded header with and without its remark in brackets, unless the remark calls it an id."""
    text = str(cell)[:200]
    without_remark = re.sub(r"\(.*?\)|\[.*?\]", "", text)
    id_words = ID_WORDS | (NUMBER_WORDS - {"n", "number"})
    if without_remark != text and not id_words.isdisjoint(header_words(text)):
        return {fold(text)} - {""}
    return {fold(text), fold(without_remark)} - {""}
