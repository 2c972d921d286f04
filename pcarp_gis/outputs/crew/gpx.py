"""A round as GPX tracks, in the shape that navigation devices follow without losing their place."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from markupsafe import Markup

from pcarp_gis.outputs.polylines import Polylines
from pcarp_gis.outputs.rounds.round_view import PAUSES, RoundView
from pcarp_gis.outputs.templating import render, write_text
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.wording import plain

MAX_POINTS = 250
"""Some devices cut a longer track."""

Point = TypeVar("Point", bound=Hashable)


class Track(NamedTuple):
    name: str
    points: Markup


def write_tracks(plan: PlanData, rounds: Sequence[RoundView], folder: Path) -> None:
    """One file for each round."""
    legs, stops = Polylines.of(plan.routes.geometry), plan.stops
    trip_of_leg = plan.routes["trip"].fillna(0).to_numpy(int)
    # Rounds pass the same points again and again, so each is put into words once.
    distinct, point = np.unique(legs.points @ np.array([1, 1j]), return_inverse=True)
    elements = np.array(
        [f'<trkpt lat="{at.imag:.7f}" lon="{at.real:.7f}"/>\n' for at in distinct.tolist()], object
    )
    names = map(
        plain, [PAUSES.get(kind, name) for kind, name in zip(stops["kind"], stops["name"], strict=True)]
    )
    waypoints = list(
        zip(stops.geometry.y, stops.geometry.x, names, stops["kind"], stops["start_s"], strict=True)
    )
    stops_of = stops.groupby(["day", "vehicle"]).indices

    for round_ in rounds:
        tracks: list[Track] = []
        leg = round_.legs.start
        for trip, run in groupby(trip_of_leg[round_.legs].tolist()):
            begin, leg = leg, leg + len(list(run))
            for piece in open_pieces(elements[point[legs.first[begin] : legs.first[leg]]].tolist()):
                # The running number comes early, since devices show only the start of a name and sort by it.
                name = f"D{round_.day} T{round_.vehicle} {len(tracks) + 1:03}"
                tracks.append(
                    Track(f"{name} trip {trip}" if trip else f"{name} home", Markup("".join(piece)))
                )
        own = [waypoints[stop] for stop in stops_of[round_.day, round_.vehicle]]
        text = render("round.gpx", plan=plan, round=round_, waypoints=own, tracks=tracks)
        write_text(folder / f"{round_.slug}.gpx", text)


def open_pieces(points: list[Point]) -> Iterator[list[Point]]:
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
