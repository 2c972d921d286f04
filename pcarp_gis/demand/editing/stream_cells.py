"""The `stream` column of the user's tables."""

import numpy as np

from pcarp_adapters.tables.table import Table
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.streams import find
from pcarp_solver.arrays import IntArray

STREAM_COLUMNS = {"stream": ("waste_stream", "waste_type", "fraction", "fraktion", "abfallart")}
NOT_NAMED, UNKNOWN = -1, -2


def read_streams(table: Table, scenario: Scenario) -> IntArray:
    """Per row, the place of its stream. Where the scenario lists none, no row names one."""
    names, places = [stream.name for stream in scenario.streams], {"": NOT_NAMED}
    texts = table.texts("stream") if names else [""] * len(table)
    for text in set(texts) - {""}:
        try:
            places[text] = find(text.removeprefix("'"), names, "", "streams")[0]
        except ValueError:
            places[text] = UNKNOWN
    return np.array([places[text] for text in texts], np.int64)
