"""Decides how far a truck goes into each dead end, and which bins its crew fetches on foot."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.streets.reversing import Reversing, at_nodes, from_near_end
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.households.homes import has_waste, points_of
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.households.walking import Walks
from pcarp_gis.demand.street_lines import StreetLines, cheapest
from pcarp_gis.demand.tasks.table import SERVED
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

SHORTEST_ENTRY_M = 5
"""A truck that enters a segment at all goes this far."""
SHARED_SETTINGS = ["pattern", "vehicle", "trucks", "avoid"]
"""Bins are fetched to another street only if rules and edits treat both alike in these."""


class ReversePoints(NamedTuple):
    """The points where the trucks of one stream stop and reverse. The arrays have one value per segment."""

    homes: pd.DataFrame
    """These are the homes at their kerbs, with two more columns.

    `fetch_m` is how far the crew walks for a bin. `fetched` marks bins on a segment that the truck does not
    enter.
    """
    metres: FloatArray
    """The truck stops this far from the near end. It is NaN where it drives the whole segment and goes on."""
    may_reverse: BoolArray
    """This marks where a truck reverses at the far end, if another round has the rest of the dead end."""


@dataclass(frozen=True, eq=False)
class DeadEnds:
    """The dead ends of a map, cut where the limit on reversing is reached."""

    reversing: Reversing
    whole_lines: StreetLines
    """These are the segments' lines before any was cut."""
    snapper: Snapper
    """This snaps to the segments after they are cut."""
    scenario: Scenario

    def with_cut_segments(self, homes: pd.DataFrame) -> pd.DataFrame:
        """Move the homes that the crew cannot fetch from the limit to the segments that lie beyond it."""
        whole, count = self.reversing.whole, len(self.whole_lines)
        rest = np.full(len(whole) + 1, -1)
        rest[whole[count:]] = np.arange(count, len(whole))
        segment = homes["segment"].to_numpy(int, copy=True)
        cut = np.flatnonzero(rest[segment] >= 0)
        metres = self._from_near_end(segment[cut], homes[["x", "y"]].iloc[cut])
        beyond = cut[metres > self._column("reach_m")[segment[cut]] + self.scenario.demand.pull_out_m]
        segment[beyond] = rest[segment[beyond]]
        return homes.assign(segment=segment)

    def reverse_points(
        self, homes: pd.DataFrame, settings: pd.DataFrame, collected: BoolArray
    ) -> ReversePoints:
        """Return where the trucks of one stream reverse.

        A truck reverses from its last bin, unless a turning place lies within `long_reverse_m` further on.
        """
        length_m, reach_m, to_room_m = map(self._column, ("length_m", "reach_m", "to_room_m"))
        segment, limit_m = homes["segment"].to_numpy(int), self.scenario.fleet.long_reverse_m
        has_bin = has_waste(homes) & np.append(collected, False)[segment]
        serves_all = collected & (settings["serve"].to_numpy() == "all")
        homes = homes.assign(fetch_m=0.0, fetched=False)

        _, needed_m = self._needs(homes, has_bin, serves_all)
        is_last = self._is_last(needed_m)
        fetched_on_foot = is_last & (needed_m <= 0) & (length_m + to_room_m > limit_m) & (reach_m > 0)
        homes = self._fetched(homes, self._mouths(fetched_on_foot, needed_m, settings, collected))

        bin_m, needed_m = self._needs(homes, has_bin, serves_all)
        stop_m = np.minimum(np.maximum(needed_m, np.minimum(SHORTEST_ENTRY_M, reach_m)), length_m)
        is_last = self._is_last(needed_m)
        reverses = is_last & (stop_m > 0) & (stop_m <= reach_m) & (length_m - stop_m + to_room_m > limit_m)
        stop_m, stopping = np.where(reverses, stop_m, np.nan), np.flatnonzero(reverses)
        stop_m[stopping] = at_nodes(
            self.reversing.cut, stopping, self._column("forward")[stopping] == 1, stop_m[stopping]
        )
        homes["fetch_m"] += np.fmax(bin_m - np.append(stop_m, np.nan)[homes["segment"]], 0)
        return ReversePoints(homes, stop_m, np.isfinite(needed_m) & ~is_last & (to_room_m > limit_m))

    def shortened(self, tasks: pd.DataFrame, points: ReversePoints) -> pd.DataFrame:
        """Return the tasks, shortened to where the truck reverses.

        `begin` and `end` are the shares of its line between which each task lies.
        """
        segment = tasks["segment"].to_numpy()
        stop_m = np.where(tasks["status"] == SERVED, points.metres[segment], np.nan)
        share = np.nan_to_num(stop_m / self._column("length_m")[segment], nan=1)
        begin, end = from_near_end(self._column("forward")[segment] == 1, 0, share)
        return tasks.assign(
            stop_m=stop_m,
            may_reverse=points.may_reverse[segment],
            length_m=tasks["length_m"] * share,
            begin=begin,
            end=end,
        )

    def survey(self, homes: pd.DataFrame, wanted: BoolArray) -> pd.DataFrame:
        """Return the dead ends where a turning place would help some homes, or open `wanted` segments.

        The columns are `street`, `osm_way`, `lat` and `lon` of the far end, `reverse_m` from there, and
        `households`. Those with most households come first."""
        streets, last = self.reversing.within_reach, self.reversing.last_segments
        segments = streets.segments
        if (is_beyond := last >= 0).any():
            is_open = is_beyond | (segments[["forward_arc", "backward_arc"]] >= 0).any(axis=1).to_numpy()
            homes = Walks(streets, self.snapper, stranded=~is_open, collected=is_open).to_kerbs(homes)
        helped = homes["households"].groupby(np.append(last, -1)[homes["segment"]]).sum()
        rows = np.setdiff1d(np.union1d(helped.index[helped > 0], last[wanted]), -1).astype(int)
        ends = self.reversing.far_ends(rows)
        table = ends.assign(
            street=segments["name"].to_numpy(object)[rows],
            osm_way=segments["osm_way"].to_numpy()[rows],
            households=helped.reindex(rows, fill_value=0).to_numpy(),
        )
        return table.sort_values(["households", "reverse_m"], ascending=False, ignore_index=True)

    def _column(self, name: str) -> FloatArray:
        """Return a column of `Reversing.dead_ends` for all segments, with NaN outside dead ends."""
        return np.asarray(self.reversing.dead_ends[name].reindex(range(len(self.reversing.whole))), float)

    @cached_property
    def _previous(self) -> IntArray:
        return np.nan_to_num(self._column("previous"), nan=-1).astype(int)

    def _from_near_end(self, segment: IntArray, places: pd.DataFrame) -> FloatArray:
        """Return how far into its segment each place lies. `places` has two columns, for x and y."""
        lines = self.whole_lines
        along_m = lines.along_m(segment, places.to_numpy(float))
        is_forward = self._column("forward")[segment] == 1
        return np.asarray(np.where(is_forward, along_m, lines.length_m[segment] - along_m))

    def _needs(
        self, homes: pd.DataFrame, has_bin: BoolArray, serves_all: BoolArray
    ) -> tuple[FloatArray, FloatArray]:
        """Return how far each bin stands along its segment, and how far the truck must go along each segment.

        The first is NaN outside dead ends. The second is minus infinity where there is nothing to collect."""
        segment, length_m = homes["segment"].to_numpy(int), self._column("length_m")
        in_dead_end, bin_m = has_bin & np.isfinite(length_m)[segment], np.full(len(homes), np.nan)
        bin_m[in_dead_end] = self._from_near_end(segment[in_dead_end], homes[["bin_x", "bin_y"]][in_dead_end])
        # A bin that has come from another segment is already where the truck is to stop.
        was_brought = (homes["front"] != segment).to_numpy()
        bin_m = np.where(was_brought, np.minimum(bin_m, length_m[segment]), bin_m)
        pull_out_m = np.where(was_brought, 0, self.scenario.demand.pull_out_m)
        needed_m = np.where(serves_all, np.nan_to_num(length_m), -np.inf)
        np.maximum.at(needed_m, segment[has_bin], np.nan_to_num(bin_m - pull_out_m)[has_bin])
        return bin_m, needed_m

    def _is_last(self, needed_m: FloatArray) -> BoolArray:
        """Return, per segment, whether it has work and nothing further into its dead end has any."""
        is_last = np.isfinite(needed_m)
        before = self._previous[is_last]
        while len(before := np.unique(before[before >= 0])):
            is_last[before] = False
            before = self._previous[before]
        return np.asarray(is_last)

    def _mouths(
        self, chosen: BoolArray, needed_m: FloatArray, settings: pd.DataFrame, collected: BoolArray
    ) -> IntArray:
        """Return, per chosen segment, the one at its near end on which the truck waits; else -1."""
        segments, has_work = self.reversing.cut.segments, np.isfinite(needed_m)
        ends, forward = segments[["from_node", "to_node"]].to_numpy(), self._column("forward")
        settings_group = settings.groupby(SHARED_SETTINGS, sort=False).ngroup().to_numpy()
        dead_end = np.flatnonzero(chosen)
        near = pd.DataFrame({"own": dead_end, "node": ends[dead_end, (forward[dead_end] == 0).astype(int)]})
        others = np.flatnonzero(collected & ~chosen & np.isfinite(self.snapper.penalty_m))
        meeting = near.merge(pd.DataFrame({"other": np.repeat(others, 2), "node": ends[others].ravel()}))
        dead_end, other = meeting["own"].to_numpy(int), meeting["other"].to_numpy(int)
        is_passed = has_work[other] | np.isnan(forward[other]) | (other == self._previous[dead_end])
        dead_end, other = (
            side[is_passed & (settings_group[dead_end] == settings_group[other])]
            for side in (dead_end, other)
        )
        best = cheapest(dead_end, (~has_work[other]).astype(int), self.snapper.penalty_m[other], other)
        mouths = np.full(len(chosen), -1)
        mouths[dead_end[best]] = other[best]
        return mouths

    def _fetched(self, homes: pd.DataFrame, mouths: IntArray) -> pd.DataFrame:
        """Move the bins of the segments that have `mouths` to those."""
        homes = homes.copy()
        moved = np.append(mouths, -1)[homes["segment"]] >= 0
        fetched = homes[moved]
        segment = fetched["segment"].to_numpy(int)
        near_end = shapely.get_point(
            self.whole_lines.shapes[segment], np.where(self._column("forward")[segment] == 1, 0, -1)
        )
        metres = self._from_near_end(segment, fetched[["bin_x", "bin_y"]])
        homes.loc[moved, "fetch_m"] = metres
        homes.loc[moved, "fetched"] = fetched["front"] == fetched["segment"]
        homes.loc[moved, "segment"] = mouths[segment]
        homes.loc[moved, "left"] = self.snapper.is_left(mouths[segment], points_of(fetched))
        homes.loc[moved, ["bin_x", "bin_y"]] = shapely.get_coordinates(near_end)
        return homes


def with_shortened_arcs(reversing: Reversing, table: pd.DataFrame) -> tuple[Streets, pd.DataFrame]:
    """Give each shortened task an arc of its own. Return the streets with those arcs, and the tasks.

    Both sides are collected on the way in. No truck then needs to drive in without collecting.
    """
    shortened = table[(table["status"] == SERVED) & table["stop_m"].notna()]
    keys = pd.DataFrame(
        {
            "segment": shortened["segment"],
            "metres": shortened["stop_m"],
            "stop_only": shortened["side"] == "both",
        }
    )
    point = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
    whole = table["segment"][(table["status"] == SERVED) & table["may_reverse"]].unique()
    streets, arcs = reversing.with_halts(keys.drop_duplicates(), whole)
    forward = reversing.dead_ends["forward"][shortened["segment"]].to_numpy()
    forward = np.where(keys["stop_only"], forward, streets.arcs.forward[shortened["arc"]])
    table = table.drop(columns=["stop_m", "may_reverse", "begin", "end"])
    table.loc[shortened.index, "arc"] = arcs[point, (~forward).astype(int)].astype(table["arc"].dtype)
    table.loc[shortened.index, "opposite_arc"] = -1
    return replace(streets, segments=reversing.within_reach.segments), table
