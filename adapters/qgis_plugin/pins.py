"""The streets that were sent to a day or a truck. Nothing here needs QGIS.

A scenario has one edits file. So each new plan gets its own, `sent.geojson`: a fresh copy of the rows
in the user's file, and then the pins. It names the user's file, which is only ever read. The copy has every
column, so it lies beside the plan's folder, and the file of that name in the folder has only the pins.
"""

from __future__ import annotations

import json
import os
import re
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import Any, Dict, Iterable, Iterator, Mapping, NamedTuple, Optional, Sequence, Tuple

from .command import Refusal
from .stored_plan import read_json

SENT = "sent.geojson"
LABEL = "sent_to"
"""The column that only pins fill in."""
_FORMAT = 1
_OTHER_NAMES = {"vehicle": "truck"}

Line = Tuple[Tuple[float, float], ...]
Piece = Tuple[Optional[str], Line]
"""A stream, and a pair of nodes."""
Feature = Dict[str, Any]


class Pin(NamedTuple):
    """A piece of street, and where it must be collected."""

    line: Line
    street: str | None
    osm_way: int | None
    days: str | None = None
    vehicle: int | None = None
    stream: str | None = None

    @property
    def pieces(self) -> list[Piece]:
        return [(self.stream, pair) for pair in node_pairs(self.line)]

    @property
    def label(self) -> str:
        return ", ".join(
            filter(None, (self.stream, self.days, f"truck {self.vehicle}" if self.vehicle else None))
        )


def line_of(points: Iterable[Sequence[float]]) -> Line:
    return tuple((round(point[0], 7), round(point[1], 7)) for point in points)


def node_pairs(line: Line) -> list[Line]:
    """They are the same in either direction, and wherever a later plan cuts the street."""
    return [tuple(sorted(pair)) for pair in zip(line, line[1:])]


def released(pins: Sequence[Pin], streets: Sequence[Pin]) -> list[Pin]:
    """What is left of `pins` away from these streets."""
    every_stream = {pin.stream for pin in pins}
    freed = {
        (stream, pair): street
        for street in streets
        for stream in ([street.stream] if street.stream else every_stream)
        for pair in node_pairs(street.line)
    }
    return [part for pin in pins for street, part in _parts(pin, freed) if street is None]


def sent(pins: Sequence[Pin], streets: Sequence[Pin], days: str | None, vehicle: int | None) -> list[Pin]:
    """`pins` with these streets added. A street keeps its earlier days, or truck, if it is given none."""
    earlier = {piece: pin for pin in pins for piece in pin.pieces}
    # Each side of a street, and each pass along it, is a feature of its own.
    distinct = {(street.stream, min(street.line, street.line[::-1])): street for street in streets}
    added = [
        part._replace(days=days or (old or part).days, vehicle=vehicle or (old or part).vehicle)
        for street in distinct.values()
        for old, part in _parts(street, earlier)
    ]
    return released(pins, streets) + added


def _parts(whole: Pin, marks: Mapping[Piece, Pin]) -> Iterator[tuple[Pin | None, Pin]]:
    """`whole`, cut wherever the mark on its node pairs changes. Each part comes after its mark."""
    start = 0
    for mark, pairs in groupby(whole.pieces, marks.get):
        end = start + len(list(pairs))
        yield mark, whole._replace(line=whole.line[start : end + 1])
        start = end


def read_pins(edits: Path | None) -> tuple[list[Pin], Path | None]:
    """The pins in a scenario's edits file, and the user's own file."""
    if edits is None or edits.name != SENT:
        return [], edits
    content = read_json(edits)
    if not isinstance(content, dict) or "pcarp" not in content:
        return [], edits
    try:
        if content["pcarp"]["format"] > _FORMAT:
            raise Refusal(f"{edits}: written by a newer release. Upgrade the plugin.")
        own = content["pcarp"]["edits"]
        pins = [
            Pin(line_of(feature["geometry"]["coordinates"]), **feature["pin"])
            for feature in content["features"]
            if "pin" in feature
        ]
        return pins, (edits.parent / own).resolve() if own else None
    except (LookupError, TypeError):
        raise Refusal(f"{edits}: the file is damaged. Restore it, or go back to an earlier plan.") from None


def header_for(column: str, headers: Sequence[str], columns: Mapping[str, str]) -> str | None:
    """Which header the planner takes for a column: it ignores case, punctuation and remarks in brackets."""

    def bare(text: str) -> str:
        return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", text.lower())

    names = filter(None, (columns.get(column), column, _OTHER_NAMES.get(column)))
    return next((header for name in names for header in headers if bare(header) == bare(name)), None)


def write_pins(
    path: Path, pins: Sequence[Pin], own: Path | None, own_rows: Sequence[Feature], columns: Mapping[str, str]
) -> None:
    """`columns` is the scenario's table of that name."""
    headers = list(own_rows[0]["properties"]) if own_rows else []
    keys = ["days", "vehicle", *["stream"] * any(pin.stream for pin in pins)]
    names = {key: header_for(key, headers, columns) or key for key in keys}
    for key in ("street", "osm_way"):
        # The line finds the street. A new column for its name would hide one that the user calls otherwise.
        name = header_for(key, headers, columns) if headers else key
        names.update({key: name} if name else {})
    rows = [{**row, "properties": dict(row["properties"])} for row in own_rows]
    for pin in pins:
        values = dict(zip(Pin._fields[1:], pin[1:] if "stream" in keys else pin[1:-1]))
        rows.append(
            {
                "properties": {**{name: values[key] for key, name in names.items()}, LABEL: pin.label},
                "geometry": {"type": "LineString", "coordinates": pin.line},
                "pin": values,
            }
        )
    _give_each_column_one_type([row["properties"] for row in rows])
    source = own and str(own)
    with suppress(ValueError):  # On Windows, no path leads to another drive.
        source = own and Path(os.path.relpath(own, path.parent.resolve())).as_posix()
    content = {
        "type": "FeatureCollection",
        "attribution": "© OpenStreetMap contributors",
        "pcarp": {"format": _FORMAT, "edits": source},
        "features": [{"type": "Feature", **row} for row in rows],
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(content, ensure_ascii=False) + "\n", encoding="utf-8")


def _give_each_column_one_type(rows: Sequence[dict[str, Any]]) -> None:
    texts = {name for row in rows for name, value in row.items() if isinstance(value, str)}
    for row in rows:
        row.update({name: str(row[name]) for name in texts if row.get(name) is not None})
