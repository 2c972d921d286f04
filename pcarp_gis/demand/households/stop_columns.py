"""Finds the columns in which a register describes its stops, for all streams or for one."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_adapters.names import fold
from pcarp_adapters.tables.headers import KG_PER_UNIT, WASTE_WORDS, Wanted, header_words, kg_per_week_in
from pcarp_adapters.tables.table import Table, cell_text
from pcarp_gis.demand.households import stop_cells
from pcarp_gis.demand.households.homes import MAX_KG
from pcarp_gis.demand.households.register import is_named
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.streams import Stream
from pcarp_solver.arrays import BoolArray, FloatArray

STOP_COLUMNS = {
    "bins": (
        *("number_of_bins", "no_of_bins", "bin_count", "containers", "number_of_containers", "carts"),
        *("behälter", "anzahl_behälter", "bacs", "contenedores", "contenitori"),
    ),
    "litres": (
        *("liters", "liter", "litre", "litri", "litros", "bin_litres", "bin_size", "container_size"),
        *("cart_size", "volume_l", "gallons"),
    ),
    "stop_s": ("stop_seconds", "service_s", "service_seconds", "stop_min", "stop_minutes", "service_minutes"),
    "frequency": ("collection_frequency", "frequency_per_week", "collections_per_week", "visits_per_week"),
}
STREAM_COLUMNS = ["chosen", "kg", *STOP_COLUMNS]


class Stops(NamedTuple):
    """What each row of a register says of its stop. NaN stands for an empty cell."""

    common: pd.DataFrame
    """This has the `STOP_COLUMNS` that name no stream."""
    by_stream: Sequence[pd.DataFrame]
    """Each has the `STOP_COLUMNS` that name the stream, its weekly `kg`, and `chosen`.

    `chosen` is 1 or 0 where a column says who has the stream, and NaN if there is no such column.
    """

    @classmethod
    def none(cls, streams: int) -> "Stops":
        """Return the stops of a town that has no register."""
        empty = pd.DataFrame(columns=STREAM_COLUMNS, dtype=float)
        return cls(empty[list(STOP_COLUMNS)], [empty] * streams)

    @property
    def has_waste(self) -> BoolArray:
        """Return whether each row is a stop even if it has no household and no weight of its own."""
        return np.asarray(np.any([(each > 0).any(axis=1) for each in (self.common, *self.by_stream)], axis=0))


def read_stops(table: Table, scenario: Scenario) -> tuple[Table, Stops]:
    """Return the table with the streams' columns read, and what its rows say of their stops."""
    streams, by_stream = scenario.all_streams, {}
    for column in ("kg_per_week", *STOP_COLUMNS):  # `Bins (garden)` is not for all streams.
        remark = re.search(r"\((.*)\)", table.headers.get(column, ""))
        if remark and is_named(remark[1], [each.name for each in scenario.streams]):
            table = table.without(column)
    # `Garden waste` takes its columns before `Garden` can.
    for index in sorted(range(len(streams)), key=lambda index: -len(streams[index].name or "")):
        table, by_stream[index] = _read_stream(table, streams[index], scenario)
    for index, stream in enumerate(streams):
        if by_stream[index]["chosen"].isna().all():
            _refuse_unread_choices(table, stream, scenario)
    defaults = scenario.demand.address_defaults.model_dump(exclude_none=True, exclude={"households"})
    common = pd.DataFrame({name: _amounts(table, name, name, scenario) for name in STOP_COLUMNS})
    return table, Stops(common.fillna(defaults), [by_stream[index] for index in range(len(streams))])


def _read_stream(table: Table, stream: Stream, scenario: Scenario) -> tuple[Table, pd.DataFrame]:
    """Return the table with one stream's columns read, and their values as in `Stops.by_stream`."""
    own = pd.DataFrame(np.nan, range(len(table)), STREAM_COLUMNS)
    if not (name := stream.name):
        return table, own
    choice_header, weight_header = _main_headers(table, stream, scenario)
    if weight_header:
        table = _with_column(table, f"kg of {name}", weight_header)
        own["kg"] = _weights(table, f"kg of {name}", name)
    for column, others in STOP_COLUMNS.items():
        spellings = [text for word in (column, *others) for text in (f"{name} {word}", f"{word} {name}")]
        if header := _header_among(_unread_headers(table, scenario), spellings):
            if stream.carried_by and column in ("frequency", "stop_s"):
                raise InputError(
                    f"{table.path.name}: {name} goes together_with other streams, so it has their {column}. "
                    f"Remove the column {header!r}."
                )
            table = _with_column(table, f"{column} of {name}", header)
            own[column] = _amounts(table, f"{column} of {name}", column, scenario)
    if choice_header:
        table = _with_column(table, f"who has {name}", choice_header)
        bins = stop_cells.choices(table, f"who has {name}")
        own["chosen"], own["bins"] = (bins != 0).astype(float), own["bins"].fillna(pd.Series(bins))
    elif f"bins of {name}" in table:
        if (is_empty := own["bins"].isna().to_numpy()).any():
            raise InputError(
                f"{table.where(is_empty)}: {table.headers[f'bins of {name}']!r} is empty, which could mean "
                f"no bin or the usual one. Fill it in, or head the column `{name}`, where empty means no."
            )
        own["chosen"] = (own["bins"] > 0).astype(float)
    return table, own


def _main_headers(table: Table, stream: Stream, scenario: Scenario) -> tuple[str | None, str | None]:
    """Return the headers of the column that says who has a stream, and of the one with its weight."""
    name, named = str(stream.name), stream.written and stream.written.column
    headers, name_words = _unread_headers(table, scenario), set(header_words(name))
    weights = [
        header
        for header in headers
        if name_words and name_words <= (words := set(header_words(header)))
        if (words - name_words) & KG_PER_UNIT.keys()
    ]
    choice = _header_among([header for header in headers if named or header not in weights], [named or name])
    if named and choice and not _has_yes_or_no(table, choice):
        return _header_among(
            [header for header in headers if header not in (choice, *weights)], [name]
        ), choice
    if len(weights) > 1 or (named and not choice):
        raise InputError(
            f"{scenario.source}, {stream.heading}: say with column which one of {table.path.name} has its "
            f"quantity. It has {some_of(map(repr, headers if named else weights), 12) or 'no other'}."
        )
    return choice, next(iter(weights), None)


def _refuse_unread_choices(table: Table, stream: Stream, scenario: Scenario) -> None:
    """Refuse a column of yes and no that is named nearly like a stream, since every home would get that."""
    name_words = set(header_words(stream.name or "")) - WASTE_WORDS
    for header in _unread_headers(table, scenario):
        if name_words & set(header_words(header)) and _has_yes_or_no(table, header):
            raise InputError(
                f"{table.path.name}: the column {header!r} may say who has {stream.name}. If it does, write "
                f'column = "{header}" under {stream.heading} in the scenario. If not, write '
                f'ignore = ["{header}"] under [columns].'
            )


def _has_yes_or_no(table: Table, header: str) -> bool:
    """Return whether an unread column has a word for yes or no. Zeros and empty cells do not count."""
    words = {fold(text) or text for text in map(cell_text, table.others[header].unique())}
    return not words.isdisjoint(stop_cells.YES | stop_cells.NO)


def _unread_headers(table: Table, scenario: Scenario) -> list[str]:
    ignored = Wanted({}, "", scenario.columns.named).ignored
    return [str(header) for header in table.others if fold(header) not in ignored]


def _header_among(headers: Sequence[str], names: Sequence[str]) -> str | None:
    """Return the first header that has one of the names. A remark in brackets, such as a unit, is skipped."""
    spellings = ((header, text) for header in headers for text in (header, re.sub(r"\(.*\)", "", header)))
    return next((header for header, text in spellings if is_named(text, names)), None)


def _with_column(table: Table, column: str, header: str) -> Table:
    """Return the table with one more column read, and without the warning that it is not."""
    warnings = tuple(text for text in table.warnings if f"the column {header!r} is not read" not in text)
    return replace(table.with_cells(column, [header], table.others[header].tolist()), warnings=warnings)


def _weights(table: Table, column: str, stream_name: str) -> FloatArray:
    """Return the kg per week in a column whose header gives the unit."""
    header, name_words = table.headers[column], header_words(stream_name)
    factor = kg_per_week_in(" ".join(word for word in header_words(header) if word not in name_words))
    if factor is None:
        raise InputError(
            f"{table.path.name}: the unit of the column {header!r} is not known. Head it like "
            f"`{stream_name} kg per week`."
        )
    return table.numbers(column, most=MAX_KG / factor) * factor


def _amounts(table: Table, column: str, kind: str, scenario: Scenario) -> FloatArray:
    """Return the values of a column that holds one `kind` of the `STOP_COLUMNS`."""
    if column not in table or kind == "bins":
        return stop_cells.bins(table, column)
    if kind == "frequency":
        return stop_cells.frequencies(table, column, scenario)
    if kind == "litres":
        return stop_cells.in_base_unit(table, column, stop_cells.LITRES_PER_UNIT, stop_cells.MAX_LITRES)
    return stop_cells.in_base_unit(table, column, stop_cells.SECONDS_PER_UNIT, stop_cells.MAX_STOP_S)
