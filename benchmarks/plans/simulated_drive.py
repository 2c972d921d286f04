"""A truck's positions through a whole round, one a second, as a phone would report them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import shapely
from scipy.signal import lfilter

from pcarp_gis import Plan
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

if TYPE_CHECKING:
    from playwright.sync_api import Page

BETWEEN_BINS_M = 25
CREEP_MS, DETOUR_MS = 3.3, 6
ERROR_M = 10
SheetRows = Sequence[Mapping[str, str]]
Stretch = tuple[shapely.LineString, FloatArray, int]
"""A line, the metres along it second by second, and the right step meanwhile: negative on the detour."""

_PLAY = """(fixes) => {
  let report;
  navigator.geolocation.watchPosition = (found) => ((report = found), 1);
  document.querySelector("button:has(use[href='#locate'])").click();
  return fixes.map(([longitude, latitude], second) => {
    report({ coords: { latitude, longitude, accuracy: 10 }, timestamp: 1000 * second });
    return Number(document.querySelector("#slider").value);
  });
}"""


def steps_shown(page: "Page", fixes: FloatArray) -> IntArray:
    return np.array(page.evaluate(_PLAY, fixes.tolist()))


def drive(
    plan: Plan, day: int, vehicle: int, rows: SheetRows, seed: int, drift_s: float = 0
) -> tuple[FloatArray, IntArray]:
    """The fixes, and the right step at each. `rows` is the round's CSV sheet.

    The truck stands at bins, and takes one wrong turn. Errors are on each axis, and last `drift_s`."""
    random = np.random.default_rng(seed)
    legs, stops = (
        each[(each["day"] == day) & (each["vehicle"] == vehicle)] for each in (plan.routes, plan.stops)
    )
    origin = np.array(legs.geometry.iloc[0].coords[0])
    scale = 111_320 * np.array([np.cos(np.radians(origin[1])), 1])
    lines, roads = (
        list(shapely.transform(np.asarray(each.geometry), lambda at: (at - origin) * scale))
        for each in (legs, plan.roads)
    )
    stretches = list(_stretches(legs, stops, lines, rows, _wrong_turn(lines, roads, random)))
    points = np.concatenate(
        [shapely.get_coordinates(shapely.line_interpolate_point(line, along)) for line, along, _ in stretches]
    )
    right = np.concatenate([np.full(len(along), step) for _, along, step in stretches])
    memory = np.exp(-1 / drift_s) if drift_s else 0
    errors = lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(0, ERROR_M, points.shape), axis=0)
    return (points + errors) / scale + origin, right


def is_right(shown: IntArray, right: IntArray) -> BoolArray:
    """On the detour, that is the step which was missed, or the one before."""
    return np.where(right < 0, np.isin(shown + right, (0, -1)), shown == right)


def _stretches(
    legs: gpd.GeoDataFrame,
    stops: gpd.GeoDataFrame,
    lines: list[shapely.LineString],
    rows: SheetRows,
    wrong_turn: tuple[int, shapely.LineString],
) -> Iterator[Stretch]:
    driven = [row for row in rows if row["action"] in ("collect", "drive")]
    ends_m = np.cumsum([float(row["length_m"]) for row in driven])
    middles_m = legs["length_m"].cumsum() - legs["length_m"] / 2
    step = np.array([int(row["step"]) for row in driven])[np.searchsorted(ends_m[:-1], middles_m)]
    halts = (int(row["step"]) for row in rows if row not in driven)
    wrong_at, detour = wrong_turn
    for at, leg in enumerate([*legs.itertuples(), None]):
        line = lines[min(at, len(lines) - 1)]
        for stop in stops[stops["after_seq"] == at].itertuples():
            yield line, np.full(max(10, round(stop.duration_s)), line.length * (leg is None)), next(halts)
        if at == wrong_at:
            out = np.arange(0, detour.length, DETOUR_MS)
            yield detour, np.concatenate([out, np.full(30, detour.length), out[::-1]]), -step[at]
        if leg:
            seconds = max(1, round(leg.duration_s))
            yield line, _progress(line.length, seconds, leg.action == "collect"), step[at]


def _progress(length_m: float, seconds: int, collects: bool) -> FloatArray:
    """Metres along a leg, second by second."""
    time = (np.arange(seconds) + 0.5) / seconds
    if not collects:
        return length_m * time
    hops, moving = max(1, round(length_m / BETWEEN_BINS_M)), min(1, length_m / CREEP_MS / seconds)
    hop, within = np.divmod(time * hops, 1)
    moved = np.minimum(within, moving / 2) + np.maximum(within - 1 + moving / 2, 0)
    return np.asarray(length_m * (hop + moved / moving) / hops)


def _wrong_turn(
    lines: list[shapely.LineString], roads: list[shapely.LineString], random: np.random.Generator
) -> tuple[int, shapely.LineString]:
    """Before which leg, and along which other road of that junction."""
    either_way = np.concatenate([roads, shapely.reverse(roads)])
    starts = shapely.get_point(either_way, 0)
    for at in random.permutation(np.arange(len(lines) // 4, 3 * len(lines) // 4)):
        planned = shapely.union_all(lines[at - 1 : at + 1])
        for road in either_way[shapely.equals(starts, shapely.get_point(lines[at], 0))]:
            if shapely.get_point(road, -1).distance(planned) > 70:
                return int(at), road
    raise ValueError("This round passes no side street.")
