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
TOWN, OTHER_DISTRICT, NO_DISTRICT = range(3)
"""How likely a match is to be what a planner means."""
NOT_TOWNS = frozenset({
    "county", "state_district", "province", "region", "state", "island",
    "hamlet", "suburb", "quarter", "neighbourhood", "locality", "isolated_dwelling", "farm",
})  # fmt: skip
COUNTY_RANKS = range(8, 13)
"""Of Nominatim's `place_rank`, which older servers give in place of an `addresstype`."""


@dataclass(frozen=True)
class Match:
    """Something on the map that goes by the name looked up."""

    name: str
    full_name: str
    kind: str
    osm_id: str
    """Such as "R2999176", which can be looked up in place of a name."""
    likelihood: int
    population: str | None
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
    notify(f'Looking up "{query}" with {NOMINATIM}. {POLICY}')
    path, key = ("lookup", "osm_ids") if OSM_ID.fullmatch(query) else ("search", "q")
    fields = {key: query, "format": "json", "polygon_geojson": "1", "extratags": "1"}
    reply = ask(NOMINATIM, path, fields | ({"limit": "50", "dedupe": "0"} if key == "q" else {}), notify)
    if reply == []:
        raise InputError(
            f'{NOMINATIM} knows no place called "{query}". Check the spelling, and give the town with its '
            'country, as in "Vaduz, Liechtenstein".'
        )
    return reply


def _matches(reply: Any) -> list[Match]:
    """In Nominatim's order, which weighs how well the name fits as well as importance."""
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
        likelihood=_likelihood(found),
        population=str((found.get("extratags") or {}).get("population") or "") or None,
        geometry=geometry,
    )


def _likelihood(found: dict[str, Any]) -> int:
    group, kind = found.get("class", found.get("category")), found.get("type")
    if not (group == "place" or (group == "boundary" and kind in ("administrative", "census", "place"))):
        return NO_DISTRICT
    if level := found.get("addresstype") or (kind if group == "place" else None):
        return OTHER_DISTRICT if level in NOT_TOWNS else TOWN
    return OTHER_DISTRICT if found.get("place_rank") in COUNTY_RANKS else TOWN


def _choose(query: str, matches: list[Match]) -> Place:
    """A town comes before a county, and both before a park or a lake."""
    districts = [match for match in matches if match.likelihood != NO_DISTRICT]
    candidates = sorted(districts, key=lambda match: match.likelihood) or matches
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
