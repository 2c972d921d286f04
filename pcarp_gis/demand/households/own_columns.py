"""The columns of a register that do not place or weigh a home: ids, notes, and all that is written back."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count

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
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import IntArray

IDS = (
    *("uprn", "address_id", "property_id", "property_ref", "property_reference", "premises_id", "egid"),
    *("customer_id", "account_id", "bin_id", "uid", "ref", "reference", "identifier", "objectid", "fid"),
)
NOTE_WORDS = frozenset({
    "note", "notes", "comment", "comments", "remark", "remarks", "instruction", "instructions",
    "bemerkung", "bemerkungen", "hinweis", "hinweise", "notiz", "notizen", "anmerkung", "kommentar",
    "remarque", "remarques", "commentaire", "commentaires", "nota", "notas", "observaciones",
    "opmerking", "opmerkingen", "crewnote", "crewnotes", "instructio",
})  # fmt: skip
"""A header with one of these words is a note's. A Shapefile cuts its names to ten letters."""
HEADED_NOTES = ("gate_code", "door_code", "access_code", "key_code", "assisted", "assisted_collection")
"""Their cells, such as `1234` or `yes`, mean nothing without the header."""
NO = frozenset({"no", "n", "false", "0"})
PRIVATE_WORDS = frozenset({"assisted", "assistance", "gate", "keysafe", "pin"})
HOUSE = {
    "flat": ("flat_number", "flat_no", "apartment", "unit", "saon", "sub_building"),
    "house_name": ("building_name", "property_name", "addr:housename"),
    "house_number": (
        *("addr:housenumber", "house_no", "house_nr", "street_number", "street_no", "building_number"),
        *("hausnummer", "hausnr", "huisnummer", "paon", "house", "number", "no", "nr", "numero", "civico"),
    ),
}


def with_id_and_note(table: Table, named: Mapping[str, str]) -> Table:
    """They are looked for once the table is read, since a title or another sheet may well say `Notes`."""
    given = _given(table)
    if _is_written_back(table):  # Its `street` is where the bin was collected, and not where the home is.
        table = _with_match(table.without("street") if "street" in table else table, given, "street", named)
    table = _with_match(table, given, "id", named)
    if "id" not in table:
        table = _with_match(table, table.whole, "id", named)
    notes = _note_headers(given, named)
    if notes:
        texts = zip(*(_notes_under(header, given[header]) for header in notes), strict=True)
        table = table.with_cells("note", notes, ["\n".join(filter(None, parts)) for parts in texts])
        private = f"Only the crews see {some_of(map(repr, notes), 12)} of {table.path.name}."
        table = _with_house(replace(table, notes=(*table.notes, private)), given)
    doubts = [
        f"{table.path.name}: the column {header!r} is not read as a note, so no crew will see it. If it "
        "is for the crew, head it `note`."
        for header in given
        if header not in notes and header in table.others and PRIVATE_WORDS & _words(header)
    ]
    return replace(table, warnings=(*table.warnings, *doubts))


def written_back(
    table: Table, places: pd.DataFrame, scenario: Scenario
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Return the columns that a plan may copy, as text, and the names of those among them that were not read.

    They are those that were read and those in `keep_columns`, but never a note. A layer's geometry becomes
    the `lat` and `lon` of its `places`."""
    given, wanted = _given(table), scenario.output.keep_columns or ()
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
    headers = _apart_from(list(given), (*ADDED, *added))
    columns = dict(zip(headers, (cells.tolist() for _, cells in given.items()), strict=True)) | added
    texts = {
        header: [cell if isinstance(cell, str) else cell_text(cell) for cell in cells]
        for header, cells in columns.items()
    }
    unread = (new for new, old in zip(headers, given, strict=True) if not _was_read(table, old))
    return pd.DataFrame(texts, index=range(len(table)), dtype=object), tuple(unread)


def _was_read(table: Table, header: str) -> bool:
    """Return whether a column was read. In an earlier plan's file, the user's own one has been renamed."""
    is_passed_over = _is_written_back(table) and RENAMED + header in table.others
    return header in table.headers.values() and not is_passed_over


def address_ids(table: Table) -> list[str]:
    """Return each row's id, or its number from 1 if the table has no ids."""
    return table.texts("id") if "id" in table else [str(number + 1) for number in range(len(table))]


def crew_addresses(table: Table, rows: IntArray, streets: Sequence[str]) -> list[str]:
    """What tells a crew the door of each of these rows. `streets` are theirs on the map."""
    table = table.select(np.isin(np.arange(len(table)), rows))
    parts = map(table.texts, HOUSE)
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
    """Whether it is the address-days.csv of an earlier plan."""
    return {"status", "reason", "day_names", "bin_lat", "bin_lon"} <= set(table.whole)


def _given(table: Table) -> pd.DataFrame:
    """Without what an earlier plan has added or renamed."""
    if not _is_written_back(table):
        return table.whole
    given = table.whole.drop(columns=list(ADDED), errors="ignore")
    ours = {fold(name) for name in ADDED}
    before = {header: header.removeprefix(RENAMED) for header in given}
    return given.rename(
        columns={h: old for h, old in before.items() if fold(old) in ours and old not in given}
    )


def _with_match(table: Table, among: pd.DataFrame, column: str, named: Mapping[str, str]) -> Table:
    found = Wanted({column: {**STREET, "id": IDS}[column]}, "", named).match(list(among))
    if column not in found:
        return table
    header = among.columns[found[column]]
    headers = [header, *[RENAMED + header] * _is_written_back(table)]
    return table.with_cells(column, headers, among[header].tolist())


def _note_headers(given: pd.DataFrame, named: Mapping[str, str]) -> list[str]:
    """Every column with such a name is a note, or the second would be published. The named one is first."""
    chosen = [header for header in given if "note" in named and fold(header) == fold(named["note"])]
    taken = {fold(header) for column, header in named.items() if column != "sheet"}
    placing = Wanted({**POSITION, **COLUMNS}, "", named).match(list(given)).values()
    free = [h for n, h in enumerate(given) if n not in placing and fold(h) not in taken]
    return chosen + [header for header in free if NOTE_WORDS & _words(header) or _needs_header(header)]


def _words(header: str) -> set[str]:
    return {word.rstrip("0123456789") for word in header_words(header)}


def _needs_header(header: str) -> bool:
    return bool(Wanted({HEADED_NOTES[0]: HEADED_NOTES}, "", {}).match([header]))


def _notes_under(header: str, cells: Iterable[object]) -> list[str]:
    texts = ["" if text.lower() in MISSING else text for text in map(cell_text, cells)]
    if _needs_header(header):
        return [f"{header}: {text}" if text and text.lower() not in NO else "" for text in texts]
    return texts


def _with_house(table: Table, given: pd.DataFrame) -> Table:
    """A column such as `No.` may number the rows, and not the houses."""
    for column, position in Wanted(HOUSE, "", {}).match(list(given)).items():
        header = given.columns[position]
        cells = [cell_text(cell).removesuffix(".0") for cell in given[header].tolist()]
        counts_rows = all(cell == str(number) for number, cell in enumerate(cells, 1))
        if header in table.others and not (counts_rows and _words(header) <= NUMBER_WORDS and len(cells) > 1):
            table = table.with_cells(column, [header], cells)
    return table


def _apart_from(headers: list[str], ours: Sequence[str]) -> list[str]:
    """Letter case does not tell columns apart, for a GIS or for our own reader."""
    keys = {fold(name) for name in ours}
    taken, apart = keys | {fold(header) for header in headers}, []
    for header in headers:
        trials = (f"{RENAMED}{header}" + f"_{number}" * (number > 1) for number in count(1))
        apart.append(next(t for t in trials if fold(t) not in taken) if fold(header) in keys else header)
        taken.add(fold(apart[-1]))
    return apart
