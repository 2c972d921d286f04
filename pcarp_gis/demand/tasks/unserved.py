"""Finds the homes that one of their streams misses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS

from pcarp_adapters.geodesy import WGS84
from pcarp_adapters.reasons import Why
from pcarp_gis.demand.households.homes import has_waste
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.tasks.kerb_rows import kerb_rows
from pcarp_gis.scenario.streams import Stream
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

SWITCHED_OFF = "A rule or an edit excludes this stream here."


class Pickups(NamedTuple):
    """Each home's rows in the table of tasks, for one stream that has rounds."""

    first: IntArray
    """This is the first of each home's rows, or -1 if it has none."""
    pieces: IntArray
    """This many rows share the work of each home's kerb."""

    @classmethod
    def of(cls, at_kerbs: pd.DataFrame, offset: int) -> Self:
        """Take the homes' rows among one stream's tasks, which start at `offset` in the whole table."""
        first = at_kerbs["first"].to_numpy()
        return cls(np.where(first >= 0, first + offset, -1), at_kerbs["pieces"].to_numpy())

    def missed(self, is_served: BoolArray) -> tuple[FloatArray, IntArray]:
        """Return the share of each home's rows that is not served, and the first such row or -1."""
        before, has_row = np.append(0, np.cumsum(~is_served)), self.first >= 0
        missed = before[np.where(has_row, self.first + self.pieces, 0)] - before[self.first]
        row = np.append(np.flatnonzero(~is_served), -1)[before[self.first]]
        return np.where(has_row, missed / self.pieces, 1), np.where(has_row, row, -1)


class StreamHomes(NamedTuple):
    """The homes that have one stream, and where it is collected."""

    name: str | None
    has_waste: BoolArray
    switched_off: BoolArray
    """This marks homes on whose street the rules or edits exclude the stream."""
    pickups: tuple[Pickups, ...]
    """These are the stream's own, or those of the streams in whose compartment it goes."""

    def missed(self, is_served: BoolArray) -> tuple[FloatArray, IntArray]:
        """Return the share of each home that none of the pickups serves, and a row that says why."""
        shares, rows = zip(*(pickup.missed(is_served) for pickup in self.pickups), strict=True)
        share = np.where(self.switched_off, 1, np.min(shares, axis=0))
        return np.where(self.has_waste, share, 0), rows[0]


@dataclass(frozen=True, eq=False)
class Coverage:
    """The homes with their tasks. It stays true when tasks are set aside later."""

    homes: pd.DataFrame
    """This has `x`, `y`, `households`, `row`, `street` and `unplaced` as in `Homes`, and `id`."""
    streams: tuple[StreamHomes, ...]
    crs: CRS
    too_far: str
    """This is the reason given for a home that has no street near it."""

    @classmethod
    def of(
        cls,
        homes: pd.DataFrame,
        streams: Sequence[Stream],
        by_stream: Sequence[tuple[pd.DataFrame, pd.DataFrame]],
        pickups: Mapping[int, Pickups],
        snapper: Snapper,
    ) -> Self:
        """Join the homes to their tasks. `by_stream` has each stream's homes and street settings."""
        segment, stream_homes = homes["segment"].to_numpy(int), []
        for index, (stream, (table, settings)) in enumerate(zip(streams, by_stream, strict=True)):
            is_none = settings["serve"].to_numpy() == "none"
            switched_off = (segment >= 0) & is_none[kerb_rows(segment, homes["left"])]
            collected_by = tuple(pickups[carrier] for carrier in stream.carried_by or [index])
            stream_homes.append(StreamHomes(stream.name, has_waste(table), switched_off, collected_by))
        kept = homes[["x", "y", "households", "row", "street", "unplaced", "id"]].reset_index(drop=True)
        return cls(kept, tuple(stream_homes), snapper.lines.crs, too_far_reason(snapper))

    def unserved(self, tasks: pd.DataFrame) -> gpd.GeoDataFrame:
        """Return one point for each home or address that any of its streams misses.

        The columns are `households`, `stream`, `reason`, `street`, `id` and `task`. An address that has no
        position has no geometry."""
        shares, rows = self._missed(tasks)
        missed = np.flatnonzero(shares.any(axis=0))
        homes, shares, rows = self.homes.iloc[missed], shares[:, missed], rows[:, missed]
        reasons = np.where(rows >= 0, tasks["reason"].to_numpy(object)[rows], self.too_far)
        # A stream that is excluded in a compartment has no row of its own.
        switched_off = np.array([stream.switched_off[missed] for stream in self.streams])
        has_no_row = switched_off & ~np.append(tasks["reason_code"] == Why.EXCLUDED, False)[rows]
        reasons = np.where(has_no_row, SWITCHED_OFF, reasons)
        reasons = np.where(homes["unplaced"] != "", homes["unplaced"], reasons)
        names = np.array([stream.name for stream in self.streams], object)
        row = rows[shares.argmax(axis=0), np.arange(len(missed))]
        facts = tasks[["task", "street"]].reindex(row).set_axis(homes.index)
        table = homes.assign(
            households=homes["households"] * shares.max(axis=0),
            stream=[_joined(names[is_missed], ", ") for is_missed in (shares > 0).T],
            reason=[
                _joined(why[is_missed], " ") for why, is_missed in zip(reasons.T, (shares > 0).T, strict=True)
            ],
            street=homes["street"].where(homes["street"] != "", facts["street"]),
            task=facts["task"],
            # An address that is spread along its street is several homes.
            address=np.where(homes["row"] >= 0, homes["row"], -1 - missed),
        )
        table["households"] = table.groupby("address")["households"].transform("sum")
        table = table.drop_duplicates("address").reset_index(drop=True)
        points = gpd.GeoSeries.from_xy(table["x"], table["y"], crs=self.crs).to_crs(WGS84)
        return gpd.GeoDataFrame(
            table[["households", "stream", "reason", "street", "id", "task"]],
            geometry=points.where(table["x"].notna()),
        )

    def partly_served(self, tasks: pd.DataFrame) -> float:
        """Return the unserved households that the stream with the most served households still collects."""
        is_served, households = (tasks["status"] == "served").to_numpy(), self.homes["households"].to_numpy()
        collected = [
            np.where(stream.has_waste, 1 - stream.missed(is_served)[0], 0) for stream in self.streams
        ]
        largest = max(collected, key=lambda share: float(share @ households))
        return float((self._missed(tasks)[0].max(axis=0) + largest - 1).clip(0) @ households)

    def _missed(self, tasks: pd.DataFrame) -> tuple[FloatArray, IntArray]:
        """Return, per stream and home, the share that is missed and the row of `tasks` that says why.

        A stream that the planner excludes on a street is not one of its homes' streams, unless they are left
        with no other."""
        is_served = (tasks["status"] == "served").to_numpy()
        shares, rows = map(np.array, zip(*(stream.missed(is_served) for stream in self.streams), strict=True))
        excluded = np.append(tasks["reason_code"] == Why.EXCLUDED, False)[rows]
        excluded |= np.array([stream.switched_off for stream in self.streams])
        has_another = (np.array([stream.has_waste for stream in self.streams]) & ~excluded).any(axis=0)
        return np.where(excluded & has_another, 0, shares), rows


def too_far_reason(snapper: Snapper) -> str:
    """Return the reason for a home that has no street near it."""
    return f"No street is within {snapper.reach_m:g} m, or only beyond a river, a railway or a motorway."


def _joined(texts: Any, separator: str) -> str | None:
    return separator.join(dict.fromkeys(filter(None, texts))) or None
