"""Column names as people write them."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from pcarp_adapters.errors import InputError
from pcarp_adapters.names import fold

Columns: TypeAlias = Mapping[str, Sequence[str]]
"""The wanted columns, each with its other names, the most telling first."""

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
"""A Shapefile cuts its names to ten letters."""
WASTE_WORDS = frozenset({"per", "pro", "par", "in", "of", "waste", "weight", "total", "mean", "estimated"})
IGNORE = "ignore"


@dataclass(frozen=True)
class Wanted:
    """What a reader is to find in a file."""

    columns: Columns
    layer: str
    """The layer to take from a file with several."""
    named: Mapping[str, str]
    """The user's word on which header holds a column, and under `sheet` on the sheet or layer to read.

    Each key that begins with `ignore` has a header that is not to be read."""

    @property
    def ignored(self) -> set[str]:
        """The folded headers that are not to be read."""
        return {fold(header) for key, header in self.named.items() if key.startswith(IGNORE)}

    def match(self, header: Sequence[object]) -> dict[str, int]:
        """The position in `header` of each wanted column that it has."""
        keys, spellings = [fold(cell) for cell in header], [_spellings(cell) for cell in header]
        named = {column: fold(name) for column, name in self.named.items() if column in self.columns}
        found = {column: keys.index(key) for column, key in named.items() if key in keys}
        ignored = self.ignored
        for column, others in self.columns.items():
            free = [at for at, key in enumerate(keys) if at not in found.values() and key not in ignored]
            names = [{fold(name), fold(name[:SHAPEFILE_NAME_LENGTH])} for name in (column, *others)]
            fitting = [position for keys_ in names for position in free if keys_ & spellings[position]]
            fitting += [position for position in free if _describes(header[position], column)]
            if fitting:
                found.setdefault(column, fitting[0])
        return found

    def check(self, header: Sequence[object], where: str) -> Iterator[str]:
        """Refuse a wanted column that comes twice, and warn of one that may be meant but is not read."""
        found, keys = self.match(header), [fold(cell) for cell in header]
        for position in found.values():
            if keys.count(keys[position]) > 1:
                raise InputError(
                    f"{where}: two columns are named {header[position]!r}. Rename or remove one."
                )
        missing = {fold(column): column for column in self.columns if column not in found}
        for position in sorted(set(range(len(header))) - set(found.values())):
            if keys[position] in self.ignored:
                continue
            words = set(header_words(header[position]))
            unread = f"{where}: the column {header[position]!r} is not read."
            for near in difflib.get_close_matches(keys[position], missing, n=1, cutoff=0.85):
                yield f"{unread} Did you mean {missing[near]!r}?"
                break
            else:
                for column, telling in (
                    ("households", HOUSEHOLD_WORDS),
                    ("kg_per_week", {*KG_PER_UNIT, "weight"}),
                ):
                    if column in missing.values() and words & telling and not words & ID_WORDS:
                        yield f"{unread} If it holds {column}, name it so under [columns]."


def kg_per_week_in(header: str) -> float | None:
    """What 1 stands for under a header such as `tonnes (per year)`. None if it names another measure."""
    words = [word for word in header_words(header) if not (word.isdecimal() and len(word) == 4)]
    units, periods = ({table[w] for w in words if w in table} for table in (KG_PER_UNIT, DAYS_PER_PERIOD))
    unknown = set(words) - {*KG_PER_UNIT, *DAYS_PER_PERIOD, *WASTE_WORDS}
    per_something = bool({"per", "pro", "par"} & set(words)) or "/" in header
    if len(units) > 1 or len(periods) > 1 or (unknown and per_something):
        return None
    return max(units, default=1.0) * 7 / max(periods, default=7.0)


def _describes(cell: object, column: str) -> bool:
    """`Number of households` is a count, where `Household number` is not."""
    if column not in ("households", "kg_per_week"):
        return False
    words = header_words(cell)
    if column == "kg_per_week":
        has_both = all(any(word in table for word in words) for table in (KG_PER_UNIT, DAYS_PER_PERIOD))
        return has_both and {*KG_PER_UNIT, *DAYS_PER_PERIOD, *WASTE_WORDS}.issuperset(words)
    rest = [word for word in words[bool(words and words[0] in NUMBER_WORDS) :] if word not in COUNT_WORDS]
    return len(rest) == 1 and rest[0] in HOUSEHOLD_WORDS


def header_words(cell: object) -> list[str]:
    return list(filter(None, map(fold, re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", str(cell)[:200]))))


def _spellings(cell: object) -> set[str]:
    """A header as it stands, and without a unit or remark in brackets, unless that calls it an id."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", "", text := str(cell)[:200])
    is_id = bare != text and not (ID_WORDS | NUMBER_WORDS - {"n", "number"}).isdisjoint(header_words(text))
    return {fold(text), "" if is_id else fold(bare)} - {""}
