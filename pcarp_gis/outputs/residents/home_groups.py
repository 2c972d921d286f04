"""What each home is told: for every stream, its days and where the bin goes."""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from pcarp_adapters.reasons import Why
from pcarp_gis.demand.tasks.table import EXCLUDED, SERVED
from pcarp_gis.outputs.colours import day_numbers
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.brought_bins import brought_from
from pcarp_gis.text.wording import plain

AT_HOME = -1
_TEXTS = (
    "street", "place", "locality", "stream", "also", "days", "status", "reason", "reason_code", "bins_to",
    "bins_from",
)  # fmt: skip


class Answer(NamedTuple):
    """For one stream that has rounds."""

    stream: str
    also: str
    days: tuple[int, ...]
    kerb: int = AT_HOME
    """The segment to which the bin is brought."""
    status: str = SERVED
    reason_code: str = ""
    reason: str = ""


class Dwellings(NamedTuple):
    """Homes along one segment that get the same answers."""

    name: str
    """What their addresses call it, if anything."""
    segment: int
    answers: tuple[Answer, ...]
    locality: str
    is_lived_in: bool = True
    is_too_far: bool = False
    """From the kerb to which their neighbours bring their bins."""


Streams: TypeAlias = dict[str, Any]
"""A segment's row of the streets layer, by its stream."""


def dwellings(plan: PlanData) -> list[Dwellings]:
    streets, segments = plan.streets, dict[int, Streams]()
    table = pd.DataFrame({key: list(map(plain, streets[key].tolist())) for key in _TEXTS})
    table = table.assign(segment=streets["segment"], households=streets["households"])
    # The bins of a side that cannot be driven are collected from the other.
    for row in table.sort_values("status", key=lambda status: status != SERVED, kind="stable").itertuples():
        segments.setdefault(row.segment, {}).setdefault(row.stream, row)
    order = [plain(stream.name) for stream in plan.scenario.all_streams]
    segments = {
        at: {name: own[name] for name in order if name in own} for at, own in sorted(segments.items())
    }
    found = [each for at, own in segments.items() for each in _of_segment(at, own, segments)]

    # Homes on a path or a drive have no row in the layer. The kerb that takes their bins names them.
    told = {(each.name, answer.kerb) for each in found for answer in each.answers}
    for row in table[table["bins_from"] != ""].itertuples():
        for name, _ in brought_from(row.bins_from):
            if name and name != (row.street or row.place) and (name, row.segment) not in told:
                told.add((name, row.segment))
                answers = tuple(_answer(each, row.segment) for each in segments[row.segment].values())
                found.append(Dwellings(name, row.segment, answers, row.locality))
    return found


def _of_segment(at: int, own: Streams, segments: dict[int, Streams]) -> Iterator[Dwellings]:
    """Where bins go to several kerbs, one for each."""
    first = next(iter(own.values()))
    here = Dwellings(first.street or first.place, at, tuple(map(_answer, own.values())), first.locality)
    kerbs = {stream: _kerbs(row, segments) for stream, row in own.items()}
    for kerb in sorted({kerb for each in kerbs.values() for kerb in each}):
        nearest = {stream: kerb if kerb in each else each[0] for stream, each in kerbs.items() if each}
        answers = (
            _answer(segments[nearest[stream]][stream], _brought_to(row, nearest[stream]))
            if stream in nearest
            else _answer(row)
            for stream, row in own.items()
        )
        yield here._replace(answers=tuple(answers))
    if not any(kerbs.values()):
        yield here._replace(
            is_lived_in=any(row.status in (SERVED, EXCLUDED) or row.households for row in own.values())
        )
    elif any(row.households and kerbs[stream] for stream, row in own.items()):
        yield here._replace(is_too_far=True)


def _kerbs(row: Any, segments: dict[int, Streams]) -> list[int]:
    listed = (int(each) for each in row.bins_to.split(",") if each.isdecimal() and row.status != SERVED)
    return [at for at in listed if (kerb := segments.get(at, {}).get(row.stream)) and kerb.status == SERVED]


def _brought_to(row: Any, kerb: int) -> int:
    """A bin that the crew fetches stays at home."""
    return AT_HOME if row.reason_code == Why.FETCHED else kerb


def _answer(row: Any, kerb: int = AT_HOME) -> Answer:
    if row.status == SERVED:
        return Answer(row.stream, row.also, day_numbers(row.days), kerb)
    return Answer(row.stream, "", (), AT_HOME, row.status, row.reason_code, row.reason)
