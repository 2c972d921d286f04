"""How much of each stream the homes have."""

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
    """By the place of each stream that has a column: the kg a week of each address, or NaN.

    With no `column` key, that is one whose header has the stream's name and a unit, like `Food kg`."""
    quantities = {}
    for at, stream in enumerate(scenario.streams):
        words, where = header_words(stream.name), f"{scenario.source}, [[streams]] {at + 1}"
        rests = {
            str(header): [word for word in header_words(header) if word not in words]
            for header in table.others
        }
        found = [
            header
            for header, rest in rests.items()
            if (fold(header) == fold(stream.column) if stream.column else _names(header, words, rest))
        ]
        if len(found) > 1 or (stream.column and not found):
            raise InputError(
                f"{where}: say with column which one of {table.path.name} has its quantity. "
                f"It has {some_of(map(repr, found or rests), 12) or 'no other'}."
            )
        if found:
            factor, key = kg_per_week_in(" ".join(rests[found[0]])), f"kg of {stream.name}"
            if factor is None:
                raise InputError(
                    f"{table.path.name}: the unit of the column {found[0]!r} is not known. Head it like "
                    f"`{stream.name} kg per week`."
                )
            table = table.with_cells(key, found, table.others[found[0]].tolist())
            quantities[at] = table.numbers(key, most=MAX_KG / factor) * factor
    return table, quantities


def _names(header: str, stream: Sequence[str], rest: Sequence[str]) -> bool:
    return (
        bool(stream)
        and set(stream) <= set(header_words(header))
        and any(word in KG_PER_UNIT for word in rest)
    )


def of_each_stream(homes: Homes, quantities: dict[int, FloatArray], scenario: Scenario) -> list[Homes]:
    """Each with only its own notes and warnings. A weight that names no stream is shared out by their rates,
    and a home with 0 kg of a stream has no bin for it."""
    table, streams = homes.table, scenario.all_streams
    if not scenario.streams:
        return [replace(homes, notes=(), warnings=())]
    rates = np.array([stream.demand.kg_per_household_week for stream in streams])
    row = table["row"].to_numpy(int)
    each = []
    for at, stream in enumerate(streams):
        kg = (table["kg"] * rates[at] / rates.sum()).fillna(table["households"] * rates[at]).to_numpy()
        stated = (
            np.where(row >= 0, quantities[at][row], np.nan) if at in quantities else np.full(len(row), np.nan)
        )
        kg, has_bin = np.where(np.isnan(stated), kg, stated * table["share"]), stated != 0
        own = table.assign(
            kg=kg, households=table["households"] * has_bin, stops=table["stops"] * has_bin, has_bin=has_bin
        )
        each.append(with_known_tonnes(replace(homes, table=own, notes=(), warnings=()), stream, scenario))
    return each
