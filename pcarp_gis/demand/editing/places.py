"""Match the streets, sides and house numbers that a table's rows name to the segments of the map."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.editing.kerbs import has_no_direction
from pcarp_gis.demand.editing.matching import Overlap, goes_by_name, locate
from pcarp_gis.demand.editing.street_parts import read_parts
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_solver.arrays import BoolArray

NO_DIRECTION = (
    "the map draws parts of this street in opposite directions, so it has no one left or right side. Write "
    "north, south, east, west, odd or even, or give its line"
)


class Places(NamedTuple):
    """These are the parts of streets that a table names, and the segments that they lie on."""

    table: Table
    """This is the user's table, with a row for each part."""
    parts: pd.DataFrame
    """This is as `read_parts` returns it."""
    by_name: BoolArray
    """This marks the parts that only their street's name places."""
    matches: Overlap
    """Its rows are those of `parts`."""


def places_of(table: Table, shapes: Shapes, snapper: Snapper, segments: pd.DataFrame) -> Places:
    """Return the parts of streets that the rows name. `shapes` has each row's geometry, or None."""
    parts = read_parts(table, shapes, snapper.names)
    row = parts["row"].to_numpy()
    table, shapes = table.select(row), shapes[row]
    matches = locate(table, shapes, parts["street"].tolist(), snapper, segments)
    by_name = goes_by_name(table, shapes)
    if (unclear := by_name & has_no_direction(parts, matches.row, matches.line, segments)).any():
        raise InputError(f"{table.where(int(np.argmax(unclear)))}: {NO_DIRECTION}.")
    return Places(table, parts, by_name, matches)
