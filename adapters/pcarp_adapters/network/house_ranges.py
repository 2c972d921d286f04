"""This module spreads a street layer's ranges of house numbers along its lines, as address points."""

import math
import re
from collections.abc import Sequence

import numpy as np
import shapely

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import METRES_PER_DEGREE
from pcarp_adapters.messages import shortened
from pcarp_adapters.network.layer import StreetLayer
from pcarp_adapters.osm.map_data import Feature, Tags
from pcarp_adapters.osm.surroundings import PLOT_M, POSSIBLE_PLOT_M
from pcarp_adapters.tables.numbers import MISSING
from pcarp_solver.arrays import FloatArray

HOUSE_NUMBER = re.compile(r"^[A-Za-z]?(-?\d{1,9})(?!\d)")
SETBACK_M = 4
"""An address lies this far to the side of its line."""


def house_ranges(layer: StreetLayer, columns: Sequence[str] | None) -> FloatArray:
    """Return the first and last number on the left and on the right of each row, or NaN for none."""
    if columns is None:
        return np.full((len(layer.cells), 2, 2), np.nan)
    ranges = np.column_stack([_numbers(layer, column) for column in columns]).reshape(-1, 2, 2)
    # A range with one end is one house.
    return np.where(np.isnan(ranges), ranges[:, :, ::-1], ranges)


def addresses_along(layer: StreetLayer, ranges: FloatArray, tags: Sequence[Tags]) -> list[Feature]:
    """Return an address for each number in the ranges, as far as there is room along the line.

    Where most ranges have more numbers than fit, the layer gives the numbers that a block could have. The
    houses are then taken to stand further apart.
    """
    row, side = np.nonzero(~np.isnan(ranges[:, :, 0]))
    if not len(row):
        return []
    first, last = ranges[row, side].astype(int).T
    step = np.where((last - first) % 2 == 0, 2, 1) * np.where(last < first, -1, 1)
    numbers = (last - first) // step + 1
    latitude = shapely.get_coordinates(layer.shapes[row[0]])[0, 1]
    scale = METRES_PER_DEGREE * np.array([math.cos(math.radians(latitude)), 1])
    lines = shapely.transform(layer.shapes[row], lambda points: points * scale)
    length_m = shapely.length(lines)
    plot_m = POSSIBLE_PLOT_M if np.median(length_m / numbers) < PLOT_M else PLOT_M
    counts = np.minimum(numbers, np.maximum(length_m // plot_m, 1)).astype(int)

    of = np.repeat(np.arange(len(row)), counts)
    index = np.arange(len(of)) - np.repeat(np.cumsum(counts) - counts, counts)
    # The houses that fit have numbers from all of the range, with both of its ends.
    number = first[of] + step[of] * (index * (numbers[of] - 1) // np.maximum(counts[of] - 1, 1))
    along_m = (index + 0.5) / counts[of] * length_m[of]
    behind, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines[of], np.maximum(along_m + offset_m, 0)))
        for offset_m in (-0.5, 0.5)
    )
    to_left = (ahead - behind)[:, ::-1] * [-1, 1] / np.maximum(np.hypot(*(ahead - behind).T), 1e-9)[:, None]
    xy = (behind + ahead) / 2 + to_left * np.where(side[of] == 0, SETBACK_M, -SETBACK_M)[:, None]
    ids = layer.cells.index.tolist()
    return [
        Feature(
            "w", ids[each], {"addr:street": tags[each].get("name", ""), "addr:housenumber": str(house)}, point
        )
        for each, house, point in zip(
            row[of].tolist(), number.tolist(), shapely.points(xy / scale), strict=True
        )
    ]


def _numbers(layer: StreetLayer, column: str) -> FloatArray:
    """Return a column's house numbers. Layers write 0 or -1 for none, `12A` is 12, and `21-35` is 2135."""
    texts = layer.texts(column, "house_numbers under [network]")
    digits = texts.str.replace(r"(?<=\d)-(?=\d)", "", regex=True).str.extract(HOUSE_NUMBER)[0]
    if (wrong := digits.isna() & ~texts.str.lower().isin(MISSING)).any():
        row = int(texts.index[wrong][0])
        raise InputError(
            f"{layer.where([row])}, {column}: {shortened(texts[row])!r} is not a house number. Correct or "
            "clear the cell, or name another column as house_numbers under [network]."
        )
    numbers = digits.astype(float).to_numpy()
    return np.where(numbers > 0, numbers, np.nan)
