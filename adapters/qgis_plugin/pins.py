"""Pins record the streets that were sent to a day or a truck, or corrected. Nothing here needs QGIS.

A scenario has one edits file. So each new plan gets its own, `sent.geojson`: a fresh copy of the rows in the
user's file, and then the pins. It names the user's file, which is only ever read. The copy has every column,
so it lies beside the plan's folder, and the file of that name in the folder has only the pins.
"""

from __future__ import annotations

import json
import os
import re
from collections import defaultdict
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any, Dict, Iterable, Iterator, Mapping, NamedTuple, Optional, Sequence, Tuple

from .command import UserError
from .stored_plan import read_json

SENT = "sent.geojson"
LABEL = "sent_to"
"""Only pins fill in this column."""
_FORMAT = 1
_TOLERANCE_DEGREES = 1e-6
_OTHER_NAMES = {"vehicle": "truck"}

Line = Tuple[Tuple[float, float], ...]
Piece = Tuple[Optional[str], Line]
"""A piece is a stream and a pair of neighbouring nodes."""
Feature = Dict[str, Any]


class Pin(NamedTuple):
    """A pin is a part of a street, with the days or the truck that must collect it.

    A pin with an `action` or a `dead_end` is a correction of the map instead. It holds for every stream.
    """

    line: Line
    street: str | None
    osm_way: int | None
    days: str | None = None
    vehicle: int | None = None
    stream: str | None = None
    action: str | None = None
    dead_end: str | None = None

    @property
    def is_correction(self) -> bool:
        return bool(self.action or self.dead_end)

    @property
    def pieces(self) -> list[Piece]:
        return [(self.stream, pair) for pair in node_pairs(self.line)]

    @property
    def label(self) -> str:
        truck = f"truck {self.vehicle}" if self.vehicle else None
        corrections = (self.action and "opened", self.dead_end and "turning place")
        return ", ".join(filter(None, (self.stream, self.days, truck, *corrections)))


def line_of(points: Iterable[Sequence[float]]) -> Line:
    return tuple((round(point[0], 7), round(point[1], 7)) for point in points)


def node_pairs(line: Line) -> list[Line]:
    """Return a line's pairs of nodes, which are the same in either direction and however it is cut."""
    return [tuple(sorted(pair)) for pair in zip(line, line[1:])]


def remove_pins(pins: Sequence[Pin], streets: Sequence[Pin]) -> list[Pin]:
    """Return the parts of `pins` that are not on these streets."""
    every_stream = {pin.stream for pin in pins}
    removed = _PinIndex(
        street._replace(stream=stream)
        for street in streets
        for stream in ([street.stream] if street.stream else every_stream)
    )
    return [part for pin in pins for street, part in removed.split(pin) if street is None]


def add_pins(pins: Sequence[Pin], streets: Sequence[Pin], **values: Any) -> list[Pin]:
    """Return `pins` with these streets added, with `values` such as their days. They keep their others."""
    given = {key: value for key, value in values.items() if value}
    earlier = _PinIndex(pins)
    # Each side of a street, and each pass along it, is a feature of its own.
    distinct = {(street.stream, min(street.line, street.line[::-1])): street for street in streets}
    added = [
        (old or part)._replace(line=part.line, **given)
        for street in distinct.values()
        for old, part in earlier.split(street)
    ]
    return remove_pins(pins, streets) + added


class _PinIndex:
    """This finds which of some pins lies on a piece of street."""

    def __init__(self, pins: Iterable[Pin]) -> None:
        self._by_piece = {piece: pin for pin in pins for piece in pin.pieces}
        self._by_way = defaultdict(list)
        for (stream, pair), pin in self._by_piece.items():
            self._by_way[stream, pin.osm_way].append((pair, pin))

    def split(self, pin: Pin) -> Iterator[tuple[Pin | None, Pin]]:
        """Cut a pin wherever its pieces match another of these. Yield each match, or None, with its part."""
        start = 0
        for other, pairs in groupby(pin.pieces, partial(self._find, pin.osm_way)):
            end = start + len(list(pairs))
            yield other, pin._replace(line=pin.line[start : end + 1])
            start = end

    def _find(self, osm_way: int | None, piece: Piece) -> Pin | None:
        # A plan can cut a dead end between two nodes, and a later plan may cut it elsewhere.
        stream, pair = piece
        overlapping = (
            pin
            for other, pin in self._by_way[stream, osm_way]
            if _has_middle_on(pair, other) or _has_middle_on(other, pair)
        )
        return self._by_piece.get(piece) or next(overlapping, None)


def _has_middle_on(pair: Line, other: Line) -> bool:
    """Return whether the point half way between two nodes lies on the line between two others."""
    middle = (complex(*pair[0]) + complex(*pair[1])) / 2
    start, end = (complex(*point) for point in other)
    if start == end:
        return False
    # The real part is the share of the way along the line, and the imaginary part the distance from it.
    position = (middle - start) / (end - start)
    return 0 < position.real < 1 and abs(position.imag * (end - start)) < _TOLERANCE_DEGREES


def read_pins(edits: Path | None) -> tuple[list[Pin], Path | None]:
    """Return the pins in a scenario's edits file, and the path of the user's own edits file."""
    if edits is None or edits.name != SENT:
        return [], edits
    content = read_json(edits)
    if not isinstance(content, dict) or "pcarp" not in content:
        return [], edits
    try:
        if content["pcarp"]["format"] > _FORMAT:
            raise UserError(f"{edits}: written by a newer release. Upgrade the plugin.")
        user_edits = content["pcarp"]["edits"]
        pins = [
            Pin(line_of(feature["geometry"]["coordinates"]), **feature["pin"])
            for feature in content["features"]
            if "pin" in feature
        ]
        return pins, (edits.parent / user_edits).resolve() if user_edits else None
    except (LookupError, TypeError):
        raise UserError(f"{edits}: the file is damaged. Restore it, or go back to an earlier plan.") from None


def header_for(column: str, headers: Sequence[str], columns: Mapping[str, str]) -> str | None:
    """Return the header that the planner takes for a column. It ignores case, punctuation and brackets."""

    def normalised(text: str) -> str:
        return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", text.lower())

    names = filter(None, (columns.get(column), column, _OTHER_NAMES.get(column)))
    return next(
        (header for name in names for header in headers if normalised(header) == normalised(name)), None
    )


def write_pins(
    path: Path,
    pins: Sequence[Pin],
    user_edits: Path | None,
    user_rows: Sequence[Feature],
    columns: Mapping[str, str],
    attribution: str = "",
) -> None:
    """Write the user's rows and then the pins as GeoJSON. `columns` is the scenario's `[columns]`."""
    headers = list(user_rows[0]["properties"]) if user_rows else []
    keys = ["days", "vehicle"]
    keys += [key for key in ("stream", "action", "dead_end") if any(getattr(pin, key) for pin in pins)]
    names = {key: header_for(key, headers, columns) or key for key in keys}
    for key in ("street", "osm_way"):
        # The line finds the street. A new column for its name would hide one that the user calls otherwise.
        name = header_for(key, headers, columns) if headers else key
        if name:
            names[key] = name
    rows = [{**row, "properties": dict(row["properties"])} for row in user_rows]
    for pin in pins:
        values = {key: getattr(pin, key) for key in ("street", "osm_way", *keys)}
        rows.append(
            {
                "properties": {**{name: values[key] for key, name in names.items()}, LABEL: pin.label},
                "geometry": {"type": "LineString", "coordinates": pin.line},
                "pin": values,
            }
        )
    _give_each_column_one_type([row["properties"] for row in rows])
    source = None
    if user_edits:
        try:
            source = Path(os.path.relpath(user_edits, path.parent.resolve())).as_posix()
        except ValueError:  # On Windows, no relative path leads to another drive.
            source = str(user_edits)
    content = {
        "type": "FeatureCollection",
        "attribution": attribution,
        "pcarp": {"format": _FORMAT, "edits": source},
        "features": [{"type": "Feature", **row} for row in rows],
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(content, ensure_ascii=False) + "\n", encoding="utf-8")


def _give_each_column_one_type(rows: Sequence[dict[str, Any]]) -> None:
    texts = {name for row in rows for name, value in row.items() if isinstance(value, str)}
    for row in rows:
        row.update({name: str(row[name]) for name in texts if row.get(name) is not None})
