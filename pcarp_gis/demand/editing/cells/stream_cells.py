"""Parse the `stream` column of the user's tables."""

import numpy as np

from pcarp_adapters.names import fold
from pcarp_adapters.tables.table import Table
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.streams import Stream, indices_of_name
from pcarp_solver.arrays import IntArray

STREAM_COLUMNS = {"stream": ("waste_stream", "waste_type", "fraction", "fraktion", "abfallart")}
NOT_NAMED, UNKNOWN = -1, -2


def read_streams(table: Table, scenario: Scenario) -> IntArray:
    """Return the index of each row's stream, or `NOT_NAMED` or `UNKNOWN`.

    If the scenario lists no streams, no row names one.
    """
    names, indices = [stream.name for stream in scenario.streams], {"": NOT_NAMED}
    texts = table.texts("stream") if names else [""] * len(table)
    for text in set(texts) - {""}:
        try:
            indices[text] = indices_of_name(text.removeprefix("'"), names, "", "streams")[0]
        except ValueError:
            indices[text] = UNKNOWN
    return np.array([indices[text] for text in texts], np.int64)


def refuse_unlisted_streams(table: Table, scenario: Scenario, most: int = 0) -> None:
    """Refuse a table that names more than `most` streams, if the scenario lists none to tell them apart."""
    if not scenario.streams and len(names := sorted(set(map(fold, table.texts("stream"))) - {""})) > most:
        raise table.fault(
            list(map(fold, table.texts("stream"))).index(names[0]),
            "stream",
            "is a stream, but the scenario lists none. Add [[streams]] with its name, or write "
            f'ignore = ["{table.headers["stream"]}"] under [columns] if every row holds for this plan.',
        )


def row_frequencies(table: Table, scenario: Scenario) -> list[tuple[int, ...]]:
    """Return for each row the frequency of its stream, followed by those that rules give some streets."""
    in_rules = tuple(
        rule.frequency or len(rule.days or (rule.combinations or [()])[0]) for rule in scenario.rules
    )
    of_streams = [(stream_frequency(stream, scenario), *in_rules) for stream in scenario.all_streams]
    first = first_stream(scenario)
    return [of_streams[index if index >= 0 else first] for index in read_streams(table, scenario).tolist()]


def stream_frequency(stream: Stream, scenario: Scenario) -> int:
    """Return the collections per horizon that a stream has, where no rule or edit says otherwise."""
    if (own := stream.written) and (own.frequency or own.combinations):
        return own.frequency or len((own.combinations or [()])[0])
    if stream.follows is not None:
        return stream_frequency(scenario.all_streams[stream.follows], scenario)
    return stream.service.collections


def first_stream(scenario: Scenario) -> int:
    """Return the index of the first stream that has rounds. Today's days are its own if they name none."""
    return next(index for index, stream in enumerate(scenario.all_streams) if not stream.carried_by)
