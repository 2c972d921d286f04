"""The days that streets have today, and how many households a plan moves from them."""

from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.tables.reader import read_table
from pcarp_gis.demand.editing.day_cells import read_days
from pcarp_gis.demand.editing.matching import STREET_COLUMNS, Overlap, locate, overlap
from pcarp_gis.demand.street_lines import StreetLines, cheapest
from pcarp_solver.arrays import IntArray
from pcarp_solver.model.calendar import Combination, to_bits

COLUMNS = {**STREET_COLUMNS, "days": ("day", "day_names", "collection_day", "collection_days")}
PLAN_LAYER = "streets.geojson"


def current_days(
    path: Path, lines: StreetLines, segments: pd.DataFrame, horizon: int
) -> tuple[IntArray, list[str]]:
    """Each segment's days as bits (0 where not known) from a plan or a layer, and warnings."""
    if path.name == "plan.json":
        path = path.parent
    if path.is_dir() and not (path / PLAN_LAYER).exists():
        raise InputError(f"{path}: not a plan, as it has no {PLAN_LAYER}. Set current to a plan or a layer.")
    table = read_table(path / PLAN_LAYER if path.is_dir() else path, COLUMNS, layer="streets")
    patterns = read_days(table, horizon)
    for row, pattern in enumerate(patterns):
        if len(pattern) > 1:
            raise table.fault(row, "days", "is a choice. Write the days that the street has today.")
    if not any(patterns):
        raise InputError(
            f"{table.path.name}: no row has days. Add a column named days, with values like Mon."
        )
    table = table.select(np.array([bool(pattern) for pattern in patterns]))
    matches = locate(table, lines, segments)
    if not matches.found.any():
        raise InputError(f"{table.path.name}: no row matches a street of this map. Is it for another town?")
    warnings = list(table.warnings)
    if (lost := matches.found < 0.5).any():
        warnings.append(f"{table.where(lost)}: no such street on this map, so these days are not kept.")
    return _days_of_lines(matches, [pattern[0] for pattern in patterns if pattern], lines), warnings


def households_moved(streets: gpd.GeoDataFrame, before: gpd.GeoDataFrame) -> float:
    """The households of a plan's streets layer that had other days `before`, even on another map."""
    now, then = (layer[layer["days"].fillna("") != ""] for layer in (streets, before))
    if now.empty or then.empty:
        return 0.0
    # The tasks of one segment share their line and their days.
    line = pd.factorize(now.geometry.to_wkb())[0]
    distinct = now[~pd.Series(line).duplicated().to_numpy()]
    lines = StreetLines.of(distinct, "street")
    old = _days_of_lines(overlap(StreetLines.of(then, "street", lines.crs), lines), _days(then), lines)
    moved = (old != 0) & (old != to_bits(_days(distinct)))
    return float(now["households"].to_numpy(float)[moved[line]].sum())


def _days(layer: gpd.GeoDataFrame) -> list[Combination]:
    return [tuple(map(int, str(days).split(","))) for days in layer["days"]]


def _days_of_lines(matches: Overlap, combinations: Sequence[Combination], lines: StreetLines) -> IntArray:
    """The days that cover most of each line."""
    votes = pd.DataFrame(
        {"line": matches.line, "bits": to_bits(combinations)[matches.row], "m": matches.length_m}
    )
    votes = votes.groupby(["line", "bits"], as_index=False).sum()
    votes = votes[votes["m"] >= lines.length_m[votes["line"].to_numpy()] / 3]
    winners = votes.iloc[cheapest(votes["line"].to_numpy(), -votes["m"].to_numpy())]
    bits = np.zeros(len(lines), dtype=np.int64)
    bits[winners["line"]] = winners["bits"]
    return bits
