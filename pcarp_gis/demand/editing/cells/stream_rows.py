"""Turn a table with columns for each stream into one with a row for each stream."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.tables.table import HEADER_OF, Table
from pcarp_gis.demand.editing.cells.stream_cells import stream_frequency
from pcarp_gis.demand.editing.cells.weeks import week_count
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import IntArray

OWN_COLUMNS = ("days", "week", "vehicle")
"""Each stream may have its own of these columns, which `with_day_columns` reads as `days of Paper`."""


def with_stream_rows(table: Table, scenario: Scenario, shared: Sequence[str] = ()) -> tuple[Table, IntArray]:
    """Return the table with a copy of its rows for each stream that has columns, and each row's old index.

    The first rows keep the `shared` columns, which hold for all streams, but have no days.
    """
    if not (sources := _sources(table, scenario)):
        return table, np.arange(len(table))
    if any(table.texts("stream")):
        raise InputError(
            f"{table.path.name}: it names streams both in the column {table.headers['stream']!r} and in the "
            "headers of others. Keep one of the two ways."
        )
    copies = [table.cells.assign(stream="", **dict.fromkeys(OWN_COLUMNS, ""))]
    for name, columns in sources.items():
        cells = {column: table.texts(columns.get(column, "")) for column in OWN_COLUMNS}
        headers = {HEADER_OF + column: table.headers[source] for column, source in columns.items()}
        copies.append(table.cells.assign(stream=name, **cells, **headers, **dict.fromkeys(shared, "")))
    rows = np.tile(np.arange(len(table)), len(copies))
    own = [source for columns in sources.values() for source in columns.values() if source not in OWN_COLUMNS]
    stacked = pd.concat(copies).drop(columns=own).assign(**{HEADER_OF + "stream": "stream"})
    return replace(table.select(rows), cells=stacked), rows


def _sources(table: Table, scenario: Scenario) -> dict[str, dict[str, str]]:
    """Return for each stream's name the columns that give its days, week and vehicle.

    Plain `days` are for each stream that has other columns, and for the first that has none. A plain `week`
    is for the stream that is not weekly, and a plain `vehicle` for the first stream that has no other.
    """
    streams = {str(stream.name): stream for stream in scenario.all_streams}
    own = {
        name: {column: f"{column} of {name}" for column in OWN_COLUMNS if f"{column} of {name}" in table}
        for name in streams
    }
    if not any(own.values()):
        return {}
    if "days" in table:
        first = next((name for name in streams if not own[name] and not streams[name].carried_by), None)
        own = {name: {"days": "days"} | own[name] for name in streams if own[name] or name == first}
    sources = {name: columns for name, columns in own.items() if columns}
    with_rounds = [name for name in sources if not streams[name].carried_by]
    if any(table.texts("week")):
        weeks = week_count(scenario.calendar)
        names = [name for name in with_rounds if "week" not in sources[name]]
        names = [name for name in names if stream_frequency(streams[name], scenario) % weeks]
        if len(names) != 1:
            raise InputError(
                f"{table.path.name}: it is not clear which stream the column {table.headers['week']!r} is "
                f"for. Head it like `{(names or list(sources))[0]} week`."
            )
        sources[names[0]]["week"] = "week"
    if "vehicle" in table:
        for name in [name for name in with_rounds if "vehicle" not in sources[name]][:1]:
            sources[name]["vehicle"] = "vehicle"
    return sources
