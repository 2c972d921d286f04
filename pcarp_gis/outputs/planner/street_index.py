"""The town's streets by name, each in parts that share their days or their reason for having none."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.polylines import Polylines, merged
from pcarp_gis.outputs.residents.landmarks import landmarks
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.phrasebook import ENGLISH
from pcarp_gis.text.wording import plain, sort_key
from pcarp_solver.arrays import IntArray

UNNAMED = "Unnamed road"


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
    variant: int = 0
    stream: str = ""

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


def street_days(plan: PlanData, basemap: Basemap, variant: IntArray | int = 0) -> StreetDays:
    """Rows of the streets layer that differ in their `variant` are never one part."""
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
    once = ~table.duplicated(["part", "segment"]).to_numpy()
    table["length_m"] *= once
    lines, part = merged(basemap.frame.shapes(streets.geometry[once]), table["part"].to_numpy()[once])

    sums = table.groupby(keys, as_index=False).agg(
        households=("households", "sum"),
        length_m=("length_m", "sum"),
        osm_way=("osm_way", "first"),
        place=("place", "max"),
        bins_to=("bins_to", "max"),
    )
    sums["for_residents"] = _for_residents(sums)
    rows_of_name = sums.groupby(["street", "stream"])["for_residents"].transform("sum")
    unclear = ((sums["street"] == "") | (rows_of_name > 1) | ~sums["for_residents"]).to_numpy()[part]
    wheres = landmarks(ENGLISH, basemap, lines.take(unclear), part[unclear], sums["street"].tolist())

    rounds = _rounds(plan, table, len(sums))
    parts = [
        StreetPart(where="; ".join(where), rounds=trucks, **row)
        for row, where, trucks in zip(
            sums.drop(columns=["way", "bins_to"]).to_dict("records"), wheres, rounds, strict=True
        )
    ]
    order = sorted(range(len(parts)), key=lambda index: _listed(parts[index]))
    return StreetDays([parts[index] for index in order], lines.simplified(0.8), np.argsort(order)[part])


def _with_days_of_kerbs(table: pd.DataFrame) -> pd.DataFrame:
    """Show a street as served if all its bins are collected from one other street. It keeps its reason."""
    kerbs = table[table["status"] == "served"].drop_duplicates(["segment", "stream"])
    kerbs = kerbs.set_index([kerbs["segment"].astype(str), "stream"])[["task", "days", "day_names", "status"]]
    own = table[(table["status"] != "served") & (table["households"] == 0)]
    found = own[["bins_to", "stream"]].join(kerbs, on=["bins_to", "stream"], how="inner")
    table = table.copy()
    table.loc[found.index, kerbs.columns] = found[kerbs.columns]
    return table


def _rounds(plan: PlanData, table: pd.DataFrame, parts: int) -> list[list[tuple[int, int]]]:
    """Per part, its days and trucks."""
    rounds: list[list[tuple[int, int]]] = [[] for _ in range(parts)]
    visits = pd.DataFrame(plan.routes[["task", "day", "vehicle"]]).dropna().merge(table[["task", "part"]])
    for owner, day, vehicle in visits[["part", "day", "vehicle"]].drop_duplicates().to_numpy(int).tolist():
        rounds[owner].append((day, vehicle))
    return rounds


def _for_residents(parts: pd.DataFrame) -> "pd.Series[bool]":
    """Parts with a service or a need of one. A name that has none is listed once, by its longest part."""
    lived_on = parts["status"].isin(["served", "excluded"]) | (parts["households"] > 0)
    lived_on |= parts["bins_to"] != ""
    longest = parts.index.isin(parts.groupby(["street", "stream"])["length_m"].idxmax())
    return lived_on | (
        longest
        & (parts["street"] != "")
        & ~lived_on.groupby([parts["street"], parts["stream"]]).transform("any")
    )


def _listed(part: StreetPart) -> tuple[bool, str, bool, str]:
    named = part.street or part.place
    return not named, sort_key(named or part.where), part.status != "served", sort_key(part.days)
