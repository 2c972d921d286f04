"""The town's streets by name, each in parts that share their days or their reason for having none."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.polylines import Polylines, merged
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.wording import plain, sort_key, with_riders
from pcarp_solver.arrays import IntArray

UNNAMED = "Unnamed road"

_JUNCTION_M = 3
_NEARBY_M = 400


class Handover(NamedTuple):
    """Where the bins of a street that the truck cannot enter are collected, and when."""

    street: str
    days: str
    day_names: str


class StreetPart(NamedTuple):
    street: str
    """Empty where it has no name; each such way is then a part of its own."""
    where: str
    """Its cross streets, if the name alone does not say which part this is."""
    days: str
    day_names: str
    status: str
    reason: str
    households: float
    length_m: float
    osm_way: int
    rounds: list[tuple[int, int]]
    """The days and trucks that collect it."""
    for_residents: bool
    place: str = ""
    """What the addresses call it, where it has no name."""
    bins_to: tuple[Handover, ...] = ()
    variant: int = 0
    stream: str = ""
    also: str = ""
    """The streams that are collected with it."""

    @property
    def streams(self) -> str:
        return with_riders(self.stream, self.also)

    @property
    def label(self) -> str:
        return self.street or self.place or UNNAMED


@dataclass(frozen=True, eq=False)
class StreetDays:
    parts: list[StreetPart]
    """In alphabetical order, unnamed roads last."""
    lines: Polylines
    part: IntArray
    """The part that each line belongs to."""


class _Neighbours(NamedTuple):
    """The other streets at a line's two ends; where it has none, the nearest."""

    first: str
    last: str
    nearby: str


def street_days(plan: PlanData, basemap: Basemap, variant: IntArray | int = 0) -> StreetDays:
    """Rows of the streets layer that differ in their `variant` are never one part."""
    streets = plan.streets
    texts = {
        key: list(map(plain, streets[key].tolist()))
        for key in ("street", "days", "day_names", "status", "reason", "place", "bins_to", "stream", "also")
    }
    table = pd.DataFrame(streets[["task", "segment", "osm_way", "households", "length_m"]]).assign(**texts)
    table["way"] = table["osm_way"].where(table["street"] == "", 0)
    table.loc[table["status"] == "served", "reason"] = ""
    table["variant"] = variant
    keys = ["street", "way", "days", "day_names", "status", "reason", "variant", "stream", "also"]
    table["part"] = table.groupby(keys).ngroup()
    # The two sides of a street, and the tasks of a heavy one, are one line.
    once = ~table.duplicated(["part", "segment"]).to_numpy()
    table["length_m"] *= once
    lines, part = merged(basemap.frame.shapes(streets.geometry[once]), table["part"].to_numpy()[once])

    sums = table.groupby(keys, as_index=False).agg(
        households=("households", "sum"),
        length_m=("length_m", "sum"),
        osm_way=("osm_way", "first"),
        place=("place", "max"),
    )
    sums["bins_to"] = _handovers(table, len(sums))
    sums["for_residents"] = _for_residents(sums)
    rows_of_name = sums.groupby(["street", "stream"])["for_residents"].transform("sum")
    unclear = ((sums["street"] == "") | (rows_of_name > 1) | ~sums["for_residents"]).to_numpy()[part]
    names = sums["street"].to_numpy(dtype=object)[part[unclear]].tolist()
    stretches: list[list[_Neighbours]] = [[] for _ in range(len(sums))]
    for owner, around in zip(part[unclear], _neighbours(lines.take(unclear), names, basemap), strict=True):
        stretches[owner].append(around)

    rounds: list[list[tuple[int, int]]] = [[] for _ in range(len(sums))]
    visits = pd.DataFrame(plan.routes[["task", "day", "vehicle"]]).dropna().merge(table[["task", "part"]])
    for owner, day, vehicle in visits[["part", "day", "vehicle"]].drop_duplicates().to_numpy(int).tolist():
        rounds[owner].append((day, vehicle))

    parts = [
        StreetPart(where=_where(around), rounds=trucks, **row)
        for row, around, trucks in zip(
            sums.drop(columns="way").to_dict("records"), stretches, rounds, strict=True
        )
    ]
    order = sorted(range(len(parts)), key=lambda index: _listed(parts[index]))
    return StreetDays([parts[index] for index in order], lines.simplified(0.8), np.argsort(order)[part])


def _handovers(table: pd.DataFrame, parts: int) -> "pd.Series[Any]":
    kerbs = table[table["status"] == "served"].drop_duplicates(["segment", "stream"])
    of_kerb = {
        (str(row.segment), row.stream): Handover(row.street or row.place, row.days, row.day_names)
        for row in kerbs.itertuples()
    }
    found: list[set[Handover]] = [set() for _ in range(parts)]
    for part, segments, stream in (
        table.loc[table["bins_to"] != "", ["part", "bins_to", "stream"]].to_numpy().tolist()
    ):
        found[part].update(
            of_kerb[key] for segment in segments.split(",") if (key := (segment, stream)) in of_kerb
        )
    return pd.Series([tuple(sorted(each)) for each in found], dtype=object)


def _for_residents(parts: pd.DataFrame) -> "pd.Series[bool]":
    """Parts with a service or a need of one. A name that has none is listed once, by its longest part."""
    lived_on = parts["status"].isin(["served", "excluded"]) | (parts["households"] > 0)
    lived_on |= parts["bins_to"].map(bool)
    longest = parts.index.isin(parts.groupby(["street", "stream"])["length_m"].idxmax())
    return lived_on | (
        longest
        & (parts["street"] != "")
        & ~lived_on.groupby([parts["street"], parts["stream"]]).transform("any")
    )


def _where(stretches: list[_Neighbours]) -> str:
    """`Mill Lane to High Street; off Church Road; near Elm Walk`, with no street named to no purpose."""
    spans = {
        frozenset(ends): ends
        for ends in ((s.first, s.last) for s in stretches)
        if all(ends) and ends[0] != ends[1]
    }
    words = [f"{first} to {last}" for first, last in spans.values()]
    named = {""}.union(*spans)
    for word, name in [
        *(("off", s.first or s.last) for s in stretches),
        *(("near", s.nearby) for s in stretches),
    ]:
        if name not in named:
            named.add(name)
            words.append(f"{word} {name}")
    return "; ".join(words)


def _listed(part: StreetPart) -> tuple[bool, str, bool, str]:
    named = part.street or part.place
    return not named, sort_key(named or part.where), part.status != "served", sort_key(part.days)


def _neighbours(lines: Polylines, names: list[str], basemap: Basemap) -> list[_Neighbours]:
    ends = shapely.points(lines.points[np.column_stack([lines.first[:-1], lines.first[1:] - 1]).ravel()])
    own = np.repeat(np.array([basemap.codes.get(name, 0) for name in names], dtype=np.intp), 2)

    def nearest(which: IntArray, reach_m: float) -> IntArray:
        end, road = basemap.tree.query(ends[which], "dwithin", reach_m)
        other = (basemap.name[road] > 0) & (basemap.name[road] != own[which[end]])
        end, road = end[other], road[other]
        far_first = np.argsort(
            -shapely.distance(ends[which[end]], basemap.tree.geometries[road]), kind="stable"
        )
        found = np.zeros(len(which), dtype=np.intp)
        found[end[far_first]] = basemap.name[road[far_first]]
        return found

    crossing = nearest(np.arange(len(ends)), _JUNCTION_M).reshape(-1, 2)
    nearby = np.zeros(len(lines), dtype=np.intp)
    for reach_m in (_NEARBY_M / 4, _NEARBY_M):
        lost = np.flatnonzero(~crossing.any(axis=1) & (nearby == 0))
        nearby[lost] = nearest(2 * lost, reach_m)

    return [
        _Neighbours(*(basemap.names[code] for code in row))
        for row in np.column_stack([crossing, nearby]).tolist()
    ]
