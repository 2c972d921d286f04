"""Simulate the positions that a phone reports during a round, one every second."""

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
COLLECTING_M_PER_S = 3.3
DETOUR_M_PER_S = 6
METRES_PER_DEGREE = 111_320
ERROR_M = 10
SheetRows = Sequence[Mapping[str, str]]
Stretch = tuple[shapely.LineString, FloatArray, int]
"""A stretch is a line, the metres along it at each second, and the step that the phone should show.

On the detour, the step is negative.
"""

_PLAY_POSITIONS = """(positions) => {
  let report;
  navigator.geolocation.watchPosition = (found) => ((report = found), 1);
  document.querySelector("button:has(use[href='#locate'])").click();
  return positions.map(([longitude, latitude], second) => {
    report({ coords: { latitude, longitude, accuracy: 10 }, timestamp: 1000 * second });
    return pcarp.scene.step;
  });
}"""


def steps_shown(page: "Page", positions: FloatArray) -> IntArray:
    """Play the positions to a crew's page, and return the step that it shows at each."""
    return np.array(page.evaluate(_PLAY_POSITIONS, positions.tolist()))


def drive(
    plan: Plan, day: int, vehicle: int, rows: SheetRows, seed: int, drift_s: float = 0
) -> tuple[FloatArray, IntArray]:
    """Return the reported positions, and the right step at each. `rows` is the round's CSV sheet.

    The truck stands at bins, and takes one wrong turn. Errors are on each axis, and last `drift_s`.
    """
    random = np.random.default_rng(seed)
    legs, stops = (
        each[(each["day"] == day) & (each["vehicle"] == vehicle)] for each in (plan.routes, plan.stops)
    )
    origin = np.array(legs.geometry.iloc[0].coords[0])
    scale = METRES_PER_DEGREE * np.array([np.cos(np.radians(origin[1])), 1])
    lines, roads = (
        list(shapely.transform(np.asarray(each.geometry), lambda at: (at - origin) * scale))
        for each in (legs, plan.roads)
    )
    stretches = list(_stretches(legs, stops, lines, rows, _wrong_turn(lines, roads, random)))
    points = np.concatenate(
        [shapely.get_coordinates(shapely.line_interpolate_point(line, along)) for line, along, _ in stretches]
    )
    right = np.concatenate([np.full(len(along), step) for _, along, step in stretches])
    # The errors are an autoregressive process, whose standard deviation stays at ERROR_M.
    correlation = np.exp(-1 / drift_s) if drift_s else 0
    noise = random.normal(0, ERROR_M, points.shape)
    errors = lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], noise, axis=0)
    return (points + errors) / scale + origin, right


def is_right(shown: IntArray, right: IntArray) -> BoolArray:
    """Return whether each shown step is right. On the detour, the missed step and the one before are."""
    on_detour, missed = right < 0, -right
    result: BoolArray = np.where(on_detour, (shown == missed) | (shown == missed - 1), shown == right)
    return result


def _stretches(
    legs: gpd.GeoDataFrame,
    stops: gpd.GeoDataFrame,
    lines: list[shapely.LineString],
    rows: SheetRows,
    wrong_turn: tuple[int, shapely.LineString],
) -> Iterator[Stretch]:
    """Yield the round's legs, stops and detour, in order."""
    driven = [row for row in rows if row["action"] in ("collect", "drive")]
    ends_m = np.cumsum([float(row["length_m"]) for row in driven])
    middles_m = legs["length_m"].cumsum() - legs["length_m"] / 2
    step = np.array([int(row["step"]) for row in driven])[np.searchsorted(ends_m[:-1], middles_m)]
    stop_steps = (int(row["step"]) for row in rows if row not in driven)
    wrong_at, detour = wrong_turn
    for at, leg in enumerate([*legs.itertuples(), None]):
        line = lines[min(at, len(lines) - 1)]
        for stop in stops[stops["after_seq"] == at].itertuples():
            # A stop is at the start of the next leg, or at the end of the last one.
            along_m = line.length if leg is None else 0.0
            yield line, np.full(max(10, round(stop.duration_s)), along_m), next(stop_steps)
        if at == wrong_at:
            out = np.arange(0, detour.length, DETOUR_M_PER_S)
            yield detour, np.concatenate([out, np.full(30, detour.length), out[::-1]]), -step[at]
        if leg:
            seconds = max(1, round(leg.duration_s))
            yield line, _progress(line.length, seconds, leg.action == "collect"), step[at]


def _progress(length_m: float, seconds: int, collects: bool) -> FloatArray:
    """Return the metres along a leg at each second. A truck that collects stands at each bin."""
    time = (np.arange(seconds) + 0.5) / seconds
    if not collects:
        return length_m * time
    bins = max(1, round(length_m / BETWEEN_BINS_M))
    moving_share = min(1, length_m / COLLECTING_M_PER_S / seconds)
    bins_done, phase = np.divmod(time * bins, 1)
    before_bin = np.minimum(phase, moving_share / 2)
    after_bin = np.maximum(phase - 1 + moving_share / 2, 0)
    return np.asarray(length_m * (bins_done + (before_bin + after_bin) / moving_share) / bins)


def _wrong_turn(
    lines: list[shapely.LineString], roads: list[shapely.LineString], random: np.random.Generator
) -> tuple[int, shapely.LineString]:
    """Return a leg in the middle of the round, and a side street that the truck takes before it."""
    either_way = np.concatenate([roads, shapely.reverse(roads)])
    starts = shapely.get_point(either_way, 0)
    for at in random.permutation(np.arange(len(lines) // 4, 3 * len(lines) // 4)):
        planned = shapely.union_all(lines[at - 1 : at + 1])
        for road in either_way[shapely.equals(starts, shapely.get_point(lines[at], 0))]:
            if shapely.get_point(road, -1).distance(planned) > 70:
                return int(at), road
    raise ValueError("This round passes no side street.")
