"""This module reads the lines and columns of the user's own street layer."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.messages import some_of
from pcarp_adapters.names import fold
from pcarp_adapters.request import Network
from pcarp_adapters.tables.headers import SHAPEFILE_NAME_LENGTH
from pcarp_adapters.tables.positions import positions
from pcarp_adapters.tables.reader import read_table
from pcarp_adapters.tables.table import cell_text, rows_named
from pcarp_solver.arrays import BoolArray

GIVE_CRS = 'Give its CRS under [network], such as crs = "EPSG:25832".'
LISTED_COLUMNS = 40


@dataclass(frozen=True, eq=False)
class StreetLayer:
    """A street layer has a shape and some cells in each row."""

    path: Path
    cells: pd.DataFrame
    """The index numbers the rows from 1, in the file's order."""
    shapes: Shapes
    """The shapes are in EPSG:4326. A row with none has None."""

    @classmethod
    def read(cls, network: Network) -> Self:
        """Read a layer, or raise `InputError` if it has no lines."""
        table = read_table(network.path, {}, "streets", {"sheet": network.sheet} if network.sheet else None)
        shapes = positions(table, crs=network.crs, remedy=GIVE_CRS).to_numpy()
        if not (shapely.get_dimensions(shapes) == 1).any():
            raise InputError(
                f"{network.path.name}: it holds no lines. Give network a layer of the streets' centre lines."
            )
        return cls(network.path, table.whole.set_axis(range(1, len(table) + 1)), shapely.force_2d(shapes))

    def select(self, rows: BoolArray) -> Self:
        """Return a layer of only these rows, which keep their numbers."""
        return type(self)(self.path, self.cells[rows], self.shapes[rows])

    def texts(self, column: str, key: str) -> "pd.Series[str]":
        """Return the trimmed texts of the column that a scenario's `key` names. An empty cell gives ""."""
        codes, cells = pd.factorize(self.cells[self._header(column, key)].map(_hashable))
        # An empty cell has the code -1, which picks the text that is appended.
        return pd.Series(np.array([*map(cell_text, cells), ""], object)[codes], self.cells.index, object)

    def where(self, rows: Sequence[int]) -> str:
        """Return a place such as `streets.gpkg, rows 4 and 9`."""
        return rows_named(self.path.name, "row", rows)

    def _header(self, column: str, key: str) -> str:
        """Return a column's header, whatever its case, and even if a Shapefile has cut it short."""
        if column in self.cells:
            return column
        headers = {fold(header): str(header) for header in self.cells}
        cut_short = {key: header for key, header in headers.items() if len(header) == SHAPEFILE_NAME_LENGTH}
        if header := headers.get(fold(column)) or cut_short.get(fold(column[:SHAPEFILE_NAME_LENGTH])):
            return header
        similar = difflib.get_close_matches(fold(column), headers, n=1)
        advice = (
            f"Did you mean {headers[similar[0]]!r}?"
            if similar
            else f"Choose from: {some_of(headers.values(), LISTED_COLUMNS) or 'it has none'}."
        )
        raise InputError(f"{self.path.name}: it has no column {column!r}, which {key} names. {advice}")


def holds_lines(path: Path) -> bool:
    """Return whether a file is a layer of street lines, and not of polygons such as a boundary."""
    try:
        shapes = read_table(path, {}, "streets").geometry
    except InputError:  # Whoever reads the file next says what is wrong with it.
        return False
    dimensions = shapely.get_dimensions([] if shapes is None else shapes.to_numpy())
    return bool((dimensions == 1).any() and not (dimensions == 2).any())


def _hashable(cell: object) -> object:
    """Return a cell as it is, or as text if it holds a list or an object, as GeoJSON allows."""
    return cell if pd.api.types.is_scalar(cell) else str(cell)
