"""The street index lists streets by name, in parts that have the same days or the same reason for none."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.polylines import Polylines, merge_lines
from pcarp_gis.outputs.residents.landmarks import landmarks
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.phrasebook import ENGLISH
from pcarp_gis.text.wording import plain, sort_key
from pcarp_solver.arrays import IntArray

UNNAMED = "Unnamed road"


class StreetPart(NamedTuple):
    """A part is all of a street that has the same days, or is unserved for the same reason."""

    street: str
    """The name is empty for an unnamed road. Each unnamed OSM way is a part of its own."""
    where: str
    """The cross streets are given if the name alone does not say which part this is."""
    days: str
    day_names: str
    status: str
    reason: str
    households: float
    length_m: float
    osm_way: int
    rounds: list[tuple[int, int]]
    """These days and trucks collect the part."""
    for_residents: bool
    place: str = ""
    """An unnamed road has this name in the addresses along it."""
    variant: int = 0
    stream: str = ""

    @property
    def label(self) -> str:
        return self.street or self.place or UNNAMED


@dataclass(frozen=True, eq=False)
class StreetIndex:
    parts: list[StreetPart]
    """The parts are in alphabetical order, with unnamed roads last."""
    lines: Polylines
    part: IntArray
    """This is the position in `parts` of each line's part."""


def street_index(plan: PlanData, basemap: Basemap, variant: IntArray | int = 0) -> StreetIndex:
    """Group the plan's streets into parts. Rows that differ in their `variant` are never in one part."""
    streets = plan.streets
    texts = {
        key: list(map(plain, streets[key].tolist()))
        for key in ("street", "days", "day_names", "status", "reason", "place", "bins_to", "stream")
    }
    table = pd.DataFrame(streets[["task", "segment", "osm_way", "households", "length_m"]]).assign(**texts)
    table.loc[table["status"] == "served", "reason"] = ""
    table = _with_days_of_kerbs(table)
    table["way"] = table["osm_way"].where(table["street"] == "", 0)
    table["variant"] = variant
    keys = ["street", "way", "days", "day_names", "status", "reason", "variant", "stream"]
    table["part"] = table.groupby(keys).ngroup()
    # The two sides of a street, and the tasks of a heavy one, are one line.
    is_first = ~table.duplicated(["part", "segment"]).to_numpy()
    table["length_m"] = table["length_m"].where(is_first, 0)
    lines, part = merge_lines(
        basemap.projection.shapes(streets.geometry[is_first]), table["part"].to_numpy()[is_first]
    )

    sums = table.groupby(keys, as_index=False).agg(
        households=("households", "sum"),
        length_m=("length_m", "sum"),
        osm_way=("osm_way", "first"),
        place=("place", "max"),
        bins_to=("bins_to", "max"),
    )
    sums["for_residents"] = _for_residents(sums)
    rows_of_name = sums.groupby(["street", "stream"])["for_residents"].transform("sum")
    is_ambiguous = ((sums["street"] == "") | (rows_of_name > 1) | ~sums["for_residents"]).to_numpy()[part]
    cross_streets = landmarks(
        ENGLISH, basemap, lines.take(is_ambiguous), part[is_ambiguous], sums["street"].tolist()
    )

    rounds = _rounds(plan, table, len(sums))
    parts = [
        StreetPart(where="; ".join(where), rounds=trucks, **row)
        for row, where, trucks in zip(
            sums.drop(columns=["way", "bins_to"]).to_dict("records"), cross_streets, rounds, strict=True
        )
    ]
    order = sorted(range(len(parts)), key=lambda index: _sort_order(parts[index]))
    return StreetIndex([parts[index] for index in order], lines.simplified(0.8), np.argsort(order)[part])


def _with_days_of_kerbs(table: pd.DataFrame) -> pd.DataFrame:
    """Show a street as served if all its bins are collected from one other street. It keeps its reason."""
    kerbs = table[table["status"] == "served"].drop_duplicates(["segment", "stream"])
    kerbs = kerbs.set_index([kerbs["segment"].astype(str), "stream"])[["task", "days", "day_names", "status"]]
    unserved = table[(table["status"] != "served") & (table["households"] == 0)]
    found = unserved[["bins_to", "stream"]].join(kerbs, on=["bins_to", "stream"], how="inner")
    table = table.copy()
    table.loc[found.index, kerbs.columns] = found[kerbs.columns]
    return table


def _rounds(plan: PlanData, table: pd.DataFrame, parts: int) -> list[list[tuple[int, int]]]:
    """Return the days and trucks that collect each part."""
    rounds: list[list[tuple[int, int]]] = [[] for _ in range(parts)]
    visits = pd.DataFrame(plan.routes[["task", "day", "vehicle"]]).dropna().merge(table[["task", "part"]])
    for owner, day, vehicle in visits[["part", "day", "vehicle"]].drop_duplicates().to_numpy(int).tolist():
        rounds[owner].append((day, vehicle))
    return rounds


def _for_residents(parts: pd.DataFrame) -> "pd.Series[bool]":
    """Return whether each part is listed for residents.

    It is if it is served, excluded or inhabited. A street with no such part is listed once, by its longest.
    """
    is_inhabited = parts["status"].isin(["served", "excluded"]) | (parts["households"] > 0)
    is_inhabited |= parts["bins_to"] != ""
    longest = parts.index.isin(parts.groupby(["street", "stream"])["length_m"].idxmax())
    is_street_listed = is_inhabited.groupby([parts["street"], parts["stream"]]).transform("any")
    return is_inhabited | (longest & (parts["street"] != "") & ~is_street_listed)


def _sort_order(part: StreetPart) -> tuple[bool, str, bool, str]:
    name = part.street or part.place
    return not name, sort_key(name or part.where), part.status != "served", sort_key(part.days)
