"""From a place's name to its boundary, with one look-up at Nominatim."""

import re
from dataclasses import dataclass
from typing import Any

import shapely
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import area_km2, polygons_in
from pcarp_adapters.osm.online.replies import Replies
from pcarp_adapters.osm.online.servers import NOMINATIM, Notify, ask, excerpt

POLICY = (
    "Nominatim's public server allows one request a second over all users of pcarp, and no bulk or "
    "automated use: https://operations.osmfoundation.org/policies/nominatim/"
)
OSM_ID = re.compile(r"[RW][0-9]{1,12}")
LONGEST_NAME = 250
OTHERS_SHOWN = 4
SETTLEMENT_CLASSES = ("boundary", "place")


@dataclass(frozen=True)
class Match:
    """Something on the map that goes by the name looked up."""

    name: str
    full_name: str
    kind: str
    osm_id: str
    """Such as "R2999176", which can be looked up in place of a name."""
    is_settlement: bool
    importance: float
    geometry: BaseGeometry

    @property
    def has_boundary(self) -> bool:
        """Whether it is more than a point or a line."""
        return bool(self.geometry.area)

    def __str__(self) -> str:
        if not self.has_boundary:
            return f"{self.full_name} ({self.kind}, no boundary)"
        return f"{self.full_name} ({self.kind}, {area_km2(self.geometry):,.1f} km², {self.osm_id})"


@dataclass(frozen=True)
class Place:
    """The match to plan, and those that may have been meant instead."""

    match: Match
    others: tuple[Match, ...]

    @property
    def alternatives(self) -> str:
        """A sentence on how to choose another match, or nothing if there is none."""
        if not self.others:
            return ""
        shown = "; ".join(map(str, self.others[:OTHERS_SHOWN]))
        more = f"; and {len(self.others) - OTHERS_SHOWN} more" if len(self.others) > OTHERS_SHOWN else ""
        return (
            f"The name also fits {shown}{more}. To choose, add a region to it, or give the id as the place."
        )


def find_place(name: str, replies: Replies) -> Place:
    """Look up a name, or an OSM id such as "R2999176"."""
    query = " ".join(name.split())
    if not query or len(query) > LONGEST_NAME or not query.isprintable():
        raise InputError(f'"{excerpt(query, 60)}" is no place name. Give one like "Vaduz, Liechtenstein".')
    matches = replies.get(NOMINATIM, query.casefold(), lambda: _look_up(query, replies.notify), _matches)
    return _choose(query, matches.value)


def _look_up(query: str, notify: Notify) -> Any:
    import osmnx

    notify(f'Looking up "{query}" with {NOMINATIM}. {POLICY}')
    # osmnx pauses for a second before each request, which keeps to the policy's rate.
    reply = ask(
        NOMINATIM, lambda: osmnx.geocode_to_gdf(query, by_osmid=bool(OSM_ID.fullmatch(query))), notify
    )
    if reply == []:
        raise InputError(
            f'{NOMINATIM} knows no place called "{query}". Check the spelling, and give the town with its '
            'country, as in "Vaduz, Liechtenstein".'
        )
    return reply


def _matches(reply: Any) -> list[Match]:
    """The most important first."""
    if not isinstance(reply, list) or not reply:
        raise ValueError("not a list of places")
    try:
        return sorted(map(_match, reply), key=lambda match: -match.importance)
    except ShapelyError as error:
        raise ValueError("not a geometry") from error


def _match(found: dict[str, Any]) -> Match:
    if "geojson" in found:
        geometry = shapely.force_2d(shapely.geometry.shape(found["geojson"]))
    else:
        geometry = shapely.Point(float(found["lon"]), float(found["lat"]))
    if not shapely.box(-180, -90, 180, 90).covers(geometry.envelope):
        raise ValueError("not on Earth")
    if not geometry.is_valid and geometry.geom_type.endswith("Polygon"):
        geometry = polygons_in(geometry)
    full_name = excerpt(found["display_name"])
    return Match(
        name=excerpt(found.get("name") or full_name.split(",")[0]),
        full_name=full_name,
        kind=excerpt(found.get("addresstype") or found.get("type") or "place"),
        osm_id=f"{found.get('osm_type', 'node')[0].upper()}{int(found.get('osm_id', 0))}",
        is_settlement=found.get("class", found.get("category")) in SETTLEMENT_CLASSES,
        importance=float(found.get("importance") or 0),
        geometry=geometry,
    )


def _choose(query: str, matches: list[Match]) -> Place:
    """osmnx takes the most important polygon, be it a lake or a namesake on another continent."""
    candidates = [match for match in matches if match.is_settlement] or matches
    best = candidates[0]
    bounded = list({match.osm_id: match for match in candidates if match.has_boundary}.values())
    chosen = (
        best if best.has_boundary else next((m for m in bounded if m.geometry.covers(best.geometry)), best)
    )
    place = Place(chosen, tuple(match for match in bounded if match.osm_id != chosen.osm_id))
    if not chosen.has_boundary:
        raise InputError(
            f'"{query}" is {chosen}, so the area to serve is not known. Name the municipality around it, '
            f"or draw the area and give that file as area.boundary. {place.alternatives}".rstrip()
        )
    return place
