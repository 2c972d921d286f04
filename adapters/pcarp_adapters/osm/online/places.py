"""This module finds the boundary of a named place, with one request to Nominatim."""

import re
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import shapely
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import area_km2, polygons_in
from pcarp_adapters.osm.online.download_cache import DownloadCache
from pcarp_adapters.osm.online.servers import NOMINATIM, Notify, excerpt, request_json

POLICY = (
    "Nominatim's public server allows one request a second over all users of pcarp, and no bulk or "
    "automated use: https://operations.osmfoundation.org/policies/nominatim/"
)
OSM_ID = re.compile(r"[RW][0-9]{1,12}")
MAX_NAME_LENGTH = 250
OTHERS_SHOWN = 4
TOWN_TYPES = frozenset(
    {"city", "town", "village", "municipality", "borough", "district", "city_district", "census"}
)
NO_DISTRICT_TYPES = frozenset(
    {"square", "postcode", "city_block", "plot", "house", "houses", "continent", "ocean", "sea"}
)
FIRST_TOWN_RANK = 13
"""Older servers give only a `place_rank`. Countries, states and counties have lower ones than this."""


class Priority(IntEnum):
    """A lower value makes a match more likely to be what a planner means."""

    TOWN = 0
    OTHER_DISTRICT = 1
    NO_DISTRICT = 2


@dataclass(frozen=True)
class Match:
    """A match is something on the map that has the name which was looked up."""

    name: str
    full_name: str
    kind: str
    osm_id: str
    """An id such as "R2999176" can be looked up in place of a name."""
    priority: Priority
    population: str | None
    geometry: BaseGeometry

    @property
    def has_boundary(self) -> bool:
        """Return whether the match is more than a point or a line."""
        return bool(self.geometry.area)

    def __str__(self) -> str:
        if not self.has_boundary:
            return f"{self.full_name} ({self.kind}, no boundary)"
        return f"{self.full_name} ({self.kind}, {area_km2(self.geometry):,.1f} km², {self.osm_id})"


@dataclass(frozen=True)
class Place:
    """A place is the match to plan, with the others that may have been meant."""

    match: Match
    others: tuple[Match, ...]

    @property
    def alternatives(self) -> str:
        """Return a sentence on how to choose another match, or "" if there is none."""
        if not self.others:
            return ""
        shown = "; ".join(map(str, self.others[:OTHERS_SHOWN]))
        more = f"; and {len(self.others) - OTHERS_SHOWN} more" if len(self.others) > OTHERS_SHOWN else ""
        return (
            f"The name also fits {shown}{more}. To choose, add a region to it, or give the id as the place."
        )


def find_place(name: str, cache: DownloadCache) -> Place:
    """Look up a name, or an OSM id such as "R2999176"."""
    query = " ".join(name.split())
    if not query or len(query) > MAX_NAME_LENGTH or not query.isprintable():
        raise InputError(f'"{excerpt(query, 60)}" is not a place name. Give one like "Vaduz, Liechtenstein".')
    matches = cache.get(NOMINATIM, query.casefold(), lambda _: _look_up(query, cache.notify), _matches)
    return _choose(query, matches.value)


def _look_up(query: str, notify: Notify) -> Any:
    notify(f'Looking up "{query}" with {NOMINATIM}. {POLICY}')
    fields = {"format": "json", "polygon_geojson": "1", "extratags": "1"}
    if OSM_ID.fullmatch(query):
        reply = request_json(NOMINATIM, "lookup", {"osm_ids": query, **fields}, notify)
    else:
        reply = request_json(
            NOMINATIM, "search", {"q": query, "limit": "50", "dedupe": "0", **fields}, notify
        )
    if reply == []:
        raise InputError(
            f'{NOMINATIM} knows no place called "{query}". Check the spelling, and give the town with its '
            'country, as in "Vaduz, Liechtenstein".'
        )
    return reply


def _matches(reply: Any) -> list[Match]:
    """Return the matches in Nominatim's order, which weighs both the fit of the name and importance."""
    if not isinstance(reply, list) or not reply:
        raise ValueError("not a list of places")
    try:
        return [_match(found) for found in reply]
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
        priority=_priority(found),
        population=str((found.get("extratags") or {}).get("population") or "") or None,
        geometry=geometry,
    )


def _priority(found: dict[str, Any]) -> Priority:
    osm_key, osm_value = found.get("class", found.get("category")), found.get("type")
    is_boundary = osm_key == "boundary" and osm_value in ("administrative", "census", "place")
    if osm_key != "place" and not is_boundary:
        return Priority.NO_DISTRICT
    place_type = found.get("addresstype") or (osm_value if osm_key == "place" else None)
    if place_type in NO_DISTRICT_TYPES:
        return Priority.NO_DISTRICT
    if place_type:
        is_town = place_type in TOWN_TYPES
    else:
        is_town = found.get("place_rank", FIRST_TOWN_RANK) >= FIRST_TOWN_RANK
    return Priority.TOWN if is_town else Priority.OTHER_DISTRICT


def _choose(query: str, matches: list[Match]) -> Place:
    """Choose a town before a county or country, and those before a park, a square or a lake."""
    districts = [match for match in matches if match.priority != Priority.NO_DISTRICT]
    candidates = sorted(districts, key=lambda match: match.priority) or matches
    chosen = candidates[0]
    bounded = list({match.osm_id: match for match in candidates if match.has_boundary}.values())
    if not chosen.has_boundary:
        chosen = next((match for match in bounded if match.geometry.covers(chosen.geometry)), chosen)
    place = Place(chosen, tuple(match for match in bounded if match.osm_id != chosen.osm_id))
    if not chosen.has_boundary:
        raise InputError(
            f'"{query}" is {chosen}, so the area to serve is not known. Name the municipality around it, '
            f"or draw the area and give that file as area.boundary. {place.alternatives}".rstrip()
        )
    return place
