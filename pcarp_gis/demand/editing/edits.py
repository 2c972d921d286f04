"""The planner's corrections, street by street, and where they lie on today's map."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import counted, some_of
from pcarp_adapters.request import AccessEdit
from pcarp_adapters.tables.positions import has_positions, positions
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.editing.matching import (
    END_NODES,
    Overlap,
    goes_by_name,
    locate,
    shapes_of,
)
from pcarp_gis.demand.editing.stream_cells import NOT_NAMED
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.street_lines import StreetLines, cheapest
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

FORMAT = 1
LAYER = "streets"
ACCESS = ("open", "close")
ACTIONS = ("serve", "exclude", *ACCESS)
SIDES = ("auto", "both", "kerb")
DEAD_ENDS = ("turn", "mouth")
EDITABLE = ("action", "households", "frequency", "sides", "days", "vehicle", "dead_end")
SLACK = 0.15
"""The share of a segment by which lines that were drawn on another map may miss it or overlap."""


class Placed(NamedTuple):
    """Edits on today's segments."""

    matches: Overlap
    rows: dict[str, IntArray]
    """Per editable column and segment, the row that sets it; -1 for none."""
    households_share: FloatArray
    """Per match, how much of its row's households still holds there after the later rows."""
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Edits:
    """The rows of the layer in which something is filled in."""

    table: Table
    values: pd.DataFrame
    """The editable columns, NA where left empty. `days` holds patterns."""
    stream: IntArray
    """Per row, the place of the stream that it is for."""

    def of_stream(self, place: int, sets_days: bool) -> "Edits":
        """Its own rows, and those that name no stream. The latter give days only where they may set them."""
        rows, is_general = np.isin(self.stream, (place, NOT_NAMED)), self.stream == NOT_NAMED
        values = self.values.copy()
        if not sets_days:
            values.loc[is_general, "frequency"], values.loc[is_general, "days"] = np.nan, None
        return Edits(self.table.select(rows), values[rows].reset_index(drop=True), self.stream[rows])

    @property
    def access(self) -> list[AccessEdit]:
        """Streets to open or close, and dead ends. They count before the map is cut into segments."""
        rows = (self.values["action"].isin(ACCESS) | self.values["dead_end"].notna()).to_numpy()
        table, words = self.table.select(rows), self.values[["action", "dead_end"]][rows].to_numpy().tolist()
        shapes = positions(table, all_may_miss=True) if has_positions(table) else [None] * len(table)
        ids = np.column_stack(
            [table.numbers(name, least=-np.inf, whole=True) for name in ("osm_way", *END_NODES)]
        )
        edits = []
        for row, (shape, name) in enumerate(zip(shapes, table.texts("street"), strict=True)):
            way, start, end = (None if np.isnan(number) else int(number) for number in ids[row])
            lines = [part for part in shapely.get_parts(shape) if isinstance(part, shapely.LineString)]
            origin = table.where(row) + (f" ({name})" if name else "")
            if way is None and not lines and (shape is not None or not name):
                raise InputError(
                    f"{origin}: to open, close or mark a street, give its line, osm_way or name."
                )
            action, dead_end = words[row]
            edits += [
                AccessEdit(action == "open", way, start, end, line, origin, name or None, mark)
                for mark in [None] * (action in ACCESS) + [dead_end] * (dead_end in DEAD_ENDS)
                for line in lines or [None]
            ]
        return edits

    @property
    def notes(self) -> tuple[str, ...]:
        name, is_ours = self.table.path.name, "format" in self.table
        held = (
            counted(len(self.table), "edited row")
            if len(self.table)
            else f"no edits in its columns {', '.join(EDITABLE)}"
        )
        return (*(() if is_ours else self.table.account), f"{name} holds {held}.")

    def place(self, segments: gpd.GeoDataFrame, snapper: Snapper) -> Placed:
        lines, shapes, streets = snapper.lines, shapes_of(self.table, snapper), self.table.texts("street")
        self._require_streets(goes_by_name(self.table, shapes), snapper)
        matches = locate(self.table, shapes, streets, snapper, segments)
        row, line, shared_m, found = matches
        # A new map may cut a street elsewhere, so an edit holds where it covers half of either.
        covers_line = shared_m >= lines.length_m[line] / 2
        holds = (covers_line | (shared_m >= np.bincount(row, shared_m)[row] / 2)) & (found[row] >= 0.25)
        lost = np.bincount(row[holds], minlength=len(found)) == 0
        widened = np.bincount(row[holds & ~covers_line], minlength=len(found)) > 0
        rows, overruled = {}, np.zeros(len(found), bool)
        for column in EDITABLE:
            code = pd.factorize(self.values[column])[0]
            pairs = np.flatnonzero(holds & (code[row] >= 0))[::-1]  # Of equals, the later row wins.
            best = pairs[cheapest(line[pairs], -shared_m[pairs].round())]
            rows[column] = np.full(len(lines), -1)
            rows[column][line[best]] = row[best]
            if column != "households":
                overruled[row[pairs][code[row[pairs]] != code[rows[column][line[pairs]]]]] = True
        counts = ~lost[row] & self.values["households"].notna().to_numpy()[row]
        share = np.zeros(len(row))
        share[counts] = _shares_left(
            row[counts], line[counts], shared_m[counts] / lines.length_m[line[counts]].clip(1e-6)
        )
        overruled[row[counts & (share < 1)]] = True
        doubts = {
            "no such street on this map, so the edit is not applied. Make it again in a new layer.": lost,
            "only part of the street is still on the map. The edit holds for that part.": ~lost
            & (found < 0.75),
            "the map no longer cuts the street there, so the edit holds for a longer stretch.": widened,
            "another row says otherwise about the same street, and wins. Clear one of them.": overruled,
        }
        kept = ~lost[row]
        return Placed(
            Overlap(row[kept], line[kept], shared_m[kept], found),
            rows,
            share[kept],
            [*self.table.warnings, *self._warnings(doubts)],
        )

    def _require_streets(self, by_name: BoolArray, snapper: Snapper) -> None:
        """Refuse a row that has only a name, unless that fits one street.

        A row with a line or OSM ids is not refused, since its street may have left a newer map.
        """
        streets = np.array(self.table.texts("street"), object)
        for street in dict.fromkeys(streets[by_name]):
            where = self.table.where(by_name & (streets == street))
            if not street:
                raise InputError(f"{where}: nothing says which street is meant. Give its name or osm_way.")
            snapper.names.require_one(street, where, snapper.lines.way)

    def _warnings(self, doubts: dict[str, BoolArray]) -> list[str]:
        # What became of opening and closing is reported with the streets.
        filled = self.values.drop(columns="dead_end").notna().sum(axis=1)
        ours = (filled > self.values["action"].isin(ACCESS)).to_numpy()
        return [
            f"{self.describe(which & ours)}: {text}" for text, which in doubts.items() if (which & ours).any()
        ]

    def on_segments(self, placed: Placed, column: str) -> Any:
        """A column's value for each segment; None where no edit sets it."""
        return np.append(self.values[column].to_numpy(object), [None])[placed.rows[column]]

    def households(self, placed: Placed, lines: StreetLines) -> tuple[FloatArray, FloatArray]:
        """Per segment, the households set by edits, and the share of its length that they speak for."""
        row, line, shared_m, _ = placed.matches
        stated = self.values["households"].to_numpy(float)[row]
        share = shared_m / np.bincount(row, shared_m)[row] * placed.households_share
        shared_m = shared_m * placed.households_share
        given = ~np.isnan(stated)
        covered = np.bincount(line[given], shared_m[given], len(lines)) / np.maximum(lines.length_m, 1e-6)
        households = np.bincount(line[given], (stated * share)[given], len(lines))
        return households.astype(float), np.where(covered > 1 - SLACK, 1, covered)

    def describe(self, rows: BoolArray) -> str:
        names = list(dict.fromkeys(filter(None, self.table.select(rows).texts("street"))))
        return self.table.where(rows) + (f" ({some_of(names)})" if names else "")


def _shares_left(row: IntArray, line: IntArray, covered: FloatArray) -> FloatArray:
    """Per match, what is left of it once later rows have taken their part of the segment."""
    order = np.lexsort((-row, line))
    taken = np.empty(len(row))
    taken[order] = pd.Series(covered[order]).groupby(line[order]).cumsum() - covered[order]
    overlap = np.clip(taken + covered - 1, 0, covered)
    return np.where((taken > 0) & (overlap > SLACK), 1 - overlap / covered.clip(1e-9), 1)
