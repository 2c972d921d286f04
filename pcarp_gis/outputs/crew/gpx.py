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
    """Two files for each round: one in short tracks, and one with a track for each trip."""
    legs, stops, book = Polylines.of(plan.routes.geometry), plan.stops, plan.scenario.output.phrasebook
    trip_of_leg = plan.routes["trip"].fillna(0).to_numpy(int)
    # Rounds pass the same points again and again, so each is put into words once.
    distinct, point = np.unique(legs.points @ np.array([1, 1j]), return_inverse=True)
    elements = np.array(
        [f'<trkpt lat="{at.imag:.7f}" lon="{at.real:.7f}"/>\n' for at in distinct.tolist()], object
    )
    names = (
        book.gettext(PAUSES[kind]) if kind in PAUSES else plain(name)
        for kind, name in zip(stops["kind"], stops["name"], strict=True)
    )
    waypoints = list(
        zip(stops.geometry.y, stops.geometry.x, names, stops["kind"], stops["start_s"], strict=True)
    )
    stops_of = stops.groupby(["day", "vehicle"]).indices

    for round_ in rounds:
        pieces, trips = list[Track](), list[Track]()
        leg, prefix = round_.legs.start, f"D{round_.day} T{round_.vehicle}"
        for trip, run in groupby(trip_of_leg[round_.legs].tolist()):
            begin, leg = leg, leg + len(list(run))
            points = [
                each for each, _ in groupby(elements[point[legs.first[begin] : legs.first[leg]]].tolist())
            ]
            name = book.gettext("trip %(trip)s", trip=trip) if trip else book.gettext("home")
            # The running number comes early, since devices show only the start of a name and sort by it.
            trips.append(Track(f"{prefix} {len(trips) + 1:02} {name}", Markup("".join(points))))
            for piece in open_pieces(points):
                pieces.append(Track(f"{prefix} {len(pieces) + 1:03} {name}", Markup("".join(piece))))
        own = [waypoints[stop] for stop in stops_of[round_.day, round_.vehicle]]
        for path, tracks in ((folder, pieces), (folder / "trips", trips)):
            text = render("round.gpx", book, plan=plan, round=round_, waypoints=own, tracks=tracks)
            write_text(path / f"{round_.slug}.gpx", text)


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
