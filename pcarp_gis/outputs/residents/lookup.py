"""Makes the data with which `residents.js` answers an address: a list of streets, and small pieces to load.

Of a home, it holds only the street, the number, the services and the collection point on the street.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
import shapely

from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.polylines import Polylines
from pcarp_gis.outputs.residents.feeds import Feed
from pcarp_gis.outputs.residents.landmarks import lines_of_rows
from pcarp_gis.outputs.residents.listing import StreetListing, StreetRow
from pcarp_gis.outputs.residents.services import Answer
from pcarp_gis.outputs.residents.texts import ResidentTexts
from pcarp_gis.results.plan_data import PlanData
from pcarp_solver.arrays import FloatArray

TILE_M = 1000
"""The roads of the small maps come in squares of this size."""
_DOORS_PER_PIECE = 600
_DOORS_PER_ROW = 20
"""A row of the list takes about as many bytes as this many doors."""


class Door(NamedTuple):
    """A door is something that can be looked up: a house number, or a whole row of the list."""

    row: int
    number: str
    """This is empty for the whole row."""
    front: int
    """It lies on this row of the streets layer. That is -1 for the whole row, or with no street near."""
    services: Answer
    points: tuple[int, ...]
    """These are the x and y of each collection point, in metres of the map."""


def doors_of(plan: PlanData, basemap: Basemap, listing: StreetListing) -> list[Door]:
    """Return the doors of all named streets, by row. Each row begins with the door that stands for it."""
    homes = listing.homes[listing.homes["street"] != ""]
    x, y = _collection_points(homes, plan, basemap).T
    table = homes[["row", "number", "front_row", "answer", "brought"]].assign(x=x, y=y)
    points: dict[int, list[int]] = {row: [] for row in table["row"].unique().tolist()}
    for row, *point in (
        table.loc[table["brought"], ["row", "x", "y"]].dropna().drop_duplicates().to_numpy(int).tolist()
    ):
        points[row] += point
    doors = [Door(row, "", -1, listing.rows[row].services, tuple(own)) for row, own in points.items()]

    numbered = table[table["number"] != ""].drop_duplicates(["row", "number", "answer"])
    own_points = zip(*(numbered[axis].fillna(0).astype(int).tolist() for axis in "xy"), strict=True)
    doors += map(
        Door,
        *(numbered[name].tolist() for name in ("row", "number", "front_row")),
        [listing.answers[answer] for answer in numbered["answer"].tolist()],
        [
            point if known else ()
            for point, known in zip(own_points, numbered["x"].notna().tolist(), strict=True)
        ],
    )
    return sorted(doors, key=lambda door: door.row)


def _collection_points(homes: pd.DataFrame, plan: PlanData, basemap: Basemap) -> FloatArray:
    """Return where each served home's bin stands, in metres of the map, or NaN."""
    degrees, lines = homes[["bin_lon", "bin_lat"]].to_numpy(copy=True), plan.streets.geometry.to_numpy()
    # A row that stands for a street has no point. Its bins are brought to where it meets the served street.
    unknown = (homes["is_street"] & homes["brought"] & (homes["front_row"] != homes["kerb_row"])).to_numpy()
    links = shapely.shortest_line(lines[homes["kerb_row"][unknown]], lines[homes["front_row"][unknown]])
    degrees[unknown] = shapely.get_coordinates(links)[::2]
    degrees[(homes["days"] == "").to_numpy()] = np.nan
    return np.asarray(basemap.projection.project(degrees).round())


class Lookup(NamedTuple):
    """The data of the residents' page."""

    streets: list[tuple[str, str, int]]
    """Each street has its name, its village, and the number of the piece that holds its answers."""
    villages: list[tuple[str, int, int]]
    """Each village has its name, and the x and y of its middle."""
    pieces: dict[str, Any]
    """A piece is loaded when it is needed. It holds the answers of some streets, or the roads of one tile."""

    @classmethod
    def of(
        cls,
        plan: PlanData,
        basemap: Basemap,
        listing: StreetListing,
        texts: ResidentTexts,
        doors: Sequence[Door],
        feeds: Sequence[Feed | None] | None = None,
    ) -> Self:
        """Return the data for these doors. In a site, each has its feed in `feeds`."""
        rows = listing.rows
        lines, owner = lines_of_rows(basemap, plan.streets, [row.fronts if row.name else [] for row in rows])
        lines_of_row: list[list[list[int]]] = [[] for _ in rows]
        for row, line in zip(owner.tolist(), _as_lists(lines.simplified(2)), strict=True):
            lines_of_row[row].append(line)

        streets: list[tuple[str, str, int]] = []
        pieces: list[dict[int, list[dict[str, Any]]]] = [{}]
        size = 0
        pairs = zip(doors, feeds or [None] * len(doors), strict=True)
        for at, of_row in groupby(pairs, lambda pair: pair[0].row):
            row = rows[at]
            if not streets or streets[-1][:2] != (row.name, row.locality):
                # Streets of one name share a piece, since a search for one needs them all.
                if size >= _DOORS_PER_PIECE and streets[-1][0] != row.name:
                    pieces.append({})
                    size = 0
                streets.append((row.name, row.locality, len(pieces) - 1))
            part = _part(row, list(of_row), texts) | {"lines": lines_of_row[at]}
            pieces[-1].setdefault(len(streets) - 1, []).append(part)
            size += _DOORS_PER_ROW + len(part["doors"])
        named = {f"streets-{number}": piece for number, piece in enumerate(pieces)}
        starts = pd.DataFrame(lines.points[lines.starts[:-1]], [rows[at].locality for at in owner])
        middles = starts.drop("", errors="ignore").groupby(level=0).median().astype(int)
        return cls(streets, list(middles.itertuples(name=None)), named | dict(_tiles(basemap, lines)))


def _part(row: StreetRow, doors: list[tuple[Door, Feed | None]], texts: ResidentTexts) -> dict[str, Any]:
    """Return a row's doors, and the distinct cards that they show. The first door is the row's own."""
    positions: dict[tuple[int, str | None], int] = {}
    cards: list[list[Any]] = []
    entries = []
    for door, feed in doors:
        key = id(door.services), feed.path if feed else None  # Equal answers are one object.
        if key not in positions:
            positions[key] = len(cards)
            calendar = texts.calendar(door.services)
            services = texts.services(row, door.services, feed.collections if feed else None)
            file = feed.path if feed else calendar and f"{calendar}.ics"
            cards.append([services, calendar and f"{calendar}.html", file])
        entries.append((door.number, positions[key], *door.points))
    return {"where": row.where, "cards": cards, "doors": entries}


def _tiles(basemap: Basemap, lived_on: Polylines) -> Iterator[tuple[str, list[Any]]]:
    """Yield the name and the roads of each tile that has a listed street in it or beside it."""
    points = np.concatenate([lived_on.points, lived_on.sample(TILE_M / 2)[0]])
    around = np.array([(east, south) for east in (-1, 0, 1) for south in (-1, 0, 1)])
    cells = np.unique(
        (np.unique((points // TILE_M).astype(int), axis=0)[:, None] + around).reshape(-1, 2), axis=0
    )
    tile, road = basemap.tree.query(shapely.box(*(cells * TILE_M).T, *((cells + 1) * TILE_M).T), "intersects")
    lines = _as_lists(basemap.lines)
    roads = list(
        zip(basemap.rank.tolist(), (basemap.names[name] for name in basemap.name), lines, strict=True)
    )
    for at, pairs in groupby(zip(tile.tolist(), road.tolist(), strict=True), lambda pair: pair[0]):
        yield f"roads-{cells[at, 0]}_{cells[at, 1]}", [roads[each] for _, each in sorted(pairs)]


def _as_lists(lines: Polylines) -> list[list[int]]:
    """Return each line as its x and y in turn, in whole metres."""
    numbers = np.rint(lines.points).astype(int).ravel().tolist()
    return [numbers[2 * start : 2 * end] for start, end in pairwise(lines.starts.tolist())]
