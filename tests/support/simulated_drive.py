"""A truck's positions through a whole round, one a second, as a phone would report them."""

import numpy as np
import shapely
from scipy.signal import lfilter

BETWEEN_BINS_M = 25
CREEP_MS, DETOUR_MS = 3.3, 6

_PLAY = """(fixes) => {
  let report;
  navigator.geolocation.watchPosition = (found) => ((report = found), 1);
  document.querySelector("button:has(use[href='#locate'])").click();
  return fixes.map(([longitude, latitude], second) => {
    report({ coords: { latitude, longitude, accuracy: 10 }, timestamp: 1000 * second });
    return Number(document.querySelector("#slider").value);
  });
}"""


def steps_shown(page, fixes):
    return np.array(page.evaluate(_PLAY, fixes.tolist()))


def drive(plan, day, vehicle, rows, seed, drift_s=0):
    """The fixes, and the right step at each. `rows` is the round's CSV sheet.

    The truck stands at bins, and takes one wrong turn. Errors are 10 m on each axis, and last `drift_s`."""
    random = np.random.default_rng(seed)
    legs, stops = (
        each[(each["day"] == day) & (each["vehicle"] == vehicle)] for each in (plan.routes, plan.stops)
    )
    origin = np.array(legs.geometry.iloc[0].coords[0])
    scale = 111_320 * np.array([np.cos(np.radians(origin[1])), 1])
    lines, roads = (
        shapely.transform(np.asarray(each.geometry), lambda at: (at - origin) * scale)
        for each in (legs, plan.roads)
    )
    driven = [row for row in rows if row["action"] in ("collect", "drive")]
    ends_m = np.cumsum([float(row["length_m"]) for row in driven])
    middles_m = legs["length_m"].cumsum() - legs["length_m"] / 2
    step = np.array([int(row["step"]) for row in driven])[np.searchsorted(ends_m[:-1], middles_m)]
    halts = [int(row["step"]) for row in rows if row not in driven]
    wrong_at, detour = _wrong_turn(lines, roads, random)

    points, right = [], []

    def add(line, along, number):
        points.append(shapely.get_coordinates(shapely.line_interpolate_point(line, along)))
        right.extend([number] * len(along))

    for at, (line, leg) in enumerate(zip([*lines, None], [*legs.itertuples(), None], strict=True)):
        for stop in stops[stops["after_seq"] == at].itertuples():
            here = lines[min(at, len(lines) - 1)]
            add(here, np.full(max(10, round(stop.duration_s)), here.length * (leg is None)), halts.pop(0))
        if at == wrong_at:
            out = np.arange(0, detour.length, DETOUR_MS)
            add(detour, np.concatenate([out, np.full(30, detour.length), out[::-1]]), -step[at])
        if leg:
            add(
                line, _progress(line.length, max(1, round(leg.duration_s)), leg.action == "collect"), step[at]
            )
    points, memory = np.concatenate(points), np.exp(-1 / drift_s) if drift_s else 0
    errors = lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(0, 10, points.shape), axis=0)
    return (points + errors) / scale + origin, np.array(right)


def is_right(shown, right):
    """On the detour, that is the step which was missed, or the one before."""
    return np.where(right < 0, np.isin(shown + right, (0, -1)), shown == right)


def _progress(length_m, seconds, collects):
    """Metres along a leg, second by second."""
    time = (np.arange(seconds) + 0.5) / seconds
    if not collects:
        return length_m * time
    hops, moving = max(1, round(length_m / BETWEEN_BINS_M)), min(1, length_m / CREEP_MS / seconds)
    hop, within = np.divmod(time * hops, 1)
    return (
        length_m
        * (hop + (np.minimum(within, moving / 2) + np.maximum(within - 1 + moving / 2, 0)) / moving)
        / hops
    )


def _wrong_turn(lines, roads, random):
    """Before which leg, and along which other road of that junction."""
    ends = shapely.get_point(roads, 0), shapely.get_point(roads, -1)
    for at in random.permutation(np.arange(len(lines) // 4, 3 * len(lines) // 4)):
        node, planned = shapely.get_point(lines[at], 0), shapely.union_all(lines[at - 1 : at + 1])
        for road in (
            *roads[shapely.equals(ends[0], node)],
            *shapely.reverse(roads[shapely.equals(ends[1], node)]),
        ):
            if shapely.get_point(road, -1).distance(planned) > 70:
                return at, road
    raise AssertionError("this round passes no side street")
