"""Homes are grouped by the service that they get: for every stream, the days and where the bin goes."""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from pcarp_adapters.reasons import Why
from pcarp_gis.demand.tasks.table import EXCLUDED, SERVED
from pcarp_gis.outputs.colours import day_numbers
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.brought_bins import parse_brought_bins
from pcarp_gis.text.wording import plain

AT_HOME = -1
_TEXT_COLUMNS = (
    "street", "place", "locality", "stream", "also", "days", "status", "reason", "reason_code", "bins_to",
    "bins_from",
)  # fmt: skip


class Service(NamedTuple):
    """A service is what some homes get for one stream that has its own rounds."""

    stream: str
    also: str
    """These streams are collected with it, in compartments."""
    days: tuple[int, ...]
    kerb: int = AT_HOME
    """The bin is brought to this segment."""
    status: str = SERVED
    reason_code: str = ""
    reason: str = ""


class HomeGroup(NamedTuple):
    """A home group is the homes along one segment that get the same services."""

    name: str
    """This is the street's name in their addresses, or empty."""
    segment: int
    services: tuple[Service, ...]
    locality: str
    is_lived_in: bool = True
    is_too_far: bool = False
    """These homes are too far from the kerb to which their neighbours bring their bins."""


RowsByStream: TypeAlias = dict[str, Any]
"""This maps each stream to a segment's row in the streets layer."""


def home_groups(plan: PlanData) -> list[HomeGroup]:
    """Return all groups of homes in a plan, including streets where nobody lives."""
    streets = plan.streets
    segments: dict[int, RowsByStream] = {}
    table = pd.DataFrame({key: list(map(plain, streets[key].tolist())) for key in _TEXT_COLUMNS})
    table = table.assign(segment=streets["segment"], households=streets["households"])
    # The bins of a side that cannot be driven are collected from the other.
    for row in table.sort_values("status", key=lambda status: status != SERVED, kind="stable").itertuples():
        segments.setdefault(row.segment, {}).setdefault(row.stream, row)
    order = [plain(stream.name) for stream in plan.scenario.all_streams]
    segments = {
        segment: {name: rows[name] for name in order if name in rows}
        for segment, rows in sorted(segments.items())
    }
    groups = [each for segment, rows in segments.items() for each in _segment_groups(segment, rows, segments)]

    # Homes on a path or a driveway have no row in the layer. The kerb that takes their bins names them.
    known = {(each.name, service.kerb) for each in groups for service in each.services}
    for row in table[table["bins_from"] != ""].itertuples():
        for name, _ in parse_brought_bins(row.bins_from):
            if name and name != (row.street or row.place) and (name, row.segment) not in known:
                known.add((name, row.segment))
                services = tuple(_service(each, row.segment) for each in segments[row.segment].values())
                groups.append(HomeGroup(name, row.segment, services, row.locality))
    return groups


def _segment_groups(
    segment: int, rows: RowsByStream, segments: dict[int, RowsByStream]
) -> Iterator[HomeGroup]:
    """Yield the groups of one segment. If its bins go to several kerbs, there is a group for each."""
    first = next(iter(rows.values()))
    group = HomeGroup(
        first.street or first.place, segment, tuple(map(_service, rows.values())), first.locality
    )
    kerbs = {stream: _kerbs(row, segments) for stream, row in rows.items()}
    for kerb in sorted({kerb for each in kerbs.values() for kerb in each}):
        nearest = {stream: kerb if kerb in each else each[0] for stream, each in kerbs.items() if each}
        services = (
            _service(segments[nearest[stream]][stream], _brought_to(row, nearest[stream]))
            if stream in nearest
            else _service(row)
            for stream, row in rows.items()
        )
        yield group._replace(services=tuple(services))
    if not any(kerbs.values()):
        yield group._replace(
            is_lived_in=any(row.status in (SERVED, EXCLUDED) or row.households for row in rows.values())
        )
    elif any(row.households and kerbs[stream] for stream, row in rows.items()):
        yield group._replace(is_too_far=True)


def _kerbs(row: Any, segments: dict[int, RowsByStream]) -> list[int]:
    """Return the served segments to which the bins of an unserved row are brought."""
    if row.status == SERVED:
        return []
    listed = (int(each) for each in row.bins_to.split(",") if each.isdecimal())
    return [
        segment
        for segment in listed
        if (kerb := segments.get(segment, {}).get(row.stream)) and kerb.status == SERVED
    ]


def _brought_to(row: Any, kerb: int) -> int:
    """Return where residents put the bin: at the kerb, or at home if the crew fetches it."""
    return AT_HOME if row.reason_code == Why.FETCHED else kerb


def _service(row: Any, kerb: int = AT_HOME) -> Service:
    if row.status == SERVED:
        return Service(row.stream, row.also, day_numbers(row.days), kerb)
    return Service(row.stream, "", (), AT_HOME, row.status, row.reason_code, row.reason)
