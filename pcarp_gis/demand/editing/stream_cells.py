"""Parse the `stream` column of the user's tables."""

import numpy as np

from pcarp_adapters.tables.table import Table
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.streams import indices_of_name
from pcarp_solver.arrays import IntArray

STREAM_COLUMNS = {"stream": ("waste_stream", "waste_type", "fraction", "fraktion", "abfallart")}
NOT_NAMED, UNKNOWN = -1, -2


def read_streams(table: Table, scenario: Scenario) -> IntArray:
    """Return the index of each row's stream, or `NOT_NAMED` or `UNKNOWN`.

    If the scenario lists no streams, the column is ignored.
    """
    names, indices = [stream.name for stream in scenario.streams], {"": NOT_NAMED}
    texts = table.texts("stream") if names else [""] * len(table)
    for text in set(texts) - {""}:
        try:
            indices[text] = indices_of_name(text.removeprefix("'"), names, "", "streams")[0]
        except ValueError:
            indices[text] = UNKNOWN
    return np.array([indices[text] for text in texts], np.int64)
