"""Works out how much of each stream the homes have."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_adapters.names import fold
from pcarp_adapters.tables.headers import KG_PER_UNIT, header_words, kg_per_week_in
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.households.homes import MAX_KG, Homes
from pcarp_gis.demand.households.totals import with_known_tonnes
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import FloatArray


def with_stream_columns(table: Table, scenario: Scenario) -> tuple[Table, dict[int, FloatArray]]:
    """Read the streams' quantity columns. Return the table, and the weekly kg of each row by stream index.

    With no `column` key, a stream's column has the stream's name and a unit in its header, like `Food kg`.
    Empty cells give NaN.
    """
    quantities = {}
    for index, stream in enumerate(scenario.streams):
        name_words = header_words(stream.name)
        other_words = {
            str(header): [word for word in header_words(header) if word not in name_words]
            for header in table.others
        }
        if stream.column:
            found = [header for header in other_words if fold(header) == fold(stream.column)]
        else:
            found = [
                header
                for header, rest in other_words.items()
                if _is_quantity_header(header, name_words, rest)
            ]
        if len(found) > 1 or (stream.column and not found):
            raise InputError(
                f"{scenario.source}, [[streams]] {index + 1}: say with column which one of {table.path.name} "
                f"has its quantity. It has {some_of(map(repr, found or other_words), 12) or 'no other'}."
            )
        if not found:
            continue
        factor = kg_per_week_in(" ".join(other_words[found[0]]))
        if factor is None:
            raise InputError(
                f"{table.path.name}: the unit of the column {found[0]!r} is not known. Head it like "
                f"`{stream.name} kg per week`."
            )
        key = f"kg of {stream.name}"
        table = table.with_cells(key, found, table.others[found[0]].tolist())
        quantities[index] = table.numbers(key, most=MAX_KG / factor) * factor
    return table, quantities


def _is_quantity_header(header: str, name_words: Sequence[str], other_words: Sequence[str]) -> bool:
    """Return whether a header has all words of a stream's name, and a unit of weight."""
    return (
        bool(name_words)
        and set(name_words) <= set(header_words(header))
        and any(word in KG_PER_UNIT for word in other_words)
    )


def homes_of_streams(homes: Homes, quantities: dict[int, FloatArray], scenario: Scenario) -> list[Homes]:
    """Return the homes of each stream, with only that stream's notes and warnings.

    A weight that names no stream is shared out by the streams' rates. A home with 0 kg of a stream has no bin
    for it.
    """
    table, streams = homes.table, scenario.all_streams
    if not scenario.streams:
        return [replace(homes, notes=(), warnings=())]
    rates = np.array([stream.demand.kg_per_household_week for stream in streams])
    row = table["row"].to_numpy(int)
    by_stream = []
    for index, stream in enumerate(streams):
        kg = (table["kg"] * rates[index] / rates.sum()).fillna(table["households"] * rates[index]).to_numpy()
        stated = (
            np.where(row >= 0, quantities[index][row], np.nan)
            if index in quantities
            else np.full(len(row), np.nan)
        )
        kg, has_bin = np.where(np.isnan(stated), kg, stated * table["share"]), stated != 0
        stream_table = table.assign(
            kg=kg,
            households=table["households"].where(has_bin, 0),
            stops=table["stops"].where(has_bin & ((table["households"] > 0) | (kg > 0)), 0),
            has_bin=has_bin,
        )
        by_stream.append(
            with_known_tonnes(replace(homes, table=stream_table, notes=(), warnings=()), stream, scenario)
        )
    return by_stream
