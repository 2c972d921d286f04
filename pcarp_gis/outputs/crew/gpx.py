"""Rounds are written as GPX tracks, cut so that navigation devices do not lose their place."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from markupsafe import Markup

from pcarp_gis.outputs.polylines import Polylines, as_complex
from pcarp_gis.outputs.rounds.round_view import PAUSES, RoundView
from pcarp_gis.outputs.templating import render, write_text
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.wording import plain

MAX_POINTS = 250
"""Some devices cut off a track that has more points than this."""

Point = TypeVar("Point", bound=Hashable)


class Track(NamedTuple):
    name: str
    points: Markup


def write_tracks(plan: PlanData, rounds: Sequence[RoundView], folder: Path) -> None:
    """Write two files for each round: one with short tracks, and one with a track for each trip."""
    legs, stops, translator = (
        Polylines.from_shapes(plan.routes.geometry),
        plan.stops,
        plan.scenario.output.phrasebook,
    )
    trip_of_leg = plan.routes["trip"].fillna(0).to_numpy(int)
    # Rounds pass the same points again and again, so each point is formatted only once.
    distinct, point_id = np.unique(as_complex(legs.points), return_inverse=True)
    elements = np.array(
        [f'<trkpt lat="{point.imag:.7f}" lon="{point.real:.7f}"/>\n' for point in distinct.tolist()], object
    )
    names = (
        translator.gettext(PAUSES[kind]) if kind in PAUSES else plain(name)
        for kind, name in zip(stops["kind"], stops["name"], strict=True)
    )
    waypoints = list(
        zip(stops.geometry.y, stops.geometry.x, names, stops["kind"], stops["start_s"], strict=True)
    )
    stops_by_round = stops.groupby(["day", "vehicle"]).indices

    for round_ in rounds:
        pieces, trips = list[Track](), list[Track]()
        end, prefix = round_.legs.start, f"D{round_.day} T{round_.vehicle}"
        for trip, run in groupby(trip_of_leg[round_.legs].tolist()):
            begin, end = end, end + len(list(run))
            with_repeats = elements[point_id[legs.starts[begin] : legs.starts[end]]].tolist()
            points = [point for point, _ in groupby(with_repeats)]
            name = translator.gettext("trip %(trip)s", trip=trip) if trip else translator.gettext("home")
            # The running number comes early, since devices show only the start of a name and sort by it.
            trips.append(Track(f"{prefix} {len(trips) + 1:02} {name}", Markup("".join(points))))
            for piece in loop_free_pieces(points):
                pieces.append(Track(f"{prefix} {len(pieces) + 1:03} {name}", Markup("".join(piece))))
        round_stops = [waypoints[stop] for stop in stops_by_round[round_.day, round_.vehicle]]
        for path, tracks in ((folder, pieces), (folder / "trips", trips)):
            text = render(
                "round.gpx", translator, plan=plan, round=round_, waypoints=round_stops, tracks=tracks
            )
            write_text(path / f"{round_.slug}.gpx", text)


def loop_free_pieces(points: list[Point]) -> Iterator[list[Point]]:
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
