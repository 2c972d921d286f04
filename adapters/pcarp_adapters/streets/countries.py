"""This module finds, offline, the country that a place lies in and the side on which its traffic drives."""

from collections import Counter
from functools import cache
from importlib.resources import files

import tzfpy

from pcarp_adapters.request import DrivingSide
from pcarp_solver.arrays import FloatArray

KEEPS_LEFT = frozenset({
    "AG", "AI", "AU", "BB", "BD", "BM", "BN", "BS", "BT", "BW", "CC", "CK", "CX", "CY", "DM", "FJ", "FK",
    "GB", "GD", "GG", "GS", "GY", "HK", "ID", "IE", "IM", "IN", "JE", "JM", "JP", "KE", "KI", "KN", "KY",
    "LC", "LK", "LS", "MO", "MS", "MT", "MU", "MV", "MW", "MY", "MZ", "NA", "NF", "NP", "NR", "NU", "NZ",
    "PG", "PK", "PN", "SB", "SC", "SG", "SH", "SR", "SZ", "TC", "TH", "TK", "TL", "TO", "TT", "TV", "TZ",
    "UG", "VC", "VG", "VI", "WS", "ZA", "ZM", "ZW",
})  # fmt: skip
SAMPLES = 25


def country_of(lon_lat: FloatArray) -> str | None:
    """Return the ISO code of the country in which most of these points lie, or None.

    It comes from time zones. Their outlines are coarse, so one point could mislead.
    """
    sample = lon_lat[:: len(lon_lat) // SAMPLES + 1]
    votes = Counter(_country_at(lon, lat) for lon, lat in sample.tolist())
    return next((country for country, _ in votes.most_common() if country), None)


def driving_side_in(country: str | None) -> DrivingSide:
    """Return the side on which a country's traffic drives. It is the right if none is given."""
    return "left" if country in KEEPS_LEFT else "right"


def _country_at(lon: float, lat: float) -> str | None:
    zone = tzfpy.get_tz(lon, lat)
    # The north of Vietnam shares Thailand's time zone, but not its side of the road.
    if zone == "Asia/Bangkok" and ((lat > 18.6 and lon > 102) or (lat > 16.6 and lon > 105)):
        return "VN"
    return _countries_by_zone().get(zone)


@cache
def _countries_by_zone() -> dict[str, str]:
    table = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8")
    rows = (line.split("\t") for line in table.splitlines() if not line.startswith("#"))
    return {row[2]: row[0] for row in rows}
