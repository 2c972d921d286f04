"""Reads the other columns of an address register: ids, notes, and those that a plan writes back."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_adapters.names import fold
from pcarp_adapters.tables.headers import NUMBER_WORDS, POSITION, STREET, Wanted, header_words
from pcarp_adapters.tables.numbers import MISSING
from pcarp_adapters.tables.table import Table, cell_text
from pcarp_gis.demand.households.addresses import COLUMNS
from pcarp_gis.demand.households.register import ADDED, RENAMED, is_named
from pcarp_gis.demand.households.stop_cells import is_no
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import IntArray

ID_HEADERS = (
    *("uprn", "address_id", "property_id", "property_ref", "property_reference", "premises_id", "egid"),
    *("customer_id", "account_id", "bin_id", "uid", "ref", "reference", "identifier", "objectid", "fid"),
)
NOTE_WORDS = frozenset({
    "note", "notes", "comment", "comments", "remark", "remarks", "instruction", "instructions",
    "bemerkung", "bemerkungen", "hinweis", "hinweise", "notiz", "notizen", "anmerkung", "kommentar",
    "remarque", "remarques", "commentaire", "commentaires", "nota", "notas", "observaciones",
    "opmerking", "opmerkingen", "crewnote", "crewnotes", "instructio",
})  # fmt: skip
"""A column whose header has one of these words is a note. A Shapefile cuts names to ten letters."""
NOTES_NEEDING_HEADER = (
    "gate_code",
    "door_code",
    "access_code",
    "key_code",
    "assisted",
    "assisted_collection",
)
"""The cells of these columns, such as `1234` or `yes`, mean nothing without the header."""
PRIVATE_WORDS = frozenset({"assisted", "assistance", "gate", "keysafe", "pin"})
HOUSE_HEADERS = {
    "flat": ("flat_number", "flat_no", "apartment", "unit", "saon", "sub_building"),
    "house_name": ("building_name", "property_name", "addr:housename"),
    "house_number": (
        *("addr:housenumber", "house_no", "house_nr", "street_number", "street_no", "building_number"),
        *("hausnummer", "hausnr", "huisnummer", "paon", "house", "number", "no", "nr", "numero", "civico"),
    ),
}


def with_id_and_note(table: Table, named: Mapping[str, str]) -> Table:
    """Return the table with its id and note columns.

    They are looked for only after the table is read, since a title or another sheet may also say `Notes`.
    """
    given = _users_columns(table)
    if _is_written_back(table):  # Its `street` is where the bin was collected, and not where the home is.
        table = _with_column_found(
            table.without("street") if "street" in table else table, given, "street", named
        )
    table = _with_column_found(table, given, "id", named)
    if "id" not in table:
        table = _with_column_found(table, table.whole, "id", named)
    notes = _note_headers(given, named)
    if notes:
        texts = zip(*(_notes_under(header, given[header]) for header in notes), strict=True)
        table = table.with_cells("note", notes, ["\n".join(filter(None, parts)) for parts in texts])
        private = f"Only the crews see {some_of(map(repr, notes), 12)} of {table.path.name}."
        table = replace(table, notes=(*table.notes, private))
    table = _with_house_columns(table, given)
    warnings = [
        f"{table.path.name}: the column {header!r} is not read as a note, so no crew will see it. If it "
        "is for the crew, head it `note`."
        for header in given
        if header not in notes and header in table.others and PRIVATE_WORDS & _words(header)
    ]
    return replace(table, warnings=(*table.warnings, *warnings))


def columns_to_write_back(
    table: Table, places: pd.DataFrame, scenario: Scenario
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Return the columns that a plan may copy, as text, and the names of those among them that were not read.

    They are those that were read and those in `keep_columns`, but never a note. A layer's geometry becomes
    the `lat` and `lon` of its `places`."""
    given, wanted = _users_columns(table), scenario.output.keep_columns or ()
    given = given.drop(columns=_note_headers(given, scenario.columns.named))
    for name in wanted:
        if not any(is_named(header, [name]) for header in given):
            raise InputError(
                f"{scenario.source}, [output]: keep_columns has {name!r}, but {table.path.name} has no such "
                f"column, or it is a note for the crew. Choose among {some_of(map(repr, given), 30)}."
            )
    given = given[[header for header in given if _was_read(table, header) or is_named(header, wanted)]]
    added = {}
    if table.geometry is not None and table.geometry.notna().any():
        added = {name: places[name].round(7).tolist() for name in ("lat", "lon")}
    headers = _unique_headers(list(given), (*ADDED, *added))
    columns = dict(zip(headers, (cells.tolist() for _, cells in given.items()), strict=True)) | added
    texts = {
        header: [cell if isinstance(cell, str) else cell_text(cell) for cell in cells]
        for header, cells in columns.items()
    }
    unread = (new for new, old in zip(headers, given, strict=True) if not _was_read(table, old))
    return pd.DataFrame(texts, index=range(len(table)), dtype=object), tuple(unread)


def _was_read(table: Table, header: str) -> bool:
    """Return whether a column was read. In an earlier plan's file, the user's own one has been renamed."""
    is_added_by_plan = _is_written_back(table) and RENAMED + header in table.others
    return header in table.headers.values() and not is_added_by_plan


def address_ids(table: Table) -> list[str]:
    """Return each row's id, or its number from 1 if the table has no ids."""
    return table.texts("id") if "id" in table else [str(number + 1) for number in range(len(table))]


def crew_addresses(table: Table, rows: IntArray, streets: Sequence[str]) -> list[str]:
    """Return the address by which a crew finds each of the `rows`. `streets` are their names on the map."""
    table = table.select(np.isin(np.arange(len(table)), rows))
    parts = map(table.texts, HOUSE_HEADERS)
    addresses = []
    for id_, address, street, on_map, *house in zip(
        table.texts("id"), table.texts("address"), table.texts("street"), streets, *parts, strict=True
    ):
        door = ", ".join(part for part in house if part and part not in re.split(r"\s*,\s*|\s+", address))
        street = street or ("" if address else on_map)
        rest = ", ".join(filter(None, [address, "" if fold(street) in fold(address) else street]))
        by_id = f"(id {id_})" if id_ and not (door or address) else ""
        addresses.append(" ".join(filter(None, [door, rest, by_id])))
    return addresses


def _is_written_back(table: Table) -> bool:
    """Return whether the table is the address-days.csv of an earlier plan."""
    return {"status", "reason", "day_names", "bin_lat", "bin_lon"} <= set(table.whole)


def _users_columns(table: Table) -> pd.DataFrame:
    """Return the user's own columns, without what an earlier plan has added or renamed."""
    if not _is_written_back(table):
        return table.whole
    given = table.whole.drop(columns=list(ADDED), errors="ignore")
    added = {fold(name) for name in ADDED}
    original = {header: header.removeprefix(RENAMED) for header in given}
    return given.rename(
        columns={
            header_now: old for header_now, old in original.items() if fold(old) in added and old not in given
        }
    )


def _with_column_found(table: Table, among: pd.DataFrame, column: str, named: Mapping[str, str]) -> Table:
    """Return the table with `column` read from the matching header in `among`, if there is one."""
    found = Wanted({column: {**STREET, "id": ID_HEADERS}[column]}, "", named).match(list(among))
    if column not in found:
        return table
    header = among.columns[found[column]]
    headers = [header, RENAMED + header] if _is_written_back(table) else [header]
    return table.with_cells(column, headers, among[header].tolist())


def _note_headers(given: pd.DataFrame, named: Mapping[str, str]) -> list[str]:
    """Return the headers of all note columns, starting with the one that the scenario names.

    Every such column counts as a note. Otherwise a second one would be published.
    """
    chosen = [header for header in given if "note" in named and fold(header) == fold(named["note"])]
    taken = {fold(header) for column, header in named.items() if column != "sheet"}
    read_positions = Wanted({**POSITION, **COLUMNS}, "", named).match(list(given)).values()
    free = [
        name
        for position, name in enumerate(given)
        if position not in read_positions and fold(name) not in taken
    ]
    return chosen + [header for header in free if NOTE_WORDS & _words(header) or _needs_header(header)]


def _words(header: str) -> set[str]:
    return {word.rstrip("0123456789") for word in header_words(header)}


def _needs_header(header: str) -> bool:
    return bool(Wanted({NOTES_NEEDING_HEADER[0]: NOTES_NEEDING_HEADER}, "", {}).match([header]))


def _notes_under(header: str, cells: Iterable[object]) -> list[str]:
    texts = ["" if text.lower() in MISSING else text for text in map(cell_text, cells)]
    if _needs_header(header):
        return ["" if not text or is_no(text) else f"{header}: {text}" for text in texts]
    return texts


def _with_house_columns(table: Table, given: pd.DataFrame) -> Table:
    """Return the table with its flat, house name and house number columns.

    A column such as `No.` is skipped if it numbers the rows, and not the houses.
    """
    for column, position in Wanted(HOUSE_HEADERS, "", {}).match(list(given)).items():
        header = given.columns[position]
        cells = [cell_text(cell).removesuffix(".0") for cell in given[header].tolist()]
        counts_rows = all(cell == str(number) for number, cell in enumerate(cells, 1))
        if header in table.others and not (counts_rows and _words(header) <= NUMBER_WORDS and len(cells) > 1):
            table = table.with_cells(column, [header], cells)
    return table


def _unique_headers(headers: list[str], reserved: Sequence[str]) -> list[str]:
    """Return the headers, with new names for those that clash with a `reserved` one.

    Letter case does not tell columns apart, for a GIS or for our own reader.
    """
    keys = {fold(name) for name in reserved}
    taken = keys | {fold(header) for header in headers}
    unique = []
    for header in headers:
        name = header
        if fold(header) in keys:
            name, number = RENAMED + header, 1
            while fold(name) in taken:
                number += 1
                name = f"{RENAMED}{header}_{number}"
        unique.append(name)
        taken.add(fold(name))
    return unique
