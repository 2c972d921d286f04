"""Hold the planner's corrections to single streets, and match them to the present map."""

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
from pcarp_gis.demand.editing.cells.narrowing_columns import refuse_narrowing_columns
from pcarp_gis.demand.editing.cells.stream_cells import NOT_NAMED
from pcarp_gis.demand.editing.kerbs import (
    DIVIDED,
    SOME_UNKNOWN,
    UNKNOWN_PART,
    WHOLE_STRETCH,
    is_narrowed,
    is_sided,
    kerbs_of,
)
from pcarp_gis.demand.editing.matching import (
    END_NODES,
    Overlap,
    shapes_of,
)
from pcarp_gis.demand.editing.places import Places, places_of
from pcarp_gis.demand.editing.street_parts import SEPARATOR
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.street_lines import StreetLines, cheapest
from pcarp_gis.demand.tasks.kerb_rows import kerb_rows
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

FORMAT = 1
LAYER = "streets"
ACCESS = ("open", "close")
ACTIONS = ("serve", "exclude", *ACCESS)
SIDES = ("auto", "both", "kerb")
DEAD_ENDS = ("turn", "mouth")
EDITABLE = ("action", "households", "frequency", "sides", "days", "vehicle", "dead_end")
OVERLAP_TOLERANCE = 0.15
"""Lines that were drawn on another map may miss a segment, or overlap on it, by this share of it."""


class MatchedEdits(NamedTuple):
    """These are the edits after they were matched to the map's segments."""

    matches: Overlap
    rows: dict[str, IntArray]
    """For each editable column, this has the row that sets it on each kerb, or -1."""
    households_share: FloatArray
    """For each match, this is the share of its row's households that later rows have not replaced."""
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Edits:
    """These are the rows of the layer in which something is filled in."""

    table: Table
    values: pd.DataFrame
    """These are the editable columns, with NA for an empty cell. `days` holds patterns."""
    stream: IntArray
    """This is the index of each row's stream, or `NOT_NAMED`."""

    def of_stream(self, index: int, sets_days: bool) -> "Edits":
        """Return a stream's own rows, and the rows that name no stream.

        The rows that name no stream keep their days and frequency only if `sets_days` is true.
        """
        rows, is_general = np.isin(self.stream, (index, NOT_NAMED)), self.stream == NOT_NAMED
        values = self.values.copy()
        if not sets_days:
            values.loc[is_general, "frequency"], values.loc[is_general, "days"] = np.nan, None
        return Edits(self.table.select(rows), values[rows].reset_index(drop=True), self.stream[rows])

    @property
    def access(self) -> list[AccessEdit]:
        """Return the edits that open or close streets, or mark dead ends.

        They apply before the map is cut into segments.
        """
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
            marks: list[Any] = []
            if action in ACCESS:
                marks.append(None)  # An edit with no mark of a dead end opens or closes the street.
            if dead_end in DEAD_ENDS:
                marks.append(dead_end)
            names = [name] if way is not None or lines else SEPARATOR.split(name)
            edits += [
                AccessEdit(action == "open", way, start, end, line, origin, each.strip() or None, mark)
                for mark in marks
                for each in names
                for line in lines or [None]
            ]
        return edits

    @property
    def notes(self) -> tuple[str, ...]:
        """Return sentences for the plan's assumptions, which say what was read."""
        held = counted(len(self.table), "edited row")
        if not len(self.table):
            held = f"no edits in its columns {', '.join(EDITABLE)}"
        note = f"{self.table.path.name} holds {held}."
        is_from_init = "format" in self.table
        return (note,) if is_from_init else (*self.table.account, note)

    def place(
        self, segments: gpd.GeoDataFrame, snapper: Snapper, homes: pd.DataFrame, scenario: Scenario
    ) -> MatchedEdits:
        """Match the rows to the kerbs, and decide which row wins where several overlap."""
        lines, shapes = snapper.lines, shapes_of(self.table, snapper)
        refuse_narrowing_columns(self.table, pd.isna(shapes), snapper.names, scenario, is_edits=True)
        places = places_of(self.table, shapes, snapper, segments)
        _require_streets(places, snapper)
        (row, line, shared_m, found), meant, of_parts = self._on_kerbs(places, homes, lines)
        is_narrow = np.isin(row, places.parts["row"][is_narrowed(places.parts)])
        # A new map may cut a street elsewhere, so an edit holds where it covers half of either.
        covers_line = shared_m >= lines.length_m[line] / 2
        applies = (covers_line | (shared_m >= np.bincount(row, shared_m)[row] / 2)) & (found[row] >= 0.25)
        lost = np.bincount(row[applies], minlength=len(found)) == 0
        widened = np.bincount(row[applies & ~covers_line], minlength=len(found)) > 0
        rows, overruled = {}, np.zeros(len(found), bool)
        for column in EDITABLE:
            # On each kerb, a row with a side or numbers wins, and then the one that shares the most of it.
            code = pd.factorize(self.values[column])[0]
            pairs, left = np.nonzero(meant & (applies & (code[row] >= 0))[:, None])
            kerb = kerb_rows(line[pairs], left)
            best = cheapest(kerb, (~is_narrow[pairs]).astype(int), -shared_m[pairs].round(), -row[pairs])
            rows[column] = np.full(2 * len(lines), -1)
            rows[column][kerb[best]] = row[pairs[best]]
            if column != "households":
                is_peer = is_narrow[pairs] | ~np.isin(kerb, kerb[is_narrow[pairs]])
                overruled[row[pairs][is_peer & (code[row[pairs]] != code[rows[column][kerb]])]] = True
        counts = ~lost[row] & self.values["households"].notna().to_numpy()[row]
        share = np.zeros(len(row))
        share[counts] = _remaining_shares(
            row[counts], line[counts], shared_m[counts] / lines.length_m[line[counts]].clip(1e-6)
        )
        overruled[row[counts & (share < 1)]] = True
        partly_lost = ~lost & (found < 0.75)
        warnings = {
            "no such street on this map, so the edit is not applied. Make it again in a new layer.": lost,
            "only part of the street is still on the map. The edit holds for that part.": partly_lost,
            "the map no longer cuts the street there, so the edit holds for a longer stretch.": widened,
            "another row says otherwise about the same street, and wins. Clear one of them.": overruled,
            **of_parts,
        }
        kept = ~lost[row]
        return MatchedEdits(
            Overlap(row[kept], line[kept], shared_m[kept], found),
            rows,
            share[kept],
            [*self.table.warnings, *self._warnings(warnings)],
        )

    def _on_kerbs(
        self, places: Places, homes: pd.DataFrame, lines: StreetLines
    ) -> tuple[Overlap, BoolArray, dict[str, BoolArray]]:
        """Return the rows' matches, the two kerbs that each means, and warnings with their rows.

        Refuse a side or numbers that the edit cannot keep to.
        """
        parts, (part, line, shared_m, found) = places.parts, places.matches
        row, kerbs = parts["row"].to_numpy(), kerbs_of(parts, part, line, homes, lines)

        def parts_with(pairs: BoolArray) -> BoolArray:
            return np.isin(np.arange(len(parts)), part[pairs])

        values, is_meant = self.values.iloc[row], kerbs.meant[:, 0] | kerbs.meant[:, 1]
        is_access = (values["action"].isin(ACCESS) | values["dead_end"].notna()).to_numpy()
        is_missed = (found > 0) & ~parts_with(is_meant)
        divided, unknown = parts_with(kerbs.divided), parts_with(kerbs.unknown)
        refusals = {
            "a side or numbers cannot be opened, closed or marked. Give the line of that stretch.": (
                is_access & is_narrowed(parts)
            ),
            "households are those of both sides. Give them in a row of their own.": (
                values["households"].notna().to_numpy() & is_sided(parts)
            ),
            f"{UNKNOWN_PART}. Give addresses with house numbers, or the line.": is_missed & unknown,
            f"{DIVIDED}. Widen the numbers, or give the line of the stretch.": (
                divided & (is_missed | (values["action"] == "exclude").to_numpy())
            ),
            "the street has no home at those numbers. Check them.": is_missed,
        }
        for problem, wrong in refusals.items():
            if wrong.any():
                raise InputError(f"{places.table.where(wrong)}: {problem}")
        pairs = pd.DataFrame(kerbs.meant, columns=["right", "left"]).assign(
            row=row[part], line=line, m=shared_m
        )
        pairs = pairs[is_meant].groupby(["row", "line"], as_index=False).max()
        found_of_rows = pd.Series(found).groupby(row).min().to_numpy()
        warnings = {WHOLE_STRETCH: divided, SOME_UNKNOWN: unknown}
        return (
            Overlap(pairs["row"].to_numpy(), pairs["line"].to_numpy(), pairs["m"].to_numpy(), found_of_rows),
            pairs[["right", "left"]].to_numpy(bool),
            {text: np.isin(np.arange(len(self.table)), row[some]) for text, some in warnings.items()},
        )

    def _warnings(self, warnings: dict[str, BoolArray]) -> list[str]:
        """Return each warning that applies to some rows, with the place of those rows."""
        # What became of opening and closing is reported with the streets.
        filled = self.values.drop(columns="dead_end").notna()
        filled["action"] &= ~self.values["action"].isin(ACCESS)
        reported = filled.any(axis=1).to_numpy()
        return [
            f"{self.describe(selected & reported)}: {text}"
            for text, selected in warnings.items()
            if (selected & reported).any()
        ]

    def on_kerbs(self, matched: MatchedEdits, column: str) -> Any:
        """Return a column's value for each kerb, or None where no edit sets it."""
        return np.append(self.values[column].to_numpy(object), [None])[matched.rows[column]]

    def households(self, matched: MatchedEdits, lines: StreetLines) -> tuple[FloatArray, FloatArray]:
        """Return the households that edits set on each segment, and the share of it that they cover."""
        row, line, shared_m, _ = matched.matches
        stated = self.values["households"].to_numpy(float)[row]
        share = shared_m / np.bincount(row, shared_m)[row] * matched.households_share
        shared_m = shared_m * matched.households_share
        given = ~np.isnan(stated)
        covered = np.bincount(line[given], shared_m[given], len(lines)) / np.maximum(lines.length_m, 1e-6)
        households = np.bincount(line[given], (stated * share)[given], len(lines))
        return households.astype(float), np.where(covered > 1 - OVERLAP_TOLERANCE, 1, covered)

    def describe(self, rows: BoolArray) -> str:
        """Return the place of some rows for a message, with the names of their streets."""
        names = list(dict.fromkeys(filter(None, self.table.select(rows).texts("street"))))
        return self.table.where(rows) + (f" ({some_of(names)})" if names else "")


def _require_streets(places: Places, snapper: Snapper) -> None:
    """Refuse a row that has only a name, unless that fits one street.

    A row with a line or OSM ids is not refused, since its street may have left a newer map.
    """
    streets = places.parts["street"].to_numpy(object)
    for street in dict.fromkeys(streets[places.by_name]):
        where = places.table.where(places.by_name & (streets == street))
        if not street:
            raise InputError(f"{where}: nothing says which street is meant. Give its name or osm_way.")
        snapper.names.require_one(street, where, snapper.lines.way)


def _remaining_shares(row: IntArray, line: IntArray, covered: FloatArray) -> FloatArray:
    """Return the share of each match that is left once later rows have taken their part of the segment."""
    order = np.lexsort((-row, line))
    taken = np.empty(len(row))
    taken[order] = pd.Series(covered[order]).groupby(line[order]).cumsum() - covered[order]
    overlap = np.clip(taken + covered - 1, 0, covered)
    return np.where((taken > 0) & (overlap > OVERLAP_TOLERANCE), 1 - overlap / covered.clip(1e-9), 1)
