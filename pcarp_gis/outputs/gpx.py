"""A round as GPX tracks, in the shape that navigation devices follow without losing their place."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from pcarp_gis.outputs.lines import Lines
from pcarp_gis.outputs.rounds import Round
from pcarp_gis.outputs.templating import render, write_text
from pcarp_gis.outputs.wording import plain
from pcarp_gis.result import Plan

MAX_POINTS = 250
"""The shortest limit among devices in use."""


class Track(NamedTuple):
    name: str
    points: Markup


def write_gpx(plan: Plan, round_: Round, path: Path) -> None:
    legs = plan.routes.iloc[round_.legs]
    lines = Lines.of(legs.geometry)
    trips = legs["trip"].fillna(0).to_numpy(int)
    whole = lines.joined(np.diff(trips, prepend=-1) != 0)
    tracks: list[Track] = []
    for index, (trip, _) in enumerate(groupby(trips.tolist())):
        points = [
            (lat, lon) for lon, lat in whole.points[whole.first[index] : whole.first[index + 1]].tolist()
        ]
        for piece in open_pieces(points):
            # The running number comes early, since devices show only the start of a name and sort by it.
            name = (
                f"D{round_.day} T{round_.vehicle} {len(tracks) + 1:03} {f'trip {trip}' if trip else 'home'}"
            )
            text = "".join([f'<trkpt lat="{lat:.7f}" lon="{lon:.7f}"/>\n' for lat, lon in piece])
            tracks.append(Track(name, Markup(text)))

    stops = plan.stops[(plan.stops["day"] == round_.day) & (plan.stops["vehicle"] == round_.vehicle)]
    waypoints = [
        (point.y, point.x, "Break" if kind == "break" else plain(name), kind, round_.clock(start_s))
        for point, name, kind, start_s in zip(
            stops.geometry, stops["name"], stops["kind"], stops["start_s"], strict=True
        )
    ]
    write_text(path, render("round.gpx", plan=plan, round=round_, waypoints=waypoints, tracks=tracks))


def open_pieces(points: list[tuple[float, float]]) -> Iterator[list[tuple[float, float]]]:
    """Cut a line into short pieces that pass no point twice. Each begins where the one before ended."""
    piece, seen = points[:1], set(points[:1])
    for point in points[1:]:
        if point == piece[-1]:
            continue
        if point in seen or len(piece) == MAX_POINTS:
            yield piece
            piece, seen = piece[-1:], set(piece[-1:])
        piece.append(point)
        seen.add(point)
    if len(piece) > 1:
        yield piece
