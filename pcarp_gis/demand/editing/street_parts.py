"""Read which streets, sides and house numbers each row of a user's table names."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import combinations

import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.names import StreetNames, street_key
from pcarp_adapters.tables.headers import Columns, header_words
from pcarp_adapters.tables.numbers import MISSING
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.editing.cells.narrowing import (
    COMPASS,
    EITHER,
    EVEN,
    LAST,
    ODD,
    SIDE_WORDS,
    Narrowing,
    NumberRange,
    parse_narrowing,
)
from pcarp_gis.demand.households.addresses import streets_in

PART_COLUMNS: Columns = {
    "side": ("street_side", "side_of_street", "kerb", "curb", "kerb_side", "block_side", "seite", "côté"),
    "parity": ("odd_even", "even_odd", "odd_or_even"),
    "house_numbers": (
        *("house_number", "house_nos", "house_no", "numbers", "number_range", "address_range"),
        *("addr:housenumber", "hausnummern", "hausnummer", "hausnr", "numéros", "huisnummers"),
    ),
    "from_number": ("number_from", "from_no", "first_number", "low_number", "house_from", "hausnummer_von"),
    "to_number": ("number_to", "to_no", "last_number", "high_number", "house_to", "hausnummer_bis"),
}
LIMIT_WORDS = frozenset({
    "from", "to", "between", "btw", "except", "excluding", "excl", "only", "part", "of", "until", "beyond",
    "side", "odd", "even", "von", "bis", "zwischen", "ausser", "ohne", "entre", "sauf",
})  # fmt: skip
"""Beside a street's name, each of these words means that not all of the street is meant."""
MAX_WORDS = 16
SEPARATOR = re.compile(r"[,;|\n]")
_CONJUNCTION = re.compile(r"\s*&\s*|\s+(?:and|und|et|\+)\s+|\s*/\s*(?!\d)", re.IGNORECASE)
_REMARK = re.compile(r"[\d(:]|\s[-\u2013]\s")
_WORD = re.compile(r"\d+|[^\s\d().:-]+\.?")


def read_parts(table: Table, shapes: Shapes, names: StreetNames) -> pd.DataFrame:
    """Return each `street` that a `row` names, with its `side`, the `ranges` of its numbers, and its `shape`.

    A row that has a shape gives one part, and a point is never narrowed.
    """
    dimensions = shapely.get_dimensions(shapes)
    hints = np.full(len(table), "", object)
    hints[dimensions >= 0] = streets_in(table.select(dimensions >= 0), names)
    if not dimensions.any():  # A layer of address points can be large, and needs no parsing.
        whole = {"side": "", "ranges": [()] * len(table)}
        return pd.DataFrame({"row": np.arange(len(table)), "street": hints, **whole, "shape": shapes})
    in_columns = _narrowing_texts(table, dimensions != 0)
    cells = zip(table.texts("street"), table.texts("address"), in_columns, dimensions.tolist(), strict=True)
    known: dict[tuple[str, str, str, int], list[tuple[str, Narrowing]]] = {}
    parts = []
    for row, cell in enumerate(cells):
        if cell not in known:
            try:
                known[cell] = _parts_of_row(*cell, names)
            except ValueError as error:
                column = next(name for name in ("street", "address", *PART_COLUMNS) if name in table)
                raise table.fault(row, column, f"cannot be used: {error}") from None
        parts += [(row, street or hints[row], *narrowing) for street, narrowing in known[cell]]
    frame = pd.DataFrame(parts, columns=["row", "street", "side", "ranges"], dtype=object).astype(
        {"row": int}
    )
    return with_implied_parities(frame.assign(shape=shapes[frame["row"]]))


def _narrowing_texts(table: Table, rows: np.ndarray) -> list[str]:
    """Return the side and numbers that the columns give each of these rows, as one text."""
    texts = [""] * len(table)
    for column in ("side", "parity", "house_numbers", "from_number"):
        cells = table.texts(column)
        if column == "from_number":
            ends = zip(cells, table.texts("to_number"), strict=True)
            cells = [f"{first or 0}-{last or 'end'}" if first or last else "" for first, last in ends]
        for row in np.flatnonzero(rows).tolist() if any(cells) else ():
            if cells[row].casefold() in MISSING:
                continue
            try:
                parse_narrowing(cells[row])
            except ValueError as error:
                at_fault = column if column in table else "to_number"
                raise table.fault(row, at_fault, f"cannot be used: {error}") from None
            texts[row] += f"; {cells[row]}"
    return texts


def _parts_of_row(
    street: str, address: str, in_columns: str, dimension: int, names: StreetNames
) -> list[tuple[str, Narrowing]]:
    """Return the streets of one row, each with its part. Raise ValueError."""
    if dimension == 0:
        named = []
    elif dimension < 0 and street:
        named = split_streets(street, names)
    else:
        # The rest of an address is its town, and the rest of a shape's name is only a label.
        named = [each for each in _pieces(street or address, names) if len(names.alike(each[0]))][:1]
    return [(name, narrowing_of(text, in_columns)) for name, text in named or [("", "")]]


@lru_cache(1 << 14)
def narrowing_of(beside_name: str, apart: str) -> Narrowing:
    """Return the part that is named beside a street's name, and apart from it. Raise ValueError."""
    if not (beside_name or apart):
        return Narrowing()
    first, second = parse_narrowing(beside_name), parse_narrowing(apart)
    has_numbers = [any(map(str.isdecimal, text)) for text in (beside_name, apart)]
    if all(has_numbers) and {each[:2] for each in first.ranges} != {each[:2] for each in second.ranges}:
        raise ValueError("other house numbers are given beside it. Keep one of them.")
    return parse_narrowing(f"{beside_name}; {apart}")


def split_streets(text: str, names: StreetNames) -> list[tuple[str, str]]:
    """Return each street in a text such as `Mill Lane 1-19, High St`, with the words that narrow it.

    A name that the map lacks is returned as it is. Raise ValueError for words such as `between`.
    """
    pieces = _pieces(text, names)
    for name, _ in pieces:
        if len(names.alike(name)):
            continue
        has_limit = not LIMIT_WORDS.isdisjoint(header_words(name))
        beside_streets = [rest for span, rest in _spans(name) if len(names.alike(span))]
        has_remark = any(has_limit or _REMARK.search(rest) for rest in beside_streets)
        if has_remark or (has_limit and len(pieces) > 1):
            raise ValueError(
                f"{name!r} is not a street, a side or a list of house numbers. Name the part by its house "
                "numbers, or give its line."
            )
    return pieces


def _pieces(text: str, names: StreetNames) -> list[tuple[str, str]]:
    """Return the names in a text, each with the numbers and sides that stand with it."""
    if len(names.alike(text)):
        return [(text, "")]
    found: list[tuple[str, str]] = []
    for piece in filter(None, map(str.strip, SEPARATOR.split(text))):
        if whole := _street_and_rest(piece, names):
            found.append(whole)
            continue
        smaller = [_street_and_rest(each, names) or (each, "") for each in _CONJUNCTION.split(piece) if each]
        found += smaller if any(len(names.alike(name)) for name, _ in smaller) else [(piece, "")]
    # Numbers that stand alone go with the street before them, or else with the first one.
    streets = [[name, rest] for name, rest in found if name]
    index = -1
    for name, rest in found if streets else ():
        if name:
            index += 1
        else:
            streets[max(index, 0)][1] += f"; {rest}"
    return [(name, rest) for name, rest in streets] or [(text, "")]


def _street_and_rest(text: str, names: StreetNames) -> tuple[str, str] | None:
    """Return the longest street's name in a text whose other words narrow it. The name may be empty."""
    for name, rest in (*_spans(text), ("", text)):
        if not name or len(names.alike(name)):
            with suppress(ValueError):
                # `High Street North` may be another street, and not the north side of High Street.
                side = parse_narrowing(rest).side
                is_clear = side in ("left", "right") and side in rest.casefold()
                if not side or is_clear or (side in COMPASS and SIDE_WORDS.intersection(header_words(rest))):
                    return name, rest
    return None


def _spans(text: str) -> Iterator[tuple[str, str]]:
    """Yield each run of words in a text, the longest first, with the rest of the text."""
    words = list(_WORD.finditer(text))[:MAX_WORDS]
    for first, end in sorted(combinations(range(len(words) + 1), 2), key=lambda run: run[0] - run[1]):
        start, stop = words[first].start(), words[end - 1].end()
        yield text[start:stop], f"{text[:start]} {text[stop:]}".strip()


def with_implied_parities(parts: pd.DataFrame) -> pd.DataFrame:
    """Return the parts with `1-19` as odd numbers only, where the same street also has one such as `2-20`."""
    ranges = parts["ranges"].to_numpy(object, copy=True)
    of_street = defaultdict(list)
    for part, (street, own) in enumerate(zip(parts["street"].tolist(), ranges, strict=True)):
        if any(each.first < each.last for each in own):
            of_street[street_key(street)].append(part)
    for same_street in of_street.values():
        others = {each for part in same_street for each in ranges[part]}
        for part in same_street:
            ranges[part] = tuple(_with_implied_parity(each, others) for each in ranges[part])
    return parts.assign(ranges=ranges)


def _with_implied_parity(numbers: NumberRange, others: set[NumberRange]) -> NumberRange:
    """Return a range with the parity of its ends, if it overlaps another whose ends have the opposite one."""

    def parity_of_ends(each: NumberRange) -> int:
        is_alike = each.last == LAST or each.first % 2 == each.last % 2
        return each.first % 2 if 0 < each.first < each.last and is_alike else EITHER

    overlapping = (each for each in others if each.first < numbers.last and numbers.first < each.last)
    if numbers.parity == EITHER and {ODD, EVEN} <= set(map(parity_of_ends, (numbers, *overlapping))):
        return numbers._replace(parity=parity_of_ends(numbers))
    return numbers
