"""The street index lists streets by name, in parts whose homes have the same rounds or the same reason."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pcarp_gis.demand.households.register import UNPLACED
from pcarp_gis.demand.tasks.table import COUNTS, UNREACHABLE
from pcarp_gis.outputs.colours import day_numbers
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.polylines import Polylines, merge_lines
from pcarp_gis.outputs.residents.house_numbers import numbers_of_parts
from pcarp_gis.outputs.residents.landmarks import landmarks
from pcarp_gis.results.homes import distinct_rows, street_labels
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.units import Unit
from pcarp_gis.text.days import day_names
from pcarp_gis.text.phrasebook import ENGLISH
from pcarp_gis.text.wording import plain, sort_key
from pcarp_solver.arrays import BoolArray, IntArray

UNNAMED = "Unnamed road"


class StreetPart(NamedTuple):
    """A part is all homes of a street that have the same rounds, or are unserved for the same reason."""

    street: str
    """The name is empty for an unnamed road. Each unnamed OSM way is a part of its own."""
    locality: str
    where: str
    """House numbers and cross streets are given if the name alone does not say which part this is."""
    days: str
    day_names: str
    status: str
    reason: str
    """This says why it is not served, or else where its bins are brought."""
    households: float
    unit: Unit
    amount: float
    """This is what the part has of its stream's unit. It is 0 for a unit of length."""
    length_m: float
    osm_way: int
    """This is 0 for homes that have no street near them."""
    rounds: list[tuple[int, int]]
    """These days and trucks collect the part."""
    is_listed: bool
    """This is false for a part where nobody lives, if another part stands for its street."""
    stream: str

    @property
    def label(self) -> str:
        return self.street or UNNAMED

    @property
    def serves(self) -> str:
        """Return the amount in words, such as `12 households`, or "" if there is none."""
        return self.unit.counted(self.amount) if self.amount >= 0.5 else ""


@dataclass(frozen=True, eq=False)
class StreetIndex:
    """The parts of all streets, and their lines."""

    parts: list[StreetPart]
    """The parts are in alphabetical order, with unnamed roads last."""
    lines: Polylines
    part: IntArray
    """This is the position in `parts` of each line's part."""
    is_own: BoolArray
    """Homes on a path have no line of their own. Theirs is the street where their bins are collected."""
    homes: pd.DataFrame
    """These are the homes that were given, each with its `part`."""


def street_index(
    plan: PlanData, basemap: Basemap, homes: pd.DataFrame, by: tuple[str, ...] = ()
) -> StreetIndex:
    """Group rows of the plan's homes into parts. Those that differ in a column of `by` are kept apart."""
    homes = homes[(homes["street"] != "") | (homes["segment"] >= 0)]
    osm_way = np.append(plan.streets["osm_way"], 0)[homes["front_row"]]
    homes = homes.assign(
        osm_way=osm_way,
        way=np.where(homes["street"] == "", osm_way, 0),
        kerb_street=homes["kerb_street"].astype(object).where(homes["brought"], ""),
    )
    keys = ["street", "way", "stream", "days", "vehicles", "status", "reason", "brought", "kerb_street", *by]
    part, table = distinct_rows(homes, keys)
    for column in ("households", *COUNTS):
        table[column] = np.bincount(part, homes[column], len(table))
    table["is_lived_in"] = np.bincount(part, homes["is_lived_in"], len(table)) > 0

    pieces = homes[["street", "segment", "front_row"]].assign(part=part).query("segment >= 0")
    pieces = pieces.drop_duplicates(["part", "segment"])
    pieces["is_own"] = pieces["street"].to_numpy(object) == street_labels(plan.streets)[pieces["front_row"]]
    rows = plan.streets.iloc[pieces["front_row"]]
    table["length_m"] = np.bincount(
        pieces["part"], rows["length_m"].to_numpy() * pieces["is_own"], len(table)
    )
    lines, group = merge_lines(
        basemap.projection.shapes(rows.geometry), (2 * pieces["part"] + pieces["is_own"]).to_numpy(int)
    )
    part_of_line, is_own = np.divmod(group, 2)

    table["is_listed"] = _is_listed(table)
    table["where"] = _where(basemap, table, homes, part, lines, part_of_line)
    units = stream_units(plan)
    parts = [
        _part(row, units[row["stream"]], plan.scenario.calendar.days) for row in table.to_dict("records")
    ]
    order = sorted(range(len(parts)), key=lambda index: _sort_order(parts[index]))
    position = np.argsort(order)
    return StreetIndex(
        [parts[index] for index in order],
        lines.simplified(0.8),
        position[part_of_line],
        is_own.astype(bool),
        homes.assign(part=position[part]),
    )


def stream_units(plan: PlanData) -> dict[str, Unit]:
    """Return what each stream is counted in, by its name. With no streams, the name is empty."""
    by_stream = plan.streets.groupby(plan.streets["stream"].fillna(""))
    return {str(name): Unit.of(rows, plan.scenario) for name, rows in by_stream}


def _is_listed(parts: pd.DataFrame) -> "pd.Series[bool]":
    """Return which parts a search finds: those that are lived in, and else the longest of each street."""
    longest = parts.index.isin(parts.groupby(["street", "stream"], observed=True)["length_m"].idxmax())
    is_inhabited = parts.groupby("street", observed=True)["is_lived_in"].transform("any")
    return parts["is_lived_in"] | (longest & (parts["street"] != "") & ~is_inhabited)


def _where(
    basemap: Basemap,
    parts: pd.DataFrame,
    homes: pd.DataFrame,
    part: IntArray,
    lines: Polylines,
    owner: IntArray,
) -> list[str]:
    """Return the house numbers and cross streets of each part that its name does not identify."""
    streets = list(zip(parts["street"], parts["stream"], parts["way"], parts["is_listed"], strict=True))
    counts = Counter(streets)
    is_unclear = np.array([counts[key] > 1 or not key[0] or not key[-1] for key in streets], bool)[owner]
    phrases = landmarks(ENGLISH, basemap, lines.take(is_unclear), owner[is_unclear], parts["street"].tolist())
    numbers = numbers_of_parts(ENGLISH, homes, part, streets)
    return ["; ".join(filter(None, [numbers.get(at), *own])) for at, own in enumerate(phrases)]


def _part(row: dict[Any, Any], unit: Unit, horizon: int) -> StreetPart:
    days, reason = day_numbers(row["days"]), "" if row["status"] == "served" else plain(row["reason"])
    if days and row["brought"]:
        kerb = row["kerb_street"] or "the nearest road"
        reason = f"Bins are brought to {'another part of the street' if kerb == row['street'] else kerb}"
    return StreetPart(
        day_names=day_names(days, horizon),
        status=UNREACHABLE if row["status"] == UNPLACED else row["status"],
        reason=reason,
        unit=unit,
        amount=0 if unit.column == "length_m" else row[unit.column],
        rounds=list(zip(days, day_numbers(row["vehicles"]), strict=False)),
        locality=plain(row["locality"]),
        stream=plain(row["stream"]),
        **{
            name: row[name]
            for name in (
                "street",
                "where",
                "days",
                "households",
                "length_m",
                "osm_way",
                "is_listed",
            )
        },
    )


def _sort_order(part: StreetPart) -> tuple[bool, str, bool, str]:
    return not part.street, sort_key(part.street or part.where), part.status != "served", sort_key(part.days)
