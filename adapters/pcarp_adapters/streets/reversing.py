"""This module limits how far trucks go into dead ends, since they must reverse where they cannot turn.

A halt is the point at which a truck stops part of the way along a segment. The truck drives there on arcs of
its own: shorter copies of the segment's arcs, which are joined by a reversal.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from pcarp_adapters.geodesy import line_parts, past_last_point_m
from pcarp_adapters.reasons import Reason, Why
from pcarp_adapters.streets.turns.line_graph import LineGraph, matching_indices
from pcarp_adapters.streets.types import Access, Arcs, Streets, Turn, Turns
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray, owners

LIMIT_FRACTION = 0.99
"""Plans use this share of the limit, so that they keep to it however their lines are measured."""
MIN_PART_M = 1.0
"""No segment is cut into a shorter part than this."""


@dataclass(frozen=True, eq=False)
class Reversing:
    """These are the streets with a limit on reversing, before it is known where the bins stand."""

    cut: Streets
    """These streets have all their turns, and a segment that runs past the limit ends there.

    The rest of such a segment is a new segment with no arcs.
    """
    limit_m: float
    whole: IntArray
    """For each segment, this is the one that it was cut from, or else itself."""

    @classmethod
    def of(cls, streets: Streets, long_reverse_m: float) -> Self:
        """Cut the dead ends where a truck would have to reverse further than `long_reverse_m`."""
        limit_m = LIMIT_FRACTION * long_reverse_m
        segments = streets.segments
        dead_ends = _shared_dead_ends(streets)
        length_m, reach_m = segments["length_m"][dead_ends.index], _reach_m(dead_ends, limit_m)
        is_cut = np.isinf(dead_ends["to_room_m"]) & (reach_m >= MIN_PART_M) & (reach_m < length_m)
        rows, forward = dead_ends.index[is_cut], dead_ends["forward"][is_cut].to_numpy()
        near_m = at_nodes(streets, rows, forward, reach_m[is_cut].to_numpy())
        share = near_m / length_m[is_cut].to_numpy()
        near = segments.loc[rows].copy()
        far = segments.loc[rows].assign(forward_arc=-1, backward_arc=-1)
        near.geometry = line_parts(near.geometry.to_numpy(), *from_near_end(forward, 0, share))
        far.geometry = line_parts(far.geometry.to_numpy(), *from_near_end(forward, share, 1))
        near["length_m"] = near_m
        far["length_m"] -= near_m
        shortened = pd.concat([segments.drop(index=rows), near]).sort_index()
        table = pd.concat([shortened, far], ignore_index=True)
        cut = replace(streets, segments=gpd.GeoDataFrame(table, crs=segments.crs))
        return cls(cut, limit_m, np.append(segments.index, rows))

    @cached_property
    def dead_ends(self) -> pd.DataFrame:
        """Return the rows of `Access.dead_ends` on which all sizes of truck agree.

        There are two more columns. `length_m` is the segment's length, and `reach_m` is how far from its near
        end a truck may start to reverse.
        """
        table = _shared_dead_ends(self.cut)
        return table.assign(length_m=self.cut.segments["length_m"], reach_m=_reach_m(table, self.limit_m))

    @cached_property
    def within_reach(self) -> Streets:
        """Return the streets that trucks can drive within the limit. Other segments have no arcs."""
        no_halts = pd.DataFrame({"segment": [], "metres": [], "stop_only": []}).astype({"segment": int})
        streets, _ = self.with_halts(no_halts, self.dead_ends.index.to_numpy())
        sizes = [self._with_reasons(access) for access in streets.sizes]
        return replace(streets, sizes=tuple(sizes)).reached_by(sizes)

    @cached_property
    def last_segments(self) -> IntArray:
        """Return the last segment of the dead end for each one beyond the limit, and -1 for others."""
        table, last = self._all_dead_ends, np.full(len(self.whole), -1)
        is_beyond_limit = (
            self.within_reach.segments["reason_code"].isin((Why.LONG_REVERSE, Why.ROAD_OFF_MAP)).to_numpy()
        )
        following = np.arange(len(self.whole))
        narrow = table[table["depth_m"] > 0]
        following[narrow["previous"]] = narrow.index
        last[is_beyond_limit] = self.whole[is_beyond_limit]
        while (last[is_beyond_limit] != following[last[is_beyond_limit]]).any():
            last[is_beyond_limit] = following[last[is_beyond_limit]]
        # Where the last segment was cut, the rest of it is the end.
        rest = np.arange(len(self.whole))
        rest[self.whole] = np.arange(len(self.whole))
        return np.where(is_beyond_limit, rest[last], -1)

    def far_ends(self, last: IntArray) -> pd.DataFrame:
        """Return `lon` and `lat` of the far ends of some `last_segments`, and `reverse_m` from there."""
        segments, rows = self.cut.segments, self._all_dead_ends.loc[self.whole[last]]
        ends = shapely.get_point(segments.geometry.to_numpy()[last], np.where(rows["forward"], -1, 0))
        length_m = np.bincount(self.whole, segments["length_m"])[rows.index]
        table = pd.DataFrame(shapely.get_coordinates(ends), columns=["lon", "lat"])
        return table.assign(reverse_m=rows["depth_m"].to_numpy() + length_m)

    def with_halts(self, halts: pd.DataFrame, whole_segments: IntArray) -> tuple[Streets, IntArray]:
        """Return the streets in which trucks reverse only at the `halts`, and after the `whole_segments`.

        A halt has a `segment` of `dead_ends`, its `metres` from the near end, and whether it is `stop_only`:
        for collecting there, and not for turning round. The second result has two columns, with each halt's
        arcs along and against its line."""
        halts = halts.assign(
            forward=self.dead_ends["forward"][halts["segment"]].to_numpy(), kind=Turn.REVERSE
        )
        copies = _ShortenedArcs(self.cut, pd.concat([halts, self._side_roads()], ignore_index=True))
        no_reversal_after = self.dead_ends.index.difference(pd.Index(whole_segments)).to_numpy()
        sizes = tuple(
            self._within_limit(copies.access(access, no_reversal_after), copies.arcs)
            for access in self.cut.sizes
        )
        served = self.cut.segments[["forward_arc", "backward_arc"]].to_numpy()[halts["segment"]]
        arcs = copies.copy_of(np.arange(len(halts))[:, None], served)
        return replace(self.cut, arcs=copies.arcs, sizes=sizes), arcs

    @cached_property
    def _all_dead_ends(self) -> pd.DataFrame:
        """Return each row of `Access.dead_ends` for the truck that must reverse least there."""
        rows = pd.concat([access.dead_ends for access in self.cut.sizes]).sort_values(
            "depth_m", kind="stable"
        )
        return rows[~rows.index.duplicated()]

    def _with_reasons(self, access: Access) -> Access:
        """Give a reason to each segment that the limit keeps this truck from."""
        arcs = self.cut.segments[["forward_arc", "backward_arc"]].to_numpy()
        reasons, table = access.reasons[self.whole], access.dead_ends
        is_beyond_limit = ~np.append(access.reaches, False)[arcs].any(axis=1) & (reasons[:, 0] == "")
        for why, segments in (
            (Why.NO_TURN, self.whole),
            (Why.LONG_REVERSE, table.index),
            (Why.ROAD_OFF_MAP, table.index[table["at_edge"]]),
        ):
            reasons[is_beyond_limit & np.isin(self.whole, segments)] = *Reason(why).cells, Reason(why).text
        return access._replace(reasons=reasons)

    def _side_roads(self) -> pd.DataFrame:
        """Return a halt just inside the mouth of each dead end, for a truck that only needs to turn round."""
        mouths = pd.concat([each.dead_ends[each.dead_ends["previous"] < 0] for each in self.cut.sizes])
        mouths = mouths[["forward"]].reset_index(names="segment").drop_duplicates()
        metres = min(self.limit_m, max(each.truck.length_m for each in self.cut.sizes))
        if metres < MIN_PART_M:
            mouths = mouths[:0]
        metres_in = at_nodes(self.cut, mouths["segment"], mouths["forward"], np.full(len(mouths), metres))
        return mouths.assign(metres=metres_in, stop_only=False, kind=Turn.SIDE_ROAD)

    def _within_limit(self, access: Access, arcs: Arcs) -> Access:
        """Drop the reversals that are too long or needless, and the turns that then lead nowhere."""
        streets, turns = replace(self.cut, arcs=arcs), access.turns
        source = owners(turns.first)
        metres = along_reversals(streets, access, streets.segments["length_m"].to_numpy())
        road_continues = np.isin(arcs.segment[source], access.dead_ends.query("at_edge or is_through").index)
        is_allowed = (metres <= self.limit_m + 1e-6) & ~(road_continues & (turns.kind == Turn.REVERSE))
        graph = LineGraph(arcs.segment, source, turns.successor, turns.kind, np.zeros_like(source))
        graph = graph.with_turns(is_allowed)
        components = graph.components()
        reachable = np.isin(components, components[[site.arc for site in (*streets.depots, *streets.tips)]])
        graph = graph.with_turns(reachable[graph.source] & reachable[graph.target])
        return access._replace(turns=Turns.of(graph.source, graph.target, graph.kind, len(graph)))


def at_nodes(streets: Streets, segment: ArrayLike, forward: ArrayLike, metres: FloatArray) -> FloatArray:
    """Move places in dead ends back to a node that they only just pass. They count from the near ends."""
    lines = streets.segments.geometry.to_numpy()[np.asarray(segment, int)]
    metres = np.minimum(metres, streets.segments["length_m"].to_numpy()[np.asarray(segment, int)])
    past_m = past_last_point_m(np.where(forward, lines, shapely.reverse(lines)), metres)
    is_near = (past_m > 1e-3) & (past_m < MIN_PART_M) & (metres - past_m >= MIN_PART_M)
    moved_m: FloatArray = np.where(is_near, metres - past_m, metres)
    return moved_m


def along_reversals(streets: Streets, access: Access, values: FloatArray) -> FloatArray:
    """Return, for each turn, the sum of `values` over the segments that the truck then reverses along."""
    table, turns, arcs = access.dead_ends, access.turns, streets.arcs
    previous = np.full(len(streets.segments), -1)
    previous[table.index] = table["previous"].where(table["depth_m"] > 0, -1)
    reversals = np.flatnonzero(np.isin(turns.kind, (Turn.REVERSE, Turn.SIDE_ROAD)))
    arc, sums = turns.successor[reversals], np.zeros(len(turns.kind))
    segment = arcs.segment[arc]
    sums[reversals] = values[segment] * arcs.share[arc]
    while (goes_further := previous[segment] >= 0).any():
        reversals, segment = reversals[goes_further], previous[segment[goes_further]]
        sums[reversals] += values[segment]
    return sums


class _ShortenedArcs:
    """Each halt has a copy of each arc of its segment, which runs between the near end and the halt."""

    def __init__(self, streets: Streets, halts: pd.DataFrame) -> None:
        arcs, segment = streets.arcs, halts["segment"].to_numpy(int)
        self._halts, self._count = halts, len(arcs.segment)
        self._halt, self._original = matching_indices(segment, arcs.segment)
        self._copy = self._count + np.arange(len(self._halt))
        forward = halts["forward"].to_numpy(bool)[self._halt]
        self._is_inward = arcs.forward[self._original] == forward
        length_m = streets.segments["length_m"].to_numpy()[segment].clip(min=1e-9)
        share = (halts["metres"].to_numpy(float) / length_m).clip(max=1)[self._halt]
        copies = arcs.segment[self._original], arcs.forward[self._original], *from_near_end(forward, 0, share)
        self.arcs = Arcs._make(map(np.append, arcs, copies))

    def copy_of(self, halt: IntArray, arc: IntArray) -> IntArray:
        """Return the copy that each halt has of an arc of its segment."""
        keys = self._halt * self._count + self._original
        return self._copy[np.searchsorted(keys, halt * self._count + arc)]

    def access(self, access: Access, no_reversal_after: IntArray) -> Access:
        """Return a truck's access with the copies, and with no reversal after some segments."""
        segment, turns = self.arcs.segment, access.turns
        source, target, kind = owners(turns.first), turns.successor, turns.kind
        in_dead_end = np.isin(segment[self._original], access.dead_ends.index)
        inward, outward = (
            np.flatnonzero(in_dead_end & self._is_inward),
            np.flatnonzero(in_dead_end & ~self._is_inward),
        )

        # At its halt, an inward copy turns into the outward copy.
        copy, turn = matching_indices(self._original[inward], source)
        turns_back = segment[target[turn]] == segment[source[turn]]
        copy, turn = inward[copy[turns_back]], turn[turns_back]
        halt = self._halt[copy]
        reversals = (
            self._copy[copy],
            self.copy_of(halt, target[turn]),
            self._halts["kind"].to_numpy(int)[halt],
        )

        # The copies are entered and left like their originals.
        kept = (kind != Turn.REVERSE) | ~np.isin(segment[source], no_reversal_after)
        source, target, kind = source[kept], target[kept], kind[kept]
        copy, turn = matching_indices(self._original[inward], target)
        entering = source[turn], self._copy[inward[copy]], kind[turn]
        source, target, kind = map(np.append, (source, target, kind), entering)
        copy, turn = matching_indices(self._original[outward], source)
        leaving = self._copy[outward[copy]], target[turn], kind[turn]

        source, target, kind = map(
            np.concatenate, zip((source, target, kind), leaving, reversals, strict=True)
        )
        stop_only = self._halts["stop_only"].to_numpy(bool)[self._halt] & self._is_inward
        copied = zip(self._copy.tolist(), self._original.tolist(), strict=True)
        return access._replace(
            turns=Turns.of(source, target, kind, len(segment)),
            stop_only=np.append(access.stop_only, access.stop_only[self._original] | stop_only),
            shut=access.shut | {new: access.shut[old] for new, old in copied if old in access.shut},
            behind=np.append(access.behind, access.behind[self._original]),
        )


def _shared_dead_ends(streets: Streets) -> pd.DataFrame:
    """Return the rows of `Access.dead_ends` that are alike for all the sizes that reach their segments.

    Those that trucks can drive through are left out."""
    rows = pd.concat([access.dead_ends for access in streets.sizes]).reset_index(names="segment")
    alike = rows.groupby(list(rows.columns))["segment"].transform("size")
    reached = [np.unique(streets.arcs.segment[access.reaches]) for access in streets.sizes]
    reaching = pd.Series(np.concatenate(reached)).value_counts().reindex(rows["segment"]).to_numpy()
    return rows[(alike == reaching) & ~rows["is_through"]].drop_duplicates().set_index("segment").sort_index()


def _reach_m(dead_ends: pd.DataFrame, limit_m: float) -> "pd.Series[float]":
    """Return how far from each segment's near end a truck may start to reverse.

    No truck reverses along a road that goes on beyond the edge of the map.
    """
    return (limit_m - dead_ends["depth_m"]).clip(lower=0).mask(dead_ends["at_edge"], 0)


def from_near_end(
    forward: BoolArray, begin: FloatArray | float, end: FloatArray | float
) -> tuple[FloatArray, FloatArray]:
    """Turn shares of dead ends' segments, counted from their near ends, into shares along their lines."""
    return np.where(forward, begin, 1 - end), np.where(forward, end, 1 - begin)
